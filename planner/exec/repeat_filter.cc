#include "planner/exec/repeat_filter.h"

#include <memory>
#include <optional>
#include <utility>

#include "btree/status.h"
#include "planner/exec/group_table.h"
#include "planner/exec/row_keys.h"

namespace firecrest::planner::exec {
namespace {

class RepeatFilter final : public OperatorState {
 public:
  RepeatFilter(absl::Span<const logical::Key> keys, StatePtr input,
               Context& context)
      : input_(std::move(input)),
        keys_(KeyValues(keys, context)),
        table_(std::in_place, CollationsOf(keys), context) {}

  absl::StatusOr<Chunk> Next() override {
    if (IsFutile()) table_.reset();
    while (true) {
      FC_ASSIGN_OR_RETURN(const Chunk chunk, input_->Next());
      if (chunk.rows.empty() || !table_) return chunk;
      FC_ASSIGN_OR_RETURN(const Vectors keys, keys_.Evaluate(chunk));
      table_->CloseIfFull(0);
      const GroupTable::Assigned assigned = table_->Assign(keys, chunk.rows);
      // An open table has no homeless rows, and a closed one no fresh ones.
      const Rows rows =
          assigned.fresh.empty() ? assigned.homeless : assigned.fresh;
      seen_ += chunk.rows.size();
      passed_ += rows.size();
      if (!rows.empty()) return chunk.With(rows);
    }
  }

 private:
  // A row that passes is looked up again.
  bool IsFutile() const {
    constexpr size_t kEnoughToTell = 4096;
    return passed_ > kEnoughToTell && passed_ > seen_ / 2;
  }

  StatePtr input_;
  Tuple keys_;
  std::optional<GroupTable> table_;
  size_t seen_ = 0;
  size_t passed_ = 0;
};

}  // namespace

StatePtr FilterRepeats(absl::Span<const logical::Key> keys, StatePtr input,
                       Context& context) {
  return std::make_unique<RepeatFilter>(keys, std::move(input), context);
}

}  // namespace firecrest::planner::exec
