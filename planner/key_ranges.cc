#include "planner/key_ranges.h"

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "btree/index/index_cursor.h"

namespace firecrest::planner {
namespace {

using btree::Collation;
using btree::KeyPart;
using btree::KeyRange;
using btree::Type;
using btree::Value;

// Lists on several parts multiply; past this, the later ones are left to the
// filter.
constexpr size_t kMaxCombinations = 4096;

// Whether the set's text compares in another way than the part's.
bool IsLoose(const ValueSet& set, const KeyPart& part) {
  return set.trim || (set.collation == Collation::kNocase &&
                      part.collation != Collation::kNocase);
}

bool IsText(const Interval& interval) {
  return interval.low.value.type() == Type::kText;
}

bool IsListOfKeys(const ValueSet& set, const KeyPart& part) {
  return !set.prefix &&
         std::ranges::all_of(set.intervals, [&](const Interval& interval) {
           return interval.is_point() &&
                  !(IsText(interval) && IsLoose(set, part));
         });
}

// Appends the place of `cut` among the keys that start with `key`.
void AppendCut(const Cut& cut, const KeyPart& part, std::string& key) {
  if (cut.side != Cut::Side::kEnd) btree::AppendKeyPart(cut.value, part, key);
  if ((cut.side != Cut::Side::kBelow) != part.descending) {
    btree::MakeSuccessor(key);
  }
}

void AppendInterval(const Interval& interval, const KeyPart& part,
                    KeyRange& range) {
  AppendCut(part.descending ? interval.high : interval.low, part, range.low);
  AppendCut(part.descending ? interval.low : interval.high, part, range.high);
}

// A spelling takes each byte from `first` or from `last`. Sets `spelling` to
// the least one that is not below the start of `key`; false if there is none.
bool NextSpelling(absl::string_view first, absl::string_view last,
                  absl::string_view key, std::string& spelling) {
  const auto byte = [](absl::string_view text, size_t i) {
    return static_cast<uint8_t>(text[i]);
  };
  size_t i = 0;
  const size_t size = std::min(first.size(), key.size());
  while (i < size && (key[i] == first[i] || key[i] == last[i])) ++i;
  spelling.assign(key.data(), i);
  if (i < size) {
    // Raises the rightmost byte that can be raised.
    while (byte(key, i) >= byte(last, i)) {
      if (i-- == 0) return false;
    }
    spelling.resize(i);
    spelling.push_back(byte(key, i) < byte(first, i) ? first[i] : last[i]);
  }
  btree::PutBytes(spelling, first.substr(spelling.size()));
  return true;
}

}  // namespace

void ExtendKeys(const KeyPart& part, const ValueSet& set,
                std::vector<std::string>& keys) {
  const size_t old_count = keys.size();
  keys.resize(old_count * set.intervals.size());
  // Backward, so that each old key is copied before it is extended.
  for (size_t i = keys.size(); i-- > 0;) {
    if (i >= old_count) keys[i] = keys[i % old_count];
    btree::AppendKeyPart(set.intervals[i / old_count].low.value, part, keys[i]);
  }
}

std::optional<KeyRange> RangeOfRest(const KeyPart& part, const ValueSet& set) {
  if (set.intervals.empty() || set.prefix || IsLoose(set, part))
    return std::nullopt;
  KeyRange range;
  AppendInterval({set.intervals.front().low, set.intervals.back().high}, part,
                 range);
  return range;
}

absl::Status KeyRanges::Build(btree::Table& table, int index,
                              absl::Span<const int> restrictions,
                              const Bindings& bindings) {
  const std::vector<KeyPart>& parts = table.schema().indices[index].parts;
  tree_ = table.index(index);
  prefixes_.resize(1);
  prefixes_[0].clear();
  count_ = 0;
  parts_used_ = 0;
  const ValueSet* last_set = nullptr;
  for (const int restriction : restrictions) {
    const ValueSet* set = bindings.set(restriction);
    if (set == nullptr ||
        (prefixes_.size() > 1 && set->intervals.size() > 1 &&
         prefixes_.size() * set->intervals.size() > kMaxCombinations)) {
      break;
    }
    const KeyPart& part = parts[parts_used_++];
    if (!IsListOfKeys(*set, part)) {
      last_set = set;
      break;
    }
    ExtendKeys(part, *set, prefixes_);
  }
  whole_keys_ = last_set == nullptr && parts_used_ == parts.size();
  for (const std::string& prefix : prefixes_) {
    if (last_set == nullptr) {
      btree::MakeSuccessor(AddRange(prefix).high);
    } else {
      FC_RETURN_IF_ERROR(AddSet(prefix, parts[parts_used_ - 1], *last_set));
    }
  }
  Normalize();
  return absl::OkStatus();
}

absl::StatusOr<bool> KeyRanges::KeepWithinAny(
    btree::Table& table, int index, absl::Span<const Restrictions> alternatives,
    const Bindings& bindings) {
  KeyRanges any;
  KeyRanges one;
  bool all_used = true;
  for (const Restrictions& restrictions : alternatives) {
    FC_RETURN_IF_ERROR(one.Build(table, index, restrictions, bindings));
    all_used &= one.parts_used() == restrictions.size();
    for (const KeyRange& range : one.ranges()) any.AddRange("") = range;
  }
  any.Normalize();
  IntersectWith(any.ranges());
  return all_used;
}

void KeyRanges::IntersectWith(absl::Span<const KeyRange> others) {
  std::vector<KeyRange> common;
  for (auto own = ranges(); !own.empty() && !others.empty();) {
    KeyRange both = {std::max(own[0].low, others[0].low),
                     std::min(own[0].high, others[0].high)};
    if (both.low < both.high) common.push_back(std::move(both));
    (own[0].high < others[0].high ? own : others).remove_prefix(1);
  }
  ranges_ = std::move(common);
  count_ = ranges_.size();
}

KeyRange& KeyRanges::AddRange(absl::string_view prefix) {
  if (count_ == ranges_.size()) ranges_.emplace_back();
  KeyRange& range = ranges_[count_++];
  range.low.assign(prefix.data(), prefix.size());
  range.high = range.low;
  return range;
}

absl::Status KeyRanges::AddSet(const std::string& prefix, const KeyPart& part,
                               const ValueSet& set) {
  const bool any_case = set.collation == Collation::kNocase;
  for (const Interval& interval : set.intervals) {
    if (!IsLoose(set, part) || !IsText(interval) || !interval.is_point()) {
      AppendInterval(interval, part, AddRange(prefix));
      continue;
    }
    // NOCASE does not compare what follows a zero byte.
    const absl::string_view text = interval.low.value.bytes();
    const absl::string_view compared = text.substr(0, text.find('\0'));
    FC_RETURN_IF_ERROR(
        AddText(prefix, part, compared, any_case, compared == text));
    if (set.trim && part.collation != Collation::kRtrim) {
      FC_RETURN_IF_ERROR(AddText(prefix, part, absl::StrCat(compared, " "),
                                 any_case, /*whole=*/false));
    }
  }
  if (!set.prefix) return absl::OkStatus();
  return AddText(prefix, part, *set.prefix, any_case, /*whole=*/false);
}

absl::Status KeyRanges::AddText(const std::string& prefix, const KeyPart& part,
                                absl::string_view text, bool any_case,
                                bool whole) {
  const auto encode = [&](absl::string_view spelling) {
    std::string key = prefix;
    if (whole) {
      btree::AppendKeyPart(Value::Text(spelling), part, key);
    } else {
      btree::AppendTextPrefix(spelling, part, key);
    }
    return key;
  };
  std::string first = encode(any_case ? absl::AsciiStrToUpper(text) : text);
  std::string last = any_case ? encode(absl::AsciiStrToLower(text)) : first;
  if (first == last) {
    btree::MakeSuccessor(AddRange(first).high);
    return absl::OkStatus();
  }
  if (part.descending) std::swap(first, last);
  return AddSpellings(first, last);
}

// A text of n letters has 2^n spellings, so the index is asked which of them
// occur: each seek finds one, or rules out all those up to the key it lands on.
absl::Status KeyRanges::AddSpellings(const std::string& first,
                                     const std::string& last) {
  KeyRange rest{first, last};
  btree::MakeSuccessor(rest.high);
  btree::IndexCursor cursor;
  std::string key;
  while (true) {
    cursor.Start(*tree_, rest, /*backward=*/false);
    FC_ASSIGN_OR_RETURN(const bool found, cursor.Next());
    if (!found) return absl::OkStatus();
    cursor.Key(key);
    if (key < rest.low || !NextSpelling(first, last, key, rest.low)) {
      return absl::OkStatus();
    }
    if (rest.low > key) continue;
    KeyRange& range = AddRange(rest.low);
    btree::MakeSuccessor(range.high);
    rest.low = range.high;
  }
}

void KeyRanges::Normalize() {
  if (count_ < 2) return;
  const auto ranges = absl::MakeSpan(ranges_.data(), count_);
  if (!std::ranges::is_sorted(ranges, {}, &KeyRange::low)) {
    std::ranges::sort(ranges, {}, &KeyRange::low);
  }
  size_t last = 0;
  for (size_t i = 1; i < count_; ++i) {
    if (ranges[i].low >= ranges[last].high) {
      if (++last != i) std::swap(ranges[last], ranges[i]);
    } else if (ranges[i].high > ranges[last].high) {
      std::swap(ranges[last].high, ranges[i].high);
    }
  }
  count_ = last + 1;
}

}  // namespace firecrest::planner
