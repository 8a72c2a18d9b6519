// What an application may see of the threads that help its statements.

#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <set>
#include <string>
#include <thread>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/hosting.h"
#include "tests/support/twins.h"

namespace firecrest::test {
namespace {

using ThreadIds = std::set<std::string>;

constexpr int kRows = 6000;
constexpr char kSum[] = "SELECT sum(a % 10), count(DISTINCT b) FROM t";
constexpr char kTotals[] = "27000|100";

ThreadIds ThreadsOfProcess() {
  ThreadIds ids;
  for (const auto& task :
       std::filesystem::directory_iterator("/proc/self/task"))
    ids.insert(task.path().filename());
  return ids;
}

uint64_t BlockedSignals(const std::string& thread) {
  std::ifstream status(absl::StrCat("/proc/self/task/", thread, "/status"));
  for (std::string line; std::getline(status, line);) {
    absl::string_view mask = line;
    if (absl::ConsumePrefix(&mask, "SigBlk:"))
      return std::stoull(std::string(mask), nullptr, 16);
  }
  return 0;
}

// It shares all its work among four threads, however little that is.
Connection SharingConnection() {
  Connection db;
  db.Query("SELECT firecrest_config('threads', 1)");
  db.Query(absl::StrCat(
      "CREATE VIRTUAL TABLE t USING firecrest(a INTEGER, b TEXT);",
      Counting(kRows), "INSERT INTO t SELECT i, 'b' || (i % 100) FROM n"));
  db.Query(
      "SELECT firecrest_config('threads', 4), firecrest_config('block_rows', "
      "0), firecrest_config('morsel_rows', 100)");
  return db;
}

Statement Lowered(Connection& db, absl::string_view sql) {
  return db.Prepare(Lower(db, sql).rows.at(0));
}

std::string Sum(Connection& db) { return RunWithPlans(db, kSum).rows.at(0); }

// Whether `check` holds in a child process.
template <typename Check>
bool HoldsInAFork(Check check) {
  const pid_t child = fork();
  if (child == 0) {
    alarm(60);
    _exit(check() ? 0 : 1);
  }
  int status = -1;
  waitpid(child, &status, 0);
  return status == 0;
}

class Helpers : public testing::Test {
 protected:
  // ThreadSanitizer starts a thread of its own together with the first other.
  static ThreadIds Settled() {
    std::string id;
    std::thread([&id] { id = absl::StrCat(gettid()); }).join();
    while (ThreadsOfProcess().contains(id)) usleep(100);
    return ThreadsOfProcess();
  }

  ThreadIds helpers() const {
    ThreadIds ids = ThreadsOfProcess();
    std::erase_if(ids, [this](auto& id) { return before_.contains(id); });
    return ids;
  }

  // A thread that has been joined may still be listed for a moment.
  bool HelpersComeTo(size_t count) const {
    for (int tries = 0; tries < 5000 && helpers().size() != count; ++tries)
      usleep(1000);
    return helpers().size() == count;
  }

