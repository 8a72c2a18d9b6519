// Keeps the process's signals away from our threads. Windows has no signal
// masks, so there this does nothing special.

#ifndef FIRECREST_BTREE_THREADS_SIGNALS_H_
#define FIRECREST_BTREE_THREADS_SIGNALS_H_

#include "absl/functional/function_ref.h"

namespace firecrest::btree {

// A thread that `start` starts takes none of the process's signals.
void WithoutSignals(absl::FunctionRef<void()> start);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_THREADS_SIGNALS_H_
