// The operator for a hash join.
//
// If the right input outgrows the budget, both inputs go to partitions, and
// each pair of those is joined in the same way. Rows that no partitioning
// divides, as those of one key, are read again in pieces for each chunk of left
// rows.

#include <algorithm>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "btree/status.h"
#include "planner/exec/divided_range.h"
#include "planner/exec/division.h"
#include "planner/exec/join_state.h"
#include "planner/exec/key_index.h"
#include "planner/exec/row_file.h"

namespace firecrest::planner::exec {
namespace {

ColumnSet With(ColumnSet columns, const Expressions& keys) {
  AddColumns(keys, columns);
  return columns;
}

class StoreReader final : public RangeReader {
 public:
  StoreReader(const RowStore& store, const Context& context)
      : store_(store), columns_(store.ids(), context.columns()) {}

  absl::StatusOr<Chunk> Read(PlaceRange& range) override {
    const size_t count = std::min(kChunkRows, range.end - range.begin);
    return store_.Replay(std::exchange(range.begin, range.begin + count), count,
                         numbers_.data(), columns_);
  }

 private:
  const RowStore& store_;
  Columns columns_;
  PerRow<uint32_t> numbers_;
};

// Gives the rows of a store, and then those of `rest` unless that is null.
class ReplayState final : public OperatorState {
 public:
  ReplayState(std::unique_ptr<RowStore> store, StatePtr rest, Context& context)
      : store_(std::move(store)), rest_(std::move(rest)), context_(context) {}

  absl::StatusOr<Chunk> Next() override {
    const Chunk chunk = store_->Replay(given_);
    given_ += chunk.rows.size();
    return chunk.rows.empty() && rest_ != nullptr ? rest_->Next() : chunk;
  }

  absl::StatusOr<DivisionPtr> Divide(size_t lanes) override {
    if (rest_ != nullptr) return nullptr;
    store_->Freeze();
    return DivideRange(store_->size(), store_->size(), lanes, context_,
                       [this](Context& own) {
                         return std::make_unique<StoreReader>(*store_, own);
                       });
  }

 private:
  std::unique_ptr<RowStore> store_;
  size_t given_ = 0;
  StatePtr rest_;
  Context& context_;
};

bool IsDivisible(const JoinSpec& spec) {
  return !CallsHost(spec.left_keys) && !CallsHost(spec.conditions);
}

// One lane of a join whose right rows are all in memory.
class ProbeState final : public JoinState {
 public:
  ProbeState(const JoinSpec& spec, const RowStore& store, const KeyIndex& index,
             StatePtr left, Context& context)
      : JoinState(spec, spec.right_columns, context),
        store_(store),
        index_(index),
        finder_(index.Finder()),
        input_(std::move(left)),
        left_keys_(spec.left_keys, context) {}

 private:
  absl::StatusOr<Chunk> NextLeft() override {
    has_chains_ = false;
    return input_->Next();
  }

  absl::StatusOr<bool> NextPairs(Pairs& pairs) override {
    if (!std::exchange(has_chains_, true)) {
      FC_ASSIGN_OR_RETURN(const Vectors keys, left_keys_.Evaluate(left_));
      index_.Find(keys, left_.rows, finder_, firsts());
      StartChains(store_, index_.next(), index_.unique());
    }
    return NextPairsOfChains(pairs);
  }

  const RowStore& store_;
  const KeyIndex& index_;
  KeyTable finder_;
  StatePtr input_;
  Tuple left_keys_;
  bool has_chains_ = false;  // For the current left rows.
};

class HashJoinState final : public JoinState {
 public:
  HashJoinState(const Operator& op, const JoinSpec& spec, KeyPassing passing,
                StatePtr left, StatePtr right, Execution& execution)
      : JoinState(spec, spec.right_columns, execution.context()),
        op_(op),
        passing_(passing),
        execution_(execution),
        left_ids_(With(spec.left_columns, spec.left_keys)),
        right_ids_(With(spec.right_columns, spec.right_keys)),
        left_keys_(spec.left_keys, context_),
        right_keys_(spec.right_keys, context_),
        lease_(context_.pool()),
        left_lease_(context_.pool()),
        store_(right_ids_, context_) {
    tasks_.push_back({std::move(left), std::move(right)});
  }

  HashJoinState(const HashJoinState&) = delete;
  HashJoinState& operator=(const HashJoinState&) = delete;
  ~HashJoinState() override {
    if (passing_.source >= 0) execution_.key_source(passing_.source) = nullptr;
  }

  // The lanes share the right rows, so those have to fit in memory.
  absl::StatusOr<DivisionPtr> Divide(size_t lanes) override {
    if (!IsDivisible(spec_)) return nullptr;
    if (tasks_.size() == 1 && tasks_[0].level == 0)
      FC_RETURN_IF_ERROR(BeginNext());
    if (probing_ == nullptr || undivided_ != nullptr) return nullptr;
    store_.Freeze();
    return Extend(probing_->Divide(lanes), [this](StatePtr lane, Context& own) {
      return std::make_unique<ProbeState>(spec_, store_, *index_,
                                          std::move(lane), own);
    });
  }

