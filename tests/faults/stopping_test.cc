// Work that something else stops: a lock, a quota or an interrupt.

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/hosting.h"
#include "tests/support/temp_directory.h"

namespace firecrest::test {
namespace {

// Adds rows to t (a, b).
std::string Fill(int rows, absl::string_view b = "i % 1000") {
  return absl::StrCat(Counting(rows), "INSERT INTO t SELECT i, ", b, " FROM n");
}

constexpr absl::string_view kState =
    "SELECT count(*), firecrest_check() FROM t";

class StoppingTest : public testing::Test {
 protected:
  StoppingTest() {
    db_.Query("CREATE VIRTUAL TABLE t USING firecrest(a, b, INDEX ib (b))");
    db_.Query(Fill(100));
  }

  const TempDirectory directory_;
  Connection db_{directory_.File("test.db")};
  Connection other_{directory_.File("test.db")};
};

TEST_F(StoppingTest, ABusyCommitCanBeRetriedAfterMoreWrites) {
  other_.Query("BEGIN; SELECT * FROM t");
  db_.Query("BEGIN; DELETE FROM t WHERE a > 90; SAVEPOINT p");
  db_.Query("DELETE FROM t WHERE a > 80");
  EXPECT_EQ(db_.Run("COMMIT").code, SQLITE_BUSY);
  EXPECT_EQ(db_.Value(kState), "80|ok");
  db_.Query("ROLLBACK TO p; INSERT INTO t VALUES (0, 0)");
  EXPECT_EQ(db_.Run("COMMIT").code, SQLITE_BUSY);
  EXPECT_EQ(other_.Value(kState), "100|ok");
  other_.Query("COMMIT");
  db_.Query("COMMIT");
  EXPECT_EQ(other_.Value(kState), "91|ok");
}

TEST_F(StoppingTest, ABusyCommitCanBeGivenUp) {
  other_.Query("BEGIN; SELECT * FROM t");
  for (const char* sql :
       {"DELETE FROM t", "BEGIN; DELETE FROM t; COMMIT",
        "SELECT firecrest_exec('DELETE FROM t; DROP INDEX ib')"}) {
    EXPECT_EQ(db_.Run(sql).code, SQLITE_BUSY) << sql;
    db_.Run("ROLLBACK");
    EXPECT_EQ(db_.Value(kState), "100|ok") << sql;
  }
  EXPECT_EQ(db_.Value("SELECT a FROM t('INDEX (ib)') WHERE b = 7"), "7");
}

TEST_F(StoppingTest, ALockedFileIsBusyNotDamaged) {
  other_.Query("SELECT * FROM sqlite_schema");
  db_.Query("BEGIN EXCLUSIVE");
  for (const char* sql : {"SELECT * FROM t", "SELECT firecrest_check()"}) {
    EXPECT_EQ(other_.Run(sql).code, SQLITE_BUSY) << sql;
  }
  db_.Query("COMMIT");
  EXPECT_EQ(other_.Value(kState), "100|ok");
}

TEST_F(StoppingTest, AStatementWaitsOnceForALockedFile) {
  int waits = 0;
  sqlite3_busy_handler(
      other_.handle(),
      [](void* count, int) {
        ++*static_cast<int*>(count);
        return 0;
      },
      &waits);
  other_.Query("SELECT a FROM t WHERE rowid = 0");
  db_.Query("BEGIN EXCLUSIVE");
  const Statement join = other_.Prepare(
      "SELECT count(*) FROM t x, t y, t z WHERE x.b = 7 AND x.a = y.b AND y.a "
      "= z.b");
  EXPECT_EQ(Drain(join.get()).code, SQLITE_BUSY);
  EXPECT_EQ(waits, 1);
  db_.Query("COMMIT");
  EXPECT_EQ(Drain(join.get()).rows, Rows{"1"});
  // Looking at the lock leaves none behind.
  other_.Prepare("SELECT * FROM t WHERE a > 5 AND b > 5");
  db_.Query("DELETE FROM t");
}

TEST_F(StoppingTest, AQuotaRefusesTheRowsAndKeepsTheRest) {
  db_.Query("PRAGMA max_page_count = 30");
  for (const char* cache : {"64", "0"}) {
    db_.Query(
        absl::StrCat("SELECT firecrest_config('cache_mib', ", cache, ")"));
    EXPECT_EQ(db_.Run(Fill(100, "randomblob(2000)")).code, SQLITE_FULL);
    EXPECT_EQ(db_.Value(kState), "100|ok");
  }
  db_.Query(Fill(10));
  EXPECT_EQ(other_.Value(kState), "110|ok");
}

// Each of these does all its work within one call from SQLite, and from the
// cache. The interrupt comes before that call, so only Firecrest can see it.
TEST(Interrupt, StopsLongWorkEarly) {
  constexpr int kRows = 50'000;
  Connection db;
  db.Query(
      "CREATE VIRTUAL TABLE t USING firecrest(a, b, INDEX ib (b)); "
      "CREATE VIRTUAL TABLE u USING firecrest(x); "
      "INSERT INTO u VALUES (7)");
  db.Query(Fill(kRows, "printf('%d%.500c', i, 'b')"));
  sqlite3_create_function(
      db.handle(), "interrupt", 1, SQLITE_UTF8, nullptr,
      [](sqlite3_context* context, int, sqlite3_value** arguments) {
        sqlite3_interrupt(sqlite3_context_db_handle(context));
        sqlite3_result_value(context, arguments[0]);
      },
      nullptr, nullptr);
  const auto rows_read = [&] {
    return std::stoi(
        db.Value("SELECT sum(natural_reads + indexed_reads + index_entries) "
                 "FROM firecrest_stats"));
  };
  const auto expect_early_stop = [&](const char* sql) {
    const int before = rows_read();
    EXPECT_EQ(db.Run(sql).code, SQLITE_INTERRUPT) << sql;
    EXPECT_LT(rows_read() - before, kRows / 2) << sql;
  };
  expect_early_stop("SELECT a FROM t('NATURAL') WHERE b = interrupt('none')");
  expect_early_stop("SELECT a FROM t('INDEX (ib)') WHERE b > interrupt('')");
  db.Query("SELECT plan('PLAN HASH (u NATURAL, t NATURAL)')");
  expect_early_stop("SELECT b FROM u JOIN t ON a = x AND b > interrupt('')");
  db.Query("SELECT plan(NULL)");
  EXPECT_EQ(db.Value(kState), absl::StrCat(kRows, "|ok"));
}

// The build reads from the cache and writes only at its end, so any SELECT that
// runs in between is Firecrest looking for an interrupt.
TEST(Interrupt, StopsAnIndexBuild) {
  Connection db;
  db.Query("CREATE VIRTUAL TABLE t USING firecrest(a, b)");
  db.Query(Fill(50'000));
  const auto on_statement = [](unsigned, void*, void* data, void*) {
    auto* statement = static_cast<sqlite3_stmt*>(data);
    if (absl::StartsWith(sqlite3_sql(statement), "SELECT CASE")) {
      sqlite3_interrupt(sqlite3_db_handle(statement));
    }
    return 0;
  };
  sqlite3_trace_v2(db.handle(), SQLITE_TRACE_STMT, on_statement, nullptr);
  EXPECT_EQ(db.Run("SELECT firecrest_exec('CREATE INDEX ia ON t (a)')").code,
            SQLITE_INTERRUPT);
  sqlite3_trace_v2(db.handle(), 0, nullptr, nullptr);
  EXPECT_EQ(db.Value(kState), "50000|ok");
  EXPECT_EQ(db.Query("SELECT * FROM firecrest_indices"), Rows());
}

class ProgressTest : public testing::TestWithParam<const char*> {
 protected:
  // How often a handler of this period is called, if it stops at its `last`
  // call.
  int CallsDuring(int period, int last, int expected_code) {
    struct Calls {
      int made;
      int last;
    } calls{0, last};
    const auto handler = [](void* data) -> int {
      Calls& calls = *static_cast<Calls*>(data);
      return ++calls.made == calls.last;
    };
    sqlite3_progress_handler(db_.handle(), period, handler, &calls);
    EXPECT_EQ(db_.Run(GetParam()).code, expected_code);
    sqlite3_progress_handler(db_.handle(), 0, nullptr, nullptr);
    return calls.made;
  }

  Connection db_;
};

// SQLite itself runs too few instructions in these to call the handler.
TEST_P(ProgressTest, AHandlerGetsItsTurnsAndCanStopTheWork) {
  db_.Query(
      "CREATE VIRTUAL TABLE t USING firecrest(a INTEGER, b INTEGER, INDEX ib "
      "(b)); "
      "CREATE TABLE few(x INTEGER)");
  db_.Query(Fill(60'000, "i * 7919 % 60013"));
  db_.Query(Counting(50) + "INSERT INTO few SELECT -i FROM n");
  const int turns = CallsDuring(1000, /*last=*/-1, SQLITE_OK);
  EXPECT_GE(turns, 4);
  EXPECT_GE(CallsDuring(100, /*last=*/-1, SQLITE_OK), 5 * turns);
  EXPECT_EQ(CallsDuring(1000, /*last=*/2, SQLITE_INTERRUPT), 2);
  EXPECT_EQ(db_.Value(kState), "60000|ok");
}

INSTANTIATE_TEST_SUITE_P(
    Work, ProgressTest,
    testing::Values(
        "SELECT a FROM few CROSS JOIN t('NATURAL') WHERE a < x",
        "SELECT a FROM few CROSS JOIN t('INDEX (ib)') WHERE b > x AND a < x",
        "SELECT firecrest_exec('CREATE INDEX i ON t (b, a); DROP INDEX i')"));

}  // namespace
}  // namespace firecrest::test
