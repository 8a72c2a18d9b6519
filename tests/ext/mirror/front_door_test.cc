// A statement that the front door has prepared for a mirror takes no lock of
// its own, and never goes stale.

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "ext/firecrest.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/temp_directory.h"

namespace firecrest::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr char kTotals[] = "SELECT g, sum(pay) FROM t GROUP BY g";

class MirroredQuery : public testing::Test {
 protected:
  MirroredQuery() {
    db_.Query(R"(
      PRAGMA journal_mode = WAL;
      CREATE TABLE t(id INTEGER PRIMARY KEY, g TEXT, pay INT);
      CREATE TABLE o(k TEXT, name);
      CREATE VIEW w AS SELECT * FROM t WHERE id > 10;
      WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 9000)
      INSERT INTO t SELECT i, char(97 + i % 2), 10 FROM n;
      INSERT INTO o VALUES ('a', 'x'), ('B', 'y');
      SELECT firecrest_mirror('t'), firecrest_config('block_rows', 0))");
  }

  Statement Prepare(const std::string& sql) {
    sqlite3_stmt* statement = nullptr;
    EXPECT_EQ(
        firecrest_prepare(db_.handle(), sql.c_str(), -1, &statement, nullptr),
        SQLITE_OK)
        << sqlite3_errmsg(db_.handle());
    return Statement(statement);
  }

  // The statement stays prepared while `changer` makes each of the changes.
  void ExpectToFollow(const std::string& sql, Connection& changer,
                      const std::vector<std::string>& changes) {
    const Statement statement = Prepare(sql);
    const int64_t runs = db_.EngineRuns();
    Rows before = Drain(statement.get()).rows;
    EXPECT_EQ(db_.EngineRuns(), runs + 1);
    for (const std::string& change : changes) {
      changer.Query(change);
      const Result result = Drain(statement.get());
      EXPECT_EQ(result.error, "") << change;
      EXPECT_EQ(result.rows, db_.Query(sql)) << change;
      EXPECT_NE(result.rows, std::exchange(before, result.rows)) << change;
    }
    EXPECT_EQ(db_.EngineFallbacks(), 0);
  }

  TempDirectory directory_;
  Connection db_{directory_.File("a.db")};
  Connection other_ = Connection::Ordinary(directory_.File("a.db"));
};

// The limit is part of the plan, and no parameter or write shows its change.
TEST_F(MirroredQuery, KeepsAPlanOnlyWhileItsValuesStay) {
  int limit = 0;
  sqlite3_create_function(
      db_.handle(), "page_size", 0, SQLITE_UTF8 | SQLITE_DETERMINISTIC, &limit,
      [](sqlite3_context* context, int /*count*/, sqlite3_value** /*values*/) {
        sqlite3_result_int(context,
                           *static_cast<int*>(sqlite3_user_data(context)));
      },
      nullptr, nullptr);
  const Statement statement =
      Prepare("SELECT id FROM t ORDER BY id + pay DESC LIMIT page_size()");
  for (const int rows : {2, 2, 3000, 1}) {
    limit = rows;
    EXPECT_EQ(Drain(statement.get()).rows.size(), rows);
  }
  EXPECT_EQ(db_.EngineRuns(), 4);
}

TEST_F(MirroredQuery, IsSeldomHandedOverWhileItKeepsTurningOutTiny) {
  db_.Query("SELECT firecrest_config('block_rows', 2000)");
  const auto handed_over_of = [this](int times, int rows) {
    int handed = 0;
    for (int i = 0; i < times; ++i) {
      const Statement statement =
          Prepare("SELECT g, sum(pay) FROM t WHERE id < ? GROUP BY g; ");
      sqlite3_bind_int(statement.get(), 1, rows);
      EXPECT_EQ(Drain(statement.get()).rows.size(), 2);
      handed +=
          absl::StrContains(sqlite3_sql(statement.get()), "firecrest_start")
              ? 1
              : 0;
    }
    return handed;
  };
  // The looks are at 1, 2, 4, 8, 16, 32 and 48.
  EXPECT_EQ(handed_over_of(8, /*rows=*/5), 4);
  EXPECT_EQ(handed_over_of(32, /*rows=*/5), 2);
  EXPECT_EQ(handed_over_of(32, /*rows=*/9000), 25);
}

