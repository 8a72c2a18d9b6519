// firecrest.so, which lies beside the preloaded library. It is loaded when the
// program first opens a database, so other programs pay nothing for it.

#ifndef FIRECREST_CLIENTS_PRELOAD_EXTENSION_H_
#define FIRECREST_CLIENTS_PRELOAD_EXTENSION_H_

#include "clients/preload/caller.h"
#include "ext/firecrest.h"

namespace firecrest::preload {

struct Extension {
  decltype(&sqlite3_firecrest_init) init;
  decltype(&firecrest_prepare) prepare;
  decltype(&firecrest_expand) expand;
  decltype(&firecrest_is_internal) is_internal;
  decltype(&firecrest_trace) trace;
  decltype(&firecrest_verdict) verdict;
  decltype(&firecrest_total_changes) total_changes;
};

// Null until then.
const Extension* LoadedExtension();

// Whether the statements of `caller` go through the front door. The launcher
// serves one SQLite in a process: the first that opens a database.
bool IsServed(const Caller& caller);

}  // namespace firecrest::preload

#endif  // FIRECREST_CLIENTS_PRELOAD_EXTENSION_H_
