#include "planner/choose/block_choice.h"

#include <algorithm>
#include <deque>
#include <memory>
#include <utility>

#include "absl/algorithm/container.h"
#include "btree/status.h"
#include "planner/choose/block_worth.h"
#include "planner/choose/join_order.h"
#include "planner/costs.h"

namespace firecrest::planner {
namespace {

// Each kept input, each table of groups and the result have an equal share.
btree::Workspace SharedWorkspace(const BlockTask& task) {
  btree::Workspace workspace = task.workspace;
  workspace.bytes /= task.block.inputs.size() +
                     absl::c_count_if(task.block.aggregates,
                                      [](const Block::Aggregate& aggregate) {
                                        return aggregate.distinct;
                                      }) +
                     1;
  return workspace;
}

// Whether no two rows of the block's only table have the same argument.
bool IsUnique(const Block::Aggregate& aggregate, const BlockTask& task) {
  const BlockInput& input = task.inputs[0];
  const Expression& argument = *aggregate.argument;
  if (input.statistics == nullptr ||
      argument.kind != Expression::Kind::kColumn ||
      argument.number >= task.block.RowidSlot(0))
    return false;
  const int column = input.columns[argument.number];
  return column == btree::kRowidColumn ||
         absl::c_any_of(input.statistics->table().schema().indices,
                        [&](const btree::Index& index) {
                          return index.unique && index.has_tree() &&
                                 index.parts.size() == 1 &&
                                 index.parts[0].column == column &&
                                 index.parts[0].collation ==
                                     aggregate.collation;
                        });
}

// Only a run can tell, since an index may be dropped under a statement.
std::optional<Block> WithoutNeedlessDistinct(const BlockTask& task) {
  std::optional<Block> simpler;
  if (task.block.inputs.size() > 1) return simpler;
  for (size_t i = 0; i < task.block.aggregates.size(); ++i) {
    const Block::Aggregate& aggregate = task.block.aggregates[i];
    if (!aggregate.distinct || !IsUnique(aggregate, task)) continue;
    if (!simpler) simpler = task.block;
    simpler->aggregates[i].distinct = false;
  }
  return simpler;
}

class BlockPlanner {
 public:
  // With `running`, each kept input is read as soon as it is chosen, so that
  // the next is chosen by its keys.
  BlockPlanner(const BlockTask& task, bool running, bool described)
      : simpler_(WithoutNeedlessDistinct(task)),
        block_(simpler_ ? *simpler_ : task.block),
        running_(running),
        described_(described),
        workspace_(SharedWorkspace(task)),
        context_(task.host, task.operands, workspace_, block_.slot_count()),
        order_(block_, inputs_),
        sides_(block_.inputs.size()),
        on_(block_.inputs.size()) {
    for (int i = 0; i < block_.input_count(); ++i)
      inputs_.emplace_back(block_, i, task.inputs[i], context_);
  }

  absl::Status Choose() {
    FC_RETURN_IF_ERROR(Distribute());
    FC_RETURN_IF_ERROR(order_.Choose());
    for (const int input : order_.kept()) FC_RETURN_IF_ERROR(Keep(input));
    FC_ASSIGN_OR_RETURN(BlockPlan rows, Join());
    joined_ = rows->estimate();
    if (block_.grouped) {
      const Estimate estimate = {
          Groups(),
          joined_.cost + joined_.rows * cost::kGatherCell *
                             static_cast<double>(block_.keys.size() +
                                                 block_.aggregates.size())};
      rows = MakeSelection(
          MakeGroup(OfFirstGroups(std::move(rows)), block_, estimate, context_),
          block_.having, context_);
    }
    plan_ = block_.top && block_.top->by
                ? MakeTop(std::move(rows), *block_.top,
                          {*block_.top->by, inputs_[0].is_in_order()}, context_)
                : std::move(rows);
    return absl::OkStatus();
  }

  absl::Status Run(Buffer& result) {
    const Slots slots =
        block_.grouped
            ? FirstSlots(block_.aggregates.size() + block_.LookedUp().size())
            : block_.LookedUp();
    const std::optional<int64_t> enough =
        block_.top && !block_.top->by ? RowsWanted(*block_.top, context_)
                                      : std::nullopt;
    std::vector<btree::Value> values(slots.size());
    const absl::Status status = plan_->Produce([&](const Chunk& chunk) {
      return chunk.rows.TryEach([&](size_t row) {
        if (result.count() == enough) return absl::OutOfRangeError("");
        for (size_t i = 0; i < slots.size(); ++i)
          values[i] =
              context_.strings().ValueOf((*chunk.columns[slots[i]])[row]);
        return result.Add("", values);
      });
    });
    return absl::IsOutOfRange(status) && result.count() == enough
               ? absl::OkStatus()
               : status;
  }

