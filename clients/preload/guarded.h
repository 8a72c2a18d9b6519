// The one T of the process, behind a lock.

#ifndef FIRECREST_CLIENTS_PRELOAD_GUARDED_H_
#define FIRECREST_CLIENTS_PRELOAD_GUARDED_H_

#include <pthread.h>

#include <mutex>

namespace firecrest::preload {

// It is never destroyed, since a program may call SQLite at exit. No thread
// holds the lock across a fork.
template <typename T>
class Guarded {
 public:
  // The lock is held for as long as the result lives.
  static Guarded Lock() {
    static T* const value = [] {
      const auto unlock = [] { mutex_.unlock(); };
      pthread_atfork([] { mutex_.lock(); }, unlock, unlock);
      return new T();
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

}  // namespace firecrest::preload

#endif  // FIRECREST_CLIENTS_PRELOAD_GUARDED_H_
