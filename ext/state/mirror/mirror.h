// The schema objects that make up a mirror. All are ordinary, so any tool can
// read, dump and alter the file.
//
// A mirror is a copy of its source in Firecrest's pages, a log of the keys of
// the rows that have changed since, the triggers that write the log, and a
// table of one row that says what the copy was made from. A source with unique
// keys has a second log; see unique_keys.h. A named mirror also has a virtual
// table over the same pages.

#ifndef FIRECREST_EXT_STATE_MIRROR_MIRROR_H_
#define FIRECREST_EXT_STATE_MIRROR_MIRROR_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ext/host/sqlite.h"
#include "ext/state/mirror/source_table.h"
#include "ext/state/table_name.h"

namespace firecrest::ext {

inline constexpr absl::string_view kStateSuffix = "fcstate";
inline constexpr absl::string_view kLogSuffix = "fclog";
inline constexpr absl::string_view kUniqueLogSuffix = "fcunique";

// What the stem of a mirror without a name has before its source's name.
inline constexpr absl::string_view kStemPrefix = "firecrest_";

// The one row of the state has this rowid, unless VACUUM or a dump has
// renumbered rows.
inline constexpr int kStateRowid = 2;

// What a trigger logs where it reads NULL in a key. Either the value is NULL,
// and REPLACE may yet put a default in its place, or an authorizer hides it.
inline constexpr int64_t kUnknownValue = -0x6669726563726573;

// The step of a trigger that follows each write to a log. Where Firecrest is
// loaded, this call is how it hears of the write; see ext/functions/upkeep.cc.
inline constexpr absl::string_view kSignalStep = "SELECT char()";

struct Mirror {
  // Its pages and its state are named after this, as a virtual table's are.
  TableName copy;
  // The other parts are named after this, which no rename changes.
  std::string stem;
  bool named = false;
  // The table that its triggers are on. Without them, the same as `origin`.
  std::string source;
  // The name that the source had when the triggers were made.
  std::string origin;
  std::string uniques;   // The keys in its unique log; see unique_keys.h.
  std::string formulas;  // FormulasOf(source), when the triggers were made.
  // The schema's version when the rows were last known to agree.
  int64_t version = 0;
  bool renumbered = false;
  // False if another tool has dropped or emptied the state. The fields above
  // are then inferred from the names of the parts that are left.
  bool has_state = true;

  TableName Part(absl::string_view suffix) const {
    return TableName{copy.database, stem}.Shadow(suffix);
  }
  TableName Log() const { return Part(kLogSuffix); }
  TableName UniqueLog() const { return Part(kUniqueLogSuffix); }
  TableName Pages() const { return copy.Shadow(kPagesSuffix); }
  TableName State() const { return copy.Shadow(kStateSuffix); }
  std::vector<TableName> Tables() const {
    return {Pages(), Log(), UniqueLog(), State()};
  }

  // The triggers on the source, and last the seal: one on the log that never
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

// What precedes the suffix, if a mirror's trigger or table could have this
// name.
std::optional<absl::string_view> StemOfTrigger(absl::string_view name);
std::optional<absl::string_view> StemOfTable(absl::string_view name);

// Whether CREATE TRIGGER has steps that we write. A user's trigger may have one
// of our names.
bool HasMirrorSteps(absl::string_view create_trigger);

// kNotFound if `copy` has no state that makes sense.
absl::StatusOr<Mirror> ReadMirror(sqlite3* db, const TableName& copy);
// The same, but the source is taken to have its first name still.
absl::StatusOr<Mirror> ReadState(sqlite3* db, const TableName& copy);

// All mirrors of which any part is left, but for those of format 1. An empty
// `database` stands for all of them.
absl::StatusOr<std::vector<Mirror>> ReadMirrors(sqlite3* db,
                                                absl::string_view database);

// Those with a state, as far as the schema tells. Most have only their `copy`
// and their `source`, and no stem.
absl::StatusOr<std::vector<Mirror>> OutlineMirrors(sqlite3* db,
                                                   const std::string& database);

// Whether a virtual table of this name would be the copy of such a mirror.
absl::StatusOr<bool> IsNameOfCopy(sqlite3* db, const TableName& name);

// Notes in its state that its rows agree with the source's at this version of
// the schema.
absl::Status WriteVersion(sqlite3* db, const Mirror& mirror, int64_t version);

absl::StatusOr<int64_t> SchemaVersion(sqlite3* db, absl::string_view database);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_MIRROR_MIRROR_H_
