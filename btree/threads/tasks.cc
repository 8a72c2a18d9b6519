#include "btree/threads/tasks.h"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>

#include "absl/cleanup/cleanup.h"
#include "btree/status.h"
#include "btree/threads/pool.h"

namespace firecrest::btree {
namespace {

using Clock = std::chrono::steady_clock;

class TaskSet;

// Whose task this thread is running. It is null during a call on the
// connection's thread, so that calls do not interrupt each other.
thread_local TaskSet* current_tasks = nullptr;

auto Enter(TaskSet* tasks) {
  return absl::Cleanup([before = std::exchange(current_tasks, tasks)] {
    current_tasks = before;
  });
}

class TaskSet final : public Job {
 public:
  TaskSet(const Workspace& workspace, size_t count,
          absl::FunctionRef<absl::Status(size_t)> task)
      : workspace_(workspace),
        count_(count),
        task_(task),
        first_failed_(count) {}

  absl::Status Run(size_t threads) {
    const Clock::time_point start = Clock::now();
    Offer(threads - 1);
    Help();
    AwaitHelpers();
    Withdraw();
    if (workspace_.parallel_time != nullptr)
      *workspace_.parallel_time += Clock::now() - start - time_in_calls_;
    if (exception_) std::rethrow_exception(exception_);
    return stopped_ ? interrupt_ : error_;
  }

  absl::Status Checkpoint() {
    steps_.fetch_add(1, std::memory_order_relaxed);
    if (is_owner()) Serve();
    return stopped_ ? absl::CancelledError("stopped") : absl::OkStatus();
  }

  void Call(absl::FunctionRef<void()> function) {
    if (is_owner()) return CallHere(function);
    Request request = {function};
    Update([&] {
      while (!requests_.compare_exchange_weak(request.next, &request)) {
      }
    });
    while (!Await([&request] { return request.done.load(); })) {
    }
    if (request.exception) std::rethrow_exception(request.exception);
  }

 private:
  // It lies on the stack of the helper that waits for it.
  struct Request {
    absl::FunctionRef<void()> function;
    Request* next = nullptr;
    std::exception_ptr exception;
    std::atomic<bool> done = false;
  };

  bool is_owner() const { return std::this_thread::get_id() == owner_; }

  // Makes a change that another thread may be waiting for.
  void Update(absl::FunctionRef<void()> change) {
    const std::lock_guard lock(mutex_);
    change();
    changed_.notify_all();
  }

  // False if that has not come about in a millisecond.
  bool Await(absl::FunctionRef<bool()> done) {
    if (SpinUntil(done)) return true;
    std::unique_lock lock(mutex_);
    return changed_.wait_for(lock, std::chrono::milliseconds(1), done);
  }

  // Runs `work`, and stops all tasks if it throws.
  void Guard(absl::FunctionRef<void()> work) noexcept {
    try {
      work();
    } catch (...) {
      Update([this] {
        if (!stopped_.exchange(true)) exception_ = std::current_exception();
      });
    }
  }

  void Help() noexcept override {
    const auto inside = Enter(this);
    for (size_t number = started_++; number < count_; number = started_++) {
      absl::Status status;
      if (!stopped_) Guard([&] { status = task_(number); });
      Update([&] {
        if (!status.ok() && number < first_failed_) {
          first_failed_ = number;
          error_ = std::move(status);
        }
        ++finished_;
      });
      if (is_owner()) Serve();
    }
  }

  void AwaitHelpers() noexcept {
    for (; finished_ < count_; Serve())
      Await([this] { return finished_ == count_ || requests_ != nullptr; });
  }

  void CallHere(absl::FunctionRef<void()> function) {
    const auto outside = Enter(nullptr);
    const absl::Cleanup count = [this, start = Clock::now()] {
      time_in_calls_ += Clock::now() - start;
    };
    function();
  }

  void Serve() noexcept {
    if (requests_ != nullptr) AnswerRequests();
    Guard([this] { CheckInterrupt(); });
  }

  void AnswerRequests() noexcept {
    for (Request* next = requests_.exchange(nullptr); next != nullptr;) {
      Request& request = *std::exchange(next, next->next);
      try {
        CallHere(request.function);
      } catch (...) {
        request.exception = std::current_exception();
      }
      Update([&request] { request.done = true; });
    }
  }

  // It takes a step for each of any thread's, so that a progress handler is
  // called as often as it would be on one thread.
  void CheckInterrupt() {
    const auto outside = Enter(nullptr);
    for (size_t left = steps_.exchange(0); left > 0 && !stopped_; --left) {
      absl::Status status = workspace_.check_interrupt();
      if (!status.ok() && !stopped_.exchange(true))
        interrupt_ = std::move(status);
    }
  }

  const Workspace& workspace_;
  const size_t count_;
  const absl::FunctionRef<absl::Status(size_t)> task_;
  const std::thread::id owner_ = std::this_thread::get_id();

  std::atomic<size_t> started_ = 0;
  std::atomic<size_t> finished_ = 0;
  std::atomic<size_t> steps_ = 0;  // That the owner has not taken yet.
  std::atomic<Request*> requests_ = nullptr;
  std::atomic<bool> stopped_ = false;

  std::mutex mutex_;
  std::condition_variable changed_;
  size_t first_failed_;
  absl::Status error_;
  std::exception_ptr exception_;

  // Only the owner uses these.
  absl::Status interrupt_;
  Clock::duration time_in_calls_ = {};
};

class TaskFile final : public TempFile {
 public:
  static absl::StatusOr<std::unique_ptr<TempFile>> Open(
      const Workspace& workspace) {
    auto file = std::make_unique<TaskFile>();
    FC_ASSIGN_OR_RETURN(file->file_, OnConnectionThread([&workspace] {
                          return workspace.open_temp_file();
                        }));
    return file;
  }

  TaskFile() = default;
  TaskFile(const TaskFile&) = delete;
  TaskFile& operator=(const TaskFile&) = delete;
  ~TaskFile() override {
    CallOnConnectionThread([this] { file_.reset(); });
  }

  absl::Status Append(absl::string_view bytes) override {
    return OnConnectionThread([&] { return file_->Append(bytes); });
  }
  absl::Status Read(uint64_t offset, size_t size, char* out) override {
    return OnConnectionThread([&] { return file_->Read(offset, size, out); });
  }

 private:
  std::unique_ptr<TempFile> file_;
};

}  // namespace

Workspace ShareOf(const Workspace& whole, size_t tasks) {
  return {.bytes = whole.bytes / tasks,
          .open_temp_file = [&whole] { return TaskFile::Open(whole); },
          .check_interrupt = [&whole] { return Checkpoint(whole); }};
}

absl::Status RunTasks(const Workspace& workspace, size_t count,
                      absl::FunctionRef<absl::Status(size_t)> task,
                      size_t threads) {
  threads = std::min({threads, count, workspace.threads});
  if (threads > 1 && current_tasks == nullptr)
    return TaskSet(workspace, count, task).Run(threads);
  for (size_t number = 0; number < count; ++number)
    FC_RETURN_IF_ERROR(task(number));
  return absl::OkStatus();
}

absl::Status Checkpoint(const Workspace& workspace) {
  return current_tasks != nullptr ? current_tasks->Checkpoint()
                                  : workspace.check_interrupt();
}

void CallOnConnectionThread(absl::FunctionRef<void()> call) {
  if (current_tasks == nullptr) return call();
  current_tasks->Call(call);
}

}  // namespace firecrest::btree
