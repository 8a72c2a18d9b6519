#include "planner/run/buffer.h"

#include "btree/bytes.h"
#include "btree/status.h"
#include "planner/operands.h"

namespace firecrest::planner {

// A row is its number, and then its values.
absl::Status Buffer::Add(absl::string_view key,
                         absl::Span<const btree::Value> values) {
  row_.clear();
  btree::PutVarint(row_, count_++);
  for (const btree::Value value : values) PutOperand(row_, value);
  return table_->Add(key, row_);
}

void BufferCursor::Attach(std::shared_ptr<Buffer> buffer, bool scanning) {
  if (buffer != buffer_) marks_.clear();
  buffer_ = std::move(buffer);
  scanning_ = scanning;
  at_end_ = true;
  rows_ = {};
}

absl::Status BufferCursor::Scan(std::shared_ptr<Buffer> buffer) {
  Attach(std::move(buffer), /*scanning=*/true);
  buffer_->table().Rewind();
  return Next();
}

absl::Status BufferCursor::Probe(std::shared_ptr<Buffer> buffer,
                                 absl::string_view key) {
  Attach(std::move(buffer), /*scanning=*/false);
  if (key.empty()) return absl::OkStatus();
  FC_RETURN_IF_ERROR(buffer_->table().Probe(key));
  return Next();
}

absl::Status BufferCursor::Next() {
  while (true) {
    if (rows_.empty()) {
      FC_ASSIGN_OR_RETURN(rows_, buffer_->table().Next());
    }
    at_end_ = rows_.empty();
    if (at_end_) break;
    btree::Reader rows(rows_);
    btree::Reader row(rows.String());
    rows_ = rows.rest();
    number_ = static_cast<int64_t>(row.VarintUpTo(buffer_->count() - 1));
    if (scanning_ && !marks_.empty() && marks_[number_]) continue;
    for (values_.clear(); !row.at_end();) values_.push_back(TakeOperand(row));
    return absl::OkStatus();
  }
  if (scanning_) marks_.clear();
  return absl::OkStatus();
}

void BufferCursor::Mark() {
  marks_.resize(buffer_->count());
  marks_[number_] = true;
}

}  // namespace firecrest::planner
