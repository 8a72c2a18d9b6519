// The values that a restriction allows. Index ranges, in-page filters and
// estimates are all derived from this one form.

#ifndef FIRECREST_PLANNER_VALUE_SET_H_
#define FIRECREST_PLANNER_VALUE_SET_H_

#include <optional>
#include <vector>

#include "absl/strings/string_view.h"
#include "bitmap/window.h"
#include "btree/rows/number_code.h"
#include "btree/value.h"

namespace firecrest::planner {

// A place in SQL's order that lies between values: just below one, just above
// one, or above all.
struct Cut {
  enum class Side : uint8_t { kBelow, kAbove, kEnd };

  btree::Value value;
  Side side = Side::kBelow;

  static Cut Below(btree::Value value) { return {value, Side::kBelow}; }
  static Cut Above(btree::Value value) { return {value, Side::kAbove}; }
  static Cut End() { return {{}, Side::kEnd}; }
};

struct Interval {
  Cut low;
  Cut high;

  static Interval Point(btree::Value value) {
    return {Cut::Below(value), Cut::Above(value)};
  }
  static Interval NotNull() { return {Cut::Above({}), Cut::End()}; }

  bool is_point() const {
    return low.side == Cut::Side::kBelow && high.side == Cut::Side::kAbove &&
           low.value == high.value;
  }
};

// The bytes of its values belong to whoever filled it.
struct ValueSet {
  btree::Collation collation = btree::Collation::kBinary;
  // Ascending, disjoint and not empty, after Normalize().
  std::vector<Interval> intervals;
  // Text is stripped of trailing spaces before it is looked up.
  bool trim = false;
  // Text that starts with this belongs too; under kNocase, in any case.
  std::optional<absl::string_view> prefix;
  // No text belongs that lacks this, in any case of its letters.
  absl::string_view piece;
  bool lacks_integers = false;  // Whatever the intervals say.

  void Clear(btree::Collation new_collation);
  void Normalize();

  // Both sets are normal and consist of intervals alone.
  void IntersectWith(const ValueSet& other);

  bool empty() const { return intervals.empty() && !prefix; }

  bool is_intervals() const {
    return !trim && !prefix && piece.empty() && !lacks_integers;
  }

  bool Contains(btree::Value value) const;
  // False if it is sure to have no value from `low` to `high`, which are in the
  // order of BINARY.
  bool MayOverlap(btree::Value low, btree::Value high) const;

  // The set's one value, if all members compare equal to it.
  const btree::Value* SinglePoint() const {
    const bool single =
        intervals.size() == 1 && is_intervals() && intervals[0].is_point();
    return single ? &intervals[0].low.value : nullptr;
  }

  // Replaces `out` with the ordinals of the numbers in the set, ascending.
  void Ordinals(btree::NumberCode code, std::vector<bitmap::Window>& out) const;
};

// Whether `value` lies above `cut`.
bool IsAbove(btree::Value value, const Cut& cut, btree::Collation collation);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_VALUE_SET_H_
