// The operator that changes its plan while it runs.

#include "btree/status.h"
#include "planner/run/access_paths.h"

namespace firecrest::planner {
namespace {

class AttemptRows final : public Stream {
 public:
  explicit AttemptRows(Run& run) : run_(run) {}

  absl::StatusOr<Stream*> Start(const Attempt& first) {
    taken_ = run_.taken();
    FC_RETURN_IF_ERROR(Follow(first));
    return this;
  }

  absl::Status Next(Batch& batch) override {
    FC_RETURN_IF_ERROR(input_->Next(batch));
    if (!run_.switchover.stopped_at) return absl::OkStatus();
    FC_RETURN_IF_ERROR(Follow(*(attempt_ + 1)));
    return Next(batch);
  }

  absl::StatusOr<bool> Resume(int64_t last) override {
    return input_->Resume(last);
  }
  void Unread(size_t count) override { input_->Unread(count); }

 private:
  absl::Status Follow(const Attempt& attempt) {
    attempt_ = &attempt;
    run_.following = attempt.plan;
    run_.switchover.budget = attempt.budget;
    run_.GiveBack(taken_);
    FC_ASSIGN_OR_RETURN(input_, attempt.plan->Start(run_));
    return absl::OkStatus();
  }

  Run& run_;
  size_t taken_ = 0;  // Streams, before those of an attempt.
  const Attempt* attempt_ = nullptr;
  Stream* input_ = nullptr;
};

class Fallbacks final : public AccessPath {
 public:
  Fallbacks(std::vector<Attempt> attempts, size_t main)
      : AccessPath(attempts[main].plan->estimate(), attempts[main].plan),
        attempts_(std::move(attempts)) {}

  absl::StatusOr<Stream*> Start(Run& run) const override {
    return run.Take<AttemptRows>().Start(attempts_.front());
  }

 private:
  std::vector<Attempt> attempts_;
};

}  // namespace

AccessPathPtr MakeFallbacks(std::vector<Attempt> attempts, size_t main) {
  if (attempts.size() == 1) return std::move(attempts[0].plan);
  return std::make_shared<Fallbacks>(std::move(attempts), main);
}

}  // namespace firecrest::planner
