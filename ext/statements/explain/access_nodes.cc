#include "ext/statements/explain/access_nodes.h"

#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "sql/statement/analysis.h"

namespace firecrest::ext {
namespace {

using planner::AccessPath;

// In upper case where PLAN text has it so.
std::string Shown(absl::string_view name) {
  const std::string written = planner::PlanName(name);
  return written[0] == '"' ? std::string(name) : written;
}

Node TableNode(const sql::Source& stream, std::string operation) {
  Node node = {.operation = std::move(operation)};
  const std::string alias = absl::StrJoin(
      sql::PathOf(stream), " ", [](std::string* out, const std::string& name) {
        out->append(Shown(name));
      });
  node.table = stream.name.empty() ? alias : Shown(stream.name);
  if (alias != node.table) node.alias = alias;
  return node;
}

std::string MatchText(const planner::KeyMatch& match, size_t parts) {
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

class PathDescriber {
 public:
  PathDescriber(const sql::Source& stream, const StreamOffer& offer, bool ran)
      : stream_(stream), offer_(offer), ran_(ran) {}

  Node Describe() const {
    const StreamActuals& actuals = offer_.actuals;
    Node node = Describe(ran_ && actuals.path ? *actuals.path : offer_.path);
    if (ran_)
      node.actual = {actuals.rows_returned, actuals.runs, actuals.pages,
                     actuals.time};
    return node;
  }

 private:
  Node Describe(const AccessPath& path) const {
    // Sorting and joining are shown with the clauses that they are done for.
    if (path.kind == AccessPath::Kind::kSort ||
        path.kind == AccessPath::Kind::kHash ||
        path.kind == AccessPath::Kind::kMerge) {
      return Describe(path.inputs[0]);
    }
    Node node;
    for (const AccessPath& input : path.inputs)
      node.inputs.push_back(Describe(input));
    node.estimate = {path.rows, path.cost};
    switch (path.kind) {
      case AccessPath::Kind::kNatural:
        return Table("Full Scan", std::move(node));
      case AccessPath::Kind::kFetch:
        return Table("Access By ID", std::move(node));
      case AccessPath::Kind::kNavigation:
        return Table("Access By ID",
                     Above(IndexNode(path, std::move(node)), ""));
      case AccessPath::Kind::kIndexScan:
        node = IndexNode(path, std::move(node));
        return node.index.empty() ? node : Above(std::move(node), "Bitmap");
      case AccessPath::Kind::kBitmapAnd:
        node.operation = "Bitmap And";
        return node;
      case AccessPath::Kind::kBitmapOr:
        node.operation = "Bitmap Or";
        return node;
      default:
        node.operation = "Filter";
        return node;
    }
  }

  Node Table(std::string operation, Node content) const {
    Node node = TableNode(stream_, std::move(operation));
    node.estimate = content.estimate;
    node.inputs = std::move(content.inputs);
    if (!ran_) return node;
    node.actual = {.rows = offer_.actuals.rows_read};
    if (!node.inputs.empty())
      node.inputs[0].actual = {.rows = offer_.actuals.index_entries};
    return node;
  }

  Node IndexNode(const AccessPath& path, Node node) const {
    if (path.index == planner::kBareRowid) {
      node.operation = "DBKEY";
      return node;
    }
    const btree::Index& index = offer_.schema->indices[path.index];
    node.index = Shown(index.name);
    if (path.match.parts() == 0) {
      node.operation = "Full Scan";
    } else if (path.match.unique && !path.match.list) {
      node.operation = "Unique Scan";
    } else {
      node.operation = path.match.list ? "List Scan" : "Range Scan";
      node.detail = MatchText(path.match, index.parts.size());
    }
    if (path.backward)
      absl::StrAppend(&node.detail, node.detail.empty() ? "" : ", ",
                      "backward");
    return node;
  }

  const sql::Source& stream_;
  const StreamOffer& offer_;
  const bool ran_;
};

// SQLite tells only the names of the indices that it uses.
Node ForeignNodes(const sql::Source& stream, const planner::Access& access) {
  if (access.kind == planner::Access::Kind::kNatural) {
    return TableNode(stream, stream.is(sql::Relation::Kind::kVirtual)
                                 ? "Scan"
                                 : "Full Scan");
  }
  Node node = TableNode(stream, "Access By ID");
  if (!access.order_index.empty()) {
    node.inputs.push_back(
        {.operation = "Scan", .index = Shown(access.order_index)});
  }
  for (const std::string& index : access.indices) {
    node.inputs.push_back({.operation = "Range Scan", .index = Shown(index)});
  }
  if (node.inputs.empty()) node.inputs.push_back({.operation = "DBKEY"});
  return node;
}

}  // namespace

Node Above(Node input, std::string operation) {
  Node node = {.operation = std::move(operation), .estimate = input.estimate};
  node.inputs.push_back(std::move(input));
  return node;
}

Node AccessNodes(const sql::Source& stream, const Observation& observation,
                 bool ran) {
  const Reading reading = observation.ReadingOf(stream);
  if (reading.offers.empty()) return ForeignNodes(stream, reading.access);
  Node branches = {
      .operation = "Union", .detail = "by rowid", .estimate = Estimate()};
  for (const size_t offer : reading.offers) {
    Node branch =
        PathDescriber(stream, observation.offer(offer), ran).Describe();
    if (reading.offers.size() == 1) return branch;
    branches.estimate->rows += branch.estimate->rows;
    branches.estimate->cost += branch.estimate->cost;
    branches.inputs.push_back(std::move(branch));
  }
  return branches;
}

}  // namespace firecrest::ext
