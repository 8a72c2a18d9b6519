// The C functions with which a client keeps Firecrest's own work from the
// application's tracer, authorizer and counters; see ext/firecrest.h.

#include <cstring>
#include <new>

#include "absl/strings/match.h"
#include "absl/strings/string_view.h"
#include "absl/strings/strip.h"
#include "ext/adoption/mirror_triggers.h"
#include "ext/firecrest.h"
#include "ext/host/own_statements.h"
#include "ext/instances.h"
#include "ext/state/connection.h"
#include "sql/statement/expansion.h"

namespace firecrest::ext {
namespace {

// SQLite traces a trigger, and each of its steps, as a comment.
bool IsTraceOfMirror(absl::string_view traced) {
  if (!absl::ConsumePrefix(&traced, "-- ")) return false;
  absl::ConsumePrefix(&traced, "-- ");  // Inside another statement.
  return absl::ConsumePrefix(&traced, "TRIGGER ")
             ? StemOfTrigger(traced).has_value()
             : IsStepOfMirrorTrigger(traced);
}

// These give only what the statement as written would; see sql/emit/handover.h.
bool IsOfHandover(int action, absl::string_view first,
                  absl::string_view second) {
  if (action == SQLITE_FUNCTION)
    return second == "firecrest_parameters" || second == "firecrest_concat";
  return action == SQLITE_READ &&
         (first == "firecrest_start" || first == "firecrest_result" ||
          first == "firecrest_typed_result" || first == "firecrest_parameter");
}

// Any trigger, view or common table may take the name of a mirror's trigger. So
// this allows nothing by which it could show what the authorizer hides.
int VerdictInMirrorTrigger(int verdict, int action, absl::string_view stem,
                           absl::string_view first, absl::string_view second) {
  switch (action) {
    case SQLITE_READ:
      return SQLITE_IGNORE;
    case SQLITE_SELECT:
      return SQLITE_OK;
    case SQLITE_FUNCTION:
      return second == "char" ? SQLITE_OK : verdict;
    case SQLITE_INSERT:
      return absl::ConsumePrefix(&first, stem) &&
                     absl::ConsumePrefix(&first, "_") &&
                     (first == kLogSuffix || first == kUniqueLogSuffix)
                 ? SQLITE_OK
                 : verdict;
    default:
      return verdict;
  }
}

}  // namespace
}  // namespace firecrest::ext

namespace ext = firecrest::ext;

extern "C" char* firecrest_expand(const char* original, const char* rewritten,
                                  const char* expanded) try {
  namespace sql = firecrest::sql;
  if (original == nullptr || rewritten == nullptr || expanded == nullptr)
    return nullptr;
  const auto literals = sql::LiteralsOfExpansion(rewritten, expanded);
  return literals ? strdup(sql::Expand(original, *literals).c_str()) : nullptr;
} catch (const std::bad_alloc&) {
  return nullptr;
}

extern "C" int firecrest_trace(sqlite3* db, unsigned events,
                               int (*callback)(unsigned, void*, void*, void*),
                               void* data) {
  if (const ext::Instance* instance = ext::FurtherInstanceOn(db))
    return instance->trace(db, events, callback, data);
  const ext::Connection* const connection = ext::Connection::Of(db);
  if (connection == nullptr) return SQLITE_MISUSE;
  ext::RunWatcher* const watcher = connection->run_watcher();
  return watcher != nullptr
             ? watcher->SetTracer(
                   {callback != nullptr ? events : 0, callback, data})
             : sqlite3_trace_v2(db, events, callback, data);
}

extern "C" int firecrest_is_loaded(sqlite3* db) {
  return static_cast<int>(ext::Connection::Of(db) != nullptr ||
                          ext::FurtherInstanceOn(db) != nullptr);
}

extern "C" int firecrest_is_internal(sqlite3_stmt* statement,
                                     const char* traced) {
  if (ext::own_statements::Contains(statement) ||
      ext::IsTraceOfMirror(absl::NullSafeStringView(traced)))
    return 1;
  for (const ext::Instance* instance = ext::FurtherInstances();
       instance != nullptr; instance = instance->next) {
    if (instance->is_internal(statement, nullptr) != 0) return 1;
  }
  return 0;
}

extern "C" int firecrest_verdict(int verdict, int action, const char* first,
                                 const char* second, const char* trigger) {
  if (verdict != SQLITE_DENY && verdict != SQLITE_IGNORE) return verdict;
  if (ext::IsOfHandover(action, absl::NullSafeStringView(first),
                        absl::NullSafeStringView(second)))
    return SQLITE_OK;
  const auto stem = ext::StemOfTrigger(absl::NullSafeStringView(trigger));
  if (!stem) return verdict;
  return ext::VerdictInMirrorTrigger(verdict, action, *stem,
                                     absl::NullSafeStringView(first),
                                     absl::NullSafeStringView(second));
}

extern "C" sqlite3_int64 firecrest_total_changes(sqlite3* db) {
  if (const ext::Instance* instance = ext::FurtherInstanceOn(db))
    return instance->total_changes(db);
  const ext::Connection* const connection = ext::Connection::Of(db);
  return connection != nullptr ? connection->total_changes() : -1;
}
