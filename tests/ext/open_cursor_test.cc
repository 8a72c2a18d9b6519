// Programs may write, and change the schema, while their own SELECT is open.

#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"

namespace firecrest::test {
namespace {

constexpr int kRows = 3000;

// Takes the access path to read through.
class OpenCursorTest : public testing::TestWithParam<const char*> {
 protected:
  OpenCursorTest() {
    db_.Query(
        "CREATE VIRTUAL TABLE t USING firecrest(a INTEGER, b TEXT, c INTEGER, "
        "INDEX ix_a (a), INDEX ix_c (c))");
    Insert("i", kRows);
    cursor_ = db_.Prepare(absl::Substitute(
        "SELECT a, b FROM t('$0') WHERE a > 0 AND c = 0", GetParam()));
  }

  void TearDown() override {
    cursor_.reset();
    EXPECT_EQ(db_.Value("SELECT firecrest_check()"), "ok");
  }

  void Insert(absl::string_view a, int count) {
    db_.Query(absl::Substitute(
        "INSERT INTO t WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 "
        "FROM n) "
        "SELECT $0, printf('%d%.*c', i, 100, 'x'), 0 FROM n LIMIT $1",
        a, count));
  }

  // The next value of `a`, or 0 at the end.
  int Next() {
    const int code = sqlite3_step(cursor_.get());
    if (code == SQLITE_ROW) return sqlite3_column_int(cursor_.get(), 0);
    EXPECT_EQ(code, SQLITE_DONE) << sqlite3_errmsg(db_.handle());
    return 0;
  }

  Connection db_;
  Statement cursor_;
};

TEST_P(OpenCursorTest, DeletingEachRowAsItComes) {
  db_.Query("BEGIN");
  for (int a = 1; a <= kRows; ++a) {
    ASSERT_EQ(Next(), a);
    db_.Query(absl::StrCat("DELETE FROM t WHERE rowid = ", a));
  }
  EXPECT_EQ(Next(), 0);
  db_.Query("COMMIT");
}

TEST_P(OpenCursorTest, GrowingEachRowAsItComes) {
  for (int a = 1; a <= 300; ++a) {
    ASSERT_EQ(Next(), a);
    db_.Query(absl::StrCat("UPDATE t SET b = zeroblob(900) WHERE rowid = ", a));
  }
}

TEST_P(OpenCursorTest, RowsDeletedAheadAreNotReturned) {
  ASSERT_EQ(Next(), 1);
  db_.Query("DELETE FROM t WHERE a BETWEEN 2 AND 2500");
  EXPECT_EQ(Next(), 2501);
  db_.Query("DELETE FROM t");
  EXPECT_EQ(Next(), 0);
}

TEST_P(OpenCursorTest, RowsChangedAheadAreJudgedAsTheyAreNow) {
  ASSERT_EQ(Next(), 1);
  db_.Query(
      "UPDATE t SET c = 1 WHERE a = 2; UPDATE t SET b = 'new' WHERE a = 3");
  ASSERT_EQ(Next(), 3);
  EXPECT_EQ(FormatRow(cursor_.get()), "3|new");
}

TEST_P(OpenCursorTest, SplitsAndEvictionLoseNoRow) {
  db_.Query("SELECT firecrest_config('cache_mib', 0)");
  for (int a = 1; a <= kRows; ++a) {
    ASSERT_EQ(Next(), a);
    if (a % 500 == 1) Insert("-i", 1000);
  }
  EXPECT_EQ(Next(), 0);
}

TEST_P(OpenCursorTest, TheCurrentRowStaysReadable) {
  ASSERT_EQ(Next(), 1);
  db_.Query("DELETE FROM t");
  Insert("-i", kRows);
  EXPECT_EQ(FormatRow(cursor_.get()), "1|1" + std::string(100, 'x'));
}

TEST_P(OpenCursorTest, ReadingGoesOnAfterARollback) {
  db_.Query("BEGIN");
  Insert("i + 10000", kRows);
  ASSERT_EQ(Next(), 1);
  db_.Query("ROLLBACK");
  for (int a = 2; a <= kRows; ++a) ASSERT_EQ(Next(), a);
  EXPECT_EQ(Next(), 0);
}

TEST_P(OpenCursorTest, AnIndexInUseIsNotDropped) {
  ASSERT_EQ(Next(), 1);
  EXPECT_EQ(db_.Run("SELECT firecrest_exec('DROP INDEX ix_a')").code,
            SQLITE_LOCKED);
  EXPECT_EQ(db_.Run("DROP TABLE t").code, SQLITE_LOCKED);
  EXPECT_EQ(db_.Value("SELECT count(*) FROM t('INDEX (ix_a)') WHERE a < 3"),
            "2");
}

INSTANTIATE_TEST_SUITE_P(Paths, OpenCursorTest,
                         testing::Values("NATURAL", "INDEX (ix_a)",
                                         "INDEX (ix_a, ix_c)", "ORDER ix_a",
                                         "ORDER ix_c",
                                         "ORDER ix_a INDEX (ix_c)"));

}  // namespace
}  // namespace firecrest::test
