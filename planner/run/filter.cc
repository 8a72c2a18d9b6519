// The operator that tests rows inside their leaves, or by their keys.

#include "btree/status.h"
#include "planner/run/access_paths.h"
#include "planner/run/locator.h"
#include "planner/run/row_filter.h"

namespace firecrest::planner {
namespace {

class FilteredRows final : public Stream {
 public:
  explicit FilteredRows(Run& run) : run_(run), test_(run), input_(run) {}

  // Gives `input` itself if it leaves nothing to test.
  Stream* Start(Stream& input) {
    const Served served = input.served();
    test_.Reset(served);
    AnnounceColumns(served);
    if (test_.empty()) return &input;
    input_.Start(input, test_.columns());
    return this;
  }

  absl::Status Next(Batch& batch) override {
    while (true) {
      FC_RETURN_IF_ERROR(input_.Next(batch));
      if (batch.empty()) return absl::OkStatus();
      if (batch.located()) {
        FC_RETURN_IF_ERROR(TestInLeaf(batch));
      } else {
        TestByKey(batch);
      }
      if (!batch.empty()) return absl::OkStatus();
      FC_RETURN_IF_ERROR(batch.located() ? run_.CheckInterrupt()
                                         : run_.CheckInterruptAtTimes());
    }
  }

  absl::StatusOr<bool> IsWithin(int64_t rows) override {
    return input_.IsWithin(rows);
  }
  absl::StatusOr<bool> Resume(int64_t last) override {
    return input_.Resume(last);
  }
  void Unread(size_t count) override { input_.Unread(count); }
  bool SkipAlike() override { return input_.SkipAlike(); }

 private:
  void AnnounceColumns(const Served& served) {
    const Query& query = *run_.query;
    uint64_t wanted = query.request().columns_used;
    const auto leave_out = [&](int column) {
      if (column >= 0 && column < btree::kLastPart)
        wanted &= ~btree::PartOf(column);
    };
    leave_out(query.schema().rowid_alias.value_or(-1));
    for (const int id : served.restrictions) {
      const Restriction& restriction = query.restrictions()[id];
      if (restriction.single) leave_out(restriction.column);
    }
    run_.rows.lookahead().ExpectColumns(wanted);
    run_.rows.lookahead().Clear();
  }

  void TestByKey(Batch& batch) {
    kept_rowids_.clear();
    for (const int64_t rowid : batch.rowids) {
      if (test_.Passes(batch.constants, rowid)) {
        kept_rowids_.push_back(rowid);
      }
    }
    batch.rowids = kept_rowids_;
  }

  absl::Status TestInLeaf(Batch& batch) {
    // From here on, a vector pass over the leaf beats testing the rows singly.
    constexpr size_t kRowsWorthAMask = 8;
    const Places places = batch.places;
    if (kept_.size() < places.size()) kept_.resize(places.size());
    FC_ASSIGN_OR_RETURN(const size_t count,
                        places.size() < kRowsWorthAMask
                            ? TestEach(places)
                            : TestByMask(places, batch.is_range));
    batch = {.cursor = batch.cursor, .places = {kept_.data(), count}};
    return absl::OkStatus();
  }

  // Both fill kept_, and return how many pass.
  absl::StatusOr<size_t> TestEach(Places places) {
    size_t count = 0;
    for (const uint16_t place : places) {
      FC_ASSIGN_OR_RETURN(const bool passes, test_.Passes(place));
      if (passes) kept_[count++] = place;
    }
    return count;
  }

  absl::StatusOr<size_t> TestByMask(Places places, bool is_range) {
    RowMask mask(run_.rows.leaf().size());
    if (is_range) {
      mask.SetRange(places.front(), places.back() + 1);
    } else {
      for (const uint16_t place : places) mask.Set(place);
    }
    FC_ASSIGN_OR_RETURN(const bool any, test_.Narrow(mask));
    if (!any) return 0;
    if (is_range) return mask.Rows(kept_.data());
    size_t count = 0;
    for (const uint16_t place : places) {
      kept_[count] = place;
      count += mask.Test(place) ? 1 : 0;
    }
    return count;
  }

  Run& run_;
  RowFilter test_;
  Locator input_;
  std::vector<uint16_t> kept_;
  std::vector<int64_t> kept_rowids_;
};

class Filter final : public AccessPath {
 public:
  Filter(const AccessPathPtr& input, bool expected, double rows)
      : AccessPath({rows, input->estimate().cost}, input),
        expected_(expected) {}

  absl::StatusOr<Stream*> Start(Run& run) const override {
    FC_ASSIGN_OR_RETURN(Stream * rows, input().Start(run));
    return run.Take<FilteredRows>().Start(*rows);
  }

  Node Describe(const Subject& subject) const override {
    if (!expected_) return input().Describe(subject);
    Node node = Above(input().Describe(subject), "Filter");
    node.estimate = estimate();
    return node;
  }

 private:
  bool expected_;
};

}  // namespace

AccessPathPtr MakeFilter(const AccessPathPtr& input, bool expected,
                         double rows) {
  return std::make_shared<Filter>(input, expected, rows);
}

}  // namespace firecrest::planner
