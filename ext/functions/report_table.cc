#include "ext/functions/report_table.h"

#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "ext/host/values.h"

namespace firecrest::ext {
namespace {

struct ReportTable : sqlite3_vtab {
  std::shared_ptr<Connection> connection;
  const Report* report;
};

struct ReportCursor : sqlite3_vtab_cursor {
  std::vector<ReportRow> rows;
  size_t position = 0;
};

ReportCursor& CursorOf(sqlite3_vtab_cursor* cursor) {
  return *static_cast<ReportCursor*>(cursor);
}

int Connect(sqlite3* db, void* data, int /*count*/,
            const char* const* /*arguments*/, sqlite3_vtab** out,
            char** message) {
  const int code = Guard(message, [&] {
    const auto* report = static_cast<const Report*>(Connection::DetailOf(data));
    const std::string sql =
        absl::StrCat("CREATE TABLE x(", report->columns, ")");
    if (sqlite3_declare_vtab(db, sql.c_str()) != SQLITE_OK)
      return LastError(db);
    *out = new ReportTable{
        {}, Connection::FromClientData(data).shared_from_this(), report};
    return absl::OkStatus();
  });
  return CompilationCode(db, code);
}

int Disconnect(sqlite3_vtab* table) {
  sqlite3_free(table->zErrMsg);
  delete static_cast<ReportTable*>(table);
  return SQLITE_OK;
}

int BestIndex(sqlite3_vtab* /*table*/, sqlite3_index_info* info) {
  info->estimatedCost = 1000;
  return SQLITE_OK;
}

int Open(sqlite3_vtab* /*table*/, sqlite3_vtab_cursor** out) {
  *out = new (std::nothrow) ReportCursor{};
  return *out != nullptr ? SQLITE_OK : SQLITE_NOMEM;
}

int Close(sqlite3_vtab_cursor* cursor) {
  delete &CursorOf(cursor);
  return SQLITE_OK;
}

int Filter(sqlite3_vtab_cursor* base, int /*number*/, const char* /*text*/,
           int /*count*/, sqlite3_value** /*arguments*/) {
  return Guard(&base->pVtab->zErrMsg, [&]() -> absl::Status {
    const auto& table = *static_cast<ReportTable*>(base->pVtab);
    CursorOf(base).position = 0;
    FC_ASSIGN_OR_RETURN(CursorOf(base).rows,
                        table.report->list(*table.connection));
    return absl::OkStatus();
  });
}

int Next(sqlite3_vtab_cursor* cursor) {
  ++CursorOf(cursor).position;
  return SQLITE_OK;
}

int Eof(sqlite3_vtab_cursor* cursor) {
  return CursorOf(cursor).position >= CursorOf(cursor).rows.size();
}

int Column(sqlite3_vtab_cursor* base, sqlite3_context* context, int column) {
  return Guard(&base->pVtab->zErrMsg, [&] {
    ReportRow& row = CursorOf(base).rows[CursorOf(base).position];
    if (column >= std::ssize(row.values)) {
      FC_RETURN_IF_ERROR(row.complete(row.values));
    }
    SetResult(context, row.values.at(column).get());
    return absl::OkStatus();
  });
}

int Rowid(sqlite3_vtab_cursor* cursor, sqlite3_int64* rowid) {
  *rowid = static_cast<sqlite3_int64>(CursorOf(cursor).position) + 1;
  return SQLITE_OK;
}

constexpr sqlite3_module kModule = {.xConnect = Connect,
                                    .xBestIndex = BestIndex,
                                    .xDisconnect = Disconnect,
                                    .xOpen = Open,
                                    .xClose = Close,
                                    .xFilter = Filter,
                                    .xNext = Next,
                                    .xEof = Eof,
                                    .xColumn = Column,
                                    .xRowid = Rowid};

}  // namespace

absl::Status RegisterReport(Connection& connection, const Report& report) {
  return connection.AddModule(report.name, &kModule, &report);
}

}  // namespace firecrest::ext
