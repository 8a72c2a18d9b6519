// A set of rowids that indices find: a scan of one, or an AND or OR of such
// sets.

#ifndef FIRECREST_PLANNER_RUN_ROWID_SET_H_
#define FIRECREST_PLANNER_RUN_ROWID_SET_H_

#include <vector>

#include "planner/access.h"
#include "planner/query.h"
#include "planner/run/node.h"

namespace firecrest::planner {

struct RowidSet {
  enum class Kind : uint8_t { kScan, kAnd, kOr };

  Kind kind = Kind::kScan;
  std::vector<RowidSet> inputs;  // The first of an AND screens the rest.

  // Of a scan.
  int index = kBareRowid;  // Position in Schema::indices.
  KeyMatch match;
  int conjunction = 0;  // Whose terms give the bounds.

  double rows = 0;
  double cost = 0;

  bool is_scan() const { return kind == Kind::kScan; }

  Node Describe(const btree::Schema& schema) const;

  // Adds the indices that `access` does not list yet.
  void ListIndices(const btree::Schema& schema, Access& access) const;
};

// The node for a scan or a walk of an index.
Node DescribeIndex(const btree::Schema& schema, int index,
                   const KeyMatch& match, Estimate estimate);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_ROWID_SET_H_
