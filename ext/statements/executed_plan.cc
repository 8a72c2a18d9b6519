#include "ext/statements/executed_plan.h"

#include <algorithm>
#include <iterator>
#include <string>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "sql/lowering/join_group.h"
#include "sql/lowering/join_keys.h"
#include "sql/lowering/plan_binder.h"
#include "sql/statement/analysis.h"

namespace firecrest::ext {
namespace {

using planner::Access;
using sql::Plan;
using sql::Shape;
using Method = Plan::Kind;

// Finds the shape of a block that no plan governs.
class ShapeFinder {
 public:
  ShapeFinder(const sql::Block& block, const Observation& observation)
      : block_(block), streams_(block), observation_(observation) {}

  Shape Find(const sql::JoinGroup& group) const {
    std::vector<std::pair<Shape, const sql::Member*>> inputs;
    inputs.reserve(group.members.size());
    for (const sql::Member& member : group.members) {
      inputs.emplace_back(Find(member), &member);
    }
    // A stream that is never read stays where it was written.
    std::vector<std::pair<size_t, size_t>> order;
    for (size_t i = 0, latest = 0; i < inputs.size(); ++i) {
      const size_t position = PositionOf(inputs[i].first);
      if (position != Reading::kNever) latest = std::max(latest, position);
      order.emplace_back(position == Reading::kNever ? latest : position, i);
    }
    absl::c_sort(order);

    Shape shape = inputs[order[0].second].first;
    for (size_t i = 1; i < order.size(); ++i) {
      const auto& [input, member] = inputs[order[i].second];
      const Method method = MethodOf(shape, input, group, *member);
      if (i == 1 || method != shape.kind)
        shape = {.kind = method, .inputs = {shape}};
      shape.inputs.push_back(input);
    }
    return shape;
  }

 private:
  Shape Find(const sql::Member& member) const {
    if (member.source != nullptr) return {.source = member.source};
    if (member.is_outer()) return Find(member.sides[0]);
    Shape full = {.inputs = {Find(member.sides[0]), Find(member.sides[1])}};
    full.kind = MethodOf(full.inputs[0], full.inputs[1], {}, member);
    return full;
  }

  size_t PositionOf(const sql::Source& stream) const {
    size_t position = observation_.ReadingOf(stream).position;
    if (position != Reading::kNever || sql::IsLeaf(stream)) return position;
    for (const sql::Source* leaf : sql::LeavesOf(*stream.query)) {
      position = std::min(position, observation_.ReadingOf(*leaf).position);
    }
    return position;
  }

  size_t PositionOf(const Shape& shape) const {
    size_t position = observation_.PositionOf(block_, streams_.Of(shape));
    if (position != Reading::kNever) return position;
    for (const sql::Source* stream : sql::LeavesOf(shape)) {
      position = std::min(position, PositionOf(*stream));
    }
    return position;
  }

  // A stream is a hash join's input if it builds a table, ours or SQLite's, on
  // an equality with the streams before it.
  Method MethodOf(const Shape& before, const Shape& input,
                  const sql::JoinGroup& group,
                  const sql::Member& member) const {
    if (input.source == nullptr || input.source->recursive)
      return Method::kJoin;
    const Reading reading = observation_.ReadingOf(*input.source);
    Method method = reading.automatic_index ? Method::kHash : Method::kJoin;
    if (reading.offers.size() == 1) {
      const StreamOffer& offer = observation_.offer(reading.offers[0]);
      const planner::JoinMethod join = offer.Summarize().join;
      if (join == planner::JoinMethod::kMerge) {
        method = Method::kMerge;
      } else if (join == planner::JoinMethod::kHash ||
                 !offer.hash_columns.empty()) {
        method = Method::kHash;
      }
    }
    std::vector<const sql::Expr*> conditions = member.on;
    absl::c_copy(group.conditions, std::back_inserter(conditions));
    const bool keyed =
        method != Method::kJoin &&
        !sql::FindKeys(conditions, streams_, streams_.Of(before),
                       streams_.Of(input), observation_.catalog())
             .empty();
    return keyed ? method : Method::kJoin;
  }

