#include "sql/plan/hint.h"

#include <array>
#include <utility>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "sql/plan/plan.h"
#include "sql/text/token_reader.h"

namespace firecrest::sql {
namespace {

using btree::Value;
using planner::Condition;
using planner::Predicate;

bool IsTrue(const Condition& condition) {
  return condition.kind == Condition::Kind::kAnd && condition.children.empty();
}

class HintParser {
 public:
  HintParser(absl::string_view text, const btree::Schema& schema)
      : reader_(text, "the access method"), schema_(schema) {}

  absl::StatusOr<planner::Hint> Parse() && {
    if (!reader_.Accept("AUTO")) hint_.access = ReadAccess(reader_);

    if (reader_.Accept("WHERE")) hint_.condition = ReadAny();
    if (reader_.Accept("LIMIT")) {
      hint_.limit = ReadValue();
      if (reader_.Accept("OFFSET")) hint_.offset = ReadValue();
    }
    reader_.ExpectEnd();
    FC_RETURN_IF_ERROR(reader_.status());
    return std::move(hint_);
  }

 private:
  int ReadOperand() {
    const Token& token = reader_.Peek();
    int number = 0;
    if (token.kind != Token::Kind::kParameter ||
        !absl::SimpleAtoi(token.text.substr(1), &number) || number < 0 ||
        number >= kMaxOperands) {
      reader_.Expected(absl::StrCat("an operand below ?", kMaxOperands));
      number = 0;
    }
    reader_.Next();
    if (std::cmp_less_equal(hint_.literals.size(), number))
      hint_.literals.resize(number + 1);
    return number;
  }

  int ReadValue() {
    const int operand = ReadOperand();
    if (reader_.Accept("AS")) hint_.literals[operand] = ReadLiteral();
    return operand;
  }

  // Adds `child`, or its children if it is of the parent's kind.
  static void Adopt(Condition& parent, Condition child) {
    if (child.kind != parent.kind) {
      parent.children.push_back(std::move(child));
      return;
    }
    for (Condition& grandchild : child.children) {
      parent.children.push_back(std::move(grandchild));
    }
  }

  static Condition Simplified(Condition condition) {
    if (condition.children.size() != 1) return condition;
    return std::move(condition.children[0]);
  }

  Condition ReadAny() {
    const TokenReader::Nesting nesting(reader_, kMaxConditionDepth);
    Condition any;
    any.kind = Condition::Kind::kOr;
    bool always = false;
    do {
      Condition all;
      do {
        Adopt(all, ReadFactor());
      } while (reader_.Accept("AND"));
      always |= IsTrue(all);
      Adopt(any, Simplified(std::move(all)));
    } while (reader_.Accept("OR"));
    return always ? Condition() : Simplified(std::move(any));
  }

  Condition ReadFactor() {
    if (reader_.Accept("(")) {
      Condition inner = ReadAny();
      reader_.Expect(")");
      return inner;
    }
    Condition factor;
    factor.kind = Condition::Kind::kTerm;
    ReadColumn(factor.term);
    if (reader_.Accept("COLLATE")) {
      factor.term.collation =
          btree::CollationNamed(reader_.ExpectName("a collation"));
    }
    ReadTest(factor.term);
    const bool custom = factor.term.collation == btree::Collation::kCustom;
    return custom ? Condition() : factor;
  }

  void ReadColumn(planner::Term& term) {
    term.column = btree::kRowidColumn;
    if (reader_.Accept("ROWID")) return;
    const std::optional<int> column =
        schema_.FindColumn(reader_.Peek().Unquoted());
    if (!column) {
      reader_.Expected("a column of the table");
      return;
    }
    reader_.Next();
    if (column == schema_.rowid_alias) return;
    term.column = *column;
    term.collation = schema_.columns[*column].collation;
  }

  void ReadTest(planner::Term& term) {
    if (reader_.AcceptSequence({"IS", "NULL"})) {
      term.op = Predicate::kIsNull;
    } else if (reader_.AcceptSequence({"IS", "NOT", "NULL"})) {
      term.op = Predicate::kIsNotNull;
    } else {
      term.op = ReadComparison();
      term.literal = term.op != Predicate::kIn && reader_.Peek(1).Is("AS");
      term.operand = term.literal ? ReadValue() : ReadOperand();
    }
  }

  Predicate ReadComparison() {
    static constexpr std::array<std::pair<absl::string_view, Predicate>, 9>
        kComparisons = {{{"=", Predicate::kEqual},
                         {"IS", Predicate::kIs},
                         {"IN", Predicate::kIn},
                         {"<", Predicate::kLess},
                         {"<=", Predicate::kLessOrEqual},
                         {">", Predicate::kGreater},
                         {">=", Predicate::kGreaterOrEqual},
                         {"LIKE", Predicate::kLike},
                         {"GLOB", Predicate::kGlob}}};
    for (const auto& [spelling, op] : kComparisons) {
      if (reader_.Accept(spelling)) return op;
    }
    if (!reader_.AcceptSequence({"STARTING", "WITH"})) {
      reader_.Expected("a comparison");
    }
    return Predicate::kStartingWith;
  }

  btree::OwnedValue ReadLiteral() {
    if (reader_.Peek().kind == Token::Kind::kString) {
      return btree::OwnedValue(Value::Text(reader_.Next().Unquoted()));
    }
    const absl::string_view sign = reader_.Accept("-") ? "-" : "";
    const std::string number = absl::StrCat(sign, reader_.Peek().text);
    int64_t integer = 0;
    double real = 0;
    if (reader_.Peek().kind != Token::Kind::kNumber ||
        !absl::SimpleAtod(number, &real)) {
      reader_.Expected("a number or a string");
    }
    reader_.Next();
    return btree::OwnedValue(absl::SimpleAtoi(number, &integer)
                                 ? Value::Integer(integer)
                                 : Value::Real(real));
  }

  TokenReader reader_;
  const btree::Schema& schema_;
  planner::Hint hint_;
};

}  // namespace

absl::StatusOr<planner::Hint> ParseHint(absl::string_view text,
                                        const btree::Schema& schema) {
  return HintParser(text, schema).Parse();
}

}  // namespace firecrest::sql
