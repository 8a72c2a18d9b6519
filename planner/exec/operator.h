// A statement runs as a tree of these operators.
//
// An operator never changes. Opening one gives the state of one run, from which
// rows are pulled a chunk at a time, so a LIMIT stops the work below it. The
// same operators describe themselves for plan_explain.

#ifndef FIRECREST_PLANNER_EXEC_OPERATOR_H_
#define FIRECREST_PLANNER_EXEC_OPERATOR_H_

#include <map>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "planner/run/node.h"
#include "planner/vectors/context.h"
#include "planner/vectors/vector.h"

namespace firecrest::planner::exec {

class Division;
class Execution;
class RowFile;
class RowStore;

class OperatorState {
 public:
  virtual ~OperatorState() = default;

  // The chunk is valid until the next call. It is empty only at the end, after
  // which no call may follow; nor may one after an error. The tables may be
  // written to between calls.
  virtual absl::StatusOr<Chunk> Next() = 0;

  // In the place of the first Next(): makes up to so many lanes that give the
  // same rows between them; see division.h. This state outlives the result. If
  // that is null, the rows come from Next() after all.
  virtual absl::StatusOr<std::unique_ptr<Division>> Divide(size_t lanes);

  // Calls `visit` for each of the remaining chunks.
  absl::Status Drain(absl::FunctionRef<absl::Status(const Chunk&)> visit);
};

using StatePtr = std::unique_ptr<OperatorState>;

class Operator;
using OperatorPtr = std::unique_ptr<const Operator>;

class Operator {
 public:
  virtual ~Operator() = default;

  const Estimate& estimate() const { return estimate_; }

  // About how many microseconds of its work and its inputs' could be done in
  // lanes. Zero if its states cannot be divided.
  virtual double DividedCost() const { return 0; }

  // Reads nothing yet. The operator and `execution` outlive the state.
  StatePtr Open(Execution& execution) const;

  // With what it did in `execution`, unless that is null.
  Node Describe(const Execution* execution = nullptr) const;

 protected:
  template <typename... Inputs>
  explicit Operator(Estimate estimate, Inputs... inputs) : estimate_(estimate) {
    (AddInput(std::move(inputs)), ...);
  }

  void AddInput(OperatorPtr input) { inputs_.push_back(std::move(input)); }
  const Operator& input(size_t i = 0) const { return *inputs_[i]; }

  // The DividedCost() of one that takes so long for each row of its first
  // input.
  double DividedCostWith(double microseconds_per_row) const {
    const double below = input().DividedCost();
    return below > 0 ? below + microseconds_per_row * input().estimate().rows
                     : 0;
  }

 private:
  virtual StatePtr Start(Execution& execution) const = 0;
  // Its own node, whose inputs come after those of the operator. One without an
  // operation is left out of the description.
  virtual Node Outline() const = 0;

  Estimate estimate_;
  std::vector<OperatorPtr> inputs_;
};

// A tree, and the columns of its result in order.
struct Pipeline {
  OperatorPtr root;  // Null if nothing reads it.
  std::vector<ColumnId> outputs;
};

// All that runs one statement.
struct Program {
  Pipeline query;
  std::vector<Pipeline> subqueries;
  std::vector<Pipeline> common_tables;
  int key_sources = 0;      // How many joins hand their keys to scans.
  size_t hash_tables = 0;   // How many operators keep rows in those,
  size_t memory_users = 0;  // and how many keep them otherwise.
};

// What an operator did in one run.
struct Profile {
  Actual actual;
  bool spilled = false;
  size_t lanes = 1;
  std::optional<Node> node;  // A scan's, with the path that its values led to.
};

// What the states of one run of a program share.
class Execution {
 public:
  // Both outlive it. Profiling takes time.
  Execution(const Program& program, Context& context, bool profiles = false);
  ~Execution();

  Context& context() const { return context_; }
  absl::Status CheckInterrupt() const {
    return context_.workspace().check_interrupt();
  }

  // The rows that a join has kept. Null until it has them all in memory.
  RowStore*& key_source(int number) { return key_sources_[number]; }

  // The rows of a common table, which are computed for its first reader.
  absl::StatusOr<std::shared_ptr<RowFile>> CommonTable(int number);

  // Null unless it profiles; the second also if `op` has not run.
  Profile* ProfileOf(const Operator& op) {
    return profiles_ ? &(*profiles_)[&op] : nullptr;
  }
  const Profile* FindProfile(const Operator& op) const;
  void NoteSpill(const Operator& op);

 private:
  const Program& program_;
  Context& context_;
  std::vector<RowStore*> key_sources_;
  std::vector<std::shared_ptr<RowFile>> common_tables_;
  std::optional<std::map<const Operator*, Profile>> profiles_;
};

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_OPERATOR_H_
