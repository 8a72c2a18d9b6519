// cc main.c $(pkg-config --cflags --libs firecrest)
#include <firecrest.h>
#include <sqlite3.h>
#include <stdio.h>
#include <stdlib.h>

static void Check(sqlite3* db, int code) {
  if (code == SQLITE_OK) return;
  fprintf(stderr, "%s\n", sqlite3_errmsg(db));
  exit(EXIT_FAILURE);
}

// Unlike sqlite3_prepare_v2, firecrest_prepare accepts PLAN clauses.
static void Run(sqlite3* db, const char* sql) {
  sqlite3_stmt* statement = NULL;
  Check(db, firecrest_prepare(db, sql, -1, &statement, NULL));
  while (sqlite3_step(statement) == SQLITE_ROW) {
    printf("%s\n", sqlite3_column_text(statement, 0));
  }
  Check(db, sqlite3_finalize(statement));
}

#define QUERY                                                   \
  "SELECT name FROM students WHERE class = '3C' AND grade = 1 " \
  "PLAN (students INDEX (ix_class, ix_grade))"

int main(void) {
  // Every connection opened from here on has Firecrest.
  sqlite3_auto_extension((void (*)(void))sqlite3_firecrest_init);

  sqlite3* db = NULL;
  const int opened = sqlite3_open(":memory:", &db);
  Check(db, opened);
  Run(db,
      "CREATE VIRTUAL TABLE students USING firecrest("
      "  name TEXT NOT NULL, class TEXT, grade INTEGER,"
      "  INDEX ix_class (class), INDEX ix_grade (grade))");
  Run(db,
      "INSERT INTO students VALUES"
      "  ('Ada', '3C', 1), ('Ben', '3C', 2), ('Cy', '4A', 1), ('Di', '3C', 1)");

  char* show_plan = sqlite3_mprintf("SELECT plan_of(%Q)", QUERY);
  Run(db, show_plan);
  sqlite3_free(show_plan);
  Run(db, QUERY);
  return sqlite3_close(db);
}
