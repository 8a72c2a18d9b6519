#include "planner/run/row_filter.h"

#include <algorithm>

#include "absl/algorithm/container.h"

namespace firecrest::planner {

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

absl::StatusOr<bool> RowFilter::Passes(size_t row) {
  return Outcome(PassesBy(
      [&](int id) { return filters_[id].Passes(run_.rows, row, status_); }));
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

template <typename Test>
bool RowFilter::PassesBy(Test passes) const {
  return absl::c_all_of(pending_, passes) &&
         (!test_disjunctions_ ||
          PassesDisjunctions(run_.query->root(), passes));
}

template <typename Test>
bool RowFilter::PassesDisjunctions(const Conjunction& all, Test passes) const {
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

absl::StatusOr<bool> RowFilter::Narrow(RowMask& mask) {
  for (size_t i = 0; i < pending_.size(); ++i) {
    if (!filters_[pending_[i]].Narrow(run_.rows, mask, status_)) {
      // A test that rejects whole leaves works its way to the front.
      if (i > 0) std::swap(pending_[i - 1], pending_[i]);
      return Outcome(false);
    }
  }
  return Outcome(!test_disjunctions_ ||
                 NarrowByDisjunctions(run_.query->root(), mask));
}

bool RowFilter::NarrowByDisjunctions(const Conjunction& all, RowMask& mask) {
  for (const std::vector<int>& branches : all.disjunctions) {
    RowMask any = mask.Cleared();
    for (const int branch : branches) {
      const Conjunction& inner = run_.query->conjunctions()[branch];
      RowMask rows = mask;
      const auto narrow = [&](int id) {
        return filters_[id].Narrow(run_.rows, rows, status_);
      };
      if (absl::c_all_of(inner.restrictions, narrow) &&
          NarrowByDisjunctions(inner, rows)) {
        any.UnionWith(rows);
      }
    }
    if (!mask.IntersectWith(any)) return false;
  }
  return true;
}

}  // namespace firecrest::planner
