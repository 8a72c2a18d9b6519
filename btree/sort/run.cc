#include "btree/sort/run.h"

#include <algorithm>

#include "btree/bytes.h"
#include "btree/status.h"

namespace firecrest::btree {
namespace {

constexpr size_t kWriteBytes = 64 << 10;
constexpr size_t kMaxRecordNumbers = 2048;

using RecordSize = uint32_t;

absl::Status Garbled() {
  return absl::DataLossError("a temporary file does not hold what was written");
}

}  // namespace

absl::Status RunWriter::Add(PairBuffer::Group group) {
  while (!group.numbers.empty()) {
    const auto numbers = group.numbers.subspan(0, kMaxRecordNumbers);
    group.numbers.remove_prefix(numbers.size());
    const size_t start = buffer_.size();
    buffer_.append(sizeof(RecordSize), '\0');
    PutString(buffer_, group.key);
    int64_t previous = 0;
    for (const int64_t number : numbers) {
      PutVarint(buffer_, Distance(std::exchange(previous, number), number));
    }
    Store(&buffer_[start],
          static_cast<RecordSize>(buffer_.size() - start - sizeof(RecordSize)));
    if (buffer_.size() >= kWriteBytes) {
      FC_RETURN_IF_ERROR(file_.Append(buffer_));
      buffer_.clear();
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<Run> RunWriter::Finish() {
  FC_RETURN_IF_ERROR(file_.Append(buffer_));
  buffer_.clear();
  return Run{begin_, file_.size()};
}

absl::StatusOr<bool> RunReader::Next() {
  if (position_ == buffer_.size() && unread_.begin == unread_.end) return false;
  FC_RETURN_IF_ERROR(Fill(sizeof(RecordSize)));
  const size_t size = Load<RecordSize>(&buffer_[position_]);
  position_ += sizeof(RecordSize);
  FC_RETURN_IF_ERROR(Fill(size));
  Reader record({buffer_.data() + position_, size});
  position_ += size;
  group_.key = record.String();
  numbers_.clear();
  for (int64_t number = 0; !record.at_end();) {
    number = Advance(number, record.Varint());
    numbers_.push_back(number);
  }
  group_.numbers = numbers_;
  if (!record.Require(!numbers_.empty())) return Garbled();
  return true;
}

absl::Status RunReader::Fill(size_t bytes) {
  const size_t held = buffer_.size() - position_;
  if (held >= bytes) return absl::OkStatus();
  const size_t more = std::min<uint64_t>(std::max(bytes, buffer_bytes_) - held,
                                         unread_.end - unread_.begin);
  if (held + more < bytes) return Garbled();
  buffer_.erase(buffer_.begin(),
                buffer_.begin() + static_cast<ptrdiff_t>(position_));
  position_ = 0;
  buffer_.resize(held + more);
  FC_RETURN_IF_ERROR(file_->Read(unread_.begin, more, &buffer_[held]));
  unread_.begin += more;
  return absl::OkStatus();
}

}  // namespace firecrest::btree
