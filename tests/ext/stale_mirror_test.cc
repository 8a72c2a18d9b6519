// What tests/sql/adoption/stale_mirror.sql cannot say in SQL alone.

#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/temp_directory.h"

namespace firecrest::test {
namespace {

using ::testing::HasSubstr;

constexpr char kRemedy[] = "call firecrest_unmirror('m') and make it again";

// The parameter: whether the mirror is as the first release made them.
class StaleMirror : public testing::TestWithParam<bool> {
 protected:
  StaleMirror() {
    db_.Query(
        "CREATE TABLE t(id INTEGER PRIMARY KEY, n UNIQUE);"
        "WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE "
        "i < 300)"
        "INSERT INTO t SELECT i, i FROM s; SELECT firecrest_mirror('t', 'm')");
    triggers_ = TriggersOn("t");
    if (!GetParam()) return;
    const std::string evict = absl::StrReplaceAll(TriggersOn("m_fckeys"),
                                                  {{" /* Made last. */", ""}});
    db_.Query(absl::StrCat(kDropTriggers, "DROP TRIGGER m_fcevict;", evict,
                           triggers_));
  }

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
  const std::string path_ = directory_.File("test.db");
  Connection db_{path_};
  std::string triggers_;
};

TEST_P(StaleMirror, ARebuildWithTheSameTriggersStopsPreparedStatements) {
  Connection other(path_);
  const Statement here = db_.Prepare("SELECT count(*) FROM m");
  const Statement there = other.Prepare("SELECT count(*) FROM m");
  EXPECT_EQ(Drain(here.get()).rows, Rows{"300"});
  EXPECT_EQ(Drain(there.get()).rows, Rows{"300"});
  db_.Query(
      "CREATE TABLE new_t(id INTEGER PRIMARY KEY, n UNIQUE);"
      "INSERT INTO new_t SELECT * FROM t WHERE id <> 150;"
      "DROP TABLE t; ALTER TABLE new_t RENAME TO t;" +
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

TEST_P(StaleMirror, TriggersAreTakenOffForALoad) {
  // Only a new mirror shows it whichever rows were written.
  db_.Query(absl::StrCat(kDropTriggers,
                         GetParam() ? "INSERT INTO t(n) VALUES (0);"
                                    : "DELETE FROM t WHERE id = 150;",
                         triggers_));
  EXPECT_THAT(db_.Run("SELECT count(*) FROM m").error, HasSubstr(kRemedy));
}

TEST_P(StaleMirror, IsExaminedOnceForEachChangeOfSchema) {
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

INSTANTIATE_TEST_SUITE_P(NewAndOld, StaleMirror, testing::Bool());

}  // namespace
}  // namespace firecrest::test
