#include "tests/support/connection.h"

#include <cstdlib>
#include <stdexcept>
#include <utility>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"

namespace firecrest::test {
namespace {

// SQLite's own conversion to text differs between releases.
std::string FormatReal(double value, Format format) {
  if (value == 0) return "0.0";  // A REAL column drops the sign of zero.
  std::string text =
      absl::StrFormat("%.*g", format == Format::kPlain ? 15 : 17, value);
  if (text.find_first_of(".en") == std::string::npos) text += ".0";
  return text;
}

std::string FormatCell(sqlite3_stmt* statement, int column, Format format) {
  const auto bytes = [&](const void* data) {
    return absl::string_view(static_cast<const char*>(data),
                             sqlite3_column_bytes(statement, column));
  };
  switch (sqlite3_column_type(statement, column)) {
    case SQLITE_INTEGER:
      return absl::StrCat(sqlite3_column_int64(statement, column));
    case SQLITE_FLOAT:
      return FormatReal(sqlite3_column_double(statement, column), format);
    case SQLITE_TEXT: {
      const auto text = bytes(sqlite3_column_text(statement, column));
      return format == Format::kPlain ? std::string(text) : Quote(text);
    }
    case SQLITE_BLOB: {
      const auto blob = bytes(sqlite3_column_blob(statement, column));
      return absl::StrCat("x'", absl::BytesToHexString(blob), "'");
    }
    default:
      return "NULL";
  }
}

const char* ExtensionPath() {
  const char* path = std::getenv("FIRECREST_LIBRARY");
  return path != nullptr ? path : FIRECREST_EXTENSION;
}

[[noreturn]] void Fail(absl::string_view action, absl::string_view reason) {
  throw std::runtime_error(absl::StrCat(action, ": ", reason));
}

}  // namespace

std::string FormatRow(sqlite3_stmt* statement, Format format) {
  std::string row;
  for (int i = 0; i < sqlite3_column_count(statement); ++i) {
    absl::StrAppend(&row, i > 0 ? "|" : "", FormatCell(statement, i, format));
  }
  return row;
}

Result LastError(sqlite3* db) {
  return {.code = sqlite3_extended_errcode(db), .error = sqlite3_errmsg(db)};
}

Result Drain(sqlite3_stmt* statement) {
  return Drain(statement, [](size_t) {});
}

Result Drain(sqlite3_stmt* statement,
             absl::FunctionRef<void(size_t)> after_row) {
  Result result;
  int code = SQLITE_OK;
  while ((code = sqlite3_step(statement)) == SQLITE_ROW) {
    result.rows.push_back(FormatRow(statement, Format::kPlain));
    result.literals.push_back(FormatRow(statement, Format::kLiteral));
    after_row(result.rows.size());
  }
  if (code != SQLITE_DONE) result = LastError(sqlite3_db_handle(statement));
  sqlite3_reset(statement);
  return result;
}

std::string Quote(absl::string_view text) {
  return absl::StrCat("'", absl::StrReplaceAll(text, {{"'", "''"}}), "'");
}

Connection::Connection(const std::string& path, int flags)
    : Connection(Ordinary(path, flags)) {
  sqlite3_db_config(handle(), SQLITE_DBCONFIG_ENABLE_LOAD_EXTENSION, 1,
                    nullptr);
  char* error = nullptr;
  if (sqlite3_load_extension(handle(), ExtensionPath(), nullptr, &error) !=
      SQLITE_OK) {
    const std::unique_ptr<char, void (*)(void*)> owner(error, sqlite3_free);
    Fail(ExtensionPath(), absl::NullSafeStringView(error));
  }
}

Connection Connection::Ordinary(const std::string& path, int flags) {
  sqlite3* db = nullptr;
  const int code = sqlite3_open_v2(path.c_str(), &db, flags, nullptr);
  Connection connection(db);
  if (code != SQLITE_OK) Fail(path, sqlite3_errstr(code));
  return connection;
}

Result Connection::Run(absl::string_view sql) {
  Result result;
  while (result.ok() && !sql.empty()) {
    sqlite3_stmt* prepared = nullptr;
    const char* tail = nullptr;
    if (sqlite3_prepare_v2(handle(), sql.data(), static_cast<int>(sql.size()),
                           &prepared, &tail) != SQLITE_OK) {
      return LastError(handle());
    }
    if (prepared == nullptr) break;
    result = Drain(Statement(prepared).get());
    sql.remove_prefix(tail - sql.data());
  }
  return result;
}

Rows Connection::Query(absl::string_view sql) {
  Result result = Run(sql);
  if (!result.ok()) Fail(sql, result.error);
  return std::move(result.rows);
}

std::string Connection::Value(absl::string_view sql) {
  Rows rows = Query(sql);
  if (rows.size() != 1) Fail(sql, absl::StrCat(rows.size(), " rows, not one"));
  return std::move(rows.front());
}

int64_t Connection::Counter(absl::string_view key) {
  const Result result =
      Run(absl::StrCat("SELECT firecrest_config(", Quote(key), ")"));
  return result.ok() ? std::stoll(result.rows.front()) : 0;
}

Statement Connection::Prepare(absl::string_view sql) {
  sqlite3_stmt* statement = nullptr;
  if (sqlite3_prepare_v2(handle(), sql.data(), static_cast<int>(sql.size()),
                         &statement, nullptr) != SQLITE_OK) {
    Fail(sql, sqlite3_errmsg(handle()));
  }
  return Statement(statement);
}

}  // namespace firecrest::test
