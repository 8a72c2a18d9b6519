// The operator for LIMIT and OFFSET.

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>

#include "absl/status/statusor.h"
#include "btree/status.h"
#include "planner/exec/operators.h"

namespace firecrest::planner::exec {
namespace {

class LimitState final : public OperatorState {
 public:
  LimitState(logical::Limit limit, StatePtr input, Context& context)
      : limit_(limit), input_(std::move(input)), context_(context) {}

  absl::StatusOr<Chunk> Next() override {
    if (!left_) FC_RETURN_IF_ERROR(ReadOperands());
    while (*left_ > 0) {
      FC_ASSIGN_OR_RETURN(const Chunk chunk, input_->Next());
      if (chunk.rows.empty()) break;
      const size_t first = std::min<uint64_t>(to_skip_, chunk.rows.size());
      const size_t count =
          std::min<uint64_t>(*left_, chunk.rows.size() - first);
      to_skip_ -= first;
      *left_ -= count;
      for (size_t i = 0; i < count; ++i)
        kept_[i] = static_cast<uint16_t>(chunk.rows[first + i]);
      if (count > 0) return chunk.With(Rows(count, kept_.data()));
    }
    return Chunk();
  }

 private:
  absl::Status ReadOperands() {
    FC_ASSIGN_OR_RETURN(const int64_t count, context_.CountOf(limit_.count));
    FC_ASSIGN_OR_RETURN(const int64_t offset, context_.CountOf(limit_.offset));
    left_ = count < 0 ? UINT64_MAX : count;
    to_skip_ = std::max<int64_t>(offset, 0);
    return absl::OkStatus();
  }

  logical::Limit limit_;
  StatePtr input_;
  Context& context_;
  std::optional<uint64_t> left_;
  uint64_t to_skip_ = 0;
  PerRow<uint16_t> kept_;
};

class Limit final : public Operator {
 public:
  Limit(OperatorPtr input, logical::Limit limit, Estimate estimate)
      : Operator(estimate, std::move(input)), limit_(limit) {}

 private:
  StatePtr Start(Execution& execution) const override {
    return std::make_unique<LimitState>(limit_, input().Open(execution),
                                        execution.context());
  }
  Node Outline() const override { return {.operation = "First N Records"}; }

  logical::Limit limit_;
};

}  // namespace

absl::StatusOr<int64_t> RowsWanted(logical::Limit limit, Context& context) {
  FC_ASSIGN_OR_RETURN(const int64_t count, context.CountOf(limit.count));
  FC_ASSIGN_OR_RETURN(const int64_t offset, context.CountOf(limit.offset));
  int64_t both = 0;
  if (count < 0 ||
      __builtin_add_overflow(count, std::max<int64_t>(offset, 0), &both))
    return INT64_MAX;
  return std::max<int64_t>(both, 1);
}

OperatorPtr MakeLimit(OperatorPtr input, logical::Limit limit,
                      Estimate estimate) {
  return std::make_unique<Limit>(std::move(input), limit, estimate);
}

}  // namespace firecrest::planner::exec
