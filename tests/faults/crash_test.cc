// Kills a writer at random moments while another process reads.
//
// Transaction n adds a batch of rows, rewrites an earlier batch and deletes a
// still earlier one, so the whole table follows from the last n. That number is
// also kept in an ordinary table.

#include <signal.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <chrono>
#include <functional>
#include <iostream>

#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "gtest/gtest.h"
#include "tests/faults/effort.h"
#include "tests/support/connection.h"
#include "tests/support/random.h"
#include "tests/support/temp_directory.h"

namespace firecrest::test {
namespace {

constexpr absl::string_view kSchema = R"(
  CREATE VIRTUAL TABLE t USING firecrest(
    id INTEGER PRIMARY KEY, batch INTEGER, tag TEXT UNIQUE, body TEXT,
    INDEX ix_batch (batch));
  CREATE TABLE last (n);
  INSERT INTO last VALUES (0);
  CREATE TABLE item (i);
  WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 19)
  INSERT INTO item SELECT i FROM n;
  CREATE VIEW expected AS
  SELECT b * 20 + i, b, printf('%d-%d%.60c', i, b, 't'),
         printf('%d%.*c', b, iif(b <= n - 3, 2000 - i * 100, i * 55), 'x')
  FROM (SELECT n, n - i AS b FROM last, item WHERE i < 8 AND i < n), item)";

constexpr absl::string_view kTransaction = R"(
  BEGIN IMMEDIATE;
  INSERT INTO t SELECT $0 * 20 + i, $0, printf('%d-%d%.60c', i, $0, 't'),
                       printf('%d%.*c', $0, i * 55, 'x') FROM item;
  SAVEPOINT regret;
  DELETE FROM t WHERE batch = $0 - 1;
  ROLLBACK TO regret;
  UPDATE t SET body = printf('%d%.*c', batch, 2000 - id % 20 * 100, 'x')
  WHERE batch = $0 - 3;
  DELETE FROM t WHERE batch = $0 - 8;
  UPDATE last SET n = $0;
  SELECT firecrest_exec('ALTER INDEX ix_batch ACTIVE') WHERE $0 % 5 = 0;
  COMMIT)";

// In memory that all the processes share.
struct Progress {
  std::atomic<int64_t> acknowledged;  // The last transaction committed.
  std::atomic<int64_t> microseconds;  // What that one took.
  std::atomic<int64_t> reads;
  std::atomic<bool> stop;
};

Connection Open(const std::string& path) {
  Connection db(path);
  const auto wait = [](void*, int tries) -> int {
    usleep(300);
    return tries < 200'000;
  };
  sqlite3_busy_handler(db.handle(), wait, nullptr);
  return db;
}

// Reads the table along each path, in one snapshot. Returns its transaction.
int64_t Verify(Connection& db) {
  db.Query("BEGIN");
  const int64_t last = std::stoll(db.Value("SELECT n FROM last"));
  const Rows expected = db.Query("SELECT * FROM expected ORDER BY 1");
  for (const char* path :
       {"t('NATURAL')", "t('INDEX (ix_batch)') WHERE batch > 0",
        "t('ORDER uq_t_tag')"}) {
    if (db.Query(absl::StrCat("SELECT * FROM ", path, " ORDER BY +id")) !=
        expected) {
      throw std::runtime_error(absl::StrCat(path, " is wrong after ", last));
    }
  }
  db.Query("COMMIT");
  return last;
}

void WriteForEver(const std::string& path, bool spill, Progress& progress) {
  Connection db = Open(path);
  if (spill) {
    db.Query("PRAGMA cache_size = 4; SELECT firecrest_config('cache_mib', 0)");
  }
  for (int64_t n = std::stoll(db.Value("SELECT n + 1 FROM last"));; ++n) {
    const auto start = std::chrono::steady_clock::now();
    db.Query(absl::Substitute(kTransaction, n));
    progress.microseconds = (std::chrono::steady_clock::now() - start) /
                            std::chrono::microseconds(1);
    progress.acknowledged = n;
  }
}

// It keeps its connection, and so its cache, through all the crashes.
void ReadUntilStopped(const std::string& path, Progress& progress) {
  Connection db = Open(path);
  while (!progress.stop) {
    const int64_t acknowledged = progress.acknowledged;
    if (Verify(db) < acknowledged) throw std::runtime_error("a stale read");
    ++progress.reads;
    usleep(50'000);
  }
}

// The caller has no connection open: SQLite's locks do not survive fork().
pid_t Spawn(const std::function<void()>& body) {
  const pid_t child = fork();
  if (child < 0) throw std::runtime_error("cannot fork");
  if (child > 0) return child;
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  try {
    body();
  } catch (const std::exception& error) {
    std::cerr << error.what() << "\n";
    _exit(1);
  }
  _exit(0);
}

int StatusOf(pid_t child) {
  int status = -1;
  waitpid(child, &status, 0);
  return status;
}

class CrashTest : public testing::TestWithParam<const char*> {
 protected:
  ~CrashTest() override { munmap(&progress_, sizeof progress_); }

  void KillAWriter(Random& random) {
    const bool spill = random.Percent(50);
    const int64_t before = progress_.acknowledged;
    const pid_t writer = Spawn([&] { WriteForEver(path_, spill, progress_); });
    for (int i = 0; i < 30'000 && progress_.acknowledged == before; ++i) {
      usleep(1000);
    }
    // Anywhere in the next transaction or two, however fast the machine is.
    usleep(random.Below(2 * progress_.microseconds + 1));
    kill(writer, SIGKILL);
    const int status = StatusOf(writer);
    ASSERT_TRUE(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);

    Connection db = Open(path_);
    const int64_t last = Verify(db);
    // The kill may fall between a commit and its acknowledgement.
    ASSERT_GE(last, progress_.acknowledged);
    ASSERT_LE(last, progress_.acknowledged + 1);
    progress_.acknowledged = last;
    ASSERT_EQ(db.Value("SELECT firecrest_check()"), "ok");
  }

  const TempDirectory directory_;
  const std::string path_ = directory_.File("test.db");
  Progress& progress_ =
      *new (mmap(nullptr, sizeof(Progress), PROT_READ | PROT_WRITE,
                 MAP_SHARED | MAP_ANONYMOUS, -1, 0)) Progress();
};

TEST_P(CrashTest, LosesNoAcknowledgedCommit) {
  Open(path_).Query(absl::StrCat("PRAGMA journal_mode = ", GetParam(), ";",
                                 kSchema, ";",
                                 absl::Substitute(kTransaction, 1)));
  progress_.acknowledged = 1;
  const pid_t reader = Spawn([&] { ReadUntilStopped(path_, progress_); });
  Random random(1);
  const int kills = Effort(8, 500);
  for (int i = 0; i < kills && !HasFailure(); ++i) KillAWriter(random);
  progress_.stop = true;
  EXPECT_EQ(StatusOf(reader), 0);
  EXPECT_GT(progress_.reads, 0);
  EXPECT_EQ(Open(path_).Value("PRAGMA integrity_check"), "ok");
  EXPECT_GT(progress_.acknowledged, kills);
  RecordProperty("commits", absl::StrCat(progress_.acknowledged.load()));
  RecordProperty("reads", absl::StrCat(progress_.reads.load()));
}

INSTANTIATE_TEST_SUITE_P(Journals, CrashTest, testing::Values("DELETE", "WAL"),
                         [](const auto& info) { return info.param; });

}  // namespace
}  // namespace firecrest::test
