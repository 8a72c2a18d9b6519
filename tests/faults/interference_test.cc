// An application's authorizer, limits, triggers and pragmas also meet the SQL
// that Firecrest runs. They may make a statement fail, and nothing worse.

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/hosting.h"
#include "tests/support/temp_directory.h"

namespace firecrest::test {
namespace {

constexpr absl::string_view kWholeTable = "SELECT rowid, * FROM t";

// Gives `verdict` on `action`, unless that is about the table t.
struct Veto {
  void Install(const Connection& db) {
    sqlite3_set_authorizer(
        db.handle(),
        [](void* data, int action, const char* first, const char*, const char*,
           const char*) {
          const Veto& veto = *static_cast<Veto*>(data);
          const bool own = first != nullptr && absl::string_view(first) == "t";
          return action == veto.action && !own ? veto.verdict : SQLITE_OK;
        },
        this);
  }

  int action;
  int verdict;
};

class InterferenceTest : public testing::Test {
 protected:
  InterferenceTest() {
    db_.Query(
        "PRAGMA synchronous = OFF; "
        "CREATE VIRTUAL TABLE t USING firecrest("
        "a INTEGER CHECK (a > 0), b TEXT NOT NULL DEFAULT 'x', INDEX ia (a)); "
        "SELECT firecrest_config('cache_mib', 0)");
    twin_.Query(
        "CREATE TABLE t(a INTEGER CHECK (a > 0), b TEXT NOT NULL DEFAULT 'x')");
    const std::string fill = absl::StrCat(
        Counting(200), "INSERT INTO t SELECT i, printf('%0200d', i) FROM n");
    db_.Query(fill);
    twin_.Query(fill);
  }

  // Each write happens as on an ordinary table, or fails and changes nothing.
  // Returns how many happened.
  int WriteInEveryWay() {
    std::string many = "BEGIN; ";
    for (int i = 0; i < 12; ++i) many += "INSERT INTO t VALUES (9, 'many'); ";
    int written = 0;
    for (const std::string& sql : std::vector<std::string>{
             "INSERT INTO t VALUES (1, 'one')",
             "BEGIN; INSERT INTO t VALUES (2, 'two'); COMMIT", many + "COMMIT",
             "INSERT INTO t VALUES ('3.0', 1.5)", "INSERT INTO t(a) VALUES (4)",
             "UPDATE t SET a = a + 1", "INSERT INTO t SELECT * FROM t",
             "DELETE FROM t WHERE a > 20"}) {
      written += Try(sql, sql) ? 1 : 0;
    }
    EXPECT_FALSE(db_.Run("INSERT INTO t VALUES (-1, 'unchecked')").ok());
    return written;
  }

  bool Try(const std::string& sql, const std::string& ordinary) {
    SCOPED_TRACE(sql);
    const Result result = db_.Run(sql);
    EXPECT_NE(result.code & 0xFF, SQLITE_CORRUPT) << result.error;
    if (sqlite3_get_autocommit(db_.handle()) == 0) db_.Query("ROLLBACK");
    if (result.ok()) twin_.Query(ordinary);
    Connection witness(directory_.File("test.db"));
    EXPECT_TRUE(witness.Run(kWholeTable).literals ==
                twin_.Run(kWholeTable).literals);
    EXPECT_EQ(witness.Value("SELECT firecrest_check()"), "ok");
    return result.ok();
  }

