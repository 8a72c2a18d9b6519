// Mirrors that the release of format version 2 made keep working, and get
// today's triggers at their next refresh.

#include <string>

#include "gmock/gmock.h"
#include "tests/ext/mirror/fixture.h"

namespace firecrest::test {
namespace {

class Format2Mirrors : public testing::Test {
 protected:
  static void ExpectWhole(Connection& db) {
    db.Query("SELECT firecrest_config('block_rows', 0)");
    EXPECT_EQ(
        db.Query("SELECT state, count(*) FROM firecrest_mirrors GROUP BY 1"),
        Rows{"current|4"});
    for (const char* sql :
         {"SELECT g, count(*), sum(v) FROM plain GROUP BY g",
          "SELECT b, count(*), sum(id) FROM keyed GROUP BY b",
          "SELECT kind, sum(rowid) FROM partial GROUP BY kind",
          "SELECT count(*), sum(v) FROM coded"})
      EXPECT_EQ(ThroughFrontDoor(db, sql).rows, db.Query(sql)) << sql;
    EXPECT_EQ(db.Value("SELECT sum(v) FROM fast('INDEX (own)') WHERE v >= 0"),
              db.Value("SELECT sum(v) FROM coded"));
    EXPECT_EQ(
        db.Value("SELECT plan_of('SELECT sum(v) FROM plain WHERE g = 2')"),
        "PLAN (PLAIN NATURAL)");
    EXPECT_EQ(db.Value("SELECT firecrest_check()"), "ok");
  }

  std::string OldTriggers() {
    return db_.Value(
        "SELECT count(*) FROM sqlite_master WHERE sql LIKE '%char(102%'");
  }

  TempDirectory directory_;
  const std::string path_ = CopyFixture("format2_mirrors.db", directory_);
  Connection db_{path_};
  Connection writer_ = Connection::Ordinary(path_);
};

TEST_F(Format2Mirrors, OpenReadOnlyWithRowsPending) {
  Connection reader(path_, SQLITE_OPEN_READONLY);
  EXPECT_EQ(reader.Value("SELECT min(pending) > 0 FROM firecrest_mirrors"),
            "1");
  ExpectWhole(reader);
}

TEST_F(Format2Mirrors, FollowEvenWhatTheirTriggersMiss) {
  writer_.Query(
      "UPDATE OR REPLACE keyed SET a = 200 WHERE id = 210;"
      "CREATE TEMP TRIGGER cut AFTER INSERT ON plain BEGIN SELECT "
      "RAISE(IGNORE); END; INSERT INTO plain(g, v) VALUES (7, 7)");
  ExpectWhole(db_);
}

TEST_F(Format2Mirrors, AreFoldedByAWriter) {
  db_.Query(Counting(2000) + "INSERT INTO plain(g, v) SELECT 1, i FROM n");
  EXPECT_EQ(
      db_.Value(
          "SELECT pending FROM firecrest_mirrors WHERE table_name = 'plain'"),
      "0");
  ExpectWhole(db_);
}

TEST_F(Format2Mirrors, AreNotReadBesideAYoungerTrigger) {
  writer_.Query(
      "CREATE TRIGGER younger AFTER INSERT ON plain BEGIN SELECT 1; END");
  EXPECT_EQ(
      db_.Value(
          "SELECT state FROM firecrest_mirrors WHERE table_name = 'plain'"),
      "a newer trigger can keep it from hearing of a row");
  db_.Query("SELECT firecrest_refresh()");
  ExpectWhole(db_);
}

TEST_F(Format2Mirrors, GetNewTriggersAtTheNextRefresh) {
  constexpr char kText[] = "INSERT INTO partial VALUES ('text', 'hello')";
  EXPECT_EQ(writer_.Run(kText).error, "malformed JSON");
  db_.Query("SELECT firecrest_refresh()");
  EXPECT_EQ(OldTriggers(), "0");
  EXPECT_EQ(writer_.Run(kText).error, "");
  ExpectWhole(db_);
  EXPECT_EQ(db_.Value("SELECT firecrest_refresh(), firecrest_refresh()"),
            "1|0");
}

TEST_F(Format2Mirrors, AreOnlyFoldedWhileAStatementReads) {
  db_.Query("SELECT firecrest_refresh() FROM plain LIMIT 1");
  EXPECT_EQ(OldTriggers(), "12");
  EXPECT_EQ(db_.Value("SELECT sum(pending) FROM firecrest_mirrors"), "0");
  ExpectWhole(db_);
}

}  // namespace
}  // namespace firecrest::test
