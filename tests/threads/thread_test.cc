// `scripts/test thread` runs these under ThreadSanitizer.

#include <functional>
#include <string>
#include <thread>
#include <vector>

#include "absl/strings/str_cat.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/temp_directory.h"

namespace firecrest::test {
namespace {

constexpr int kThreads = 4;
constexpr int kRounds = 5;

constexpr absl::string_view kCreate =
    "CREATE VIRTUAL TABLE t USING firecrest("
    "a INTEGER CHECK (a >= 0), b TEXT, INDEX ia (a), INDEX ib (b))";

// With no lock of SQLite's to hide a race behind.
constexpr int kFlags = Connection::kReadWrite | SQLITE_OPEN_NOMUTEX;

void OnThreads(const std::function<void(int thread)>& body) {
  std::vector<std::jthread> threads;
  threads.reserve(kThreads);
  for (int i = 0; i < kThreads; ++i) {
    threads.emplace_back([&body, i] { EXPECT_NO_THROW(body(i)); });
  }
}

// Adds 100 rows that have `a`, and finds them again in several ways.
void WriteAndRead(Connection& db, int a) {
  db.Query(absl::StrCat(
      "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n "
      "WHERE i < 100) INSERT INTO t SELECT ",
      a, ", 'b' || i FROM n"));
  const std::string join = absl::StrCat(
      "SELECT count(*) FROM t x JOIN t y USING (a, b) WHERE x.a = ", a);
  EXPECT_EQ(db.Value(join), "100");
  const std::string plan = "PLAN HASH (x INDEX (ia), y NATURAL)";
  EXPECT_EQ(db.Value(db.Value(absl::StrCat("SELECT plan_sql(", Quote(join),
                                           ", ", Quote(plan), ")"))),
            "100");
  db.Query(absl::StrCat("SELECT plan_explain(", Quote(join), ", 'analyze')"));
  EXPECT_EQ(db.Value("SELECT firecrest_check()"), "ok");
}

TEST(Threads, EachLoadsAndUsesADatabaseOfItsOwn) {
  OnThreads([](int /*thread*/) {
    for (int round = 0; round < kRounds; ++round) {
      Connection db(":memory:", kFlags);
      db.Query(kCreate);
      WriteAndRead(db, round);
    }
  });
}

TEST(Threads, ShareAFile) {
  const TempDirectory directory;
  const std::string path = directory.File("test.db");
  Connection(path).Query(kCreate);
  OnThreads([&](int thread) {
    Connection db(path, kFlags);
    sqlite3_busy_timeout(db.handle(), 60'000);
    db.Query("PRAGMA synchronous = OFF");
    for (int round = 0; round < kRounds; ++round) {
      WriteAndRead(db, thread * kRounds + round);
    }
  });
  EXPECT_EQ(Connection(path).Value("SELECT count(*) FROM t"),
            absl::StrCat(kThreads * kRounds * 100));
}

TEST(Threads, HandTheirPagesOnWhileOneWrites) {
  const TempDirectory directory;
  const std::string path = directory.File("test.db");
  Connection first(path);
  first.Query(absl::StrCat("PRAGMA journal_mode = WAL;", kCreate));
  WriteAndRead(first, 0);
  OnThreads([&](int thread) {
    for (int round = 1; round <= 4 * kRounds; ++round) {
      Connection db(path, kFlags);
      sqlite3_busy_timeout(db.handle(), 60'000);
      if (thread == 0 && round % kRounds == 0) WriteAndRead(db, round);
      EXPECT_EQ(db.Value("SELECT count(*) % 100, count(DISTINCT b) FROM t"),
                "0|100");
    }
  });
}

}  // namespace
}  // namespace firecrest::test
