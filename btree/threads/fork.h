// Lets a library with threads and locks take part in fork(). Windows has no
// fork(), so there this does nothing.

#ifndef FIRECREST_BTREE_THREADS_FORK_H_
#define FIRECREST_BTREE_THREADS_FORK_H_

#ifndef _WIN32
#include <pthread.h>
#endif

namespace firecrest::btree {

// As pthread_atfork(). Any may be null.
inline void AroundFork([[maybe_unused]] void (*before)(),
                       [[maybe_unused]] void (*in_parent)(),
                       [[maybe_unused]] void (*in_child)()) {
#ifndef _WIN32
  pthread_atfork(before, in_parent, in_child);
#endif
}

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_THREADS_FORK_H_
