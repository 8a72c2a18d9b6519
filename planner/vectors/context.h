// What the expressions of one run share, and what they leave to the host.

#ifndef FIRECREST_PLANNER_VECTORS_CONTEXT_H_
#define FIRECREST_PLANNER_VECTORS_CONTEXT_H_

#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "btree/workspace.h"
#include "planner/binding.h"
#include "planner/expression.h"
#include "planner/run/buffer.h"
#include "planner/vectors/memory_lease.h"

namespace firecrest::planner {

// The rows of a query that the host runs.
class HostRows {
 public:
  virtual ~HostRows() = default;
  virtual absl::StatusOr<bool> Next() = 0;  // False at the end.
  // The bytes last until Next().
  virtual btree::Value Column(int position) = 0;
};

class Host : public Converter {
 public:
  // The bytes of a result last until the next call.
  using Function = std::function<absl::StatusOr<btree::Value>(
      absl::Span<const btree::Value>)>;

  // `call` is of kCall or kSql. The name of a kCall is that of a function, an
  // operator, or "CAST" and an affinity.
  virtual absl::StatusOr<Function> Find(const Expression& call) = 0;

  // `sql` may have the statement's parameters, by their numbers. If there is an
  // `input`, that is the value of its last parameter.
  virtual absl::StatusOr<std::unique_ptr<HostRows>> Query(
      const std::string& sql, std::shared_ptr<Buffer> input) = 0;

  // Whether its own functions are such as the kernels imitate.
  virtual bool SuitsKernels() const = 0;

  // Whether its sums carry their rounding error along, and forgive an overflow
  // once they meet a real.
  virtual bool CompensatesSums() const = 0;
  // An error of the statement's own, such as "integer overflow".
  virtual absl::Status SqlError(absl::string_view message) const = 0;
  virtual size_t LongestText() const = 0;  // In bytes.
  virtual absl::Status DatatypeMismatch()
      const = 0;  // That of a LIMIT which is no integer.

  // Whether the function for a term of kLike or kGlob is still SQLite's own.
  // LIKE with ESCAPE is a function of its own.
  virtual absl::StatusOr<bool> HasOwn(Predicate pattern, bool escaped) = 0;
};

class Context {
 public:
  // Gives `visit` the only column of each row of a subquery.
  using SubqueryRunner = std::function<absl::Status(
      int subquery, absl::FunctionRef<void(btree::Value)> visit)>;

  // The arguments outlive the context. `columns` is the number of column ids.
  Context(Host& host, btree::Workspace workspace,
          absl::Span<const OperandSource> sources,
          absl::Span<const btree::Value> parameters, int columns);
  // That of one of so many lanes; see LaneContext.
  Context(Context& parent, Host& host, btree::Workspace workspace,
          size_t lanes);
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;

  Host& host() const { return host_; }
  int columns() const { return columns_; }

  // Its bytes are what one operator may take.
  const btree::Workspace& workspace() const { return workspace_; }
  // Before a run. Some of the `operators` keep hash `tables`.
  void ShareMemoryAmong(size_t operators, size_t tables) {
    workspace_.bytes /= operators;
    pool_ = MemoryPool::Of(tables, workspace_.bytes);
  }
  MemoryPool& pool() { return pool_; }
  // What the dictionary of one vector may keep from chunk to chunk.
  size_t dictionary_bytes() const { return workspace_.bytes / 8; }

  // What the rows on their way from one thread to another may take.
  size_t buffer_bytes() const { return buffer_bytes_; }

  // How often the host has been asked for the value of a call.
  size_t& host_calls() { return host_calls_; }

  void set_subquery_runner(SubqueryRunner runner) {
    run_subquery_ = std::move(runner);
  }

  // Computes it if need be. The result lasts as long as the context.
  absl::StatusOr<const Operand*> operand(int number);
  // The integer that a LIMIT takes that operand for, or its error.
  absl::StatusOr<int64_t> CountOf(int number);

  // The same as operand() for the optimizer, which must run no subquery and
  // cause no error. Such an operand is not known, nor is a parameter that was
  // not given.
  const Operand& KnownOperand(int number);
  // The numbers of those that have been computed so far.
  std::vector<int> ComputedOperands() const;

 private:
  struct Computed {
    Operand operand;
    std::vector<btree::Value> list;
  };

  bool IsKnowable(int number) const;
  absl::StatusOr<btree::Value> Evaluate(const Expression& expression);
  absl::Status Compute(const OperandSource& source, Computed& computed);

  Context* const parent_ = nullptr;  // It computes the operands of a lane.
  Host& host_;
  btree::Workspace workspace_;
  const size_t buffer_bytes_;
  MemoryPool pool_;
  absl::Span<const OperandSource> sources_;
  absl::Span<const btree::Value> parameters_;
  int columns_;
  size_t host_calls_ = 0;
  SubqueryRunner run_subquery_;
  std::vector<Computed> computed_;
  StringPool strings_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_VECTORS_CONTEXT_H_
