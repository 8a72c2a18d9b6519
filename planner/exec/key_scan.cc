// The operator that counts rows by the posting lists of an index, or finds one
// row for each of its keys.

#include <algorithm>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "btree/index/index_cursor.h"
#include "btree/key.h"
#include "btree/status.h"
#include "planner/costs.h"
#include "planner/exec/operators.h"
#include "planner/key_ranges.h"
#include "planner/run/row_filter.h"
#include "planner/run/rowid_set.h"
#include "planner/vectors/columns.h"

namespace firecrest::planner::exec {
namespace {

class KeyScanState final : public OperatorState {
 public:
  KeyScanState(const ScanSpec& spec, KeyRuns runs, const Operator* fallback,
               Execution& execution)
      : spec_(spec),
        access_(spec.table, spec.request),
        index_(runs.index),
        repeats_(runs.repeats),
        tests_rows_(runs.tests_rows),
        test_(access_.run()),
        fallback_(fallback),
        parts_(
            PartsWith(access_.query().schema().indices[index_], spec.columns)),
        numbers_(spec.columns),
        columns_(spec.ids, execution.context().columns()),
        execution_(execution) {}

  absl::StatusOr<Chunk> Next() override {
    if (rest_of_rows_ != nullptr) return rest_of_rows_->Next();
    if (!std::exchange(started_, true)) FC_RETURN_IF_ERROR(Start());
    columns_.Restart(execution_.context().dictionary_bytes());
    count_ = 0;
    FC_RETURN_IF_ERROR(Walk());
    if (count_ == 0 && IsOverBudget())
      return (rest_of_rows_ = fallback_->Open(execution_))->Next();
    Chunk chunk = columns_.Of(Rows(count_));
    chunk.weights = weights_.data();
    return chunk;
  }

 private:
  // Whether the tests have cost as much as the fallback would.
  bool IsOverBudget() const {
    return fallback_ != nullptr &&
           tested_ * cost::kFetchRowAtRandom > fallback_->estimate().cost;
  }

  absl::Status Start() {
    FC_ASSIGN_OR_RETURN(const std::vector<Operand> operands,
                        spec_.Operands(execution_.context()));
    FC_RETURN_IF_ERROR(access_.Bind(operands, execution_.context().host()));
    if (access_.FindsNothing()) return absl::OkStatus();
    Run& run = access_.run();
    const Candidate* bounds = access_.query().CandidateFor(0, index_);
    Restrictions served =
        bounds != nullptr ? bounds->restrictions : Restrictions();
    FC_RETURN_IF_ERROR(ranges_.Build(run.table, index_, served, run.bindings));
    if (tests_rows_) {
      served.resize(ranges_.parts_used());
      test_.Reset({served});
      run.rows.lookahead().ExpectColumns(test_.columns());
      BoundRest();
    }
    return absl::OkStatus();
  }

  // Chunks are short, so that a LIMIT can end the scan early.
  absl::Status Walk() {
    constexpr size_t kKeysInChunk = 128;
    while (count_ < kKeysInChunk && !IsOverBudget()) {
      FC_RETURN_IF_ERROR(access_.run().CheckInterruptAtTimes());
      if (!undecoded_.empty()) {
        FC_RETURN_IF_ERROR(AddRow(undecoded_.front()));
        undecoded_.remove_prefix(1);
        continue;
      }
      FC_ASSIGN_OR_RETURN(const bool more,
                          ranges_started_ > 0 ? cursor_.Next() : false);
      if (more) {
        FC_RETURN_IF_ERROR(AddSegment());
      } else if (ranges_started_ < ranges_.ranges().size()) {
        cursor_.Start(access_.run().table.index(index_),
                      ranges_.ranges()[ranges_started_++], /*backward=*/false);
      } else {
        break;
      }
    }
    return absl::OkStatus();
  }

  absl::Status AddSegment() {
    const auto rows = static_cast<int64_t>(cursor_.count());
    access_.run().counters.index_entries += rows;
    cursor_.Key(key_);
    if (count_ > 0 && !alike_.empty() && absl::StartsWith(key_, alike_)) {
      weights_[count_ - 1] += rows;
      if (repeats_ == Repeats::kIgnored) cursor_.LeapOver(alike_);
      return absl::OkStatus();
    }
    alike_.clear();
    if (rest_ && LeapsToward(*rest_)) return absl::OkStatus();
    FC_ASSIGN_OR_RETURN(const std::optional<int64_t> first, FirstRowid());
    if (first && DecodeKey(*first)) {
      weights_[count_++] = rows;
    } else if (first) {
      undecoded_ = Rowids();
    }
    return absl::OkStatus();
  }

  void BoundRest() {
    if (parts_ == key_parts().size()) return;
    const btree::KeyPart& next = key_parts()[parts_];
    if (const std::optional<int> id = access_.query().BoundOn(next))
      rest_ = RangeOfRest(next, *access_.run().bindings.set(*id));
  }

