#include "ext/host/statement.h"

#include <limits>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/host/own_statements.h"
#include "ext/host/values.h"
#include "sql/text/token.h"

namespace firecrest::ext {
namespace {

int BindOne(sqlite3_stmt* handle, int position, btree::Value value) {
  if (value.type() == btree::Type::kInteger) {
    return sqlite3_bind_int64(handle, position, value.integer());
  }
  if (value.type() == btree::Type::kReal) {
    return sqlite3_bind_double(handle, position, value.real());
  }
  if (value.is_null()) return sqlite3_bind_null(handle, position);
  const absl::string_view bytes = value.bytes().empty() ? "" : value.bytes();
  if (value.type() == btree::Type::kText) {
    return sqlite3_bind_text64(handle, position, bytes.data(), bytes.size(),
                               SQLITE_STATIC, SQLITE_UTF8);
  }
  return sqlite3_bind_blob64(handle, position, bytes.data(), bytes.size(),
                             SQLITE_STATIC);
}

// A statement that is ignored succeeds, but was compiled to nothing.
absl::Status RunInEarnest(Statement& statement,
                          Statement::Parameters parameters,
                          Statement::RowVisitor visit) {
  FC_RETURN_IF_ERROR(statement.Run(parameters, visit));
  sqlite3_stmt* handle = statement.handle();
  if (sqlite3_stmt_readonly(handle) == 0 || sqlite3_column_count(handle) > 0) {
    return absl::OkStatus();
  }
  const char* sql = sqlite3_sql(handle);
  if (sql == nullptr) throw std::bad_alloc();
  const sql::Token verb = sql::TokenAt(sql, 0);
  const bool conditional =
      sql::TokenAt(sql, sql::TokenAt(sql, verb.end()).end()).Is("IF");
  const bool needed =
      !conditional && verb.IsAny({"SELECT", "WITH", "INSERT", "REPLACE",
                                  "CREATE", "ALTER", "DROP"});
  return needed ? IgnoredByAuthorizer(sql) : absl::OkStatus();
}

}  // namespace

absl::Status IgnoredByAuthorizer(absl::string_view sql) {
  return HostError(SQLITE_AUTH,
                   absl::StrCat("firecrest: the authorizer ignores a statement "
                                "that is needed; allow it: ",
                                sql));
}

absl::StatusOr<Statement> Statement::Prepare(sqlite3* db, absl::string_view sql,
                                             unsigned flags) {
  if (sql.size() > std::numeric_limits<int>::max()) {
    return HostError(SQLITE_TOOBIG, "statement too long");
  }
  sqlite3_stmt* handle = nullptr;
  const char* tail = nullptr;
  if (sqlite3_prepare_v3(db, sql.data(), static_cast<int>(sql.size()),
                         SQLITE_PREPARE_PERSISTENT | flags, &handle,
                         &tail) != SQLITE_OK) {
    return LastError(db);
  }
  Statement statement;
  statement.handle_.reset(handle);
  if (handle == nullptr ||
      !sql::SplitScript(sql.substr(tail - sql.data())).empty()) {
    return absl::InvalidArgumentError("expected exactly one SQL statement");
  }
  own_statements::Add(handle);
  return statement;
}

sqlite3_stmt* Statement::Release() {
  own_statements::Remove(handle());
  return handle_.release();
}

void Statement::Finalize::operator()(sqlite3_stmt* handle) const {
  own_statements::Remove(handle);
  sqlite3_finalize(handle);
}

absl::Status Statement::Bind(Parameters parameters) {
  for (int i = 0; i < std::ssize(parameters); ++i) {
    const int code = BindOne(handle(), i + 1, parameters[i]);
    if (code != SQLITE_OK) return HostError(code, sqlite3_errstr(code));
  }
  return absl::OkStatus();
}

absl::Status Statement::Begin(Parameters parameters) {
  return Bind(parameters.subspan(0, sqlite3_bind_parameter_count(handle())));
}

absl::StatusOr<bool> Statement::Step() {
  const int code = sqlite3_step(handle());
  if (code != SQLITE_ROW && code != SQLITE_DONE)
    return LastError(sqlite3_db_handle(handle()));
  return code == SQLITE_ROW;
}

absl::Status Statement::Run(Parameters parameters) {
  return Run(parameters, IgnoreRow);
}

absl::Status Statement::Run(Parameters parameters, RowVisitor visit) {
  const absl::Cleanup reset = [this] {
    sqlite3_reset(handle());
    sqlite3_clear_bindings(handle());
  };
  FC_RETURN_IF_ERROR(Bind(parameters));
  while (true) {
    const int code = sqlite3_step(handle());
    if (code == SQLITE_DONE) return absl::OkStatus();
    if (code != SQLITE_ROW) return LastError(sqlite3_db_handle(handle()));
    FC_RETURN_IF_ERROR(visit(*this));
  }
}

// The values are "unprotected", which is safe here: SQLite holds the
// connection's mutex whenever it calls us.
btree::Value Statement::Column(int column) const {
  return ValueOf(sqlite3_column_value(handle(), column));
}

absl::string_view Statement::Text(int column) const {
  return TextOf(sqlite3_column_value(handle(), column));
}

absl::Status LazyStatement::Run(Statement::Parameters parameters) {
  return Run(parameters, IgnoreRow);
}

absl::Status LazyStatement::Run(Statement::Parameters parameters,
                                Statement::RowVisitor visit) {
  // SQLite may prepare it again in any run.
  const auto length = LiftLimit(db_, SQLITE_LIMIT_SQL_LENGTH);
  const auto variables = LiftLimit(db_, SQLITE_LIMIT_VARIABLE_NUMBER);
  const auto compounds = LiftLimit(db_, SQLITE_LIMIT_COMPOUND_SELECT);
  const auto instructions = LiftLimit(db_, SQLITE_LIMIT_VDBE_OP);
  if (statement_ && sqlite3_stmt_busy(statement_.handle()) == 0) {
    return RunInEarnest(statement_, parameters, visit);
  }
  FC_ASSIGN_OR_RETURN(Statement fresh,
                      Statement::Prepare(db_, sql_, SQLITE_PREPARE_NO_VTAB));
  if (statement_) return RunInEarnest(fresh, parameters, visit);
  statement_ = std::move(fresh);
  return RunInEarnest(statement_, parameters, visit);
}

absl::Status Execute(sqlite3* db, absl::string_view sql,
                     Statement::Parameters parameters) {
  return Execute(db, sql, parameters, IgnoreRow);
}

absl::Status Execute(sqlite3* db, absl::string_view sql,
                     Statement::Parameters parameters,
                     Statement::RowVisitor visit) {
  FC_ASSIGN_OR_RETURN(Statement statement, Statement::Prepare(db, sql));
  return RunInEarnest(statement, parameters, visit);
}

absl::StatusOr<std::vector<std::string>> QueryTexts(
    sqlite3* db, absl::string_view sql, Statement::Parameters parameters,
    int column) {
  std::vector<std::string> texts;
  FC_RETURN_IF_ERROR(Execute(db, sql, parameters, [&](const Statement& row) {
    texts.emplace_back(row.Text(column));
    return absl::OkStatus();
  }));
  return texts;
}

Statement::Parameters ValuesFor(const Statement& statement,
                                Statement::Parameters values) {
  return values.subspan(0, sqlite3_bind_parameter_count(statement.handle()));
}

std::vector<std::string> ColumnNames(sqlite3_stmt* statement) {
  std::vector<std::string> names;
  for (int i = 0; i < sqlite3_column_count(statement); ++i) {
    const char* name = sqlite3_column_name(statement, i);
    if (name == nullptr) throw std::bad_alloc();
    names.emplace_back(name);
  }
  return names;
}

bool ChangesRows(sqlite3_stmt* statement) {
  const char* text = sqlite3_sql(statement);
  if (text == nullptr || sqlite3_stmt_readonly(statement) != 0) return false;
  return sql::TokenAt(text, 0).IsAny(
      {"INSERT", "UPDATE", "DELETE", "REPLACE", "WITH"});
}

bool AnyRunningStatement(sqlite3* db,
                         absl::FunctionRef<bool(sqlite3_stmt*)> test) {
  for (sqlite3_stmt* handle = sqlite3_next_stmt(db, nullptr); handle != nullptr;
       handle = sqlite3_next_stmt(db, handle)) {
    if (sqlite3_stmt_busy(handle) != 0 && test(handle)) return true;
  }
  return false;
}

int CompilationCode(sqlite3* db, int code) {
  const auto reads = [](sqlite3_stmt* running) {
    return sqlite3_stmt_readonly(running) != 0;
  };
  return code == SQLITE_NOMEM && AnyRunningStatement(db, reads) ? SQLITE_ERROR
                                                                : code;
}

LiftedLimits::LiftedLimits(sqlite3* db) : db_(db) {
  for (size_t i = 0; i < kLimits.size(); ++i)
    before_[i] = sqlite3_limit(db, kLimits[i], std::numeric_limits<int>::max());
}

LiftedLimits::~LiftedLimits() {
  for (size_t i = 0; i < kLimits.size(); ++i)
    sqlite3_limit(db_, kLimits[i], before_[i]);
}

}  // namespace firecrest::ext
