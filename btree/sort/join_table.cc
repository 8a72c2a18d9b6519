#include "btree/sort/join_table.h"

#include <algorithm>

#include "btree/status.h"

namespace firecrest::btree {
namespace {

constexpr size_t kMinBlockBytes = 512;
constexpr size_t kMergeReadBytes = 4 << 10;
constexpr size_t kMinDirectoryBytes = 32 << 10;

}  // namespace

absl::Status JoinTable::Seal() {
  if (input_->spilled()) {
    FC_RETURN_IF_ERROR(WriteBlocks());
  } else {
    buffer_ = input_->TakeBuffer();
    buffer_.Seal();
    if (method_ == Method::kMerge) {
      FC_RETURN_IF_ERROR(buffer_.Sort(workspace_.check_interrupt));
    }
  }
  input_.reset();
  return absl::OkStatus();
}

absl::Status JoinTable::WriteBlocks() {
  FC_RETURN_IF_ERROR(input_->Rewind());
  FC_ASSIGN_OR_RETURN(file_, workspace_.open_temp_file());
  RunWriter writer(*file_);
  std::string previous;
  size_t block_bytes = kMinBlockBytes;
  size_t directory_bytes = 0;
  while (true) {
    FC_ASSIGN_OR_RETURN(const bool more, input_->Next());
    if (!more) return writer.Finish().status();
    const PairBuffer::Group group = input_->group();
    // A block starts with a new key, so one block leads to all of a key.
    if (blocks_.empty() ||
        (writer.offset() >= blocks_.back().offset + block_bytes &&
         group.key != previous)) {
      blocks_.push_back({std::string(group.key), writer.offset()});
      // Each time the directory takes a quarter of the budget, blocks grow.
      directory_bytes += sizeof(Block) + group.key.size();
      if (directory_bytes > std::max(budget_ / 4, kMinDirectoryBytes)) {
        directory_bytes /= 2;
        block_bytes *= 4;
      }
    }
    previous.assign(group.key.data(), group.key.size());
    FC_RETURN_IF_ERROR(writer.Add(group));
  }
}

absl::Status JoinTable::Probe(absl::string_view key) {
  if (spilled()) return ReadTo(key);
  matches_ = method_ == Method::kHash ? buffer_.Find(key) : MergeTo(key);
  return absl::OkStatus();
}

absl::Span<const int64_t> JoinTable::MergeTo(absl::string_view key) {
  if (merge_position_ > 0 && key <= buffer_.GroupAt(merge_position_ - 1).key) {
    merge_position_ = buffer_.LowerBound(key);
  }
  for (; merge_position_ < buffer_.group_count(); ++merge_position_) {
    const PairBuffer::Group group = buffer_.GroupAt(merge_position_);
    if (group.key == key) return group.numbers;
    if (group.key > key) break;
  }
  return {};
}

absl::Status JoinTable::ReadTo(absl::string_view key) {
  key_ = key;
  auto block = std::ranges::upper_bound(blocks_, key, {}, [](const Block& b) {
    return absl::string_view(b.first_key);
  });
  if (block != blocks_.begin()) --block;
  const bool onward =
      reader_ && last_probe_ < key && reader_->group().key >= block->first_key;
  if (!onward) {
    reader_.emplace(
        *file_, Run{block->offset, file_->size()},
        method_ == Method::kMerge ? kMergeReadBytes : 2 * kMinBlockBytes);
    FC_RETURN_IF_ERROR(Advance());
  }
  last_probe_.assign(key.data(), key.size());
  while (reader_ && reader_->group().key < key) FC_RETURN_IF_ERROR(Advance());
  return absl::OkStatus();
}

absl::Status JoinTable::Advance() {
  record_taken_ = false;
  FC_ASSIGN_OR_RETURN(const bool more, reader_->Next());
  if (!more) reader_.reset();
  return absl::OkStatus();
}

absl::StatusOr<absl::Span<const int64_t>> JoinTable::Next() {
  if (!spilled()) return std::exchange(matches_, {});
  if (reader_ && record_taken_) FC_RETURN_IF_ERROR(Advance());
  if (!reader_ || reader_->group().key != key_) {
    return absl::Span<const int64_t>();
  }
  record_taken_ = true;
  return reader_->group().numbers;
}

}  // namespace firecrest::btree
