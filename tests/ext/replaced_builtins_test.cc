// What plan_sql writes, where the application has replaced what it relies on.

#include <algorithm>
#include <string>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"

namespace firecrest::test {
namespace {

using ::testing::HasSubstr;

class LoweringWithReplacements : public testing::Test {
 protected:
  LoweringWithReplacements() {
    const std::string script =
        "CREATE TABLE t(id INTEGER PRIMARY KEY, a INT, s TEXT, n TEXT COLLATE "
        "NOCASE);"
        "CREATE INDEX ia ON t(a); CREATE INDEX ix ON t(s);"
        "INSERT INTO t VALUES (1, 1, 'ab', 'ab'), (2, 2, 'ac', 'ac'), (3, "
        "NULL, 'b', 'b')";
    db_.Query(absl::StrCat("SELECT firecrest_exec(", Quote(script), ")"));
    ordinary_.Query("PRAGMA automatic_index = OFF;" + script);
  }

  // With a function that is always 1.
  void ReplaceFunction(const char* name, int arguments) {
    for (Connection* db : {&db_, &ordinary_}) {
      sqlite3_create_function(
          db->handle(), name, arguments, SQLITE_UTF8, nullptr,
          [](sqlite3_context* context, int, sqlite3_value**) {
            sqlite3_result_int(context, 1);
          },
          nullptr, nullptr);
    }
  }

  // With one that compares lengths.
  void ReplaceCollation(const char* name) {
    for (Connection* db : {&db_, &ordinary_}) {
      sqlite3_create_collation(db->handle(), name, SQLITE_UTF8, nullptr,
                               [](void*, int left, const void*, int right,
                                  const void*) { return left - right; });
    }
  }

  // The sorted rows, or the error.
  Rows Planned(const std::string& query) {
    Result result =
        db_.Run(absl::StrCat("SELECT plan_sql(", Quote(query), ")"));
    if (result.ok()) result = db_.Run(result.rows[0]);
    std::ranges::sort(result.rows);
    return result.ok() ? result.rows : Rows{result.error};
  }

  void ExpectSameRows(const std::string& query, const std::string& plan) {
    Rows expected = ordinary_.Query(query);
    std::ranges::sort(expected);
    EXPECT_EQ(Planned(absl::StrCat(query, " ", plan)), expected) << query;
  }

  Connection db_;
  Connection ordinary_ = Connection::Ordinary();
};

TEST_F(LoweringWithReplacements, AReplacedCollationMakesNoKey) {
  const std::string join = "SELECT x.id, y.id FROM t x JOIN t y ON x.n = y.n";
  db_.Query(absl::StrCat("SELECT firecrest_exec('CREATE VIEW v AS ", join,
                         " PLAN HASH (x, y)')"));
  EXPECT_EQ(db_.Value("SELECT count(*) FROM v"), "3");
  ReplaceCollation("NOCASE");
  EXPECT_EQ(db_.Value("SELECT count(*) FROM v"), "5");
  EXPECT_THAT(Planned(join + " PLAN MERGE (x, y)")[0],
              HasSubstr("under a built-in collation"));
  ExpectSameRows(join + " AND x.id = y.id + 1", "PLAN HASH (x, y)");
  ReplaceCollation("RTRIM");
  EXPECT_THAT(Planned(join + " COLLATE RTRIM PLAN HASH (x, y)")[0],
              HasSubstr("under a built-in collation"));
}

TEST_F(LoweringWithReplacements, AReplacedPatternMayAcceptNull) {
  ReplaceFunction("like", -1);
  ReplaceFunction("glob", 2);
  for (const char* test : {"LIKE 'z%'", "GLOB 'z*'", "LIKE 'z%' ESCAPE '!'"}) {
    ExpectSameRows(
        absl::StrCat(
            "SELECT x.id, y.id FROM t x LEFT JOIN t y ON x.a = y.a WHERE y.s ",
            test),
        "PLAN HASH (x, y)");
    ExpectSameRows(absl::StrCat("SELECT id FROM t WHERE a = 1 OR s ", test),
                   "");
  }
}

TEST_F(LoweringWithReplacements, ACaseSensitiveLikeIsStillSqlites) {
  db_.Query("PRAGMA case_sensitive_like = ON");
  ExpectSameRows(
      "SELECT x.id FROM t x LEFT JOIN t y ON x.a = y.a WHERE y.s LIKE 'a%'",
      "PLAN HASH (y, x)");
}

TEST_F(LoweringWithReplacements, WrittenSqlCallsNoReplacedFunction) {
  ReplaceFunction("instr", 2);
  EXPECT_EQ(Planned("SELECT id FROM t WHERE n STARTING WITH 'a'"),
            (Rows{"1", "2"}));
  ReplaceFunction("min", 1);
  ExpectSameRows("SELECT min(a) FROM t", "");
  EXPECT_THAT(Planned("SELECT 1 > ALL (SELECT a FROM t)")[0],
              HasSubstr("needs SQLite's own min()"));
  ReplaceFunction("coalesce", -1);
  ExpectSameRows("SELECT x.id, y.id FROM t x FULL JOIN t y ON x.id = y.id",
                 "PLAN HASH (x, y)");
  ReplaceFunction("max", 2);
  EXPECT_THAT(Planned("SELECT id FROM t ROWS 1 TO 2")[0],
              HasSubstr("needs SQLite's own max()"));
}

}  // namespace
}  // namespace firecrest::test
