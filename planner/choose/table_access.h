// One table with the access path that was chosen for it.

#ifndef FIRECREST_PLANNER_CHOOSE_TABLE_ACCESS_H_
#define FIRECREST_PLANNER_CHOOSE_TABLE_ACCESS_H_

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "planner/choose/statistics.h"
#include "planner/expression.h"
#include "planner/run/access_path.h"

namespace firecrest::planner {

// What a run is given for each table of its statement.
struct TableHandle {
  // Null for an ordinary table, which only the host can read. The table has no
  // index entries pending.
  Statistics* statistics = nullptr;
  ReadCounters* counters = nullptr;
  // If it is a mirror: what the names of its indices have before those that
  // plans use.
  std::optional<std::string> index_prefix;
  double host_rows = 0;  // About how many an ordinary table has.

  btree::Table& table() const { return statistics->table(); }
  bool is_mirror() const { return index_prefix.has_value(); }
  double rows() const {
    return statistics != nullptr ? static_cast<double>(table().row_count())
                                 : host_rows;
  }

  bool LeadsIndex(int column) const;
  bool IsIndexed(int column) const;  // As any part of a key.
  // About how many values the column has.
  double Distinct(int column) const;

  // kFailedPrecondition if it lacks an index that `access` names.
  absl::StatusOr<Forcing> Resolve(const Access& access) const;
  // `access` with the names that plans use.
  Access Published(Access access) const;
};

class TableAccess {
 public:
  TableAccess(const TableHandle& handle, Request request);

  // The operands' bytes outlive their use.
  absl::Status Bind(absl::Span<const Operand> operands, Converter& converter);
  // Whether a term allows no value at all.
  bool FindsNothing() const;

  // For the operands that are bound. kFailedPrecondition if a forced index has
  // no term to serve; the plan is then a full scan.
  absl::Status Choose();
  void Follow(AccessPathPtr plan) { plan_ = std::move(plan); }

  // About how many rows satisfy the terms.
  absl::StatusOr<double> EstimateRows();

  const Query& query() const { return query_; }
  Run& run() { return run_; }
  const Bindings& bindings() const { return run_.bindings; }
  const AccessPathPtr& plan() const { return plan_; }
  Access access() const;
  Node Describe(const std::string& table, const std::string& alias) const;

 private:
  const TableHandle& handle_;
  const Query query_;
  Run run_;
  AccessPathPtr plan_;
};

// A join tells a scan which values a column must have to find a partner.
struct KeyFilter {
  // So many keys of any type are worth testing as a list.
  static constexpr double kShortList = 1000;

  int source = 0;  // Numbers the joins that do so.
  Expression key;  // On the rows that the join has kept.
  int column = 0;
  btree::Collation collation = btree::Collation::kBinary;
  double keys = 0;    // About so many distinct ones,
  double domain = 1;  // among so many.

  double share() const { return std::min(1.0, keys / domain); }
};

// Whether the keys are worth listing for an index, or a forced one needs them.
bool WantsIndex(const TableHandle& handle, const Forcing& forcing,
                const KeyFilter& filter);

// Adds the term that the filter's column is in the list that is the next
// operand.
void AddKeyTerm(const KeyFilter& filter, Request& request);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_CHOOSE_TABLE_ACCESS_H_
