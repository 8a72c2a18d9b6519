/* A stand-in for the shell, where there is none. It runs each statement through
 * the front door, and prints the rows.
 *
 * usage: run_sql EXTENSION FILE STATEMENT... */

#include <sqlite3.h>
#include <stdio.h>

static int Print(void* unused, int count, char** values, char** names) {
  (void)unused;
  (void)names;
  for (int i = 0; i < count; ++i)
    printf("%s%c", values[i] ? values[i] : "", i + 1 < count ? '|' : '\n');
  return 0;
}

static int Run(void* db, int count, char** values, char** names) {
  (void)count;
  (void)names;
  return sqlite3_exec(db, values[0], Print, NULL, NULL);
}

int main(int count, char** arguments) {
  sqlite3* db = NULL;
  char* error = NULL;
  if (count < 3 || sqlite3_open(arguments[2], &db) != SQLITE_OK) return 2;
  sqlite3_enable_load_extension(db, 1);
  sqlite3_load_extension(db, arguments[1], NULL, &error);
  for (int i = 3; i < count && error == NULL; ++i) {
    char* query = sqlite3_mprintf("SELECT coalesce(firecrest_rewrite(%Q), %Q)",
                                  arguments[i], arguments[i]);
    sqlite3_exec(db, query, Run, db, &error);
    sqlite3_free(query);
  }
  if (error != NULL) fprintf(stderr, "%s\n", error);
  return sqlite3_close(db) != SQLITE_OK || error != NULL;
}
