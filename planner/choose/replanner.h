// Decides what each run of a query does, now that it has its values.

#ifndef FIRECREST_PLANNER_CHOOSE_REPLANNER_H_
#define FIRECREST_PLANNER_CHOOSE_REPLANNER_H_

#include <memory>
#include <optional>

#include "planner/choose/automatic_index.h"
#include "planner/choose/optimizer.h"
#include "planner/run/cursor.h"

namespace firecrest::planner {

// A query, shared by all statements of its shape, and the plan it last took.
struct PreparedQuery {
  PreparedQuery(std::shared_ptr<const btree::Schema> schema, Request request)
      : query(std::move(schema), std::move(request)),
        fixed(HasFixedPath(query)) {}

  const Query query;
  const bool fixed;
  std::optional<Choice> last_choice;
  // If that plan is fixed, and only looks for the row whose rowid this is.
  std::optional<int> rowid_operand;
};

// It serves one place in one statement, and learns from run to run whether that
// is the inner loop of a join.
class Replanner {
 public:
  explicit Replanner(std::shared_ptr<PreparedQuery> prepared = nullptr)
      : prepared_(std::move(prepared)) {}

  const std::shared_ptr<PreparedQuery>& prepared() const { return prepared_; }

  // Moves `cursor` to the first row. The operands' bytes outlive the run.
  absl::Status Start(Cursor& cursor, absl::Span<const Operand> operands,
                     Statistics& statistics, Converter& converter);

  // Whether what it has learnt holds for a run with these operands, which may
  // be of another statement.
  bool Suits(absl::Span<const Operand> operands) const {
    return join_ == nullptr ||
           (!join_->is_stale() && join_->IsFilledFor(operands));
  }

 private:
  bool WantsJoinTable(const btree::Table& table) const;
  absl::Status OpenChoice(Cursor& cursor, Statistics& statistics);
  absl::Status Choose(Run& run, Statistics& statistics);
  AccessPathPtr PlanFor(const Bindings& bindings) const;

  std::shared_ptr<PreparedQuery> prepared_;
  int runs_ = 0;      // Without a join table,
  double spent_ = 0;  // and their estimated cost.
  std::unique_ptr<AutomaticIndex> join_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_CHOOSE_REPLANNER_H_
