#include "sql/statement/row_expression.h"

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "sql/statement/analysis.h"
#include "sql/statement/parser.h"

namespace firecrest::sql {
namespace {

bool ResolveInRow(Expr& expr, Source& source) {
  if (expr.kind == Expr::Kind::kColumn) {
    const auto column =
        absl::c_find_if(source.columns, [&](const ColumnInfo& info) {
          return absl::EqualsIgnoreCase(info.name, expr.name.back());
        });
    if (column != source.columns.end()) {
      expr.source = &source;
      expr.column = static_cast<int>(column - source.columns.begin());
    }
  }
  return expr.query == nullptr &&
         absl::c_all_of(expr.operands, [&](Expr* operand) {
           return ResolveInRow(*operand, source);
         });
}

}  // namespace

Expr* ParseRowExpression(absl::string_view text, Source& source,
                         Statement& statement) {
  Expr* expr = ParseExpression(text, statement).value_or(nullptr);
  return expr != nullptr && ResolveInRow(*expr, source) ? expr : nullptr;
}

std::vector<int> ColumnsRead(const Expr& expr) {
  std::vector<int> columns;
  Walk(expr, [&](const Expr& node) {
    if (IsColumn(node)) columns.push_back(node.column);
    return true;
  });
  return columns;
}

}  // namespace firecrest::sql
