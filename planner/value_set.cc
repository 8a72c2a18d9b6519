#include "planner/value_set.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "btree/bytes.h"

namespace firecrest::planner {
namespace {

using btree::Collation;
using btree::Value;

class CutOrder {
 public:
  explicit CutOrder(Collation collation) : collation_(collation) {}

  bool operator()(const Cut& a, const Cut& b) const {
    if (a.side != Cut::Side::kEnd && b.side != Cut::Side::kEnd) {
      const int order = btree::Compare(a.value, b.value, collation_);
      if (order != 0) return order < 0;
    }
    return a.side < b.side;
  }

 private:
  Collation collation_;
};

std::optional<int64_t> FirstOrdinalAbove(btree::NumberCode code,
                                         const Cut& cut) {
  if (cut.side == Cut::Side::kEnd) return std::nullopt;
  return btree::FirstOrdinalFrom(code, cut.value,
                                 cut.side == Cut::Side::kBelow);
}

// Its first and last byte rule out nearly every place.
bool HasPiece(absl::string_view text, absl::string_view piece) {
  constexpr uint64_t kOnes = 0x0101010101010101;
  constexpr uint8_t kCaseBit = 'a' ^ 'A';
  const size_t last = piece.size() - 1;
  const auto starts_at = [&](size_t at) {
    const int unlike = (text[at] ^ piece[0]) | (text[at + last] ^ piece[last]);
    return (unlike & ~kCaseBit) == 0 &&
           absl::StartsWithIgnoreCase(text.substr(at), piece);
  };
  // The same test for eight places at once, which leaves a zero byte for each
  // that passes.
  const auto may_start_near = [&](size_t at) {
    const auto unlike = [&](size_t offset) {
      return btree::Load<uint64_t>(&text[at + offset]) ^
             kOnes * static_cast<uint8_t>(piece[offset]);
    };
    const uint64_t both = (unlike(0) | unlike(last)) & ~(kOnes * kCaseBit);
    return ((both - kOnes) & ~both & kOnes << 7) != 0;
  };
  for (size_t at = 0; at + last < text.size();) {
    const size_t end = std::min(at + sizeof(uint64_t), text.size() - last);
    if (end - at == sizeof(uint64_t) && !may_start_near(at)) at = end;
    for (; at < end; ++at) {
      if (starts_at(at)) return true;
    }
  }
  return false;
}

}  // namespace

bool IsAbove(Value value, const Cut& cut, Collation collation) {
  if (cut.side == Cut::Side::kEnd) return false;
  const int order = btree::Compare(value, cut.value, collation);
  return order > 0 || (order == 0 && cut.side == Cut::Side::kBelow);
}

void ValueSet::Clear(Collation new_collation) {
  collation = new_collation;
  intervals.clear();
  trim = false;
  prefix.reset();
  piece = {};
  lacks_integers = false;
}

void ValueSet::Normalize() {
  if (intervals.size() < 2) return;
  const CutOrder less(collation);
  std::ranges::sort(intervals, less, &Interval::low);
  size_t last = 0;
  for (size_t i = 1; i < intervals.size(); ++i) {
    if (less(intervals[last].high, intervals[i].low)) {
      intervals[++last] = intervals[i];
    } else if (less(intervals[last].high, intervals[i].high)) {
      intervals[last].high = intervals[i].high;
    }
  }
  intervals.resize(last + 1);
}

void ValueSet::IntersectWith(const ValueSet& other) {
  const CutOrder less(collation);
  const size_t own = intervals.size();
  for (size_t i = 0, j = 0; i < own && j < other.intervals.size();) {
    const Interval a = intervals[i];
    const Interval& b = other.intervals[j];
    const Interval both{std::max(a.low, b.low, less),
                        std::min(a.high, b.high, less)};
    if (less(both.low, both.high)) {
      // Ends from both sides might spell a point differently, as 1 and 1.0.
      intervals.push_back(b.is_point() ? b : both);
    }
    ++(less(a.high, b.high) ? i : j);
  }
  intervals.erase(intervals.begin(),
                  intervals.begin() + static_cast<ptrdiff_t>(own));
}

bool ValueSet::Contains(Value value) const {
  if (lacks_integers && value.type() == btree::Type::kInteger) return false;
  if (value.type() == btree::Type::kText) {
    if (!piece.empty() && !HasPiece(value.bytes(), piece)) return false;
    if (prefix && (collation == Collation::kNocase
                       ? absl::StartsWithIgnoreCase(value.bytes(), *prefix)
                       : absl::StartsWith(value.bytes(), *prefix))) {
      return true;
    }
    if (trim) value = Value::Text(btree::TrimTrailingSpaces(value.bytes()));
  }
  const auto interval = std::ranges::partition_point(
      intervals,
      [&](const Interval& i) { return IsAbove(value, i.high, collation); });
  return interval != intervals.end() &&
         IsAbove(value, interval->low, collation);
}

bool ValueSet::MayOverlap(Value low, Value high) const {
  if (high.has_bytes() && (collation != Collation::kBinary || trim || prefix))
    return true;
  const auto interval = std::ranges::partition_point(
      intervals,
      [&](const Interval& i) { return IsAbove(low, i.high, collation); });
  return interval != intervals.end() && IsAbove(high, interval->low, collation);
}

void ValueSet::Ordinals(btree::NumberCode code,
                        std::vector<bitmap::Window>& out) const {
  out.clear();
  if (lacks_integers && code == btree::NumberCode::kInteger) return;
  for (const Interval& interval : intervals) {
    const std::optional<int64_t> low = FirstOrdinalAbove(code, interval.low);
    if (!low) return;
    const std::optional<int64_t> end = FirstOrdinalAbove(code, interval.high);
    if (end == low) continue;
    out.push_back({*low, end ? *end - 1 : btree::OrdinalDomain(code).high});
  }
}

}  // namespace firecrest::planner
