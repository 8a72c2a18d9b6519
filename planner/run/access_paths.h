// The access paths. Each is a class in the file of its name, and seen by no one
// else.

#ifndef FIRECREST_PLANNER_RUN_ACCESS_PATHS_H_
#define FIRECREST_PLANNER_RUN_ACCESS_PATHS_H_

#include <optional>
#include <vector>

#include "planner/run/access_path.h"
#include "planner/run/hashed_rowids.h"
#include "planner/run/join_table.h"
#include "planner/run/rowid_set.h"

namespace firecrest::planner {

// Every row, in rowid order.
AccessPathPtr MakeFullScan(Estimate estimate);

// The rows of `set`, in rowid order unless the set is one scan of an index.
AccessPathPtr MakeFetch(RowidSet set, Estimate estimate);

// Rows in the order of an index.
struct Navigation {
  int index = kBareRowid;
  KeyMatch match;
  bool backward = false;
  std::optional<RowidSet> screen;  // Only its members are fetched.
};
AccessPathPtr MakeNavigation(Navigation navigation, Estimate estimate);

// The rows of `input` that satisfy the query. What is left to test is known
// only when it runs, so one is needed over each of the above; `expected` says
// whether there will probably be anything.
AccessPathPtr MakeFilter(const AccessPathPtr& input, bool expected,
                         double rows);

// The rows of `input` in the query's order, and then in that of their rowids.
// If `input` comes in the order of the first `presorted` parts, the top rows
// are found without reading the rest.
AccessPathPtr MakeSort(AccessPathPtr input, Estimate estimate,
                       size_t presorted = 0);
// Where more are wanted, all are sorted.
inline constexpr double kMaxTopRows = 4096;

// Navigations that are each followed for the cost of their `budget`, and
// perhaps a sort at the end. All give one order, so each goes on where the one
// before it stopped. It is described as attempts[main].
struct Attempt {
  AccessPathPtr plan;
  double budget = Switchover::kUnlimited;
};
AccessPathPtr MakeFallbacks(std::vector<Attempt> attempts, size_t main);

// The inner stream of a hash or merge join: the rows of a table that was filled
// from `input`, under the keys that a run's restrictions allow.
struct JoinProbe {
  JoinMethod method = JoinMethod::kHash;
  Restrictions keys;  // Each allows only single values.
  Served served;
  // One of these, unless it is only to be described.
  std::shared_ptr<const HashedRowids> hashed;
  std::shared_ptr<JoinTable> table;
};
AccessPathPtr MakeJoinProbe(const AccessPathPtr& input, JoinProbe probe);

// Runs `input`, and gives its rowids by the values of `parts`.
absl::StatusOr<std::unique_ptr<JoinTable>> BuildJoinTable(
    const AccessPath& input, Run& run, absl::Span<const btree::KeyPart> parts,
    JoinMethod method);
// The same, where the table's rows fit.
absl::StatusOr<std::unique_ptr<HashedRowids>> BuildHashedRowids(
    const AccessPath& input, Run& run, absl::Span<const btree::KeyPart> parts);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_ACCESS_PATHS_H_
