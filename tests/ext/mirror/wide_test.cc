// Tables with as many columns as SQLite allows.

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "tests/ext/mirror/fixture.h"

namespace firecrest::test {
namespace {

std::string ColumnList(int count) {
  std::string list = "c0";
  for (int i = 1; i < count; ++i) absl::StrAppend(&list, ", c", i);
  return list;
}

TEST(WideTable, HasAMirrorOfAllItsColumns) {
  Connection db;
  db.Query(absl::StrCat(
      "CREATE TABLE t(", ColumnList(2000), ");", Counting(50),
      "INSERT INTO t(c0, c1997, c1999) SELECT i, 'x' || i, i / 2.0 FROM n;"
      "SELECT firecrest_mirror('t'), firecrest_config('block_rows', 0);"
      "UPDATE t SET c1998 = c0 WHERE c0 < 9"));
  constexpr char kSums[] =
      "SELECT sum(c0), max(c1997), sum(c1998), sum(c1999) FROM t";
  EXPECT_EQ(ThroughFrontDoor(db, kSums).rows, db.Query(kSums));
  EXPECT_EQ(db.EngineRuns(), 1);
  EXPECT_EQ(db.Value("SELECT firecrest_check()"), "ok");
}

TEST(WideTable, IsRefusedPastTheLimit) {
  Connection db;
  for (const int columns : {1994, 1995})
    db.Query(
        absl::StrCat("CREATE TABLE t", columns, "(", ColumnList(columns), ")"));
  EXPECT_EQ(db.Run("SELECT firecrest_import('t1994')").error, "");
  for (const std::string& call : std::vector<std::string>{
           "firecrest_import('t1995')", "firecrest_mirror('t1995', 'named')",
           absl::StrCat("firecrest_exec('CREATE TABLE u(", ColumnList(1995),
                        ")')")})
    EXPECT_THAT(
        db.Run("SELECT " + call).error,
        testing::HasSubstr("the limit is 1994, which is SQLITE_LIMIT_COLUMN"));
}

}  // namespace
}  // namespace firecrest::test
