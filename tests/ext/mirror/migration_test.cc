// An application's DDL through the front door; see ext/adoption/migration.h.

#include <string>

#include "absl/strings/match.h"
#include "gmock/gmock.h"
#include "tests/ext/mirror/fixture.h"

namespace firecrest::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

class Migration : public MirroredTable {
 protected:
  void Migrate(const Rows& statements) {
    for (const std::string& sql : statements)
      ASSERT_EQ(ThroughFrontDoor(db_, sql).error, "") << sql;
  }

  Rows Objects() {
    return db_.Query("SELECT name FROM sqlite_master WHERE sql NOT NULL");
  }

  void ExpectMirroredAfterRefresh() {
    Connection(path_).Query("SELECT firecrest_refresh()");
    EXPECT_EQ(db_.Value("SELECT table_name, state FROM firecrest_mirrors"),
              "t|current");
    EXPECT_EQ(db_.Value("SELECT firecrest_check()"), "ok");
  }
};

TEST_F(Migration, DroppingTheTableDropsItsMirrors) {
  db_.Query("SELECT firecrest_mirror('t', 'm')");
  Migrate({"DROP TABLE IF EXISTS main.T"});
  EXPECT_THAT(Objects(), IsEmpty());
  EXPECT_EQ(db_.Run("SELECT firecrest_unmirror('m')").error, "");
}

TEST_F(Migration, DroppingAnyPartDropsAll) {
  db_.Query(
      "SELECT firecrest_unmirror('t'); SELECT firecrest_mirror('t', 'm')");
  const Rows drops = db_.Query(
      "SELECT 'DROP ' || type || ' ' || name FROM sqlite_master WHERE name "
      "GLOB 'm*'");
  for (const std::string& drop : drops) {
    Migrate({drop, "INSERT INTO t(v) VALUES (1)"});
    EXPECT_THAT(Objects(), ElementsAre("t")) << drop;
    Migrate(drops);  // The tool goes on with the others.
    db_.Query("SELECT firecrest_mirror('t', 'm')");
  }
}

TEST_F(Migration, ALaterTableOfAMirrorsNameIsDropped) {
  db_.Query("SELECT firecrest_mirror('t', 'm')");
  Migrate({"DROP TABLE t", "CREATE TABLE m(x)", "DROP TABLE m"});
  EXPECT_THAT(Objects(), IsEmpty());
}

TEST_F(Migration, ATempTableOfTheSameNameIsAnotherTable) {
  Migrate({"CREATE TEMP TABLE t(x)", "DROP TABLE t"});
  EXPECT_EQ(State(), "current");
}

TEST_F(Migration, ARollbackBringsTheMirrorBack) {
  Migrate(
      {"BEGIN", "DROP TABLE t", "ROLLBACK", "UPDATE t SET v = 2 WHERE id = 9"});
  EXPECT_EQ(State(), "current");
  EXPECT_EQ(SumByFrontDoor(), Rows{"3001"});
}

TEST_F(Migration, AFailedDropLeavesTheMirror) {
  db_.Query(
      "PRAGMA foreign_keys = ON; CREATE TABLE child(id REFERENCES t); INSERT "
      "INTO child VALUES (1)");
  EXPECT_EQ(ThroughFrontDoor(db_, "DROP TABLE t").error,
            "FOREIGN KEY constraint failed");
  EXPECT_EQ(State(), "current");
}

TEST_F(Migration, AnAuthorizerThatGuardsTheMirrorStillLetsTheTableGo) {
  const auto guard = [](void*, int action, const char* name, const char*,
                        const char*, const char*) {
    return action == SQLITE_DROP_TABLE && absl::StartsWith(name, "firecrest")
               ? SQLITE_DENY
               : SQLITE_OK;
  };
  sqlite3_set_authorizer(db_.handle(), guard, nullptr);
  Migrate({"DROP TABLE t"});
  EXPECT_EQ(State(), "its source is gone");
}

TEST_F(Migration, PreparingTakesNoLock) {
  db_.Query("BEGIN");
  sqlite3_stmt* drop = nullptr;
  firecrest_prepare(db_.handle(), "DROP TABLE t", -1, &drop, nullptr);
  EXPECT_THAT(sqlite3_sql(Statement(drop).get()),
              HasSubstr("firecrest_migrate"));
  EXPECT_EQ(sqlite3_txn_state(db_.handle(), nullptr), SQLITE_TXN_NONE);
}

TEST_F(Migration, ATableThatIsRenamedIntoPlaceIsMirroredAgain) {
  Migrate({"CREATE TABLE new_t(id INTEGER PRIMARY KEY, v TEXT)",
           "INSERT INTO new_t SELECT id, v FROM t", "DROP TABLE t",
           "ALTER TABLE new_t RENAME TO t", "DELETE FROM t WHERE id = 1"});
  EXPECT_EQ(State(), "its copy is gone");
  ExpectMirroredAfterRefresh();
}

TEST_F(Migration, ATableThatIsCreatedInPlaceIsMirroredAgain) {
  Migrate({"ALTER TABLE t RENAME TO old_t", "CREATE TABLE t(v)",
           "INSERT INTO t SELECT v FROM old_t", "DROP TABLE old_t"});
  ExpectMirroredAfterRefresh();
}

TEST_F(Migration, TriggersCanBeSwitchedOff) {
  const Rows saved =
      db_.Query("SELECT sql FROM sqlite_master WHERE type = 'trigger'");
  Migrate(
      db_.Query("SELECT 'DROP TRIGGER ' || name FROM sqlite_master WHERE type "
                "= 'trigger'"));
  Migrate({"UPDATE t SET v = 2"});
  Migrate(saved);
  Migrate({"UPDATE t SET v = 3 WHERE id = 1"});
  ExpectMirroredAfterRefresh();
}

TEST_F(Migration, TriggersThatALaterConnectionPutsBackFailNoWrite) {
  const Rows saved =
      db_.Query("SELECT sql FROM sqlite_master WHERE type = 'trigger'");
  Migrate({"DROP TRIGGER firecrest_t_fcupdate"});
  db_ = Connection(path_);
  Migrate(saved);
  Migrate({"UPDATE t SET v = 2"});
  EXPECT_THAT(Objects(), ElementsAre("t"));
}

TEST_F(Migration, ARenamedKeyCanBeDropped) {
  db_.Query(
      "ALTER TABLE t ADD b; CREATE UNIQUE INDEX u ON t(b); SELECT "
      "firecrest_refresh()");
  Migrate(
      {"ALTER TABLE t RENAME b TO c", "DROP INDEX u", "ALTER TABLE t DROP c"});
  ExpectMirroredAfterRefresh();
  EXPECT_THAT(ThroughFrontDoor(db_, "ALTER TABLE t DROP code").error,
              HasSubstr("cannot drop UNIQUE column"));
  EXPECT_EQ(State(), "current");
}

TEST_F(Migration, ANewFormulaGetsNoNull) {
  Migrate({"UPDATE t SET code = 'c' || code",
           "ALTER TABLE t ADD doc AS (json_object(code, v))"});
  EXPECT_EQ(db_.Value("SELECT changes()"), "3000");
  EXPECT_EQ(
      Connection::Ordinary(path_).Run("UPDATE t SET v = 2 WHERE id = 9").error,
      "");
  EXPECT_EQ(State(), "current");
  EXPECT_EQ(SumByFrontDoor(), Rows{"3001"});
}

}  // namespace
}  // namespace firecrest::test
