// The ranges of an index that hold the keys a candidate's restrictions allow.

#ifndef FIRECREST_PLANNER_KEY_RANGES_H_
#define FIRECREST_PLANNER_KEY_RANGES_H_

#include <string>
#include <vector>

#include "absl/types/span.h"
#include "btree/key.h"
#include "btree/table/table.h"
#include "planner/binding.h"
#include "planner/query.h"

namespace firecrest::planner {

// Replaces each of `keys` with its extensions by the points of `set`.
void ExtendKeys(const btree::KeyPart& part, const ValueSet& set,
                std::vector<std::string>& keys);

// The range in which the rest of a key lies, from `part` on, if that is in
// `set`. Nothing unless that is simple to tell.
std::optional<btree::KeyRange> RangeOfRest(const btree::KeyPart& part,
                                           const ValueSet& set);

// Reusable; building again allocates nothing as a rule.
class KeyRanges {
 public:
  // `restrictions` bound the leading parts of the index, one each; with none,
  // the one range is the whole index. The ranges stop at the first whose values
  // are unknown. Building may read the index.
  absl::Status Build(btree::Table& table, int index,
                     absl::Span<const int> restrictions,
                     const Bindings& bindings);

  // Cuts the ranges down to those that Build() makes of any of `alternatives`.
  // Returns whether all of their restrictions shaped those.
  absl::StatusOr<bool> KeepWithinAny(
      btree::Table& table, int index,
      absl::Span<const Restrictions> alternatives, const Bindings& bindings);

  // Ascending and disjoint.
  absl::Span<const btree::KeyRange> ranges() const {
    return {ranges_.data(), count_};
  }

  // How many of the restrictions shaped the ranges. Rows still have to be
  // tested against the others.
  size_t parts_used() const { return parts_used_; }

  // Each range is one whole key, its low end, whose rowids therefore ascend.
  bool whole_keys() const { return whole_keys_; }

 private:
  btree::KeyRange& AddRange(absl::string_view prefix);
  absl::Status AddSet(const std::string& prefix, const btree::KeyPart& part,
                      const ValueSet& set);
  absl::Status AddText(const std::string& prefix, const btree::KeyPart& part,
                       absl::string_view text, bool any_case, bool whole);
  absl::Status AddSpellings(const std::string& first, const std::string& last);
  void Normalize();
  void IntersectWith(absl::Span<const btree::KeyRange> others);

  std::optional<btree::IndexTree> tree_;
  std::vector<std::string> prefixes_;  // The values of the parts so far.
  std::vector<btree::KeyRange> ranges_;
  size_t count_ = 0;
  size_t parts_used_ = 0;
  bool whole_keys_ = false;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_KEY_RANGES_H_
