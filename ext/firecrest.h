/* Firecrest's C interface, for programs that link it instead of loading it. */

#ifndef FIRECREST_H_
#define FIRECREST_H_

#include <sqlite3.h>

#if defined(__GNUC__)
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
 * A second call on the same connection does nothing. It fails on a SQLite older
 * than 3.38. */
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

#ifdef __cplusplus
}
#endif

#endif /* FIRECREST_H_ */