  static constexpr int kWrites = 8;
  const TempDirectory directory_;
  Connection db_{directory_.File("test.db")};
  Connection twin_ = Connection::Ordinary();
};

class VetoTest : public InterferenceTest,
                 public testing::WithParamInterface<std::tuple<int, int>> {};

TEST_P(VetoTest, LosesNoRowAndReportsNoDamage) {
  Veto veto{std::get<0>(GetParam()), std::get<1>(GetParam())};
  veto.Install(db_);
  veto.Install(twin_);
  if (veto.action == SQLITE_SELECT) {
    // Only the simplest inserts run at all, and the twin has to be read.
    sqlite3_set_authorizer(twin_.handle(), nullptr, nullptr);
    Try("INSERT INTO t VALUES ('3.0', 1.5)", "INSERT INTO t VALUES (3, '1.5')");
    return;
  }
  EXPECT_EQ(db_.Query(kWholeTable).size(), 200U);
  WriteInEveryWay();
  const Result check = db_.Run("SELECT firecrest_check()");
  if (check.ok() && veto.action != SQLITE_FUNCTION) {
    EXPECT_EQ(check.rows, Rows{"ok"});
    // SQLite's own CREATE VIEW calls the file malformed if updates are ignored.
    if (veto.action == SQLITE_UPDATE && veto.verdict == SQLITE_IGNORE) return;
    Try("SELECT firecrest_exec('CREATE INDEX ib ON t(b); DROP INDEX ia; "
        "ALTER TABLE t ADD c NOT NULL DEFAULT 5')",
        "ALTER TABLE t ADD c NOT NULL DEFAULT 5");
  }
  EXPECT_NE(check.code & 0xFF, SQLITE_CORRUPT);
}

INSTANTIATE_TEST_SUITE_P(
    Authorizer, VetoTest,
    testing::Combine(testing::Values(SQLITE_INSERT, SQLITE_UPDATE,
                                     SQLITE_DELETE, SQLITE_READ, SQLITE_SELECT,
                                     SQLITE_FUNCTION, SQLITE_PRAGMA,
                                     SQLITE_RECURSIVE),
                     testing::Values(SQLITE_IGNORE, SQLITE_DENY)));

TEST_F(InterferenceTest, InsertsNeedNoRightToUpdate) {
  for (const int verdict : {SQLITE_IGNORE, SQLITE_DENY}) {
    Veto veto{SQLITE_UPDATE, verdict};
    veto.Install(db_);
    EXPECT_EQ(WriteInEveryWay(), kWrites);
  }
}

TEST_F(InterferenceTest, AFailureNamesWhatToAllow) {
  db_.Query("CREATE VIRTUAL TABLE u USING firecrest(a)");
  sqlite3_set_authorizer(
      db_.handle(),
      [](void*, int, const char* table, const char*, const char*, const char*) {
        return table != nullptr && absl::EndsWith(table, "_fcpages")
                   ? SQLITE_IGNORE
                   : SQLITE_OK;
      },
      nullptr);
  const Result result = db_.Run("INSERT INTO u VALUES (1)");
  EXPECT_EQ(result.code, SQLITE_AUTH);
  EXPECT_THAT(result.error, testing::HasSubstr("u_fcpages"));
}

TEST_F(InterferenceTest, AHiddenSchemaDoesNotPassForACheckedOne) {
  db_.Query("DELETE FROM t_fcpages WHERE id = 2");
  for (const int action : {SQLITE_READ, SQLITE_PRAGMA}) {
    Veto veto{action, SQLITE_IGNORE};
    veto.Install(db_);
    EXPECT_NE(db_.Run("SELECT firecrest_check()").rows, Rows{"ok"});
  }
}

TEST_F(InterferenceTest, ATriggerCannotSwallowAPage) {
  for (const char* trigger :
       {"BEFORE INSERT ON t_fcpages BEGIN SELECT RAISE(IGNORE); END",
        "BEFORE UPDATE ON t_fcpages BEGIN SELECT RAISE(IGNORE); END",
        "BEFORE DELETE ON t_fcpages BEGIN SELECT RAISE(IGNORE); END",
        "AFTER INSERT ON t_fcpages BEGIN DELETE FROM t_fcpages WHERE id = "
        "new.id; END"}) {
    SCOPED_TRACE(trigger);
    db_.Query(absl::StrCat("CREATE TRIGGER g ", trigger));
    WriteInEveryWay();
    db_.Query("DROP TRIGGER g");
    const std::string refill = absl::StrCat(
        Counting(200), "INSERT INTO t SELECT i, printf('%0200d', i) FROM n");
    EXPECT_TRUE(Try(refill, refill));
  }
}

TEST_F(InterferenceTest, PagesAreNotHeldToTheLimitsOnValues) {
  db_.Query("PRAGMA count_changes = 1");
  sqlite3_limit(db_.handle(), SQLITE_LIMIT_LENGTH, 1000);
  sqlite3_limit(db_.handle(), SQLITE_LIMIT_SQL_LENGTH, 500);
  sqlite3_limit(db_.handle(), SQLITE_LIMIT_COMPOUND_SELECT, 1);
  sqlite3_limit(db_.handle(), SQLITE_LIMIT_VARIABLE_NUMBER, 1);
  EXPECT_EQ(WriteInEveryWay(), kWrites);
  EXPECT_EQ(sqlite3_limit(db_.handle(), SQLITE_LIMIT_LENGTH, -1), 1000);
}

TEST_F(InterferenceTest, QueryOnlyLetsEarlierRowsCommit) {
  db_.Query("SELECT firecrest_config('cache_mib', 64)");
  for (const int inserts : {1, 100}) {
    std::string sql = "BEGIN; ";
    for (int i = 0; i < inserts; ++i) sql += "INSERT INTO t VALUES (9, 'q'); ";
    EXPECT_TRUE(Try(sql + "PRAGMA query_only = 1; COMMIT", sql + "COMMIT"));
    EXPECT_EQ(db_.Run("DELETE FROM t").code, SQLITE_READONLY);
    db_.Query("PRAGMA query_only = 0");
  }
}

}  // namespace
}  // namespace firecrest::test
