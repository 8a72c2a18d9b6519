// What the aggregates have in common that take a group's values in order.
//
// The values of all groups go through one external sort, by group first. A
// group's state is only the number of its values.

#ifndef FIRECREST_PLANNER_EXEC_SORTING_ACCUMULATOR_H_
#define FIRECREST_PLANNER_EXEC_SORTING_ACCUMULATOR_H_

#include <optional>
#include <string>

#include "btree/sort/sorter.h"
#include "btree/status.h"
#include "planner/exec/accumulator.h"

namespace firecrest::planner::exec {

class SortingAccumulator : public Accumulator {
 public:
  size_t bytes() const final { return sizeof(int64_t); }
  absl::Status Finish() final { return sorter_->Rewind(); }
  bool spilled() const final { return sorter_->spilled(); }

  void Clear() final {
    sorter_.emplace(context_.workspace(), context_.workspace().bytes, keys_);
  }

 protected:
  SortingAccumulator(btree::PairBuffer::Keys keys, Context& context)
      : context_(context), keys_(keys) {
    SortingAccumulator::Clear();
  }

  // Counts the row for its group, and returns the start of its record.
  std::string& StartRecord(States states, size_t row) {
    const uint32_t group = states.groups != nullptr ? states.groups[row] : 0;
    ++states.At<int64_t>(group);
    record_.resize(kGroupBytes);
    btree::Store(record_.data(), __builtin_bswap32(group));
    return record_;
  }

  // A group's records are sorted by their bytes. `number` goes along.
  absl::Status AddRecord(int64_t number) {
    return sorter_->Add(record_, number);
  }

  // Calls visit(record, numbers) for the records of the group, which is the
  // next in turn. Equal ones may come together, with a number for each.
  template <typename Visit>
  absl::Status ForEachRecord(const char* state, Visit visit) {
    for (auto left = btree::Load<int64_t>(state); left > 0;) {
      FC_ASSIGN_OR_RETURN(const bool more, sorter_->Next());
      if (!more) return absl::InternalError("a sort has lost values");
      const btree::PairBuffer::Group equal = sorter_->group();
      FC_RETURN_IF_ERROR(visit(equal.key, equal.numbers));
      left -= std::ssize(equal.numbers);
    }
    return absl::OkStatus();
  }

  static constexpr size_t kGroupBytes = sizeof(uint32_t);

  Context& context_;

 private:
  btree::PairBuffer::Keys keys_;
  std::optional<btree::Sorter> sorter_;
  std::string record_;
};

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_SORTING_ACCUMULATOR_H_
