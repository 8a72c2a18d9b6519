// Which statements the front door has the engine run on a mirror.

#include <string>

#include "absl/strings/str_cat.h"
#include "gtest/gtest.h"
#include "tests/ext/mirror/fixture.h"

namespace firecrest::test {
namespace {

class MirrorGain : public testing::Test {
 protected:
  MirrorGain() {
    db_.Query(R"(
      CREATE TABLE t(id INTEGER PRIMARY KEY, k INT, flag INT, s TEXT, u INT);
      WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 5000)
      INSERT INTO t SELECT i, i - 9, iif(i = 7, 2, i % 2), 's' || i, i FROM n;
      CREATE INDEX "by k" ON t(k);
      CREATE INDEX by_flag ON t(flag);
      CREATE INDEX by_s ON t(s COLLATE NOCASE);
      CREATE INDEX by_u ON t(u) WHERE u > 9;
      SELECT firecrest_mirror('t'))");
  }

  bool RunsInEngine(const std::string& sql) {
    const int64_t runs = db_.EngineRuns();
    db_.Query(db_.Value(absl::StrCat("SELECT plan_sql(", Quote(sql), ")")));
    return db_.EngineRuns() > runs;
  }

  bool RunsInEngineWhere(const char* condition) {
    return RunsInEngine(absl::StrCat("SELECT sum(u) FROM t WHERE ", condition));
  }

  Connection db_;
};

TEST_F(MirrorGain, SqliteKeepsASearchThatAnIndexLeavesFewRows) {
  for (const char* condition :
       {"id = ? AND u > 3", "id BETWEEN 5 AND 60", "k = -3", "k > 4900;",
        "k >= 10 AND flag = 1 AND k < 90", "k IN (1, '2', 3.0) ORDER BY 1",
        R"(("t"."k" < 50 AND "t"."u" % 2))", "flag = 2 AND k > 0"})
    EXPECT_FALSE(RunsInEngineWhere(condition)) << condition;
}

TEST_F(MirrorGain, TheEngineTakesOneThatReadsMany) {
  for (const char* condition :
       {"k > 100", "flag = 1", "k = 5 or u > 0", "id = 5 or u > 0",
        "NOT (k = 5)", "NOT k = 5", "u - k = 9", "k < 5 + u", "k IN (1, u)",
        "CASE WHEN u AND k = 5 AND u THEN 0 ELSE 1 END", "iif(k = 5, 0, 1)",
        "s = 's5'"})
    EXPECT_TRUE(RunsInEngineWhere(condition)) << condition;
  EXPECT_TRUE(RunsInEngine("SELECT count(*) FILTER (WHERE id = 5) FROM t"));
}

TEST_F(MirrorGain, ALaterPartOfAKeyGivesSqliteNoOrder) {
  db_.Query(
      "SELECT firecrest_unmirror('t'); DROP INDEX by_u; CREATE INDEX by_two ON "
      "t(flag, u); SELECT firecrest_mirror('t')");
  EXPECT_TRUE(
      RunsInEngine("SELECT * FROM t WHERE s LIKE '%s777%' ORDER BY u LIMIT 3"));
}

TEST_F(MirrorGain, ALongLogIsAppliedOverSeveralQueries) {
  // No write may fold it.
  db_.Query(
      "CREATE TEMP TRIGGER refuse BEFORE DELETE ON firecrest_t_fclog BEGIN "
      "SELECT RAISE(FAIL, 'no'); END; UPDATE t SET u = -u");
  int refusals = 0;
  while (!RunsInEngineWhere("k > 100")) ASSERT_LT(++refusals, 200);
  EXPECT_GT(refusals, 2);
  constexpr char kSums[] =
      "SELECT sum(u), sum(k), max(s) FROM t WHERE flag = 1";
  db_.Query("SELECT firecrest_config('block_rows', 0)");
  EXPECT_EQ(ThroughFrontDoor(db_, kSums).rows, db_.Query(kSums));
}

TEST_F(MirrorGain, AQueryReadsOnlyItsColumnsOfTheLoggedRows) {
  int calls = 0;
  sqlite3_create_function(
      db_.handle(), "counted", 1, SQLITE_UTF8 | SQLITE_DETERMINISTIC, &calls,
      [](sqlite3_context* context, int, sqlite3_value** arguments) {
        ++*static_cast<int*>(sqlite3_user_data(context));
        sqlite3_result_value(context, arguments[0]);
      },
      nullptr, nullptr);
  db_.Query(
      "ALTER TABLE t ADD costly AS (counted(u)); SELECT firecrest_refresh();"
      "UPDATE t SET u = 0 WHERE id <= 50");
  calls = 0;
  EXPECT_TRUE(RunsInEngineWhere("k > 100"));
  EXPECT_EQ(calls, 0);
  EXPECT_TRUE(RunsInEngineWhere("costly > 100"));
  EXPECT_EQ(calls, 50);
}

TEST_F(MirrorGain, BlockRowsStillDecides) {
  db_.Query("SELECT firecrest_config('block_rows', 0)");
  EXPECT_TRUE(RunsInEngineWhere("k BETWEEN 5 AND 60"));
}

}  // namespace
}  // namespace firecrest::test
