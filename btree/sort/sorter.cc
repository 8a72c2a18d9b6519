#include "btree/sort/sorter.h"

#include <algorithm>

#include "btree/status.h"

namespace firecrest::btree {
namespace {

constexpr size_t kReadBytes = 32 << 10;
constexpr size_t kMinFanIn = 8;
constexpr size_t kGroupsPerInterruptCheck = 64;
// Keeps the 32-bit counts of a PairBuffer from overflowing.
constexpr size_t kMaxBufferBytes = size_t{16} << 30;

bool ComesLater(RunReader* a, RunReader* b) {
  const int order = a->group().key.compare(b->group().key);
  if (order != 0) return order > 0;
  return a->group().numbers.front() > b->group().numbers.front();
}

}  // namespace

absl::Status Sorter::Add(absl::string_view key, int64_t number) {
  buffer_.Add(key, number);
  if (buffer_.MemoryBytes() <= std::min(budget_, kMaxBufferBytes)) {
    return absl::OkStatus();
  }
  return Spill();
}

absl::Status Sorter::Spill() {
  if (file_ == nullptr) {
    FC_ASSIGN_OR_RETURN(file_, workspace_.open_temp_file());
  }
  buffer_.Seal();
  FC_RETURN_IF_ERROR(buffer_.Sort(workspace_.check_interrupt));
  RunWriter writer(*file_);
  for (size_t i = 0; i < buffer_.group_count(); ++i) {
    FC_RETURN_IF_ERROR(CountGroup());
    FC_RETURN_IF_ERROR(writer.Add(buffer_.GroupAt(i)));
  }
  FC_ASSIGN_OR_RETURN(runs_.emplace_back(), writer.Finish());
  buffer_.Reuse();  // Growing anew for each run would fragment the heap.
  return absl::OkStatus();
}

absl::Status Sorter::Rewind() {
  next_group_ = 0;
  if (!std::exchange(ended_, true)) {
    if (spilled()) {
      FC_RETURN_IF_ERROR(Spill());
      buffer_.Clear();
      FC_RETURN_IF_ERROR(ReduceRuns());
    } else {
      buffer_.Seal();
      FC_RETURN_IF_ERROR(buffer_.Sort(workspace_.check_interrupt));
    }
  }
  return OpenRuns(runs_);
}

// Merges runs into longer ones until their read buffers fit the budget.
absl::Status Sorter::ReduceRuns() {
  const size_t fan_in = std::max(kMinFanIn, budget_ / (2 * kReadBytes));
  size_t merged = 0;
  for (; runs_.size() - merged > fan_in; merged += fan_in) {
    FC_RETURN_IF_ERROR(OpenRuns({&runs_[merged], fan_in}));
    RunWriter writer(*file_);
    while (true) {
      FC_ASSIGN_OR_RETURN(const bool more, Next());
      if (!more) break;
      FC_RETURN_IF_ERROR(writer.Add(group_));
    }
    FC_ASSIGN_OR_RETURN(runs_.emplace_back(), writer.Finish());
  }
  runs_.erase(runs_.begin(), runs_.begin() + static_cast<ptrdiff_t>(merged));
  return absl::OkStatus();
}

absl::Status Sorter::OpenRuns(absl::Span<const Run> runs) {
  current_ = nullptr;
  heap_.clear();
  readers_.clear();
  readers_.reserve(runs.size());
  for (const Run run : runs) {
    RunReader& reader = readers_.emplace_back(*file_, run, kReadBytes);
    FC_ASSIGN_OR_RETURN(const bool more, reader.Next());
    if (more) Enqueue(reader);
  }
  return absl::OkStatus();
}

void Sorter::Enqueue(RunReader& reader) {
  heap_.push_back(&reader);
  std::ranges::push_heap(heap_, ComesLater);
}

absl::Status Sorter::CountGroup() {
  return ++groups_ % kGroupsPerInterruptCheck == 0
             ? workspace_.check_interrupt()
             : absl::OkStatus();
}

absl::StatusOr<bool> Sorter::Next() {
  FC_RETURN_IF_ERROR(CountGroup());
  if (spilled()) return NextMerged();
  if (next_group_ == buffer_.group_count()) return false;
  group_ = buffer_.GroupAt(next_group_++);
  return true;
}

absl::StatusOr<bool> Sorter::NextMerged() {
  if (RunReader* reader = std::exchange(current_, nullptr)) {
    bool more = !reader->group().numbers.empty();
    if (!more) {
      FC_ASSIGN_OR_RETURN(more, reader->Next());
    }
    if (more) Enqueue(*reader);
  }
  if (heap_.empty()) return false;
  std::ranges::pop_heap(heap_, ComesLater);
  current_ = heap_.back();
  heap_.pop_back();
  group_ = current_->group();
  // Another run may have numbers of this key that fall among these.
  if (!heap_.empty() && heap_.front()->group().key == group_.key) {
    const int64_t limit = heap_.front()->group().numbers.front();
    group_.numbers =
        group_.numbers.first(std::ranges::upper_bound(group_.numbers, limit) -
                             group_.numbers.begin());
  }
  current_->group().numbers.remove_prefix(group_.numbers.size());
  return true;
}

}  // namespace firecrest::btree
