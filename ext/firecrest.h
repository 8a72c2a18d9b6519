/* Firecrest's C interface, for programs that link it instead of loading it. */

#ifndef FIRECREST_H_
#define FIRECREST_H_

#include <sqlite3.h>

#if defined(__GNUC__) && !defined(_WIN32)
#define FIRECREST_API __attribute__((visibility("default")))
#else
#define FIRECREST_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* The extension's entry point. To have every new connection call it:
 *
 *   sqlite3_auto_extension((void (*)(void))sqlite3_firecrest_init);
 *
 * It fails on a SQLite older than 3.38. A second call on the same connection
 * does no harm, and needs no `api`. Make one after sqlite3_deserialize, which
 * leaves table-valued functions pointing to a schema that it has freed. */
FIRECREST_API int sqlite3_firecrest_init(sqlite3* db, char** error_message,
                                         const sqlite3_api_routines* api);

/* sqlite3_prepare_v2 for a statement that may have PLAN clauses or Firebird's
 * spellings. Parameters and result columns keep their numbers and names. The
 * extension must have been loaded on `db`. */
FIRECREST_API int firecrest_prepare(sqlite3* db, const char* sql, int bytes,
                                    sqlite3_stmt** statement,
                                    const char** tail);

/* For tracers. `expanded` is what sqlite3_expanded_sql gave for `rewritten`,
 * the SQL that was prepared in place of `original`. Returns `original` with the
 * same values, which the caller passes to free(); or NULL if `expanded` is not
 * of that statement, or memory ran out. */
FIRECREST_API char* firecrest_expand(const char* original,
                                     const char* rewritten,
                                     const char* expanded);

/* sqlite3_trace_v2, except that it leaves a report in place, which also uses
 * the connection's one tracer. It is SQLITE_MISUSE if the extension has not
 * been loaded on `db`. */
FIRECREST_API int firecrest_trace(sqlite3* db, unsigned events,
                                  int (*callback)(unsigned, void*, void*,
                                                  void*),
                                  void* data);

/* For launchers, on Linux. Between these two calls, this process writes the
 * report that $FIRECREST_REPORT names, and all programs that it starts add to
 * that one. The first returns 0, after a warning, if there can be no report. */
FIRECREST_API int firecrest_begin_report(void);
FIRECREST_API void firecrest_end_report(void);

/* Whether the extension has been loaded on `db`. */
FIRECREST_API int firecrest_is_loaded(sqlite3* db);

/* Whether a statement that sqlite3_next_stmt lists, or that is traced, is one
 * of Firecrest's own. Such a statement must not be finalized. For the event
 * SQLITE_TRACE_STMT pass its text as `traced`, which also tells the steps of a
 * mirror's triggers; otherwise pass NULL. */
FIRECREST_API int firecrest_is_internal(sqlite3_stmt* statement,
                                        const char* traced);

/* For authorizers. Returns `verdict`, unless that would stop a mirror's trigger
 * from writing its log. A column stays hidden. `first`, `second` and `trigger`
 * are the authorizer's third, fourth and sixth arguments. */
FIRECREST_API int firecrest_verdict(int verdict, int action, const char* first,
                                    const char* second, const char* trigger);

/* sqlite3_total_changes64, less the rows that were written for mirrors. It is
 * -1 if the extension has not been loaded on `db`. */
FIRECREST_API sqlite3_int64 firecrest_total_changes(sqlite3* db);

#ifdef __cplusplus
}
#endif

#endif /* FIRECREST_H_ */
