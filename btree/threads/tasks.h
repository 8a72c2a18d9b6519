// Runs tasks on the connection's thread and on helpers, and waits for them all.
//
// A task works on memory alone. For SQLite, the page cache or anything else of
// the connection's, it goes through OnConnectionThread(). No helper is at work
// once RunTasks() has returned, so none is while the application has control.

#ifndef FIRECREST_BTREE_THREADS_TASKS_H_
#define FIRECREST_BTREE_THREADS_TASKS_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <type_traits>
#include <utility>

#include "absl/functional/function_ref.h"
#include "absl/status/status.h"
#include "btree/workspace.h"

namespace firecrest::btree {

// Calls task(0) to task(count - 1), on no more `threads` than that and the
// workspace allow. The result is the error of the first that fails by
// number, so it does not depend on timing. An interrupt or an exception stops
// all of them at their next Checkpoint(), and is then passed on.
//
// Inside a task, it runs the tasks one after another.
absl::Status RunTasks(const Workspace& workspace, size_t count,
                      absl::FunctionRef<absl::Status(size_t)> task,
                      size_t threads = SIZE_MAX);

// What a task calls in the place of `workspace.check_interrupt`, and as often.
// It is here that the connection's thread answers the helpers. Outside a task,
// it is that function itself.
absl::Status Checkpoint(const Workspace& workspace);

// What each of so many tasks may use, on any thread. `whole` outlives it.
Workspace ShareOf(const Workspace& whole, size_t tasks);

void CallOnConnectionThread(absl::FunctionRef<void()> call);

// Has the connection's thread run `call`, and passes on its result or its
// exception. A helper waits some microseconds for that, so a call should do the
// work of many rows.
template <typename Call>
auto OnConnectionThread(Call call) {
  std::optional<std::invoke_result_t<Call>> result;
  CallOnConnectionThread([&] { result.emplace(call()); });
  return *std::move(result);
}

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_THREADS_TASKS_H_
