#include "planner/exec/sorted_rows.h"

#include <deque>
#include <memory>
#include <utility>

#include "btree/status.h"
#include "btree/threads/tasks.h"
#include "planner/exec/row_keys.h"
#include "planner/operands.h"

namespace firecrest::planner::exec {
namespace {

// A record is numbered by its morsel, and then within that.
constexpr int kRowBits = 36;

// Takes the values of whole partitions out of the sorter. A morsel whose last
// partition does not end in time stays open, and is taken bit by bit.
class PartitionCutter {
 public:
  struct Stretch {
    std::string values;
    size_t rows = 0;
    bool is_open = false;
  };

  PartitionCutter(btree::SharedSorter& sorter, size_t most_bytes)
      : sorter_(sorter), most_bytes_(most_bytes) {}

  bool is_open() const { return is_open_; }

  // It ends with the first partition to end after so many rows. It has no rows
  // only at the end, or after an open one.
  absl::StatusOr<Stretch> Take(size_t rows) {
    Stretch stretch;
    for (is_open_ = false; true; has_record_ = false) {
      FC_ASSIGN_OR_RETURN(has_record_, has_record_ ? true : sorter_.Next());
      if (!has_record_) return stretch;
      const SortRecord record = SortRecord::Of(sorter_.group());
      const bool is_full = stretch.values.size() > most_bytes_;
      if (record.partition != partition_) {
        if (stretch.rows >= rows || is_full) return stretch;
        partition_.assign(record.partition.data(), record.partition.size());
      } else if (stretch.values.size() > 2 * most_bytes_) {
        is_open_ = stretch.is_open = true;
        return stretch;
      }
      btree::PutBytes(stretch.values, record.values);
      ++stretch.rows;
    }
  }

 private:
  btree::SharedSorter& sorter_;
  const size_t most_bytes_;
  std::string partition_;
  bool has_record_ = false;  // The sorter's current one is yet to be taken.
  bool is_open_ = false;
};

class SortedLane final : public OperatorState {
 public:
  SortedLane(PartitionCutter& cutter, const SortSpec& spec, Context& context)
      : cutter_(cutter),
        context_(context),
        columns_(spec.columns, context.columns()) {
    for (size_t i = 0; i < columns_.size(); ++i)
      columns_[i].dictionary.StopDeduplicating();
  }

  void Add(PartitionCutter::Stretch morsel) {
    morsels_.push_back(std::move(morsel));
  }

  absl::StatusOr<Chunk> Next() override {
    FC_RETURN_IF_ERROR(context_.workspace().check_interrupt());
    PartitionCutter::Stretch& morsel = morsels_.front();
    if (morsel.rows == 0 && morsel.is_open) {
      FC_ASSIGN_OR_RETURN(morsel, btree::OnConnectionThread(
                                      [this] { return cutter_.Take(0); }));
      read_ = 0;
    }
    const size_t count = std::min(morsel.rows, kRowsWorthAChunk);
    columns_.Restart(/*dictionary_bytes=*/0);
    btree::Reader in(absl::string_view(morsel.values).substr(read_));
    for (size_t row = 0; row < count; ++row) TakeValues(in, row, columns_);
    morsel.rows -= count;
    read_ = count > 0 ? morsel.values.size() - in.rest().size() : 0;
    if (count == 0) morsels_.pop_front();
    return columns_.Of(Rows(count));
  }

 private:
  PartitionCutter& cutter_;
  Context& context_;
  std::deque<PartitionCutter::Stretch> morsels_;
  size_t read_ = 0;  // Of the values of the first.
  Columns columns_;
};

class PartitionDealer final : public LaneDealer<SortedLane> {
 public:
  PartitionDealer(btree::SharedSorter& sorter, size_t most_bytes)
      : cutter_(sorter, most_bytes) {}

  PartitionCutter& cutter() { return cutter_; }

  bool CanDeal() const override { return !cutter_.is_open(); }

  absl::StatusOr<bool> Deal(size_t lane, size_t rows) override {
    FC_ASSIGN_OR_RETURN(PartitionCutter::Stretch morsel, cutter_.Take(rows));
    if (morsel.rows == 0) return false;
    lanes_[lane]->Add(std::move(morsel));
    return true;
  }

 private:
  PartitionCutter cutter_;
};

}  // namespace

RecordWriter::RecordWriter(const SortSpec& spec, Context& context)
    : spec_(spec), keys_(KeyValues(spec.keys, context)) {}

absl::Status RecordWriter::Add(size_t morsel, const Chunk& chunk,
                               btree::Sorter& sorter) {
  if (std::exchange(morsel_, morsel) != morsel) added_ = 0;
  FC_ASSIGN_OR_RETURN(const Vectors keys, keys_.Evaluate(chunk));
  return chunk.rows.TryEach(
      [&](size_t row) { return AddRow(keys, chunk, row, sorter); });
}

// A row that ties comes after the earlier ones. A beginning of a key is
// enough to tell of most rows, and bounds the memory.
bool RecordWriter::MayBeWanted(absl::string_view key) {
  constexpr size_t kBytesKept = 64;
  const absl::string_view start = key.substr(0, kBytesKept);
  if (least_.size() < *spec_.wanted) {
    least_.emplace(start);
    return true;
  }
  const int order = least_.empty() ? 1 : start.compare(least_.top());
  if (order < 0) {
    least_.pop();
    least_.emplace(start);
  }
  return order < 0 || (order == 0 && key.size() >= kBytesKept);
}

absl::Status RecordWriter::AddRow(Vectors keys, const Chunk& chunk, size_t row,
                                  btree::Sorter& sorter) {
  const absl::Span<const logical::Key> order = spec_.keys;
  const size_t leading = spec_.partition_keys;
  record_.clear();
  AppendSortKey(order.first(leading), keys, row, record_);
  const uint64_t end_of_partition = record_.size();
  AppendSortKey(order.subspan(leading), keys.subspan(leading), row, record_);
  if (spec_.wanted && !MayBeWanted(record_)) return absl::OkStatus();
  btree::AppendRowid(static_cast<int64_t>(morsel_ << kRowBits) + added_++,
                     record_);
  const uint64_t start_of_values = record_.size();
  if (start_of_values > UINT32_MAX)
    return absl::OutOfRangeError("a row's sort key is over 4 GiB");
  for (const ColumnId id : spec_.columns)
    PutOperand(record_, chunk.columns[id]->Value(row));
  return sorter.Add(
      record_, static_cast<int64_t>(end_of_partition << 32 | start_of_values));
}

DivisionPtr DivideSorted(btree::SharedSorter& sorter, const SortSpec& spec,
                         double rows, size_t lanes, Context& context) {
  // The morsels that are dealt ahead are copies, which have to fit the buffers.
  const size_t most_bytes =
      context.buffer_bytes() / lanes / Division::kMostMorselsAhead / 2;
  auto dealer = std::make_unique<PartitionDealer>(sorter, most_bytes);
  PartitionCutter& cutter = dealer->cutter();
  return MakeDivision(std::move(dealer), lanes, rows, context,
                      [&](size_t /*lane*/, Context& own) {
                        return std::make_unique<SortedLane>(cutter, spec, own);
                      });
}

}  // namespace firecrest::planner::exec
