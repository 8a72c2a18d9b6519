#include "sql/bind/lookup.h"

#include <map>
#include <vector>

#include "absl/algorithm/container.h"
#include "sql/statement/analysis.h"

namespace firecrest::sql {
namespace {

// Whether no two values of the column can pass that differ for an index. Under
// a numeric affinity, both '1' and '01' would equal 1.
bool TellsValuesApart(const Expr& equality, const Expr& column) {
  const ColumnType type =
      ComparisonType(*equality.operands[0], *equality.operands[1]);
  const btree::Affinity own =
      TypeOf(column).affinity.value_or(btree::Affinity::kBlob);
  const btree::Affinity applied =
      type.affinity.value_or(btree::Affinity::kBlob);
  return type.collation.empty() &&
         (applied == btree::Affinity::kBlob || applied == own ||
          (btree::IsNumeric(applied) && btree::IsNumeric(own)));
}

// The columns of `table` that WHERE sets equal to something from elsewhere.
std::map<int, const Expr*> FixedColumns(const Block& block,
                                        const Source& table) {
  const auto is_own = [&table](const Expr& expr) {
    return IsColumn(expr) && expr.source == &table;
  };
  std::vector<const Expr*> conditions;
  AppendConjuncts(block.where, conditions);
  std::map<int, const Expr*> fixed;
  for (const Expr* written : conditions) {
    const Expr& condition = Core(*written);
    if (condition.kind != Expr::Kind::kBinary || condition.op != "=") continue;
    for (const size_t side : {0, 1}) {
      const Expr& column = Core(*condition.operands[side]);
      if (is_own(column) && !Contains(*condition.operands[1 - side], is_own) &&
          TellsValuesApart(condition, column))
        fixed[column.column] = &column;
    }
  }
  return fixed;
}

}  // namespace

const Expr* KeyOfLookup(const Query& query) {
  const Block& block = *query.arms[0];
  const Limit& limit = query.limit;
  if (query.arms.size() != 1 || block.sources.size() != 1 || block.aggregate ||
      block.windowed || limit.offset != nullptr ||
      (limit.count != nullptr && limit.count->text != "1"))
    return nullptr;
  const Source& table = *block.sources[0];
  if (table.relation == nullptr || table.query != nullptr) return nullptr;

  const std::map<int, const Expr*> fixed = FixedColumns(block, table);
  for (const auto& [column, expr] : fixed) {
    if (IsRowid(table, column)) return expr;
  }
  const auto is_fixed = [&fixed](int column) {
    return column >= 0 && fixed.contains(column);
  };
  for (const IndexInfo& index : table.relation->indices) {
    if (index.unique && absl::c_all_of(index.columns, is_fixed))
      return fixed.at(index.columns[0]);
  }
  return nullptr;
}

}  // namespace firecrest::sql
