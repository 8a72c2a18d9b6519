#include "planner/run/hash_table.h"

#include <algorithm>
#include <numeric>

#include "btree/bytes.h"
#include "btree/status.h"

namespace firecrest::planner {
namespace {

constexpr size_t kPartitions = 32;
constexpr size_t kMinBucketBytes = 512;
constexpr size_t kMinDirectoryBytes = 32 << 10;
constexpr size_t kMaxGroupBytes = 32 << 10;  // In a file; or else one row.

// A tighter budget would only multiply the passes, and a wider one could
// overflow the numbers of the keys.
constexpr size_t kMinTableBytes = 2 << 10;
constexpr size_t kMaxTableBytes = size_t{16} << 30;

HashTable::Group GroupIn(absl::string_view record) {
  btree::Reader in(record);
  const absl::string_view key = in.String();
  return {key, in.rest()};
}

}  // namespace

HashTable::HashTable(const btree::Workspace& workspace, Aggregate aggregate)
    : workspace_(workspace),
      aggregate_(std::move(aggregate)),
      partitions_{{0, UINT32_MAX}, btree::RowLog(workspace, 0)},
      file_(workspace, 0) {}

// The rows are there twice while they are gathered.
bool HashTable::IsFull(size_t bytes_elsewhere) const {
  return bytes_elsewhere + keys_.MemoryBytes() + keys_.size() * sizeof(size_t) +
             2 * added_.size() + contents_.size() >
         std::clamp(workspace_.bytes, kMinTableBytes, kMaxTableBytes);
}

void HashTable::AddRow(absl::string_view key, absl::string_view row) {
  keys_.Add(key);
  btree::PutString(added_, row);
}

absl::Status HashTable::Add(absl::string_view key, absl::string_view row) {
  AddRow(key, row);
  return IsFull() ? Spill(partitions_) : absl::OkStatus();
}

absl::Span<const uint32_t> HashTable::Number(
    absl::Span<const absl::string_view> keys) {
  keys_.ForgetSequence();
  for (const absl::string_view key : keys) keys_.Add(key);
  const absl::Span<const uint32_t> numbers = keys_.Sequence();
  contents_.resize(keys_.size() * aggregate_.bytes);
  return numbers;
}

void HashTable::Absorb(Group group) {
  if (aggregate_.bytes == 0) {
    for (btree::Reader in(group.content); !in.at_end();)
      AddRow(group.key, in.String());
  } else if (group.content.size() == aggregate_.bytes) {
    const size_t number = Number({group.key})[0];
    aggregate_.merge(&contents_[number * aggregate_.bytes],
                     group.content.data());
  }
}

// A counting sort of the rows by the number of their key.
void HashTable::Gather() {
  if (aggregate_.bytes > 0) return;
  const absl::Span<const uint32_t> numbers = keys_.Sequence();
  const auto for_each_row = [&](auto visit) {
    const char* row = added_.data();
    for (const uint32_t number : numbers) {
      const char* end = row;
      const size_t size = btree::TakeVarint(end);
      end += size;
      visit(ends_[number], std::exchange(row, end), end);
    }
  };
  ends_.assign(keys_.size(), 0);
  for_each_row([](size_t& bytes, const char* row, const char* end) {
    bytes += end - row;
  });
  std::exclusive_scan(ends_.begin(), ends_.end(), ends_.begin(), size_t{0});
  contents_.resize(added_.size());
  for_each_row(
      [to = contents_.data()](size_t& at, const char* row, const char* end) {
        at = std::copy(row, end, to + at) - to;
      });
}

HashTable::Group HashTable::GroupAt(size_t number) const {
  const absl::string_view contents = contents_;
  if (aggregate_.bytes > 0)
    return {keys_.Key(number),
            contents.substr(number * aggregate_.bytes, aggregate_.bytes)};
  const size_t start = number == 0 ? 0 : ends_[number - 1];
  return {keys_.Key(number), contents.substr(start, ends_[number] - start)};
}

// Empties the memory into `log`, in `count` slices that divide `hashes` evenly.
absl::StatusOr<std::vector<HashTable::Slice>> HashTable::WriteOut(
    Slice hashes, size_t count, btree::RowLog& log) {
  Gather();
  std::vector<Slice> slices(count);
  // The keys of each slice, as a chain of their numbers plus one.
  std::vector<uint32_t> first(count);
  std::vector<uint32_t> after(keys_.size());
  for (uint32_t number = after.size(); number > 0; --number) {
    const uint32_t hash = btree::KeyNumbers::HashOf(keys_.Key(number - 1));
    const size_t i = (hash - hashes.low) * count /
                     (size_t{hashes.high} - hashes.low + 1) % count;
    slices[i] = {std::min(slices[i].low, hash), std::max(slices[i].high, hash)};
    after[number - 1] = std::exchange(first[i], number);
  }
  for (size_t i = 0; i < count; ++i) {
    slices[i].begin = log.size();
    for (uint32_t number = first[i]; number > 0; number = after[number - 1]) {
      FC_RETURN_IF_ERROR(WriteGroup(GroupAt(number - 1), log));
      if (number % 64 == 0) FC_RETURN_IF_ERROR(workspace_.check_interrupt());
    }
    slices[i].end = log.size();
  }
  keys_.Clear();
  added_.clear();
  contents_.clear();
  return slices;
}

// Many rows become several records, so that reading needs little memory.
absl::Status HashTable::WriteGroup(Group group, btree::RowLog& log) {
  while (!group.content.empty()) {
    btree::Reader rows(aggregate_.bytes == 0 ? group.content : "");
    while (!rows.at_end() &&
           group.content.size() - rows.rest().size() < kMaxGroupBytes)
      rows.String();
    const size_t size = group.content.size() - rows.rest().size();
    record_.clear();
    btree::PutString(record_, group.key);
    btree::PutBytes(record_, group.content.substr(0, size));
    FC_RETURN_IF_ERROR(log.Append(record_));
    group.content.remove_prefix(size);
  }
  return absl::OkStatus();
}

absl::Status HashTable::Spill(Partitions& partitions) {
  FC_ASSIGN_OR_RETURN(const std::vector<Slice> slices,
                      WriteOut(partitions.hashes, kPartitions, partitions.log));
  partitions.slices.resize(kPartitions);
  for (size_t i = 0; i < kPartitions; ++i) {
    if (slices[i].begin < slices[i].end)
      partitions.slices[i].push_back(slices[i]);
  }
  return absl::OkStatus();
}

absl::Status HashTable::Drain(Partitions& partitions) {
  FC_RETURN_IF_ERROR(Spill(partitions));
  FC_RETURN_IF_ERROR(partitions.log.Seal());
  for (const std::vector<Slice>& slices : partitions.slices) {
    if (!slices.empty()) FC_RETURN_IF_ERROR(DrainOne(slices, partitions.log));
  }
  return absl::OkStatus();
}

absl::Status HashTable::DrainOne(absl::Span<const Slice> slices,
                                 btree::RowLog& log) {
  const Slice hashes = {std::ranges::min(slices, {}, &Slice::low).low,
                        std::ranges::max(slices, {}, &Slice::high).high};
  Partitions finer = {hashes, btree::RowLog(workspace_, 0)};
  for (const Slice& slice : slices) {
    FC_RETURN_IF_ERROR(workspace_.check_interrupt());
    for (uint64_t at = slice.begin; at < slice.end;) {
      FC_ASSIGN_OR_RETURN(const btree::RowLog::Record record, log.Read(at));
      at = record.next;
      Absorb(GroupIn(record.bytes));
      if (!IsFull()) continue;
      // One hash cannot be split. Its rows need not meet, and its states are
      // few.
      if (hashes.low < hashes.high) {
        FC_RETURN_IF_ERROR(Spill(finer));
      } else if (aggregate_.bytes == 0) {
        FC_RETURN_IF_ERROR(WriteBuckets(hashes));
      }
    }
  }
  return finer.slices.empty() ? WriteBuckets(hashes) : Drain(finer);
}

// The buckets are as small as a directory of a quarter of the budget allows.
absl::Status HashTable::WriteBuckets(Slice hashes) {
  const size_t most =
      std::max(workspace_.bytes / 4, kMinDirectoryBytes) / sizeof(Slice);
  const size_t bucket_bytes =
      std::max<size_t>(kMinBucketBytes, partitions_.log.size() / most);
  const size_t bytes =
      added_.size() + contents_.size() + keys_.size() * 2 * sizeof(uint64_t);
  FC_ASSIGN_OR_RETURN(const std::vector<Slice> slices,
                      WriteOut(hashes, bytes / bucket_bytes + 1, file_));
  for (const Slice& slice : slices) {
    if (slice.begin == slice.end) continue;
    if (buckets_.empty() || buckets_.back().high < slice.low)
      buckets_.push_back(slice);
    buckets_.back().end = slice.end;
  }
  return absl::OkStatus();
}

absl::Status HashTable::Seal() {
  if (partitions_.slices.empty()) {
    Gather();
  } else {
    FC_RETURN_IF_ERROR(Drain(partitions_));
    partitions_ = {{}, btree::RowLog(workspace_, 0)};
    keys_ = {};
    contents_.shrink_to_fit();
  }
  std::string().swap(added_);
  return file_.Seal();
}

void HashTable::Rewind() {
  probe_.reset();
  next_ = 0;
  end_ = spilled() ? file_.size() : keys_.size();
}

absl::Status HashTable::Probe(absl::string_view key) {
  next_ = end_ = 0;
  if (spilled()) {
    const uint32_t hash = btree::KeyNumbers::HashOf(key);
    const auto bucket =
        std::ranges::lower_bound(buckets_, hash, {}, &Slice::high);
    if (bucket == buckets_.end() || bucket->low > hash) return absl::OkStatus();
    probe_ = std::string(key);
    next_ = bucket->begin;
    end_ = bucket->end;
  } else if (const std::optional<uint32_t> number = keys_.Find(key)) {
    next_ = *number;
    end_ = next_ + 1;
  }
  return absl::OkStatus();
}

absl::StatusOr<HashTable::Group> HashTable::NextGroup() {
  while (next_ < end_) {
    if (!spilled()) return GroupAt(next_++);
    FC_ASSIGN_OR_RETURN(const btree::RowLog::Record record, file_.Read(next_));
    next_ = record.next;
    const Group group = GroupIn(record.bytes);
    if (!probe_ || group.key == *probe_) return group;
  }
  return Group();
}

absl::StatusOr<absl::string_view> HashTable::Next() {
  FC_ASSIGN_OR_RETURN(const Group group, NextGroup());
  return group.content;
}

}  // namespace firecrest::planner
