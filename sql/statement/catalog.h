// What name resolution needs to know about a connection.

#ifndef FIRECREST_SQL_STATEMENT_CATALOG_H_
#define FIRECREST_SQL_STATEMENT_CATALOG_H_

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "btree/value.h"

namespace firecrest::sql {

// What decides how a value compares.
struct ColumnType {
  std::optional<btree::Affinity> affinity;  // Most expressions have none.
  std::string collation;                    // Empty for BINARY.

  friend bool operator==(const ColumnType&, const ColumnType&) = default;
};

struct ColumnInfo {
  std::string name;
  ColumnType type;
  bool hidden = false;
  bool not_null = false;
  bool generated = false;
  // SQLite computes it whenever it is read, so its value may have a subtype.
  bool computed_on_read = false;
  // Of a hidden column that an index has; see btree::Column.
  std::string expression;
  std::string condition;

  bool is_for_index() const {
    return !expression.empty() || !condition.empty();
  }
  // Whether it takes an argument, as rdb$plan does, and holds no data.
  bool is_argument() const { return hidden && !is_for_index(); }
};

struct IndexInfo {
  std::string name;
  std::vector<int> columns;  // Negative for an expression.
  bool active = true;
  bool unique = false;  // Among all rows of the table.
};

// Anything that a FROM clause can name, other than a common table expression.
struct Relation {
  enum class Kind : uint8_t {
    kFirecrest,
    kOrdinary,
    kVirtual,  // Another module's table, or a table-valued function.
    kView,
  };

  Kind kind = Kind::kOrdinary;
  std::string database;
  std::string name;
  std::vector<ColumnInfo> columns;
  std::vector<IndexInfo> indices;
  bool has_rowid = true;
  std::optional<int> rowid_alias;
  std::string query;  // A view's, with its PLAN clauses.

  // If it is ordinary and has a mirror that can be read: how many of its
  // columns that has.
  size_t mirrored_columns = 0;

  // Whether the engine can read it without SQLite.
  bool is_ours() const {
    return kind == Kind::kFirecrest || mirrored_columns > 0;
  }
};

struct FunctionTraits {
  bool aggregate = false;
  bool deterministic = false;
  bool built_in = false;  // It is SQLite's own, and has not been replaced.
  bool harmless = false;  // A view of an untrusted file could call it.
};

// Those of sqlite3_limit() that decide how SQL is best written.
struct Limits {
  int function_arguments = 127;
  int expression_depth = 1000;
};

class Catalog {
 public:
  virtual ~Catalog() = default;

  // An empty `database` searches them in SQLite's order. The result is never
  // null, and lives as long as the catalog.
  virtual absl::StatusOr<const Relation*> Find(absl::string_view database,
                                               absl::string_view name) = 0;

  virtual FunctionTraits Function(absl::string_view name, int arguments) = 0;

  // Whether it is SQLite's own BINARY, NOCASE or RTRIM. Empty means BINARY.
  virtual bool IsBuiltInCollation(absl::string_view name) = 0;

  // Whether a column of FULL JOIN .. USING compares as its left side does.
  virtual bool TypesMergedColumns() { return false; }

  // Whether a table can rely on every term that SQLite offers it. If not, IS
  // NOT NULL and patterns reach it only in a hint.
  virtual bool OffersOnlyFilters() const { return true; }

  // Whether an authorizer lets a statement see all these columns.
  virtual bool MayRead(const Relation& /*table*/,
                       const std::vector<int>& /*columns*/) {
    return true;
  }

  virtual Limits limits() const = 0;
};

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_STATEMENT_CATALOG_H_
