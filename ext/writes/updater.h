// xUpdate: affinity, constraints and conflict modes as an ordinary table has
// them.

#ifndef FIRECREST_EXT_WRITES_UPDATER_H_
#define FIRECREST_EXT_WRITES_UPDATER_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "btree/table/row_writer.h"
#include "ext/state/shared_table.h"
#include "ext/writes/collated_keys.h"
#include "ext/writes/reassignment.h"
#include "ext/writes/returning_guard.h"
#include "ext/writes/rules.h"
#include "ext/writes/undo_log.h"
#include "ext/writes/update_order.h"

namespace firecrest::ext {

// SQLite opens no savepoint for a statement that changes a single row, so every
// constraint is tested before anything is changed.
class Updater {
 public:
  // For the table's present schema. The arguments outlive the updater.
  Updater(SharedTable& shared, UpdateOrder& order);

  bool is_current() const { return schema_ == shared_.table().header().schema; }

  // Takes xUpdate's arguments. Sets `inserted` to the rowid of a new row.
  absl::Status Apply(Arguments arguments, sqlite3_int64& inserted);

  // SQLite has begun a transaction or a savepoint.
  void NoteSavepoint() { returning_.NoteSavepoint(); }

 private:
  absl::Status Insert(sqlite3_value* given_rowid, Arguments columns,
                      sqlite3_int64& inserted);
  absl::Status Update(int64_t old_rowid, sqlite3_value* given_rowid,
                      Arguments columns);
  absl::Status UpdateRow(int64_t old_rowid, sqlite3_value* given_rowid,
                         Arguments columns);
  absl::Status Delete(int64_t rowid);

  // Fills values_. A column that SQLite leaves out comes from `old`.
  absl::Status ReadColumns(Arguments columns, const btree::RowView* old);
  absl::Status RefuseIfSet(int column, btree::Value given,
                           const btree::RowView* old) const;
  absl::Status SetValue(int column, btree::Value value);
  // Corrects values_ and `rowid` for a row that this statement has moved.
  absl::Status Reassign(btree::RowView old, Arguments columns,
                        btree::Value& rowid);
  absl::StatusOr<int64_t> AsRowid(btree::Value value);
  absl::StatusOr<int64_t> NewRowid();

  // Leaves in conflicts_ the rows that REPLACE has to delete.
  absl::Status Admit(btree::RowView row, const btree::RowView* old,
                     Arguments columns);
  absl::Status FillNulls(bool use_defaults);
  absl::Status Compute(Rules::Stage stage, btree::RowView row,
                       const btree::RowView* old);
  absl::Status FindConflicts(btree::RowView row, const btree::RowView* old);
  absl::StatusOr<std::optional<int64_t>> FindHolder(int position,
                                                    btree::RowView row,
                                                    const btree::RowView* old);
  absl::Status NoteHolder(std::optional<int64_t> holder, btree::RowView row,
                          const btree::RowView* old, const btree::Index* index);
  absl::Status DeleteConflicts();
  void NoteVacatedKeys(btree::RowView old, btree::RowView row);
  std::string UniqueKey(btree::RowView row, const btree::Index* index) const;
  int ConflictMode() const;

  SharedTable& shared_;
  UpdateOrder& order_;
  std::shared_ptr<const btree::Schema> schema_;
  btree::RowWriter writer_;
  Rules rules_;
  ReturningGuard returning_;
  CollatedKeys collated_;
  // For the running UPDATE, if it needs them.
  std::optional<UndoLog> undo_;
  std::optional<Reassignment> reassignment_;
  btree::StoredRow old_;
  btree::StoredRow evicted_;
  std::vector<btree::Value> values_;
  std::vector<std::string> storage_;
  const bool has_computed_;
  std::vector<int64_t> conflicts_;
  bool rowid_is_new_ = false;
  bool marks_unset_ = false;  // SQLite tells which columns an UPDATE skips.
  bool busy_ = false;
};

// SQLite's error for a duplicate key; a null `index` is the bare rowid.
absl::Status UniqueViolation(absl::string_view table,
                             const btree::Schema& schema,
                             const btree::Index* index);

absl::Status NullViolation(absl::string_view table,
                           const btree::Column& column);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_WRITES_UPDATER_H_