  void Judge(BlockOutline& outline) {
    JudgeBlock({block_, context_, inputs_, order_, joined_, Groups()}, outline);
  }

  BlockOutline Outline() const {
    BlockOutline outline = {.order = order_.probed(),
                            .node = plan_->Describe()};
    for (const InputChoice& input : inputs_)
      outline.accesses.push_back(input.access());
    return outline;
  }

 private:
  // A condition goes to the scan of the one input that it reads. One that may
  // fail waits until the others have had their say.
  absl::Status Distribute() {
    for (const Expression& condition : block_.conditions) {
      bool placed = false;
      for (int i = 0; i < block_.input_count(); ++i) {
        if (block_.inputs[i].join == Block::Join::kInner)
          FC_RETURN_IF_ERROR(Offer(condition, i, placed));
      }
      if (!placed) later_.push_back(&condition);
    }
    for (int i = 0; i < block_.input_count(); ++i) {
      for (const Expression& condition : block_.inputs[i].on) {
        bool placed = false;
        FC_RETURN_IF_ERROR(Offer(condition, i, placed));
        if (!placed) on_[i].push_back(&condition);
      }
      FC_RETURN_IF_ERROR(inputs_[i].Estimate());
    }
    return absl::OkStatus();
  }

  absl::Status Offer(const Expression& condition, int input, bool& placed) {
    const bool alone =
        (block_.InputsOf(condition) & ~(Inputs{1} << input)) == 0 &&
        !condition.MayFail();
    placed |= alone;
    return inputs_[input].Restrict(condition, alone);
  }

  // Those of an input that are read after its scan.
  Slots SlotsOf(int input) const {
    Slots slots = block_.LookedUp();
    for (const Expression* condition : later_) AddSlots(*condition, slots);
    for (const auto& on : on_) {
      for (const Expression* condition : on) AddSlots(*condition, slots);
    }
    for (const Block::Key& key : block_.keys) AddSlots(key.value, slots);
    for (const Block::Aggregate& aggregate : block_.aggregates) {
      if (aggregate.argument) AddSlots(*aggregate.argument, slots);
      for (const Expression& condition : aggregate.filter)
        AddSlots(condition, slots);
    }
    if (!block_.grouped && block_.top && block_.top->by)
      AddSlots(block_.top->by->value, slots);
    std::erase_if(slots,
                  [&](int slot) { return block_.InputOf(slot) != input; });
    return slots;
  }

  Repeats RepeatsNeeded() const {
    if (!block_.grouped || block_.inputs.size() > 1) return Repeats::kEach;
    Repeats repeats = Repeats::kIgnored;
    for (const Block::Aggregate& aggregate : block_.aggregates) {
      if (aggregate.is_extreme() || aggregate.distinct) continue;
      if (aggregate.function != Block::Function::kCount) return Repeats::kEach;
      repeats = Repeats::kCounted;
    }
    return repeats;
  }

  absl::StatusOr<BlockPlan> Scan(int input) {
    std::vector<int> from;
    std::vector<KeySource> sources = order_.SourcesOf(input, &from);
    for (size_t i = 0; running_ && i < sources.size(); ++i)
      sources[i].side = sides_[from[i]].get();
    return inputs_[input].Choose(sources, SlotsOf(input), RepeatsNeeded(),
                                 /*strict=*/!running_);
  }

  absl::Status Keep(int input) {
    Expressions keys;
    std::vector<btree::Collation> collations;
    for (const Link& link : order_.KeysOf(input)) {
      keys.push_back(*link.own);
      collations.push_back(link.condition->collation);
    }
    FC_ASSIGN_OR_RETURN(BlockPlan scan, Scan(input));
    sides_[input] = std::make_unique<BuildSide>(
        std::move(scan), SlotsOf(input), std::move(keys), std::move(collations),
        context_);
    return running_ ? sides_[input]->Fill() : absl::OkStatus();
  }

