// The operator that spares a sort or a grouping the rows that a LIMIT would
// drop.

#include <algorithm>
#include <cstdint>
#include <memory>
#include <set>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/status.h"
#include "planner/exec/division.h"
#include "planner/exec/operators.h"
#include "planner/vectors/evaluator.h"

namespace firecrest::planner::exec {
namespace {

bool IsDivisible(const TopSpec& spec) {
  return !spec.in_order && !CallsHost(spec.key.value);
}

class TopFilterState final : public OperatorState {
 public:
  TopFilterState(const TopSpec& spec, StatePtr input, Context& context)
      : spec_(spec),
        context_(context),
        input_(std::move(input)),
        value_(MakeEvaluator(spec.key.value, context)),
        best_(Order{&spec.key}) {}

  // A chunk's own best rows raise the bar before any of it is let through.
  absl::StatusOr<Chunk> Next() override {
    if (spec_.limit != nullptr) {
      FC_ASSIGN_OR_RETURN(wanted_, RowsWanted(*spec_.limit, context_));
    }
    while (!done_) {
      FC_ASSIGN_OR_RETURN(const Chunk chunk, input_->Next());
      if (chunk.rows.empty()) break;
      // The rows' places are then their ranks, so no value has to be compared.
      if (spec_.breaks_ties) {
        given_ += chunk.rows.size();
        done_ = given_ >= wanted_;
        return chunk;
      }
      FC_ASSIGN_OR_RETURN(const Vector* values, value_->Evaluate(chunk));
      Rows kept = WithinBar(*values, chunk.rows);
      OfferBest(*values, kept);
      kept = WithinBar(*values, kept);
      done_ = spec_.in_order && kept.size() < chunk.rows.size();
      if (!kept.empty()) return chunk.With(kept);
    }
    return Chunk();
  }

  // A lane has a bar of its own, which is never higher than that of all rows.
  absl::StatusOr<DivisionPtr> Divide(size_t lanes) override {
    if (!IsDivisible(spec_)) return nullptr;
    return Extend(input_->Divide(lanes), [this](StatePtr lane, Context& own) {
      return std::make_unique<TopFilterState>(spec_, std::move(lane), own);
    });
  }

 private:
  struct Order {
    using is_transparent = void;

    static btree::Value Of(btree::Value value) { return value; }
    static btree::Value Of(const btree::OwnedValue& value) {
      return value.get();
    }

    bool operator()(const auto& a, const auto& b) const {
      int order = btree::Compare(Of(a), Of(b), key->collation);
      if (key->nulls_high && Of(a).is_null() != Of(b).is_null()) order = -order;
      return key->descending ? order > 0 : order < 0;
    }

    const logical::Key* key;
  };

  Rows WithinBar(const Vector& values, Rows rows) {
    if (best_.size() < wanted_) return rows;
    const btree::Value bar = best_.rbegin()->get();
    if (values.kinds == kIntegers && bar.type() == btree::Type::kInteger) {
      const int64_t flip = spec_.key.descending ? -1 : 0;
      return rows.Where(kept_.data(),
                        [=, bits = values.bits.data()](size_t row) {
                          return (bits[row] ^ flip) <= (bar.integer() ^ flip);
                        });
    }
    return rows.Where(kept_.data(), [&](size_t row) {
      return !best_.key_comp()(bar, values.Value(row));
    });
  }

  // Rows that come in the opposite order would each push another out.
  void OfferBest(const Vector& values, Rows rows) {
    offered_.clear();
    rows.ForEach([&](size_t row) { offered_.push_back(values.Value(row)); });
    if (!spec_.by_values && offered_.size() > wanted_) {
      const auto end = offered_.begin() + static_cast<ptrdiff_t>(wanted_);
      std::nth_element(offered_.begin(), end, offered_.end(), best_.key_comp());
      offered_.erase(end, offered_.end());
    }
    for (const btree::Value value : offered_) Offer(value);
  }

  void Offer(btree::Value value) {
    const bool full = best_.size() == wanted_;
    if ((full && !best_.key_comp()(value, *best_.rbegin())) ||
        (spec_.by_values && best_.contains(value)))
      return;
    best_.emplace(value);
    if (full) best_.erase(std::prev(best_.end()));
  }

  const TopSpec& spec_;
  Context& context_;
  size_t wanted_ = spec_.wanted;
  size_t given_ = 0;
  StatePtr input_;
  std::unique_ptr<Evaluator> value_;
  std::multiset<btree::OwnedValue, Order> best_;
  std::vector<btree::Value> offered_;
  PerRow<uint16_t> kept_;
  bool done_ = false;
};

class TopFilter final : public Operator {
 public:
  TopFilter(OperatorPtr input, TopSpec spec, Estimate estimate)
      : Operator(estimate, std::move(input)), spec_(std::move(spec)) {}

  double DividedCost() const override {
    return IsDivisible(spec_) ? DividedCostWith(CostPerRow({spec_.key.value}))
                              : 0;
  }

 private:
  StatePtr Start(Execution& execution) const override {
    return std::make_unique<TopFilterState>(spec_, input().Open(execution),
                                            execution.context());
  }
  Node Outline() const override { return {.operation = "Top N Filter"}; }

  TopSpec spec_;
};

}  // namespace

OperatorPtr MakeTopFilter(OperatorPtr input, TopSpec spec, Estimate estimate) {
  return std::make_unique<TopFilter>(std::move(input), std::move(spec),
                                     estimate);
}

}  // namespace firecrest::planner::exec
