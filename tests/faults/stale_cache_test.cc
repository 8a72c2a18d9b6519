// Pages that change behind the cache without a commit to show for it.

#include "absl/strings/str_cat.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/hosting.h"
#include "tests/support/temp_directory.h"

namespace firecrest::test {
namespace {

constexpr absl::string_view kSumOfT = "SELECT sum(a) FROM t";

// A table t whose 3,000 rows all hold `value`.
std::string TableOfAll(int value) {
  return absl::StrCat(
      "CREATE VIRTUAL TABLE t USING firecrest(a INTEGER, b, INDEX ia (a, b)); ",
      Counting(3000), "INSERT INTO t SELECT ", value,
      ", printf('%050d', i) FROM n");
}

class SharedCacheTest : public testing::Test {
 protected:
  SharedCacheTest() {
    writer_.Query(TableOfAll(1));
    EXPECT_EQ(reader_.Value(kSumOfT), "3000");
  }

  const TempDirectory directory_;
  Connection writer_{directory_.File("test.db"), kSharedCache};
  Connection reader_{directory_.File("test.db"), kSharedCache};
};

TEST_F(SharedCacheTest, UncommittedPagesAreForgottenWithTheirTransaction) {
  reader_.Query("PRAGMA read_uncommitted = 1");
  writer_.Query("SELECT firecrest_config('cache_mib', 0)");
  writer_.Query("BEGIN; UPDATE t SET a = a + 1");
  Connection late(directory_.File("test.db"), kSharedCache);
  late.Query("PRAGMA read_uncommitted = 1");
  EXPECT_EQ(late.Value(kSumOfT), "6000");
  EXPECT_EQ(reader_.Value(kSumOfT), "6000");
  writer_.Query("ROLLBACK");
  late.Query("UPDATE t SET a = 0 WHERE rowid = 7");
  EXPECT_EQ(reader_.Value("SELECT sum(a), firecrest_check() FROM t"),
            "2999|ok");
}

TEST_F(SharedCacheTest, AnOpenQueryOutlivesThePagesOfAnotherConnection) {
  reader_.Query(
      "PRAGMA read_uncommitted = 1; SELECT firecrest_config('cache_mib', 0)");
  writer_.Query("BEGIN; INSERT INTO t SELECT 2, b FROM t");
  const Statement query = reader_.Prepare("SELECT b FROM t WHERE rowid > 3000");
  ASSERT_EQ(sqlite3_step(query.get()), SQLITE_ROW);
  writer_.Query("ROLLBACK");
  const Result rest = Drain(query.get());
  EXPECT_EQ(rest.error, "");
  EXPECT_LT(rest.rows.size(), 2999U);
}

TEST_F(SharedCacheTest, AReaderOfCachedPagesLocksOutAWriter) {
  const Statement query = reader_.Prepare("SELECT a FROM t");
  ASSERT_EQ(sqlite3_step(query.get()), SQLITE_ROW);
  EXPECT_EQ(writer_.Run("UPDATE t SET a = 2").code, SQLITE_LOCKED_SHAREDCACHE);
  EXPECT_EQ(writer_.Run("BEGIN; INSERT INTO t VALUES (2, 2)").code,
            SQLITE_LOCKED_SHAREDCACHE);
  EXPECT_EQ(Drain(query.get()).rows, Rows(2999, "1"));
  writer_.Query("INSERT INTO t VALUES (2, 2)");
  EXPECT_EQ(reader_.Run(kSumOfT).code, SQLITE_LOCKED_SHAREDCACHE);
  writer_.Query("COMMIT");
  EXPECT_EQ(reader_.Value(kSumOfT), "3002");
}

TEST(StaleCache, APreparedStatementFollowsEachDeserializedImage) {
  const TempDirectory directory;
  Connection db(directory.File("test.db"));
  db.Query(TableOfAll(0));
  const Statement query = db.Prepare(kSumOfT);
  EXPECT_EQ(Drain(query.get()).rows, Rows{"0"});
  for (int value = 1; value <= 4; ++value) {
    Connection source;
    source.Query(TableOfAll(value));
    Deserialize(db, Serialize(source));
    EXPECT_EQ(Drain(query.get()).rows, Rows{absl::StrCat(3000 * value)});
  }
}

// The images have one schema version, and the table's pages in two places.
TEST(StaleCache, WritesGoToTheDeserializedImagesOwnShadowTable) {
  constexpr absl::string_view kOther = "; CREATE TABLE o(x, y); ";
  Connection db;
  for (const std::string& script : {absl::StrCat(TableOfAll(1), kOther),
                                    absl::StrCat(kOther, TableOfAll(1))}) {
    Connection source;
    source.Query(script);
    Deserialize(db, Serialize(source));
    db.Query("UPDATE t SET a = 2");
    EXPECT_EQ(db.Value("SELECT sum(a), (SELECT count(*) FROM o), "
                       "firecrest_check() FROM t"),
              "6000|0|ok");
  }
}

TEST(StaleCache, AnotherFileUnderTheSameNameIsAnotherTable) {
  const TempDirectory directory;
  Connection db;
  Connection(directory.File("1")).Query(TableOfAll(1));
  Connection(directory.File("2")).Query(TableOfAll(2));
  for (const int value : {1, 2, 1}) {
    db.Query(absl::StrCat("ATTACH ", Quote(directory.File(absl::StrCat(value))),
                          " AS x"));
    EXPECT_EQ(db.Value(kSumOfT), absl::StrCat(3000 * value));
    db.Query("DETACH x");
  }
}

TEST(StaleCache, ADirectWriteOfAllPagesIsSeenAndSoIsItsRollback) {
  constexpr absl::string_view kRestore =
      "DELETE FROM t_fcpages; INSERT INTO t_fcpages SELECT * FROM saved";
  Connection db;
  db.Query(TableOfAll(1));
  db.Query("CREATE TABLE saved AS SELECT * FROM t_fcpages; UPDATE t SET a = 2");
  EXPECT_EQ(db.Value(kSumOfT), "6000");
  db.Query(absl::StrCat("BEGIN; ", kRestore));
  EXPECT_EQ(db.Value(kSumOfT), "3000");
  db.Query("ROLLBACK");
  EXPECT_EQ(db.Value(kSumOfT), "6000");
  db.Query(absl::StrCat("BEGIN; INSERT INTO t VALUES (5, 5); ", kRestore,
                        "; INSERT INTO t VALUES (7, 7); COMMIT"));
  EXPECT_EQ(db.Value("SELECT sum(a), firecrest_check() FROM t"), "3007|ok");
  db.Query("BEGIN");
  for (int i = 0; i < 20; ++i) db.Query("INSERT INTO t VALUES (1, 1)");
  db.Query(absl::StrCat(kRestore, "; INSERT INTO t VALUES (1, 1)"));
  EXPECT_EQ(db.Run("COMMIT").code, SQLITE_ABORT);
  EXPECT_EQ(db.Value("SELECT sum(a), firecrest_check() FROM t"), "3007|ok");
}

// Since the last call. Any read of a page has SQLite look in its own cache.
int PagesFetched(const Connection& db) {
  int hits = 0;
  int unused = 0;
  sqlite3_db_status(db.handle(), SQLITE_DBSTATUS_CACHE_HIT, &hits, &unused,
                    /*resetFlg=*/1);
  return hits;
}

TEST(StaleCache, AnUnchangedPrivateFileIsNotReadAgain) {
  const TempDirectory directory;
  Connection db(directory.File("test.db"));
  db.Query(TableOfAll(1));
  db.Query("CREATE TABLE o(x); INSERT INTO o VALUES (1); BEGIN");
  const auto pages_fetched = [&](absl::string_view sql) {
    db.Query(sql);
    PagesFetched(db);
    db.Query(sql);
    return PagesFetched(db);
  };
  EXPECT_GT(pages_fetched("SELECT x FROM o"), 0);
  EXPECT_EQ(pages_fetched("SELECT a FROM t WHERE rowid = 7"), 0);
  for (int i = 0; i < 20; ++i) db.Query("INSERT INTO t VALUES (1, 1)");
  db.Query("INSERT INTO o VALUES (2)");
  PagesFetched(db);
  db.Query("INSERT INTO t VALUES (1, 1)");
  EXPECT_EQ(PagesFetched(db), 0);
}

TEST(StaleCache, IndexNamesAreKnownWithoutReadingEveryTable) {
  constexpr int kTables = 200;
  const TempDirectory directory;
  Connection db(directory.File("test.db"));
  const auto create = [&](absl::string_view table, absl::string_view index) {
    return db
        .Run(absl::StrCat("CREATE VIRTUAL TABLE ", table,
                          " USING firecrest(a, INDEX ", index, " (a))"))
        .ok();
  };
  db.Query("PRAGMA synchronous = OFF");
  for (int i = 0; i < kTables; ++i) {
    PagesFetched(db);
    ASSERT_TRUE(create(absl::StrCat("t", i), absl::StrCat("i", i)));
  }
  EXPECT_LT(PagesFetched(db), kTables);

  EXPECT_FALSE(create("u", "I7"));
  const auto rename = [](absl::string_view from, absl::string_view to) {
    return absl::StrCat("SELECT firecrest_exec('DROP INDEX ", from,
                        "; CREATE INDEX ", to, " ON t7 (a)')");
  };
  Connection(directory.File("test.db")).Query(rename("i7", "theirs"));
  EXPECT_FALSE(create("u", "theirs"));
  db.Query("BEGIN; " + rename("theirs", "undone"));
  EXPECT_FALSE(create("u", "undone"));
  db.Query("ROLLBACK");
  EXPECT_FALSE(create("u", "theirs"));
  EXPECT_TRUE(create("u", "undone"));
  EXPECT_TRUE(create("v", "i7"));
}

}  // namespace
}  // namespace firecrest::test
