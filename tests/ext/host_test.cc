// Firecrest tables under those parts of SQLite's C interface that SQL cannot
// reach.

#include <sys/wait.h>
#include <unistd.h>

#include <string>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/temp_directory.h"

namespace firecrest::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;

class HostTest : public testing::Test {
 protected:
  HostTest() {
    db_.Query(R"(
      CREATE VIRTUAL TABLE t USING firecrest(a INTEGER CHECK (a > 0), b TEXT, INDEX ix_a (a));
      INSERT INTO t VALUES (1, 'one'), (2, 'two'), (NULL, 'none'))");
  }

  static void Backup(const Connection& from, const Connection& to) {
    sqlite3_backup* backup =
        sqlite3_backup_init(to.handle(), "main", from.handle(), "main");
    ASSERT_NE(backup, nullptr) << sqlite3_errmsg(to.handle());
    EXPECT_EQ(sqlite3_backup_step(backup, -1), SQLITE_DONE);
    EXPECT_EQ(sqlite3_backup_finish(backup), SQLITE_OK);
  }

  Rows ShadowTables() {
    return db_.Query(
        "SELECT name FROM pragma_table_list WHERE type = 'shadow'");
  }

  TempDirectory directory_;
  const std::string path_ = directory_.File("test.db");
  Connection db_{path_};
};

TEST_F(HostTest, ParametersAreReadOnEachRun) {
  const Statement query = db_.Prepare("SELECT b FROM t WHERE a IS ?1");
  sqlite3_bind_text(query.get(), 1, "2", -1, SQLITE_STATIC);
  EXPECT_THAT(Drain(query.get()).rows, ElementsAre("two"));
  sqlite3_bind_null(query.get(), 1);
  EXPECT_THAT(Drain(query.get()).rows, ElementsAre("none"));
  sqlite3_bind_zeroblob(query.get(), 1, 0);
  EXPECT_THAT(Drain(query.get()).rows, IsEmpty());
}

TEST_F(HostTest, ABoundHintIsFollowed) {
  const Statement query = db_.Prepare("SELECT b FROM t(?1)");
  sqlite3_bind_text(query.get(), 1, "ORDER ix_a", -1, SQLITE_STATIC);
  EXPECT_THAT(Drain(query.get()).rows, ElementsAre("none", "one", "two"));
  sqlite3_bind_text(query.get(), 1, "ORDER ix_b", -1, SQLITE_STATIC);
  EXPECT_THAT(Drain(query.get()).error, HasSubstr("firecrest: "));
}

TEST_F(HostTest, APinReachesAStatementPreparedBeforeIt) {
  const Statement query = db_.Prepare("SELECT b FROM t WHERE a = 2");
  const auto natural_reads_under = [&](const std::string& pin) {
    constexpr char kReads[] = "SELECT natural_reads FROM firecrest_stats";
    db_.Query("SELECT plan(" + pin + ")");
    const int before = std::stoi(db_.Value(kReads));
    EXPECT_THAT(Drain(query.get()).rows, ElementsAre("two"));
    return std::stoi(db_.Value(kReads)) - before;
  };
  EXPECT_EQ(natural_reads_under("'PLAN (t NATURAL)'"), 3);
  EXPECT_EQ(natural_reads_under("'PLAN (t INDEX (ix_a))'"), 0);
}

TEST_F(HostTest, CachedStatementsFollowAnotherConnectionsIndexChanges) {
  const Statement free = db_.Prepare("SELECT b FROM t WHERE a = 2");
  const Statement forced =
      db_.Prepare("SELECT b FROM t('INDEX (ix_a)') WHERE a = 2");
  const Statement insert = db_.Prepare("INSERT INTO t VALUES (2, 'two')");
  Connection other(path_);
  size_t rows = 1;
  for (const auto& [remove, restore] :
       {std::pair("DROP INDEX ix_a", "CREATE INDEX ix_a ON t(a DESC, b)"),
        std::pair("ALTER INDEX ix_a INACTIVE", "ALTER INDEX ix_a ACTIVE")}) {
    other.Query("SELECT firecrest_exec(" + Quote(remove) + ")");
    EXPECT_EQ(Drain(free.get()).rows.size(), rows);
    EXPECT_THAT(Drain(forced.get()).error, HasSubstr("firecrest: "));
    other.Query("SELECT firecrest_exec(" + Quote(restore) + ")");
    ASSERT_TRUE(Drain(insert.get()).ok());
    EXPECT_EQ(Drain(forced.get()).rows.size(), ++rows);
  }
}

