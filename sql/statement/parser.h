// Reads SQLite's SELECT, INSERT, UPDATE and DELETE, with Firebird's PLAN clause
// and the spellings that travel with it. It accepts some text that SQLite
// refuses, since SQLite reads the result anyway.

#ifndef FIRECREST_SQL_STATEMENT_PARSER_H_
#define FIRECREST_SQL_STATEMENT_PARSER_H_

#include <memory>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "sql/statement/tree.h"

namespace firecrest::sql {

inline constexpr size_t kMaxStatementBytes = size_t{16} << 20;
inline constexpr int kMaxStatementDepth = 200;

// A level is a pair of parentheses, a CASE, a BETWEEN or a prefix operator.
struct Bounds {
  size_t bytes = kMaxStatementBytes;
  int depth = kMaxStatementDepth;
};

// `text` is one statement of any kind. It is copied.
absl::StatusOr<std::unique_ptr<Statement>> ParseStatement(
    absl::string_view text, Bounds bounds = {});

// For text that SQLite accepts. It fails where SQLite reads the text in another
// way, as in `SELECT first(x) y`, which to Firebird is FIRST (x) of y.
absl::StatusOr<std::unique_ptr<Statement>> ParseAsSqlite(
    absl::string_view text);

// Adds a further query to `statement`. `text` must live as long as that.
absl::StatusOr<Query*> ParseQuery(absl::string_view text, Statement& statement);

// Adds an expression, and a copy of its text.
absl::StatusOr<Expr*> ParseExpression(absl::string_view text,
                                      Statement& statement);

// By its first word.
inline bool StartsQueryOrWrite(absl::string_view text) {
  return TokenAt(text, 0).IsAny(
      {"SELECT", "VALUES", "WITH", "INSERT", "REPLACE", "UPDATE", "DELETE"});
}

// A quick test: false if `text` certainly has nothing of Firebird's in it, and
// is no write that may have to be made exact.
bool MayBeFirebird(absl::string_view text);

// The number that SQLite gives each parameter in `tokens`, in order.
std::vector<int> ParameterNumbers(const std::vector<Token>& tokens);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_STATEMENT_PARSER_H_