  const ThreadIds before_ = Settled();
};

TEST_F(Helpers, StartOnlyForWorkThatRepaysThem) {
  Connection db = SharingConnection();
  db.Query("SELECT firecrest_config('morsel_rows', 16384)");
  EXPECT_EQ(RunWithPlans(db, "SELECT max(a) FROM t").rows, Rows{"6000"});
  EXPECT_THAT(helpers(), testing::IsEmpty());
  EXPECT_EQ(
      RunWithPlans(db, "SELECT sum(x.a - y.a) FROM t x JOIN t y USING (b)")
          .rows,
      Rows{"0"});
  EXPECT_THAT(helpers(), testing::Not(testing::IsEmpty()));
}

TEST_F(Helpers, ServeAllConnectionsAndEndWithTheLast) {
  {
    const Connection last;
    {
      std::vector<std::jthread> users;
      users.reserve(6);
      for (int i = 0; i < 6; ++i) {
        users.emplace_back([] {
          Connection db = SharingConnection();
          for (int run = 0; run < 3; ++run) EXPECT_EQ(Sum(db), kTotals);
        });
      }
    }
    EXPECT_TRUE(HelpersComeTo(3));
  }
  EXPECT_TRUE(HelpersComeTo(0));
}

TEST_F(Helpers, TakeNoSignals) {
  Connection db = SharingConnection();
  const uint64_t own = BlockedSignals(absl::StrCat(gettid()));
  EXPECT_EQ(Sum(db), kTotals);
  EXPECT_EQ(BlockedSignals(absl::StrCat(gettid())), own);
  ASSERT_EQ(helpers().size(), 3);
  for (const std::string& helper : helpers()) {
    for (const int signal : {SIGINT, SIGTERM, SIGALRM, SIGCHLD, SIGUSR1})
      EXPECT_EQ(BlockedSignals(helper) >> (signal - 1) & 1, 1) << signal;
  }
}

TEST_F(Helpers, StartAnewInAFork) {
  Connection db = SharingConnection();
  const Statement open = Lowered(db, "SELECT a + 1 FROM t");
  for (int i = 0; i < 1000; ++i)
    ASSERT_EQ(sqlite3_step(open.get()), SQLITE_ROW);
  EXPECT_TRUE(HoldsInAFork([&] {
    return Drain(open.get()).rows.size() == kRows - 1000 &&
           Sum(db) == kTotals && ThreadsOfProcess().size() == 4;
  }));
  EXPECT_EQ(Sum(db), kTotals);
}

TEST_F(Helpers, AreNotMissedInAForkThatCanStartNone) {
  Connection db = SharingConnection();
  EXPECT_TRUE(HoldsInAFork([&db] {
    // No address space has room for such a stack.
    pthread_attr_t huge;
    pthread_attr_init(&huge);
    pthread_attr_setstacksize(&huge, size_t{1} << 60);
    pthread_setattr_default_np(&huge);
    return Sum(db) == kTotals && ThreadsOfProcess().size() == 1;
  }));
}

// The connection's thread holds SQLite's mutex while it steps, so a helper that
// called SQLite would hang.
TEST_F(Helpers, LeaveTheApplicationsCodeToTheConnectionsThread) {
  static std::atomic<int> calls;
  static std::atomic<int> strays;
  static const std::thread::id own = std::this_thread::get_id();
  static constexpr auto note = [] {
    ++(std::this_thread::get_id() == own ? calls : strays);
  };
  Connection db = SharingConnection();
  sqlite3_create_function(
      db.handle(), "same", 1, SQLITE_UTF8 | SQLITE_DETERMINISTIC, nullptr,
      [](sqlite3_context* context, int, sqlite3_value** arguments) {
        note();
        sqlite3_result_value(context, arguments[0]);
      },
      nullptr, nullptr);
  sqlite3_progress_handler(
      db.handle(), 10, [](void*) { return note(), 0; }, nullptr);
  for (const char* sql :
       {"SELECT sum(same(a)) FROM t WHERE a % 2",
        "SELECT same(b), count(*) FROM t WHERE same(a) > 5 GROUP BY 1",
        "SELECT a FROM t WHERE b LIKE '%7' ORDER BY same(b), upper(b), a",
        "SELECT count(*) FROM t x JOIN t y ON x.a = same(y.a) + 1",
        "SELECT sum(same(a)) OVER (PARTITION BY b) FROM t"}) {
    const int64_t runs = db.EngineRuns();
    EXPECT_TRUE(RunWithPlans(db, sql).ok()) << sql;
    EXPECT_EQ(db.EngineRuns(), runs + 1) << sql;
  }
  EXPECT_GT(calls, kRows);
  EXPECT_EQ(strays, 0);
  EXPECT_EQ(helpers().size(), 3);
}

TEST_F(Helpers, StopForAProgressHandler) {
  Connection db = SharingConnection();
  // It would take minutes.
  const Statement endless = Lowered(
      db,
      "SELECT count(*) FROM t x, t y, t z WHERE x.a + y.a < z.a - x.a * y.a");
  int calls = 0;
  sqlite3_progress_handler(
      db.handle(), 100,
      [](void* made) -> int { return ++*static_cast<int*>(made) == 50; },
      &calls);
  EXPECT_EQ(Drain(endless.get()).code, SQLITE_INTERRUPT);
  EXPECT_EQ(calls, 50);
  sqlite3_progress_handler(db.handle(), 0, nullptr, nullptr);
  EXPECT_EQ(helpers().size(), 3);
  EXPECT_EQ(Sum(db), kTotals);
}

TEST_F(Helpers, StopForAnInterruptFromAnotherThread) {
  Connection db = SharingConnection();
  const Statement endless = Lowered(
      db,
      "SELECT count(*) FROM t x, t y, t z WHERE x.a + y.a < z.a - x.a * y.a");
  {
    const std::jthread interrupter([&db](const std::stop_token& done) {
      for (; !done.stop_requested(); usleep(20'000))
        sqlite3_interrupt(db.handle());
    });
    EXPECT_EQ(Drain(endless.get()).code, SQLITE_INTERRUPT);
  }
  EXPECT_EQ(Sum(db), kTotals);
}

// Rows that were read ahead may come as they were, as on one thread.
TEST_F(Helpers, FindTheirRowsAgainAfterAWriteBetweenSteps) {
  Connection db = SharingConnection();
  const Statement scan = Lowered(db, "SELECT a + 0 FROM t WHERE a % 2 = 0");
  const Result result = Drain(scan.get(), [&db](size_t rows) {
    if (rows % 400 != 0) return;
    db.Query(absl::StrCat(
        "DELETE FROM t WHERE a % 2 = 1 AND a % 7 = ", rows / 400 % 7,
        "; UPDATE t SET b = b || b WHERE a % 5 = 0"));
  });
  Rows even;
  for (int a = 2; a <= kRows; a += 2) even.push_back(absl::StrCat(a));
  EXPECT_EQ(result.rows, even);
}

}  // namespace
}  // namespace firecrest::test