  const sql::Block& block_;
  const sql::Streams streams_;
  const Observation& observation_;
};

Plan Sorted(Plan plan) {
  return {.kind = Method::kSort, .inputs = {std::move(plan)}};
}

Plan PlanOf(const sql::Query& query, const Observation& observation);

Plan PlanOf(const Shape& shape, const Observation& observation) {
  Plan plan = {.kind = shape.kind};
  for (const Shape& input : shape.inputs)
    plan.inputs.push_back(PlanOf(input, observation));
  if (shape.source == nullptr) return plan;
  if (!sql::IsLeaf(*shape.source))
    return PlanOf(*shape.source->query, observation);
  plan.path = sql::PathOf(*shape.source);
  plan.access = observation.ReadingOf(*shape.source).access;
  plan.via = observation.ViaOf(*shape.source);
  return plan;
}

Plan PlanOf(const sql::Query& query, const Observation& observation) {
  Plan all = {.kind = Method::kUnion};
  for (const sql::Block* arm : query.arms) {
    if (arm->sources.empty()) continue;
    Plan plan = PlanOf(ExecutedShape(*arm, observation), observation);
    const Sorts sorts = observation.SortsOf(*arm);
    for (const bool sort : {sorts.group, sorts.distinct, sorts.order}) {
      if (sort) plan = Sorted(std::move(plan));
    }
    all.inputs.push_back(std::move(plan));
  }
  Plan plan = all.inputs.size() == 1 ? all.inputs[0] : all;
  return observation.IsSorted(query) ? Sorted(std::move(plan)) : plan;
}

absl::Status NotFollowed(const sql::Source& stream, absl::string_view why) {
  return absl::FailedPreconditionError(
      absl::StrCat("the plan for ", sql::PathName(sql::PathOf(stream)),
                   " cannot be followed: ", why));
}

absl::Status CheckStream(const sql::Source& stream,
                         const Observation& observation) {
  const Reading reading = observation.ReadingOf(stream);
  for (const size_t offer : reading.offers) {
    const absl::Status& refusal = observation.offer(offer).refusal;
    if (!refusal.ok()) return NotFollowed(stream, refusal.message());
  }
  if (!stream.access) return absl::OkStatus();
  const Access& demanded = *stream.access;
  const Access& actual = reading.access;
  const auto listed_in = [](const Access& access, const std::string& name) {
    return absl::c_any_of(access.indices, [&name](const std::string& other) {
      return absl::EqualsIgnoreCase(name, other);
    });
  };
  for (const std::string& name : demanded.indices) {
    if (listed_in(actual, name)) continue;
    return NotFollowed(stream,
                       absl::StrCat("index ", planner::PlanName(name),
                                    " serves no predicate at this place in the "
                                    "plan; remove it, or reorder the streams"));
  }
  if (actual.kind != demanded.kind ||
      !absl::EqualsIgnoreCase(actual.order_index, demanded.order_index) ||
      (!demanded.indices.empty() &&
       !absl::c_all_of(actual.indices, [&](const std::string& name) {
         return listed_in(demanded, name);
       }))) {
    return NotFollowed(stream,
                       absl::StrCat("SQLite insists on ", ToString(actual),
                                    "; write that instead"));
  }
  return absl::OkStatus();
}

}  // namespace

Shape ExecutedShape(const sql::Block& block, const Observation& observation) {
  if (block.forced) return *block.forced;
  if (observation.IsInEngine(block)) {
    for (const Shape& join : observation.engine_plan()->joins) {
      if (std::ranges::is_permutation(sql::LeavesOf(join),
                                      sql::StreamsOf(block)))
        return join;
    }
  }
  return ShapeFinder(block, observation).Find(sql::GroupOf(block, false));
}

std::vector<Plan> ExecutedPlans(const sql::Statement& statement,
                                const Observation& observation) {
  std::vector<Plan> plans;
  for (const sql::Query* query : sql::PlannedQueries(statement)) {
    plans.push_back(PlanOf(*query, observation));
  }
  return plans;
}

absl::Status CheckFollowed(const sql::Statement& statement,
                           const sql::Lowered& lowered,
                           const Observation& observation) {
  for (const sql::Source& source : statement.sources) {
    if (!source.handle.empty())
      FC_RETURN_IF_ERROR(CheckStream(source, observation));
  }
  for (const std::vector<std::string>& order : lowered.orders) {
    size_t latest = 0;
    for (const std::string& handle : order) {
      const size_t position = observation.PositionOf(handle);
      if (position == Reading::kNever) continue;
      if (position < latest) {
        return absl::FailedPreconditionError(absl::StrCat(
            "the plan cannot be followed: SQLite insists on reading ",
            planner::PlanName(handle), " earlier; move it forward"));
      }
      latest = position;
    }
  }
  return absl::OkStatus();
}

}  // namespace firecrest::ext
