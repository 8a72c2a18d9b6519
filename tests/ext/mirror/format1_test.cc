// A mirror and views that were written under format version 1 keep working.

#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/ext/mirror/fixture.h"

namespace firecrest::test {
namespace {

using ::testing::HasSubstr;

constexpr char kRemedy[] = "call firecrest_unmirror('m') and make it again";

class Format1 : public testing::Test {
 protected:
  std::string TriggersOn(absl::string_view table) {
    return absl::StrJoin(
        db_.Query(absl::StrCat("SELECT sql || ';' FROM sqlite_master WHERE "
                               "type = 'trigger' AND tbl_name = ",
                               Quote(table))),
        "");
  }

  static constexpr char kDropTriggers[] =
      "DROP TRIGGER m_fcinsert; DROP TRIGGER m_fcupdate; DROP TRIGGER "
      "m_fcdelete;";

  TempDirectory directory_;
  const std::string path_ = CopyFixture("format1_objects.db", directory_);
  Connection db_{path_};
  const std::string triggers_ = TriggersOn("t");
};

TEST_F(Format1, ARebuildWithTheSameTriggersStopsPreparedStatements) {
  Connection other(path_);
  const Statement here = db_.Prepare("SELECT count(*) FROM m");
  const Statement there = other.Prepare("SELECT count(*) FROM m");
  EXPECT_EQ(Drain(here.get()).rows, Rows{"300"});
  EXPECT_EQ(Drain(there.get()).rows, Rows{"300"});
  db_.Query(
      "CREATE TABLE new_t(id INTEGER PRIMARY KEY, n UNIQUE);"
      "INSERT INTO new_t SELECT * FROM t WHERE id <> 150;"
      "DROP VIEW by_loops; DROP TABLE t; ALTER TABLE new_t RENAME TO t;" +
      triggers_);
  EXPECT_THAT(Drain(here.get()).error, HasSubstr(kRemedy));
  EXPECT_THAT(Drain(there.get()).error, HasSubstr("t has been rebuilt"));
  db_.Query("VACUUM; REPLACE INTO t VALUES (1, 2)");
  EXPECT_THAT(Drain(here.get()).error, HasSubstr(kRemedy));

  db_.Query(
      "SELECT firecrest_unmirror('m'); SELECT firecrest_mirror('t', 'm')");
  EXPECT_EQ(Drain(here.get()).rows, Rows{"298"});
  EXPECT_EQ(Drain(there.get()).rows, Rows{"298"});
}

TEST_F(Format1, TriggersAreTakenOffForALoad) {
  db_.Query(
      absl::StrCat(kDropTriggers, "INSERT INTO t(n) VALUES (0);", triggers_));
  EXPECT_THAT(db_.Run("SELECT count(*) FROM m").error, HasSubstr(kRemedy));
}

TEST_F(Format1, IsExaminedOnceForEachChangeOfSchema) {
  const Statement read = db_.Prepare("SELECT n FROM m WHERE id = 7");
  int statements = 0;
  const auto count = [](unsigned, void* counter, void*, void*) {
    ++*static_cast<int*>(counter);
    return 0;
  };
  sqlite3_trace_v2(db_.handle(), SQLITE_TRACE_STMT, count, &statements);
  const auto statements_of_a_read = [&] {
    statements = 0;
    EXPECT_EQ(Drain(read.get()).rows, Rows{"7"});
    return statements;
  };
  statements_of_a_read();
  const int usual = statements_of_a_read();
  EXPECT_LE(usual, 2);
  db_.Query("CREATE TABLE unrelated(x)");
  EXPECT_GT(statements_of_a_read(), usual);
  EXPECT_EQ(statements_of_a_read(), usual);
  statements = 0;
  db_.Query("SELECT n FROM m WHERE id = 8");
  EXPECT_LE(statements, usual + 3);
  sqlite3_trace_v2(db_.handle(), 0, nullptr, nullptr);
}

TEST_F(Format1, ViewsKeepTheirAnswers) {
  EXPECT_EQ(db_.Value("SELECT * FROM by_bitmaps"), "69");
  EXPECT_EQ(db_.Query("SELECT * FROM by_order"), (Rows{"0", "1"}));
  EXPECT_EQ(db_.Value("SELECT * FROM by_loops"), "270");
  EXPECT_EQ(db_.Value("SELECT * FROM by_hash"), "270");
  EXPECT_EQ(db_.Value("SELECT * FROM by_merge"), "12858");
}

TEST_F(Format1, AMirrorFollowsWritesUntilItIsUpgraded) {
  constexpr char kRows[] = "SELECT count(*), sum(id), sum(n) FROM ";
  const auto expect_same = [&] {
    EXPECT_EQ(db_.Value(absl::StrCat(kRows, "m")),
              db_.Value(absl::StrCat(kRows, "t")));
    EXPECT_EQ(db_.Value("SELECT firecrest_check()"), "ok");
  };
  db_.Query(
      "REPLACE INTO t VALUES (1, 2); UPDATE t SET n = -n WHERE id > 290; "
      "DELETE FROM t WHERE id = 7");
  expect_same();
  EXPECT_FALSE(
      Connection::Ordinary(path_).Run("DELETE FROM t WHERE id = 8").ok());

  db_.Query("SELECT firecrest_exec('CREATE INDEX own ON m(n DESC)')");
  EXPECT_EQ(db_.Value("SELECT firecrest_refresh()"), "298");
  Connection::Ordinary(path_).Query("REPLACE INTO t VALUES (8, 9)");
  expect_same();
  EXPECT_EQ(db_.Value("SELECT count(*) FROM m('INDEX (own)') WHERE n > 0"),
            "287");
  EXPECT_EQ(db_.Value("SELECT * FROM by_hash"), "180");
}

}  // namespace
}  // namespace firecrest::test
