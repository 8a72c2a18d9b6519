#include "ext/host/pacer.h"

#include "absl/cleanup/cleanup.h"
#include "ext/host/errors.h"

namespace firecrest::ext {
namespace {

// Each takes two of the cheapest instructions.
constexpr int kIdleBranches = 128;

std::string IdleSql() {
  std::string sql = "SELECT CASE";
  for (int i = 0; i < kIdleBranches; ++i) sql += " WHEN NULL THEN 0";
  return sql + " END";
}

}  // namespace

Pacer::Pacer(sqlite3* db) : idle_(db, IdleSql()) {}

absl::Status Pacer::Run() {
  steps_ = 0;
  // Preparing it may disconnect the last table.
  AddTable();
  const absl::Cleanup done = [this] { RemoveTable(); };
  const absl::Status status = idle_.Run();
  return IsFatal(status) ? status : absl::OkStatus();
}

}  // namespace firecrest::ext
