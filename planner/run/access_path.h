// An access path finds the rows of one table, and may have another as its
// input. Every description of it is printed from it. It never changes; the
// state of a run is in its Stream.

#ifndef FIRECREST_PLANNER_RUN_ACCESS_PATH_H_
#define FIRECREST_PLANNER_RUN_ACCESS_PATH_H_

#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "planner/access.h"
#include "planner/run/node.h"
#include "planner/run/stream.h"

namespace firecrest::planner {

// What PLAN text says of a plan. Forcing `access` gives the same plan again.
struct Outline {
  Access access = {.kind = Access::Kind::kNatural};
  bool sorts = false;
  JoinMethod join = JoinMethod::kLoop;
};

// The table that a plan is described for.
struct Subject {
  const btree::Schema& schema;
  std::string table;
  std::string alias;
  // If the plan was run.
  std::optional<Actual> rows_read;
  std::optional<Actual> index_entries;

  // The node that reads it, by way of `finder` if there is one.
  Node Read(std::string operation, Estimate estimate,
            std::optional<Node> finder = {}) const;
};

using AccessPathPtr = std::shared_ptr<const AccessPath>;

class AccessPath {
 public:
  explicit AccessPath(Estimate estimate, AccessPathPtr input = nullptr)
      : estimate_(estimate), input_(std::move(input)) {}
  virtual ~AccessPath() = default;

  const Estimate& estimate() const { return estimate_; }

  // About how many rows it finds before it tests any.
  double rows_read() const {
    return input_ != nullptr ? input_->rows_read() : estimate_.rows;
  }

  // The stream belongs to `run`, and the path outlives its use.
  virtual absl::StatusOr<Stream*> Start(Run& run) const = 0;

  // By default both say what the input says.
  virtual Node Describe(const Subject& subject) const {
    return input_->Describe(subject);
  }
  virtual Outline Summarize(const btree::Schema& schema) const {
    return input_->Summarize(schema);
  }

 protected:
  const AccessPath& input() const { return *input_; }

 private:
  Estimate estimate_;
  AccessPathPtr input_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_ACCESS_PATH_H_
