// What a library with threads owes to the process that it lives in. Windows has
// neither fork() nor signal masks, so there these do nothing.

#ifndef FIRECREST_BTREE_THREADS_PROCESS_H_
#define FIRECREST_BTREE_THREADS_PROCESS_H_

#include "absl/functional/function_ref.h"

namespace firecrest::btree {

// As pthread_atfork(). Any may be null.
void AroundFork(void (*before)(), void (*in_parent)(), void (*in_child)());

// A thread that `start` starts takes none of the process's signals.
void WithoutSignals(absl::FunctionRef<void()> start);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_THREADS_PROCESS_H_
