#include "tests/fuzz/sandbox.h"

#include <stdexcept>
#include <utility>

#include "absl/strings/str_cat.h"

namespace firecrest::test {
namespace {

constexpr int kInstructionsPerStep = 1000;
constexpr int kStepsPerStatement = 300;
constexpr int kMaxValueBytes = 1 << 20;

}  // namespace

void Require(bool holds, absl::string_view promise) {
  if (!holds) throw std::runtime_error(absl::StrCat("broken: ", promise));
}

Sandbox::Sandbox(Connection db) : db_(std::move(db)) {
  db_.Query("PRAGMA temp_store = MEMORY");
  sqlite3_enable_load_extension(db_.handle(), 0);
  sqlite3_limit(db_.handle(), SQLITE_LIMIT_ATTACHED, 0);
  sqlite3_limit(db_.handle(), SQLITE_LIMIT_LENGTH, kMaxValueBytes);
  sqlite3_progress_handler(
      db_.handle(), kInstructionsPerStep,
      [](void* left) -> int { return --*static_cast<int*>(left) < 0; },
      &steps_left_);
}

Result Sandbox::Try(absl::string_view sql, absl::string_view parameter) {
  steps_left_ = kStepsPerStatement;
  sqlite3_stmt* prepared = nullptr;
  const int code =
      sqlite3_prepare_v2(db_.handle(), sql.data(), static_cast<int>(sql.size()),
                         &prepared, nullptr);
  const Statement statement(prepared);
  Result result{.code = code, .error = sqlite3_errmsg(db_.handle())};
  if (statement != nullptr) {
    if (!parameter.empty()) {
      sqlite3_bind_text64(prepared, 1, parameter.data(), parameter.size(),
                          SQLITE_STATIC, SQLITE_UTF8);
    }
    result = Drain(prepared);
  }
  Require(result.code != SQLITE_INTERNAL && result.code != SQLITE_MISUSE &&
              result.code != SQLITE_NOMEM,
          absl::StrCat("no error like \"", result.error, "\" from ", sql));
  return result;
}

std::string Sandbox::Check() {
  const Result result = Try("SELECT firecrest_check()");
  return result.ok() ? result.rows.front() : result.error;
}

}  // namespace firecrest::test
