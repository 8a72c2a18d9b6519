// SQLite's callbacks. Each only unwraps its arguments and guards the call.

#include "ext/table/module.h"

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "ext/table/integrity.h"
#include "ext/table/virtual_table.h"

namespace firecrest::ext {
namespace {

using Owner = std::shared_ptr<Connection>;

Cursor& CursorOf(sqlite3_vtab_cursor* cursor) {
  return *static_cast<Cursor*>(cursor);
}

// Runs `body` on the table, and names the table in any error.
template <typename Body>
int OnTable(sqlite3_vtab* base, Body body) {
  VirtualTable& table = *static_cast<VirtualTable*>(base);
  return Guard(&base->zErrMsg, [&] {
    absl::Status status = body(table);
    if (status.ok()) [[likely]] {
      return status;
    }
    return InTable(table.shared().name().table, std::move(status));
  });
}

template <bool kCreate>
int Open(sqlite3* db, void* data, int count, const char* const* arguments,
         sqlite3_vtab** out, char** message) {
  const int code = Guard(message, [&] {
    const TableName name{arguments[1], arguments[2]};
    auto table = VirtualTable::Open(
        **static_cast<Owner*>(data), name,
        absl::StrJoin(arguments + 3, arguments + count, ","), kCreate);
    if (table.ok()) *out = table->release();
    return InTable(name.table, table.status());
  });
  return CompilationCode(db, code);
}

int Disconnect(sqlite3_vtab* base) {
  sqlite3_free(base->zErrMsg);
  delete static_cast<VirtualTable*>(base);
  return SQLITE_OK;
}

int Destroy(sqlite3_vtab* base) {
  const int code = OnTable(base, [](auto& table) { return table.Destroy(); });
  return code == SQLITE_OK ? Disconnect(base) : code;
}

int Rename(sqlite3_vtab* base, const char* name) {
  return OnTable(base, [&](auto& table) { return table.Rename(name); });
}

int BestIndex(sqlite3_vtab* base, sqlite3_index_info* info) {
  bool possible = true;
  const int code = OnTable(base, [&](auto& table) -> absl::Status {
    table.mirror_guard().NotePlanning();
    FC_ASSIGN_OR_RETURN(possible, table.BestIndex(*info));
    return absl::OkStatus();
  });
  if (code != SQLITE_OK && std::exchange(info->needToFreeIdxStr, 0) != 0) {
    sqlite3_free(std::exchange(info->idxStr, nullptr));
  }
  if (!possible) return SQLITE_CONSTRAINT;
  sqlite3* db = static_cast<VirtualTable*>(base)->shared().connection().db();
  return CompilationCode(db, code);
}

int OpenCursor(sqlite3_vtab* base, sqlite3_vtab_cursor** out) {
  return OnTable(base, [&](auto& table) {
    auto cursor = table.OpenCursor();
    if (cursor.ok()) *out = cursor->release();
    return cursor.status();
  });
}

int CloseCursor(sqlite3_vtab_cursor* cursor) {
  return OnTable(cursor->pVtab, [&](auto& table) {
    table.CloseCursor(std::unique_ptr<Cursor>(&CursorOf(cursor)));
    return absl::OkStatus();
  });
}

int Filter(sqlite3_vtab_cursor* cursor, int number, const char* text, int count,
           sqlite3_value** arguments) {
  return OnTable(cursor->pVtab, [&](auto& table) {
    const Arguments values(arguments, count);
    FC_RETURN_IF_ERROR(table.mirror_guard().Admit(table.shared(), values));
    return CursorOf(cursor).Filter(number, text, values);
  });
}

// The slow halves are kept apart so that the fast ones need no stack frame.

[[gnu::noinline]] int NextSlowly(sqlite3_vtab_cursor* cursor) {
  return OnTable(cursor->pVtab, [&](auto&) { return CursorOf(cursor).Next(); });
}

int Next(sqlite3_vtab_cursor* cursor) {
  return CursorOf(cursor).TryNext() ? SQLITE_OK : NextSlowly(cursor);
}

[[gnu::noinline]] int ColumnSlowly(sqlite3_vtab_cursor* cursor,
                                   sqlite3_context* context, int column) {
  return OnTable(cursor->pVtab, [&](auto& table) {
    Cursor& row = CursorOf(cursor);
    // An UPDATE reads this column only of the rows that it takes.
    if (Renumbered(column) == kOperandsColumn && !row.at_end() &&
        row.is_for_update())
      table.update_order().NoteListed(row.rowid());
    return row.Column(context, column);
  });
}

int Column(sqlite3_vtab_cursor* cursor, sqlite3_context* context, int column) {
  if (CursorOf(cursor).TryColumn(context, column)) return SQLITE_OK;
  return ColumnSlowly(cursor, context, column);
}

int Eof(sqlite3_vtab_cursor* cursor) { return CursorOf(cursor).at_end(); }

int Rowid(sqlite3_vtab_cursor* cursor, sqlite3_int64* rowid) {
  *rowid = CursorOf(cursor).at_end() ? 0 : CursorOf(cursor).ShowRowid();
  return SQLITE_OK;
}

int Update(sqlite3_vtab* base, int count, sqlite3_value** arguments,
           sqlite3_int64* inserted) {
  return OnTable(base, [&](auto& table) {
    return table.Update({arguments, static_cast<size_t>(count)}, *inserted);
  });
}

int Begin(sqlite3_vtab* base) {
  return OnTable(base, [](auto& table) { return table.Begin(); });
}

int Sync(sqlite3_vtab* base) {
  return OnTable(base, [](auto& table) { return table.shared().Sync(); });
}

int Commit(sqlite3_vtab* base) {
  return OnTable(base, [](auto& table) {
    table.shared().Commit();
    return absl::OkStatus();
  });
}

int Rollback(sqlite3_vtab* base) {
  return OnTable(base, [](auto& table) {
    table.shared().Rollback();
    return absl::OkStatus();
  });
}

int Savepoint(sqlite3_vtab* base, int level) {
  const int code =
      OnTable(base, [&](auto& table) { return table.Savepoint(level); });
  // Undoing the statement would not mend work left half done for earlier ones.
  // For this code SQLite undoes the transaction, and reports SQLITE_NOMEM.
  return code == SQLITE_NOMEM ? SQLITE_IOERR_NOMEM : code;
}

int Release(sqlite3_vtab* base, int level) {
  return OnTable(base,
                 [&](auto& table) { return table.shared().Release(level); });
}

int RollbackTo(sqlite3_vtab* base, int level) {
  return OnTable(base, [&](auto& table) {
    table.shared().RollbackTo(level);
    return absl::OkStatus();
  });
}

int IsShadowName(const char* suffix) {
  return absl::EqualsIgnoreCase(suffix, kPagesSuffix) ||
         absl::EqualsIgnoreCase(suffix, kRulesSuffix);
}

int Integrity(sqlite3_vtab* base, const char* /*database*/,
              const char* /*table*/, int /*flags*/, char** faults) {
  return OnTable(base, [&](auto& table) -> absl::Status {
    FC_ASSIGN_OR_RETURN(const std::vector<std::string> found,
                        FindFaults(table.shared()));
    if (found.empty()) return absl::OkStatus();
    *faults = sqlite3_mprintf("%s", absl::StrJoin(found, "\n").c_str());
    if (*faults == nullptr) throw std::bad_alloc();
    return absl::OkStatus();
  });
}

// xIntegrity came with SQLite 3.44. A build against older headers still offers
// it to a newer host, which finds it right after the fields they know.
struct Module {
  sqlite3_module base;
  decltype(&Integrity) integrity;
};

constexpr Module kModule = {{
                                .iVersion = 4,
                                .xCreate = Open<true>,
                                .xConnect = Open<false>,
                                .xBestIndex = BestIndex,
                                .xDisconnect = Disconnect,
                                .xDestroy = Destroy,
                                .xOpen = OpenCursor,
                                .xClose = CloseCursor,
                                .xFilter = Filter,
                                .xNext = Next,
                                .xEof = Eof,
                                .xColumn = Column,
                                .xRowid = Rowid,
                                .xUpdate = Update,
                                .xBegin = Begin,
                                .xSync = Sync,
                                .xCommit = Commit,
                                .xRollback = Rollback,
                                .xRename = Rename,
                                .xSavepoint = Savepoint,
                                .xRelease = Release,
                                .xRollbackTo = RollbackTo,
                                .xShadowName = IsShadowName,
#if SQLITE_VERSION_NUMBER >= 3044000
                                .xIntegrity = Integrity,
#endif
                            },
                            Integrity};

}  // namespace

// SQLite deletes the client data even if it fails.
absl::Status RegisterModule(const Owner& connection) {
  const int code = sqlite3_create_module_v2(
      connection->db(), "firecrest", &kModule.base, new Owner(connection),
      [](void* owner) { delete static_cast<Owner*>(owner); });
  return code == SQLITE_OK ? absl::OkStatus() : LastError(connection->db());
}

}  // namespace firecrest::ext
