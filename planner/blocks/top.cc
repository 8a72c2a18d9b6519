// The operator that spares SQLite the rows which a LIMIT would drop.

#include <algorithm>
#include <set>
#include <utility>

#include "btree/status.h"
#include "planner/blocks/block_operators.h"
#include "planner/vectors/evaluator.h"

namespace firecrest::planner {
namespace {

class Top final : public BlockOperator {
 public:
  Top(BlockPlan input, TopRows rows, size_t wanted, Context& context)
      : BlockOperator({rows.by_values ? input->estimate().rows
                                      : std::min(input->estimate().rows,
                                                 static_cast<double>(wanted)),
                       input->estimate().cost}),
        input_(std::move(input)),
        rows_(std::move(rows)),
        value_(MakeEvaluator(rows_.by.value, context)),
        wanted_(wanted),
        context_(context),
        best_(Order{rows_.by.collation, rows_.by.descending}) {}

 private:
  struct Order {
    using is_transparent = void;

    static btree::Value Of(btree::Value value) { return value; }
    static btree::Value Of(const btree::OwnedValue& value) {
      return value.get();
    }

    bool operator()(const auto& a, const auto& b) const {
      const int order = btree::Compare(Of(a), Of(b), collation);
      return descending ? order > 0 : order < 0;
    }

    btree::Collation collation;
    bool descending;
  };

  // A chunk's own best rows raise the bar before any of it is let through.
  absl::Status Make(Sink sink) override {
    bool done = false;
    const absl::Status status =
        input_->Produce([&](const Chunk& chunk) -> absl::Status {
          FC_ASSIGN_OR_RETURN(const Vector* values, value_->Evaluate(chunk));
          Rows kept = WithinBar(*values, chunk.rows);
          kept.ForEach([&](size_t row) {
            Offer(context_.strings().ValueOf((*values)[row]));
          });
          kept = WithinBar(*values, kept);
          if (!kept.empty()) FC_RETURN_IF_ERROR(sink(chunk.With(kept)));
          done = rows_.in_order && kept.size() < chunk.rows.size();
          return done ? absl::CancelledError() : absl::OkStatus();
        });
    return done ? absl::OkStatus() : status;
  }

  Rows WithinBar(const Vector& values, Rows rows) {
    if (best_.size() < wanted_) return rows;
    const btree::Value bar = best_.rbegin()->get();
    if (values.kinds == kIntegers && bar.type() == btree::Type::kInteger) {
      const int64_t flip = rows_.by.descending ? -1 : 0;
      return rows.Where(kept_.data(),
                        [=, bits = values.bits.data()](size_t row) {
                          return (bits[row] ^ flip) <= (bar.integer() ^ flip);
                        });
    }
    return rows.Where(kept_.data(), [&](size_t row) {
      return !best_.key_comp()(bar, context_.strings().ValueOf(values[row]));
    });
  }

  void Offer(btree::Value value) {
    const bool full = best_.size() == wanted_;
    if ((full && !best_.key_comp()(value, *best_.rbegin())) ||
        (rows_.by_values && best_.contains(value)))
      return;
    best_.emplace(value);
    if (full) best_.erase(std::prev(best_.end()));
  }

  Node Outline() const override {
    return Above(input_->Describe(), "Top N Filter");
  }

  BlockPlan input_;
  const TopRows rows_;
  std::unique_ptr<Evaluator> value_;
  size_t wanted_;
  Context& context_;
  std::multiset<btree::OwnedValue, Order> best_;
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

BlockPlan MakeTop(BlockPlan input, const Block::Top& top, TopRows rows,
                  Context& context) {
  constexpr int64_t kMostKept = 10'000;
  const std::optional<int64_t> wanted = RowsWanted(top, context);
  if (!wanted || *wanted > kMostKept) return input;
  return std::make_unique<Top>(std::move(input), std::move(rows), *wanted,
                               context);
}

}  // namespace firecrest::planner
