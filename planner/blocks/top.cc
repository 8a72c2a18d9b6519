// The operator that spares SQLite the rows which a LIMIT would drop.

#include <algorithm>
#include <utility>

#include "btree/status.h"
#include "planner/blocks/block_operators.h"
#include "planner/vectors/evaluator.h"

namespace firecrest::planner {
namespace {

class Top final : public BlockOperator {
 public:
  Top(BlockPlan input, const Block::Key& by, size_t wanted, bool in_order,
      Context& context)
      : BlockOperator(
            {std::min(input->estimate().rows, static_cast<double>(wanted)),
             input->estimate().cost}),
        input_(std::move(input)),
        by_(by),
        value_(MakeEvaluator(by.value, context)),
        wanted_(wanted),
        in_order_(in_order),
        context_(context) {}

 private:
  // A chunk's own best rows raise the bar before any of it is let through.
  absl::Status Make(Sink sink) override {
    bool done = false;
    const absl::Status status =
        input_->Produce([&](const Chunk& chunk) -> absl::Status {
          FC_ASSIGN_OR_RETURN(const Vector* values, value_->Evaluate(chunk));
          const auto value_at = [&](size_t row) {
            return context_.strings().ValueOf((*values)[row]);
          };
          chunk.rows.ForEach([&](size_t row) { Offer(value_at(row)); });
          const Rows kept = chunk.rows.Where(kept_.data(), [&](size_t row) {
            return !IsBefore(best_.front().get(), value_at(row));
          });
          FC_RETURN_IF_ERROR(sink(chunk.With(kept)));
          done = in_order_ && kept.size() < chunk.rows.size();
          return done ? absl::CancelledError() : absl::OkStatus();
        });
    return done ? absl::OkStatus() : status;
  }

  bool IsBefore(btree::Value a, btree::Value b) const {
    const int order = btree::Compare(a, b, by_.collation);
    return by_.descending ? order > 0 : order < 0;
  }

  void Offer(btree::Value value) {
    const auto before = [this](const btree::OwnedValue& a,
                               const btree::OwnedValue& b) {
      return IsBefore(a.get(), b.get());
    };
    if (best_.size() == wanted_) {
      if (!IsBefore(value, best_.front().get())) return;
      std::ranges::pop_heap(best_, before);
      best_.pop_back();
    }
    best_.emplace_back(value);
    std::ranges::push_heap(best_, before);
  }

  Node Outline() const override {
    return Above(input_->Describe(), "Top N Filter");
  }

  BlockPlan input_;
  const Block::Key& by_;
  std::unique_ptr<Evaluator> value_;
  size_t wanted_;
  bool in_order_;
  Context& context_;
  std::vector<btree::OwnedValue>
      best_;  // A heap, with the worst of them first.
  PerRow<uint16_t> kept_;
};

}  // namespace

std::optional<int64_t> RowsWanted(const Block::Top& top,
                                  const Context& context) {
  const Cell limit = context.constant(top.limit);
  const Cell offset = context.constant(top.offset);
  int64_t both = 0;
  if (limit.type != btree::Type::kInteger || offset.type != limit.type ||
      limit.bits < 0 ||
      __builtin_add_overflow(limit.bits, std::max<int64_t>(offset.bits, 0),
                             &both))
    return std::nullopt;
  return std::max<int64_t>(both, 1);
}

BlockPlan MakeTop(BlockPlan input, const Block::Top& top, bool in_order,
                  Context& context) {
  constexpr int64_t kMostKept = 10'000;
  const std::optional<int64_t> wanted = RowsWanted(top, context);
  if (!top.by || !wanted || *wanted > kMostKept) return input;
  return std::make_unique<Top>(std::move(input), *top.by, *wanted, in_order,
                               context);
}

}  // namespace firecrest::planner
