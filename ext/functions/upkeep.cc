// Folds long logs into their mirrors, as a statement that has written to a
// mirrored table ends. COMMIT does nothing for a mirror, so cannot fail by one.
//
// A mirror's triggers must run without Firecrest, so they can name nothing of
// it. They call char() without arguments instead, which Firecrest takes over
// and answers as SQLite does. Now and then it also enrols a virtual table in
// the transaction. That is the one way to hear of the end of a statement that
// takes no hook from the application.

#include <algorithm>
#include <memory>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/functions/functions.h"
#include "ext/host/errors.h"
#include "ext/host/transaction.h"
#include "ext/state/shared_table.h"

namespace firecrest::ext {
namespace {

// Fewer keys would share too few pages; more would slow the readers, which have
// to apply them all.
constexpr int64_t kLongLog = 1024;
// Each fold rewrites many of the same pages, so a large transaction lets the
// log grow to this share of what it has logged, up to a limit.
constexpr int64_t kShareOfTransaction = 4;
constexpr int64_t kLongestLog = 16'384;
constexpr int64_t kWritesBetweenLooks = 128;
// A write folds twice what it has logged, so the log shrinks. But a bulk change
// would take several times as long, and leaves the rest for later.
constexpr int64_t kLongestStep = 8192;
// Where only the whole log can be folded, a connection takes on so many keys
// beyond those that it has logged.
constexpr int64_t kMostOthersKeys = 16'384;

struct FoldCall {
  SharedTable& copy;
  FoldAllowance allowance;
};
constexpr char kFoldPointer[] = "firecrest_fold";

// Whether the statement that is ending is the only write in progress, and will
// set changes() after us. Another may have logged a row that it has yet to
// change.
bool EndsTheOnlyWrite(sqlite3* db) {
  int writes = 0;
  const bool has_other = AnyRunningStatement(db, [&](sqlite3_stmt* running) {
    return sqlite3_stmt_readonly(running) == 0 &&
           (++writes > 1 || !ChangesRows(running));
  });
  return writes == 1 && !has_other;
}

// Whether the application's statement can still succeed after a failure of
// ours. Once SQLite's own allocator has failed, it runs not even an empty
// script.
bool HasSurvived(sqlite3* db) {
  return sqlite3_exec(db, "", nullptr, nullptr, nullptr) == SQLITE_OK &&
         IsBeingWritten(db, "main");
}

// No savepoint can be opened while a write is in progress. So the folding runs
// inside a statement of ours, whose journal undoes it if it fails.
absl::Status FoldAtomically(sqlite3* db, const Mirror& mirror, FoldCall call) {
  FC_ASSIGN_OR_RETURN(
      Statement fold,
      Statement::Prepare(
          db,
          absl::StrCat("INSERT INTO ", mirror.State().Quoted(),
                       "(stem) SELECT 0 WHERE firecrest_fold(?)"),
          SQLITE_PREPARE_NO_VTAB));
  sqlite3_bind_pointer(fold.handle(), 1, &call, kFoldPointer, nullptr);
  return fold.Run();
}

class Upkeep : public sqlite3_vtab {
 public:
  explicit Upkeep(std::shared_ptr<Connection> connection)
      : sqlite3_vtab{}, connection_(std::move(connection)) {
    connection_->mirrors().AddKeeper();
  }
  ~Upkeep() {
    connection_->mirrors().RemoveKeeper();
    sqlite3_free(zErrMsg);
  }
  Upkeep(const Upkeep&) = delete;
  Upkeep& operator=(const Upkeep&) = delete;

  void BeginTransaction() {
    began_at_ = connection_->logged_writes();
    next_look_ = 0;
  }

  // SQLite rolls a failed statement back just before it ends, and that
  // statement must not fold. A rollback may also have undone earlier folds.
  void Rollback() {
    next_look_ = connection_->logged_writes() + 1;
    connection_->DistrustMirrors();
  }

  // Fails only if SQLite has given the transaction up: after an I/O error, an
  // interrupt in the middle of a write, or a failure of its allocator.
  absl::Status EndStatement() {
    sqlite3* db = connection_->db();
    if (connection_->logged_writes() < next_look_ || !EndsTheOnlyWrite(db))
      return absl::OkStatus();
    next_look_ = connection_->logged_writes() + kWritesBetweenLooks;
    const auto keep = KeepLastInsertRowid(db);
    const auto hiding = connection_->HidingChanges();
    const LiftedLimits limits(db);
    absl::Status folded;
    try {
      folded = FoldLongLogs();
    } catch (const std::bad_alloc&) {
      if (!HasSurvived(db)) throw;
    }
    if (HasSurvived(db)) return absl::OkStatus();
    return folded.ok() ? LastError(db) : folded;
  }

