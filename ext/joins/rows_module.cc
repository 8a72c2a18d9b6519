#include "ext/joins/rows_module.h"

#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/host/lifted_limit.h"
#include "ext/host/statement.h"
#include "ext/host/values.h"
#include "sql/lowering/runtime.h"

namespace firecrest::ext {
namespace {

using SharedBuffer = std::shared_ptr<Buffer>;

constexpr char kPointerType[] = "firecrest_buffer";

// Then come the slots, each under all of its types.
enum Column : uint8_t { kBuffer, kKey, kRow, kMatch, kFirstSlot };
constexpr int kAffinities = sql::kAffinityLetters.size();
constexpr int kCollatedTypes = kAffinities * sql::kCollationLetters.size();

size_t SlotOf(int column) {
  const int position = column - kFirstSlot;
  const int plain = position - sql::kCollatedSlots * kCollatedTypes;
  return plain < 0 ? position / kCollatedTypes
                   : sql::kCollatedSlots + plain / kAffinities;
}

std::string Declaration() {
  static constexpr absl::string_view kTypes[] = {"BLOB", "TEXT", "NUMERIC",
                                                 "INTEGER", "REAL"};
  static constexpr absl::string_view kCollations[] = {"", " COLLATE NOCASE",
                                                      " COLLATE RTRIM"};
  std::string sql =
      "CREATE TABLE x(rdb$buffer HIDDEN, rdb$key HIDDEN, rdb$row, rdb$match "
      "HIDDEN";
  for (int slot = 0; slot < sql::kSlots; ++slot) {
    const int types = slot < sql::kCollatedSlots ? kCollatedTypes : kAffinities;
    for (int type = 0; type < types; ++type) {
      const int affinity = type % kAffinities;
      const int collation = type / kAffinities;
      absl::StrAppend(
          &sql, ", ",
          sql::SlotName(slot, static_cast<btree::Affinity>(affinity),
                        static_cast<btree::Collation>(collation)),
          " ", kTypes[affinity], kCollations[collation]);
    }
  }
  return sql + ")";
}

struct Cursor : sqlite3_vtab_cursor {
  BufferCursor rows;
  bool padded = false;  // A row of NULLs comes after the last.
};

Cursor& CursorOf(sqlite3_vtab_cursor* base) {
  return *static_cast<Cursor*>(base);
}

int Connect(sqlite3* db, void* /*data*/, int /*count*/,
            const char* const* /*arguments*/, sqlite3_vtab** table,
            char** error) {
  const int code = Guard(error, [&] {
    // A statement uses only as many of the columns as its own tables have.
    const LiftedLimit columns(db, SQLITE_LIMIT_COLUMN);
    const LiftedLimit text(db, SQLITE_LIMIT_SQL_LENGTH);
    const LiftedLimit string(db, SQLITE_LIMIT_LENGTH);
    if (sqlite3_declare_vtab(db, Declaration().c_str()) != SQLITE_OK)
      return LastError(db);
    sqlite3_vtab_config(db, SQLITE_VTAB_INNOCUOUS);
    *table = new sqlite3_vtab();
    return absl::OkStatus();
  });
  return CompilationCode(db, code);
}

int BestIndex(sqlite3_vtab* /*table*/, sqlite3_index_info* info) {
  bool given[kKey + 1] = {};
  for (int i = 0; i < info->nConstraint; ++i) {
    const auto& constraint = info->aConstraint[i];
    const int column = constraint.iColumn;
    if ((column != kBuffer && column != kKey) ||
        constraint.op != SQLITE_INDEX_CONSTRAINT_EQ || given[column]) {
      continue;
    }
    if (constraint.usable == 0) return SQLITE_CONSTRAINT;
    given[column] = true;
    info->aConstraintUsage[i] = {.argvIndex = column + 1, .omit = 1};
  }
  // Lowering has fixed the order, so the figures matter little.
  info->estimatedRows = given[kKey] ? 2 : 1000;
  info->estimatedCost = static_cast<double>(info->estimatedRows);
  return given[kBuffer] ? SQLITE_OK : SQLITE_CONSTRAINT;
}

absl::Status Start(Cursor& cursor, sqlite3_value* pointer, sqlite3_value* key) {
  const auto* buffer =
      static_cast<SharedBuffer*>(sqlite3_value_pointer(pointer, kPointerType));
  if (buffer == nullptr) {
    return absl::FailedPreconditionError(
        "a join's buffer did not reach firecrest_rows; use JOIN in the plan");
  }
  cursor.padded = false;
  if (key == nullptr) return cursor.rows.Scan(*buffer);
  const btree::Value value = ValueOf(key);
  if (value.type() != btree::Type::kInteger) {
    return cursor.rows.Probe(*buffer, value.has_bytes() ? value.bytes() : "");
  }
  cursor.padded = value.integer() == sql::kRowsAndPadding;
  return cursor.rows.Scan(*buffer);
}

int Filter(sqlite3_vtab_cursor* base, int /*number*/, const char* /*text*/,
           int count, sqlite3_value** arguments) {
  return Guard(&base->pVtab->zErrMsg, [&] {
    return Start(CursorOf(base), arguments[kBuffer],
                 count > kKey ? arguments[kKey] : nullptr);
  });
}

int Next(sqlite3_vtab_cursor* base) {
  Cursor& cursor = CursorOf(base);
  if (cursor.rows.at_end()) {
    cursor.padded = false;
    return SQLITE_OK;
  }
  return Guard(&base->pVtab->zErrMsg, [&] { return cursor.rows.Next(); });
}

absl::Status SetColumn(BufferCursor& rows, sqlite3_context* context,
                       int column) {
  if (column == kBuffer || column == kKey) {
    // Comparing it would lose every row without a word.
    return absl::FailedPreconditionError(
        "SQLite did not pass a join's buffer on from here; use JOIN in the "
        "plan");
  }
  if (rows.at_end()) return absl::OkStatus();
  if (column >= kFirstSlot) {
    SetResult(context, rows.value(SlotOf(column)));
  } else if (column == kRow) {
    sqlite3_result_int64(context, rows.number());
  } else {
    rows.Mark();
    sqlite3_result_int(context, 1);
  }
  return absl::OkStatus();
}

sqlite3_module MakeModule() {
  sqlite3_module module = {};
  module.xConnect = Connect;
  module.xBestIndex = BestIndex;
  module.xDisconnect = [](sqlite3_vtab* table) {
    delete table;
    return SQLITE_OK;
  };
  module.xOpen = [](sqlite3_vtab* /*table*/, sqlite3_vtab_cursor** cursor) {
    *cursor = new (std::nothrow) Cursor();
    return *cursor != nullptr ? SQLITE_OK : SQLITE_NOMEM;
  };
  module.xClose = [](sqlite3_vtab_cursor* base) {
    delete &CursorOf(base);
    return SQLITE_OK;
  };
  module.xFilter = Filter;
  module.xNext = Next;
  module.xEof = [](sqlite3_vtab_cursor* base) {
    return static_cast<int>(CursorOf(base).rows.at_end() &&
                            !CursorOf(base).padded);
  };
  module.xColumn = [](sqlite3_vtab_cursor* base, sqlite3_context* context,
                      int column) {
    Guard(context,
          [&] { return SetColumn(CursorOf(base).rows, context, column); });
    return SQLITE_OK;
  };
  module.xRowid = [](sqlite3_vtab_cursor* base, sqlite3_int64* rowid) {
    const BufferCursor& rows = CursorOf(base).rows;
    *rowid = rows.at_end() ? -1 : rows.number();
    return SQLITE_OK;
  };
  return module;
}

}  // namespace

const sqlite3_module& RowsModule() {
  static const sqlite3_module module = MakeModule();
  return module;
}

void SetBufferResult(sqlite3_context* context, std::unique_ptr<Buffer> buffer) {
  sqlite3_result_pointer(
      context, new SharedBuffer(std::move(buffer)), kPointerType,
      [](void* shared) { delete static_cast<SharedBuffer*>(shared); });
}

}  // namespace firecrest::ext
