#include "planner/exec/divided_groups.h"

#include <algorithm>
#include <atomic>
#include <utility>

#include "btree/status.h"
#include "btree/threads/tasks.h"
#include "planner/exec/exchange.h"
#include "planner/exec/row_keys.h"
#include "planner/exec/shard_chooser.h"

namespace firecrest::planner::exec {
namespace {

using logical::AggregateCall;

bool AnyCallsHost(const logical::Aggregate& aggregate) {
  bool any = false;
  logical::ForEachExpression({aggregate}, [&any](const Expression& expression) {
    any |= CallsHost(expression);
  });
  return any;
}

// What decides the shard of a row. Without keys, that is the one argument of
// the DISTINCT calls. No value is then in two shards, so those can be merged as
// parts are, if nothing depends on which row came first.
std::vector<logical::Key> ShardKeysOf(const logical::Aggregate& aggregate) {
  if (!aggregate.keys.empty() || !aggregate.carried.empty())
    return aggregate.keys;
  std::vector<logical::Key> keys;
  for (const AggregateCall& call : aggregate.calls) {
    if (call.sorts() || call.is_extreme()) return {};
    if (!call.distinct) continue;
    const logical::Key key = {*call.argument, call.collation};
    // Only the rows that pass a FILTER may have their argument computed.
    if ((!keys.empty() && keys[0] != key) ||
        !(call.filter.empty() || key.value.is_column()))
      return {};
    keys = {key};
  }
  return keys;
}

// The columns in which a row's keys and its shard travel. The id after those of
// the statement is a Grouping's own.
struct ShardColumns {
  ShardColumns(absl::Span<const logical::Key> of, const Context& context)
      : shard(context.columns() + 1) {
    for (const logical::Key& key : of)
      keys.push_back(key.value.is_column()
                         ? key.value.number
                         : shard + 1 + static_cast<ColumnId>(keys.size()));
  }

  ColumnId shard;
  std::vector<ColumnId> keys;
};

// Adds those columns to the rows of a lane.
class ShardingState final : public OperatorState {
 public:
  ShardingState(absl::Span<const logical::Key> keys, const ShardColumns& ids,
                size_t shards, StatePtr input, Context& context)
      : ids_(ids),
        input_(std::move(input)),
        keys_(KeyValues(keys, context)),
        chooser_(CollationsOf(keys), shards),
        columns_(ids.shard + 1 + keys.size()) {}

  absl::StatusOr<Chunk> Next() override {
    FC_ASSIGN_OR_RETURN(const Chunk chunk, input_->Next());
    if (chunk.rows.empty()) return chunk;
    FC_ASSIGN_OR_RETURN(const Vectors keys, keys_.Evaluate(chunk));
    std::copy_n(chunk.columns, ids_.shard - 1, columns_.begin());
    for (size_t i = 0; i < keys.size(); ++i) columns_[ids_.keys[i]] = keys[i];
    columns_[ids_.shard] = &chooser_.Choose(keys, chunk.rows);
    return Chunk{columns_.data(), chunk.rows};
  }

 private:
  const ShardColumns& ids_;
  StatePtr input_;
  Tuple keys_;
  ShardChooser chooser_;
  std::vector<const Vector*> columns_;
};

absl::Status AddToShard(absl::Span<const Chunk> chunks, const ShardColumns& ids,
                        size_t shard, Groups& groups, Context& context) {
  const PerRow<uint16_t> own;
  std::vector<const Vector*> keys(ids.keys.size());
  for (const Chunk& chunk : chunks) {
    FC_RETURN_IF_ERROR(context.workspace().check_interrupt());
    const Rows rows =
        RowsOfShard(*chunk.columns[ids.shard], shard, chunk.rows, own.data());
    if (rows.empty()) continue;
    for (size_t i = 0; i < keys.size(); ++i)
      keys[i] = chunk.columns[ids.keys[i]];
    FC_RETURN_IF_ERROR(groups.Add(chunk.With(rows), keys));
  }
  return absl::OkStatus();
}

}  // namespace

bool SuitsParts(const logical::Aggregate& aggregate) {
  return !AnyCallsHost(aggregate) &&
         std::ranges::none_of(aggregate.calls, [](const AggregateCall& call) {
           return call.distinct || call.sorts();
         });
}

bool SuitsShards(const logical::Aggregate& aggregate) {
  return !AnyCallsHost(aggregate) && !ShardKeysOf(aggregate).empty();
}

class DividedGroups::PartFiller final : public Division::Sink {
 public:
  explicit PartFiller(std::deque<Groups>& parts)
      : parts_(parts), stretches_(parts.size()) {}

  bool HasRoom(size_t lane) override { return parts_[lane].FitsTwice(); }

  absl::Status Take(size_t lane, size_t morsel, const Chunk& chunk) override {
    Groups& part = parts_[lane];
    const size_t before = part.size();
    part.set_morsel(morsel);
    FC_RETURN_IF_ERROR(part.Add(chunk));
    if (part.size() == before) return absl::OkStatus();
    std::vector<Stretch>& own = stretches_[lane];
    if (own.empty() || own.back().morsel != morsel)
      own.push_back({morsel, lane, before});
    own.back().end = part.size();
    return absl::OkStatus();
  }

  // Merged in this order, each group starts with its first row of all.
  std::vector<Stretch> InOrder() const {
    std::vector<Stretch> all;
    for (const std::vector<Stretch>& own : stretches_)
      all.insert(all.end(), own.begin(), own.end());
    std::ranges::sort(all, {}, &Stretch::morsel);
    return all;
  }

