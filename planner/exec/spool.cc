#include "planner/exec/spool.h"

#include <cstring>
#include <utility>

#include "btree/bytes.h"
#include "planner/vectors/cell.h"

namespace firecrest::planner::exec {
namespace {

constexpr size_t kSpooledCellBytes = 1 + sizeof(int64_t);

}  // namespace

Spool::Spool(size_t width, size_t readers, const btree::Workspace& workspace)
    : width_(width),
      least_resident_(2 * readers),
      budget_(workspace.bytes),
      log_(workspace, /*budget=*/0) {}

size_t Spool::PlaceOf(int64_t row, size_t column) const {
  return (row % kBlockRows * width_ + column) * kSpooledCellBytes;
}

// The bits of a string are where its length and its bytes start.
void Spool::Append(absl::Span<const btree::Value> values) {
  if (size_ % kBlockRows == 0)
    blocks_.emplace_back().bytes.resize(kBlockRows * width_ *
                                        kSpooledCellBytes);
  std::string& bytes = blocks_.back().bytes;
  size_t place = PlaceOf(size_, 0);
  for (const btree::Value value : values) {
    const int64_t bits =
        value.has_bytes() ? std::ssize(bytes) : Cell::Of(value).bits;
    if (value.has_bytes()) btree::PutString(bytes, value.bytes());
    bytes[place] = static_cast<char>(value.type());
    std::memcpy(&bytes[place + 1], &bits, sizeof(bits));
    place += kSpooledCellBytes;
  }
  if (++size_ % kBlockRows == 0) Admit(size_ / kBlockRows - 1);
}

btree::Value Spool::At(int64_t row, size_t column) {
  const std::string& bytes = BlockNumbered(row / kBlockRows).bytes;
  if (bytes.empty()) [[unlikely]] {
    Reload(row / kBlockRows);
    if (!status_.ok()) return {};
  }
  const char* const place = &bytes[PlaceOf(row, column)];
  const Cell cell = {static_cast<btree::Type>(*place),
                     btree::Load<int64_t>(place + 1)};
  if (!cell.is_string()) return cell.value();
  return {cell.type,
          btree::Reader(absl::string_view(bytes).substr(cell.bits)).String()};
}

void Spool::DropBefore(int64_t row) {
  if (row / kBlockRows == dropped_) return;
  for (; dropped_ < row / kBlockRows; ++dropped_) {
    resident_bytes_ -= blocks_.front().bytes.size();
    blocks_.pop_front();
  }
  std::erase_if(resident_,
                [this](int64_t number) { return number < dropped_; });
}

void Spool::Admit(int64_t number) {
  resident_bytes_ += BlockNumbered(number).bytes.size();
  // A string may have twice the room that it uses.
  while (2 * resident_bytes_ > budget_ && resident_.size() >= least_resident_) {
    Evict(BlockNumbered(resident_.front()));
    resident_.pop_front();
  }
  resident_.push_back(number);
}

void Spool::Evict(Block& block) {
  if (!block.offset) {
    block.offset = log_.size();
    status_.Update(log_.Append(block.bytes));
  }
  resident_bytes_ -= block.bytes.size();
  std::string().swap(block.bytes);
}

void Spool::Reload(int64_t number) {
  if (status_.ok()) status_ = log_.Seal();
  if (!status_.ok()) return;
  Block& block = BlockNumbered(number);
  const absl::StatusOr<btree::RowLog::Record> record = log_.Read(*block.offset);
  status_ = record.status();
  if (!status_.ok()) return;
  block.bytes = std::string(record->bytes);
  Admit(number);
}

}  // namespace firecrest::planner::exec
