#include "planner/run/access_path.h"

#include <algorithm>
#include <utility>

namespace firecrest::planner {

absl::Status DefinitionChanged() {
  return absl::AbortedError("its definition changed while it was being read");
}

absl::Status CheckDefinition(const btree::Schema& then,
                             const btree::Table& table) {
  if (!table.loaded()) return DefinitionChanged();
  const btree::Schema& now = table.schema();
  const bool same =
      &then == &now || (then.columns.size() <= now.columns.size() &&
                        std::ranges::mismatch(then.indices, now.indices).in1 ==
                            then.indices.end());
  return same ? absl::OkStatus() : DefinitionChanged();
}

Node Above(Node input, std::string operation) {
  Node node = {.operation = std::move(operation), .estimate = input.estimate};
  node.inputs.push_back(std::move(input));
  return node;
}

std::string Shown(absl::string_view name) {
  const std::string written = PlanName(name);
  return written[0] == '"' ? std::string(name) : written;
}

Node Subject::Read(std::string operation, Estimate estimate,
                   std::optional<Node> finder) const {
  Node node = {.operation = std::move(operation),
               .table = table,
               .alias = alias,
               .estimate = estimate,
               .actual = rows_read};
  if (finder)
    node.inputs.emplace_back(*std::move(finder)).actual = index_entries;
  return node;
}

}  // namespace firecrest::planner
