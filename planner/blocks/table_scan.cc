// The operators that read the rows of a table, or only count them.

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "planner/blocks/block_operators.h"
#include "planner/run/locator.h"
#include "planner/vectors/columns.h"
#include "planner/vectors/gather.h"

namespace firecrest::planner {
namespace {

// Fewer rows wait for those of the next leaf.
constexpr size_t kRowsWorthAChunk = 768;

// A key test, with what it has been worth.
struct TriedTest {
  KeyTest test;
  size_t sampled = 0;
  size_t passed = 0;

  bool IsIdle() const {
    constexpr size_t kEnoughToTell = 20'000;
    return sampled > kEnoughToTell && passed > sampled - sampled / 8;
  }
};

class TableScan final : public BlockOperator {
 public:
  TableScan(std::shared_ptr<TableAccess> access, Reads reads,
            std::vector<KeyTest> tests, Estimate estimate, Context& context)
      : BlockOperator(estimate),
        access_(std::move(access)),
        numbers_(std::move(reads.columns)),
        chunk_rows_(
            std::min(reads.enough.value_or(kChunkRows), kRowsWorthAChunk)),
        columns_(std::move(reads.slots), context.slots()),
        gatherer_(context.strings()),
        context_(context) {
    for (KeyTest& test : tests) tests_.push_back({std::move(test)});
  }

 private:
  absl::Status Make(Sink sink) override {
    if (access_->finds_nothing) return absl::OkStatus();
    Run& run = access_->run;
    const btree::Parts parts = PartsRead();
    run.rows.Want({parts});
    FC_ASSIGN_OR_RETURN(Stream * stream, access_->plan->Start(run));
    run.rows.Want(
        {run.rows.wanted().needed | parts, run.rows.wanted().welcome | parts});
    Locator locator(run);
    locator.Start(*stream);
    const absl::Status status =
        Drain(numbers_.empty() && tests_.empty() ? *stream : locator, sink);
    run.Release();
    return status;
  }

  btree::Parts PartsRead() const {
    btree::Parts parts = 0;
    for (const int column : numbers_)
      parts |= column == kHiddenColumn ? 0 : btree::PartOf(column);
    for (const TriedTest& tried : tests_)
      parts |= btree::PartOf(tried.test.column);
    return parts;
  }

  absl::Status Drain(Stream& rows, Sink sink) {
    StringScope strings(context_);
    const btree::Parts parts = PartsRead();
    size_t gathered = 0;
    for (Batch batch; true;) {
      FC_RETURN_IF_ERROR(access_->run.CheckInterrupt());
      FC_RETURN_IF_ERROR(rows.Next(batch));
      if (batch.empty()) break;
      // A sort, or a change of course, starts streams that ask for fewer.
      if (batch.located()) FC_RETURN_IF_ERROR(batch.cursor->Need(parts));
      if (!tests_.empty() && !Test(batch)) continue;
      if (count_ + batch.size() > kChunkRows) FC_RETURN_IF_ERROR(Flush(sink));
      if (count_ == 0 && gathered > 0)
        strings.LimitAfter(std::exchange(gathered, 0));
      gathered += batch.size();
      for (size_t i = 0; i < numbers_.size(); ++i)
        FC_RETURN_IF_ERROR(
            gatherer_.Gather(batch, numbers_[i], count_, columns_[i]));
      count_ += batch.size();
      if (count_ >= chunk_rows_) FC_RETURN_IF_ERROR(Flush(sink));
    }
    FC_RETURN_IF_ERROR(Flush(sink));
    strings.Forget();
    return absl::OkStatus();
  }

  // Rows without columns may be more than a chunk takes.
  absl::Status Flush(Sink sink) {
    while (count_ > 0) {
      const size_t count = std::min(count_, kChunkRows);
      count_ -= count;
      FC_RETURN_IF_ERROR(sink(columns_.Of(Rows(count))));
    }
    for (size_t i = 0; i < columns_.size(); ++i) columns_[i].kinds = 0;
    return absl::OkStatus();
  }

  // Narrows the batch. False if no row is left.
  bool Test(Batch& batch) {
    constexpr size_t kLeavesPerSample = 8;
    const bool sampling = leaves_++ % kLeavesPerSample == 0;
    RowMask mask(batch.cursor->leaf().size());
    if (batch.is_range) {
      mask.SetRange(batch.places.front(), batch.places.back() + 1);
    } else {
      for (const uint16_t place : batch.places) mask.Set(place);
    }
    for (TriedTest& tried : tests_) {
      const btree::ColumnView* codes = batch.column(tried.test.column).codes;
      if (codes == nullptr || codes->is_dictionary() ||
          codes->number_code != btree::NumberCode::kInteger || tried.IsIdle())
        continue;
      if (sampling) tried.sampled += mask.Count();
      if (!tried.test.keys.Narrow(*codes, mask)) return false;
      if (sampling) tried.passed += mask.Count();
    }
    if (mask.Count() < batch.size())
      batch = {.cursor = batch.cursor,
               .places = {kept_.data(), mask.Rows(kept_.data())}};
    return true;
  }

  Node Outline() const override {
    Node node = access_->Describe();
    if (tests_.empty()) return node;
    node = Above(std::move(node), "Key Filter");
    for (const TriedTest& tried : tests_)
      absl::StrAppend(
          &node.detail, node.detail.empty() ? "" : ", ",
          Shown(access_->query.schema().ColumnName(tried.test.column)));
    return node;
  }

  std::shared_ptr<TableAccess> access_;
  std::vector<int> numbers_;
  size_t chunk_rows_;
  Columns columns_;
  std::vector<TriedTest> tests_;
  Gatherer gatherer_;
  Context& context_;
  PerRow<uint16_t> kept_;
  size_t count_ = 0;  // Gathered, and not handed on yet.
  size_t leaves_ = 0;
};

class RowCount final : public BlockOperator {
 public:
  RowCount(std::shared_ptr<TableAccess> access, Context& context)
      : BlockOperator({static_cast<double>(access->run.table.row_count()), 0}),
        access_(std::move(access)),
        none_({}, context.slots()) {}

 private:
  absl::Status Make(Sink sink) override {
    const int64_t count = access_->run.table.row_count();
    Chunk chunk = none_.Of(Rows(count > 0 ? 1 : 0));
    chunk.weights = &count;
    return sink(chunk);
  }

  Node Outline() const override {
    return {.operation = "Row Count",
            .table = access_->table_name,
            .alias = access_->alias};
  }

  std::shared_ptr<TableAccess> access_;
  Columns none_;
};

}  // namespace

BlockPlan MakeTableScan(std::shared_ptr<TableAccess> access, Reads reads,
                        std::vector<KeyTest> tests, Estimate estimate,
                        Context& context) {
  return std::make_unique<TableScan>(std::move(access), std::move(reads),
                                     std::move(tests), estimate, context);
}

BlockPlan MakeRowCount(std::shared_ptr<TableAccess> access, Context& context) {
  return std::make_unique<RowCount>(std::move(access), context);
}

}  // namespace firecrest::planner
