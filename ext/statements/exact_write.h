// Makes a write to a Firecrest table do just what it does to an ordinary one,
// where SQLite by itself would not.

#ifndef FIRECREST_EXT_STATEMENTS_EXACT_WRITE_H_
#define FIRECREST_EXT_STATEMENTS_EXACT_WRITE_H_

#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "ext/engine/connection_catalog.h"
#include "ext/state/connection.h"
#include "sql/writes/stepwise.h"
#include "sql/writes/write.h"

namespace firecrest::ext {

class ExactWrite {
 public:
  // Nothing unless `statement` may need it. The arguments outlive the result.
  // A RETURNING clause that SQLite would refuse is left out when `statement` is
  // printed from now on.
  static absl::StatusOr<std::optional<ExactWrite>> For(
      sql::Statement& statement, Connection& connection,
      ConnectionCatalog& catalog);

  // Whether a clause has been left out.
  bool hides_returning() const;

  // `body` is what the statement has been printed or lowered as. Gives nothing
  // if that will do.
  absl::StatusOr<std::optional<std::string>> Rewrite(absl::string_view body,
                                                     bool resolved) const;

 private:
  ExactWrite(sqlite3* db, sql::Write write)
      : db_(db), write_(std::move(write)) {}

  absl::Status ValidateReturning(const sql::Statement& lowered) const;
  absl::StatusOr<std::string> Stepwise(absl::string_view body) const;

  sqlite3* db_;
  sql::Write write_;
  sql::WrittenTable table_;
  sql::Returned returned_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATEMENTS_EXACT_WRITE_H_
