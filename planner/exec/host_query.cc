// The operator for rows that SQLite computes.

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/status.h"
#include "planner/exec/operators.h"
#include "planner/vectors/columns.h"

namespace firecrest::planner::exec {
namespace {

class HostQueryState final : public OperatorState {
 public:
  HostQueryState(const logical::HostQuery& query, StatePtr input,
                 Context& context)
      : query_(query),
        input_(std::move(input)),
        context_(context),
        columns_(query.ids, context.columns()) {}

  absl::StatusOr<Chunk> Next() override {
    if (rows_ == nullptr) {
      FC_ASSIGN_OR_RETURN(std::shared_ptr<Buffer> input,
                          input_ != nullptr ? ReadInput() : nullptr);
      FC_ASSIGN_OR_RETURN(rows_,
                          context_.host().Query(query_.sql, std::move(input)));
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
  absl::StatusOr<std::shared_ptr<Buffer>> ReadInput() {
    auto buffer =
        std::make_shared<Buffer>(JoinMethod::kHash, context_.workspace());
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

  const logical::HostQuery& query_;
  StatePtr input_;
  Context& context_;
  Columns columns_;
  std::unique_ptr<HostRows> rows_;
  size_t chunk_rows_ = 16;  // It grows, since a LIMIT may want only the first.
  bool ended_ = false;
};

class HostQuery final : public Operator {
 public:
  HostQuery(OperatorPtr input, const logical::HostQuery& query,
            Node description)
      : Operator(*description.estimate),
        query_(query),
        has_input_(input != nullptr),
        description_(std::move(description)) {
    if (has_input_) AddInput(std::move(input));
  }

 private:
  StatePtr Start(Execution& execution) const override {
    return std::make_unique<HostQueryState>(
        query_, has_input_ ? input().Open(execution) : nullptr,
        execution.context());
  }
  Node Outline() const override { return description_; }

  const logical::HostQuery& query_;
  bool has_input_;
  Node description_;
};

}  // namespace

OperatorPtr MakeHostQuery(OperatorPtr input, const logical::HostQuery& query,
                          Node description) {
  return std::make_unique<HostQuery>(std::move(input), query,
                                     std::move(description));
}

}  // namespace firecrest::planner::exec
