// A closed range of rowids.

#ifndef FIRECREST_BITMAP_WINDOW_H_
#define FIRECREST_BITMAP_WINDOW_H_

#include <algorithm>
#include <cstdint>
#include <limits>

namespace firecrest::bitmap {

inline constexpr int64_t kMinRowid = std::numeric_limits<int64_t>::min();
inline constexpr int64_t kMaxRowid = std::numeric_limits<int64_t>::max();

struct Window {
  int64_t low = kMinRowid;
  int64_t high = kMaxRowid;

  static constexpr Window Empty() { return {0, -1}; }

  bool empty() const { return low > high; }
  bool Contains(int64_t rowid) const { return low <= rowid && rowid <= high; }

  Window Intersect(Window other) const {
    return {std::max(low, other.low), std::min(high, other.high)};
  }

  // The part that a walk in the given direction meets after `rowid`.
  Window Beyond(int64_t rowid, bool backward) const {
    if (rowid == (backward ? kMinRowid : kMaxRowid)) return Empty();
    return Intersect(backward ? Window{.high = rowid - 1}
                              : Window{.low = rowid + 1});
  }

  friend bool operator==(Window, Window) = default;
};

}  // namespace firecrest::bitmap

#endif  // FIRECREST_BITMAP_WINDOW_H_
