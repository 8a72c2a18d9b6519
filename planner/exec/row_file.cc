#include "planner/exec/row_file.h"

#include <algorithm>

#include "absl/types/span.h"
#include "btree/status.h"
#include "btree/threads/tasks.h"
#include "planner/exec/divided_range.h"
#include "planner/vectors/columns.h"

namespace firecrest::planner::exec {

namespace {

constexpr size_t kFiledCellBytes = 1 + sizeof(int64_t);

}  // namespace

class RowFile::Decoder final : public RangeReader {
 public:
  Decoder(RowFile& file, size_t partition, const std::vector<ColumnId>& ids,
          Context& context)
      : file_(file),
        records_(file.partitions_[partition].records),
        ids_(ids),
        context_(context) {}

  absl::StatusOr<Chunk> Read(PlaceRange& range) override {
    // Many readers may wait for their turn, so they take no memory until then.
    if (columns_ == nullptr) MakeColumns();
    columns_->Restart(context_.dictionary_bytes());
    size_t count = 0;
    for (; range.begin < range.end && count < kRowsWorthAChunk; ++range.begin) {
      const Record& place = records_[range.begin];
      const auto read = [&] { return file_.log_.Read(place.offset, window_); };
      FC_ASSIGN_OR_RETURN(const btree::RowLog::Record record,
                          file_.log_.IsInMemory(place.offset)
                              ? read()
                              : btree::OnConnectionThread(read));
      btree::Reader in(record.bytes);
      for (size_t row = 0; row < place.rows; ++row) Decode(in, count++);
    }
    return columns_->Of(Rows(count));
  }

 private:
  void MakeColumns() {
    std::vector<ColumnId> own = ids_;
    std::erase_if(own, [](ColumnId id) { return id < 0; });
    columns_ = std::make_unique<Columns>(
        std::move(own),
        // An operator may keep columns of its own, past those of the statement.
        std::max(context_.columns(),
                 ids_.empty() ? 0 : std::ranges::max(ids_) + 1));
  }

  void Decode(btree::Reader& in, size_t row) {
    size_t column = 0;
    for (const ColumnId id : ids_) {
      const Cell cell = {static_cast<btree::Type>(in.Fixed<uint8_t>()),
                         in.Fixed<int64_t>()};
      const absl::string_view bytes =
          cell.is_string() ? in.Bytes(cell.bits) : absl::string_view();
      if (id < 0) continue;
      OwnVector& out = (*columns_)[column++];
      out.Set(row, cell.is_string()
                       ? out.dictionary.CellOf(btree::Value(cell.type, bytes))
                       : cell);
    }
  }

  RowFile& file_;
  const std::vector<Record>& records_;
  const std::vector<ColumnId>& ids_;
  Context& context_;
  std::unique_ptr<Columns> columns_;
  btree::RowLog::Window window_;
};

class RowFile::Reader final : public OperatorState {
 public:
  Reader(std::shared_ptr<RowFile> file, size_t partition,
         std::vector<ColumnId> ids)
      : file_(std::move(file)),
        partition_(partition),
        ids_(std::move(ids)),
        unread_{0, file_->partitions_[partition].records.size()},
        decoder_(*file_, partition, ids_, file_->context_) {}

  absl::StatusOr<Chunk> Next() override {
    FC_RETURN_IF_ERROR(file_->context_.workspace().check_interrupt());
    return unread_.begin < unread_.end ? decoder_.Read(unread_) : Chunk();
  }

  absl::StatusOr<DivisionPtr> Divide(size_t lanes) override {
    size_t rows = 0;
    for (const Record& record : file_->partitions_[partition_].records)
      rows += record.rows;
    return DivideRange(
        unread_.end, rows, lanes, file_->context_, [this](Context& own) {
          return std::make_unique<Decoder>(*file_, partition_, ids_, own);
        });
  }

