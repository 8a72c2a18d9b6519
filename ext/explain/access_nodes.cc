#include "ext/explain/access_nodes.h"

#include <tuple>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "sql/bind/binder.h"
#include "sql/statement/analysis.h"

namespace firecrest::ext {
namespace {

using planner::Shown;

Node TableNode(const sql::Source& stream, std::string operation) {
  Node node = {.operation = std::move(operation)};
  std::tie(node.table, node.alias) = ShownNames(stream);
  return node;
}

Node OfferNodes(const sql::Source& stream, const StreamOffer& offer, bool ran) {
  const Node names = TableNode(stream, "");
  planner::Subject subject = {*offer.schema, names.table, names.alias};
  if (!ran) return offer.plan->Describe(subject);
  const StreamActuals& actuals = offer.actuals;
  subject.rows_read = {actuals.rows_read};
  subject.index_entries = {actuals.index_entries};
  Node node = (actuals.plan ? actuals.plan : offer.plan)->Describe(subject);
  node.actual = {actuals.rows_returned, actuals.runs, actuals.pages,
                 actuals.time};
  return node;
}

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

Node AccessNodes(const sql::Source& stream, const Observation& observation,
                 bool ran) {
  const Reading reading = observation.ReadingOf(stream);
  if (reading.offers.empty()) return ForeignNodes(stream, reading.access);
  Node branches = {
      .operation = "Union", .detail = "by rowid", .estimate = Estimate()};
  for (const size_t offer : reading.offers) {
    Node branch = OfferNodes(stream, observation.offer(offer), ran);
    if (reading.offers.size() == 1) return branch;
    branches.estimate->rows += branch.estimate->rows;
    branches.estimate->cost += branch.estimate->cost;
    branches.inputs.push_back(std::move(branch));
  }
  return branches;
}

}  // namespace firecrest::ext
