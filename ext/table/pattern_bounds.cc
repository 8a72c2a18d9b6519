#include "ext/table/pattern_bounds.h"

#include <algorithm>
#include <string>

#include "absl/strings/ascii.h"
#include "btree/table/text_traits.h"

namespace firecrest::ext {

// SQLite takes the prefix for `low`, and adds one to its last byte for `high`.
// Without regard to case, `low` is in upper case and `high` in lower.
Bounds JudgeBounds(absl::string_view low, absl::string_view high,
                   btree::Collation collation) {
  using btree::Collation;
  const bool any_case = collation == Collation::kNocase;
  if (low.empty() || !(any_case || btree::IsBinary(collation)) ||
      (any_case && std::ranges::any_of(low, absl::ascii_islower)) ||
      btree::IsNumberText(low) || btree::IsNumberText(high)) {
    return Bounds::kOrdinary;
  }
  // The next byte would not be UTF-8, which each release mends in its own way.
  if (low.back() == '\x7F' || low.back() == '\xBF') return Bounds::kUnusable;
  std::string next = any_case ? absl::AsciiStrToLower(low) : std::string(low);
  ++next.back();
  if (next != high) return Bounds::kOrdinary;
  // After '@' comes 'A', which NOCASE takes for 'a'.
  const bool wider =
      any_case ? low.back() == '@' : collation != Collation::kBinary;
  return wider ? Bounds::kUnusable : Bounds::kPrefix;
}

}  // namespace firecrest::ext