 private:
  // Two inputs that are to be joined, and how often they have been partitioned.
  struct Task {
    StatePtr left;
    StatePtr right;
    int level = 0;
  };

  absl::StatusOr<Chunk> NextLeft() override {
    while (true) {
      FC_ASSIGN_OR_RETURN(const Chunk chunk,
                          probing_ != nullptr ? probing_->Next() : Chunk());
      if (!chunk.rows.empty()) {
        FC_ASSIGN_OR_RETURN(keys_, left_keys_.Evaluate(chunk));
        has_chains_ = false;
        if (undivided_ != nullptr) pieces_ = RowFile::Read(undivided_, 0);
        return chunk;
      }
      if (tasks_.empty()) return chunk;
      FC_RETURN_IF_ERROR(BeginNext());
    }
  }

  absl::StatusOr<bool> NextPairs(Pairs& pairs) override {
    while (!has_chains_ || !NextPairsOfChains(pairs)) {
      if (undivided_ == nullptr ? has_chains_
                                : pieces_ == nullptr || AreAllDecided())
        return false;
      if (undivided_ != nullptr) {
        FC_RETURN_IF_ERROR(LoadRight(pieces_));
        FC_RETURN_IF_ERROR(Index());
      }
      index_->Find(keys_, left_.rows, *finder_, firsts());
      StartChains(store_, index_->next(), index_->unique());
      has_chains_ = true;
    }
    return true;
  }

  bool AreAllDecided() const {
    bool all = true;
    left_.rows.ForEach([&](size_t row) { all &= IsDecided(row); });
    return all;
  }

  // Fills `store` for as long as `make_room` succeeds after each chunk. `input`
  // becomes null if it has ended.
  static absl::Status Load(StatePtr& input, RowStore& store,
                           absl::FunctionRef<bool(const Chunk&)> make_room) {
    store.Clear();
    for (bool goes_on = true; goes_on && input != nullptr;) {
      FC_ASSIGN_OR_RETURN(const Chunk chunk, input->Next());
      if (chunk.rows.empty()) input.reset();
      store.Append(chunk);
      goes_on = make_room(chunk) || store.size() < kFewRows;
    }
    return absl::OkStatus();
  }

  absl::Status LoadRight(StatePtr& input) {
    const Expressions& keys = spec_.right_keys;
    IndexSize index;
    finder_.reset();
    index_.reset();
    return Load(input, store_, [&](const Chunk& chunk) {
      if (!chunk.rows.empty())
        index.Add(keys.size() == 1 && keys[0].is_column()
                      ? chunk.columns[keys[0].number]
                      : nullptr,
                  chunk.rows);
      return lease_.Hold(store_.MemoryBytes() + index.bytes());
    });
  }

  absl::Status BeginNext() {
    constexpr int kMostLevels = 4;
    Task task = std::move(tasks_.back());
    tasks_.pop_back();
    probing_.reset();
    undivided_.reset();
    left_lease_.Hold(0);
    const bool passes_keys = task.level == 0 && passing_.source >= 0;
    if (passes_keys && passing_.from_left) {
      FC_ASSIGN_OR_RETURN(const bool any, KeepLeft(task));
      if (!any) return absl::OkStatus();
    }
    FC_RETURN_IF_ERROR(LoadRight(task.right));
    if (task.right == nullptr) {
      if (passes_keys && !passing_.from_left)
        execution_.key_source(passing_.source) = &store_;
      if (store_.size() > 0 || logical::KeepsUnmatched(spec_.kind))
        probing_ = std::move(task.left);
      return Index();
    }
    execution_.NoteSpill(op_);
    if (!spec_.right_keys.empty() && task.level < kMostLevels)
      return Partition(std::move(task));

    probing_ = std::move(task.left);
    undivided_ = std::make_shared<RowFile>(right_ids_, context_, 1);
    const auto write = [this](const Chunk& chunk) {
      return undivided_->Append(chunk);
    };
    FC_RETURN_IF_ERROR(store_.ForEachChunk(right_ids_, write));
    FC_RETURN_IF_ERROR(task.right->Drain(write));
    return undivided_->Seal();
  }

  // Returns whether there are any left rows.
  absl::StatusOr<bool> KeepLeft(Task& task) {
    auto kept = std::make_unique<RowStore>(left_ids_, context_);
    FC_RETURN_IF_ERROR(Load(task.left, *kept, [&](const Chunk& /*chunk*/) {
      return left_lease_.Hold(kept->MemoryBytes());
    }));
    const bool any = kept->size() > 0;
    if (task.left == nullptr)
      execution_.key_source(passing_.source) = kept.get();
    task.left = std::make_unique<ReplayState>(std::move(kept),
                                              std::move(task.left), context_);
    return any;
  }

