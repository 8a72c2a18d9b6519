#include "planner/expression.h"

#include <algorithm>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"

namespace firecrest::planner {
namespace {

Expression AllOf(Expressions parts) {
  if (parts.size() == 1) return std::move(parts[0]);
  return {Expression::Kind::kAnd, std::move(parts)};
}

// (a AND b) OR (a AND c) is a AND (b OR c), for NULL too.
void FactorOr(Expression any, Expressions& conditions) {
  std::vector<Expressions> branches(any.operands.size());
  for (size_t i = 0; i < branches.size(); ++i)
    AppendFactors(std::move(any.operands[i]), branches[i]);
  for (const Expression& part : Expressions(branches[0])) {
    const auto has_part = [&](const Expressions& branch) {
      return absl::c_linear_search(branch, part);
    };
    // A call may fail on rows that the terms before it would have kept away.
    if (part.MayFail() || !absl::c_all_of(branches, has_part)) continue;
    for (Expressions& branch : branches) std::erase(branch, part);
    conditions.push_back(part);
  }
  for (size_t i = 0; i < branches.size(); ++i) {
    if (branches[i].empty()) return;
    any.operands[i] = AllOf(std::move(branches[i]));
  }
  conditions.push_back(std::move(any));
}

}  // namespace

bool IsTotalFunction(absl::string_view name) {
  static constexpr absl::string_view kNames[] = {
      "DATE",      "DATETIME", "GLOB",  "HEX",   "INSTR",    "JULIANDAY",
      "LENGTH",    "LIKE",     "LOWER", "LTRIM", "MAX",      "MIN",
      "NULLIF",    "REPLACE",  "ROUND", "RTRIM", "STRFTIME", "SUBSTR",
      "SUBSTRING", "SUM",      "TIME",  "TRIM",  "TYPEOF",   "UNIXEPOCH",
      "UPPER",     "%",        "&",     "*",     "<<",       ">>",
      "|",         "||",       "~"};
  return absl::StartsWith(name, "CAST ") || absl::c_linear_search(kNames, name);
}

bool Expression::IsDear() const {
  return Has([](const Expression& part) {
    return part.kind == Kind::kCall && part.name != "%" &&
           !absl::StartsWith(part.name, "CAST ");
  });
}

bool Expression::MayFail() const {
  return Has([](const Expression& part) {
    return part.kind == Kind::kCall && !IsTotalFunction(part.name);
  });
}

void AddSlot(int slot, Slots& slots) {
  const auto place = std::ranges::lower_bound(slots, slot);
  if (place == slots.end() || *place != slot) slots.insert(place, slot);
}

void AddSlots(const Expression& expression, Slots& slots) {
  if (expression.kind == Expression::Kind::kColumn)
    AddSlot(expression.number, slots);
  for (const Expression& operand : expression.operands)
    AddSlots(operand, slots);
}

void AppendFactors(Expression condition, Expressions& conditions) {
  if (condition.kind == Expression::Kind::kOr)
    return FactorOr(std::move(condition), conditions);
  if (condition.kind != Expression::Kind::kAnd)
    return conditions.push_back(std::move(condition));
  for (Expression& part : condition.operands)
    AppendFactors(std::move(part), conditions);
}

}  // namespace firecrest::planner
