// Constraints that SQLite may have described wrongly (sql/text/comparisons.h).
//
// xBestIndex cannot tell a field of a row value from a parameter or a join key,
// and has no sight of the statement. Leaving them all to SQLite would make
// joins quadratic. So it takes them at their word and notes the doubt. When a
// run brings a value for which the doubt matters, the statement's text decides:
// nearly always it has no such comparison. If it has, it is prepared again
// without the doubtful constraints or, if it is too late for that, it fails.

#ifndef FIRECREST_EXT_TABLE_MISREPORTED_TERMS_H_
#define FIRECREST_EXT_TABLE_MISREPORTED_TERMS_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ext/host/statement.h"
#include "ext/state/shared_table.h"
#include "planner/binding.h"
#include "sql/text/comparisons.h"

namespace firecrest::ext {

// The kinds of comparison under which `term` would find the wrong rows for this
// operand.
sql::Misreported WouldMislead(const planner::Term& term,
                              const planner::Operand& operand,
                              const btree::Header& header);

// Whether the table has to offer all texts that look like numbers, for want of
// knowing that this bound has no affinity.
bool IsWidenedByAffinity(const planner::Term& term,
                         const planner::Operand& operand,
                         const btree::Header& header);

// Reads the statements that are running, with their views and triggers.
class StatementReader {
 public:
  // `shared` outlives the reader.
  explicit StatementReader(SharedTable& shared) : shared_(shared) {}

  struct Findings {
    sql::Misreported found = 0;
    bool too_late = false;  // To start over.
  };

  // Of all that may read the table, since any of them may be the caller.
  absl::StatusOr<Findings> FindMisreported();

  // What xFilter returns once it knows that it was misled.
  absl::Status PrepareAgainOrFail();

 private:
  using IsForeign = absl::FunctionRef<bool(absl::string_view)>;

  struct Definition {
    bool is_trigger = false;
    std::string table;  // A view's own name.
    std::string sql;
  };

  struct Reading {
    bool reads_table = false;
    sql::Misreported found = 0;
  };

  absl::Status ReadDefinitions();
  Reading Read(sqlite3_stmt* statement, IsForeign is_foreign) const;

  SharedTable& shared_;
  Statement definitions_query_;
  std::optional<int> read_at_;  // How often that had been prepared again.
  std::vector<Definition> definitions_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_TABLE_MISREPORTED_TERMS_H_