TEST_F(MirroredQuery, FollowsAViewThatIsRedefined) {
  ExpectToFollow(
      "SELECT g, count(*) FROM w GROUP BY g", other_,
      {"DROP VIEW w; CREATE VIEW w AS SELECT * FROM t WHERE id > 8000",
       "DROP VIEW w; CREATE TABLE w(g)"});
}

TEST_F(MirroredQuery, FollowsAnOrdinaryTableThatIsReplaced) {
  ExpectToFollow("SELECT name, count(*) FROM o JOIN t ON k = g GROUP BY name",
                 other_,
                 {"DROP TABLE o; CREATE TABLE o(k TEXT COLLATE NOCASE, name); "
                  "INSERT INTO o VALUES ('a', 'x'), ('B', 'y')",
                  "ALTER TABLE o RENAME TO p; CREATE VIEW o AS SELECT * FROM p "
                  "WHERE name = 'y'"});
}

TEST_F(MirroredQuery, FollowsATemporaryTableOfItsName) {
  ExpectToFollow(kTotals, db_,
                 {"CREATE TEMP TABLE t AS SELECT 'z' AS g, 1 AS pay",
                  "DROP TABLE temp.t"});
}

TEST_F(MirroredQuery, FollowsTheColumnsOfAStar) {
  ExpectToFollow(
      "SELECT * FROM o JOIN (SELECT g, count(*) FROM t GROUP BY g) ON k = g",
      other_,
      {"ALTER TABLE o ADD extra DEFAULT 7", "ALTER TABLE o DROP name",
       "ALTER TABLE o DROP extra"});
}

TEST_F(MirroredQuery, FollowsAViewUnderItsPlan) {
  const Statement statement =
      Prepare("SELECT count(*) FROM w PLAN (w NATURAL)");
  EXPECT_THAT(Drain(statement.get()).rows, ElementsAre("8990"));
  other_.Query("DROP VIEW w; CREATE VIEW w AS SELECT * FROM t WHERE id > 8000");
  EXPECT_THAT(Drain(statement.get()).rows, ElementsAre("1000"));
}

TEST_F(MirroredQuery, HeedsAnAuthorizerThatComesLater) {
  const auto hide_pay = [](void* verdict, int action, const char* /*table*/,
                           const char* column, const char* /*database*/,
                           const char* /*view*/) {
    return action == SQLITE_READ && absl::string_view(column) == "pay"
               ? *static_cast<int*>(verdict)
               : SQLITE_OK;
  };
  const Statement direct = Prepare(kTotals);
  const Statement through_view = Prepare("SELECT max(pay), count(*) FROM w");
  EXPECT_THAT(Drain(through_view.get()).rows, ElementsAre("10|8990"));
  int verdict = SQLITE_IGNORE;
  sqlite3_set_authorizer(db_.handle(), hide_pay, &verdict);
  EXPECT_THAT(Drain(direct.get()).rows, ElementsAre("a|NULL", "b|NULL"));
  EXPECT_THAT(Drain(through_view.get()).rows, ElementsAre("NULL|8990"));
  verdict = SQLITE_DENY;
  sqlite3_set_authorizer(db_.handle(), hide_pay, &verdict);
  EXPECT_EQ(Drain(direct.get()).code, SQLITE_AUTH);
}

TEST_F(MirroredQuery, StandsAsideForAnAuthorizerThatKnowsOnlyItsTable) {
  const auto allow_t = [](void* verdict, int action, const char* table,
                          const char* /*column*/, const char* /*database*/,
                          const char* /*view*/) {
    return action == SQLITE_READ && absl::string_view(table) != "t"
               ? *static_cast<int*>(verdict)
               : SQLITE_OK;
  };
  for (int verdict : {SQLITE_DENY, SQLITE_IGNORE}) {
    sqlite3_set_authorizer(db_.handle(), allow_t, &verdict);
    EXPECT_THAT(Drain(Prepare(kTotals).get()).rows,
                ElementsAre("a|45000", "b|45000"));
    EXPECT_THAT(
        Drain(Prepare("SELECT plan FROM (SELECT max(g) AS plan FROM t)").get())
            .rows,
        ElementsAre("b"));
    sqlite3_set_authorizer(db_.handle(), nullptr, nullptr);
  }
}

