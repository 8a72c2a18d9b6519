#include "planner/exec/grouping.h"

#include <algorithm>

#include "btree/status.h"
#include "planner/exec/row_keys.h"

namespace firecrest::planner::exec {

ColumnSet InputColumnsOf(const logical::Aggregate& aggregate) {
  return Union(logical::ColumnsRead({aggregate}), aggregate.carried);
}

Grouping::Grouping(const logical::Aggregate& aggregate, Context& context)
    : weight_column_(context.columns()),
      table_(CollationsOf(aggregate.keys), context),
      keys_(KeyValues(aggregate.keys, context)),
      overflow_(Union(InputColumnsOf(aggregate), {weight_column_}),
                CollationsOf(aggregate.keys), context),
      weighted_(weight_column_ + 1) {}

absl::StatusOr<GroupTable::Assigned> Grouping::Assign(const Chunk& chunk,
                                                      Vectors keys,
                                                      size_t bytes_elsewhere) {
  table_.CloseIfFull(bytes_elsewhere);
  const GroupTable::Assigned assigned = table_.Assign(keys, chunk.rows);
  if (!assigned.homeless.empty())
    FC_RETURN_IF_ERROR(Spill(chunk.With(assigned.homeless), keys));
  return assigned;
}

absl::Status Grouping::Spill(const Chunk& chunk, Vectors keys) {
  spilled_ = true;
  std::copy_n(chunk.columns, weight_column_, weighted_.begin());
  weighted_.back() = &weights_;
  chunk.rows.ForEach([&](size_t row) {
    weights_.Set(
        row, Cell::Integer(chunk.weights != nullptr ? chunk.weights[row] : 1));
  });
  return overflow_.Add({weighted_.data(), chunk.rows}, keys);
}

absl::StatusOr<bool> Grouping::StartNextPass() {
  FC_ASSIGN_OR_RETURN(pass_, overflow_.NextPass());
  if (pass_ != nullptr) table_.Clear();
  return pass_ != nullptr;
}

absl::StatusOr<Chunk> Grouping::NextOfPass() {
  FC_ASSIGN_OR_RETURN(Chunk chunk, pass_->Next());
  if (!chunk.rows.empty())
    chunk.weights = chunk.columns[weight_column_]->bits.data();
  return chunk;
}

}  // namespace firecrest::planner::exec
