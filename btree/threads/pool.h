// The helper threads that all connections of a process share.
//
// They start on first need and take no signals. A forked child starts its own.

#ifndef FIRECREST_BTREE_THREADS_POOL_H_
#define FIRECREST_BTREE_THREADS_POOL_H_

#include <atomic>
#include <chrono>
#include <cstddef>
#include <thread>

namespace firecrest::btree {

// Keeps the helpers alive. They are joined when the last user goes, and so
// before the library can be unloaded.
class PoolUser {
 public:
  PoolUser();
  ~PoolUser();
  PoolUser(const PoolUser&) = delete;
  PoolUser& operator=(const PoolUser&) = delete;
};

// That of the calling thread, from 1. It is 0 for any that is no helper.
size_t HelperNumber();

// Work that helpers may join. Its owner must be able to finish it alone, since
// all of them may be busy, or none may start.
class Job {
 public:
  Job() = default;
  Job(const Job&) = delete;
  Job& operator=(const Job&) = delete;
  virtual ~Job() = default;

 protected:
  // Asks for up to so many calls of Help(), each on a thread of its own. The
  // pool grows to the most that one job has asked for.
  void Offer(size_t helpers) noexcept;

  // Returns once no helper is inside Help(), none can enter, and none is still
  // starting.
  void Withdraw() noexcept;

 private:
  friend class Pool;

  virtual void Help() noexcept = 0;

  size_t wanted_ = 0;  // Guarded by the pool's mutex.
  std::atomic<size_t> helping_ = 0;
};

// Waits briefly without sleeping, since waking a thread can take longer than
// what it waits for. Returns whether `done` came to hold.
template <typename Done>
bool SpinUntil(Done done) {
  constexpr std::chrono::microseconds kPatience(200);
  const auto end = std::chrono::steady_clock::now() + kPatience;
  while (!done()) {
    if (std::chrono::steady_clock::now() > end) return false;
    std::this_thread::yield();
  }
  return true;
}

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_THREADS_POOL_H_
