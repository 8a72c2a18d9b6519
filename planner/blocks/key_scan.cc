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
#include "planner/blocks/block_operators.h"
#include "planner/costs.h"
#include "planner/key_ranges.h"
#include "planner/run/row_filter.h"
#include "planner/run/rowid_set.h"
#include "planner/vectors/columns.h"

namespace firecrest::planner {
namespace {

class KeyScan final : public BlockOperator {
 public:
  KeyScan(std::shared_ptr<TableAccess> access, KeyRuns runs, Reads reads,
          BlockPlan fallback, Estimate estimate, Context& context)
      : BlockOperator(estimate),
        access_(std::move(access)),
        index_(runs.index),
        repeats_(runs.repeats),
        tests_rows_(runs.tests_rows),
        test_(access_->run),
        fallback_(std::move(fallback)),
        parts_(
            PartsWith(access_->query.schema().indices[index_], reads.columns)),
        bounds_(access_->query.CandidateFor(0, index_)),
        numbers_(std::move(reads.columns)),
        columns_(std::move(reads.slots), context.slots()),
        context_(context) {}

 private:
  absl::Status Make(Sink sink) override {
    if (access_->finds_nothing) return absl::OkStatus();
    FC_RETURN_IF_ERROR(Walk(sink));
    return IsOutOfPatience() ? fallback_->Produce(sink) : absl::OkStatus();
  }

  bool IsOutOfPatience() const {
    return fallback_ != nullptr &&
           tested_ * cost::kFetchRowAtRandom > fallback_->estimate().cost;
  }

  absl::Status Walk(Sink sink) {
    Run& run = access_->run;
    Restrictions served =
        bounds_ != nullptr ? bounds_->restrictions : Restrictions();
    KeyRanges ranges;
    FC_RETURN_IF_ERROR(ranges.Build(run.table, index_, served, run.bindings));
    if (tests_rows_) {
      served.resize(ranges.parts_used());
      test_.Reset({served});
      run.rows.Want({test_.columns()});
      BoundRest();
    }
    StringScope strings(context_);
    for (const btree::KeyRange& range : ranges.ranges()) {
      cursor_.Start(run.table.index(index_), range, /*backward=*/false);
      while (!IsOutOfPatience()) {
        FC_ASSIGN_OR_RETURN(const bool more, cursor_.Next());
        if (!more) break;
        FC_RETURN_IF_ERROR(AddSegment(sink));
        if (count_ == 0) strings.Limit();
      }
    }
    return Flush(sink);
  }

  absl::Status AddSegment(Sink sink) {
    const auto rows = static_cast<int64_t>(cursor_.count());
    access_->run.counters.index_entries += rows;
    cursor_.Key(key_);
    if (count_ > 0 && !alike_.empty() && absl::StartsWith(key_, alike_)) {
      weights_[count_ - 1] += rows;
      if (repeats_ == Repeats::kIgnored) cursor_.LeapOver(alike_);
      return absl::OkStatus();
    }
    alike_.clear();
    if (rest_ && LeapsToward(*rest_))
      return access_->run.CheckInterruptAtTimes();
    FC_ASSIGN_OR_RETURN(const std::optional<int64_t> first, FirstRowid());
    if (!first) return access_->run.CheckInterruptAtTimes();
    return DecodeKey(*first) ? EndRow(rows, sink) : AddRows(sink);
  }

  void BoundRest() {
    if (parts_ == key_parts().size()) return;
    const btree::KeyPart& next = key_parts()[parts_];
    if (const std::optional<int> id = access_->query.BoundOn(next))
      rest_ = RangeOfRest(next, *access_->run.bindings.set(*id));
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
    return access_->query.schema().indices[index_].parts;
  }

  absl::Span<const int64_t> Rowids() {
    rowids_.resize(cursor_.count());
    cursor_.segment().Decode(rowids_.data());
    return rowids_;
  }

  // The row's place in the leaf of the run's cursor, unless it fails the test.
  absl::StatusOr<std::optional<size_t>> Fetch(int64_t rowid) {
    FC_ASSIGN_OR_RETURN(const std::optional<size_t> place,
                        access_->run.rows.Seek(rowid));
    if (!place) return btree::MissingRow(rowid);
    ++access_->run.counters.indexed_reads;
    ++tested_;
    FC_ASSIGN_OR_RETURN(const bool passes,
                        tests_rows_ ? test_.Passes(*place) : true);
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
    const btree::Schema& schema = access_->query.schema();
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
        columns_[i].Set(count_, context_.strings().CellOf(*value));
      }
      key.remove_prefix(btree::KeyPartSize(key, part.descending));
    }
    alike_.assign(key_, 0, key_.size() - key.size());
    return true;
  }

  // For a key that does not tell its values.
  absl::Status AddRows(Sink sink) {
    btree::RowCursor& rows = access_->run.rows;
    for (const int64_t rowid : Rowids()) {
      FC_ASSIGN_OR_RETURN(const std::optional<size_t> place, Fetch(rowid));
      if (!place) continue;
      for (size_t i = 0; i < numbers_.size(); ++i) {
        FC_ASSIGN_OR_RETURN(const btree::Value value,
                            rows.Read(numbers_[i], *place));
        columns_[i].Set(count_, context_.strings().CellOf(value));
      }
      FC_RETURN_IF_ERROR(EndRow(1, sink));
    }
    return absl::OkStatus();
  }

  // Chunks are short, so that a LIMIT can end the scan early.
  absl::Status EndRow(int64_t weight, Sink sink) {
    constexpr size_t kKeysInChunk = 128;
    weights_[count_++] = weight;
    return count_ == kKeysInChunk ? Flush(sink) : absl::OkStatus();
  }

  absl::Status Flush(Sink sink) {
    Chunk chunk = columns_.Of(Rows(std::exchange(count_, 0)));
    chunk.weights = weights_.data();
    FC_RETURN_IF_ERROR(sink(chunk));
    return access_->run.CheckInterruptAtTimes();
  }

  Node Outline() const override {
    Node node =
        Above(DescribeIndex(access_->query.schema(), index_,
                            bounds_ != nullptr ? bounds_->match : KeyMatch(),
                            estimate()),
              tests_rows_ ? "Key Search" : "Key Count");
    node.table = access_->table_name;
    node.alias = access_->alias;
    return node;
  }

  std::shared_ptr<TableAccess> access_;
  int index_;
  Repeats repeats_;
  bool tests_rows_;
  RowFilter test_;
  BlockPlan fallback_;
  double tested_ = 0;
  size_t parts_;
  const Candidate* bounds_;
  std::vector<int> numbers_;
  Columns columns_;
  Context& context_;
  btree::IndexCursor cursor_;
  std::string key_;
  std::string alike_;  // How the keys start that may join the last row.
  // Where a key lies after those parts if its rows can pass the test.
  std::optional<btree::KeyRange> rest_;
  std::string storage_;
  std::vector<int64_t> rowids_;
  PerRow<int64_t> weights_;
  size_t count_ = 0;
};

}  // namespace

BlockPlan MakeKeyScan(std::shared_ptr<TableAccess> access, KeyRuns runs,
                      Reads reads, BlockPlan fallback, Estimate estimate,
                      Context& context) {
  return std::make_unique<KeyScan>(std::move(access), runs, std::move(reads),
                                   std::move(fallback), estimate, context);
}

size_t PartsWith(const btree::Index& index, absl::Span<const int> columns) {
  size_t parts = index.parts.size();
  while (parts > 1 &&
         !absl::c_linear_search(columns, index.parts[parts - 1].column))
    --parts;
  return parts;
}

}  // namespace firecrest::planner
