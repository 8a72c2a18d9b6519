#include "bench/statements/runner.h"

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

}  // namespace

SqliteRunner::SqliteRunner(Data data, Engine engine)
    : db_(OpenSqlite(data, engine)), engine_(engine) {}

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
  return HasExtension(engine_) ? PrepareAtFrontDoor(db_, sql)
                               : db_.Prepare(sql);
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