 private:
  std::deque<Groups>& parts_;
  std::vector<std::vector<Stretch>> stretches_;
};

// The lanes cannot borrow from one pool, since what each got would depend on
// timing. So they start with even shares of all that is spare.
DividedGroups::DividedGroups(const logical::Aggregate& aggregate, size_t lanes,
                             Context& context)
    : aggregate_(aggregate),
      of_parts_(aggregate),
      context_(context),
      lease_(context.pool()) {
  for (const logical::Key& key : aggregate.keys)
    AddColumns(key.value, of_parts_.carried);
  const size_t share = lease_.BorrowAll() / lanes;
  for (size_t lane = 0; lane < lanes; ++lane)
    contexts_.emplace_back(context, lanes).get().pool().spare = share;
}

absl::Status DividedGroups::ForEachLane(
    size_t count, absl::FunctionRef<absl::Status(size_t)> task) {
  return btree::RunTasks(context_.workspace(), count, task);
}

absl::StatusOr<bool> DividedGroups::FillInParts(DivisionPtr division) {
  std::deque<Groups> parts;
  for (LaneContext& lane : contexts_) parts.emplace_back(of_parts_, lane.get());
  PartFiller filler(parts);
  for (division->ExpectAllRows(); !division->at_end();) {
    FC_RETURN_IF_ERROR(division->RunRound(filler));
    if (!std::ranges::all_of(parts, &Groups::FitsTwice)) return false;
  }
  division.reset();
  return Merge(parts, filler.InOrder());
}

absl::StatusOr<bool> DividedGroups::FillInShards(DivisionPtr division) {
  std::deque<Groups> parts;
  std::deque<Groups>& shards = aggregate_.keys.empty() ? parts : results_;
  for (LaneContext& lane : contexts_)
    shards.emplace_back(aggregate_, lane.get());
  FC_RETURN_IF_ERROR(Distribute(std::move(division), shards));
  if (parts.empty()) {
    FC_RETURN_IF_ERROR(Finish());
    return true;
  }
  FC_RETURN_IF_ERROR(ForEachLane(
      parts.size(), [&parts](size_t lane) { return parts[lane].Finish(); }));
  std::vector<Stretch> stretches;
  for (size_t lane = 0; lane < parts.size(); ++lane)
    stretches.push_back({.part = lane, .end = parts[lane].size()});
  return Merge(parts, stretches);
}

absl::Status DividedGroups::Distribute(DivisionPtr division,
                                       std::deque<Groups>& shards) {
  const std::vector<logical::Key> keys = ShardKeysOf(aggregate_);
  const ShardColumns ids(keys, context_);
  division->Extend([&](StatePtr lane, Context& own) {
    return std::make_unique<ShardingState>(keys, ids, shards.size(),
                                           std::move(lane), own);
  });
  ColumnSet kept = Union(InputColumnsOf(aggregate_), {ids.shard});
  for (const ColumnId id : ids.keys) AddColumn(id, kept);
  OrderedChunks source(std::move(division), kept, context_);
  source.ExpectAllRows();
  while (true) {
    FC_ASSIGN_OR_RETURN(const absl::Span<const Chunk> chunks, source.Next());
    if (chunks.empty()) return absl::OkStatus();
    FC_RETURN_IF_ERROR(ForEachLane(shards.size(), [&](size_t shard) {
      return AddToShard(chunks, ids, shard, shards[shard],
                        contexts_[shard].get());
    }));
  }
}

// Many groups are merged into shards, side by side.
absl::StatusOr<bool> DividedGroups::Merge(std::deque<Groups>& parts,
                                          absl::Span<const Stretch> stretches) {
  size_t groups = 0;
  for (const Groups& part : parts) groups += part.size();
  const bool are_many =
      !aggregate_.keys.empty() && groups > context_.workspace().morsel_rows;
  for (size_t i = 0; i < (are_many ? contexts_.size() : 1); ++i)
    results_.emplace_back(aggregate_, contexts_[i].get());
  std::atomic<bool> all_exact = true;
  FC_RETURN_IF_ERROR(
      ForEachLane(results_.size(), [&](size_t shard) -> absl::Status {
        FC_ASSIGN_OR_RETURN(const bool is_exact,
                            MergeShard(shard, parts, stretches));
        if (!is_exact) all_exact = false;
        return absl::OkStatus();
      }));
  if (!all_exact) return false;
  parts.clear();
  FC_RETURN_IF_ERROR(Finish());
  return true;
}

absl::StatusOr<bool> DividedGroups::MergeShard(
    size_t shard, std::deque<Groups>& parts,
    absl::Span<const Stretch> stretches) {
  ShardChooser chooser(CollationsOf(aggregate_.keys), results_.size());
  const PerRow<uint16_t> own;
  const auto pick = [&](Vectors keys, Rows rows) {
    return results_.size() == 1 ? rows
                                : RowsOfShard(chooser.Choose(keys, rows), shard,
                                              rows, own.data());
  };
  for (const Stretch& stretch : stretches) {
    FC_ASSIGN_OR_RETURN(
        const bool is_exact,
        results_[shard].Merge(parts[stretch.part], stretch.first, stretch.end,
                              pick));
    if (!is_exact) return false;
  }
  return true;
}

absl::Status DividedGroups::Finish() {
  FC_RETURN_IF_ERROR(ForEachLane(results_.size(), [this](size_t lane) {
    return results_[lane].Finish();
  }));
  for (LaneContext& lane : contexts_)
    lease_.Repay(std::exchange(lane.get().pool().spare, 0));
  return absl::OkStatus();
}

}  // namespace firecrest::planner::exec
