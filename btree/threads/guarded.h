// The one T of the process, behind a lock.
//
// The launcher's library uses this too, so it needs nothing to be linked.

#ifndef FIRECREST_BTREE_THREADS_GUARDED_H_
#define FIRECREST_BTREE_THREADS_GUARDED_H_

#include <array>
#include <cstddef>
#include <mutex>
#include <new>

#include "btree/threads/fork.h"

namespace firecrest::btree {

// The T is never destroyed, since a program may call SQLite at exit.
//
// A fork waits for the lock, so the child finds the T whole and the lock free.
// As the fork takes the locks of all Ts, in no fixed order, a thread must hold
// only one at a time.
template <typename T>
class Guarded {
 public:
  // The lock is held for as long as the result lives.
  static Guarded Lock() {
    alignas(T) static std::array<std::byte, sizeof(T)> storage;
    static T* const value = [] {
      const auto unlock = [] { mutex_.unlock(); };
      AroundFork([] { mutex_.lock(); }, unlock, unlock);
      return new (storage.data()) T();
    }();
    return Guarded(*value);
  }

  T& operator*() const { return value_; }
  T* operator->() const { return &value_; }

 private:
  explicit Guarded(T& value) : value_(value) {}

  static inline std::mutex mutex_;
  const std::lock_guard<std::mutex> lock_{mutex_};
  T& value_;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_THREADS_GUARDED_H_
