// One run of a bound query: who is to run it, and the engine's rows.

#ifndef FIRECREST_EXT_ENGINE_QUERY_RUN_H_
#define FIRECREST_EXT_ENGINE_QUERY_RUN_H_

#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "ext/engine/bound_statement.h"
#include "ext/host/expression_host.h"
#include "planner/optimizer/optimizer.h"

namespace firecrest::ext {

// A table, with a cursor on it that keeps its pages readable.
class OpenedTable {
 public:
  explicit OpenedTable(std::shared_ptr<SharedTable> table)
      : table_(std::move(table)) {
    table_->AddCursor();
  }
  ~OpenedTable() { table_->RemoveCursor(); }
  OpenedTable(const OpenedTable&) = delete;
  OpenedTable& operator=(const OpenedTable&) = delete;

  SharedTable& get() const { return *table_; }
  const std::shared_ptr<SharedTable>& shared() const { return table_; }

 private:
  std::shared_ptr<SharedTable> table_;
};

// Why SQLite runs a query for which QueryRun::CatchUp() was false.
inline constexpr absl::string_view kMirrorIsBehind =
    "a mirror has too many changes to catch up with; firecrest_refresh() folds "
    "them in";

// Runs a program, and steps through its rows.
class ProgramRows {
 public:
  // Both outlive it.
  ProgramRows(const planner::exec::Program& program, planner::Context& context,
              bool profiles = false)
      : program_(program), execution_(program, context, profiles) {}

  // Goes to the first row. With `whole`, all rows are computed before that, so
  // that no error can come later.
  absl::Status Start(bool whole);
  absl::Status Next();
  bool at_end() const { return chunk_.rows.empty(); }
  // Whether Next() will have to read on.
  bool ends_chunk() const { return position_ + 1 >= chunk_.rows.size(); }

  size_t width() const { return program_.query.outputs.size(); }
  // The bytes last until Next().
  btree::Value value(size_t column) const {
    return chunk_.columns[program_.query.outputs[column]]->Value(
        chunk_.rows[position_]);
  }

  const planner::exec::Execution& execution() const { return execution_; }

 private:
  const planner::exec::Program& program_;
  planner::exec::Execution execution_;
  planner::exec::StatePtr state_;
  planner::Chunk chunk_;
  size_t position_ = 0;
};

// What a run has chosen, and all that went into it.
struct QueryChoice {
  std::shared_ptr<const BoundStatement> statement;
  std::vector<std::weak_ptr<SharedTable>> opened;
  std::vector<planner::TableHandle> tables;
  std::vector<int> operands;  // Those that the optimizer has looked at.
  std::string grounds;        // Their values, and the tables' versions.
  planner::ChosenProgram chosen;
};

class QueryRun {
 public:
  // `parameters` has their values as a blob of operands. Any that it lacks are
  // not known to the optimizer.
  QueryRun(Connection& connection,
           std::shared_ptr<const BoundStatement> statement,
           absl::string_view parameters);

  // Before Choose(): SQLite has been seen to take so long, in microseconds,
  // since the query's LIMIT was not reached early.
  void set_host_cost(double seen) { seen_host_cost_ = seen; }

  // Finds the tables, and chooses the operators. The tables' databases stay in
  // a read transaction from then on. kUnimplemented, with the reason, if the
  // engine cannot run it now; kAborted if it has to be bound again. It keeps an
  // `earlier` choice if nothing that went into that has changed.
  absl::Status Choose(std::shared_ptr<const QueryChoice> earlier = nullptr);
  const std::shared_ptr<const QueryChoice>& choice() const { return choice_; }
  const planner::ChosenProgram& chosen() const { return choice_->chosen; }

  // The one place that weighs the engine against SQLite.
  bool IsWorthRunning() const;
  // If it is not, in a user's words.
  std::string WhyNotWorthIt() const;
  // Whether choosing takes a good part of the time that SQLite would.
  bool IsTiny() const;
  // Whether SQLite's estimate rests on a LIMIT of few rows from a large table,
  // and so may be far too low.
  bool HopesForEarlyEnd() const;

  // After Choose(): has the mirrors catch up with their sources, and chooses
  // again if that changes them. False if one turns out to be in doubt or,
  // unless it `must_run`, if that would take longer than the engine gains.
  absl::StatusOr<bool> CatchUp(bool must_run);

  // After that. Goes to the first row.
  absl::Status Start(bool profiles = false);
  ProgramRows& rows() { return *rows_; }
  // Goes to the next row, after the application may have run other statements.
  absl::Status Next();

  int64_t PagesVisited() const;

  // After Choose(): a tree for each common table and subquery, and last the
  // query's. They say what has happened so far, if the run profiles.
  std::vector<planner::Node> Describe() const;

 private:
  absl::StatusOr<planner::TableHandle> Open(const BoundStatement::Table& table);
  absl::StatusOr<planner::TableHandle> OpenOrdinary(
      const BoundStatement::Table& table);
  absl::Status ChooseFor(std::vector<planner::TableHandle> tables,
                         std::shared_ptr<const QueryChoice> earlier);
  double HostCost() const {
    return seen_host_cost_.value_or(chosen().host_cost);
  }
  double Gain() const;
  std::string Grounds(absl::Span<const planner::TableHandle> tables,
                      absl::Span<const int> operands);
  bool StillHolds(const QueryChoice& choice,
                  absl::Span<const planner::TableHandle> tables);

  Connection& connection_;
  const std::shared_ptr<const BoundStatement> statement_;
  const std::string parameter_bytes_;
  const std::vector<btree::Value> parameters_;
  std::deque<OpenedTable> opened_;
  ExpressionHost host_;
  planner::Context context_;
  std::optional<double> seen_host_cost_;
  std::shared_ptr<const QueryChoice> choice_;
  std::optional<ProgramRows> rows_;
};

// Makes the table current, with no index entries pending, and gives its handle.
absl::StatusOr<planner::TableHandle> Enter(SharedTable& table);

// The values in a blob of operands. They point into it.
std::vector<btree::Value> UnpackOperands(absl::string_view blob);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ENGINE_QUERY_RUN_H_
