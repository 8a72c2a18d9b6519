// How one table is read. The planner builds this tree, a scan runs it, and
// every description of a plan is printed from it.

#ifndef FIRECREST_PLANNER_ACCESS_PATH_H_
#define FIRECREST_PLANNER_ACCESS_PATH_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "btree/schema.h"
#include "planner/hint.h"

namespace firecrest::planner {

// In place of an index's position: the row tree of a table that has no
// INTEGER PRIMARY KEY. PLAN text calls it `INDEX ()`.
inline constexpr int kBareRowid = -1;

// How much of an index's key the predicates bind.
struct KeyMatch {
  int equal_parts = 0;  // Leading parts bound by =, IS or IN.
  bool lower = false;   // Bounds on the part after those.
  bool upper = false;
  bool list = false;    // An IN list: several scans, ORed.
  bool unique = false;  // At most one row for each list element.

  int parts() const { return equal_parts + (lower || upper ? 1 : 0); }
};

struct AccessPath {
  enum class Kind : uint8_t {
    kNatural,     // Every row, in rowid order.
    kIndexScan,   // The rowids in some ranges of `index`.
    kBitmapAnd,   // The rowids in all inputs; the first screens the rest.
    kBitmapOr,    // The rowids in any input.
    kFetch,       // The rows of inputs[0], a set of rowids, in rowid order.
    kNavigation,  // Rows in the order of `index`; inputs[0], if there is one,
                  // is a set of rowids that screens them.
    kFilter,      // The rows of inputs[0] that pass the remaining predicates.
    kSort,        // inputs[0] in order; only the top rows under a LIMIT.
    kHash,        // inputs[0], read once and then probed by equality.
    kMerge,       // inputs[0], sorted once and then passed over in key order.
  };

  Kind kind = Kind::kNatural;
  std::vector<AccessPath> inputs;

  // kIndexScan and kNavigation.
  int index = kBareRowid;  // Position in Schema::indices.
  KeyMatch match;
  bool backward = false;
  // The conjunction whose terms give the bounds; see planner/query.h.
  int conjunction = 0;

  // Estimates for one run, inputs included. Cost is in microseconds.
  double rows = 0;
  double cost = 0;
};

inline const AccessPath& BelowFilter(const AccessPath& path) {
  return path.kind == AccessPath::Kind::kFilter ? path.inputs[0] : path;
}

// The access method of `path`, each index named once. Forcing it gives the
// same path again.
Access AccessOf(const AccessPath& path, const btree::Schema& schema);

// `name` as PLAN text prints it: in upper case if it is a plain identifier and
// no word of the PLAN grammar, otherwise in double quotes.
std::string PlanName(absl::string_view name);

// "NATURAL", "INDEX (A, B)" or "ORDER A INDEX (B)"; "AUTO" for kAuto.
std::string ToString(const Access& access);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_ACCESS_PATH_H_
