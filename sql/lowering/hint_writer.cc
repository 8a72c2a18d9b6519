#include "sql/lowering/hint_writer.h"

#include <algorithm>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "btree/schema.h"
#include "planner/access_path.h"
#include "sql/plan/hint.h"
#include "sql/statement/analysis.h"
#include "sql/text/names.h"

namespace firecrest::sql {
namespace {

using Kind = Expr::Kind;
using planner::Access;

// Each call is nested in the next, and SQLite's parser has a short stack.
constexpr size_t kOperandsPerCall = 120;
constexpr size_t kMaxWrittenOperands = 16 * kOperandsPerCall;

// A value, or the rows of a subquery.
struct Operand {
  const Expr* value = nullptr;
  bool list = false;  // `value` is the IN that has the subquery.
};

struct Test {
  std::string text;
  bool indexed = false;  // Indices can find its rows.
};

absl::string_view Mirrored(absl::string_view op) {
  if (op == "<") return ">";
  if (op == ">") return "<";
  if (op == "<=") return ">=";
  return op == ">=" ? "<=" : op;
}

// As a hint spells it, or empty.
std::string LiteralText(const Expr& written) {
  const Expr& expr = Core(written);
  const bool negative = expr.kind == Kind::kUnary && expr.op == "-";
  const Expr& literal = negative ? *expr.operands[0] : expr;
  if (literal.kind != Kind::kLiteral) return "";
  const Token token = TokenAt(literal.text, 0);
  double number = 0;
  if (token.kind == Token::Kind::kNumber &&
      !absl::StartsWithIgnoreCase(token.text, "0x") &&
      absl::SimpleAtod(token.text, &number)) {
    return absl::StrCat(negative ? "-" : "", token.text);
  }
  return token.kind == Token::Kind::kString && !negative
             ? std::string(token.text)
             : "";
}

// An index is then in the wrong order.
bool ConvertsStoredValues(const ColumnType& comparison, const Expr& column) {
  const std::optional<btree::Affinity> own = TypeOf(column).affinity;
  return comparison.affinity == btree::Affinity::kNumeric &&
         !(own && IsNumeric(*own));
}

bool IsStartingWith(const Expr& expr) {
  return expr.kind == Kind::kBinary && expr.op == "STARTING";
}

// SQLite turns a = 1 OR a = 2 into IN by itself.
bool IsListOfValues(const Expr& any) {
  const Expr& first = Core(*any.operands[0]);
  return absl::c_all_of(any.operands, [&first](const Expr* operand) {
    const Expr& test = Core(*operand);
    return test.kind == Kind::kBinary && test.op == "=" &&
           SameExpr(*test.operands[0], *first.operands[0]) &&
           !LiteralText(*test.operands[1]).empty();
  });
}

class HintWriter {
 public:
  HintWriter(const HintRequest& request, Printer& printer)
      : request_(request), printer_(printer) {}

  std::optional<HintText> Write() && {
    const bool automatic = request_.access.kind == Access::Kind::kAuto;
    std::vector<std::string> tests;
    std::vector<const Expr*> carried;
    for (const Expr* condition : request_.conditions) {
      const bool unseen =
          IsStartingWith(*condition) ||
          (condition->kind == Kind::kOr && !IsListOfValues(*condition));
      if (!unseen || request_.access.kind == Access::Kind::kNatural) continue;
      const size_t mark = operands_.size();
      const std::optional<Test> test = Convert(*condition, 0);
      if (test && (test->indexed || !automatic) &&
          operands_.size() <= kMaxWrittenOperands) {
        tests.push_back(test->text);
        carried.push_back(condition);
      } else {
        operands_.resize(mark);
      }
    }
    if (automatic && tests.empty()) return std::nullopt;
    return HintText{QuoteString(absl::StrCat(ToString(request_.access),
                                             tests.empty() ? "" : " WHERE ",
                                             absl::StrJoin(tests, " AND "))),
                    OperandsText(), std::move(carried)};
  }