TEST_F(HostTest, ABackupIsComplete) {
  Connection copy;
  Backup(db_, copy);
  EXPECT_EQ(copy.Value("SELECT b FROM t WHERE a = 2"), "two");
  EXPECT_EQ(copy.Value("SELECT firecrest_check()"), "ok");
}

TEST_F(HostTest, ARestoreReplacesCachedPages) {
  Connection copy;
  Backup(db_, copy);
  copy.Query("UPDATE t SET b = 'restored'");
  db_.Query("UPDATE t SET b = 'replaced'");
  Backup(copy, db_);
  EXPECT_EQ(db_.Value("SELECT b FROM t WHERE a = 2"), "restored");
}

TEST_F(HostTest, DeserializingReplacesCachedPages) {
  Connection target;
  for (const char* text : {"first", "second"}) {
    db_.Query("UPDATE t SET b = " + Quote(text));
    sqlite3_int64 size = 0;
    unsigned char* image = sqlite3_serialize(db_.handle(), "main", &size, 0);
    ASSERT_EQ(sqlite3_deserialize(target.handle(), "main", image, size, size,
                                  SQLITE_DESERIALIZE_FREEONCLOSE),
              SQLITE_OK);
    EXPECT_EQ(target.Value("SELECT b FROM t WHERE a = 2"), text);
  }
}

TEST_F(HostTest, DefensiveModeGuardsOnlyTheShadowTables) {
  sqlite3_db_config(db_.handle(), SQLITE_DBCONFIG_DEFENSIVE, 1, nullptr);
  ASSERT_THAT(ShadowTables(), Not(IsEmpty()));
  for (const std::string& name : ShadowTables()) {
    EXPECT_THAT(db_.Run("DELETE FROM " + name).error,
                HasSubstr("may not be modified"));
  }
  db_.Query(R"(
    INSERT INTO t VALUES (3, 'three');
    SELECT firecrest_exec('CREATE INDEX ix_b ON t(b); DROP INDEX ix_a; ALTER TABLE t ADD c');
    BEGIN; UPDATE t SET c = a; SAVEPOINT p; DELETE FROM t; ROLLBACK TO p; COMMIT;
    ALTER TABLE t RENAME TO u;
    VACUUM)");
  EXPECT_EQ(db_.Value("SELECT c FROM u WHERE b = 'three'"), "3");
  db_.Query("DROP TABLE u");
  EXPECT_THAT(db_.Query("SELECT name FROM sqlite_schema"), IsEmpty());
}

TEST_F(HostTest, ReadingNeedsNoRightToWrite) {
  Connection reader(path_);
  sqlite3_set_authorizer(
      reader.handle(),
      [](void*, int action, const char* table, const char*, const char*,
         const char*) {
        // SQLite itself asks to update its schema table when any virtual table
        // connects.
        const bool reads =
            action == SQLITE_SELECT || action == SQLITE_READ ||
            (action == SQLITE_UPDATE && table == std::string("sqlite_master"));
        return reads ? SQLITE_OK : SQLITE_DENY;
      },
      nullptr);
  EXPECT_EQ(reader.Value("SELECT b FROM t WHERE a = 2"), "two");
  EXPECT_EQ(reader.Run("DELETE FROM t").code, SQLITE_AUTH);
}

TEST_F(HostTest, AnApplicationsCollationWorksButIsNotIndexed) {
  sqlite3_create_collation(
      db_.handle(), "by_length", SQLITE_UTF8, nullptr,
      [](void*, int a, const void*, int b, const void*) { return a - b; });
  EXPECT_EQ(
      db_.Value("SELECT count(*) FROM t WHERE b = 'xyz' COLLATE by_length"),
      "2");
  db_.Query(R"(CREATE VIRTUAL TABLE u USING firecrest(s TEXT COLLATE by_length);
               INSERT INTO u SELECT b FROM t)");
  EXPECT_EQ(db_.Value("SELECT count(*) FROM u x JOIN u y ON x.s = y.s"), "5");
  EXPECT_EQ(db_.Value("SELECT s FROM u ORDER BY s DESC LIMIT 1"), "none");
  EXPECT_THAT(
      db_.Run("SELECT firecrest_exec('CREATE INDEX ix_s ON u(s)')").error,
      HasSubstr("by_length"));
}

