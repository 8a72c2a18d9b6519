#include "tests/support/statement_cache.h"

namespace firecrest::test {
namespace {

void Bind(Connection& db, const std::string& parameters,
          sqlite3_stmt* statement) {
  sqlite3_clear_bindings(statement);
  if (parameters.empty()) return;
  const Statement values = db.Prepare("SELECT " + parameters);
  sqlite3_step(values.get());
  for (int i = 0; i < sqlite3_column_count(values.get()); ++i)
    sqlite3_bind_value(statement, i + 1, sqlite3_column_value(values.get(), i));
}

}  // namespace

Result RunWith(Connection& db, const std::string& sql, const Extras& extras) {
  if (extras.parameters.empty() && extras.meanwhile.empty()) return db.Run(sql);
  return StatementCache().Run(db, sql, extras);
}

Result StatementCache::Run(Connection& db, const std::string& sql,
                           const Extras& extras) {
  Statement& statement = statements_[sql];
  if (statement == nullptr) {
    sqlite3_stmt* prepared = nullptr;
    if (sqlite3_prepare_v2(db.handle(), sql.c_str(), -1, &prepared, nullptr) !=
        SQLITE_OK) {
      return LastError(db.handle());
    }
    statement.reset(prepared);
  }
  Bind(db, extras.parameters, statement.get());
  Result interlude;
  const Result result = Drain(statement.get(), [&](size_t rows) {
    if (interlude.ok() && (rows == 1 || rows == 8 || rows == 64))
      interlude = db.Run(extras.meanwhile);
  });
  return interlude.ok() ? result : interlude;
}

}  // namespace firecrest::test
