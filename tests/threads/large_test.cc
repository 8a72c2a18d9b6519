// Joins, groups and sorts of more rows than the differential tester's, so that
// their tables are built in bulk and change from parts to shards.

#include <iostream>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/random.h"
#include "tests/support/twins.h"

namespace firecrest::test {
namespace {

constexpr int kSeed = 1;
constexpr char kColumns[] = "id INTEGER PRIMARY KEY, a INTEGER, b, c TEXT";

// The first rows have keys of their own, and the later ones repeat them.
std::string RandomRows(Random& random) {
  std::string rows;
  for (int id = 1; id <= 9000; ++id) {
    const int key = id <= 4000 ? id : random.Below(6000);
    absl::StrAppend(&rows, id > 1 ? ", (" : "(", id, ", ",
                    random.Percent(2) ? "NULL" : absl::StrCat(key * key), ", ",
                    key % 7, random.OneOf({"", ".0"}), ", 'a long text ",
                    key / 2, "')");
  }
  return rows;
}

TEST(LargeInputs, GiveSqlitesRowsOnAnyThreads) {
  std::cout << "seed " << kSeed << "\n";
  Random random(kSeed);
  const std::string fill = "INSERT INTO t VALUES " + RandomRows(random);
  Connection db;
  Connection twin = Connection::Ordinary();
  db.Query(absl::StrCat("CREATE VIRTUAL TABLE t USING firecrest(", kColumns,
                        "); SELECT firecrest_config('block_rows', 0);", fill));
  twin.Query(absl::StrCat("CREATE TABLE t(", kColumns, ");", fill));
  for (const char* sql :
       {"SELECT x.id, y.id FROM t x JOIN t y ON x.a = y.a AND x.b = y.b",
        "SELECT x.id, y.id FROM t x LEFT JOIN t y ON x.c = y.c AND x.a = y.a",
        "SELECT c, count(*), sum(a), max(id) FROM t GROUP BY c",
        "SELECT c, count(DISTINCT a) FROM t GROUP BY c",
        "SELECT count(DISTINCT c) FROM t WHERE id > 3000",
        "SELECT id, rank() OVER (PARTITION BY b ORDER BY a) FROM t",
        "SELECT c, id FROM t WHERE a + 0 > 9 ORDER BY c DESC, id"}) {
    const Result expected = twin.Run(sql);
    for (const int threads : {1, 2, 8}) {
      db.Query(absl::Substitute(
          "SELECT firecrest_config('threads', $0), firecrest_config("
          "'morsel_rows', $1), firecrest_config('work_mib', $2)",
          threads, random.OneOf({50, 1000}), random.OneOf({1, 64, 64})));
      const int64_t runs = db.EngineRuns();
      EXPECT_EQ(Difference(sql, RunWithPlans(db, sql), expected), "")
          << sql << " on " << threads;
      EXPECT_EQ(db.EngineRuns(), runs + 1) << sql;
    }
  }
}

}  // namespace
}  // namespace firecrest::test
