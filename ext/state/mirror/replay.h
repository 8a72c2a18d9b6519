// Makes a copy equal to its source, by reading again each row that may differ.
//
// | Rows that                       | Are found                               |
// |---------------------------------|-----------------------------------------|
// | A statement changed             | In the log                              |
// | A rollback changed back         | Among those that earlier runs corrected |
// | REPLACE evicted                 | By their unique keys; see rivals.h      |
// | Were inserted, and never logged | At the end of the source                |
//
// The last happens where another trigger cuts ours off, and SQLite chose the
// rowid. It then chose one above that of every row that it had.

#ifndef FIRECREST_EXT_STATE_MIRROR_REPLAY_H_
#define FIRECREST_EXT_STATE_MIRROR_REPLAY_H_

#include <optional>
#include <string>

#include "bitmap/hash_table.h"
#include "ext/state/mirror/logs.h"
#include "ext/state/mirror/rivals.h"
#include "ext/state/mirror/source_rows.h"

namespace firecrest::ext {

// Good for as long as the schema stays. It keeps statements prepared.
//
// A run is Begin(), Apply() for slices that cover the logs, and Finish(). The
// source must not change meanwhile.
class Replay {
 public:
  using Keys = bitmap::HashSet<std::string>;  // As SourceRows::KeyOf has them.

  struct Outcome {
    // A trigger could not read the key of a row, so any row may differ.
    bool lost_a_key = false;
    // The numbers of rows were compared, and still differ.
    bool miscounted = false;
  };

  // `source`, `copy` and `corrected` outlive this object. The last has the rows
  // that earlier runs have changed in the copy's pages, and gains more.
  Replay(sqlite3* db, const Mirror& mirror, const SourceTable& source,
         btree::Table& copy, const Collations& collations, Keys& corrected);

  // Before the first run.
  absl::Status Prepare();

  Logs& logs() { return logs_; }

  // Whether an authorizer hides a column. A run then fails unless nothing is
  // logged.
  bool withheld() const { return withheld_; }

  // Afterwards the copy will have the right rows, but the right values only in
  // `columns`. It reads the copy's pages to find the values that agree only if
  // `compares`, and otherwise writes them.
  void Begin(btree::Parts columns, bool compares);
  absl::Status Apply(LogSlice slice);
  // If `recount`, it compares the numbers of rows even if the logs give no
  // reason.
  absl::StatusOr<Outcome> Finish(bool recount);

  // Instead of Finish(), after one slice with all columns. True if the rest of
  // the logs would still lead to every row that differs.
  absl::StatusOr<bool> FinishSlice();

  // After a run, where the logs are not enough: reads all of the source.
  absl::Status RereadAll();

 private:
  // Reads some columns of the logged rows.
  struct LoggedRows {
    LoggedRows(sqlite3* db, const Logs& logs, const SourceTable& source,
               btree::Table& copy, btree::Parts columns)
        : columns(columns),
          rows(source, copy, columns),
          query(db, rows.SelectLogged(logs.keys_query())) {}

    btree::Parts columns;
    SourceRows rows;
    LazyStatement query;
  };

  absl::Status Correct(SourceRows& rows, const Statement& row, bool compares);
  absl::Status Reread(const std::string& key, bool compares);
  absl::Status RereadRowids(absl::Span<const int64_t> rowids);
  absl::Status RereadRivals();
  absl::Status RereadSpecialRowids();
  absl::Status RereadLastRows(int64_t from, bool knows_evictions);
  bool MayMissEvictions() const;
  absl::Status Recount();

  sqlite3* db_;
  const SourceTable& source_;
  btree::Table& copy_;
  Keys& corrected_;
  const TableName log_;
  Logs logs_;
  SourceRows rows_;  // With all columns.
  Rivals rivals_;
  LazyStatement one_row_;
  LazyStatement special_rowids_;
  LazyStatement unlogged_descending_;
  bool withheld_ = false;

  // The state of one run.
  std::optional<LoggedRows> logged_;
  bool compares_ = false;
  Outcome outcome_;
  Keys current_;  // The rows that are known to agree by now.
  std::optional<int64_t> highest_rowid_;  // Among those.
  bool has_logged_uniques_ = false;
  bool recount_ = false;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_MIRROR_REPLAY_H_
