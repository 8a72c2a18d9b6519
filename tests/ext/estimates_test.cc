// What the optimizer expects of columns that depend on each other.

#include <string>

#include "absl/strings/str_cat.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"

namespace firecrest::test {
namespace {

class Estimates : public testing::Test {
 protected:
  // Each of 40 towns lies in one of 10 lands. The kind has nothing to do with
  // either.
  Estimates() {
    db_.Query(R"(
      SELECT firecrest_exec('
        CREATE TABLE t(land INT, town TEXT, kind INT);
        WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 200000)
        INSERT INTO t SELECT x % 10, ''town'' || (x % 40), x / 40 % 4
        FROM (SELECT i * i % 1000003 AS x FROM n)'),
        firecrest_config('block_rows', 0))");
  }

  // The estimate of a node of the query's plan.
  double RowsOf(const std::string& operation, const std::string& query) {
    return std::stod(db_.Value(absl::StrCat(
        "SELECT value ->> 'cardinality' FROM json_tree(plan_explain(",
        Quote(query),
        ", 'json')) WHERE type = 'object' AND value ->> "
        "'operation' = ",
        Quote(operation), " LIMIT 1")));
  }

  Connection db_;
};

TEST_F(Estimates, OfGroupsHeedDependentKeys) {
  EXPECT_NEAR(
      RowsOf("Hash Aggregate", "SELECT count(*) FROM t GROUP BY land, town"),
      40, 5);
  EXPECT_NEAR(
      RowsOf("Hash Aggregate", "SELECT count(*) FROM t GROUP BY kind, town"),
      160, 20);
}

TEST_F(Estimates, OfFiltersHeedDependentColumns) {
  const auto passing = [this](const char* condition) {
    return RowsOf("Filter",
                  absl::StrCat("SELECT sum(kind) FROM t WHERE town IN "
                               "('town1', 'town11', 'town21') AND ",
                               condition));
  };
  EXPECT_NEAR(passing("land = 1"), 15'000, 5'000);
  EXPECT_LT(passing("land BETWEEN 2 AND 6"), 500);
  EXPECT_NEAR(passing("kind = 1"), 3'750, 1'500);
}

}  // namespace
}  // namespace firecrest::test
