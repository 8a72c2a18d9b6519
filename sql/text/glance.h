// What one pass over the tokens of a statement shows. Most statements need no
// more of the front door than this.

#ifndef FIRECREST_SQL_TEXT_GLANCE_H_
#define FIRECREST_SQL_TEXT_GLANCE_H_

#include <cstddef>

#include "absl/container/inlined_vector.h"
#include "absl/strings/string_view.h"
#include "sql/text/token.h"

namespace firecrest::sql {

// A flag may be set needlessly. Only `improvable` is ever missing.
struct Glance {
  struct Name {
    Token database;  // kEnd if there is none.
    Token table;
  };
  struct Tested {
    Token name;
    bool starts_term = false;  // As in `a = 1`, and not in `2 * a = 1`.
  };

  size_t length = 0;  // Of the first statement, with its semicolon.
  bool is_query = false;
  bool is_write = false;   // With a query, a search or RETURNING.
  bool has_query = false;  // It has a SELECT anywhere, or RETURNING.
  bool is_other = false;   // Anything else with a query in it.
  bool defines = false;    // CREATE, RECREATE, ALTER, DROP or SET.
  bool firebird =
      false;  // It may mean to Firecrest what it does not to SQLite.
  bool misleads = false;    // See comparisons.h and key_collation.h.
  bool improvable = false;  // It groups, or has a condition or a join that a
                            // table is not shown whole.
  // It has an outer join, NOT NULL or a NULLS clause, which SQLite handles less
  // well on a virtual table.
  bool hampered = false;
  bool groups = false;
  // It has an OR, or the like, so that a row may pass without one of its terms.
  bool branches = false;
  absl::InlinedVector<Name, 4> tables;    // And views, and common tables.
  absl::InlinedVector<Tested, 6> tested;  // The first few names after WHERE.
};

Glance GlanceAt(absl::string_view text);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_TEXT_GLANCE_H_
