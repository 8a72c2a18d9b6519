#include "planner/exec/groups.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "btree/status.h"

namespace firecrest::planner::exec {

Groups::Groups(const logical::Aggregate& aggregate, Context& context)
    : aggregate_(aggregate),
      context_(context),
      grouping_(aggregate, context),
      carried_(aggregate.carried, context),
      carried_out_(aggregate.carried, context.columns()),
      results_(aggregate.results, context.columns()) {
  for (const logical::AggregateCall& call : aggregate.calls) {
    if (call.is_extreme()) chooser_ = measures_.size();
    measures_.emplace_back(call, context).Grow(aggregate.keys.empty() ? 1 : 0);
  }
  for (size_t i = 0; i < carried_out_.size(); ++i)
    results_.Borrow(carried_out_.id(i), &carried_out_[i]);
}

void Groups::set_morsel(size_t morsel) {
  for (Measure& measure : measures_)
    measure.set_morsel(static_cast<uint32_t>(morsel));
}

bool Groups::spilled() const {
  return grouping_.spilled() ||
         std::ranges::any_of(measures_, &Measure::spilled);
}

size_t Groups::BytesElsewhere() const {
  size_t bytes = carried_.MemoryBytes();
  for (const Measure& measure : measures_) bytes += measure.MemoryBytes();
  return bytes;
}

// Makes room for the groups that are new with the `fresh` rows. Returns the
// group of each row, or null if there are no keys.
const uint32_t* Groups::Admit(const Chunk& chunk, Rows fresh) {
  if (aggregate_.keys.empty()) {
    const auto first = static_cast<uint16_t>(chunk.rows[0]);
    if (size() == 0) carried_.Append(chunk.With(Rows(1, &first)));
    return nullptr;
  }
  carried_.Append(chunk.With(fresh));
  for (Measure& measure : measures_) measure.Grow(size());
  return grouping_.table().groups();
}

void Groups::NoteImproved(size_t measure, const Chunk& chunk,
                          const uint32_t* groups) {
  static constexpr std::array<uint32_t, kChunkRows> kAllFirst = {};
  if (measure == chooser_)
    carried_.Overwrite(groups != nullptr ? groups : kAllFirst.data(), chunk);
}

absl::Status Groups::Add(const Chunk& chunk) {
  FC_ASSIGN_OR_RETURN(const Vectors keys, grouping_.KeysOf(chunk));
  return Add(chunk, keys);
}

absl::Status Groups::Add(const Chunk& chunk, Vectors keys) {
  GroupTable::Assigned assigned = {chunk.rows, Rows(), Rows()};
  if (!aggregate_.keys.empty()) {
    FC_ASSIGN_OR_RETURN(assigned,
                        grouping_.Assign(chunk, keys, BytesElsewhere()));
  }
  const Chunk known = chunk.With(assigned.known);
  const uint32_t* const groups = Admit(known, assigned.fresh);
  for (size_t i = 0; i < measures_.size(); ++i) {
    FC_ASSIGN_OR_RETURN(const Rows improved, measures_[i].Add(known, groups));
    NoteImproved(i, chunk.With(improved), groups);
  }
  return absl::OkStatus();
}

absl::StatusOr<bool> Groups::Merge(Groups& part, size_t first, size_t end,
                                   Picker pick) {
  if (!merged_) merged_.emplace(part.aggregate_.carried, context_.columns());
  for (; first < end; first += kChunkRows) {
    FC_RETURN_IF_ERROR(context_.workspace().check_interrupt());
    const Rows rows(std::min(kChunkRows, end - first));
    std::iota(numbers_.data(), numbers_.data() + rows.size(), first + 1);
    part.carried_.Gather(numbers_.data(), rows, /*padded=*/false, *merged_);
    FC_ASSIGN_OR_RETURN(const bool is_exact,
                        MergeChunk(part, first, merged_->Of(rows), pick));
    if (!is_exact) return false;
  }
  return true;
}

absl::StatusOr<bool> Groups::MergeChunk(Groups& part, size_t first, Chunk chunk,
                                        Picker pick) {
  Rows fresh;
  if (!aggregate_.keys.empty()) {
    FC_ASSIGN_OR_RETURN(const Vectors keys, grouping_.KeysOf(chunk));
    chunk.rows = pick(keys, chunk.rows);
    if (chunk.rows.empty()) return true;
    fresh = grouping_.table().Assign(keys, chunk.rows).fresh;
  }
  const uint32_t* const groups = Admit(chunk, fresh);
  for (size_t i = 0; i < measures_.size(); ++i) {
    const std::optional<Rows> improved =
        measures_[i].Merge(part.measures_[i], first, chunk.rows, groups);
    if (!improved) return false;
    NoteImproved(i, chunk.With(*improved), groups);
  }
  return true;
}

absl::Status Groups::Finish() {
  grouping_.table().CloseIfFull(BytesElsewhere());  // It leases what it has.
  for (Measure& measure : measures_) FC_RETURN_IF_ERROR(measure.Finish());
  emitted_ = 0;
  groups_ = aggregate_.keys.empty() ? 1 : size();
  return absl::OkStatus();
}

absl::StatusOr<Chunk> Groups::Next() {
  while (emitted_ == groups_) {
    FC_ASSIGN_OR_RETURN(const bool more, grouping_.StartNextPass());
    if (!more) return Chunk();
    FC_RETURN_IF_ERROR(RunNextPass());
  }
  return Emit();
}

absl::Status Groups::RunNextPass() {
  carried_.Clear();
  for (Measure& measure : measures_) measure.Clear();
  while (true) {
    FC_ASSIGN_OR_RETURN(const Chunk chunk, grouping_.NextOfPass());
    if (chunk.rows.empty()) return Finish();
    FC_RETURN_IF_ERROR(Add(chunk));
  }
}

absl::StatusOr<Chunk> Groups::Emit() {
  const Rows rows(std::min(kChunkRows, groups_ - emitted_));
  const bool no_rows = size() == 0;
  std::iota(numbers_.data(), numbers_.data() + rows.size(),
            no_rows ? 0 : emitted_ + 1);
  carried_.Gather(numbers_.data(), rows, no_rows, carried_out_);
  results_.Restart(context_.dictionary_bytes());
  for (size_t i = 0; i < measures_.size(); ++i) {
    for (size_t row = 0; row < rows.size(); ++row) {
      FC_ASSIGN_OR_RETURN(const btree::Value result,
                          measures_[i].Result(emitted_ + row));
      results_[i].Put(row, result);
    }
  }
  emitted_ += rows.size();
  FC_RETURN_IF_ERROR(context_.workspace().check_interrupt());
  return results_.Of(rows);
}

}  // namespace firecrest::planner::exec
