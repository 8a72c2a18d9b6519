// The engine's window functions beside SQLite's, on partitions that span
// chunks and outgrow the memory.

#include <cstdlib>
#include <iostream>
#include <string>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/substitute.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/random.h"
#include "tests/support/twins.h"

namespace firecrest::test {
namespace {

class Windows : public testing::Test {
 protected:
  static constexpr int kSeed = 1;

  // `mixed` has integers beside reals that equal them. All sums are exact.
  Windows() {
    std::cout << "seed " << kSeed << "\n";
    const std::string script = R"(
      CREATE TABLE t(id INTEGER PRIMARY KEY, few INT, many INT, word TEXT COLLATE NOCASE, mixed);
      WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 4000)
      INSERT INTO t SELECT i, nullif(i * i % 7, 4), nullif(i * 7919 % 601, 5),
        char(65 + i * i % 23 + i % 2 * 32) || substr(' word of some length that passes a key''s head', 1, i % 3 * 22) || (i % 5),
        CASE i * i % 211 WHEN 4 THEN 0.5 WHEN 9 THEN 3.0 WHEN 16 THEN '7' WHEN 25 THEN 'x' ELSE nullif(i * i % 13, 1) END
      FROM n)";
    db_.Query(absl::StrCat("SELECT firecrest_exec(", Quote(script),
                           "), firecrest_config('block_rows', 0)"));
    ordinary_.Query(script);
  }

  // Returns what plan_explain says of the run.
  std::string ExpectSame(const std::string& query) {
    const Result expected = ordinary_.Run(query);
    EXPECT_TRUE(expected.ok()) << expected.error << " in " << query;
    EXPECT_EQ(Difference(query, RunWithPlans(db_, query), expected), "")
        << query;
    std::string plan = db_.Value(
        absl::StrCat("SELECT plan_explain(", Quote(query), ", 'analyze')"));
    EXPECT_THAT(plan, testing::HasSubstr("Window")) << query;
    EXPECT_THAT(plan, testing::Not(testing::HasSubstr("By SQLite"))) << query;
    EXPECT_EQ(db_.EngineFallbacks(), 0) << query;
    return plan;
  }

  std::string Keys() {
    return absl::StrCat(
        random_.OneOf({"", "PARTITION BY few", "PARTITION BY many",
                       "PARTITION BY word, few % 2"}),
        " ORDER BY ", random_.OneOf({"many", "word", "mixed", "few, many / 9"}),
        random_.OneOf({"", " DESC", " NULLS LAST", " DESC NULLS FIRST"}));
  }

  static std::string Bound(int distance) {
    return distance == 0
               ? "CURRENT ROW"
               : absl::StrCat(std::abs(distance),
                              distance < 0 ? " PRECEDING" : " FOLLOWING");
  }

  std::string Frame(bool is_short) {
    if (random_.Percent(15)) return "";
    const std::string unit = random_.OneOf({"ROWS", "ROWS", "GROUPS", "RANGE"});
    const int reach = unit == "RANGE" ? 0 : is_short ? 2 : 700;
    const int start = random_.Between(-reach, reach);
    return absl::StrCat(
        " ", unit, " BETWEEN ",
        random_.Percent(30) ? "UNBOUNDED PRECEDING" : Bound(start), " AND ",
        random_.Percent(20) ? "UNBOUNDED FOLLOWING"
                            : Bound(random_.Between(start, reach)));
  }

  // SQLite 3.40 loses rows from a min() or max() whose long frame slides.
  static bool HostSlidesExtremes() {
    return sqlite3_libversion_number() >= 3'053'000;
  }

  std::string Call(bool is_short) {
    const char* argument = random_.OneOf({"mixed", "mixed", "many", "word"});
    if (random_.Percent(15) && (is_short || HostSlidesExtremes()))
      return absl::StrCat(random_.OneOf({"min(", "max("}), argument, ")");
    return absl::Substitute(random_.OneOf({"row_number()",
                                           "rank()",
                                           "dense_rank()",
                                           "percent_rank()",
                                           "cume_dist()",
                                           "ntile(7)",
                                           "lag($0)",
                                           "lag($0, 300, id)",
                                           "lead($0, 2)",
                                           "lead($0, 0)",
                                           "first_value($0)",
                                           "last_value($0)",
                                           "nth_value($0, 3)",
                                           "count(*)",
                                           "count($0)",
                                           "sum($0)",
                                           "avg($0)",
                                           "total($0)",
                                           "sum($0) FILTER (WHERE id % 3)",
                                           "count(*) FILTER (WHERE few)"}),
                            argument);
  }

  Random random_{kSeed};
  Connection db_;
  Connection ordinary_ = Connection::Ordinary();
};

