// How the front door tells a report what becomes of the program's statements.

#ifndef FIRECREST_EXT_STATE_RUN_WATCHER_H_
#define FIRECREST_EXT_STATE_RUN_WATCHER_H_

#include <functional>
#include <memory>
#include <vector>

#include "absl/strings/string_view.h"
#include "ext/state/table_name.h"
#include "planner/run/node.h"

namespace firecrest::ext {

// What became of one run of a query that was handed over.
struct RunNotes {
  bool profiles = false;  // The watcher wants to know what each operator did.

  bool is_by_engine = false;
  std::vector<TableName> mirrors_read;  // If it profiles; by their sources.
  // If it profiles: gives the engine's plan, with what has happened so far.
  std::function<std::vector<planner::Node>()> describe;
};

class RunWatcher {
 public:
  virtual ~RunWatcher() = default;

  // The program is going to run `rewritten` in the place of `original`.
  virtual void NoteRewrite(absl::string_view original,
                           absl::string_view rewritten) = 0;

  // Those of the running statement whose SQL has `call` in it. Null if that is
  // not one of the program's.
  virtual std::shared_ptr<RunNotes> NotesOfRun(absl::string_view call) = 0;

  // The arguments of sqlite3_trace_v2().
  struct Tracer {
    unsigned events = 0;
    int (*callback)(unsigned, void*, void*, void*) = nullptr;
    void* data = nullptr;
  };
  // The watcher has the connection's tracer, and passes the program's events
  // on. Returns a result code.
  virtual int SetTracer(Tracer tracer) = 0;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_RUN_WATCHER_H_
