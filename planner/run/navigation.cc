// The access path for a walk along an index.

#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "planner/run/access_paths.h"
#include "planner/run/bitmap_rows.h"
#include "planner/run/index_walk.h"
#include "planner/run/row_range.h"

namespace firecrest::planner {
namespace {

class Navigator final : public AccessPath, private Navigation {
 public:
  Navigator(Navigation navigation, Estimate estimate)
      : AccessPath(estimate), Navigation(std::move(navigation)) {}

  absl::StatusOr<Stream*> Start(Run& run) const override {
    if (run.query->IsRowid(index)) return StartInRowidOrder(run);
    auto& walk = run.Take<IndexWalk>();
    FC_RETURN_IF_ERROR(walk.Start(index, backward));
    if (screen) FC_RETURN_IF_ERROR(walk.ScreenBy(*screen));
    auto [budget, after] = std::exchange(run.switchover, {});
    walk.set_budget(budget);
    if (after)
      FC_RETURN_IF_ERROR(walk.StartAfter(std::move(after->key), after->rowid));
    return &walk;
  }

  Node Describe(const Subject& subject) const override {
    Node walk = DescribeIndex(subject.schema, index, match, estimate());
    if (backward && index != kBareRowid) {
      absl::StrAppend(&walk.detail, walk.detail.empty() ? "" : ", ",
                      "backward");
    }
    if (screen) walk.inputs.push_back(screen->Describe(subject.schema));
    return subject.Read("Access By ID", estimate(), std::move(walk));
  }

  // The row tree without a name is walked by a natural scan, or by rowid.
  Outline Summarize(const btree::Schema& schema) const override {
    Outline outline;
    if (index != kBareRowid) {
      outline.access = {Access::Kind::kOrder, schema.indices[index].name};
    } else if (screen || match.parts() > 0) {
      outline.access = {Access::Kind::kIndex};
    }
    if (screen) screen->ListIndices(schema, outline.access);
    return outline;
  }

 private:
  absl::StatusOr<Stream*> StartInRowidOrder(Run& run) const {
    if (screen) {
      auto& rows = run.Take<BitmapRows>();
      FC_RETURN_IF_ERROR(rows.Start(*screen, backward));
      return &rows;
    }
    const Candidate* bounds = run.query->CandidateFor(0, index);
    const bool natural = index == kBareRowid && bounds == nullptr;
    return &run.Take<RowRange>().Start(
        bounds, backward,
        natural ? run.counters.natural_reads : run.counters.indexed_reads);
  }
};

}  // namespace

AccessPathPtr MakeNavigation(Navigation navigation, Estimate estimate) {
  return std::make_shared<Navigator>(std::move(navigation), estimate);
}

}  // namespace firecrest::planner
