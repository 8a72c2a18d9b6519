#include "planner/exec/divided_groups.h"

#include <algorithm>
#include <atomic>
#include <utility>

#include "btree/status.h"
#include "btree/threads/tasks.h"
#include "planner/exec/exchange.h"
#include "planner/exec/repeat_filter.h"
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

bool CanBeMerged(const logical::Aggregate& aggregate) {
  return std::ranges::none_of(aggregate.calls, [](const AggregateCall& call) {
    return call.distinct || call.sorts();
  });
}

// If all calls are DISTINCT: a row adds nothing where it equals an earlier one
// in these. Empty otherwise.
std::vector<logical::Key> RepeatKeysOf(const logical::Aggregate& aggregate) {
  std::vector<logical::Key> keys = aggregate.keys;
  for (const AggregateCall& call : aggregate.calls) {
    if (!call.distinct || call.sorts() || !call.filter.empty()) return {};
    keys.push_back({*call.argument, call.collation});
  }
  return keys;
}

}  // namespace

bool SuitsLanes(const logical::Aggregate& aggregate, bool in_order) {
  return !AnyCallsHost(aggregate) && ((!in_order && CanBeMerged(aggregate)) ||
                                      !ShardKeysOf(aggregate).empty());
}

class DividedGroups::PartFiller final : public Division::Sink {
 public:
  explicit PartFiller(std::deque<Groups>& parts)
      : parts_(parts), stretches_(parts.size()), rows_(parts.size()) {}

  bool HasRoom(size_t lane) override { return parts_[lane].Fits(1); }

  absl::Status Take(size_t lane, size_t morsel, const Chunk& chunk) override {
    Groups& part = parts_[lane];
    const size_t before = part.size();
    part.set_morsel(morsel);
    FC_RETURN_IF_ERROR(part.Add(chunk));
    rows_[lane] += chunk.rows.size();
    if (part.size() == before) return absl::OkStatus();
    std::vector<Stretch>& own = stretches_[lane];
    if (own.empty() || own.back().morsel != morsel)
      own.push_back({morsel, lane, before});
    own.back().end = part.size();
    return absl::OkStatus();
  }

  size_t groups() const {
    size_t groups = 0;
    for (const Groups& part : parts_) groups += part.size();
    return groups;
  }

  // After a round: whether the parts hardly spare the merge any rows, or leave
  // it no room.
  bool AreCrowded(size_t few_groups) {
    size_t rows = 0;
    for (const size_t own : rows_) rows += own;
    return (groups() > few_groups && groups() > rows - rows / 3) ||
           !std::ranges::all_of(parts_,
                                [](Groups& part) { return part.Fits(2); });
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
  std::vector<size_t> rows_;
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

absl::StatusOr<bool> DividedGroups::Fill(DivisionPtr division, bool in_order) {
  if (!in_order && CanBeMerged(aggregate_)) {
    FC_ASSIGN_OR_RETURN(const bool is_exact, FillParts(*division));
    if (!is_exact) return false;
  } else if (aggregate_.keys.empty()) {
    return FillWithoutKeys(std::move(division));
  } else {
    for (LaneContext& lane : contexts_)
      results_.emplace_back(aggregate_, lane.get());
  }
  if (!division->at_end())
    FC_RETURN_IF_ERROR(FillShards(std::move(division), results_));
  FC_RETURN_IF_ERROR(Finish());
  return true;
}

// It leaves the rest of the rows to the shards if the parts become crowded.
absl::StatusOr<bool> DividedGroups::FillParts(Division& division) {
  constexpr size_t kMorselsBetweenChecks = 4;
  const size_t few_groups = context_.workspace().morsel_rows / 2;
  const bool has_keys = !aggregate_.keys.empty();
  std::deque<Groups> parts;
  for (LaneContext& lane : contexts_) parts.emplace_back(of_parts_, lane.get());
  PartFiller filler(parts);
  division.ExpectAllRows(has_keys ? kMorselsBetweenChecks
                                  : Division::kMostMorselsAhead);
  do {
    FC_RETURN_IF_ERROR(division.RunRound(filler));
    if (!std::ranges::all_of(parts, [](Groups& part) { return part.Fits(1); }))
      return false;
  } while (!division.at_end() &&
           !(has_keys && division.is_level() && filler.AreCrowded(few_groups)));
  const bool are_many = !division.at_end() || filler.groups() > few_groups;
  return Merge(parts, filler.InOrder(),
               has_keys && are_many ? parts.size() : 1);
}

absl::StatusOr<bool> DividedGroups::FillWithoutKeys(DivisionPtr division) {
  std::deque<Groups> shards;
  for (LaneContext& lane : contexts_)
    shards.emplace_back(aggregate_, lane.get());
  FC_RETURN_IF_ERROR(FillShards(std::move(division), shards));
  FC_RETURN_IF_ERROR(ForEachLane(
      shards.size(), [&shards](size_t lane) { return shards[lane].Finish(); }));
  std::vector<Stretch> stretches;
  for (size_t lane = 0; lane < shards.size(); ++lane)
    stretches.push_back({.part = lane, .end = shards[lane].size()});
  FC_ASSIGN_OR_RETURN(const bool is_exact, Merge(shards, stretches, 1));
  FC_RETURN_IF_ERROR(Finish());
  return is_exact;
}

absl::Status DividedGroups::FillShards(DivisionPtr division,
                                       std::deque<Groups>& shards) {
  const std::vector<logical::Key> repeating = RepeatKeysOf(aggregate_);
  const std::vector<logical::Key> keys = ShardKeysOf(aggregate_);
  const ShardColumns ids(keys, context_);
  division->Extend([&](StatePtr lane, Context& own) {
    if (!repeating.empty())
      lane = FilterRepeats(repeating, std::move(lane), own);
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

absl::StatusOr<bool> DividedGroups::Merge(std::deque<Groups>& parts,
                                          absl::Span<const Stretch> stretches,
                                          size_t shards) {
  for (size_t i = 0; i < shards; ++i)
    results_.emplace_back(aggregate_, contexts_[i].get());
  std::atomic<bool> all_exact = true;
  FC_RETURN_IF_ERROR(
      ForEachLane(results_.size(), [&](size_t shard) -> absl::Status {
        FC_ASSIGN_OR_RETURN(const bool is_exact,
                            MergeShard(shard, parts, stretches));
        if (!is_exact) all_exact = false;
        return absl::OkStatus();
      }));
  parts.clear();
  return all_exact.load();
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