  // If the key's next part rules its rows out, and so those of its neighbours.
  bool LeapsToward(const btree::KeyRange& range) {
    absl::string_view rest = key_;
    for (const btree::KeyPart& part : key_parts().first(parts_))
      rest.remove_prefix(btree::KeyPartSize(rest, part.descending));
    const absl::string_view start(key_.data(), key_.size() - rest.size());
    if (rest >= range.high) {
      cursor_.LeapOver(start);
    } else if (rest < range.low) {
      cursor_.LeapTo(absl::StrCat(start, range.low));
    } else {
      return false;
    }
    return true;
  }

  absl::Span<const btree::KeyPart> key_parts() const {
    return access_.query().schema().indices[index_].parts;
  }

  absl::Span<const int64_t> Rowids() {
    rowids_.resize(cursor_.count());
    cursor_.segment().Decode(rowids_.data());
    return rowids_;
  }

  // The row's place in the leaf of the run's cursor, unless it fails the test.
  absl::StatusOr<std::optional<size_t>> Fetch(int64_t rowid) {
    FC_ASSIGN_OR_RETURN(const std::optional<size_t> place,
                        access_.run().rows.Seek(rowid));
    if (!place) return btree::MissingRow(rowid);
    ++access_.run().counters.indexed_reads;
    ++tested_;
    FC_ASSIGN_OR_RETURN(
        const bool passes,
        tests_rows_ ? test_.Passes(access_.run().rows, *place) : true);
    return passes ? place : std::nullopt;
  }

  // Of the segment's rows that count.
  absl::StatusOr<std::optional<int64_t>> FirstRowid() {
    if (!tests_rows_) return cursor_.segment().first();
    for (const int64_t rowid : Rowids()) {
      FC_ASSIGN_OR_RETURN(const std::optional<size_t> place, Fetch(rowid));
      if (place) return rowid;
    }
    return std::nullopt;
  }

  bool DecodeKey(int64_t rowid) {
    const btree::Schema& schema = access_.query().schema();
    absl::string_view key = key_;
    for (const btree::KeyPart& part : key_parts().first(parts_)) {
      for (size_t i = 0; i < numbers_.size(); ++i) {
        if (numbers_[i] == btree::kRowidColumn)
          columns_[i].Set(count_, Cell::Integer(rowid));
        if (numbers_[i] != part.column || part.column == btree::kRowidColumn)
          continue;
        const std::optional<btree::Value> value = btree::DecodeKeyPart(
            key, part, schema.columns[part.column].affinity, storage_);
        if (!value) return false;
        columns_[i].Put(count_, *value);
      }
      key.remove_prefix(btree::KeyPartSize(key, part.descending));
    }
    alike_.assign(key_, 0, key_.size() - key.size());
    return true;
  }

  // For a key that does not tell its values.
  absl::Status AddRow(int64_t rowid) {
    FC_ASSIGN_OR_RETURN(const std::optional<size_t> place, Fetch(rowid));
    if (!place) return absl::OkStatus();
    for (size_t i = 0; i < numbers_.size(); ++i) {
      FC_ASSIGN_OR_RETURN(const btree::Value value,
                          access_.run().rows.Read(numbers_[i], *place));
      columns_[i].Put(count_, value);
    }
    weights_[count_++] = 1;
    return absl::OkStatus();
  }

  const ScanSpec& spec_;
  TableAccess access_;
  int index_;
  Repeats repeats_;
  bool tests_rows_;
  RowFilter test_;
  const Operator* fallback_;
  size_t parts_;
  const std::vector<int>& numbers_;
  Columns columns_;
  Execution& execution_;

  bool started_ = false;
  KeyRanges ranges_;
  size_t ranges_started_ = 0;
  btree::IndexCursor cursor_;
  std::string key_;
  std::string alike_;  // How the keys start that may join the last row.
  // Where a key lies after those parts if its rows can pass the test.
  std::optional<btree::KeyRange> rest_;
  std::string storage_;
  std::vector<int64_t> rowids_;
  absl::Span<const int64_t>
      undecoded_;  // Rows whose key does not tell their values.
  PerRow<int64_t> weights_;
  size_t count_ = 0;
  double tested_ = 0;
  StatePtr rest_of_rows_;
};

class KeyScan final : public Operator {
 public:
  KeyScan(ScanSpec spec, KeyRuns runs, OperatorPtr fallback)
      : Operator(*spec.description.estimate),
        spec_(std::move(spec)),
        runs_(runs),
        fallback_(std::move(fallback)) {}

 private:
  StatePtr Start(Execution& execution) const override {
    return std::make_unique<KeyScanState>(spec_, runs_, fallback_.get(),
                                          execution);
  }
  Node Outline() const override { return spec_.description; }

  ScanSpec spec_;
  KeyRuns runs_;
  OperatorPtr fallback_;
};

}  // namespace

OperatorPtr MakeKeyScan(ScanSpec spec, KeyRuns runs, OperatorPtr fallback) {
  return std::make_unique<KeyScan>(std::move(spec), runs, std::move(fallback));
}

}  // namespace firecrest::planner::exec