TEST_F(HostTest, LoadingTwiceIsSafe) {
  db_.Query("BEGIN; INSERT INTO t VALUES (3, 'three')");
  ASSERT_EQ(sqlite3_load_extension(db_.handle(), FIRECREST_EXTENSION, nullptr,
                                   nullptr),
            SQLITE_OK);
  db_.Query(R"(SELECT firecrest_exec('CREATE INDEX ix_b ON t(b)');
               INSERT INTO t VALUES (4, 'four');
               COMMIT)");
  EXPECT_EQ(db_.Value("SELECT sum(a) FROM t WHERE b > ''"), "10");
  EXPECT_EQ(db_.Value("SELECT firecrest_check()"), "ok");
}

TEST_F(HostTest, NoStatementOfOursPreventsClosing) {
  sqlite3* raw = nullptr;
  ASSERT_EQ(sqlite3_open(path_.c_str(), &raw), SQLITE_OK);
  sqlite3_enable_load_extension(raw, 1);
  ASSERT_EQ(sqlite3_load_extension(raw, FIRECREST_EXTENSION, nullptr, nullptr),
            SQLITE_OK);
  EXPECT_EQ(
      sqlite3_exec(raw, "SELECT firecrest_check(); BEGIN; UPDATE t SET a = 5",
                   nullptr, nullptr, nullptr),
      SQLITE_OK);
  EXPECT_EQ(sqlite3_close(raw), SQLITE_OK);
}

TEST_F(HostTest, ConnectionsWithASharedCacheSeeEachOthersCommits) {
  Connection first(path_, Connection::kReadWrite | SQLITE_OPEN_SHAREDCACHE);
  Connection second(path_, Connection::kReadWrite | SQLITE_OPEN_SHAREDCACHE);
  EXPECT_EQ(first.Value("SELECT b FROM t WHERE a = 1"), "one");
  second.Query("UPDATE t SET b = 'uno' WHERE a = 1");
  EXPECT_EQ(first.Value("SELECT b FROM t WHERE a = 1"), "uno");
}

TEST_F(HostTest, TheSameWritesGiveTheSameBytes) {
  Connection replica;
  replica.Query(db_.Value("SELECT sql FROM sqlite_schema WHERE name = 't'"));
  replica.Query("INSERT INTO t VALUES (1, 'one'), (2, 'two'), (NULL, 'none')");
  for (const std::string& name : ShadowTables()) {
    EXPECT_EQ(replica.Query("SELECT * FROM " + name),
              db_.Query("SELECT * FROM " + name));
  }
}

// Adds to a counter, and to a log of its values, in many transactions.
void Count(const std::string& path, int times) {
  Connection db(path);
  sqlite3_busy_timeout(db.handle(), 60'000);
  db.Query("PRAGMA synchronous = OFF");
  for (int i = 0; i < times; ++i) {
    db.Query(R"(BEGIN IMMEDIATE;
                UPDATE t SET n = n + 1 WHERE rowid = 1;
                INSERT INTO t SELECT -n FROM t WHERE rowid = 1;
                COMMIT)");
    usleep(200);  // Gives the other process its turn.
  }
}

TEST(Processes, LoseNoneOfEachOthersWrites) {
  constexpr int kTimes = 150;
  for (const char* journal : {"DELETE", "WAL"}) {
    const TempDirectory directory;
    const std::string path = directory.File("test.db");
    Connection(path).Query(
        absl::StrCat("PRAGMA journal_mode = ", journal,
                     "; CREATE VIRTUAL TABLE t USING firecrest(n UNIQUE); "
                     "INSERT INTO t VALUES (0)"));
    const pid_t child = fork();
    ASSERT_NE(child, -1);
    EXPECT_NO_THROW(Count(path, kTimes));
    if (child == 0) _exit(testing::Test::HasFailure() ? 1 : 0);
    int status = -1;
    waitpid(child, &status, 0);
    EXPECT_EQ(status, 0);
    EXPECT_EQ(Connection(path).Value(
                  "SELECT max(n), count(*) - 1, firecrest_check() FROM t"),
              absl::StrCat(2 * kTimes, "|", 2 * kTimes, "|ok"));
  }
}

}  // namespace
}  // namespace firecrest::test