 private:
  absl::Status FoldLongLogs() {
    MirrorDirectory& mirrors = connection_->mirrors();
    FC_RETURN_IF_ERROR(mirrors.Refresh());
    const int64_t writes = connection_->logged_writes();
    const int64_t long_log = std::clamp(
        (writes - began_at_) / kShareOfTransaction, kLongLog, kLongestLog);
    const int64_t recent = writes - std::exchange(looked_at_, writes);
    const FoldAllowance allowance = {
        .step = std::clamp(std::max(2 * recent, long_log / 4),
                           2 * kWritesBetweenLooks, kLongestStep),
        .new_rows = recent > kLongLog ? recent + long_log : 0,
        .whole = recent + long_log + kMostOthersKeys};
    for (MirrorDirectory::Entry* entry : mirrors.All()) {
      if (!IsBeingWritten(connection_->db(), entry->mirror.copy.database))
        continue;
      const absl::Status folded = FoldIfLong(*entry, long_log, allowance);
      if (IsFatal(folded) || !IsBeingWritten(connection_->db(), "main"))
        return folded;
    }
    return absl::OkStatus();
  }

  absl::Status FoldIfLong(MirrorDirectory::Entry& entry, int64_t long_log,
                          const FoldAllowance& allowance) {
    sqlite3* db = connection_->db();
    FC_ASSIGN_OR_RETURN(const bool has_state,
                        connection_->mirrors().Complete(entry));
    if (!has_state) return absl::OkStatus();
    FC_ASSIGN_OR_RETURN(const bool is_long,
                        HasBacklog(db, entry.mirror, long_log));
    // Folding also notes that the mirror has outlived a change of schema.
    const bool settled = std::exchange(entry.settled, true) ||
                         entry.mirror.version == entry.schema_version;
    if (settled && !is_long) return absl::OkStatus();
    const std::shared_ptr<SharedTable> copy =
        connection_->mirrors().Open(entry);
    const absl::Status folded =
        FoldAtomically(db, entry.mirror, {*copy, allowance});
    // What has stopped this attempt is likely to stop the next.
    if (!folded.ok()) next_look_ += kLongLog;
    return folded;
  }

