// Folds long logs into their mirrors, as a transaction that has written to one
// commits.
//
// A mirror's triggers must run without Firecrest, so they can name nothing of
// it. They call char() with nine arguments instead, which Firecrest takes over
// and answers as SQLite does. Now and then it also enrols a virtual table in
// the transaction, since that is the one way to hear of a commit that takes no
// hook from the application.

#include <array>
#include <memory>
#include <string>

#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/functions/functions.h"
#include "ext/host/errors.h"
#include "ext/state/shared_table.h"

namespace firecrest::ext {
namespace {

// Fewer would share too few pages; more would slow a new connection, which has
// to apply them all.
constexpr int64_t kLongLog = 1024;
constexpr int64_t kWritesBetweenLooks = 128;

struct Upkeep : sqlite3_vtab {
  std::shared_ptr<Connection> connection;
  bool autocommit = false;  // The transaction is a single statement.
};

absl::Status FoldIfLong(Upkeep& upkeep, MirrorDirectory::Entry& entry) {
  sqlite3* db = upkeep.connection->db();
  if (sqlite3_txn_state(db, entry.mirror.copy.database.c_str()) !=
      SQLITE_TXN_WRITE)
    return absl::OkStatus();
  const absl::StatusOr<int64_t> pending =
      CountPending(db, entry.mirror, kLongLog);
  // Folding also notes that the mirror has outlived a change of schema.
  const bool unsettled = std::exchange(entry.unsettled, false);
  if (!pending.ok() || (*pending < kLongLog && !unsettled))
    return IsFatal(pending.status()) ? pending.status() : absl::OkStatus();
  const std::shared_ptr<SharedTable> table =
      upkeep.connection->mirrors().Open(entry);
  // Until here nothing is written, and a mirror that cannot be read is no
  // reason to refuse the commit.
  if (const absl::Status entered = table->Enter(); !entered.ok())
    return IsFatal(entered) ? entered : absl::OkStatus();
  const auto fold = [&table] { return table->Fold().status(); };
  // A statement that commits itself sets changes() afterwards.
  return upkeep.autocommit ? fold() : table->KeepingChangeCount(fold);
}

absl::Status FoldLongLogs(Upkeep& upkeep) {
  MirrorDirectory& mirrors = upkeep.connection->mirrors();
  if (const absl::Status listed = mirrors.Refresh(); !listed.ok())
    return IsFatal(listed) ? listed : absl::OkStatus();
  const auto keep = KeepLastInsertRowid(upkeep.connection->db());
  for (MirrorDirectory::Entry* entry : mirrors.All())
    FC_RETURN_IF_ERROR(FoldIfLong(upkeep, *entry));
  return absl::OkStatus();
}

Upkeep& UpkeepOf(sqlite3_vtab* table) { return *static_cast<Upkeep*>(table); }

// It never has a row.
constexpr sqlite3_module kUpkeepModule = {
    .xConnect =
        [](sqlite3* db, void* data, int /*count*/,
           const char* const* /*arguments*/, sqlite3_vtab** table,
           char** error) {
          return CompilationCode(
              db, Guard(error, [&] {
                if (sqlite3_declare_vtab(db, "CREATE TABLE x(none)") !=
                    SQLITE_OK)
                  return LastError(db);
                *table = new Upkeep{
                    {}, *static_cast<std::shared_ptr<Connection>*>(data)};
                UpkeepOf(*table).connection->mirrors().AddKeeper();
                return absl::OkStatus();
              }));
        },
    .xBestIndex = [](sqlite3_vtab* /*table*/,
                     sqlite3_index_info* /*info*/) { return SQLITE_OK; },
    .xDisconnect =
        [](sqlite3_vtab* table) {
          const std::unique_ptr<Upkeep> upkeep(&UpkeepOf(table));
          upkeep->connection->mirrors().RemoveKeeper();
          sqlite3_free(table->zErrMsg);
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
          UpkeepOf(table).autocommit =
              sqlite3_get_autocommit(UpkeepOf(table).connection->db()) != 0;
          return SQLITE_OK;
        },
    .xSync =
        [](sqlite3_vtab* table) {
          return Guard(&table->zErrMsg,
                       [table] { return FoldLongLogs(UpkeepOf(table)); });
        }};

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
                    Arguments arguments) {
  std::string text;
  for (sqlite3_value* argument : arguments)
    AppendUtf8(sqlite3_value_int64(argument), text);
  SetResult(context, text);
  sqlite3* db = connection.db();
  // Enrolling takes the main database's write lock, which a write to another
  // must not wait for.
  if (text != kSignal ||
      connection.logged_writes()++ % kWritesBetweenLooks != 0 ||
      sqlite3_txn_state(db, "main") != SQLITE_TXN_WRITE ||
      !AnyRunningStatement(db, ChangesRows))
    return absl::OkStatus();
  const absl::Status enrolled = Execute(
      db,
      absl::StrCat("DELETE FROM main.", MirrorDirectory::kKeeper, " WHERE 0"));
  return IsFatal(enrolled) ? enrolled : absl::OkStatus();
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
