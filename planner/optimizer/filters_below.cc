#include "planner/optimizer/filters_below.h"

#include <optional>

#include "absl/algorithm/container.h"

namespace firecrest::planner {
namespace {

std::optional<size_t> PlaceAmong(const std::vector<ColumnId>& ids,
                                 ColumnId id) {
  const auto found = absl::c_find(ids, id);
  return found != ids.end() ? std::optional<size_t>(found - ids.begin())
                            : std::nullopt;
}

// A filter on the key of a group or a partition takes away only whole ones.
std::optional<ColumnId> IdBelow(const logical::Operator& op, ColumnId id,
                                size_t input) {
  if (const auto* project = op.As<logical::Project>()) {
    const std::optional<size_t> place = PlaceAmong(project->ids, id);
    return place && project->values[*place].is_column()
               ? std::optional(project->values[*place].number)
               : std::nullopt;
  }
  if (const auto* all = op.As<logical::UnionAll>()) {
    const std::optional<size_t> place = PlaceAmong(all->ids, id);
    return place ? std::optional(all->arms[input][*place]) : std::nullopt;
  }
  const auto* aggregate = op.As<logical::Aggregate>();
  const auto* window = op.As<logical::Window>();
  const bool passes = aggregate != nullptr ? aggregate->IsKey(id)
                      : window != nullptr
                          ? logical::IsAmongKeys(id, window->partition())
                          : op.As<logical::Limit>() == nullptr &&
                                op.As<logical::HostQuery>() == nullptr;
  return passes ? std::optional(id) : std::nullopt;
}

}  // namespace

std::vector<KeyFilter> FiltersBelow(const logical::Operator& op,
                                    absl::Span<const KeyFilter> filters,
                                    size_t input) {
  std::vector<KeyFilter> below;
  for (const KeyFilter& filter : filters) {
    if (const std::optional<ColumnId> id = IdBelow(op, filter.column, input))
      below.emplace_back(filter).column = *id;
  }
  return below;
}

}  // namespace firecrest::planner
