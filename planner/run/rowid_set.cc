#include "planner/run/rowid_set.h"

#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"

namespace firecrest::planner {
namespace {

std::string MatchText(const KeyMatch& match, size_t parts) {
  const int equal = match.equal_parts;
  if (!match.lower && !match.upper) {
    if (std::cmp_equal(equal, parts)) return "full match";
    return absl::StrCat("partial match: ", equal, "/", parts);
  }
  std::vector<std::string> bounds;
  for (const auto& [name, bounded] :
       {std::pair("lower", match.lower), std::pair("upper", match.upper)}) {
    const int bound = equal + (bounded ? 1 : 0);
    if (bound > 0)
      bounds.push_back(absl::StrCat(name, " bound: ", bound, "/", parts));
  }
  return absl::StrJoin(bounds, ", ");
}

}  // namespace

Node DescribeIndex(const btree::Schema& schema, int index,
                   const KeyMatch& match, Estimate estimate) {
  if (index == kBareRowid) return {.operation = "DBKEY", .estimate = estimate};
  Node node = {.index = Shown(schema.indices[index].name),
               .estimate = estimate};
  if (match.parts() == 0) {
    node.operation = "Full Scan";
  } else if (match.unique && !match.list) {
    node.operation = "Unique Scan";
  } else {
    node.operation = match.list ? "List Scan" : "Range Scan";
    node.detail = MatchText(match, schema.indices[index].parts.size());
  }
  return node;
}

Node RowidSet::Describe(const btree::Schema& schema) const {
  if (is_scan()) {
    Node scan = DescribeIndex(schema, index, match, {rows, cost});
    return index == kBareRowid ? scan : Above(std::move(scan), "Bitmap");
  }
  Node node = {.operation = kind == Kind::kAnd ? "Bitmap And" : "Bitmap Or",
               .estimate = Estimate{rows, cost}};
  for (const RowidSet& input : inputs)
    node.inputs.push_back(input.Describe(schema));
  return node;
}

void RowidSet::ListIndices(const btree::Schema& schema, Access& access) const {
  for (const RowidSet& input : inputs) input.ListIndices(schema, access);
  if (!is_scan() || index == kBareRowid) return;
  const std::string& name = schema.indices[index].name;
  if (!absl::c_linear_search(access.indices, name))
    access.indices.push_back(name);
}

}  // namespace firecrest::planner
