// The medians, percentiles and variances, as functions and in the engine.

#include <string>

#include "absl/strings/substitute.h"
#include "tests/ext/mirrored_twins.h"

namespace firecrest::test {
namespace {

using Statistics = MirroredTwins;

std::string Of(absl::string_view results, absl::string_view values) {
  return absl::Substitute(
      "SELECT $0 FROM (SELECT column1 AS x FROM (VALUES $1))", results, values);
}

TEST_F(Statistics, HaveTheirTextbookValues) {
  EXPECT_EQ(db_.Value(Of("median(x), percentile(x, 25), percentile_cont(x, 1), "
                         "percentile_disc(x, 0.5)",
                         "(10), (NULL), (1), (4), (2)")),
            "3.0|1.75|10.0|2.0");
  EXPECT_EQ(db_.Value(Of(
                "var_pop(x), stddev_pop(x), var_samp(x), stddev_samp(x) > 2.8",
                "(1e9 + 1), (NULL), (1e9 + 5)")),
            "4.0|2.0|8.0|1");
  EXPECT_EQ(db_.Value(Of("median(x), var_pop(x), var_samp(x)", "(7)")),
            "7.0|0.0|NULL");
  EXPECT_EQ(db_.Value(Of("median(x), var_pop(x)", "(NULL)")), "NULL|NULL");
}

TEST_F(Statistics, RefuseWhatIsNoNumberOrNoPlace) {
  for (const char* call : {"median('a')", "median(1e999)", "percentile(x, 101)",
                           "percentile_cont(x, NULL)", "percentile(x, x)"})
    EXPECT_FALSE(db_.Run(Of(call, "(1), (2)")).ok()) << call;
  for (const char* call : {"median(mixed)", "percentile(NULL, 101)"})
    EXPECT_FALSE(
        RunWithPlans(db_, absl::StrCat("SELECT ", call, " FROM item")).ok())
        << call;
}

TEST_F(Statistics, SlideAsWindowFunctions) {
  for (const char* function : {"median", "var_samp"}) {
    EXPECT_EQ(
        db_.Value(absl::Substitute(
            "SELECT count(*) FROM (SELECT id, $0(day) OVER (ORDER BY id "
            "ROWS 4 PRECEDING) AS slid FROM item) a WHERE coalesce(abs(slid "
            "- (SELECT $0(day) FROM item WHERE id BETWEEN a.id - 4 AND "
            "a.id)) < 1e-9, id = 1)",
            function)),
        "4000");
  }
}

// The functions themselves are the oracle.
TEST_F(Statistics, AreTheSameInTheEngine) {
  db_.Query("SELECT firecrest_config('work_mib', 1)");
  for (int i = 0; i < 40; ++i) {
    const std::string query = absl::Substitute(
        "SELECT median($0), percentile($0, $1), percentile_cont($0, $1 / "
        "100.0), "
        "percentile_disc($0, $1 / 100.0), round(var_samp($0), 3), "
        "round(stddev_pop(DISTINCT mixed), 6) FROM item WHERE id <= $2 $3",
        random_.OneOf({"day", "price - 50", "id * -0.01", "owner / 7.0"}),
        random_.OneOf({0, 100, random_.Between(1, 99)}),
        random_.OneOf({0, 1, 90, 4000}),
        random_.OneOf({"", "GROUP BY owner", "GROUP BY id / 2"}));
    const int64_t runs = db_.EngineRuns();
    EXPECT_EQ(Difference(query, RunWithPlans(db_, query), db_.Run(query)), "")
        << query;
    EXPECT_EQ(db_.EngineRuns(), runs + 1) << query;
  }
}

void AddConstantMedian(sqlite3* db) {
  ASSERT_EQ(
      sqlite3_create_function(
          db, "median", 1, SQLITE_UTF8, nullptr, nullptr,
          [](sqlite3_context*, int, sqlite3_value**) {},
          [](sqlite3_context* context) { sqlite3_result_int(context, -1); }),
      SQLITE_OK);
}

TEST_F(Statistics, GiveWayToThoseOfTheApplication) {
  const std::string query = "SELECT median(price) FROM item";
  EXPECT_EQ(RunWithPlans(db_, query).rows, Rows{"50.0"});
  AddConstantMedian(db_.handle());
  EXPECT_EQ(RunWithPlans(db_, query).rows, Rows{"-1"});
}

}  // namespace
}  // namespace firecrest::test
