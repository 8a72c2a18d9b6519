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
      "DATE",      "DATETIME",  "GLOB",    "HEX",   "INSTR", "JSON_VALID",
      "JULIANDAY", "LENGTH",    "LIKE",    "LOWER", "LTRIM", "MAX",
      "MIN",       "NULLIF",    "REPLACE", "ROUND", "RTRIM", "STRFTIME",
      "SUBSTR",    "SUBSTRING", "SUM",     "TIME",  "TRIM",  "TYPEOF",
      "UNIXEPOCH", "UPPER",     "%",       "&",     "*",     "<<",
      ">>",        "|",         "||",      "~"};
  return absl::StartsWith(name, "CAST ") || absl::c_linear_search(kNames, name);
}

bool Expression::IsExpensiveCall() const {
  return kind >= Kind::kCall && name != "%" && !absl::StartsWith(name, "CAST ");
}

bool Expression::MayFail() const {
  return Has([](const Expression& part) {
    return part.kind >= Kind::kCall && !IsTotalFunction(part.name);
  });
}

void AddColumn(ColumnId id, ColumnSet& columns) {
  const auto place = std::ranges::lower_bound(columns, id);
  if (place == columns.end() || *place != id) columns.insert(place, id);
}

void AddColumns(const Expression& expression, ColumnSet& columns) {
  if (expression.is_column()) AddColumn(expression.number, columns);
  AddColumns(expression.operands, columns);
}

void AddColumns(const Expressions& expressions, ColumnSet& columns) {
  for (const Expression& expression : expressions)
    AddColumns(expression, columns);
}

ColumnSet ColumnsOf(const Expression& expression) {
  ColumnSet columns;
  AddColumns(expression, columns);
  return columns;
}

bool Contains(const ColumnSet& columns, ColumnId id) {
  return std::ranges::binary_search(columns, id);
}

bool ReadsOnly(const Expression& expression, const ColumnSet& columns) {
  return !expression.Has([&](const Expression& part) {
    return part.is_column() && !Contains(columns, part.number);
  });
}

ColumnSet Union(const ColumnSet& a, const ColumnSet& b) {
  ColumnSet both;
  std::ranges::set_union(a, b, std::back_inserter(both));
  return both;
}

ColumnSet Intersection(const ColumnSet& a, const ColumnSet& b) {
  ColumnSet common;
  std::ranges::set_intersection(a, b, std::back_inserter(common));
  return common;
}

void SortByCost(Expressions& conditions) {
  std::ranges::stable_sort(conditions, {}, [](const Expression& condition) {
    return condition.MayFail() ? 2 : condition.IsExpensive() ? 1 : 0;
  });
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
