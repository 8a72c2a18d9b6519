// The power fails at random moments of a series of transactions. What is left
// must be the table after the last commit, or after the one under way.

#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/faults/effort.h"
#include "tests/faults/volatile_disk.h"
#include "tests/support/connection.h"
#include "tests/support/hosting.h"
#include "tests/support/temp_directory.h"

namespace firecrest::test {
namespace {

class PowerCuts {
 public:
  PowerCuts(absl::string_view pragmas, int seed) : random_(seed) {
    // The table is durable whatever the pragmas say. The small caches have
    // pages written before their commit.
    db_.Query(absl::StrCat(
        "PRAGMA synchronous = EXTRA; "
        "CREATE VIRTUAL TABLE t USING firecrest(a, b, INDEX ia (a)); "
        "PRAGMA cache_size = 10; PRAGMA wal_autocheckpoint = 40; "
        "SELECT firecrest_config('cache_mib', ",
        seed % 2, "); ", pragmas));
    model_.Query("CREATE TABLE t(a, b)");
  }

  void RunTransaction() {
    std::string sql = "BEGIN; ";
    for (int i = random_.OneOf({1, 1, 3, 12}); i > 0; --i) sql += Write();
    sql += random_.Percent(85) ? "COMMIT" : "ROLLBACK";
    model_.Query(sql);
    acceptable_.push_back(model_.Query(kRows));
    running_ = true;
    db_.Query(sql);
    running_ = false;
    acceptable_.erase(acceptable_.begin());
    Cut();
  }

  int cuts() const { return cuts_; }
  const std::vector<std::string>& losses() const { return losses_; }

 private:
  static constexpr absl::string_view kRows = "SELECT rowid, * FROM t";

  std::string Write() {
    return absl::Substitute(
        random_.OneOf<std::string>(
            {"INSERT INTO t VALUES ($0, 'one'); ",
             Counting(80) + "INSERT INTO t SELECT i % 7, "
                            "printf('%0*d', i * $0, i) FROM n; ",
             "UPDATE t SET a = (a + 1) % 7 WHERE rowid % 3 = $0 % 3; ",
             "DELETE FROM t WHERE a = $0; "}),
        random_.Below(7));
  }

  void Cut() {
    ++cuts_;
    const TempDirectory remains;
    disk_.WriteRemains(random_, remains.path());
    Connection survivor(remains.File("test.db"));
    const Result rows = survivor.Run(kRows);
    const Result check = survivor.Run("SELECT firecrest_check()");
    if (!rows.ok() || check.rows != Rows{"ok"}) {
      losses_.push_back(absl::StrCat("cut ", cuts_, ": damage ", rows.error));
    } else if (std::ranges::count(acceptable_, rows.rows) == 0) {
      losses_.push_back(absl::StrCat("cut ", cuts_, ": other rows"));
    }
  }

  Random random_;
  bool running_ = false;
  int cuts_ = 0;
  std::vector<Rows> acceptable_ = {Rows()};
  std::vector<std::string> losses_;
  const TempDirectory directory_;
  VolatileDisk disk_{[this] {
    if (running_ && random_.Percent(8)) Cut();
  }};
  Connection db_{absl::StrCat("file:", directory_.File("test.db"),
                              "?vfs=", VolatileDisk::kName),
                 Connection::kReadWrite | SQLITE_OPEN_URI};
  Connection model_ = Connection::Ordinary();
};

constexpr int kTransactionsUnderCuts = 15;

class PowerLossTest : public testing::TestWithParam<const char*> {};

TEST_P(PowerLossTest, LosesNoCommittedRow) {
  int cuts = 0;
  for (int seed = 1; seed <= Effort(2, 40); ++seed) {
    PowerCuts run(GetParam(), seed);
    for (int i = 0; i < kTransactionsUnderCuts; ++i) run.RunTransaction();
    EXPECT_THAT(run.losses(), testing::IsEmpty()) << "seed " << seed;
    EXPECT_GT(run.cuts(), kTransactionsUnderCuts);
    cuts += run.cuts();
  }
  RecordProperty("cuts", cuts);
}

TEST_P(PowerLossTest, LosesRowsWithoutSyncs) {
  PowerCuts run(absl::StrCat(GetParam(), "; PRAGMA synchronous = OFF"), 1);
  for (int i = 0; i < kTransactionsUnderCuts; ++i) run.RunTransaction();
  EXPECT_THAT(run.losses(), testing::Not(testing::IsEmpty()));
}

// Under FULL, SQLite does not sync the deletion of a journal.
INSTANTIATE_TEST_SUITE_P(
    Journals, PowerLossTest,
    testing::Values("PRAGMA journal_mode = DELETE; PRAGMA synchronous = EXTRA",
                    "PRAGMA journal_mode = PERSIST; PRAGMA synchronous = FULL",
                    "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL"));

}  // namespace
}  // namespace firecrest::test
