// Random writes that keep a mirror's logs long, so that they are folded a slice
// at a time, beside readers that each need only some of the columns.

#include <algorithm>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "gtest/gtest.h"
#include "tests/ext/mirror/fixture.h"
#include "tests/support/random.h"

namespace firecrest::test {
namespace {

constexpr int kKeys = 4000;

class LongLogRun {
 public:
  explicit LongLogRun(int seed)
      : random_(seed), without_rowid_(seed % 4 == 3) {}

  // Returns how many writes have folded a part of the log.
  int Play() {
    Prepare();
    int slices = 0;
    for (int step = 0; step < 60 && !testing::Test::HasFailure(); ++step) {
      unaware_.Query(Write(random_.OneOf({1, 30, 500})));
      const int before = Pending();
      // A new connection looks at the log on its first write.
      Connection visitor(path_);
      Connection& writer = random_.Percent(50) ? keeper_ : visitor;
      writer.Query("PRAGMA synchronous = OFF; BEGIN;" +
                   Write(random_.OneOf({1, 1, 140})));
      if (random_.Percent(30)) ExpectFresh(writer);
      writer.Query(random_.Percent(15) ? "ROLLBACK" : "COMMIT");
      slices += Pending() > 0 && Pending() < before ? 1 : 0;
      for (int i = random_.Below(3); i > 0; --i)
        ExpectFresh(random_.Percent(50) ? keeper_ : reader_);
    }
    EXPECT_EQ(Connection(path_).Value("SELECT firecrest_check()"), "ok");
    return slices;
  }

 private:
  // The trigger keeps some new rows from being logged.
  void Prepare() {
    unaware_.Query("PRAGMA synchronous = OFF");
    keeper_.Query(absl::StrCat(
        "PRAGMA synchronous = OFF; CREATE TABLE t(id INTEGER PRIMARY KEY, code "
        "INT UNIQUE, k INT, v, s TEXT)",
        without_rowid_ ? " WITHOUT ROWID;" : ";",
        "CREATE INDEX by_k ON t(k, v);", Counting(kKeys / 2),
        "INSERT INTO t SELECT 2 * i, i, i % 7, i, 's' || (i % 9) FROM n;",
        random_.Percent(20)
            ? "CREATE UNIQUE INDEX by_text ON t(id % 4100 || 'x');"
            : "",
        "SELECT firecrest_mirror('t');"
        "CREATE TRIGGER cut AFTER INSERT ON t WHEN NEW.k = 3 BEGIN SELECT "
        "RAISE(IGNORE); END;"
        "SELECT firecrest_refresh()"));
  }

  std::string Write(int rows) {
    const int start = random_.Below(kKeys);
    const std::string some = absl::Substitute(
        " WHERE id IN (SELECT id FROM t ORDER BY (id + $0) * $1 % 4001 LIMIT "
        "$2)",
        start, random_.OneOf({1, 977}), rows);
    const std::string insert = absl::Substitute(
        "$0 REPLACE INTO t SELECT $1, (i * 31 + $2) % 3000, (i + $2) % 7, $2, "
        "'new' FROM n",
        Counting(rows),
        without_rowid_ || random_.Percent(30)
            ? absl::StrCat("(i * 13 + ", start, ") % 5000")
            : "NULL",
        start);
    return random_.OneOf<std::string>(
        {insert, insert, "DELETE FROM t" + some,
         "UPDATE t SET v = iif(id % 50, v + 1, 0.5)" + some,
         absl::StrCat("UPDATE t SET k = (k + 1) % 7, s = nullif('s' || (id * ",
                      start, " % 11), 's0')", some),
         absl::StrCat("UPDATE OR REPLACE t SET code = (code + ", start,
                      ") % 3000", some)});
  }

  int Pending() {
    return std::stoi(unaware_.Value("SELECT count(*) FROM firecrest_t_fclog"));
  }

  void ExpectFresh(Connection& db) {
    const char* const sql =
        random_.OneOf({"SELECT count(*), sum(id) FROM t",
                       "SELECT k, count(*) FROM t GROUP BY k",
                       "SELECT total(v) FROM t WHERE k < 4",
                       "SELECT s, sum(code) FROM t GROUP BY s",
                       "SELECT count(s), total(v * id) FROM t"});
    db.Query("SELECT firecrest_config('block_rows', 0)");
    const int64_t runs = db.EngineRuns();
    Rows actual = ThroughFrontDoor(db, sql).rows;
    Rows expected = db.Query(sql);
    std::ranges::sort(actual);
    std::ranges::sort(expected);
    EXPECT_EQ(actual, expected) << sql;
    EXPECT_GT(db.EngineRuns(), runs) << sql;
  }

  Random random_;
  const bool without_rowid_;
  TempDirectory directory_;
  const std::string path_ = directory_.File("test.db");
  Connection keeper_{path_};
  Connection reader_{path_};
  Connection unaware_ = Connection::Ordinary(path_);
};

TEST(Mirror, IsNeverStaleWhileItsLogsAreFoldedInSlices) {
  const int first = Setting("FIRECREST_SEED", 1);
  const int seeds = Setting("FIRECREST_MIRROR_SEEDS", 4);
  int slices = 0;
  for (int seed = first; seed < first + seeds && !HasFailure(); ++seed) {
    SCOPED_TRACE(absl::StrCat("seed ", seed));
    slices += LongLogRun(seed).Play();
  }
  EXPECT_GT(slices, 5 * seeds);
}

}  // namespace
}  // namespace firecrest::test
