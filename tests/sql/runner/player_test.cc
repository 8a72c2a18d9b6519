// The runner must notice every kind of failure that it is trusted with.

#include "tests/support/player.h"

#include <vector>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/script.h"

namespace firecrest::test {
namespace {

using ::testing::ElementsAre;

std::vector<int> FaultyLines(absl::string_view text) {
  std::vector<int> lines;
  for (const Fault& fault :
       Play(ParseScripts(text).at(0), Cache::kDefault).faults) {
    lines.push_back(fault.line);
  }
  return lines;
}

TEST(Runner, ReportsUnmetExpectations) {
  EXPECT_THAT(FaultyLines(R"(SELECT 1, NULL, 2.0, ';';  --> 1|NULL|2.0|;
                             SELECT 1;  --> 2
                             SELECT 1;  --> (no rows)
                             SELECT 1;  --! no such
                             SELECT x;  --! no such table
                             SELECT x;  --! no such column
                             .twin maybe
                             SELECT x;)"),
              ElementsAre(2, 3, 4, 5, 7, 8));
}

TEST(Runner, ReportsWhereTheTwinDiffers) {
  EXPECT_THAT(FaultyLines(R"(.twin on
                             CREATE TABLE t(a UNIQUE);
                             INSERT INTO t VALUES (1);
                             .twin off
                             UPDATE t SET a = '1';
                             .twin on
                             SELECT count(*) FROM t;
                             SELECT a FROM t;
                             DELETE FROM t WHERE a = 1;)"),
              ElementsAre(8, 9));
}

TEST(Runner, ReportsAQueryThatTheEngineDoesNotTake) {
  EXPECT_THAT(FaultyLines(R"(CREATE VIRTUAL TABLE t USING firecrest(a);
                             SELECT firecrest_config('block_rows', 0);
                             .engine on
                             SELECT a, count(*) FROM t GROUP BY a;
                             SELECT count(*) FROM sqlite_master;)"),
              ElementsAre(5));
}

TEST(Runner, ReadsOnlyTheSqlBlocksOfAPage) {
  EXPECT_THAT(FaultyLines(SqlExamples("Text;\n```sh\nls;\n```\n```sql\n"
                                      ".load x\nSELECT 1;\n--> 2\n```\n")),
              ElementsAre(7));
}

}  // namespace
}  // namespace firecrest::test
