#include "planner/choose/term_finder.h"

#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "btree/status.h"
#include "planner/pattern.h"
#include "planner/vectors/cell.h"

namespace firecrest::planner {
namespace {

Implied OfTerm(const Term& term, bool exact) {
  return {Condition{Condition::Kind::kTerm, term}, exact};
}

// With `mirrored`, for the operands in the other order.
Predicate PredicateOf(Expression::Kind kind, bool mirrored) {
  switch (kind) {
    case Expression::Kind::kEqual:
      return Predicate::kEqual;
    case Expression::Kind::kNotEqual:
      return Predicate::kNotEqual;
    case Expression::Kind::kIs:
      return Predicate::kIs;
    case Expression::Kind::kIsNot:
      return Predicate::kIsNot;
    case Expression::Kind::kLess:
      return mirrored ? Predicate::kGreater : Predicate::kLess;
    case Expression::Kind::kLessOrEqual:
      return mirrored ? Predicate::kGreaterOrEqual : Predicate::kLessOrEqual;
    case Expression::Kind::kGreater:
      return mirrored ? Predicate::kLess : Predicate::kGreater;
    case Expression::Kind::kGreaterOrEqual:
      return mirrored ? Predicate::kLessOrEqual : Predicate::kGreaterOrEqual;
    default:
      return Predicate::kIn;
  }
}

}  // namespace

absl::StatusOr<Implied> TermFinder::Find(const Expression& condition,
                                         const ColumnSet& outer) {
  using Kind = Expression::Kind;
  if (condition.kind == Kind::kAnd || condition.kind == Kind::kOr)
    return FindInJunction(condition, outer);
  if (condition.is_comparison() || condition.kind == Kind::kIn)
    return FindInComparison(condition, outer);
  if (condition.kind == Kind::kCall) return FindInPattern(condition);
  return condition.kind == Kind::kOperand ? FindInOperand(condition.number)
                                          : Implied();
}

// As in "?1 IS NULL OR a = ?1".
Implied TermFinder::FindInOperand(int number) {
  const Operand& operand = context_.KnownOperand(number);
  if (!operand.known || operand.value.has_bytes()) return {};
  const bool holds = Cell::Of(operand.value).real() != 0;
  return {holds ? std::optional(Condition()) : std::nullopt, /*exact=*/true};
}

absl::StatusOr<Implied> TermFinder::FindInJunction(const Expression& junction,
                                                   const ColumnSet& outer) {
  const bool any = junction.kind == Expression::Kind::kOr;
  Condition whole = {any ? Condition::Kind::kOr : Condition::Kind::kAnd};
  const size_t earlier_values = values_.size();
  bool exact = true;
  for (const Expression& operand : junction.operands) {
    FC_ASSIGN_OR_RETURN(Implied part, Find(operand, outer));
    if (any ? part.is_true() : !part.condition) {
      values_.resize(earlier_values);
      return part;
    }
    exact &= part.exact;
    if (part.condition && !part.is_true())
      whole.children.push_back(*std::move(part.condition));
  }
  if (any && whole.children.empty())
    return Implied{std::nullopt, /*exact=*/true};
  return Implied{whole.children.size() == 1 ? std::move(whole.children[0])
                                            : std::move(whole),
                 exact};
}

std::optional<int> TermFinder::ColumnOf(const Expression& expression) const {
  const auto found = absl::c_find(scan_.ids, expression.number);
  if (!expression.is_column() || found == scan_.ids.end()) return std::nullopt;
  const int column = scan_.columns[found - scan_.ids.begin()];
  return column >= btree::kRowidColumn ? std::optional(column) : std::nullopt;
}

bool TermFinder::CanCompare(const Expression& column,
                            const Expression& value) const {
  const btree::Affinity own =
      statement_.affinities[column.number].value_or(btree::Affinity::kBlob);
  const btree::Affinity other =
      value.is_column()
          ? statement_.affinities[value.number].value_or(btree::Affinity::kBlob)
          : btree::Affinity::kBlob;
  if (btree::IsNumeric(own))
    return value.kind == Expression::Kind::kAsNumber || value.is_numeric() ||
           btree::IsNumeric(other);
  if (own == btree::Affinity::kText)
    return value.kind == Expression::Kind::kAsText || other == own;
  // The table would not apply the comparison's affinity to an operand.
  return !value.is_conversion() || value.AsOperand() == nullptr;
}

int TermFinder::AddValue(const Expression& value) {
  values_.push_back(value.AsOperand() != nullptr ? *value.AsOperand() : value);
  return static_cast<int>(values_.size()) - 1;
}

Implied TermFinder::FindInComparison(const Expression& comparison,
                                     const ColumnSet& outer) {
  const bool mirrored = !ColumnOf(comparison.operands[0]);
  const Expression& own = comparison.operands[mirrored ? 1 : 0];
  const Expression& value = comparison.operands[mirrored ? 0 : 1];
  const std::optional<int> column = ColumnOf(own);
  const Expression* operand = value.AsOperand();
  const bool is_supplied = !ColumnsOf(value).empty() && ReadsOnly(value, outer);
  if (!column || (operand == nullptr && !is_supplied)) return {};
  const Operand known =
      operand != nullptr ? context_.KnownOperand(operand->number) : Operand();
  const bool is_null =
      known.known && comparison.is_comparison() && known.value.is_null();
  // A table makes text of a number for a text column. Where SQLite does not, as
  // for a subquery, an equality then finds too many rows.
  const bool exact = is_null || CanCompare(own, value);
  const bool finds_more =
      comparison.kind == Expression::Kind::kEqual && !value.is_conversion() &&
      statement_.affinities[own.number] == btree::Affinity::kText;
  if (!exact && !finds_more) return {};

  Term term = {.column = *column,
               .op = PredicateOf(comparison.kind, mirrored),
               .operand = AddValue(value),
               .literal = !is_supplied,
               .plain = true};
  if (term.op == Predicate::kIsNot && is_null) {
    term.op = Predicate::kIsNotNull;
  } else if (term.column != btree::kRowidColumn) {
    term.collation = comparison.collation;
  }
  return OfTerm(term, exact);
}

absl::string_view TermFinder::KnownText(const Expression& expression) {
  const btree::Value value =
      expression.kind == Expression::Kind::kOperand
          ? context_.KnownOperand(expression.number).value
          : btree::Value();
  return value.type() == btree::Type::kText ? value.bytes() : "";
}

absl::StatusOr<Implied> TermFinder::FindInPattern(const Expression& call) {
  if ((call.name != "LIKE" && call.name != "GLOB") ||
      call.operands.size() < 2 ||
      call.operands[0].kind != Expression::Kind::kOperand ||
      !ColumnOf(call.operands[1]))
    return Implied();
  // An ESCAPE character that the pattern does not have changes nothing.
  const absl::string_view text = KnownText(call.operands[0]);
  const bool escaped = call.operands.size() > 2;
  const absl::string_view escape = escaped ? KnownText(call.operands[2]) : "";
  if (escaped &&
      (text.empty() || escape.size() != 1 || !absl::ascii_isgraph(escape[0]) ||
       absl::StrContains(text, escape[0])))
    return Implied();

  Term term = {.column = *ColumnOf(call.operands[1]),
               .op = call.name == "LIKE" ? Predicate::kLike : Predicate::kGlob,
               .literal = true};
  term.unanchored = context_.KnownOperand(call.operands[0].number).known &&
                    PatternPrefix(term.op, text).empty();
  const bool on_rowid = term.column == btree::kRowidColumn;
  if (on_rowid ? PatternFitsIntegers(term.op, text)
               : term.unanchored && PatternPiece(term.op, text).empty())
    return Implied();
  FC_ASSIGN_OR_RETURN(const bool own, context_.host().HasOwn(term.op, escaped));
  if (!own) return Implied();
  if (on_rowid) return Implied{std::nullopt};
  term.operand = AddValue(call.operands[0]);
  return OfTerm(term, /*exact=*/false);
}

}  // namespace firecrest::planner
