// A query that has been handed to firecrest_start; see sql/emit/handover.h.
//
// This is the one place that decides who runs a statement: the engine, SQLite
// from SQL that follows the statement's plan, or the first arm.

#ifndef FIRECREST_EXT_STATEMENTS_HANDED_QUERY_H_
#define FIRECREST_EXT_STATEMENTS_HANDED_QUERY_H_

#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "ext/engine/query_run.h"
#include "ext/host/statement.h"
#include "ext/state/connection.h"

namespace firecrest::ext {
// The rows of one run, from the first on.
class ResultRows {
 public:
  virtual ~ResultRows() = default;
  virtual absl::Status Next() = 0;
  virtual bool at_end() const = 0;
  virtual void Give(sqlite3_context* context, int column) = 0;
};

// What it has worked out holds until SQLite prepares the statement again, so
// each preparation gets an object of its own.
class HandedQuery : public std::enable_shared_from_this<HandedQuery> {
 public:
  HandedQuery(Connection& connection, std::string text, std::string plans);

  const std::string& text() const { return text_; }
  const std::string& plans() const { return plans_; }

  // The other arguments of firecrest_start.
  struct Call {
    absl::string_view names;  // What a star stood for; empty without one.
    bool first_arm_is_as_quick = false;
    absl::string_view parameters;
  };

  // Null if the first arm is to run.
  absl::StatusOr<std::shared_ptr<ResultRows>> Start(const Call& call);

 private:
  class Run;
  class EngineRun;
  class SqliteRun;

  absl::StatusOr<bool> MayAnswer(absl::string_view names);
  absl::Status Bind();
  void NoteLook(bool tiny);
  void NoteHostRun(absl::string_view parameters, int steps);
  absl::StatusOr<std::unique_ptr<QueryRun>> Choose(absl::string_view parameters,
                                                   bool may_bind_again = true);
  absl::Status NoteFailure(const absl::Status& error);
  absl::StatusOr<absl::string_view> HostSql();

  Connection& connection_;
  const std::string text_;
  const std::string plans_;
  const std::string call_;  // How its call of firecrest_start begins.

  std::optional<bool> may_answer_;
  bool needs_binding_ = true;
  std::shared_ptr<const BoundStatement>
      bound_;  // Null if the engine cannot take it.
  bool has_plans_ = false;
  std::string saved_plan_;
  bool changes_if_nested_ = false;

  std::optional<absl::StatusOr<std::string>> host_sql_;
  Statement host_statement_;                   // Empty while a run has it.
  std::shared_ptr<const QueryChoice> choice_;  // That of the last run.
  TinyStreak tiny_runs_;
  bool times_host_ = false;  // This run is to show what SQLite takes.
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATEMENTS_HANDED_QUERY_H_