  absl::Status Index() {
    std::optional<KeyIndex::Array> array;
    if (spec_.right_keys.size() == 1) {
      FC_ASSIGN_OR_RETURN(array,
                          KeyIndex::ArrayFor(store_, spec_.right_keys[0],
                                             context_.workspace().bytes));
    }
    index_.emplace(spec_.collations, array, store_.size());
    FC_RETURN_IF_ERROR(store_.ForEachChunk(
        With({}, spec_.right_keys), [this](const Chunk& chunk) -> absl::Status {
          FC_ASSIGN_OR_RETURN(const Vectors keys, right_keys_.Evaluate(chunk));
          index_->Add(keys, chunk.rows.size());
          return absl::OkStatus();
        }));
    FC_RETURN_IF_ERROR(index_->Seal(context_.workspace()));
    finder_.emplace(index_->Finder());
    return absl::OkStatus();
  }

  absl::Status Partition(Task task) {
    const auto left =
        std::make_shared<RowFile>(left_ids_, context_, RowFile::kPartitions);
    const auto right =
        std::make_shared<RowFile>(right_ids_, context_, RowFile::kPartitions);
    RowKeys bytes(spec_.collations);
    const PerRow<uint16_t> valid;
    const auto writer = [&](RowFile& file, Tuple& tuple, bool keeps_nulls) {
      return [&, keeps_nulls](const Chunk& chunk) -> absl::Status {
        FC_ASSIGN_OR_RETURN(const Vectors keys, tuple.Evaluate(chunk));
        return file.Distribute(
            keeps_nulls
                ? chunk
                : chunk.With(WithoutNulls(keys, chunk.rows, valid.data())),
            keys, bytes, task.level);
      };
    };
    FC_RETURN_IF_ERROR(
        store_.ForEachChunk(right_ids_, writer(*right, right_keys_, false)));
    store_.Clear();
    lease_.Hold(0);
    FC_RETURN_IF_ERROR(task.right->Drain(writer(*right, right_keys_, false)));
    FC_RETURN_IF_ERROR(right->Seal());
    FC_RETURN_IF_ERROR(task.left->Drain(
        writer(*left, left_keys_, logical::KeepsUnmatched(spec_.kind))));
    FC_RETURN_IF_ERROR(left->Seal());
    for (size_t i = 0; i < RowFile::kPartitions; ++i) {
      if (!left->IsEmpty(i))
        tasks_.push_back(
            {RowFile::Read(left, i), RowFile::Read(right, i), task.level + 1});
    }
    return absl::OkStatus();
  }

  // So many always fit, or a tiny budget would only multiply the passes.
  static constexpr size_t kFewRows = 64;

  const Operator& op_;
  const KeyPassing passing_;
  Execution& execution_;
  const ColumnSet left_ids_;
  const ColumnSet right_ids_;
  Tuple left_keys_;
  Tuple right_keys_;

  std::vector<Task> tasks_;
  MemoryLease lease_;
  MemoryLease left_lease_;  // For the left rows, if they are read first.
  RowStore store_;
  std::optional<KeyIndex> index_;
  std::optional<KeyTable> finder_;
  StatePtr probing_;         // The left input of the current task.
  Vectors keys_;             // Of its current chunk,
  bool has_chains_ = false;  // and whether they have been looked up.

  // The right input of the current task, if it does not fit the store.
  std::shared_ptr<RowFile> undivided_;
  StatePtr pieces_;  // What the current chunk has not met of that.
};

class HashJoin final : public Operator {
 public:
  HashJoin(OperatorPtr left, OperatorPtr right, JoinSpec spec,
           KeyPassing passing)
      : Operator(spec.estimate, std::move(left), std::move(right)),
        spec_(std::move(spec)),
        passing_(passing) {}

  double DividedCost() const override {
    constexpr double kProbe = 0.01;
    constexpr double kMakeCell = 0.002;
    // Left rows that are read first come again from memory.
    const double below = passing_.from_left ? kProbe : input().DividedCost();
    if (!IsDivisible(spec_) || below == 0) return 0;
    // Without keys, each left row meets all the right ones.
    const double tests = spec_.left_keys.empty() ? input(1).estimate().rows : 1;
    return below +
           input().estimate().rows *
               (kProbe + tests * CostPerRow(spec_.conditions)) +
           kMakeCell * estimate().rows *
               static_cast<double>(spec_.right_columns.size());
  }

 private:
  StatePtr Start(Execution& execution) const override {
    return std::make_unique<HashJoinState>(*this, spec_, passing_,
                                           input(0).Open(execution),
                                           input(1).Open(execution), execution);
  }
  Node Outline() const override {
    return DescribeJoin(
        spec_.left_keys.empty() ? "Nested Loop Join" : "Hash Join", spec_);
  }

  JoinSpec spec_;
  KeyPassing passing_;
};

}  // namespace

OperatorPtr MakeHashJoin(OperatorPtr left, OperatorPtr right, JoinSpec spec,
                         KeyPassing passing) {
  return std::make_unique<HashJoin>(std::move(left), std::move(right),
                                    std::move(spec), passing);
}

}  // namespace firecrest::planner::exec
