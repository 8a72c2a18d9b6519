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
#include "planner/exec/row_store.h"
#include "planner/exec/table_reader.h"
#include "planner/run/integer_set.h"

namespace firecrest::planner::exec {
namespace {

// The keys of a filter that is tested inside the leaves.
struct KeyTest {
  int column = 0;
  IntegerSet keys;
  size_t sampled = 0;
  size_t passed = 0;

  // Whether the bounds of a column that is yet to be loaded spare that.
  bool RulesOut(const btree::RowLeaf& leaf) const {
    return leaf.column(column).is_absent() &&
           !leaf.MayHave(column, [this](btree::Bounds bounds) {
             return bounds.low.type() != btree::Type::kInteger ||
                    bounds.high.type() != btree::Type::kInteger ||
                    !keys.range()
                         .Intersect(
                             {bounds.low.integer(), bounds.high.integer()})
                         .empty();
           });
  }

  // Whether so few rows have failed that it is no longer worth making.
  bool IsIdle() const {
    constexpr size_t kEnoughToTell = 20'000;
    return sampled > kEnoughToTell && passed > sampled - sampled / 8;
  }
};

// Turns the rows that joins have kept into terms and tests.
class KeyTaker {
 public:
  KeyTaker(const ScanSpec& spec, Execution& execution)
      : request(spec.request), spec_(spec), execution_(execution) {}

  absl::Status Take(KeyFilter filter) {
    constexpr double kUselessShare = 0.9;
    RowStore* const rows = execution_.key_source(filter.source);
    if (rows == nullptr) return absl::OkStatus();
    FC_ASSIGN_OR_RETURN(std::optional<IntegerSet> integers,
                        IntegersOf(*rows, filter.key));
    filter.keys =
        static_cast<double>(integers ? integers->Count() : rows->size());

    const bool wanted = WantsIndex(spec_.table, request.forcing, filter);
    const bool forced = wanted && request.forcing.kind != Access::Kind::kAuto;
    if (integers && filter.share() > kUselessShare && !forced)
      return absl::OkStatus();
    // An index is of use only to a list, which is held in memory whole.
    const bool fits =
        filter.keys * sizeof(Interval) <
        static_cast<double>(execution_.context().workspace().bytes);
    if (forced || (filter.keys <= KeyFilter::kShortList ? wanted || !integers
                                                        : wanted && fits))
      return AddList(filter, *rows, integers);
    if (integers) tests.push_back({filter.column, *std::move(integers)});
    return absl::OkStatus();
  }

  Request request;
  std::vector<Operand> operands;
  std::vector<KeyTest> tests;

 private:
  absl::StatusOr<std::optional<IntegerSet>> IntegersOf(RowStore& rows,
                                                       const Expression& key) {
    FC_ASSIGN_OR_RETURN(const std::optional<bitmap::Window> range,
                        rows.IntegerRange(key));
    if (!range ||
        !IntegerSet::Suits(*range, rows.size(),
                           execution_.context().workspace().bytes / 4))
      return std::nullopt;
    IntegerSet set(*range);
    FC_RETURN_IF_ERROR(
        rows.ForEachValue(key, [&set](const Vector& values, Rows valid) {
          valid.ForEach([&](size_t row) { set.Add(values.bits[row]); });
        }));
    return set;
  }

  absl::Status AddList(const KeyFilter& filter, RowStore& rows,
                       const std::optional<IntegerSet>& integers) {
    std::vector<btree::Value>& list = lists_.emplace_back();
    if (integers) {
      for (const int64_t key : integers->Members())
        list.push_back(btree::Value::Integer(key));
    } else {
      FC_RETURN_IF_ERROR(
          rows.ForEachValue(filter.key, [&](const Vector& values, Rows valid) {
            valid.ForEach([&](size_t row) {
              list.push_back(strings_.Copy(values.Value(row)));
            });
          }));
    }
    AddKeyTerm(filter, request);
    request.columns_used |=
        filter.column < 0 ? 0 : btree::PartOf(filter.column);
    operands.push_back({.known = true, .list = list});
    return absl::OkStatus();
  }

  const ScanSpec& spec_;
  Execution& execution_;
  std::deque<std::vector<btree::Value>> lists_;
  StringPool strings_;
};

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

 private:
  absl::Status Start() {
    if (!spec_.table.table().loaded()) return DefinitionChanged();
    FC_ASSIGN_OR_RETURN(keys_.operands, spec_.Operands(execution_.context()));
    for (const KeyFilter& filter : filters_)
      FC_RETURN_IF_ERROR(keys_.Take(filter));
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
    const Node* read = &spec_.description;
    while (read->table.empty() && !read->inputs.empty())
      read = read->inputs.data();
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
      if (!keys_.tests.empty()) FC_RETURN_IF_ERROR(Test(batch));
      if (batch.empty()) continue;
      FC_RETURN_IF_ERROR(reader_->Gather(batch, waiting_, columns_));
      waiting_ += batch.size();
    }
    // Under a LIMIT, each row too many may cost a join's probe.
    chunk_rows_ = std::min((spec_.request.expected_rows ? 2 : 4) * chunk_rows_,
                           kRowsWorthAChunk);
    return absl::OkStatus();
  }

  // Narrows the batch, perhaps to no row.
  absl::Status Test(Batch& batch) {
    constexpr size_t kLeavesPerSample = 8;
    const bool sampling = leaves_++ % kLeavesPerSample == 0;
    RowMask mask(batch.cursor->leaf().size());
    if (batch.is_range) {
      mask.SetRange(batch.places.front(), batch.places.back() + 1);
    } else {
      for (const uint16_t place : batch.places) mask.Set(place);
    }
    const auto none = [&batch] {
      batch.places = {};
      return absl::OkStatus();
    };
    for (KeyTest& test : keys_.tests) {
      if (test.IsIdle()) continue;
      if (test.RulesOut(batch.cursor->leaf())) return none();
      FC_ASSIGN_OR_RETURN(const btree::ColumnView* codes,
                          batch.cursor->Column(test.column));
      if (codes->is_dictionary() ||
          codes->number_code != btree::NumberCode::kInteger)
        continue;
      if (sampling) test.sampled += mask.Count();
      if (!test.keys.Narrow(*codes, mask)) return none();
      if (sampling) test.passed += mask.Count();
    }
    if (mask.Count() == batch.size()) return absl::OkStatus();
    // The places of a batch that is no range may be in the order of an index.
    const size_t count = batch.is_range ? mask.Rows(kept_.data())
                                        : std::ranges::copy_if(
                                              batch.places, kept_.data(),
                                              [&mask](uint16_t place) {
                                                return mask.Test(place);
                                              }).out -
                                              kept_.data();
    batch = {.cursor = batch.cursor, .places = {kept_.data(), count}};
    return absl::OkStatus();
  }

  const Operator& op_;
  const ScanSpec& spec_;
  const std::vector<KeyFilter>& filters_;
  Execution& execution_;
  KeyTaker keys_;
  Columns columns_;
  std::optional<TableReader> reader_;
  PerRow<uint16_t> kept_;
  size_t chunk_rows_ = 1;  // It grows, since a LIMIT may want only the first.
  size_t waiting_ = 0;     // Gathered, and not handed on yet.
  size_t leaves_ = 0;
};

class Scan final : public Operator {
 public:
  Scan(ScanSpec spec, std::vector<KeyFilter> filters)
      : Operator(*spec.description.estimate),
        spec_(std::move(spec)),
        filters_(std::move(filters)) {}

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
