// The operators that read the rows of a table, or only count them.

#include <algorithm>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "planner/exec/divided_scan.h"
#include "planner/exec/key_tests.h"
#include "planner/exec/row_store.h"
#include "planner/exec/table_reader.h"
#include "planner/run/integer_set.h"

namespace firecrest::planner::exec {
namespace {

// The node that reads the table, below those that filter its rows.
const Node* NodeOfTable(const ScanSpec& spec) {
  const Node* read = &spec.description;
  while (read->table.empty() && !read->inputs.empty())
    read = read->inputs.data();
  return read;
}

class ScanState final : public OperatorState {
 public:
  ScanState(const Operator& op, const ScanSpec& spec,
            const std::vector<KeyFilter>& filters, Execution& execution)
      : op_(op),
        spec_(spec),
        filters_(filters),
        execution_(execution),
        keys_(spec, execution),
        columns_(spec.ids, execution.context().columns()) {}

  absl::StatusOr<Chunk> Next() override {
    if (!reader_) FC_RETURN_IF_ERROR(Start());
    if (waiting_ == 0) FC_RETURN_IF_ERROR(Fill());
    // Rows without columns may be more than a chunk takes.
    const size_t count = std::min(waiting_, kChunkRows);
    waiting_ -= count;
    return columns_.Of(Rows(count));
  }

  absl::StatusOr<DivisionPtr> Divide(size_t lanes) override {
    if (!reader_) FC_RETURN_IF_ERROR(Start());
    return DivideScan(*reader_, keys_.tests, lanes, execution_.context());
  }

 private:
  absl::Status Start() {
    if (!spec_.table.table().loaded()) return DefinitionChanged();
    FC_ASSIGN_OR_RETURN(keys_.operands, spec_.Operands(execution_.context()));
    for (const KeyFilter& filter : filters_)
      FC_RETURN_IF_ERROR(keys_.Take(filter));
    tester_.emplace(keys_.tests);
    btree::Parts tested = 0;
    for (const KeyTest& test : keys_.tests)
      tested |= btree::PartOf(test.column);

    TableAccess& access =
        reader_.emplace(spec_, keys_.request, tested).access();
    FC_RETURN_IF_ERROR(
        access.Bind(keys_.operands, execution_.context().host()));
    // The values of a run can make the terms of a forced index needless.
    if (const absl::Status chosen = access.Choose();
        !absl::IsFailedPrecondition(chosen))
      FC_RETURN_IF_ERROR(chosen);
    if (Profile* profile = execution_.ProfileOf(op_))
      profile->node = Describe();
    return reader_->Start();
  }

  Node Describe() {
    const Node* const read = NodeOfTable(spec_);
    Node node = reader_->access().Describe(read->table, read->alias);
    if (keys_.tests.empty()) return node;
    node = Above(std::move(node), "Key Filter");
    for (const KeyTest& test : keys_.tests)
      absl::StrAppend(
          &node.detail, node.detail.empty() ? "" : ", ",
          Shown(reader_->access().query().schema().ColumnName(test.column)));
    return node;
  }

  absl::Status Fill() {
    columns_.Restart(execution_.context().dictionary_bytes());
    for (Batch batch; waiting_ < chunk_rows_;) {
      FC_RETURN_IF_ERROR(execution_.CheckInterrupt());
      FC_RETURN_IF_ERROR(reader_->Next(batch));
      if (batch.empty()) break;
      if (!batch.located()) {
        waiting_ += batch.size();
        continue;
      }
      FC_ASSIGN_OR_RETURN(const LeafRows rows, tester_->Test(batch.in_leaf()));
      if (rows.empty()) continue;
      FC_RETURN_IF_ERROR(reader_->Gather(rows, waiting_, columns_));
      waiting_ += rows.size();
    }
    // Under a LIMIT, each row too many may cost a join's probe.
    chunk_rows_ = std::min((spec_.request.expected_rows ? 2 : 4) * chunk_rows_,
                           kRowsWorthAChunk);
    return absl::OkStatus();
  }

  const Operator& op_;
  const ScanSpec& spec_;
  const std::vector<KeyFilter>& filters_;
  Execution& execution_;
  KeyTaker keys_;
  Columns columns_;
  std::optional<TableReader> reader_;
  std::optional<KeyTester> tester_;
  size_t chunk_rows_ = 1;  // It grows, since a LIMIT may want only the first.
  size_t waiting_ = 0;     // Gathered, and not handed on yet.
};

class Scan final : public Operator {
 public:
  Scan(ScanSpec spec, std::vector<KeyFilter> filters)
      : Operator(*spec.description.estimate),
        spec_(std::move(spec)),
        filters_(std::move(filters)) {}

  // A walk in some order is likely to end early, and goes a row at a time.
  double DividedCost() const override {
    constexpr double kTestKey = 0.001;
    if (!spec_.request.order.empty()) return 0;
    const double rows = NodeOfTable(spec_)->estimate.value_or(estimate()).rows;
    return estimate().cost + kTestKey * (filters_.empty() ? 1 : 1 + rows);
  }

 private:
  StatePtr Start(Execution& execution) const override {
    return std::make_unique<ScanState>(*this, spec_, filters_, execution);
  }
  Node Outline() const override { return spec_.description; }

  ScanSpec spec_;
  std::vector<KeyFilter> filters_;
};

class RowCountState final : public OperatorState {
 public:
  RowCountState(const TableHandle& table, size_t columns)
      : table_(table), none_({}, columns) {}

  absl::StatusOr<Chunk> Next() override {
    count_ = std::exchange(given_, true) ? 0 : table_.table().row_count();
    Chunk chunk = none_.Of(Rows(count_ > 0 ? 1 : 0));
    chunk.weights = &count_;
    return chunk;
  }

 private:
  const TableHandle& table_;
  Columns none_;
  int64_t count_ = 0;
  bool given_ = false;
};

class RowCount final : public Operator {
 public:
  explicit RowCount(ScanSpec spec)
      : Operator(*spec.description.estimate), spec_(std::move(spec)) {}

 private:
  StatePtr Start(Execution& execution) const override {
    return std::make_unique<RowCountState>(spec_.table,
                                           execution.context().columns());
  }
  Node Outline() const override { return spec_.description; }

  ScanSpec spec_;
};

}  // namespace

OperatorPtr MakeScan(ScanSpec spec, std::vector<KeyFilter> filters) {
  return std::make_unique<Scan>(std::move(spec), std::move(filters));
}

OperatorPtr MakeRowCount(ScanSpec spec) {
  return std::make_unique<RowCount>(std::move(spec));
}

}  // namespace firecrest::planner::exec
