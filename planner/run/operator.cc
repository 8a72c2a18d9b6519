#include "planner/run/operator.h"

#include <utility>

namespace firecrest::planner {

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
