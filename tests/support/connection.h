// A SQLite connection for tests and benchmarks. Setting one up throws
// std::runtime_error on failure; a statement's failure is an ordinary result.

#ifndef FIRECREST_TESTS_SUPPORT_CONNECTION_H_
#define FIRECREST_TESTS_SUPPORT_CONNECTION_H_

#include <sqlite3.h>

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/strings/string_view.h"

namespace firecrest::test {

// One string per row, its cells joined by '|'.
using Rows = std::vector<std::string>;

enum class Format {
  kPlain,    // As the shell prints values, but with NULL and x'00' spelt out.
  kLiteral,  // SQL literals: equal only if type and value are both equal.
};

struct Result {
  bool ok() const { return code == SQLITE_OK; }

  int code = SQLITE_OK;  // Extended.
  std::string error;
  Rows rows;      // Format::kPlain.
  Rows literals;  // Format::kLiteral.
};

struct Finalize {
  void operator()(sqlite3_stmt* statement) const {
    sqlite3_finalize(statement);
  }
};
using Statement = std::unique_ptr<sqlite3_stmt, Finalize>;

// The row that `statement` is on.
std::string FormatRow(sqlite3_stmt* statement, Format format = Format::kPlain);

// What `db` last reported.
Result LastError(sqlite3* db);

// Steps `statement` to its end and resets it.
Result Drain(sqlite3_stmt* statement);

// The same, calling `after_row` with the number of rows so far.
Result Drain(sqlite3_stmt* statement,
             absl::FunctionRef<void(size_t)> after_row);

// `text` as a SQL string literal.
std::string Quote(absl::string_view text);

class Connection {
 public:
  static constexpr int kReadWrite = SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE;

  // Opens a database and loads firecrest.so, or the library that the
  // environment variable FIRECREST_LIBRARY names.
  explicit Connection(const std::string& path = ":memory:",
                      int flags = kReadWrite);

  // Opens a database without Firecrest.
  static Connection Ordinary(const std::string& path = ":memory:",
                             int flags = kReadWrite);

  // Runs statements up to the first that fails; gives the last one's result.
  Result Run(absl::string_view sql);

  // The same, for statements that must succeed: throws if one fails.
  Rows Query(absl::string_view sql);

  // The same, for a result of exactly one row.
  std::string Value(absl::string_view sql);

  Statement Prepare(absl::string_view sql);

  // How many statements the engine has run, and how many it has failed in by a
  // fault of its own. Both are 0 where they cannot be read.
  int64_t EngineRuns() { return Counter("engine_runs"); }
  int64_t EngineFallbacks() { return Counter("engine_fallbacks"); }

  sqlite3* handle() const { return db_.get(); }

 private:
  struct Close {
    void operator()(sqlite3* db) const { sqlite3_close_v2(db); }
  };

  explicit Connection(sqlite3* db) : db_(db) {}

  int64_t Counter(absl::string_view key);

  std::unique_ptr<sqlite3, Close> db_;
};

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_SUPPORT_CONNECTION_H_
