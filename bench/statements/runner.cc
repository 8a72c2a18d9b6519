#include "bench/statements/runner.h"

#include <dlfcn.h>

#include <chrono>
#include <stdexcept>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/flags/flag.h"
#include "bench/timing.h"

ABSL_FLAG(int, patience, 20, "Seconds after which a statement is stopped");

namespace firecrest::bench {
namespace {

using Clock = std::chrono::steady_clock;

constexpr int kStepsBetweenChecks = 10'000;

int IsPast(void* deadline) {
  return Clock::now() > *static_cast<Clock::time_point*>(deadline) ? 1 : 0;
}

// Linking would tie the program to one build of the extension. SQLite makes the
// symbols of the one that it has loaded global.
decltype(&sqlite3_prepare_v2) FrontDoor() {
  void* symbol = dlsym(RTLD_DEFAULT, "firecrest_prepare");
  if (symbol == nullptr) throw std::runtime_error("no firecrest_prepare");
  return reinterpret_cast<decltype(&sqlite3_prepare_v2)>(symbol);
}

}  // namespace

SqliteRunner::SqliteRunner(Data data, Engine engine)
    : db_(OpenSqlite(data, engine)),
      prepare_(engine == Engine::kOrdinary ? sqlite3_prepare_v2 : FrontDoor()) {
}

Runner::Answer SqliteRunner::Ask(const std::string& sql) {
  const Clock::time_point start = Clock::now();
  Clock::time_point deadline =
      start + std::chrono::seconds(absl::GetFlag(FLAGS_patience));
  sqlite3_progress_handler(db_.handle(), kStepsBetweenChecks, IsPast,
                           &deadline);
  const absl::Cleanup remove_handler = [&] {
    sqlite3_progress_handler(db_.handle(), 0, nullptr, nullptr);
  };
  test::Result result = test::Drain(Prepare(sql).get());
  const std::chrono::duration<double> taken = Clock::now() - start;
  if (result.code == SQLITE_INTERRUPT) return {taken.count()};
  if (!result.ok()) throw std::runtime_error(result.error);
  return {taken.count(), std::move(result.rows)};
}

double SqliteRunner::Seconds(const std::string& sql) {
  return Time([&] { return Execute(Prepare(sql).get()); }, kShortestSample)
      .seconds;
}

double SqliteRunner::SecondsToPrepare(const std::string& sql) {
  const auto prepare = [&] {
    Prepare(sql);
    return uint64_t{0};
  };
  return Time(prepare, kShortestSample).seconds;
}

test::Statement SqliteRunner::Prepare(const std::string& sql) {
  sqlite3_stmt* statement = nullptr;
  if (prepare_(db_.handle(), sql.c_str(), -1, &statement, nullptr) !=
      SQLITE_OK) {
    throw std::runtime_error(sqlite3_errmsg(db_.handle()));
  }
  return test::Statement(statement);
}

Runner::Answer DuckDbRunner::Ask(const std::string& sql) {
  DuckDb::Reply reply = duckdb_->Run(sql);
  return {reply.seconds, std::move(reply.rows)};
}

double DuckDbRunner::Seconds(const std::string& sql) {
  double total = 0;
  int runs = 0;
  for (; total < kShortestSample; ++runs) total += duckdb_->Run(sql).seconds;
  return total / runs;
}

}  // namespace firecrest::bench