 private:
  std::string OperandsText() {
    std::vector<std::string> values;
    values.reserve(operands_.size() + 1);
    for (const auto& [value, list] : operands_) {
      values.push_back(
          list ? absl::StrCat("(WITH rdb$set(rdb$v) AS (",
                              printer_.Text(*value->query),
                              ") SELECT firecrest_list(rdb$v) FROM rdb$set)")
               : printer_.Text(*value));
    }
    if (!request_.prerequisite.empty()) values.push_back(request_.prerequisite);
    if (values.empty()) return "0";
    std::string call = "NULL";
    for (size_t i = 0; i < values.size(); i += kOperandsPerCall) {
      call = absl::StrCat(
          "firecrest_operands(", call, ", ",
          absl::StrJoin(absl::MakeSpan(values).subspan(i, kOperandsPerCall),
                        ", "),
          ")");
    }
    return call;
  }

  // A test that every row passing `written` passes; nothing if that is all
  // rows.
  std::optional<Test> Convert(const Expr& written, int depth) {
    const Expr& expr = Core(written);
    const size_t mark = operands_.size();
    std::optional<Test> test;
    if (expr.kind != Kind::kAnd && expr.kind != Kind::kOr) {
      test = ConvertPredicate(expr);
    } else if (depth < kMaxConditionDepth / 2) {
      std::vector<std::optional<Test>> parts;
      parts.reserve(expr.operands.size());
      for (const Expr* operand : expr.operands) {
        parts.push_back(Convert(*operand, depth + 1));
      }
      test = Combine(expr.kind, parts);
    }
    if (!test) operands_.resize(mark);
    return test;
  }

  static std::optional<Test> Combine(
      Kind kind, const std::vector<std::optional<Test>>& parts) {
    const bool any = kind == Kind::kOr;
    std::vector<absl::string_view> texts;
    bool indexed = any;
    for (const std::optional<Test>& part : parts) {
      if (!part && any) return std::nullopt;
      if (!part) continue;
      texts.push_back(part->text);
      indexed = any ? indexed && part->indexed : indexed || part->indexed;
    }
    if (texts.empty()) return std::nullopt;
    return Test{
        absl::StrCat("(", absl::StrJoin(texts, any ? " OR " : " AND "), ")"),
        indexed};
  }

  std::optional<Test> ConvertPredicate(const Expr& expr) {
    const std::vector<Expr*>& operands = expr.operands;
    if (expr.kind == Kind::kIsNull) {
      return Term(*operands[0], "", expr.negated ? "IS NOT NULL" : "IS NULL",
                  nullptr);
    }
    if (expr.negated) return std::nullopt;
    if (expr.kind == Kind::kBetween) {
      return Combine(Kind::kAnd, {Compare(*operands[0], ">=", *operands[1]),
                                  Compare(*operands[0], "<=", *operands[2])});
    }
    if (expr.kind == Kind::kInList) return ConvertList(expr);
    if (expr.kind == Kind::kInQuery) return ConvertSubquery(expr);
    if (expr.kind != Kind::kBinary || operands.size() != 2) return std::nullopt;
    if (expr.op == "LIKE" || expr.op == "GLOB" || IsStartingWith(expr)) {
      return Term(*operands[0], TypeOf(*operands[0]).collation,
                  IsStartingWith(expr) ? "STARTING WITH" : expr.op,
                  operands[1]);
    }
    if (!TokenAt(expr.op, 0).IsAny({"=", "<", "<=", ">", ">=", "IS"}) ||
        expr.op == "IS NOT") {
      return std::nullopt;
    }
    return Compare(*operands[0], expr.op, *operands[1]);
  }

  std::optional<Test> ConvertList(const Expr& in) {
    const Expr& column = *in.operands[0];
    std::vector<std::optional<Test>> parts;
    for (const Expr* value : absl::MakeSpan(in.operands).subspan(1)) {
      if (HasExplicitCollation(*value)) return std::nullopt;
      parts.push_back(Compare(column, "=", *value));
    }
    return Combine(Kind::kOr, parts);
  }

