// A plan is a tree of operators. It runs, and every description of it is
// printed from it. An operator never changes; the state of a run is in its
// Stream.

#ifndef FIRECREST_PLANNER_RUN_OPERATOR_H_
#define FIRECREST_PLANNER_RUN_OPERATOR_H_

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

using Plan = std::shared_ptr<const Operator>;

class Operator {
 public:
  explicit Operator(Estimate estimate, Plan input = nullptr)
      : estimate_(estimate), input_(std::move(input)) {}
  virtual ~Operator() = default;

  const Estimate& estimate() const { return estimate_; }

  // The stream belongs to `run`, and the operator outlives its use.
  virtual absl::StatusOr<Stream*> Start(Run& run) const = 0;

  // By default both say what the input says.
  virtual Node Describe(const Subject& subject) const {
    return input_->Describe(subject);
  }
  virtual Outline Summarize(const btree::Schema& schema) const {
    return input_->Summarize(schema);
  }

 protected:
  const Operator& input() const { return *input_; }

 private:
  Estimate estimate_;
  Plan input_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_OPERATOR_H_
