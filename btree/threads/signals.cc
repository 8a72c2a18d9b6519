#include "btree/threads/signals.h"

#ifndef _WIN32
#include <pthread.h>

#include <csignal>
#endif

#include "absl/cleanup/cleanup.h"

namespace firecrest::btree {

#ifdef _WIN32

void WithoutSignals(absl::FunctionRef<void()> start) { start(); }

#else

// A thread inherits the signal mask of the one that starts it.
void WithoutSignals(absl::FunctionRef<void()> start) {
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  const absl::Cleanup restore = [&before] {
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
  };
  start();
}

#endif

}  // namespace firecrest::btree
