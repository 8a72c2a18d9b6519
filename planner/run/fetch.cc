// The access path for access by a set of rowids.

#include <algorithm>

#include "btree/status.h"
#include "planner/costs.h"
#include "planner/run/access_paths.h"
#include "planner/run/bitmap_rows.h"
#include "planner/run/index_walk.h"
#include "planner/run/row_range.h"

namespace firecrest::planner {
namespace {

// SQLite does not say when it wants just one row, as for EXISTS. So an unforced
// index scan first gives rows straight from the index, and a small one never
// pays for a bitmap.
class OpeningWalk final : public Stream {
 public:
  explicit OpeningWalk(Run& run) : run_(run) {}

  // Under a LIMIT that should end it early, the walk may take as long as the
  // bitmap would.
  OpeningWalk& Start(IndexWalk& walk, const RowidSet& set) {
    constexpr double kOpeningMicroseconds = 12;
    constexpr double kShareWithoutLimit = 0.02;
    const std::optional<double> wanted = run_.bindings.wanted_rows();
    const bool ends_early =
        wanted && *wanted * cost::kFetchRowAtRandom < set.cost;
    walk.set_budget(kOpeningMicroseconds +
                    set.cost * (ends_early ? 1 : kShareWithoutLimit));
    input_ = &walk;
    rest_ = &set;
    given_.clear();
    return *this;
  }

  absl::Status Next(Batch& batch) override {
    FC_RETURN_IF_ERROR(input_->Next(batch));
    if (rest_ == nullptr) return absl::OkStatus();
    given_.insert(given_.end(), batch.rowids.begin(), batch.rowids.end());
    if (!std::exchange(run_.switchover.stopped_at, {})) return absl::OkStatus();
    std::ranges::sort(given_);
    input_->Unread(given_.size());
    auto& rows = run_.Take<BitmapRows>();
    input_ = &rows;
    FC_RETURN_IF_ERROR(
        rows.Start(*std::exchange(rest_, nullptr), /*backward=*/false, given_));
    return rows.Next(batch);
  }

  absl::StatusOr<bool> Resume(int64_t last) override {
    // The rest of the batch will come again.
    while (rest_ != nullptr && given_.back() != last) given_.pop_back();
    return input_->Resume(last);
  }

  Served served() const override { return input_->served(); }
  absl::StatusOr<bool> IsWithin(int64_t rows) override {
    return input_->IsWithin(rows);
  }
  void Unread(size_t count) override { input_->Unread(count); }

 private:
  Run& run_;
  Stream* input_ = nullptr;
  const RowidSet* rest_ = nullptr;  // While it walks.
  std::vector<int64_t> given_;
};

class Fetch final : public AccessPath {
 public:
  Fetch(RowidSet set, Estimate estimate)
      : AccessPath(estimate), set_(std::move(set)) {}

  absl::StatusOr<Stream*> Start(Run& run) const override {
    const Request& request = run.query->request();
    if (set_.is_scan() && run.query->IsRowid(set_.index)) {
      return &run.Take<RowRange>().Start(run.query->CandidateFor(0, set_.index),
                                         /*backward=*/false,
                                         run.counters.indexed_reads);
    }
    if (set_.is_scan()) {
      auto& walk = run.Take<IndexWalk>();
      FC_RETURN_IF_ERROR(walk.Start(set_.index, /*backward=*/false));
      if (walk.has_one_key() || walk.covers_query()) return &walk;
      if (request.forcing.kind == Access::Kind::kAuto && !request.for_update &&
          !request.locates_all) {
        return &run.Take<OpeningWalk>().Start(walk, set_);
      }
    }
    auto& rows = run.Take<BitmapRows>();
    FC_RETURN_IF_ERROR(rows.Start(set_, /*backward=*/false));
    return &rows;
  }

  Node Describe(const Subject& subject) const override {
    return subject.Read("Access By ID", estimate(),
                        set_.Describe(subject.schema));
  }

  Outline Summarize(const btree::Schema& schema) const override {
    Outline outline = {{Access::Kind::kIndex}};
    set_.ListIndices(schema, outline.access);
    return outline;
  }

 private:
  RowidSet set_;
};

}  // namespace

AccessPathPtr MakeFetch(RowidSet set, Estimate estimate) {
  return std::make_shared<Fetch>(std::move(set), estimate);
}

}  // namespace firecrest::planner
