#include "btree/threads/guarded.h"

#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <thread>

#include "gtest/gtest.h"

namespace firecrest::btree {
namespace {

TEST(Guarded, IsWholeAndFreeInAFork) {
  struct Halves {
    int first = 0;
    int second = 0;
  };
  std::atomic<bool> is_halfway = false;
  const std::jthread changer([&is_halfway] {
    const auto halves = Guarded<Halves>::Lock();
    ++halves->first;
    is_halfway = true;
    usleep(50'000);
    ++halves->second;
  });
  while (!is_halfway) std::this_thread::yield();
  const pid_t child = fork();
  if (child == 0) {
    alarm(60);
    const auto halves = Guarded<Halves>::Lock();
    _exit(halves->first == halves->second ? 0 : 1);
  }
  int status = -1;
  waitpid(child, &status, 0);
  EXPECT_EQ(status, 0);
}

}  // namespace
}  // namespace firecrest::btree
