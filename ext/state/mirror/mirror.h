// The schema objects that make up a mirror. All are ordinary, so any tool can
// read, dump and alter the file.
//
// A mirror is a copy of its source in Firecrest's pages, a log of the keys of
// the rows that have changed since, the triggers that write the log, and a
// table of one row that says what the copy was made from. A named mirror also
// has a virtual table over the same pages.

#ifndef FIRECREST_EXT_STATE_MIRROR_MIRROR_H_
#define FIRECREST_EXT_STATE_MIRROR_MIRROR_H_

#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "ext/host/sqlite.h"
#include "ext/state/mirror/source_table.h"
#include "ext/state/table_name.h"

namespace firecrest::ext {

inline constexpr absl::string_view kStateSuffix = "fcstate";

// The one row of the state has this rowid, unless VACUUM or a dump has
// renumbered rows.
inline constexpr int kStateRowid = 2;

struct Mirror {
  TableName copy;  // Its pages and its state are named after this, as a virtual
                   // table's are.
  // The rest is in the state.
  std::string
      stem;  // The other parts are named after this, which no rename changes.
  bool named = false;
  std::string source;    // As the triggers have it, if they are there.
  std::string uniques;   // UniqueKeysOf(source), when the triggers were made.
  std::string formulas;  // FormulasOf(source), likewise.
  int64_t version =
      0;  // Of the schema, when the rows were last known to agree.
  bool renumbered = false;

  TableName Part(absl::string_view suffix) const {
    return TableName{copy.database, stem}.Shadow(suffix);
  }
  TableName Log() const { return Part("fclog"); }
  TableName State() const { return copy.Shadow(kStateSuffix); }

  // The triggers on the source, and last the seal: one on the state that never
  // fires. Whoever drops another and puts it back leaves it younger than the
  // seal.
  static constexpr absl::string_view kTriggers[] = {
      "fcinsert", "fcupdate",  "fcdelete", "fcevicts",
      "fcrekeys", "fccolumns", "fcseal"};

  // What the names of its indices have before the source's.
  std::string IndexPrefix() const { return named ? stem + "_" : ""; }

  // What a user calls it by.
  const std::string& name() const { return named ? copy.table : source; }
};

// kNotFound if `copy` has no state that makes sense.
absl::StatusOr<Mirror> ReadMirror(sqlite3* db, const TableName& copy);

// An empty `database` stands for all of them.
absl::StatusOr<std::vector<Mirror>> ReadMirrors(sqlite3* db,
                                                absl::string_view database);

// A line for each unique index, which no renaming of a table or a column
// changes.
std::string UniqueKeysOf(const SourceTable& source);
// The same for each generated column.
std::string FormulasOf(const SourceTable& source);

// `expression` with what `rename` makes of each of the source's columns in it.
std::string WithColumns(absl::string_view expression, const SourceTable& source,
                        absl::FunctionRef<std::string(int)> rename);

absl::StatusOr<int64_t> SchemaVersion(sqlite3* db, absl::string_view database);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_MIRROR_MIRROR_H_
