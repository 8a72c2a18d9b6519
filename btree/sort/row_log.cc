#include "btree/sort/row_log.h"

#include <algorithm>

#include "btree/bytes.h"
#include "btree/status.h"

namespace firecrest::btree {
namespace {

using Length = uint32_t;

// Jumping reads little, and reading on from there ever more at a time.
constexpr size_t kSequentialBytes = size_t{64} << 10;
constexpr size_t kRandomBytes = 512;

}  // namespace

absl::Status RowLog::Append(absl::string_view record) {
  if (record.size() > UINT32_MAX) {
    return absl::OutOfRangeError("a buffered row is over 4 GiB; use JOIN");
  }
  const bool fits = size() == head_.size() && size() + record.size() <= budget_;
  std::string& out = fits ? head_ : window_;
  PutFixed(out, record.size(), sizeof(Length));
  PutBytes(out, record);
  return window_.size() < kSequentialBytes ? absl::OkStatus() : Flush();
}

absl::Status RowLog::Seal() {
  return window_.empty() ? absl::OkStatus() : Flush();
}

absl::Status RowLog::Flush() {
  if (file_ == nullptr) {
    FC_ASSIGN_OR_RETURN(file_, workspace_->open_temp_file());
  }
  FC_RETURN_IF_ERROR(file_->Append(window_));
  written_ += window_.size();
  window_.clear();
  return absl::OkStatus();
}

absl::StatusOr<absl::string_view> RowLog::ReadFile(uint64_t offset,
                                                   size_t size) {
  if (offset + size > written_) {
    return absl::InternalError("a temporary file of a join was damaged");
  }
  const uint64_t cached_end = cached_offset_ + cached_.size();
  if (offset < cached_offset_ || offset + size > cached_end) {
    const bool onward = offset >= cached_offset_ && offset <= cached_end;
    const size_t wanted = std::max(
        size,
        onward ? std::clamp(2 * cached_.size(), kRandomBytes, kSequentialBytes)
               : kRandomBytes);
    cached_.resize(std::min<uint64_t>(wanted, written_ - offset));
    cached_offset_ = offset;
    if (absl::Status read = file_->Read(offset, cached_.size(), cached_.data());
        !read.ok()) {
      cached_.clear();
      return read;
    }
  }
  return absl::string_view(cached_).substr(offset - cached_offset_, size);
}

absl::StatusOr<RowLog::Record> RowLog::Read(uint64_t offset) {
  const uint64_t start = offset + sizeof(Length);
  if (offset < head_.size()) {
    const auto length = Load<Length>(&head_[offset]);
    return Record{absl::string_view(head_).substr(start, length),
                  start + length};
  }
  FC_ASSIGN_OR_RETURN(const absl::string_view header,
                      ReadFile(offset - head_.size(), sizeof(Length)));
  const auto length = Load<Length>(header.data());
  FC_ASSIGN_OR_RETURN(const absl::string_view bytes,
                      ReadFile(start - head_.size(), length));
  return Record{bytes, start + length};
}

}  // namespace firecrest::btree
