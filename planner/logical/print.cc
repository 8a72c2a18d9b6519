// The short form of a tree.

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "planner/logical/tree.h"

namespace firecrest::planner::logical {
namespace {

std::string Text(const Expression& expression) {
  static constexpr absl::string_view kNames[] = {
      "#", "?",  "number", "text", "+",      "-",  "*",
      "/", "=",  "<>",     "IS",   "IS NOT", "<",  "<=",
      ">", ">=", "IN",     "NOT",  "AND",    "OR", "CASE"};
  const absl::string_view name =
      expression.kind >= Expression::Kind::kCall
          ? expression.name
          : kNames[static_cast<size_t>(expression.kind)];
  if (expression.kind <= Expression::Kind::kOperand)
    return absl::StrCat(name, expression.number);
  std::vector<std::string> operands;
  for (const Expression& operand : expression.operands)
    operands.push_back(Text(operand));
  if (expression.is_comparison())
    return absl::StrCat(operands[0], " ", name, " ", operands[1]);
  return absl::StrCat(name, "(", absl::StrJoin(operands, ", "), ")");
}

std::string NameOf(const Operator& op) {
  static constexpr absl::string_view kJoins[] = {"join", "left", "semi", "anti",
                                                 "mark"};
  static constexpr absl::string_view kKinds[] = {
      "scan", "fetch",     "host", "common", "filter", "project",
      "",     "aggregate", "sort", "limit",  "union",  "window"};
  if (const auto* join = op.As<Join>())
    return std::string(kJoins[static_cast<size_t>(join->kind)]);
  const auto* scan = op.As<Scan>();
  return absl::StrCat(kKinds[op.kind.index()],
                      scan != nullptr ? absl::StrCat(scan->table) : "");
}

}  // namespace

std::string ToString(const Operator& op) {
  std::vector<std::string> details;
  ForEachExpression(op, [&](const Expression& expression) {
    details.push_back(Text(expression));
  });
  const auto* fetch = op.As<Fetch>();
  for (const ColumnId id : fetch != nullptr    ? fetch->ids
                           : op.inputs.empty() ? OutputsOf(op)
                                               : ColumnSet())
    details.push_back(Text(Expression::OfColumn(id)));

  std::string text = NameOf(op);
  if (!details.empty())
    absl::StrAppend(&text, "[", absl::StrJoin(details, ", "), "]");
  for (const Operator& input : op.inputs)
    absl::StrAppend(&text, &input == op.inputs.data() ? "(" : ", ",
                    ToString(input));
  return op.inputs.empty() ? text : text + ")";
}

}  // namespace firecrest::planner::logical
