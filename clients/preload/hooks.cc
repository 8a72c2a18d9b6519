#include "clients/preload/hooks.h"

#include <map>
#include <memory>
#include <new>
#include <string_view>
#include <utility>

#include "btree/threads/guarded.h"
#include "clients/preload/extension.h"
#include "clients/preload/rewritten.h"
#include "clients/preload/statement.h"

namespace firecrest::preload {
namespace {

using Authorizer = int(void*, int, const char*, const char*, const char*,
                       const char*);
using Tracer = int(unsigned, void*, void*, void*);
using TextTracer = void(void*, const char*);
using Profiler = void(void*, const char*, sqlite3_uint64);

template <typename Function>
struct Callback {
  Function* function = nullptr;
  void* data = nullptr;
};

// What the program has set on one connection. That connection's lock guards it.
struct Hooks {
  const Routines* sqlite = nullptr;
  Callback<Authorizer> authorizer;
  Callback<Tracer> tracer;
  unsigned traced_events = 0;
  Callback<TextTracer> text_tracer;
  Callback<Profiler> profiler;
};

using HooksByConnection = btree::Guarded<std::map<sqlite3*, Hooks>>;

// Null if SQLite should be given the program's callback itself.
Hooks* HooksOf(const Caller& caller, sqlite3* db) try {
  if (db == nullptr || !IsServed(caller)) return nullptr;
  Hooks& hooks = (*HooksByConnection::Lock())[db];
  hooks.sqlite = &caller.sqlite;
  return &hooks;
} catch (const std::bad_alloc&) {
  return nullptr;
}

int Authorize(void* data, int action, const char* first, const char* second,
              const char* database, const char* trigger) {
  const Callback<Authorizer>& own = static_cast<Hooks*>(data)->authorizer;
  const int verdict =
      own.function(own.data, action, first, second, database, trigger);
  return LoadedExtension()->verdict(verdict, action, first, second, trigger);
}

// The older tracer gets a statement with its values, and a trigger's comment as
// it is.
void TraceText(const Hooks& hooks, sqlite3_stmt* handle, const char* text) {
  const std::unique_ptr<char, void (*)(void*)> expanded(
      std::string_view(text).starts_with("-- ")
          ? nullptr
          : ExpandedSql(*hooks.sqlite, handle),
      hooks.sqlite->free);
  hooks.text_tracer.function(hooks.text_tracer.data,
                             expanded != nullptr ? expanded.get() : text);
}

int Trace(unsigned event, void* data, void* subject, void* detail) {
  const Hooks& hooks = *static_cast<Hooks*>(data);
  if (event == SQLITE_TRACE_CLOSE)
    return hooks.tracer.function(event, hooks.tracer.data, subject, detail);
  auto* const handle = static_cast<sqlite3_stmt*>(subject);
  const char* text =
      event == SQLITE_TRACE_STMT ? static_cast<const char*>(detail) : nullptr;
  if (LoadedExtension()->is_internal(handle, text) != 0) return 0;
  const char* const original = rewritten::TextOf(handle);
  if (original != nullptr && text == hooks.sqlite->sql(handle)) {
    text = original;
    detail = const_cast<char*>(original);
  }
  if (event == SQLITE_TRACE_STMT && hooks.text_tracer.function != nullptr)
    TraceText(hooks, handle, text);
  if (event == SQLITE_TRACE_PROFILE && hooks.profiler.function != nullptr)
    hooks.profiler.function(
        hooks.profiler.data,
        original != nullptr ? original : hooks.sqlite->sql(handle),
        *static_cast<sqlite3_uint64*>(detail));
  if ((hooks.traced_events & event) == 0) return 0;
  return hooks.tracer.function(event, hooks.tracer.data, handle, detail);
}

// Only SQLite's newer tracer says which statement an event is of, so it serves
// the two older callbacks too.
int InstallTracer(sqlite3* db, Hooks& hooks) {
  const unsigned events =
      hooks.traced_events |
      (hooks.text_tracer.function != nullptr ? SQLITE_TRACE_STMT : 0) |
      (hooks.profiler.function != nullptr ? SQLITE_TRACE_PROFILE : 0);
  const int code = LoadedExtension()->trace(db, events, Trace, &hooks);
  return code != SQLITE_MISUSE
             ? code
             : hooks.sqlite->trace_v2(db, events, Trace, &hooks);
}

}  // namespace

void ForgetHooks(sqlite3* db) { HooksByConnection::Lock()->erase(db); }

FC_STAND_IN int sqlite3_set_authorizer(sqlite3* db, Authorizer* xAuth,
                                       void* pUserData) {
  const Caller& caller = FC_CALLER();
  Hooks* const hooks = xAuth != nullptr ? HooksOf(caller, db) : nullptr;
  if (hooks == nullptr)
    return caller.sqlite.set_authorizer(db, xAuth, pUserData);
  const ConnectionLock lock(caller.sqlite, db);
  hooks->authorizer = {xAuth, pUserData};
  return caller.sqlite.set_authorizer(db, Authorize, hooks);
}

FC_STAND_IN int sqlite3_trace_v2(sqlite3* db, unsigned uMask, Tracer* xCallback,
                                 void* pCtx) {
  const Caller& caller = FC_CALLER();
  Hooks* const hooks = HooksOf(caller, db);
  if (hooks == nullptr)
    return caller.sqlite.trace_v2(db, uMask, xCallback, pCtx);
  const ConnectionLock lock(caller.sqlite, db);
  hooks->tracer = {xCallback, pCtx};
  hooks->traced_events = xCallback != nullptr ? uMask : 0;
  hooks->text_tracer = {};
  hooks->profiler = {};
  return InstallTracer(db, *hooks);
}

FC_STAND_IN void* sqlite3_trace(sqlite3* db, TextTracer* xTrace, void* data) {
  const Caller& caller = FC_CALLER();
  Hooks* const hooks = HooksOf(caller, db);
  if (hooks == nullptr) return caller.sqlite.trace(db, xTrace, data);
  const ConnectionLock lock(caller.sqlite, db);
  hooks->traced_events = 0;
  hooks->profiler = {};
  void* const before = std::exchange(hooks->text_tracer, {xTrace, data}).data;
  InstallTracer(db, *hooks);
  return before;
}

FC_STAND_IN void* sqlite3_profile(sqlite3* db, Profiler* xProfile, void* data) {
  const Caller& caller = FC_CALLER();
  Hooks* const hooks = HooksOf(caller, db);
  if (hooks == nullptr) return caller.sqlite.profile(db, xProfile, data);
  const ConnectionLock lock(caller.sqlite, db);
  void* const before = std::exchange(hooks->profiler, {xProfile, data}).data;
  InstallTracer(db, *hooks);
  return before;
}

}  // namespace firecrest::preload
