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
  std::string& out = fits ? head_ : unwritten_;
  PutFixed(out, record.size(), sizeof(Length));
  PutBytes(out, record);
  return unwritten_.size() < kSequentialBytes ? absl::OkStatus() : Seal();
}

absl::Status RowLog::Seal() {
  if (unwritten_.empty()) return absl::OkStatus();
  if (file_ == nullptr) {
    FC_ASSIGN_OR_RETURN(file_, workspace_->open_temp_file());
  }
  FC_RETURN_IF_ERROR(file_->Append(unwritten_));
  written_ += unwritten_.size();
  unwritten_.clear();
  return absl::OkStatus();
}

absl::StatusOr<absl::string_view> RowLog::ReadFile(uint64_t offset, size_t size,
                                                   Window& window) {
  if (offset + size > written_) {
    return absl::DataLossError(
        "a temporary file does not hold what was written");
  }
  const uint64_t held_end = window.offset + window.bytes.size();
  if (offset < window.offset || offset + size > held_end) {
    const bool onward = offset >= window.offset && offset <= held_end;
    const size_t wanted =
        std::max(size, onward ? std::clamp(2 * window.bytes.size(),
                                           kRandomBytes, kSequentialBytes)
                              : kRandomBytes);
    window.bytes.resize(std::min<uint64_t>(wanted, written_ - offset));
    window.offset = offset;
    if (absl::Status read =
            file_->Read(offset, window.bytes.size(), window.bytes.data());
        !read.ok()) {
      window.bytes.clear();
      return read;
    }
  }
  return absl::string_view(window.bytes).substr(offset - window.offset, size);
}

absl::StatusOr<RowLog::Record> RowLog::Read(uint64_t offset, Window& window) {
  const uint64_t start = offset + sizeof(Length);
  if (offset < head_.size()) {
    const auto length = Load<Length>(&head_[offset]);
    return Record{absl::string_view(head_).substr(start, length),
                  start + length};
  }
  FC_ASSIGN_OR_RETURN(const absl::string_view header,
                      ReadFile(offset - head_.size(), sizeof(Length), window));
  const auto length = Load<Length>(header.data());
  FC_ASSIGN_OR_RETURN(const absl::string_view bytes,
                      ReadFile(start - head_.size(), length, window));
  return Record{bytes, start + length};
}

}  // namespace firecrest::btree
