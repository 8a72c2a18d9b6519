#include "btree/threads/tasks.h"

#include <atomic>
#include <new>
#include <thread>
#include <vector>

#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "btree/threads/cores.h"
#include "btree/threads/pool.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/btree/fakes.h"

namespace firecrest::btree {
namespace {

class Tasks : public testing::Test {
 protected:
  static constexpr size_t kThreads = 4;

  // Runs one task on each thread, by having each wait for the others.
  absl::Status OnEveryThread(absl::FunctionRef<absl::Status(size_t)> task) {
    std::atomic<size_t> arrived = 0;
    return RunTasks(workspace_, kThreads, [&](size_t number) {
      for (++arrived; arrived < kThreads;) std::this_thread::yield();
      return task(number);
    });
  }

  absl::Status RunUntilStopped() const {
    while (true) FC_RETURN_IF_ERROR(Checkpoint(workspace_));
  }

  bool is_owner() const { return std::this_thread::get_id() == owner_; }

  const PoolUser user_;
  const std::thread::id owner_ = std::this_thread::get_id();
  Workspace workspace_ = {.threads = kThreads};
};

TEST_F(Tasks, EachRunsOnceEvenInsideAnother) {
  std::vector<int> runs(size_t{100} * 10);
  ASSERT_OK(RunTasks(workspace_, 100, [&](size_t outer) {
    return RunTasks(workspace_, 10, [&](size_t inner) {
      ++runs[outer * 10 + inner];
      return absl::OkStatus();
    });
  }));
  EXPECT_THAT(runs, testing::Each(1));
}

TEST_F(Tasks, TheErrorIsThatOfTheFirstByNumber) {
  std::atomic<size_t> failed = 0;
  const absl::Status status = OnEveryThread([&](size_t number) {
    if (number == 0) return absl::OkStatus();
    while (failed < kThreads - 1 - number) std::this_thread::yield();
    ++failed;
    return absl::DataLossError(absl::StrCat(number));
  });
  EXPECT_EQ(status, absl::DataLossError("1"));
}

TEST_F(Tasks, AHelpersExceptionStopsAllAndReachesTheOwner) {
  EXPECT_THROW(OnEveryThread([this](size_t /*number*/) {
                 if (!is_owner()) throw std::bad_alloc();
                 return RunUntilStopped();
               }).IgnoreError(),
               std::bad_alloc);
}

TEST_F(Tasks, TheOwnerLooksForInterruptsAlsoWhenItHasNoTaskLeft) {
  int checks = 0;
  workspace_.check_interrupt = [&] {
    EXPECT_TRUE(is_owner());
    return ++checks < 100 ? absl::OkStatus() : absl::CancelledError("enough");
  };
  EXPECT_EQ(OnEveryThread([this](size_t /*number*/) {
              return is_owner() ? absl::OkStatus() : RunUntilStopped();
            }),
            absl::CancelledError("enough"));
  EXPECT_EQ(checks, 100);
}

TEST_F(Tasks, CallsRunOnTheOwnerAndPassTheirExceptionsBack) {
  ASSERT_OK(OnEveryThread([this](size_t /*number*/) {
    EXPECT_TRUE(OnConnectionThread([this] { return is_owner(); }));
    EXPECT_THROW(CallOnConnectionThread([] { throw std::bad_alloc(); }),
                 std::bad_alloc);
    return absl::OkStatus();
  }));
}

TEST(Cores, AQuotaIsRoundedUp) {
  EXPECT_EQ(CoresOfQuota("200000 100000"), 2);
  EXPECT_EQ(CoresOfQuota("150000 100000"), 2);
  EXPECT_EQ(CoresOfQuota("1000 100000"), 1);
  for (const char* none : {"max 100000", "-1 100000", "100 0", " ", ""})
    EXPECT_EQ(CoresOfQuota(none), std::nullopt) << none;
}

}  // namespace
}  // namespace firecrest::btree
