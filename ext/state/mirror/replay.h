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

#include <string>

#include "bitmap/hash_table.h"
#include "ext/state/mirror/rivals.h"
#include "ext/state/mirror/source_rows.h"

namespace firecrest::ext {

// Good for as long as the schema stays. It keeps statements prepared.
class Replay {
 public:
  using Keys = bitmap::HashSet<std::string>;  // As SourceRows::KeyOf has them.

  struct Outcome {
    int64_t logged = 0;          // Keys in the log.
    int64_t logged_uniques = 0;  // And in the unique log.
    // A trigger could not read the key of a row, so any row may differ.
    bool lost_a_key = false;
    // The numbers of rows were compared, and still differ.
    bool miscounted = false;
  };

  // `source` and `copy` outlive this object.
  Replay(sqlite3* db, const Mirror& mirror, const SourceTable& source,
         btree::Table& copy, const Collations& collations);

  // Before the first run.
  absl::Status Prepare();

  // Whether an authorizer hides a column. A run then fails unless nothing is
  // logged.
  bool withheld() const { return withheld_; }

  // `corrected` has the rows that earlier runs have changed in the copy's
  // pages, and gains those that this one does. If `recount`, it compares the
  // numbers of rows even if the logs give no reason.
  absl::StatusOr<Outcome> Run(Keys& corrected, bool recount);

  // After a run, where the logs are not enough: reads all of the source.
  absl::Status RereadAll();

 private:
  absl::Status ReadLogs();
  absl::Status Correct(const Statement& row, bool is_logged = false);
  absl::Status Reread(const std::string& key);
  absl::Status RereadRowids(absl::Span<const int64_t> rowids);
  absl::Status RereadLastRows();
  absl::Status Recount();

  sqlite3* db_;
  const SourceTable& source_;
  btree::Table& copy_;
  const bool has_unique_log_;
  SourceRows rows_;
  Rivals rivals_;
  std::string logged_sql_;
  Statement logged_;
  LazyStatement logged_uniques_;
  LazyStatement one_row_;
  LazyStatement minus_one_;
  LazyStatement descending_;
  bool withheld_ = false;

  // The state of one run.
  Outcome outcome_;
  Keys* corrected_ = nullptr;
  Keys current_;  // The rows that are known to agree by now.
  bool recount_ = false;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_MIRROR_REPLAY_H_
