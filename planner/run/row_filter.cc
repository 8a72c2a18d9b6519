#include "planner/run/row_filter.h"

#include <algorithm>

#include "absl/algorithm/container.h"
#include "btree/status.h"

namespace firecrest::planner {

RowMask MaskOf(const LeafRows& rows) {
  RowMask mask(rows.leaf->size());
  if (rows.is_range) {
    mask.SetRange(rows.places.front(), rows.places.back() + 1);
  } else {
    for (const uint16_t place : rows.places) mask.Set(place);
  }
  return mask;
}

// Places that are no range may be in the order of an index.
size_t KeepMasked(const LeafRows& rows, const RowMask& mask, uint16_t* kept) {
  if (rows.is_range) return mask.Rows(kept);
  size_t count = 0;
  for (const uint16_t place : rows.places) {
    kept[count] = place;
    count += mask.Test(place) ? 1 : 0;
  }
  return count;
}

void RowFilter::Reset(const Served& served) {
  const Query& query = *run_.query;
  pending_.clear();
  columns_ = 0;
  size_t numeric = 0;
  for (const int id : query.root().restrictions) {
    if (absl::c_linear_search(served.restrictions, id)) continue;
    Prepare(id);
    pending_.push_back(id);
    // Columns without text go first: they are the quicker to test.
    if (!run_.table.SeemsToHaveText(query.restrictions()[id].column)) {
      std::swap(pending_[numeric++], pending_.back());
    }
  }
  test_disjunctions_ = served.disjunctions < query.root().disjunctions.size();
  for (size_t i = 1; test_disjunctions_ && i < query.conjunctions().size();
       ++i) {
    for (const int id : query.conjunctions()[i].restrictions) Prepare(id);
  }
}

void RowFilter::Prepare(int restriction) {
  const auto& restrictions = run_.query->restrictions();
  if (filters_.size() < restrictions.size()) {
    filters_.resize(restrictions.size());
  }
  columns_ |= btree::PartOf(restrictions[restriction].column);
  filters_[restriction].Reset(restrictions[restriction].column,
                              *run_.bindings.set(restriction));
}

absl::StatusOr<bool> RowFilter::Outcome(bool passed) {
  if (status_.ok()) return passed;
  return std::exchange(status_, absl::OkStatus());
}

absl::StatusOr<bool> RowFilter::Passes(btree::LeafReader& leaf, size_t row) {
  return Outcome(PassesBy(
      [&](int id) { return filters_[id].Passes(leaf, row, status_); }));
}

bool RowFilter::Passes(const std::optional<btree::Value>* values,
                       int64_t rowid) const {
  return PassesBy([&](int id) {
    const int column = run_.query->restrictions()[id].column;
    return run_.bindings.set(id)->Contains(
        column == btree::kRowidColumn
            ? btree::Value::Integer(rowid)
            : values[column].value_or(btree::Value()));
  });
}

template <typename Verdict>
bool RowFilter::PassesBy(Verdict passes) const {
  return absl::c_all_of(pending_, passes) &&
         (!test_disjunctions_ ||
          PassesDisjunctions(run_.query->root(), passes));
}

template <typename Verdict>
bool RowFilter::PassesDisjunctions(const Conjunction& all,
                                   Verdict passes) const {
  const auto holds = [&](int branch) {
    const Conjunction& inner = run_.query->conjunctions()[branch];
    return absl::c_all_of(inner.restrictions, passes) &&
           PassesDisjunctions(inner, passes);
  };
  return absl::c_all_of(all.disjunctions,
                        [&](const std::vector<int>& branches) {
                          return absl::c_any_of(branches, holds);
                        });
}

absl::StatusOr<LeafRows> RowFilter::Test(const LeafRows& rows) {
  // From here on, a vector pass over the leaf beats testing the rows singly.
  constexpr size_t kRowsWorthAMask = 8;
  if (kept_.size() < rows.size()) kept_.resize(rows.size());
  FC_ASSIGN_OR_RETURN(const size_t count, rows.size() < kRowsWorthAMask
                                              ? TestEach(rows)
                                              : TestByMask(rows));
  return LeafRows{rows.leaf, {kept_.data(), count}};
}

// Both fill kept_, and return how many pass.
absl::StatusOr<size_t> RowFilter::TestEach(const LeafRows& rows) {
  size_t count = 0;
  for (const uint16_t place : rows.places) {
    FC_ASSIGN_OR_RETURN(const bool passes, Passes(*rows.leaf, place));
    if (passes) kept_[count++] = place;
  }
  return count;
}

absl::StatusOr<size_t> RowFilter::TestByMask(const LeafRows& rows) {
  RowMask mask = MaskOf(rows);
  FC_ASSIGN_OR_RETURN(const bool any, Narrow(*rows.leaf, mask));
  return any ? KeepMasked(rows, mask, kept_.data()) : 0;
}

// Clears the rows of `mask` that fail. False if none is left, and then the mask
// is void.
absl::StatusOr<bool> RowFilter::Narrow(btree::LeafReader& leaf, RowMask& mask) {
  for (size_t i = 0; i < pending_.size(); ++i) {
    if (!filters_[pending_[i]].Narrow(leaf, mask, status_)) {
      // A test that rejects whole leaves works its way to the front.
      if (i > 0) std::swap(pending_[i - 1], pending_[i]);
      return Outcome(false);
    }
  }
  return Outcome(!test_disjunctions_ ||
                 NarrowByDisjunctions(run_.query->root(), leaf, mask));
}

bool RowFilter::NarrowByDisjunctions(const Conjunction& all,
                                     btree::LeafReader& leaf, RowMask& mask) {
  for (const std::vector<int>& branches : all.disjunctions) {
    RowMask any = mask.Cleared();
    for (const int branch : branches) {
      const Conjunction& inner = run_.query->conjunctions()[branch];
      RowMask rows = mask;
      const auto narrow = [&](int id) {
        return filters_[id].Narrow(leaf, rows, status_);
      };
      if (absl::c_all_of(inner.restrictions, narrow) &&
          NarrowByDisjunctions(inner, leaf, rows)) {
        any.UnionWith(rows);
      }
    }
    if (!mask.IntersectWith(any)) return false;
  }
  return true;
}

}  // namespace firecrest::planner
