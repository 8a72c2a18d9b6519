#include "ext/table/virtual_table.h"

#include <algorithm>

#include "absl/cleanup/cleanup.h"
#include "absl/container/inlined_vector.h"
#include "absl/strings/match.h"
#include "btree/table/definition.h"
#include "ext/host/errors.h"
#include "ext/legacy/format1/mirror_parts.h"
#include "ext/state/catalog.h"
#include "ext/state/hidden_columns.h"
#include "ext/table/best_index.h"
#include "ext/table/plan_text.h"
#include "sql/ddl/table_definition.h"
#include "sql/lowering/runtime.h"

namespace firecrest::ext {
namespace {

constexpr size_t kSpareCursors = 2;

// For the hint that makes the table an input of a block; see
// ext/legacy/block.h.
bool OfferAsInput(sqlite3_index_info& info) {
  sqlite3_value* hint = nullptr;
  if (info.nConstraint == 0 ||
      Renumbered(info.aConstraint[0].iColumn) != kPlanColumn ||
      info.aConstraint[0].op != SQLITE_INDEX_CONSTRAINT_EQ ||
      info.aConstraint[0].usable == 0 ||
      sqlite3_vtab_rhs_value(&info, 0, &hint) != SQLITE_OK ||
      BytesOf(hint) != sql::kInputHint)
    return false;
  info.aConstraintUsage[0] = {.argvIndex = 1, .omit = 1};
  info.idxNum = Cursor::kAsInput;
  info.estimatedCost = 1;
  info.estimatedRows = 1;
  return true;
}

// A refresh would take a table of this name for a mirror's copy, and replace
// it.
absl::Status RefuseNameOfCopy(sqlite3* db, const TableName& name) {
  const absl::StatusOr<bool> taken = IsNameOfCopy(db, name);
  if (IsFatal(taken.status())) return taken.status();
  if (!taken.value_or(false)) return absl::OkStatus();
  return absl::AlreadyExistsError(absl::StrCat(
      "parts of a mirror of this name are left; call ", UnmirrorCall(name)));
}

}  // namespace

absl::StatusOr<std::unique_ptr<VirtualTable>> VirtualTable::Open(
    Connection& connection, const TableName& name, absl::string_view arguments,
    bool create) {
  FC_ASSIGN_OR_RETURN(const btree::Collation binary,
                      BinaryCollation(connection.db()));
  auto table = std::make_unique<VirtualTable>(connection.Table(name), binary);
  table->spare_cursors_.reserve(kSpareCursors);
  FC_RETURN_IF_ERROR(create ? table->Create(arguments)
                            : table->Connect(arguments));
  sqlite3_vtab_config(connection.db(), SQLITE_VTAB_CONSTRAINT_SUPPORT, 1);
  sqlite3_vtab_config(connection.db(), SQLITE_VTAB_INNOCUOUS);
  return table;
}

absl::Status VirtualTable::Create(absl::string_view arguments) {
  const TableName& name = shared_->name();
  FC_RETURN_IF_ERROR(RefuseNameOfCopy(shared_->connection().db(), name));
  FC_ASSIGN_OR_RETURN(btree::Schema schema,
                      sql::ParseTableDefinition(name.table, arguments));
  std::vector<std::string> taken;
  if (!schema.indices.empty()) {
    FC_ASSIGN_OR_RETURN(
        taken, IndexNames(shared_->connection(), name.database, name.table));
  }
  for (btree::Index& index : schema.indices) {
    if (ContainsName(taken, index.name)) {
      return absl::AlreadyExistsError(absl::StrCat(
          "index ", index.name, " already exists; give this one another name"));
    }
    AdaptToEncoding(binary_, index);
  }
  FC_RETURN_IF_ERROR(Declare(schema));
  return shared_->KeepingChangeCount([&] {
    FC_RETURN_IF_ERROR(DefineRules(shared_->connection().db(), name, schema));
    return shared_->Create(std::move(schema));
  });
}

absl::Status VirtualTable::Connect(absl::string_view arguments) {
  shared_->Reconnect();
  const absl::Status read = shared_->Read(absl::OkStatus);
  if (read.ok() || absl::IsAborted(read)) {
    return Declare(shared_->table().schema());
  }
  if (IsHostError(read) && (ResultCode(read) & 0xFF) != SQLITE_CORRUPT) {
    return read;
  }
  // A table that cannot be read must still be droppable. Each use of it tries
  // again, and reports what is wrong.
  const absl::StatusOr<btree::Schema> schema =
      sql::ParseStoredDefinition(shared_->name().table, arguments);
  return schema.ok() ? Declare(*schema) : read;
}

absl::Status VirtualTable::Declare(const btree::Schema& schema) {
  std::string sql = "CREATE TABLE x(";
  for (const btree::Column& column : schema.columns) {
    const bool first = &column == schema.columns.data();
    absl::StrAppend(&sql, first ? "" : ", ", sql::QuoteName(column.name));
    if (!column.declared_type.empty()) {
      absl::StrAppend(&sql, " ",
                      sql::QuoteName(column.declared_type +
                                     (column.is_hidden() ? " HIDDEN" : "")));
    }
    if (!column.collation_name.empty()) {
      absl::StrAppend(&sql, " COLLATE ", sql::QuoteName(column.collation_name));
    }
    // SQLite asks for an order for min() only on a column declared NOT NULL.
    if (column.not_null ||
        &column - schema.columns.data() == schema.rowid_alias) {
      sql += " NOT NULL";
    }
    if (first) absl::StrAppend(&sql, ", ", kHiddenColumnsSql);
  }
  sql += ")";
  declared_columns_ = schema.columns.size();
  has_hidden_keys_ =
      std::ranges::any_of(schema.columns, &btree::Column::is_hidden);
  sqlite3* db = shared_->connection().db();
  if (sqlite3_declare_vtab(db, sql.c_str()) != SQLITE_OK) return LastError(db);
  return absl::OkStatus();
}

// Column numbers from SQLite are used without further checks.
absl::Status VirtualTable::Fits() {
  if (declared_columns_ <= shared_->table().schema().columns.size()) {
    return absl::OkStatus();
  }
  return absl::AbortedError("its columns changed; run the statement again");
}

absl::StatusOr<bool> VirtualTable::BestIndex(sqlite3_index_info& info) {
  // The statement will wait for a locked file when it runs, and guesses will do
  // for a plan that nobody watches.
  shared_->set_impatient(shared_->table().loaded() &&
                         shared_->connection().trace() == nullptr);
  const absl::Cleanup patient = [this] { shared_->set_impatient(false); };
  shared_->connection().planning().has_hidden_keys |= has_hidden_keys_;
  auto& planned = shared_->connection().planning().tables;
  if (planned.size() < planned.capacity() &&
      std::ranges::count(planned, shared_.get()) == 0)
    planned.push_back(shared_.get());
  absl::Status readable;
  if (!shared_->table().loaded() || !shared_->is_trusted()) {
    readable = shared_->Read(absl::OkStatus);
  }
  if (IsFatal(readable)) return readable;
  if (shared_->table().loaded()) readable = Fits();
  if (readable.ok() && OfferAsInput(info)) return true;
  if (readable.ok()) return ext::BestIndex(*shared_, binary_, info);
  // A refusal would outlast the lock.
  if (IsLockedOut(readable)) return readable;
  // An error from here would lose its code; opening the cursor reports it.
  info.idxStr = sqlite3_mprintf("%s", WriteRefusal(readable).c_str());
  info.needToFreeIdxStr = 1;
  if (info.idxStr == nullptr) throw std::bad_alloc();
  return true;
}

absl::StatusOr<std::unique_ptr<Cursor>> VirtualTable::OpenCursor() {
  FC_RETURN_IF_ERROR(shared_->Enter());
  FC_RETURN_IF_ERROR(Fits());
  if (spare_cursors_.empty()) {
    spare_cursors_.push_back(std::make_unique<Cursor>(*shared_, commons_));
  }
  std::unique_ptr<Cursor> cursor = std::move(spare_cursors_.back());
  spare_cursors_.pop_back();
  shared_->AddCursor();
  update_order_.NoteOpened();
  return cursor;
}

void VirtualTable::CloseCursor(std::unique_ptr<Cursor> cursor) {
  shared_->RemoveCursor();
  if (shared_->cursors() == 0) update_order_.NoteAllClosed();
  cursor->Close();
  if (spare_cursors_.size() < kSpareCursors) {
    spare_cursors_.push_back(std::move(cursor));
  }
  shared_->connection().pool().MakeRoomToRead();
}

absl::Status VirtualTable::Update(Arguments arguments,
                                  sqlite3_int64& inserted) {
  joined_second_ = false;
  FC_RETURN_IF_ERROR(shared_->connection().workspace().Advance());
  FC_RETURN_IF_ERROR(shared_->Reenter());
  if (shared_->follower() != nullptr)
    return absl::FailedPreconditionError("it is a mirror; write to its source");
  if (updater_ == nullptr || !updater_->is_current()) {
    updater_ = std::make_unique<Updater>(*shared_, update_order_);
  }
  // The two rowids come first, and a DELETE has only one.
  absl::InlinedVector<sqlite3_value*, 32> renumbered(arguments.begin(),
                                                     arguments.end());
  if (arguments.size() > 1) {
    auto* const columns = &renumbered[2];
    std::rotate(columns, columns + 1, columns + 1 + kHiddenColumns);
  }
  FC_RETURN_IF_ERROR(updater_->Apply(renumbered, inserted));
  return shared_->FinishRow();
}

absl::Status VirtualTable::Begin() {
  if (updater_ != nullptr) updater_->NoteSavepoint();
  FC_ASSIGN_OR_RETURN(const bool first, shared_->Begin());
  joined_second_ = !first;
  return absl::OkStatus();
}

absl::Status VirtualTable::Savepoint(int level) {
  if (updater_ != nullptr) updater_->NoteSavepoint();
  // On joining, SQLite announces the newest savepoint, however old that is.
  if (std::exchange(joined_second_, false)) return absl::OkStatus();
  return shared_->Savepoint(level);
}

absl::Status VirtualTable::RenameIndices(absl::string_view new_name) {
  const TableName& name = shared_->name();
  FC_ASSIGN_OR_RETURN(
      std::vector<std::string> taken,
      IndexNames(shared_->connection(), name.database, name.table));
  btree::Schema schema = shared_->table().schema();
  for (btree::Index& index : schema.indices) {
    std::string renamed = schema.AutomaticName(index, new_name);
    if (index.auto_named && !ContainsName(taken, renamed) &&
        !schema.FindIndex(renamed)) {
      index.name = std::move(renamed);
    }
  }
  FC_RETURN_IF_ERROR(btree::Redefine(shared_->table(), std::move(schema)));
  return shared_->table().Flush();
}

absl::Status VirtualTable::Rename(absl::string_view new_name) {
  const TableName& name = shared_->name();
  sqlite3* db = shared_->connection().db();
  FC_RETURN_IF_ERROR(shared_->Enter());
  const TableName renamed{name.database, std::string(new_name)};
  FC_RETURN_IF_ERROR(RefuseNameOfCopy(db, renamed));
  const bool has_rules = HasRules(shared_->table().schema());
  const bool is_mirror = shared_->follower() != nullptr;
  // SQLite will not tell this table if the rename is undone, so nothing of it
  // may stay in memory. Its savepoint has had all earlier changes written.
  FC_RETURN_IF_ERROR(
      shared_->KeepingChangeCount([&] { return shared_->table().Flush(); }));
  const absl::Cleanup detach = [this] { shared_->Detach(); };
  FC_RETURN_IF_ERROR(shared_->KeepingChangeCount(
      [&] { return is_mirror ? absl::OkStatus() : RenameIndices(new_name); }));
  for (const absl::string_view suffix :
       {kPagesSuffix, kRulesSuffix, kStateSuffix}) {
    if ((suffix == kRulesSuffix && !has_rules) ||
        (suffix == kStateSuffix && !is_mirror))
      continue;
    FC_RETURN_IF_ERROR(Execute(
        db, absl::StrCat("ALTER TABLE ", name.Shadow(suffix).Quoted(),
                         " RENAME TO ",
                         sql::QuoteName(renamed.Shadow(suffix).table))));
  }
  return absl::OkStatus();
}

absl::Status VirtualTable::Destroy() {
  const TableName& name = shared_->name();
  sqlite3* db = shared_->connection().db();
  FC_RETURN_IF_ERROR(DropRules(db, name));
  FC_RETURN_IF_ERROR(
      Execute(db, absl::StrCat("DROP TABLE IF EXISTS ",
                               name.Shadow(kPagesSuffix).Quoted())));
  shared_->Detach();
  return absl::OkStatus();
}

}  // namespace firecrest::ext
