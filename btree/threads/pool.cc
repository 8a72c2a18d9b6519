#include "btree/threads/pool.h"

#include <algorithm>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <memory>
#include <mutex>
#include <utility>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "btree/threads/fork.h"
#include "btree/threads/signals.h"

namespace firecrest::btree {
namespace {

// Apart from the pool, since a forked child inherits the users and not the
// threads.
std::atomic<size_t> pool_users = 0;

thread_local size_t helper_number = 0;

}  // namespace

class Pool {
 public:
  // It is never destroyed, since a statement may still be running at exit.
  static Pool& Get() {
    static auto* const pool = new Pool();
    [[maybe_unused]] static const bool handles_forks = [] {
      // A child leaves the old members alone: it has none of their threads, and
      // one of those may have held the mutex.
      AroundFork(nullptr, nullptr, [] { std::construct_at(pool); });
      return true;
    }();
    return *pool;
  }

  void Offer(Job& job, size_t helpers) {
    {
      const std::lock_guard lock(mutex_);
      job.wanted_ = helpers;
      jobs_.push_back(&job);
      has_jobs_ = true;
      while (threads_.size() < helpers) StartThread();
    }
    for (size_t i = 0; i < helpers; ++i) changed_.notify_one();
  }

  void Withdraw(Job& job) {
    const std::lock_guard lock(mutex_);
    Remove(job);
  }

  bool is_starting_threads() const { return starting_ > 0; }

  void JoinThreads() {
    std::vector<std::thread> threads;
    {
      const std::lock_guard lock(mutex_);
      threads.swap(threads_);
      ++generation_;
    }
    changed_.notify_all();
    for (std::thread& thread : threads) thread.join();
  }

 private:
  void StartThread() {
    ++starting_;
    absl::Cleanup give_up = [this] { --starting_; };
    WithoutSignals([this] {
      threads_.emplace_back([this, generation = generation_.load(),
                             number = threads_.size() + 1] {
        // The first use of a thread-local may allocate, so it is part of the
        // start.
        helper_number = number;
        --starting_;
        Work(generation);
      });
    });
    std::move(give_up).Cancel();
  }

  void Work(uint64_t generation) {
    while (Job* const job = Take(generation)) {
      job->Help();
      --job->helping_;
    }
  }

  // Null when the thread is to end.
  Job* Take(uint64_t generation) {
    const auto is_needed = [&] {
      return has_jobs_ || generation_ != generation;
    };
    SpinUntil(is_needed);
    std::unique_lock lock(mutex_);
    changed_.wait(lock, is_needed);
    if (generation_ != generation) return nullptr;
    Job* const job = jobs_.front();
    ++job->helping_;
    if (--job->wanted_ == 0) Remove(*job);
    return job;
  }

  void Remove(Job& job) {
    std::erase(jobs_, &job);
    has_jobs_ = !jobs_.empty();
  }

  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<Job*> jobs_;  // The oldest first.
  std::vector<std::thread> threads_;
  // These two are also read without the mutex, by a thread that spins.
  std::atomic<bool> has_jobs_ = false;
  std::atomic<uint64_t> generation_ = 0;  // Older threads are to end.
  std::atomic<size_t> starting_ = 0;  // Threads that have not come to Work().
};

PoolUser::PoolUser() {
  Pool::Get();  // The destructor then has nothing to allocate.
  ++pool_users;
}

PoolUser::~PoolUser() {
  if (--pool_users == 0) Pool::Get().JoinThreads();
}

size_t HelperNumber() { return helper_number; }

void Job::Offer(size_t helpers) noexcept {
  try {
    Pool::Get().Offer(*this, helpers);
  } catch (const std::exception&) {
    return;  // For want of threads or memory, the owner does more of the work.
  }
}

void Job::Withdraw() noexcept {
  Pool& pool = Pool::Get();
  pool.Withdraw(*this);
  // A thread allocates while it starts, which may outlast a short job. If the
  // application forked then, the child could inherit the allocator locked.
  while (helping_ > 0 || pool.is_starting_threads()) std::this_thread::yield();
}

}  // namespace firecrest::btree
