// The operator that changes its plan while it runs.

#include "btree/status.h"
#include "planner/run/operators.h"

namespace firecrest::planner {
namespace {

class CourseRows final : public Stream {
 public:
  explicit CourseRows(Run& run) : run_(run) {}

  absl::StatusOr<Stream*> Start(const Course& first) {
    taken_ = run_.taken();
    FC_RETURN_IF_ERROR(Follow(first));
    return this;
  }

  absl::Status Next(Batch& batch) override {
    FC_RETURN_IF_ERROR(input_->Next(batch));
    if (!run_.handover.stopped_at) return absl::OkStatus();
    FC_RETURN_IF_ERROR(Follow(*(course_ + 1)));
    return Next(batch);
  }

  absl::StatusOr<bool> Resume(int64_t last) override {
    return input_->Resume(last);
  }
  void Unread(size_t count) override { input_->Unread(count); }

 private:
  absl::Status Follow(const Course& course) {
    course_ = &course;
    run_.following = course.plan;
    run_.handover.patience = course.patience;
    run_.GiveBack(taken_);
    FC_ASSIGN_OR_RETURN(input_, course.plan->Start(run_));
    return absl::OkStatus();
  }

  Run& run_;
  size_t taken_ = 0;  // Streams, before those of a course.
  const Course* course_ = nullptr;
  Stream* input_ = nullptr;
};

class CourseChanger final : public Operator {
 public:
  CourseChanger(std::vector<Course> courses, size_t main)
      : Operator(courses[main].plan->estimate(), courses[main].plan),
        courses_(std::move(courses)) {}

  absl::StatusOr<Stream*> Start(Run& run) const override {
    return run.Take<CourseRows>().Start(courses_.front());
  }

 private:
  std::vector<Course> courses_;
};

}  // namespace

Plan MakeCourses(std::vector<Course> courses, size_t main) {
  if (courses.size() == 1) return std::move(courses[0].plan);
  return std::make_shared<CourseChanger>(std::move(courses), main);
}

}  // namespace firecrest::planner
