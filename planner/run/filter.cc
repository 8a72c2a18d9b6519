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
    leaves_tests_ = false;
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

  const RowFilter* LeaveTests() override {
    leaves_tests_ = true;
    return &test_;
  }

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
    if (leaves_tests_) return absl::OkStatus();
    FC_ASSIGN_OR_RETURN(const LeafRows passed, test_.Test(batch.in_leaf()));
    batch = {.cursor = batch.cursor, .places = passed.places};
    return absl::OkStatus();
  }

  Run& run_;
  RowFilter test_;
  Locator input_;
  bool leaves_tests_ = false;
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
