#include "ext/functions/callbacks.h"

#include <algorithm>
#include <bitset>
#include <limits>

#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"

namespace firecrest::ext {
namespace {

template <typename Definition>
struct ClientData {
  std::shared_ptr<Connection> connection;
  const Definition& function;

  static void Delete(void* data) { delete static_cast<ClientData*>(data); }
};

template <Body* Function::*kBody>
void Call(sqlite3_context* context, int count, sqlite3_value** values) {
  const auto& data =
      *static_cast<ClientData<Function>*>(sqlite3_user_data(context));
  Guard(context, [&] {
    return (data.function.*kBody)(*data.connection, context,
                                  Arguments(values, count));
  });
}

template <Body* Function::*kBody>
void CallWithout(sqlite3_context* context) {
  Call<kBody>(context, 0, nullptr);
}

struct FunctionTable : sqlite3_vtab, ClientData<TableFunction> {
  std::shared_ptr<void> state;
  int preparations = 0;
};

FunctionTable& TableOf(sqlite3_vtab* table) {
  return *static_cast<FunctionTable*>(table);
}
Rows& RowsOf(sqlite3_vtab_cursor* cursor) {
  return *static_cast<Rows*>(cursor);
}

int Connect(sqlite3* db, void* data, int /*count*/,
            const char* const* /*arguments*/, sqlite3_vtab** table,
            char** error) {
  const auto& client = *static_cast<ClientData<TableFunction>*>(data);
  const int code = Guard(error, [&] {
    // A statement uses only as many of the columns as its own tables have.
    const auto columns = LiftLimit(db, SQLITE_LIMIT_COLUMN);
    const auto text = LiftLimit(db, SQLITE_LIMIT_SQL_LENGTH);
    const auto string = LiftLimit(db, SQLITE_LIMIT_LENGTH);
    const std::string sql = "CREATE TABLE x" + client.function.definition();
    if (sqlite3_declare_vtab(db, sql.c_str()) != SQLITE_OK)
      return LastError(db);
    if (client.function.flag != 0)
      sqlite3_vtab_config(db, client.function.flag);
    *table = new FunctionTable{{}, client};
    return absl::OkStatus();
  });
  return CompilationCode(db, code);
}

int TakeArguments(sqlite3_vtab* table, sqlite3_index_info* info) {
  const TableFunction& function = TableOf(table).function;
  // Each argument up to the last that is asked for has to be given.
  int wanted = function.least;
  int given = 0;
  std::bitset<TableFunction::kMostArguments> is_given;
  for (int i = 0; i < info->nConstraint; ++i) {
    const auto& constraint = info->aConstraint[i];
    const int column = constraint.iColumn;
    if (column < 0 || column >= function.most ||
        constraint.op != SQLITE_INDEX_CONSTRAINT_EQ)
      continue;
    wanted = std::max(wanted, column + 1);
    if (constraint.usable == 0 || is_given[column]) continue;
    is_given[column] = true;
    ++given;
    info->aConstraintUsage[i] = {.argvIndex = column + 1, .omit = 1};
  }
  const bool all = given == function.most;
  info->estimatedRows = all ? function.rows : TableFunction().rows;
  info->estimatedCost = static_cast<double>(info->estimatedRows);
  int& preparations = TableOf(table).preparations;
  info->idxNum = preparations =
      preparations % (std::numeric_limits<int>::max() - 1) + 1;
  return given == wanted ? SQLITE_OK : SQLITE_CONSTRAINT;
}

constexpr sqlite3_module kFunctionModule = {
    .xConnect = Connect,
    .xBestIndex = TakeArguments,
    .xDisconnect =
        [](sqlite3_vtab* table) {
          sqlite3_free(table->zErrMsg);
          delete &TableOf(table);
          return SQLITE_OK;
        },
    .xOpen =
        [](sqlite3_vtab* table, sqlite3_vtab_cursor** cursor) {
          return Guard(&table->zErrMsg, [&] {
            *cursor = TableOf(table).function.open().release();
            return absl::OkStatus();
          });
        },
    .xClose =
        [](sqlite3_vtab_cursor* cursor) {
          delete &RowsOf(cursor);
          return SQLITE_OK;
        },
    .xFilter =
        [](sqlite3_vtab_cursor* cursor, int number, const char* /*text*/,
           int count, sqlite3_value** values) {
          RowsOf(cursor).preparation_number = number;
          RowsOf(cursor).table_state = &TableOf(cursor->pVtab).state;
          return Guard(&cursor->pVtab->zErrMsg, [&] {
            return RowsOf(cursor).Start(*TableOf(cursor->pVtab).connection,
                                        Arguments(values, count));
          });
        },
    .xNext =
        [](sqlite3_vtab_cursor* cursor) {
          return Guard(&cursor->pVtab->zErrMsg,
                       [&] { return RowsOf(cursor).Next(); });
        },
    .xEof =
        [](sqlite3_vtab_cursor* cursor) {
          return static_cast<int>(RowsOf(cursor).at_end());
        },
    .xColumn =
        [](sqlite3_vtab_cursor* cursor, sqlite3_context* context, int column) {
          return Guard(&cursor->pVtab->zErrMsg,
                       [&] { return RowsOf(cursor).Column(context, column); });
        },
    .xRowid =
        [](sqlite3_vtab_cursor* cursor, sqlite3_int64* rowid) {
          *rowid = RowsOf(cursor).rowid();
          return SQLITE_OK;
        }};

}  // namespace

absl::Status Misuse(absl::string_view function) {
  return absl::InvalidArgumentError(absl::StrCat(
      function,
      " has wrong arguments; only plan_sql should write calls of it"));
}

// SQLite deletes the client data in both of these, even if it fails.

absl::Status Add(Connection& connection, const Function& function) {
  using Data = ClientData<Function>;
  constexpr auto kCall = Call<&Function::call>;
  const int flags = SQLITE_UTF8 | function.flags;
  const bool slides = function.inverse != nullptr;
  for (int count = function.least; count <= function.most; ++count) {
    auto* const data = new Data{connection.shared_from_this(), function};
    const int code =
        function.finish == nullptr
            ? sqlite3_create_function_v2(connection.db(), function.name, count,
                                         flags, data, kCall, nullptr, nullptr,
                                         Data::Delete)
            : sqlite3_create_window_function(
                  connection.db(), function.name, count, flags, data, kCall,
                  CallWithout<&Function::finish>,
                  slides ? CallWithout<&Function::value> : nullptr,
                  slides ? Call<&Function::inverse> : nullptr, Data::Delete);
    if (code != SQLITE_OK) {
      return LastError(connection.db());
    }
  }
  return absl::OkStatus();
}

absl::Status Add(Connection& connection, const char* name,
                 const TableFunction& function) {
  using Data = ClientData<TableFunction>;
  const int code = sqlite3_create_module_v2(
      connection.db(), name, &kFunctionModule,
      new Data{connection.shared_from_this(), function}, Data::Delete);
  return code == SQLITE_OK ? absl::OkStatus() : LastError(connection.db());
}

}  // namespace firecrest::ext
