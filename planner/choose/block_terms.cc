#include "planner/choose/block_terms.h"

#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "btree/status.h"
#include "planner/pattern.h"
#include "planner/vectors/gather.h"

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

absl::StatusOr<Implied> TermFinder::Find(const Expression& condition) {
  using Kind = Expression::Kind;
  if (condition.kind == Kind::kAnd || condition.kind == Kind::kOr)
    return FindInJunction(condition);
  if (condition.is_comparison() || condition.kind == Kind::kIn)
    return FindInComparison(condition);
  if (condition.kind == Kind::kCall) return FindInPattern(condition);
  // As in "?1 IS NULL OR a = ?1".
  if (condition.kind != Kind::kOperand ||
      !context_.operand(condition.number).known)
    return Implied();
  const Cell cell = context_.constant(condition.number);
  if (cell.is_string()) return Implied();
  return Implied{cell.real() != 0 ? std::optional(Condition()) : std::nullopt,
                 /*exact=*/true};
}

absl::StatusOr<Implied> TermFinder::FindInJunction(const Expression& junction) {
  const bool any = junction.kind == Expression::Kind::kOr;
  Condition whole = {any ? Condition::Kind::kOr : Condition::Kind::kAnd};
  bool exact = true;
  for (const Expression& operand : junction.operands) {
    FC_ASSIGN_OR_RETURN(Implied part, Find(operand));
    if (any ? part.is_true() : !part.condition) return part;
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

bool TermFinder::IsOwn(const Expression& column) const {
  return column.kind == Expression::Kind::kColumn &&
         columns_[column.number] != kHiddenColumn;
}

// A term's value gets the column's affinity, so that must be what the
// comparison gives it.
std::optional<Term> TermFinder::TermOf(const Expression& column,
                                       const Expression& value) const {
  if (!IsOwn(column) || value.AsOperand() == nullptr) return std::nullopt;
  const btree::Affinity affinity = block_.columns[column.number].affinity;
  const Expression::Kind needed =
      btree::IsNumeric(affinity)           ? Expression::Kind::kAsNumber
      : affinity == btree::Affinity::kText ? Expression::Kind::kAsText
                                           : Expression::Kind::kOperand;
  if (value.kind != needed) return std::nullopt;
  return Term{.column = columns_[column.number],
              .operand = value.AsOperand()->number,
              .literal = true,
              .plain = true};
}

Implied TermFinder::FindInComparison(const Expression& comparison) const {
  const bool mirrored = !IsOwn(comparison.operands[0]);
  std::optional<Term> term = TermOf(comparison.operands[mirrored ? 1 : 0],
                                    comparison.operands[mirrored ? 0 : 1]);
  if (!term) return {};
  term->op = PredicateOf(comparison.kind, mirrored);
  if (const Operand& value = context_.operand(term->operand);
      term->op == Predicate::kIsNot && value.known && value.value.is_null()) {
    term->op = Predicate::kIsNotNull;
  } else if (term->column != btree::kRowidColumn) {
    term->collation = comparison.collation;
  }
  return OfTerm(*term, /*exact=*/true);
}

// Whether its ESCAPE is a character that its pattern does not have.
bool TermFinder::HasIdleEscape(const Expression& like) const {
  const auto text_of = [this](const Expression& operand) {
    const btree::Value value = operand.kind == Expression::Kind::kOperand
                                   ? context_.operand(operand.number).value
                                   : btree::Value();
    return value.type() == btree::Type::kText ? value.bytes() : "";
  };
  const absl::string_view pattern = text_of(like.operands[0]);
  const absl::string_view escape = text_of(like.operands[2]);
  return !pattern.empty() && escape.size() == 1 &&
         absl::ascii_isgraph(escape[0]) &&
         !absl::StrContains(pattern, escape[0]);
}

absl::StatusOr<Implied> TermFinder::FindInPattern(const Expression& call) {
  const bool all = patterns_ == Patterns::kAll;
  const bool escaped = all && call.name == "LIKE" &&
                       call.operands.size() == 3 && HasIdleEscape(call);
  if ((call.name != "LIKE" && call.name != "GLOB") ||
      (call.operands.size() != 2 && !escaped) ||
      call.operands[0].kind != Expression::Kind::kOperand ||
      !IsOwn(call.operands[1]))
    return Implied();
  Term term = {.column = columns_[call.operands[1].number],
               .op = call.name == "LIKE" ? Predicate::kLike : Predicate::kGlob,
               .operand = call.operands[0].number,
               .literal = true};
  const Operand& pattern = context_.operand(term.operand);
  const absl::string_view text =
      pattern.value.type() == btree::Type::kText ? pattern.value.bytes() : "";
  term.unanchored = pattern.known && PatternPrefix(term.op, text).empty();
  const bool on_rowid = term.column == btree::kRowidColumn;
  if (on_rowid
          ? !all || PatternFitsIntegers(term.op, text)
          : term.unanchored && (!all || PatternPiece(term.op, text).empty()))
    return Implied();
  FC_ASSIGN_OR_RETURN(const bool own, context_.host().HasOwn(term.op, escaped));
  if (!own) return Implied();
  return on_rowid ? Implied{std::nullopt} : OfTerm(term, /*exact=*/false);
}

}  // namespace firecrest::planner