 private:
  const std::shared_ptr<RowFile> file_;
  const size_t partition_;
  const std::vector<ColumnId> ids_;
  PlaceRange unread_;
  Decoder decoder_;
};

RowFile::RowFile(std::vector<ColumnId> ids, Context& context, size_t partitions,
                 size_t memory_bytes)
    : ids_(std::move(ids)),
      context_(context),
      record_bytes_(std::clamp<size_t>(
          context.workspace().bytes / 8 / partitions, 1 << 10, 64 << 10)),
      log_(context.workspace(), memory_bytes),
      partitions_(partitions) {}

StatePtr RowFile::Read(std::shared_ptr<RowFile> file, size_t partition,
                       std::vector<ColumnId> ids) {
  if (ids.empty()) ids = file->ids_;
  return std::make_unique<Reader>(std::move(file), partition, std::move(ids));
}

absl::Status RowFile::Append(const Chunk& chunk) {
  return chunk.rows.TryEach(
      [&](size_t row) { return Add(chunk, row, partitions_[0]); });
}

absl::Status RowFile::Distribute(const Chunk& chunk, Vectors keys,
                                 RowKeys& bytes, int level) {
  // Partitioning dense integers by their remainder leaves evenly spaced keys in
  // each partition, which KeyIndex can still hold in an array.
  constexpr uint64_t kDivisor = kPartitions - 1;
  const bool by_remainders = level == 0 && keys.size() == 1;
  return chunk.rows.TryEach([&](size_t row) {
    if (const Cell key = (*keys[0])[row];
        by_remainders && !key.is_string() && !key.is_null()) {
      if (const std::optional<int64_t> whole = btree::ExactInteger(key.value()))
        return Add(chunk, row,
                   partitions_[static_cast<uint64_t>(*whole) % kDivisor]);
    }
    // Mixing keeps the choice apart from the slots of the hash tables.
    uint64_t hash =
        (uint64_t{btree::KeyNumbers::HashOf(bytes.Of(keys, row))} << 8 |
         level) *
        0x9E3779B97F4A7C15;
    hash = (hash ^ hash >> 29) * 0xBF58476D1CE4E5B9;
    return Add(chunk, row, partitions_[(hash >> 32) * kPartitions >> 32]);
  });
}

// A value is its type and eight bytes. Those of a string give the length of
// what follows.
absl::Status RowFile::Add(const Chunk& chunk, size_t row,
                          Partition& partition) {
  std::string& out = partition.unwritten;
  size_t size = partition.unwritten_bytes;
  for (const ColumnId id : ids_) {
    const Vector& column = *chunk.columns[id];
    const Cell cell = column[row];
    const absl::string_view bytes =
        cell.is_string() ? column.Value(row).bytes() : absl::string_view();
    const size_t end = size + kFiledCellBytes + bytes.size();
    if (end > out.size())
      out.resize(std::max(end, std::min(2 * end, record_bytes_)));
    btree::Store(&out[size], cell.type);
    btree::Store(&out[size + 1],
                 cell.is_string() ? std::ssize(bytes) : cell.bits);
    if (!bytes.empty()) bytes.copy(&out[size + kFiledCellBytes], bytes.size());
    size = end;
  }
  partition.unwritten_bytes = size;
  const bool full =
      ++partition.unwritten_rows == kChunkRows - kRowsWorthAChunk ||
      size >= record_bytes_;
  return full ? Flush(partition) : absl::OkStatus();
}

absl::Status RowFile::Flush(Partition& partition) {
  if (partition.unwritten_rows == 0) return absl::OkStatus();
  partition.records.push_back(
      {log_.size(), std::exchange(partition.unwritten_rows, 0)});
  return log_.Append({partition.unwritten.data(),
                      std::exchange(partition.unwritten_bytes, 0)});
}

absl::Status RowFile::Seal() {
  for (Partition& partition : partitions_) {
    FC_RETURN_IF_ERROR(Flush(partition));
    std::string().swap(partition.unwritten);
  }
  return log_.Seal();
}

absl::Status Overflow::Add(const Chunk& chunk, Vectors keys) {
  if (file_ == nullptr)
    file_ = std::make_shared<RowFile>(ids_, context_, RowFile::kPartitions);
  return file_->Distribute(chunk, keys, bytes_, level_);
}

absl::StatusOr<StatePtr> Overflow::NextPass() {
  if (const std::shared_ptr<RowFile> file = std::exchange(file_, nullptr)) {
    FC_RETURN_IF_ERROR(file->Seal());
    for (size_t i = 0; i < RowFile::kPartitions; ++i) {
      if (!file->IsEmpty(i))
        waiting_.push_back({RowFile::Read(file, i), level_ + 1});
    }
  }
  if (waiting_.empty()) return nullptr;
  Pass pass = std::move(waiting_.back());
  waiting_.pop_back();
  level_ = pass.level;
  return std::move(pass.rows);
}

}  // namespace firecrest::planner::exec
