#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "btree/schema.h"
#include "planner/rewrite/rewrite.h"

namespace firecrest::planner::logical {
namespace {

class Deferrer {
 public:
  explicit Deferrer(Statement& statement) : statement_(statement) {}

  void Visit(Operator& op) {
    const auto* aggregate = op.As<Aggregate>();
    const bool reduces =
        op.As<Limit>() != nullptr
            ? op.inputs[0].As<Sort>() != nullptr
            : aggregate != nullptr && !aggregate->calls.empty();
    std::vector<Fetch> fetches;
    if (reduces) Defer(op, {}, fetches);
    for (Operator& input : op.inputs) Visit(input);
    for (Fetch& fetch : fetches) op = Over(std::move(op), std::move(fetch));
  }

 private:
  // `read` has the columns that the operators above `op` look at.
  void Defer(Operator& op, const ColumnSet& read, std::vector<Fetch>& fetches) {
    if (auto* scan = op.As<Scan>()) return Split(*scan, read, fetches);
    // These give new ids to all their columns.
    if (op.As<Project>() != nullptr || op.As<UnionAll>() != nullptr ||
        op.As<HostQuery>() != nullptr)
      return;

    const size_t first = fetches.size();
    const ColumnSet below = Union(read, ColumnsRead(op));
    for (Operator& input : op.inputs) Defer(input, below, fetches);
    auto* aggregate = op.As<Aggregate>();
    for (size_t i = first; aggregate != nullptr && i < fetches.size(); ++i) {
      std::erase_if(aggregate->carried, [&](ColumnId id) {
        return absl::c_linear_search(fetches[i].ids, id);
      });
      AddColumn(fetches[i].rowid, aggregate->carried);
    }
  }

  void Split(Scan& scan, const ColumnSet& read, std::vector<Fetch>& fetches) {
    Scan early = {{scan.table}, scan.access};
    Fetch late = {{scan.table}};
    for (size_t i = 0; i < scan.ids.size(); ++i) {
      const bool now = Contains(read, scan.ids[i]) || scan.columns[i] < 0;
      TableColumns& side = now ? static_cast<TableColumns&>(early) : late;
      side.ids.push_back(scan.ids[i]);
      side.columns.push_back(scan.columns[i]);
    }
    // One number costs no more to carry than the rowid.
    if (late.ids.empty() ||
        (late.ids.size() == 1 &&
         statement_.affinities[late.ids[0]] > btree::Affinity::kText))
      return;
    late.rowid = statement_.AddColumn(btree::Affinity::kInteger);
    early.ids.push_back(late.rowid);
    early.columns.push_back(btree::kRowidColumn);
    scan = std::move(early);
    fetches.push_back(std::move(late));
  }

  Statement& statement_;
};

}  // namespace

void FetchLate(Statement& statement) {
  for (Query* query : statement.Queries())
    Deferrer(statement).Visit(query->root);
}

}  // namespace firecrest::planner::logical
