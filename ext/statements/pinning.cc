#include "ext/statements/pinning.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "btree/status.h"
#include "sql/lowering/plan_binder.h"
#include "sql/statement/analysis.h"

namespace firecrest::ext {
namespace {

using Method = sql::Plan::Kind;

// Null also where the statement has a say of its own.
const Pin* PinFor(const Pins& pins, const sql::Source& source) {
  if (source.relation == nullptr || source.access || source.called ||
      !source.indexed_by.empty())
    return nullptr;
  const auto found = pins.by_table.find(
      TableName{source.relation->database, source.relation->name}.key());
  return found != pins.by_table.end() ? &found->second : nullptr;
}

Method MethodOfPin(const Pin* pin) {
  if (pin == nullptr) return Method::kJoin;
  return pin->method == planner::JoinMethod::kHash    ? Method::kHash
         : pin->method == planner::JoinMethod::kMerge ? Method::kMerge
                                                      : Method::kJoin;
}

// The tables that have no place in the pin follow those that have.
void ForceOrder(const Pins& pins, sql::Block& block) {
  const auto position = [&pins](const sql::Source* source) {
    const Pin* pin = PinFor(pins, *source);
    return pin != nullptr ? pin->position.value_or(kMaxPinnedJoin)
                          : kMaxPinnedJoin;
  };
  std::vector<sql::Source*> order = block.sources;
  std::ranges::stable_sort(order, {}, position);
  if (block.forced || order.size() < 2 ||
      position(order[1]) == kMaxPinnedJoin ||
      !absl::c_all_of(order, [](const sql::Source* source) {
        return sql::IsLeaf(*source);
      }))
    return;
  sql::Shape shape = {.source = order[0]};
  for (sql::Source* source : absl::MakeSpan(order).subspan(1)) {
    const Method method = MethodOfPin(PinFor(pins, *source));
    if (shape.kind != method) shape = {.kind = method, .inputs = {shape}};
    shape.inputs.push_back({.source = source});
  }
  block.forced = std::move(shape);
}

}  // namespace

absl::StatusOr<bool> ApplyPins(const Pins& pins, sql::Statement& statement) {
  const auto is_pinned_mirror = [&pins](const sql::Source& source) {
    return source.is(sql::Relation::Kind::kOrdinary) &&
           PinFor(pins, source) != nullptr;
  };
  if (!pins.has_mirrored || statement.kind != sql::Statement::Kind::kSelect ||
      !statement.prefix.empty() ||
      absl::c_none_of(statement.sources, is_pinned_mirror))
    return false;
  for (const sql::Query* query : statement.resolved) {
    for (sql::Block* arm : query->arms) ForceOrder(pins, *arm);
  }
  for (sql::Source& source : statement.sources) {
    if (const Pin* pin = PinFor(pins, source))
      FC_RETURN_IF_ERROR(
          pins.Blamed(sql::Demand(source, pin->access, pin->via)));
  }
  return true;
}

}  // namespace firecrest::ext
