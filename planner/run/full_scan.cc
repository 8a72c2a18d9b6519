// The access path for a natural scan.

#include "planner/run/access_paths.h"
#include "planner/run/row_range.h"

namespace firecrest::planner {
namespace {

class FullScan final : public AccessPath {
 public:
  using AccessPath::AccessPath;

  absl::StatusOr<Stream*> Start(Run& run) const override {
    return &run.Take<RowRange>().Start(nullptr, /*backward=*/false,
                                       run.counters.natural_reads);
  }

  Node Describe(const Subject& subject) const override {
    return subject.Read("Full Scan", estimate());
  }

  Outline Summarize(const btree::Schema& /*schema*/) const override {
    return {};
  }
};

}  // namespace

AccessPathPtr MakeFullScan(Estimate estimate) {
  return std::make_shared<FullScan>(estimate);
}

}  // namespace firecrest::planner
