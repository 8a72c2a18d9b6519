// Scans that have to load their pages, and load only some columns of each.

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/random.h"
#include "tests/support/temp_directory.h"

namespace firecrest::test {
namespace {

// More columns than SQLite's colUsed has bits. Of each three, one holds
// numbers, one a few short texts, and one long texts that are compressed.
class ColdReadTest : public testing::Test {
 protected:
  static constexpr int kColumns = 72;
  static constexpr int kRows = 1500;

  ColdReadTest() {
    std::vector<std::string> names;
    std::vector<std::string> values;
    for (int i = 0; i < kColumns; ++i) {
      const char* kinds[] = {"i * $0 % 1009", "'k' || (i * $0 % 11)",
                             "printf('%d%.60c', i * $0 % 1009, 'w')"};
      names.push_back(absl::StrCat("c", i));
      values.push_back(absl::Substitute(kinds[i % 3], i + 1));
    }
    Connection(file_).Query(absl::Substitute(
        "PRAGMA auto_vacuum = FULL; CREATE TABLE o ($0); "
        "CREATE VIRTUAL TABLE t USING firecrest($0, INDEX i0 (c0), INDEX i1 "
        "(c1)); "
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT "
        "$2) "
        "INSERT INTO o SELECT $1 FROM n; INSERT INTO t SELECT * FROM o",
        absl::StrJoin(names, ", "), absl::StrJoin(values, ", "), kRows));
  }

  // A scan that has read many pages, and has as many to go.
  static Statement HalfRead(Connection& db) {
    Statement scan = db.Prepare("SELECT rowid, c2 FROM t");
    for (int i = 0; i < kRows / 2; ++i) {
      EXPECT_EQ(sqlite3_step(scan.get()), SQLITE_ROW);
    }
    return scan;
  }

  const TempDirectory directory_;
  const std::string file_ = directory_.File("cold.db");
};

TEST_F(ColdReadTest, AnyColumnsInAnyOrderAreThoseOfAnOrdinaryTable) {
  Random random(1);
  const auto column = [&] { return absl::StrCat("c", random.Below(kColumns)); };
  for (int connections = 0; connections < 12; ++connections) {
    Connection db(file_);
    for (int queries = 0; queries < 8; ++queries) {
      const std::string query = absl::Substitute(
          "SELECT $0, $1 FROM $$0 WHERE $2 ORDER BY $3, rowid", column(),
          column(),
          random.OneOf<std::string>({"1", "c0 < 40", "c1 = 'k3' AND c0 > 900",
                                     "rowid = 700", column() + " < '15'",
                                     "c0 = 7 OR " + column() + " = 'k5'"}),
          random.Percent(50) ? "rowid" : column());
      ASSERT_EQ(db.Query(absl::Substitute(query, "t")),
                db.Query(absl::Substitute(query, "o")))
          << query;
    }
  }
}

TEST_F(ColdReadTest, AnAbandonedScanKeepsNoLock) {
  Connection db(file_);
  const Statement scan = HalfRead(db);
  Connection other(file_);
  EXPECT_EQ(other.Run("DELETE FROM t WHERE rowid = 1").code, SQLITE_BUSY);
  sqlite3_reset(scan.get());
  EXPECT_EQ(other.Run("DELETE FROM t WHERE rowid = 1").error, "");
  EXPECT_EQ(db.Run("VACUUM").error, "");
}

TEST_F(ColdReadTest, AScanGoesOnWhateverHappensToTheFile) {
  for (const char* event : {"COMMIT", "ROLLBACK", "ROLLBACK TO p",
                            "RELEASE p; COMMIT", "UPDATE t SET c3 = -1; COMMIT",
                            "CREATE TABLE moves_pages (x); COMMIT"}) {
    Connection db(file_);
    const Rows rest = db.Query(
        absl::StrCat("SELECT rowid, c2 FROM o WHERE rowid > ", kRows / 2));
    db.Query("BEGIN; SAVEPOINT p; UPDATE t SET c3 = c3 + 1 WHERE rowid = 9");
    const Statement scan = HalfRead(db);
    db.Query(event);
    const Result result = Drain(scan.get());
    EXPECT_EQ(result.error, "") << event;
    EXPECT_EQ(result.rows, rest) << event;
  }
}

}  // namespace
}  // namespace firecrest::test
