#include "sql/lowering/null_order.h"

#include <set>
#include <string>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "planner/access.h"
#include "sql/statement/analysis.h"

namespace firecrest::sql {
namespace {

// Whether it can be written twice, each time as a derived table.
bool CanRepeat(const Query& query) {
  std::set<std::string> names = {"true", "false"};  // Those would be renamed.
  bool plain = true;
  Walk(query, [&plain](const Expr& node) {
    plain &= node.query == nullptr && IsDeterministic(node);
    return plain;
  });
  return plain && query.with.tables.empty() && !query.lock &&
         absl::c_all_of(query.arms[0]->outputs, [&](const Output& output) {
           return names.insert(absl::AsciiStrToLower(output.name)).second;
         });
}

bool IsWalkable(const Source& stream, int column) {
  if (stream.access)
    return stream.access->kind != planner::Access::Kind::kNatural;
  return absl::c_any_of(stream.relation->indices, [&](const IndexInfo& index) {
    return index.active && index.columns[0] == column;
  });
}

}  // namespace

NullOrder ChooseNullOrder(const Query& query, const Statement& statement) {
  if (query.order_by.empty() || query.order_by[0]->moved_nulls.empty() ||
      query.arms.size() > 1 || statement.creates_view ||
      statement.kind != Statement::Kind::kSelect)
    return NullOrder::kAsWritten;
  const Block& block = *query.arms[0];
  const std::vector<Source*> streams = StreamsOf(block);
  const Expr& column = Core(TermOf(*query.order_by[0], block));
  if (block.aggregate || block.distinct || block.windowed ||
      streams.size() != 1 || !streams[0]->is(Relation::Kind::kFirecrest) ||
      !IsColumn(column) || column.source != streams[0])
    return NullOrder::kAsWritten;
  if (IsRowid(*streams[0], column.column) ||
      streams[0]->columns[column.column].not_null)
    return NullOrder::kNeedless;
  return IsWalkable(*streams[0], column.column) && &query == statement.query &&
                 LimitsRows(block) && CanRepeat(query)
             ? NullOrder::kTwoRuns
             : NullOrder::kAsWritten;
}

}  // namespace firecrest::sql
