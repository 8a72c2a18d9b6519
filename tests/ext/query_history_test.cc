// What earlier runs of a query change about who runs it.

#include <string>

#include "absl/strings/str_cat.h"
#include "gtest/gtest.h"
#include "tests/ext/mirror/fixture.h"
#include "tests/support/connection.h"

namespace firecrest::test {
namespace {

class QueryHistory : public testing::Test {
 protected:
  // No event lacks its place, which no estimate knows.
  QueryHistory() {
    db_.Query(R"(
      CREATE TABLE place(id INTEGER PRIMARY KEY);
      CREATE TABLE event(id INTEGER PRIMARY KEY, place INT);
      WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 60000)
      INSERT INTO event SELECT i, i / 10 FROM n;
      INSERT INTO place SELECT DISTINCT place FROM event;
      SELECT firecrest_mirror('event'), firecrest_mirror('place'))");
  }

  std::string Rewritten() {
    return db_.Value(absl::StrCat(
        "SELECT firecrest_rewrite(",
        Quote(
            "SELECT id FROM event WHERE NOT EXISTS (SELECT 1 FROM place WHERE "
            "id = event.place + ?1) ORDER BY id LIMIT 3"),
        ")"));
  }

  // Whether the engine runs it.
  bool Run(sqlite3_stmt* statement, int shift, size_t rows) {
    const int64_t runs = db_.EngineRuns();
    sqlite3_bind_int(statement, 1, shift);
    EXPECT_EQ(Drain(statement).rows.size(), rows);
    return db_.EngineRuns() > runs;
  }

  Connection db_;
};

TEST_F(QueryHistory, GivesTheEngineAQueryWhoseLimitWasNotReached) {
  const Statement query = db_.Prepare(Rewritten());
  EXPECT_FALSE(Run(query.get(), 0, 0));
  EXPECT_TRUE(Run(query.get(), 0, 0));
  // With another value SQLite is done at once.
  for (int i = 0; i < 2; ++i) EXPECT_FALSE(Run(query.get(), 1'000'000, 3));
}

TEST_F(QueryHistory, LetsSqliteTryAgainOnceTheDataMayHaveChanged) {
  const Statement query = db_.Prepare(Rewritten());
  Run(query.get(), 0, 0);
  db_.Query("DELETE FROM place WHERE id = 1");
  for (int i = 0; i < 40; ++i) Run(query.get(), 0, 3);
  EXPECT_FALSE(Run(query.get(), 0, 3));
}

TEST_F(QueryHistory, KeepsTheHintsThatMakeAQueryTiny) {
  db_.Query(R"(
    CREATE VIRTUAL TABLE part USING firecrest(code TEXT, INDEX ix_code (code));
    INSERT INTO part SELECT id FROM event)");
  for (int i = 0; i < 8; ++i) {
    const Result result = ThroughFrontDoor(
        db_, "SELECT code FROM part WHERE code GLOB '30918*' ORDER BY 1");
    EXPECT_EQ(result.rows.size(), 1);
  }
  EXPECT_EQ(db_.Value("SELECT natural_reads + index_entries < 1000 "
                      "FROM firecrest_stats WHERE table_name = 'part'"),
            "1");
}

}  // namespace
}  // namespace firecrest::test