  absl::StatusOr<BlockPlan> Join() {
    const int first = order_.probed()[0];
    FC_ASSIGN_OR_RETURN(BlockPlan rows, sides_[first] != nullptr
                                            ? MakeReplay(*sides_[first])
                                            : Scan(first));
    Inputs placed = Inputs{1} << first;
    for (const int input : absl::MakeSpan(order_.probed()).subspan(1)) {
      rows = JoinTo(std::move(rows), input);
      placed |= Inputs{1} << input;
      rows = Select(std::move(rows), [&](const Expression& condition) {
        return (block_.InputsOf(condition) & ~placed) == 0 &&
               !condition.MayFail();
      });
    }
    return Select(std::move(rows),
                  [](const Expression& /*condition*/) { return true; });
  }

  BlockPlan JoinTo(BlockPlan rows, int input) {
    Probe probe = {block_.inputs[input].join};
    for (const Link& link : order_.KeysOf(input)) {
      probe.keys.push_back(*link.other);
      std::erase(later_, link.condition);
      std::erase(on_[input], link.condition);
    }
    for (const Expression* condition : on_[input])
      probe.conditions.push_back(*condition);
    absl::c_stable_partition(probe.conditions, [](const Expression& condition) {
      return !condition.MayFail();
    });

    const Estimate& before = rows->estimate();
    const Estimate& kept = sides_[input]->estimate();
    const Estimate estimate = {
        order_.RowsAfterJoin(before.rows, input),
        before.cost + kept.cost +
            (before.rows + kept.rows) * 2 * cost::kGatherCell};
    return MakeProbe(std::move(rows), *sides_[input], std::move(probe),
                     estimate, context_);
  }

  BlockPlan Select(BlockPlan rows,
                   absl::FunctionRef<bool(const Expression&)> is_due) {
    Expressions due;
    std::erase_if(later_, [&](const Expression* condition) {
      if (is_due(*condition)) due.push_back(*condition);
      return is_due(*condition);
    });
    return MakeSelection(std::move(rows), std::move(due), context_);
  }

  // A LIMIT on groups in the order of a key spares making most of them. Those
  // that lose some of their rows here are sure to miss it.
  BlockPlan OfFirstGroups(BlockPlan rows) {
    constexpr double kGroupsPerResult = 20;
    const Block::Key* key = block_.TopKey();
    if (key == nullptr || !block_.having.empty()) return rows;
    const Block::Top& top = *block_.top;
    const auto wanted =
        static_cast<double>(RowsWanted(top, context_).value_or(INT64_MAX));
    if (order_.Distinct(key->value) < kGroupsPerResult * wanted) return rows;
    return MakeTop(std::move(rows), top,
                   {.by = {key->value, key->collation, top.by->descending},
                    .by_values = true},
                   context_);
  }

  // Only a description needs this, and it may cost a sample.
  double Groups() {
    double groups = 1;
    for (size_t i = 0; described_ && i < block_.keys.size(); ++i)
      groups *= order_.Distinct(block_.keys[i].value);
    return std::min(groups, std::max(joined_.rows, 1.0));
  }

  const std::optional<Block> simpler_;
  const Block& block_;
  const bool running_;
  const bool described_;
  const btree::Workspace workspace_;
  Context context_;
  std::deque<InputChoice> inputs_;
  JoinOrder order_;
  std::vector<std::unique_ptr<BuildSide>> sides_;  // By input.
  // The conditions that no scan has taken: of WHERE, and of each input's ON.
  std::vector<const Expression*> later_;
  std::vector<std::vector<const Expression*>> on_;
  Estimate joined_;
  BlockPlan plan_;
};

}  // namespace

absl::StatusOr<BlockOutline> DescribeBlock(const BlockTask& task) {
  BlockPlanner planner(task, /*running=*/false, /*described=*/true);
  FC_RETURN_IF_ERROR(planner.Choose());
  BlockOutline outline = planner.Outline();
  planner.Judge(outline);
  return outline;
}

absl::Status RunBlock(const BlockTask& task, Buffer& result,
                      BlockOutline* outline) {
  BlockPlanner planner(task, /*running=*/true,
                       /*described=*/outline != nullptr);
  FC_RETURN_IF_ERROR(planner.Choose());
  FC_RETURN_IF_ERROR(planner.Run(result));
  if (outline != nullptr) *outline = planner.Outline();
  return result.table().Seal();
}

}  // namespace firecrest::planner
