// One process may have several copies of SQLite, as when APSW runs beside
// Python's sqlite3. An extension reaches its host through one global table of
// functions, so each further SQLite gets a further instance of this library,
// loaded from a copy of its file. The first instance passes calls on to them.

#ifndef FIRECREST_EXT_INSTANCES_H_
#define FIRECREST_EXT_INSTANCES_H_

#include "absl/status/statusor.h"
#include "ext/firecrest.h"

namespace firecrest::ext {

// It stays loaded for as long as the process runs.
struct Instance {
  const sqlite3_api_routines* api;
  decltype(&sqlite3_firecrest_init) init;
  decltype(&firecrest_is_loaded) is_loaded;
  decltype(&firecrest_prepare) prepare;
  decltype(&firecrest_is_internal) is_internal;
  decltype(&firecrest_total_changes) total_changes;
  decltype(&firecrest_trace) trace;
  const Instance* next;
};

// The instance that serves the SQLite with this table, which is loaded if need
// be. Null if it is this one, which serves the first SQLite that asks.
absl::StatusOr<const Instance*> InstanceFor(const sqlite3_api_routines* api);

// The head of the list of further instances. Any thread may follow it.
const Instance* FurtherInstances();

// The further instance that is loaded on `db`; null if none is.
const Instance* FurtherInstanceOn(sqlite3* db);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_INSTANCES_H_
