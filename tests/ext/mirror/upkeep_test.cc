// Whatever stops the folding of a log, the application's write goes on.

#include <string>

#include "absl/strings/match.h"
#include "gmock/gmock.h"
#include "tests/ext/mirror/fixture.h"

namespace firecrest::test {
namespace {

class Upkeep : public MirroredTable {
 protected:
  // Long enough to be folded. The table keeps its size, and its copy grows.
  static constexpr char kBulkUpdate[] = "UPDATE t SET v = 2 + id * 7919 % 100";

  void ExpectUpdated() {
    EXPECT_EQ(db_.Value("SELECT min(v) FROM t"), "2");
    EXPECT_EQ(SumByFrontDoor(), db_.Query("SELECT sum(v) FROM t"));
    EXPECT_EQ(db_.Value("SELECT firecrest_check()"), "ok");
  }

  // Leaves a long log, for the next write of `db_` to fold.
  void UpdateWithoutFirecrest() {
    Connection::Ordinary(path_).Query(kBulkUpdate);
  }

  // That write, alone and in a transaction, while the log cannot be folded.
  void ExpectWritesSucceed() {
    for (const char* sql :
         {"DELETE FROM t WHERE id = 1", "BEGIN", "DELETE FROM t WHERE id = 2",
          "UPDATE t SET v = v WHERE id < 1500", "COMMIT"})
      ASSERT_EQ(db_.Run(sql).error, "") << sql;
    EXPECT_EQ(db_.Value("SELECT min(id) FROM t"), "3");
  }
};

TEST_F(Upkeep, CommitIsNotStoppedByADeadline) {
  db_.Query(absl::StrCat("BEGIN;", kBulkUpdate));
  sqlite3_progress_handler(
      db_.handle(), 5, [](void*) { return 1; }, nullptr);
  EXPECT_EQ(db_.Run("COMMIT").error, "");
  sqlite3_progress_handler(db_.handle(), 0, nullptr, nullptr);
  EXPECT_EQ(Pending(), "0");
  ExpectUpdated();
}

TEST_F(Upkeep, CommitChangesNoCounter) {
  const std::string before = db_.Value("SELECT total_changes()");
  db_.Query(absl::StrCat("BEGIN;", kBulkUpdate));
  const int64_t counted = sqlite3_total_changes64(db_.handle());
  db_.Query("COMMIT");
  EXPECT_EQ(sqlite3_total_changes64(db_.handle()), counted);
  EXPECT_EQ(db_.Value("SELECT changes(), total_changes() - " + before),
            "3000|3000");
}

// The write itself is too short for the handler to be called.
TEST_F(Upkeep, AWriteSurvivesADeadlineAtAnyPointOfTheFolding) {
  UpdateWithoutFirecrest();
  const std::string image = Serialize(db_);
  std::string pending = "3000";
  for (int calls = 0; pending == "3000"; calls += 1 + calls / 8) {
    Connection db;
    Deserialize(db, image);
    int left = calls;
    sqlite3_progress_handler(
        db.handle(), 300,
        [](void* data) {
          return static_cast<int>(--*static_cast<int*>(data) < 0);
        },
        &left);
    ASSERT_EQ(db.Run("BEGIN; DELETE FROM t WHERE id = 1; COMMIT").error, "")
        << calls;
    sqlite3_progress_handler(db.handle(), 0, nullptr, nullptr);
    ASSERT_EQ(db.Value("SELECT min(id), firecrest_check() FROM t"), "2|ok");
    pending = db.Value("SELECT pending FROM firecrest_mirrors");
  }
}

TEST_F(Upkeep, AWriteSurvivesAFullDatabase) {
  Connection::Ordinary(path_).Query(
      "UPDATE t SET v = iif(id = 9, 2, 2 + id * id * id * 7919)");
  db_.Query("PRAGMA max_page_count = " + db_.Value("PRAGMA page_count"));
  ExpectWritesSucceed();
  // A first slice may fit into the pages that there are.
  EXPECT_GT(std::stoi(Pending()), 2500);
  ExpectUpdated();
}

TEST_F(Upkeep, AWriteSurvivesAnAuthorizer) {
  UpdateWithoutFirecrest();
  for (int verdict : {SQLITE_DENY, SQLITE_IGNORE}) {
    const auto guard_pages = [](void* data, int action, const char* table,
                                const char*, const char*, const char*) {
      return action == SQLITE_INSERT && absl::EndsWith(table, "_fcpages")
                 ? *static_cast<int*>(data)
                 : SQLITE_OK;
    };
    sqlite3_set_authorizer(db_.handle(), guard_pages, &verdict);
    ExpectWritesSucceed();
    sqlite3_set_authorizer(db_.handle(), nullptr, nullptr);
    ExpectUpdated();
  }
}

TEST_F(Upkeep, AFoldThatFailsAtItsEndIsUndone) {
  UpdateWithoutFirecrest();
  db_.Query(
      "CREATE TEMP TRIGGER refuse BEFORE DELETE ON firecrest_t_fclog BEGIN "
      "SELECT RAISE(FAIL, 'no'); END");
  constexpr char kPages[] = "SELECT id, hex(data) FROM firecrest_t_fcpages";
  const Rows pages = db_.Query(kPages);
  ExpectWritesSucceed();
  EXPECT_EQ(db_.Query(kPages), pages);
  ExpectUpdated();
}

TEST_F(Upkeep, SmallWritesFoldAnotherProgramsBulkChangeInSteps) {
  Connection::Ordinary(path_).Query(absl::StrCat(
      Counting(5000), "INSERT INTO t(v) SELECT 2 FROM n;", kBulkUpdate));
  db_.Query("UPDATE t SET v = 2 WHERE id = 1");
  EXPECT_EQ(Pending(), "7744");
  ExpectUpdated();
  for (int i = 0; i < 4500; ++i) db_.Query("UPDATE t SET v = 3 WHERE id = 1");
  EXPECT_LT(std::stoi(Pending()), 1024);
  ExpectUpdated();
}

TEST_F(Upkeep, ALoadIsFoldedAtOnceAndABulkUpdateInPart) {
  db_.Query(Counting(20'000) + "INSERT INTO t(v) SELECT 2 FROM n");
  EXPECT_EQ(Pending(), "0");
  db_.Query(kBulkUpdate);
  EXPECT_EQ(Pending(), "14808");
  ExpectUpdated();
}

TEST_F(Upkeep, ATransactionOfManySmallWritesFoldsAsItGoes) {
  db_.Query("BEGIN");
  for (int id = 1; id <= kRows; ++id)
    db_.Query(absl::StrCat("UPDATE t SET v = 2 WHERE id = ", id));
  db_.Query("COMMIT");
  EXPECT_LT(std::stoi(Pending()), 1200);
  ExpectUpdated();
}

TEST_F(Upkeep, OurFunctionsWaitForAnotherWriter) {
  db_.Query("PRAGMA journal_mode = WAL; CREATE TABLE u(x)");
  Connection other = Connection::Ordinary(path_);
  // The handler stands for the time that passes.
  sqlite3_busy_handler(
      db_.handle(),
      [](void* data, int) {
        return static_cast<int>(
            static_cast<Connection*>(data)->Run("COMMIT").ok());
      },
      &other);
  for (const char* begin : {"", "BEGIN;"}) {
    for (const char* call :
         {"firecrest_refresh()", "firecrest_mirror('u')",
          "firecrest_refresh('u')", "firecrest_unmirror('u')",
          "firecrest_import('u')", "firecrest_export('u')",
          "firecrest_exec('CREATE TABLE f(a); DROP TABLE f')"}) {
      other.Query("BEGIN IMMEDIATE; UPDATE t SET v = v + 1 WHERE id = 1");
      ASSERT_EQ(db_.Run(absl::StrCat(begin, "SELECT ", call)).error, "")
          << call;
      EXPECT_NE(sqlite3_get_autocommit(other.handle()), 0) << call;
      db_.Run("COMMIT");
    }
  }
}

TEST_F(Upkeep, OurFunctionsDoNotWaitForAnotherDatabase) {
  const std::string path = directory_.File("other.db");
  Connection other = Connection::Ordinary(path);
  other.Query("CREATE TABLE u(x)");
  db_.Query("ATTACH " + Quote(path) + " AS other");
  other.Query("BEGIN IMMEDIATE");
  EXPECT_EQ(
      db_.Run("SELECT firecrest_refresh(), firecrest_unmirror('t')").error, "");
}

}  // namespace
}  // namespace firecrest::test
