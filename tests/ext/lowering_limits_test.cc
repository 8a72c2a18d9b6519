// What plan_sql writes, at the limits of docs/plans.md and under SQLite's.

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"

namespace firecrest::test {
namespace {

using ::testing::HasSubstr;

class LoweringLimits : public testing::Test {
 protected:
  LoweringLimits() {
    Define(
        "CREATE TABLE t(id INTEGER PRIMARY KEY, a INT, s TEXT COLLATE NOCASE);"
        "CREATE INDEX ia ON t(a); CREATE INDEX ix ON t(s);"
        "INSERT INTO t VALUES (1, 1, 'x'), (2, 2, 'X'), (3, NULL, 'y'),"
        " (4, 7, NULL)");
  }

  void Define(const std::string& script) {
    db_.Query(absl::StrCat("SELECT firecrest_exec(", Quote(script), ")"));
    ordinary_.Query(script);
  }

  // The sorted rows of `query` through plan_sql, or the error.
  Rows Planned(const std::string& query, const std::string& plan = "") {
    const Result lowered = db_.Run(
        absl::Substitute("SELECT plan_sql($0, $1)", Quote(query), Quote(plan)));
    return Outcome(lowered.ok() ? db_.Run(lowered.rows[0]) : lowered);
  }

  Rows Expected(const std::string& query) {
    const Result result = ordinary_.Run(query);
    EXPECT_EQ(result.error, "") << query;
    EXPECT_FALSE(result.rows.empty()) << query;
    return Outcome(result);
  }

  void ExpectFollowed(const std::string& query, const std::string& plan) {
    EXPECT_EQ(Planned(query, plan), Expected(query)) << plan << "\n" << query;
  }

  void Limit(int limit, int value) {
    sqlite3_limit(db_.handle(), limit, value);
    sqlite3_limit(ordinary_.handle(), limit, value);
  }

  static Rows Outcome(Result result) {
    if (!result.ok()) return {result.error};
    std::ranges::sort(result.literals);
    return result.literals;
  }

  Connection db_;
  Connection ordinary_ = Connection::Ordinary();
};

TEST_F(LoweringLimits, BuffersNeedNoMoreColumnsThanTheStatement) {
  Limit(SQLITE_LIMIT_COLUMN, 10);
  Limit(SQLITE_LIMIT_SQL_LENGTH, 2000);
  for (const char* plan : {"HASH (x, y)", "MERGE (y, x)"}) {
    ExpectFollowed("SELECT * FROM t x JOIN t y ON x.s = y.s", plan);
  }
  EXPECT_EQ(sqlite3_limit(db_.handle(), SQLITE_LIMIT_COLUMN, -1), 10);
}

TEST_F(LoweringLimits, APackedRowMustHoldValues) {
  EXPECT_THAT(
      db_.Run("SELECT firecrest_packed_buffer('LIST', NULL, x'09')").error,
      HasSubstr("wrong arguments"));
}

}  // namespace
}  // namespace firecrest::test
