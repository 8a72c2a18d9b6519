// The operator for rows that SQLite computes.

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/status.h"
#include "planner/exec/operators.h"
#include "planner/exec/row_store.h"
#include "planner/vectors/columns.h"

namespace firecrest::planner::exec {
namespace {

struct HostQuerySpec {
  const logical::HostQuery& query;
  std::vector<KeyFilter> filters;
  double table_rows = 0;
};

class HostQueryState final : public OperatorState {
 public:
  HostQueryState(const HostQuerySpec& spec, StatePtr input,
                 Execution& execution)
      : spec_(spec),
        query_(spec.query),
        input_(std::move(input)),
        execution_(execution),
        context_(execution.context()),
        columns_(query_.ids, context_.columns()) {}

  absl::StatusOr<Chunk> Next() override {
    if (rows_ == nullptr) {
      FC_ASSIGN_OR_RETURN(rows_, Start());
    }
    columns_.Restart(context_.dictionary_bytes());
    size_t count = 0;
    for (; count < chunk_rows_ && !ended_; ++count) {
      FC_ASSIGN_OR_RETURN(const bool more, rows_->Next());
      if ((ended_ = !more)) break;
      for (int i = 0; i < std::ssize(columns_); ++i)
        columns_[i].Put(count, rows_->Column(i));
    }
    chunk_rows_ = std::min(4 * chunk_rows_, kRowsWorthAChunk);
    return columns_.Of(Rows(count));
  }

 private:
  absl::StatusOr<std::unique_ptr<HostRows>> Start() {
    if (const KeyFilter* filter = BestFilter()) {
      FC_ASSIGN_OR_RETURN(std::shared_ptr<Buffer> keys, ReadKeys(*filter));
      return context_.host().Query(query_.searches.at(filter->column),
                                   std::move(keys));
    }
    FC_ASSIGN_OR_RETURN(std::shared_ptr<Buffer> input,
                        input_ != nullptr ? ReadInput() : nullptr);
    return context_.host().Query(query_.sql, std::move(input));
  }

  // Null unless one has so few keys that a search beats reading all.
  const KeyFilter* BestFilter() const {
    constexpr double kRowsReadPerSearch = 8;
    const KeyFilter* best = nullptr;
    double fewest = spec_.table_rows / kRowsReadPerSearch;
    for (const KeyFilter& filter : spec_.filters) {
      const RowStore* keys = execution_.key_source(filter.source);
      if (keys == nullptr || keys->size() >= fewest) continue;
      best = &filter;
      fewest = keys->size();
    }
    return best;
  }

  std::shared_ptr<Buffer> NewBuffer() const {
    return std::make_shared<Buffer>(JoinMethod::kHash, context_.workspace());
  }

  absl::StatusOr<std::shared_ptr<Buffer>> ReadKeys(const KeyFilter& filter) {
    std::shared_ptr<Buffer> buffer = NewBuffer();
    absl::Status added;
    const auto add = [&](const Vector& keys, Rows rows) {
      added.Update(rows.TryEach(
          [&](size_t row) { return buffer->Add("", {keys.Value(row)}); }));
    };
    FC_RETURN_IF_ERROR(
        execution_.key_source(filter.source)->ForEachValue(filter.key, add));
    FC_RETURN_IF_ERROR(added);
    FC_RETURN_IF_ERROR(buffer->table().Seal());
    return buffer;
  }

  absl::StatusOr<std::shared_ptr<Buffer>> ReadInput() {
    std::shared_ptr<Buffer> buffer = NewBuffer();
    std::vector<btree::Value> values(query_.arguments.size());
    FC_RETURN_IF_ERROR(
        std::exchange(input_, nullptr)->Drain([&](const Chunk& chunk) {
          return chunk.rows.TryEach([&](size_t row) {
            for (size_t i = 0; i < values.size(); ++i)
              values[i] = chunk.columns[query_.arguments[i]]->Value(row);
            return buffer->Add("", values);
          });
        }));
    FC_RETURN_IF_ERROR(buffer->table().Seal());
    return buffer;
  }

  const HostQuerySpec& spec_;
  const logical::HostQuery& query_;
  StatePtr input_;
  Execution& execution_;
  Context& context_;
  Columns columns_;
  std::unique_ptr<HostRows> rows_;
  size_t chunk_rows_ = 16;  // It grows, since a LIMIT may want only the first.
  bool ended_ = false;
};

class HostQuery final : public Operator {
 public:
  HostQuery(OperatorPtr input, HostQuerySpec spec, Node description)
      : Operator(*description.estimate),
        spec_(std::move(spec)),
        has_input_(input != nullptr),
        description_(std::move(description)) {
    if (has_input_) AddInput(std::move(input));
  }

 private:
  StatePtr Start(Execution& execution) const override {
    return std::make_unique<HostQueryState>(
        spec_, has_input_ ? input().Open(execution) : nullptr, execution);
  }
  Node Outline() const override { return description_; }

  HostQuerySpec spec_;
  bool has_input_;
  Node description_;
};

}  // namespace

OperatorPtr MakeHostQuery(OperatorPtr input, const logical::HostQuery& query,
                          Node description, std::vector<KeyFilter> filters,
                          double table_rows) {
  std::erase_if(filters, [&query](const KeyFilter& filter) {
    return !query.IsSearchedBy(filter.column, filter.collation);
  });
  return std::make_unique<HostQuery>(
      std::move(input), HostQuerySpec{query, std::move(filters), table_rows},
      std::move(description));
}

}  // namespace firecrest::planner::exec
