#include "ext/joins/buffer.h"

#include <utility>

#include "btree/bytes.h"
#include "btree/status.h"
#include "ext/table/operands.h"

namespace firecrest::ext {
namespace {

using btree::Value;

// The rows, and the table or sorter, or in the end the sorted rows too.
constexpr size_t kSharesOfBudget = 3;

}  // namespace

Buffer::Buffer(Method method, btree::Workspace workspace)
    : method_(method), workspace_(std::move(workspace)) {
  const size_t share = workspace_.bytes / kSharesOfBudget;
  const size_t row_shares = method == Method::kMerge ? 1 : 2;
  rows_ = std::make_unique<RowLog>(workspace_, row_shares * share);
  if (method == Method::kHash) {
    table_.emplace(btree::JoinTable::Method::kHash, workspace_, share);
  } else if (method == Method::kMerge) {
    sorter_.emplace(workspace_, share);
  }
}

// A record is the row's number, its key if it is to be merged, and its values.
absl::Status Buffer::Add(absl::string_view key,
                         absl::Span<const Value> values) {
  record_.clear();
  btree::PutVarint(record_, count_++);
  btree::PutString(record_, sorter_ ? key : "");
  for (const Value value : values) PutOperand(record_, value);
  const auto offset = static_cast<int64_t>(rows_->size());
  FC_RETURN_IF_ERROR(rows_->Append(record_));
  if (sorter_) return sorter_->Add(key, offset);
  return table_ && !key.empty() ? table_->Add(key, offset) : absl::OkStatus();
}

absl::Status Buffer::Seal() {
  FC_RETURN_IF_ERROR(rows_->Seal());
  if (sorter_) return SortRows();
  return table_ ? table_->Seal() : absl::OkStatus();
}

absl::Status Buffer::SortRows() {
  auto sorted =
      std::make_unique<RowLog>(workspace_, workspace_.bytes / kSharesOfBudget);
  FC_RETURN_IF_ERROR(sorter_->Rewind());
  while (true) {
    FC_ASSIGN_OR_RETURN(const bool more, sorter_->Next());
    if (!more) break;
    for (const int64_t offset : sorter_->group().numbers) {
      FC_ASSIGN_OR_RETURN(const RowLog::Record record, rows_->Read(offset));
      FC_RETURN_IF_ERROR(sorted->Append(record.bytes));
    }
  }
  sorter_.reset();
  rows_ = std::move(sorted);
  return rows_->Seal();
}

void BufferCursor::Attach(std::shared_ptr<Buffer> buffer, Mode mode) {
  if (buffer != buffer_) {
    buffer_ = std::move(buffer);
    marks_.clear();
    group_ = 0;
  }
  mode_ = mode;
  next_ = 0;
  at_end_ = true;
}

absl::Status BufferCursor::ScanAll(std::shared_ptr<Buffer> buffer) {
  Attach(std::move(buffer), Mode::kAll);
  return Next();
}

absl::Status BufferCursor::ScanUnmarked(std::shared_ptr<Buffer> buffer) {
  Attach(std::move(buffer), Mode::kUnmarked);
  return Next();
}

absl::Status BufferCursor::Probe(std::shared_ptr<Buffer> buffer,
                                 absl::string_view key) {
  const bool hashed = buffer->table_.has_value();
  Attach(std::move(buffer), hashed ? Mode::kHash : Mode::kMerge);
  if (key.empty()) return absl::OkStatus();
  if (key < probe_) group_ = 0;  // The merge is being run again.
  probe_.assign(key.data(), key.size());
  next_ = group_;
  matches_ = {};
  if (hashed) FC_RETURN_IF_ERROR(buffer_->table_->Probe(probe_));
  return Next();
}

absl::Status BufferCursor::Next() {
  FC_ASSIGN_OR_RETURN(const bool found, mode_ == Mode::kHash    ? NextInTable()
                                        : mode_ == Mode::kMerge ? NextInMerge()
                                                                : NextInLog());
  at_end_ = !found;
  if (found) DecodeValues();
  return absl::OkStatus();
}

void BufferCursor::Mark() {
  marks_.resize(buffer_->count_);
  marks_[number_] = true;
}

absl::Status BufferCursor::Load(uint64_t offset) {
  FC_ASSIGN_OR_RETURN(const RowLog::Record record,
                      buffer_->rows_->Read(offset));
  btree::Reader reader(record.bytes);
  number_ = static_cast<int64_t>(reader.VarintUpTo(buffer_->count_ - 1));
  key_ = reader.String();
  encoded_ = reader.rest();
  next_ = record.next;
  return absl::OkStatus();
}

void BufferCursor::DecodeValues() {
  values_.clear();
  for (btree::Reader reader(encoded_); !reader.at_end();) {
    values_.push_back(TakeOperand(reader));
  }
}

absl::StatusOr<bool> BufferCursor::NextInLog() {
  while (next_ < buffer_->rows_->size()) {
    FC_RETURN_IF_ERROR(Load(next_));
    if (mode_ == Mode::kAll || marks_.empty() || !marks_[number_]) return true;
  }
  marks_.clear();
  return false;
}

absl::StatusOr<bool> BufferCursor::NextInTable() {
  if (matches_.empty()) {
    FC_ASSIGN_OR_RETURN(matches_, buffer_->table_->Next());
    if (matches_.empty()) return false;
  }
  FC_RETURN_IF_ERROR(Load(matches_.front()));
  matches_.remove_prefix(1);
  return true;
}

absl::StatusOr<bool> BufferCursor::NextInMerge() {
  while (next_ < buffer_->rows_->size()) {
    FC_RETURN_IF_ERROR(Load(next_));
    if (key_ >= probe_) return key_ == probe_;
    group_ = next_;
  }
  return false;
}

}  // namespace firecrest::ext
