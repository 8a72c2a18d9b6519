// The operator for a hash join.

#include <algorithm>
#include <utility>

#include "btree/status.h"
#include "planner/blocks/block_operators.h"

namespace firecrest::planner {
namespace {

class HashJoin final : public BlockOperator {
 public:
  using Join = Block::Join;

  HashJoin(BlockPlan input, BuildSide& side, Probe probe, Estimate estimate,
           Context& context)
      : BlockOperator(estimate),
        input_(std::move(input)),
        side_(side),
        probe_(std::move(probe)),
        context_(context),
        keys_(probe_.keys, context),
        selector_(probe_.conditions, context),
        joined_(side.store().slots(), context.slots()),
        copies_(context.slots()) {}

 private:
  bool only_tests() const { return probe_.join >= Join::kSemi; }

  absl::Status Make(Sink sink) override {
    if (side_.size() == 0 &&
        (probe_.join == Join::kInner || probe_.join == Join::kSemi))
      return absl::OkStatus();
    return input_->Produce([&](const Chunk& chunk) -> absl::Status {
      FC_ASSIGN_OR_RETURN(const Vectors keys, keys_.Evaluate(chunk));
      std::fill_n(matched_.data(), chunk.rows[chunk.rows.size() - 1] + 1,
                  false);
      FC_RETURN_IF_ERROR(side_.Match(keys, chunk.rows,
                                     only_tests() && probe_.conditions.empty(),
                                     [&](const BuildSide::Matches& matches) {
                                       return Pair(chunk, matches, sink);
                                     }));
      return probe_.join == Join::kInner ? absl::OkStatus()
                                         : Finish(chunk, sink);
    });
  }

  // Rows with one partner each keep their places, and so their vectors.
  absl::Status Pair(const Chunk& chunk, const BuildSide::Matches& matches,
                    Sink sink) {
    const Rows open = matches.rows.Where(
        open_.data(),
        [firsts = matches.firsts](size_t row) { return firsts[row] != 0; });
    if (only_tests() && probe_.conditions.empty()) {
      open.ForEach([this](size_t row) { matched_[row] = true; });
      return absl::OkStatus();
    }
    if (!matches.unique) return Multiply(chunk, matches, open, sink);
    Borrow(chunk);
    return Offer(open, matches.firsts, /*origins=*/nullptr, sink);
  }

  // Takes a few partners for each row in turn, since one may be all that is
  // wanted.
  absl::Status Multiply(const Chunk& chunk, const BuildSide::Matches& matches,
                        Rows open, Sink sink) {
    StringScope strings(context_);
    for (size_t quota = only_tests() ? 1 : kChunkRows; !open.empty();
         quota = std::min(2 * quota, kChunkRows)) {
      size_t count = 0;
      open.ForEach([&](size_t row) {
        uint32_t& partner = matches.firsts[row];
        for (const size_t end = std::min(count + quota, kChunkRows);
             partner != 0 && count < end; partner = matches.next[partner]) {
          origins_[count] = static_cast<uint16_t>(row);
          partners_[count++] = partner;
        }
      });
      Copy(chunk, Rows(count));
      FC_RETURN_IF_ERROR(
          Offer(Rows(count), partners_.data(), origins_.data(), sink));
      FC_RETURN_IF_ERROR(context_.workspace().check_interrupt());
      open = open.Where(open_.data(), [&](size_t row) {
        return matches.firsts[row] != 0 && !(only_tests() && matched_[row]);
      });
      strings.Limit();
    }
    return absl::OkStatus();
  }

  void Borrow(const Chunk& chunk) {
    for (size_t slot = 0; slot < copies_.size(); ++slot) {
      if (chunk.columns[slot] != nullptr)
        joined_.Borrow(slot, chunk.columns[slot]);
    }
  }

  void Copy(const Chunk& chunk, Rows pairs) {
    for (size_t slot = 0; slot < copies_.size(); ++slot) {
      const Vector* from = chunk.columns[slot];
      if (from == nullptr) continue;
      if (copies_[slot] == nullptr) copies_[slot] = std::make_unique<Vector>();
      Vector& to = *copies_[slot];
      to.kinds = from->kinds;
      pairs.ForEach([&, origins = origins_.data()](size_t pair) {
        to.types[pair] = from->types[origins[pair]];
        to.bits[pair] = from->bits[origins[pair]];
      });
      joined_.Borrow(slot, &to);
    }
  }

  absl::Status Offer(Rows pairs, const uint32_t* partners,
                     const uint16_t* origins, Sink sink) {
    side_.store().Gather(partners, pairs, /*padded=*/false, joined_);
    FC_ASSIGN_OR_RETURN(pairs, selector_.Select(joined_.Of(pairs)));
    if (probe_.join != Join::kInner)
      pairs.ForEach([&](size_t pair) {
        matched_[origins != nullptr ? origins[pair] : pair] = true;
      });
    return only_tests() ? absl::OkStatus() : sink(joined_.Of(pairs));
  }

  absl::Status Finish(const Chunk& chunk, Sink sink) {
    const Rows rest = chunk.rows.Where(open_.data(), [this](size_t row) {
      return matched_[row] == (probe_.join == Join::kSemi);
    });
    if (only_tests()) return sink(chunk.With(rest));
    rest.ForEach([this](size_t row) { partners_[row] = 0; });
    Borrow(chunk);
    side_.store().Gather(partners_.data(), rest, /*padded=*/true, joined_);
    return sink(joined_.Of(rest));
  }

  Node Outline() const override {
    static constexpr const char* kDetails[] = {"inner", "outer", "semi",
                                               "anti"};
    return {.operation = "Hash Join",
            .detail = kDetails[static_cast<size_t>(probe_.join)],
            .inputs = {input_->Describe(), side_.Describe()}};
  }

  BlockPlan input_;
  BuildSide& side_;
  const Probe probe_;
  Context& context_;
  Tuple keys_;
  Selector selector_;
  Columns joined_;
  std::vector<std::unique_ptr<Vector>> copies_;  // By slot.
  PerRow<bool> matched_;
  PerRow<uint16_t> open_;
  PerRow<uint16_t> origins_;
  PerRow<uint32_t> partners_;
};

}  // namespace

BlockPlan MakeProbe(BlockPlan input, BuildSide& side, Probe probe,
                    Estimate estimate, Context& context) {
  return std::make_unique<HashJoin>(std::move(input), side, std::move(probe),
                                    estimate, context);
}

}  // namespace firecrest::planner
