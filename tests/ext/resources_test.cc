// What Firecrest takes from its host's process, and gives back.

#include <malloc.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <string>
#include <vector>

#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/hosting.h"
#include "tests/support/temp_directory.h"

namespace firecrest::test {
namespace {

int RefuseToOpen(const char* /*path*/, int /*flags*/, int /*mode*/) {
  errno = EMFILE;
  return -1;
}

Result RunWithoutNewFiles(Connection& db, absl::string_view sql) {
  sqlite3_vfs* const vfs = sqlite3_vfs_find(nullptr);
  vfs->xSetSystemCall(vfs, "open",
                      reinterpret_cast<sqlite3_syscall_ptr>(RefuseToOpen));
  Result result = db.Run(sql);
  vfs->xSetSystemCall(vfs, "open", nullptr);
  return result;
}

int64_t ResidentBytes() {
  int64_t size = 0;
  int64_t resident = 0;
  std::ifstream("/proc/self/statm") >> size >> resident;
  return resident * sysconf(_SC_PAGESIZE);
}

TEST(Resources, ASpillGoesWhereTempStoreSays) {
  Connection db;
  db.Query("CREATE VIRTUAL TABLE t USING firecrest(a);" + Counting(20'000) +
           "INSERT INTO t SELECT hex(randomblob(40)) FROM n;"
           "SELECT firecrest_config('work_mib', 1)");
  constexpr char kBuild[] = "SELECT firecrest_exec('CREATE INDEX i ON t(a)')";
  EXPECT_EQ(RunWithoutNewFiles(db, kBuild).code, SQLITE_CANTOPEN);
  db.Query("PRAGMA temp_store = MEMORY");
  EXPECT_EQ(RunWithoutNewFiles(db, kBuild).error, "");
  EXPECT_EQ(db.Value("SELECT firecrest_check()"), "ok");
}

TEST(Resources, ClosedConnectionsGiveTheirPagesBack) {
#if defined(__SANITIZE_ADDRESS__) || !defined(__GLIBC__) || !defined(__x86_64__)
  GTEST_SKIP() << "a sanitizer or an emulator keeps freed memory";
#endif
  const TempDirectory directory;
  const std::string path = directory.File("test.db");
  Connection(path).Query("CREATE VIRTUAL TABLE t USING firecrest(a);" +
                         Counting(20'000) +
                         "INSERT INTO t SELECT randomblob(400) FROM n");
  const int64_t before = ResidentBytes();
  std::vector<Connection> connections;
  std::vector<std::string> survivors;  // They keep the heap from shrinking.
  for (int i = 0; i < 20; ++i) {
    connections.emplace_back(path).Query(
        "SELECT firecrest_config('cache_mib', 16); SELECT max(a) FROM t");
    survivors.emplace_back(50'000, 'x');
  }
  const int64_t taken = ResidentBytes() - before;
  connections.clear();
  EXPECT_GT(taken, 100 << 20);
  EXPECT_LT(ResidentBytes() - before, taken / 4);
}

// A sanitizer has a heap of its own, of which this sees nothing.
TEST(Resources, SealedLeavesKeepNoRoomForChanges) {
  const TempDirectory directory;
  Connection db(directory.File("loaded.db"));
  db.Query("CREATE VIRTUAL TABLE t USING firecrest(a INT, b TEXT)");
  const auto heap_after_load = [&db] {
    db.Query(
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT "
        "200000) INSERT INTO t SELECT i, 'text' || i FROM n");
    return mallinfo2().uordblks;
  };
  const size_t before = heap_after_load();
  EXPECT_LT(heap_after_load(), before + (size_t{2} << 20));
}

}  // namespace
}  // namespace firecrest::test