// With a read lock, a deferred transaction could not wait for another writer.
TEST_F(MirroredQuery, IsPreparedWithoutALock) {
  db_.Query("SELECT plan_save('SELECT max(pay) FROM t', '(t NATURAL)')");
  other_.Query("INSERT INTO o VALUES ('c', 'z')");
  db_.Query("SELECT count(*) FROM o; BEGIN");
  for (const char* sql : {kTotals, "SELECT max(pay) FROM t",
                          "INSERT INTO o SELECT g, sum(pay) FROM t GROUP BY g",
                          "UPDATE o SET name = (SELECT max(pay) FROM t)"}) {
    Prepare(sql);
    EXPECT_EQ(sqlite3_txn_state(db_.handle(), "main"), SQLITE_TXN_NONE) << sql;
  }
}

TEST_F(MirroredQuery, LeavesForeignKeysDeferred) {
  other_.Query("CREATE TABLE later(x)");
  db_.Query("SELECT count(*) FROM o; PRAGMA defer_foreign_keys = ON");
  Prepare(kTotals);
  EXPECT_EQ(db_.Value("PRAGMA defer_foreign_keys"), "1");
}

TEST_F(MirroredQuery, PassesAPointerToItsFunction) {
  const auto pointed = [](sqlite3_context* context, int /*count*/,
                          sqlite3_value** values) {
    const auto* number =
        static_cast<int*>(sqlite3_value_pointer(values[0], "int"));
    sqlite3_result_int(context, number != nullptr ? *number : -1);
  };
  sqlite3_create_function(db_.handle(), "pointed", 1,
                          SQLITE_UTF8 | SQLITE_DETERMINISTIC, nullptr, pointed,
                          nullptr, nullptr);
  int number = 3;
  for (const char* parameter : {"?", "?1", ":p"}) {
    const Statement statement = Prepare(
        absl::StrCat("SELECT sum(pay * pointed(", parameter, ")) FROM t"));
    sqlite3_bind_pointer(statement.get(), 1, &number, "int", nullptr);
    EXPECT_THAT(Drain(statement.get()).rows, ElementsAre("270000"))
        << parameter;
  }
}

TEST_F(MirroredQuery, InAViewGetsOnlyTheRightsOfTheView) {
  std::string sql = db_.Value("SELECT plan_sql('SELECT count(*) FROM t')");
  db_.Query("CREATE VIEW honest AS " + sql);
  EXPECT_EQ(db_.Value("SELECT * FROM honest"), "9000");

  const std::string quoted = "'SELECT count(*) FROM t'";
  sql.replace(sql.find(quoted), quoted.size(),
              Quote("SELECT firecrest_unmirror('t')"));
  db_.Query("CREATE VIEW forged AS " + sql);
  EXPECT_EQ(db_.Value("SELECT * FROM forged"), "9000");
  EXPECT_EQ(db_.Value("SELECT count(*) FROM firecrest_mirrors"), "1");
}

TEST_F(MirroredQuery, FailsOnlyWhereSqliteWould) {
  db_.Query("UPDATE t SET g = iif(id % 2, '{\"u\": 1}', 'plain')");
  EXPECT_THAT(Drain(Prepare("SELECT count(*) FROM t JOIN o ON o.rowid = g ->> "
                            "'u' WHERE json_valid(g)")
                        .get())
                  .rows,
              ElementsAre("4500"));
  EXPECT_THAT(Drain(Prepare("SELECT sum(g ->> 'u') FROM t").get()).error,
              HasSubstr("malformed JSON"));
  EXPECT_EQ(db_.EngineFallbacks(), 0);
}

}  // namespace
}  // namespace firecrest::test
