// Tests one column of a leaf against a set of values, inside the page.

#ifndef FIRECREST_PLANNER_RUN_COLUMN_FILTER_H_
#define FIRECREST_PLANNER_RUN_COLUMN_FILTER_H_

#include <array>
#include <vector>

#include "btree/rows/leaf_reader.h"
#include "planner/run/integer_set.h"
#include "planner/run/row_mask.h"
#include "planner/value_set.h"

namespace firecrest::planner {

// A page that cannot be read counts as no
// match and leaves its error in `status`, which keeps errors off the hot path.
class ColumnFilter {
 public:
  // `set` outlives the tests.
  void Reset(int column, const ValueSet& set);

  bool Passes(btree::LeafReader& leaf, size_t row, absl::Status& status) {
    const btree::Value cell = leaf.AtHand(column_).At(row);
    return cell.type() != btree::kOverflowType
               ? Accepts(cell, leaf, status)
               : LoadsAndPasses(leaf, row, status);
  }

  // Clears the rows of `mask` that fail. False if none is left, and then the
  // mask is void.
  bool Narrow(btree::LeafReader& leaf, RowMask& mask, absl::Status& status);

  // Whether the leaf's bounds alone tell that no row passes.
  bool RulesOut(const btree::LeafReader& leaf);

 private:
  bool Accepts(btree::Value cell, btree::LeafReader& leaf,
               absl::Status& status) const;
  bool LoadsAndPasses(btree::LeafReader& leaf, size_t row,
                      absl::Status& status);
  bool MayPassAny(const btree::LeafReader& leaf) const;
  void BoundTexts();
  bool NarrowNumbers(const btree::ColumnView& column, RowMask& mask);
  const IntegerSet* AsIntegerSet();
  bool NarrowToEntry(const btree::ColumnView& column, RowMask& mask) const;
  bool SuitsSearch(const btree::ColumnView& column, const RowMask& mask) const;
  bool NarrowSorted(const btree::ColumnView& column, RowMask& mask) const;
  bool NarrowDictionary(const btree::ColumnView& column,
                        btree::LeafReader& leaf, RowMask& mask,
                        absl::Status& status);
  absl::Span<const bitmap::Window> OrdinalsIn(const btree::ColumnView& column);

  int column_ = 0;
  const ValueSet* set_ = nullptr;
  // The set's only member, if nothing but a cell of the same bytes equals it.
  const btree::Value* only_bytes_ = nullptr;
  // The set's numbers under each code, worked out when a leaf first has it.
  std::array<std::vector<bitmap::Window>, btree::kNumberCodes> ordinals_;
  unsigned known_codes_ = 0;
  // Its integers again, if they are many single ones.
  std::optional<IntegerSet> integers_;
  bool tried_integers_ = false;
  // What a text's first eight bytes settle: it is in the set strictly between
  // these if `solid_`, and never outside them.
  uint64_t least_head_ = 0;
  uint64_t greatest_head_ = 0;
  bool solid_ = false;
  bool accepts_texts_ = false;  // All of them.
  bool accepts_null_ = false;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_COLUMN_FILTER_H_
