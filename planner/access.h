// How one table is read, in the words of PLAN text.

#ifndef FIRECREST_PLANNER_ACCESS_H_
#define FIRECREST_PLANNER_ACCESS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace firecrest::planner {

// An access method as PLAN text spells it, with the names unresolved.
struct Access {
  enum class Kind : uint8_t { kAuto, kNatural, kIndex, kOrder };

  Kind kind = Kind::kAuto;  // kAuto leaves the choice to the optimizer.
  std::string order_index;  // kOrder.
  // kIndex (empty: access by bare rowid), or the bitmap filter of kOrder.
  std::vector<std::string> indices;

  friend bool operator==(const Access&, const Access&) = default;
};

// `name` as PLAN text prints it: in upper case if it is a plain identifier and
// no word of the PLAN grammar, otherwise in double quotes.
std::string PlanName(absl::string_view name);

// "NATURAL", "INDEX (A, B)" or "ORDER A INDEX (B)"; "AUTO" for kAuto.
std::string ToString(const Access& access);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_ACCESS_H_