// Both sides read in the order of the rowids, and so break ties alike.
TEST_F(Windows, HaveTheValuesOfSqlite) {
  for (int i = 0; i < 60; ++i) {
    const bool is_short = random_.Percent(65);
    const std::string frame = Frame(is_short);
    const bool is_few_rows = is_short && absl::StrContains(frame, "ROWS") &&
                             !absl::StrContains(frame, "UNBOUNDED FOLLOWING");
    std::string query = "SELECT id";
    for (int call = 0; call < 4; ++call)
      absl::StrAppend(&query, ", ", Call(is_few_rows), " OVER w");
    ExpectSame(absl::StrCat(query, " FROM t WINDOW keys AS (", Keys(),
                            "), w AS (keys", frame, ") ORDER BY id"));
  }
}

TEST_F(Windows, MeasureRangesAndExcludeRows) {
  for (int i = 0; i < 60; ++i) {
    const int start = random_.Between(-3, 3);
    std::string query = "SELECT id";
    for (int call = 0; call < 4; ++call)
      absl::StrAppend(&query, ", ", Call(/*is_short=*/false), " OVER w");
    const bool is_range = random_.Percent(65);
    const auto bound = [&](int distance) {
      return is_range && distance != 0 && random_.Percent(30)
                 ? absl::StrReplaceAll(Bound(distance), {{" ", ".0 "}})
                 : Bound(distance);
    };
    const std::string frame = absl::StrCat(
        is_range ? "RANGE" : random_.OneOf({"ROWS", "GROUPS"}), " BETWEEN ",
        random_.Percent(15) ? "UNBOUNDED PRECEDING" : bound(start), " AND ",
        bound(random_.Between(start, 3)),
        random_.OneOf({"", "", " EXCLUDE CURRENT ROW", " EXCLUDE GROUP",
                       " EXCLUDE TIES"}));
    ExpectSame(absl::StrCat(
        query, " FROM t WINDOW w AS (PARTITION BY id % 41 ORDER BY ",
        random_.OneOf({"many / 20", "mixed", "few * 0.1", "word",
                       "9223372036854775807 - few"}),
        random_.OneOf({"", " DESC", " NULLS LAST", " DESC NULLS FIRST"}), " ",
        frame, ") ORDER BY id"));
  }
}

TEST_F(Windows, LeaveUnusualCountsToSqlite) {
  for (const char* call :
       {"lag(id, -1) OVER ()", "ntile(0) OVER ()", "nth_value(id, '2') OVER ()",
        "sum(id) OVER (ROWS 1.5 PRECEDING)", "sum(id) OVER (ROWS ? PRECEDING)",
        "sum(id) OVER (ROWS BETWEEN 3 FOLLOWING AND 1 FOLLOWING)"}) {
    const std::string query = absl::StrCat("SELECT id, ", call, " FROM t");
    EXPECT_EQ(Difference(query, RunWithPlans(db_, query), ordinary_.Run(query)),
              "")
        << query;
  }
  EXPECT_EQ(db_.EngineFallbacks(), 0);
}

TEST_F(Windows, TakeTheirCollationOnlyFromTheirArguments) {
  ExpectSame(
      "SELECT id, lag(word) OVER (ORDER BY word COLLATE BINARY, id) = 'b1', "
      "max(word) FILTER (WHERE word > 'a' COLLATE NOCASE) OVER (PARTITION BY "
      "many) = 'W1' FROM t ORDER BY id");
}

TEST_F(Windows, ComeAfterGroups) {
  ExpectSame(
      "SELECT few, sum(many), sum(sum(many)) OVER (), row_number() OVER (ORDER "
      "BY few % 2) FROM t GROUP BY few HAVING count(*) > 1 ORDER BY "
      "rank() OVER (ORDER BY few DESC)");
}

TEST_F(Windows, SortOnlyTheTopRowsOfEachPartition) {
  for (int i = 0; i < 25; ++i) {
    EXPECT_THAT(
        ExpectSame(absl::Substitute(
            "SELECT * FROM (SELECT id, few, $0() OVER ($1) AS n FROM t) WHERE "
            "$2 "
            "AND few IS NOT 2 ORDER BY id",
            random_.OneOf({"row_number", "rank"}), Keys(),
            random_.OneOf({"n = 1", "n = 2", "n <= 3", "4 > n", "n < 300"}))),
        testing::HasSubstr("by partition"));
  }
}

TEST_F(Windows, Spill) {
  db_.Query("SELECT firecrest_config('work_mib', 1)");
  for (Connection* db : {&db_, &ordinary_})
    db->Query("UPDATE t SET word = word || printf('%.*c', 300, 'x')");
  EXPECT_THAT(
      ExpectSame("SELECT id, lag(word, 1500) OVER w, sum(id) OVER w, count(*) "
                 "OVER () FROM t WINDOW w AS (ORDER BY many ROWS BETWEEN 600 "
                 "PRECEDING AND 900 FOLLOWING) ORDER BY id"),
      testing::HasSubstr("Window (spilled)"));
  ExpectSame(
      "SELECT id, word FROM (SELECT *, rank() OVER (PARTITION BY word, many "
      "ORDER BY few) AS n FROM t) WHERE n <= 1 ORDER BY id");
}

}  // namespace
}  // namespace firecrest::test