  std::shared_ptr<Connection> connection_;
  // These are values of Connection::logged_writes().
  int64_t next_look_ = 0;
  int64_t looked_at_ = 0;
  int64_t began_at_ = 0;  // The transaction.
};

Upkeep& UpkeepOf(sqlite3_vtab* table) { return *static_cast<Upkeep*>(table); }

int EndStatement(sqlite3_vtab* table) {
  return Guard(&table->zErrMsg,
               [table] { return UpkeepOf(table).EndStatement(); });
}

int Rollback(sqlite3_vtab* table) {
  UpkeepOf(table).Rollback();
  return SQLITE_OK;
}

// It never has a row. A statement inside a transaction ends with the release of
// its savepoint, and any other with a commit.
constexpr sqlite3_module kUpkeepModule = {
    .iVersion = 2,
    .xConnect =
        [](sqlite3* db, void* data, int /*count*/,
           const char* const* /*arguments*/, sqlite3_vtab** table,
           char** error) {
          return CompilationCode(
              db, Guard(error, [&] {
                if (sqlite3_declare_vtab(db, "CREATE TABLE x(none)") !=
                    SQLITE_OK)
                  return LastError(db);
                *table = new Upkeep(
                    *static_cast<std::shared_ptr<Connection>*>(data));
                return absl::OkStatus();
              }));
        },
    .xBestIndex = [](sqlite3_vtab* /*table*/,
                     sqlite3_index_info* /*info*/) { return SQLITE_OK; },
    .xDisconnect =
        [](sqlite3_vtab* table) {
          delete &UpkeepOf(table);
          return SQLITE_OK;
        },
    .xOpen =
        [](sqlite3_vtab* /*table*/, sqlite3_vtab_cursor** cursor) {
          *cursor = static_cast<sqlite3_vtab_cursor*>(
              sqlite3_malloc(sizeof(sqlite3_vtab_cursor)));
          return *cursor != nullptr ? SQLITE_OK : SQLITE_NOMEM;
        },
    .xClose =
        [](sqlite3_vtab_cursor* cursor) {
          sqlite3_free(cursor);
          return SQLITE_OK;
        },
    .xFilter = [](sqlite3_vtab_cursor* /*cursor*/, int /*number*/,
                  const char* /*text*/, int /*count*/,
                  sqlite3_value** /*values*/) { return SQLITE_OK; },
    .xEof = [](sqlite3_vtab_cursor* /*cursor*/) { return 1; },
    .xUpdate = [](sqlite3_vtab* /*table*/, int /*count*/,
                  sqlite3_value** /*values*/,
                  sqlite3_int64* /*rowid*/) { return SQLITE_READONLY; },
    .xBegin =
        [](sqlite3_vtab* table) {
          UpkeepOf(table).BeginTransaction();
          return SQLITE_OK;
        },
    .xSync = EndStatement,
    .xRollback = Rollback,
    .xSavepoint = [](sqlite3_vtab* /*table*/,
                     int /*level*/) { return SQLITE_OK; },
    .xRelease = [](sqlite3_vtab* table,
                   int /*level*/) { return EndStatement(table); },
    .xRollbackTo = [](sqlite3_vtab* table,
                      int /*level*/) { return Rollback(table); }};

// Enrolling takes the main database's write lock, which a write to another must
// not wait for.
absl::Status NoteLoggedWrite(Connection& connection) {
  sqlite3* db = connection.db();
  if (connection.logged_writes()++ % kWritesBetweenLooks != 0 ||
      !IsBeingWritten(db, "main") || !AnyRunningStatement(db, ChangesRows))
    return absl::OkStatus();
  const LiftedLimits limits(db);
  const absl::Status enrolled = Execute(
      db,
      absl::StrCat("DELETE FROM main.", MirrorDirectory::kKeeper, " WHERE 0"));
  return HasSurvived(db) ? absl::OkStatus() : enrolled;
}

void AppendUtf8(int64_t number, std::string& text) {
  constexpr int64_t kLastPoint = 0x10FFFF;
  const auto point = static_cast<uint32_t>(
      number < 0 || number > kLastPoint ? 0xFFFD : number);
  const int more = point < 0x80      ? 0
                   : point < 0x800   ? 1
                   : point < 0x10000 ? 2
                                     : 3;
  btree::PutByte(text, (more == 0 ? 0 : 0xFF80 >> more) | point >> 6 * more);
  for (int i = more - 1; i >= 0; --i)
    btree::PutByte(text, 0x80 | (point >> 6 * i & 0x3F));
}

}  // namespace

absl::Status Signal(Connection& connection, sqlite3_context* context,
                    Arguments /*arguments*/) {
  sqlite3_result_text(context, "", 0, SQLITE_STATIC);
  sqlite3* db = connection.db();
  // An application may make the same call, in a query.
  if (sqlite3_txn_state(db, nullptr) != SQLITE_TXN_WRITE)
    return absl::OkStatus();
  // Inside a trigger, this is the count of the step before.
  connection.HideChanges(std::min<int64_t>(sqlite3_changes64(db), 1));
  return NoteLoggedWrite(connection);
}

absl::Status SignalOfFormat2(Connection& connection, sqlite3_context* context,
                             Arguments arguments) {
  std::string text;
  for (sqlite3_value* argument : arguments)
    AppendUtf8(sqlite3_value_int64(argument), text);
  SetResult(context, text);
  return text == "firecrest" ? NoteLoggedWrite(connection) : absl::OkStatus();
}

absl::Status Fold(Connection& connection, sqlite3_context* context,
                  Arguments arguments) {
  const auto* call = static_cast<const FoldCall*>(
      sqlite3_value_pointer(arguments[0], kFoldPointer));
  if (call == nullptr) return Misuse("firecrest_fold");
  sqlite3_result_int(context, 0);
  absl::Status folded = call->copy.FoldSome(call->allowance);
  // For some of the codes that this may have, SQLite would undo more than the
  // calling statement.
  return folded.ok() || !HasSurvived(connection.db())
             ? folded
             : absl::UnavailableError(folded.message());
}

absl::Status TotalChanges(Connection& connection, sqlite3_context* context,
                          Arguments /*arguments*/) {
  sqlite3_result_int64(context, connection.total_changes());
  return absl::OkStatus();
}

absl::Status AddUpkeep(Connection& connection) {
  const int code = sqlite3_create_module_v2(
      connection.db(), MirrorDirectory::kKeeper, &kUpkeepModule,
      new std::shared_ptr<Connection>(connection.shared_from_this()),
      [](void* data) {
        delete static_cast<std::shared_ptr<Connection>*>(data);
      });
  return code == SQLITE_OK ? absl::OkStatus() : LastError(connection.db());
}

}  // namespace firecrest::ext
