#include "btree/sort/sorter.h"

#include <algorithm>

#include "btree/bytes.h"
#include "btree/status.h"

namespace firecrest::btree {
namespace {

constexpr size_t kReadBytes = 64 << 10;  // What a window grows to.
constexpr size_t kMinFanIn = 8;
constexpr size_t kGroupsPerInterruptCheck = 64;
// Keeps the 32-bit counts of a PairBuffer from overflowing.
constexpr size_t kMaxBufferBytes = size_t{16} << 30;

}  // namespace

absl::Status Sorter::Add(absl::string_view key, int64_t number) {
  buffer_.Add(key, number);
  if (buffer_.MemoryBytes() <= std::min(budget_, kMaxBufferBytes)) {
    return absl::OkStatus();
  }
  return Spill();
}

// A large group becomes several records, so that reading needs little memory.
absl::Status Sorter::Write(PairBuffer::Group group) {
  constexpr size_t kMaxRecordNumbers = 2048;
  for (size_t at = 0; at < group.numbers.size(); at += kMaxRecordNumbers) {
    record_.clear();
    PutString(record_, group.key);
    int64_t previous = 0;
    for (const int64_t number : group.numbers.subspan(at, kMaxRecordNumbers))
      PutVarint(record_, Distance(std::exchange(previous, number), number));
    FC_RETURN_IF_ERROR(log_.Append(record_));
  }
  return absl::OkStatus();
}

absl::Status Sorter::Spill() {
  buffer_.Seal();
  FC_RETURN_IF_ERROR(buffer_.Sort(workspace_.check_interrupt));
  const uint64_t begin = log_.size();
  for (size_t i = 0; i < buffer_.group_count(); ++i) {
    FC_RETURN_IF_ERROR(CountGroup());
    FC_RETURN_IF_ERROR(Write(buffer_.GroupAt(i)));
  }
  runs_.push_back({begin, log_.size()});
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
  const size_t fan_in = std::max(kMinFanIn, budget_ / kReadBytes);
  size_t merged = 0;
  for (; runs_.size() - merged > fan_in; merged += fan_in) {
    FC_RETURN_IF_ERROR(OpenRuns({&runs_[merged], fan_in}));
    const uint64_t begin = log_.size();
    while (true) {
      FC_ASSIGN_OR_RETURN(const bool more, Next());
      if (!more) break;
      FC_RETURN_IF_ERROR(Write(group_));
    }
    runs_.push_back({begin, log_.size()});
  }
  runs_.erase(runs_.begin(), runs_.begin() + static_cast<ptrdiff_t>(merged));
  return absl::OkStatus();
}

absl::Status Sorter::OpenRuns(absl::Span<const Run> runs) {
  current_ = nullptr;
  heap_.Clear();
  readers_.clear();
  readers_.reserve(runs.size());
  FC_RETURN_IF_ERROR(log_.Seal());
  for (const Run run : runs)
    FC_RETURN_IF_ERROR(Enqueue(readers_.emplace_back(RunReader{run})));
  return absl::OkStatus();
}

// Unless its run is at an end.
absl::Status Sorter::Enqueue(RunReader& reader) {
  if (reader.group.numbers.empty()) {
    if (reader.unread.begin >= reader.unread.end) return absl::OkStatus();
    FC_ASSIGN_OR_RETURN(const RowLog::Record record,
                        log_.Read(reader.unread.begin, reader.window));
    reader.unread.begin = record.next;
    Reader in(record.bytes);
    reader.group.key = in.String();
    reader.numbers.assign(1, Advance(0, in.Varint()));
    while (!in.at_end())
      reader.numbers.push_back(Advance(reader.numbers.back(), in.Varint()));
    reader.group.numbers = reader.numbers;
  }
  heap_.Push(reader);
  return absl::OkStatus();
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
  if (current_ != nullptr)
    FC_RETURN_IF_ERROR(Enqueue(*std::exchange(current_, nullptr)));
  current_ = heap_.Pop(group_);
  return current_ != nullptr;
}

}  // namespace firecrest::btree