  std::optional<Test> ConvertSubquery(const Expr& in) {
    const Expr& column = *in.operands[0];
    const Expr& element = *in.query->arms.back()->outputs[0].expr;
    const ColumnType type = ComparisonType(column, element);
    if (ConvertsStoredValues(type, column) ||
        in.query->arms[0]->correlation != nullptr)
      return std::nullopt;
    return Term(column, type.collation, "IN", &in);
  }

  std::optional<Test> Compare(const Expr& left, absl::string_view op,
                              const Expr& right) {
    const ColumnType type = ComparisonType(left, right);
    const bool mirrored = OwnColumn(left) == nullptr;
    const Expr& column = mirrored ? right : left;
    const Expr& value = mirrored ? left : right;
    // IS TRUE is no comparison.
    if (ConvertsStoredValues(type, column) ||
        (op == "IS" && Core(right).kind == Kind::kColumn &&
         !IsColumn(Core(right)))) {
      return std::nullopt;
    }
    return Term(column, type.collation, mirrored ? Mirrored(op) : op, &value);
  }

  const Expr* OwnColumn(const Expr& written) const {
    const Expr& expr = Core(written);
    if (expr.kind == Kind::kCollate) return OwnColumn(*expr.operands[0]);
    const Source& source = request_.source;
    const bool own =
        expr.source == &source && (expr.column == btree::kRowidColumn ||
                                   !source.columns[expr.column].hidden);
    return own ? &expr : nullptr;
  }

  // The operand is computed a second time for the recheck. Without a plan that
  // asks for it, that is too much for a subquery.
  bool IsKnown(const Expr& value) const {
    const bool forced = request_.access.kind != Access::Kind::kAuto;
    return IsSubset(request_.streams.Of(value), request_.earlier) &&
           IsDeterministic(value) &&
           !Contains(value, [forced](const Expr& node) {
             return !forced &&
                    (node.query != nullptr || node.function.aggregate);
           });
  }

  bool IsIndexed(int column) const {
    return IsRowid(request_.source, column) ||
           absl::c_any_of(request_.source.relation->indices,
                          [column](const IndexInfo& index) {
                            return index.active && index.columns[0] == column;
                          });
  }

  std::optional<Test> Term(const Expr& written, absl::string_view collation,
                           absl::string_view op, const Expr* value) {
    const Expr* column = OwnColumn(written);
    const bool list = op == "IN";
    const Expr rows = {.kind = Kind::kExists,
                       .query = list ? value->query : nullptr};
    if (column == nullptr ||
        (value != nullptr && !IsKnown(list ? rows : *value))) {
      return std::nullopt;
    }
    const Source& source = request_.source;
    std::string text = column->column == btree::kRowidColumn
                           ? "ROWID"
                           : QuoteName(source.columns[column->column].name);
    if (value != nullptr && collation != TypeOf(*column).collation) {
      absl::StrAppend(&text, " COLLATE ",
                      QuoteName(collation.empty() ? "BINARY" : collation));
    }
    absl::StrAppend(&text, " ", op);
    if (value != nullptr) {
      const std::string literal = LiteralText(*value);
      absl::StrAppend(&text, " ?", operands_.size(),
                      literal.empty() ? "" : " AS ", literal);
      operands_.push_back({value, list});
    }
    return Test{text, IsIndexed(column->column)};
  }

  const HintRequest& request_;
  Printer& printer_;
  std::vector<Operand> operands_;
};

}  // namespace

std::optional<HintText> WriteHint(const HintRequest& request,
                                  Printer& printer) {
  return HintWriter(request, printer).Write();
}

bool MentionsHint(const Expr& expr, const Source& source) {
  return source.is(Relation::Kind::kFirecrest) &&
         Contains(expr, [&source](const Expr& node) {
           return node.source == &source &&
                  node.column != btree::kRowidColumn &&
                  source.columns[node.column].hidden;
         });
}

}  // namespace firecrest::sql
