// The mirrors, saved plans and views that the release of format version 3 made
// keep working.

#include <string>

#include "gmock/gmock.h"
#include "tests/ext/mirror/fixture.h"

namespace firecrest::test {
namespace {

void ExpectMirrorsToBeRead(Connection& db) {
  db.Query("SELECT firecrest_config('block_rows', 0)");
  for (const char* sql : {"SELECT g, count(*), sum(v) FROM plain GROUP BY g",
                          "SELECT b, count(*), sum(id) FROM keyed GROUP BY b",
                          "SELECT count(*), sum(v) FROM coded"})
    EXPECT_EQ(ThroughFrontDoor(db, sql).rows, db.Query(sql)) << sql;
  EXPECT_EQ(db.Value("SELECT firecrest_config('engine_runs')"), "3");
  EXPECT_EQ(db.Value("SELECT sum(v) FROM fast"),
            db.Value("SELECT sum(v) FROM coded"));
}

class Format3Objects : public testing::Test {
 protected:
  TempDirectory directory_;
  const std::string path_ = CopyFixture("format3_objects.db", directory_);
};

TEST_F(Format3Objects, OpenReadOnlyWithRowsPending) {
  Connection db(path_, SQLITE_OPEN_READONLY);
  EXPECT_EQ(db.Query("SELECT table_name FROM firecrest_mirrors WHERE state = "
                     "'current' AND pending > 0 ORDER BY 1"),
            (Rows{"coded", "keyed", "plain"}));
  ExpectMirrorsToBeRead(db);
  EXPECT_EQ(db.Value("SELECT plan_of('SELECT sum(v) FROM plain WHERE g = 2')"),
            "PLAN (PLAIN NATURAL VIA MIRROR)");
  EXPECT_EQ(db.Query("SELECT state FROM firecrest_plans"),
            (Rows{"current", "current"}));
  // Of 300 rows, 30 have each a. One b is in 42 rows, and the six others in 43.
  EXPECT_EQ(db.Query("SELECT * FROM by_bitmaps, by_order, by_hash, by_merge"),
            Rows{"69|1|9000|12858"});
}

TEST_F(Format3Objects, FollowAWriterAndAreRefreshed) {
  Connection::Ordinary(path_).Query(
      "UPDATE OR REPLACE keyed SET a = 200 WHERE id = 210; DELETE FROM coded "
      "WHERE v < 9;"
      "INSERT INTO plain(g, v) VALUES (7, 7)");
  Connection db(path_);
  db.Query("SELECT firecrest_refresh()");
  EXPECT_EQ(db.Query("SELECT state, count(*), sum(pending) FROM "
                     "firecrest_mirrors GROUP BY 1"),
            Rows{"current|4|0"});
  ExpectMirrorsToBeRead(db);
  EXPECT_EQ(db.Value("SELECT firecrest_check()"), "ok");
}

}  // namespace
}  // namespace firecrest::test
