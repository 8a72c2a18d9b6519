// Running SQL on the host connection.

#ifndef FIRECREST_EXT_HOST_STATEMENT_H_
#define FIRECREST_EXT_HOST_STATEMENT_H_

#include <array>
#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "btree/value.h"
#include "ext/host/sqlite.h"

namespace firecrest::ext {

// A prepared statement. It is always reset between calls, so it holds no lock.
// Errors are HostErrors.
class Statement {
 public:
  using Parameters = absl::Span<const btree::Value>;
  // Gets each row; any status but OK ends the run and is returned.
  using RowVisitor = absl::FunctionRef<absl::Status(const Statement& row)>;

  Statement() = default;

  // Refuses `sql` if it holds more than one statement. `flags` are those of
  // sqlite3_prepare_v3().
  static absl::StatusOr<Statement> Prepare(sqlite3* db, absl::string_view sql,
                                           unsigned flags = 0);

  explicit operator bool() const { return handle_ != nullptr; }
  sqlite3_stmt* handle() const { return handle_.get(); }
  // Hands it over to the application.
  sqlite3_stmt* Release();

  absl::Status Run(Parameters parameters = {});
  absl::Status Run(Parameters parameters, RowVisitor visit);

  // Instead of Run(), for rows that are taken one at a time. Values past the
  // last parameter are ignored, and the bytes of the others outlive the run.
  // Step() is false at the end. Whoever stops before that
  // resets the statement or lets it go.
  absl::Status Begin(Parameters parameters);
  absl::StatusOr<bool> Step();

  // Of the current row. The bytes last as long as that does.
  btree::Value Column(int column) const;
  absl::string_view Text(int column) const;  // Empty for NULL.

 private:
  struct Finalize {
    void operator()(sqlite3_stmt* handle) const;
  };

  absl::Status Bind(Parameters parameters);

  std::unique_ptr<sqlite3_stmt, Finalize> handle_;
};

// The RowVisitor for a statement whose rows, if any, do not matter.
inline absl::Status IgnoreRow(const Statement& /*row*/) {
  return absl::OkStatus();
}

// A statement that is prepared when it is first run: a connection that only
// reads never compiles a write. SQLite will not close while one is prepared, so
// its owner must belong to a virtual table or to a single call.
//
// It reaches no virtual table. An untrusted file could put one in the place of
// a shadow table, or behind its triggers, to use it with our rights or to make
// us call ourselves without end. Nor is it held to the limits on SQL text.
class LazyStatement {
 public:
  LazyStatement(sqlite3* db, std::string sql) : db_(db), sql_(std::move(sql)) {}

  absl::Status Run(Statement::Parameters parameters = {});
  absl::Status Run(Statement::Parameters parameters,
                   Statement::RowVisitor visit);

  // Null until it has been run.
  sqlite3_stmt* handle() const { return statement_.handle(); }

  // The next run prepares it again. It must not be running.
  void Forget() { statement_ = {}; }

 private:
  sqlite3* db_;
  std::string sql_;
  Statement statement_;
};

// The error for a statement of ours that an authorizer has SQLite skip.
absl::Status IgnoredByAuthorizer(absl::string_view sql);

// Prepare and run one statement. Here and in a LazyStatement, it is SQLITE_AUTH
// if an authorizer has SQLite ignore a whole query, insert or definition.
absl::Status Execute(sqlite3* db, absl::string_view sql,
                     Statement::Parameters parameters = {});
absl::Status Execute(sqlite3* db, absl::string_view sql,
                     Statement::Parameters parameters,
                     Statement::RowVisitor visit);

// One column of all rows, as text.
absl::StatusOr<std::vector<std::string>> QueryTexts(
    sqlite3* db, absl::string_view sql, Statement::Parameters parameters = {},
    int column = 0);

// As many of `values` as the statement has parameters for.
Statement::Parameters ValuesFor(const Statement& statement,
                                Statement::Parameters values);

std::vector<std::string> ColumnNames(sqlite3_stmt* statement);

// Whether it is an INSERT, UPDATE or DELETE.
bool ChangesRows(sqlite3_stmt* statement);

// Whether `test` holds for a statement that is running on the connection.
bool AnyRunningStatement(sqlite3* db,
                         absl::FunctionRef<bool(sqlite3_stmt*)> test);

// What xCreate, xConnect and xBestIndex return for `code`. On SQLITE_NOMEM from
// them SQLite runs no more SQL until every statement has ended, so a function
// could not roll back. It gets SQLITE_ERROR, which LastError() turns back.
int CompilationCode(sqlite3* db, int code);

// Puts last_insert_rowid() back when the result goes out of scope.
inline auto KeepLastInsertRowid(sqlite3* db) {
  return absl::Cleanup([db, rowid = sqlite3_last_insert_rowid(db)] {
    sqlite3_set_last_insert_rowid(db, rowid);
  });
}

// Until then, the limit is the highest that this SQLite was built for.
inline auto LiftLimit(sqlite3* db, int limit) {
  const int value = sqlite3_limit(db, limit, std::numeric_limits<int>::max());
  return absl::Cleanup([=] { sqlite3_limit(db, limit, value); });
}

// Lifts all limits on the size of statements and values, for our own SQL.
class LiftedLimits {
 public:
  explicit LiftedLimits(sqlite3* db);
  ~LiftedLimits();
  LiftedLimits(const LiftedLimits&) = delete;
  LiftedLimits& operator=(const LiftedLimits&) = delete;

 private:
  static constexpr std::array kLimits = {
      SQLITE_LIMIT_LENGTH,          SQLITE_LIMIT_SQL_LENGTH,
      SQLITE_LIMIT_COLUMN,          SQLITE_LIMIT_EXPR_DEPTH,
      SQLITE_LIMIT_COMPOUND_SELECT, SQLITE_LIMIT_VDBE_OP,
      SQLITE_LIMIT_FUNCTION_ARG,    SQLITE_LIMIT_VARIABLE_NUMBER};

  sqlite3* db_;
  std::array<int, kLimits.size()> before_{};
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_HOST_STATEMENT_H_
