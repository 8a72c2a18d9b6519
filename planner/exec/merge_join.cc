// The operator for a merge join.
//
// It keeps only the right rows that match the current chunk of left rows.

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/status/statusor.h"
#include "btree/status.h"
#include "planner/exec/join_state.h"
#include "planner/exec/row_keys.h"

namespace firecrest::planner::exec {
namespace {

class MergeJoinState final : public JoinState {
 public:
  MergeJoinState(const JoinSpec& spec, StatePtr left, StatePtr right,
                 Execution& execution)
      : JoinState(spec, spec.right_columns, execution.context()),
        left_input_(std::move(left)),
        right_input_(std::move(right)),
        left_keys_(spec.left_keys, execution.context()),
        right_keys_(spec.right_keys, execution.context()),
        left_bytes_(spec.collations),
        right_bytes_(spec.collations),
        store_(NewStore()) {}

 private:
  std::unique_ptr<RowStore> NewStore() const {
    return std::make_unique<RowStore>(spec_.right_columns, context_);
  }

  absl::StatusOr<Chunk> NextLeft() override {
    has_chains_ = false;
    return left_input_->Next();
  }

  absl::StatusOr<bool> NextPairs(Pairs& pairs) override {
    if (!std::exchange(has_chains_, true)) FC_RETURN_IF_ERROR(Merge());
    return NextPairsOfChains(pairs);
  }

  absl::Status Merge() {
    KeepOnlyLastKey();
    FC_ASSIGN_OR_RETURN(const Vectors keys, left_keys_.Evaluate(left_));
    left_.rows.ForEach([this](size_t row) { firsts()[row] = 0; });
    FC_RETURN_IF_ERROR(WithoutNulls(keys, left_.rows, valid_.data())
                           .TryEach([&](size_t row) -> absl::Status {
                             if (const absl::string_view key =
                                     left_bytes_.Of(keys, row);
                                 key != last_key_)
                               FC_RETURN_IF_ERROR(AdvanceTo(key));
                             firsts()[row] = last_first_;
                             return absl::OkStatus();
                           }));
    StoreTaken();
    StartChains(*store_, next_.data(),
                absl::c_all_of(next_, [](uint32_t next) { return next == 0; }));
    return absl::OkStatus();
  }

  // The next chunk of left rows may start with the key that ended the last.
  void KeepOnlyLastKey() {
    std::unique_ptr<RowStore> kept = NewStore();
    for (size_t done = last_first_ - size_t{1};
         last_first_ != 0 && done < store_->size(); done += kChunkRows)
      kept->Append(store_->Replay(done));
    store_ = std::move(kept);
    next_.assign(store_->size() + 1, 0);
    for (uint32_t row = 1; row < store_->size(); ++row) next_[row] = row + 1;
    last_first_ = std::min<uint32_t>(last_first_, 1);
  }

  // Passes over the right rows below `key`, and takes those that have it.
  absl::Status AdvanceTo(absl::string_view key) {
    last_key_.assign(key.data(), key.size());
    last_first_ = 0;
    for (; true; ++position_) {
      if (position_ == right_.rows.size()) FC_RETURN_IF_ERROR(NextRight());
      if (right_.rows.empty()) return absl::OkStatus();
      const int order =
          right_bytes_.Of(right_values_, right_.rows[position_]).compare(key);
      if (order > 0) return absl::OkStatus();
      if (order < 0) continue;
      const auto number = static_cast<uint32_t>(next_.size());
      (last_first_ == 0 ? last_first_ : next_.back()) = number;
      next_.push_back(0);
      taken_[taken_count_++] = static_cast<uint16_t>(right_.rows[position_]);
    }
  }

  void StoreTaken() {
    store_->Append(
        right_.With(Rows(std::exchange(taken_count_, 0), taken_.data())));
  }

  absl::Status NextRight() {
    StoreTaken();
    position_ = 0;
    if (right_input_ == nullptr) return absl::OkStatus();
    FC_ASSIGN_OR_RETURN(right_, right_input_->Next());
    if (right_.rows.empty()) {
      right_input_.reset();
      return absl::OkStatus();
    }
    FC_ASSIGN_OR_RETURN(right_values_, right_keys_.Evaluate(right_));
    return absl::OkStatus();
  }

  StatePtr left_input_;
  StatePtr right_input_;  // Null once it has ended.
  Tuple left_keys_;
  Tuple right_keys_;
  RowKeys left_bytes_;
  RowKeys right_bytes_;
  PerRow<uint16_t> valid_;
  bool has_chains_ = false;

  Chunk right_;
  Vectors right_values_;
  size_t position_ = 0;     // Among its rows, the first not yet passed.
  PerRow<uint16_t> taken_;  // Those that are still to go to the store.
  size_t taken_count_ = 0;

  std::unique_ptr<RowStore> store_;
  std::vector<uint32_t> next_;
  std::string last_key_;
  uint32_t last_first_ = 0;  // Where that key's chain starts.
};

class MergeJoin final : public Operator {
 public:
  MergeJoin(OperatorPtr left, OperatorPtr right, JoinSpec spec)
      : Operator(spec.estimate, std::move(left), std::move(right)),
        spec_(std::move(spec)) {}

 private:
  StatePtr Start(Execution& execution) const override {
    return std::make_unique<MergeJoinState>(
        spec_, input(0).Open(execution), input(1).Open(execution), execution);
  }
  Node Outline() const override { return DescribeJoin("Merge Join", spec_); }

  JoinSpec spec_;
};

}  // namespace

OperatorPtr MakeMergeJoin(OperatorPtr left, OperatorPtr right, JoinSpec spec) {
  return std::make_unique<MergeJoin>(std::move(left), std::move(right),
                                     std::move(spec));
}

}  // namespace firecrest::planner::exec
