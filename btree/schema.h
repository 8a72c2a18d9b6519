// The definition of a table: its columns, constraints and indices.

#ifndef FIRECREST_BTREE_SCHEMA_H_
#define FIRECREST_BTREE_SCHEMA_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "absl/types/span.h"
#include "btree/value.h"

namespace firecrest::btree {

// Stands for the rowid wherever a column number is expected.
inline constexpr int kRowidColumn = -1;

struct Column {
  // Who gives it its values. All kinds are stored alike.
  enum class Origin : uint8_t {
    kWritten,
    kVirtual,  // These two are generated.
    kStored,
    kIndex,  // Hidden, and there for as long as an index has it in its key.
  };

  std::string name;
  std::string declared_type;  // As written; may be empty.
  Affinity affinity = Affinity::kBlob;
  Collation collation = Collation::kBinary;
  std::string collation_name;  // As written; empty if none was.
  bool not_null = false;
  std::string default_sql;  // What follows DEFAULT; empty for none or NULL.

  Origin origin = Origin::kWritten;
  // The SQL that computes it, without table qualifiers. For a partial index
  // it is NULL in rows that fail `condition`. That index's first part has
  // no expression, and is 1 in all other rows.
  std::string expression;
  std::string condition;

  bool is_computed() const { return origin != Origin::kWritten; }
  bool is_hidden() const { return origin == Origin::kIndex; }
  bool is_generated() const { return is_computed() && !is_hidden(); }

  friend bool operator==(const Column&, const Column&) = default;
};

struct Check {
  std::string name;        // Empty if unnamed.
  std::string text;        // As written, without the outer parentheses.
  std::string expression;  // `text` with table qualifiers removed.

  friend bool operator==(const Check&, const Check&) = default;
};

// One column of an index key or of a sort order.
struct KeyPart {
  int column = 0;
  Collation collation = Collation::kBinary;
  bool descending = false;

  friend bool operator==(const KeyPart&, const KeyPart&) = default;
};

struct Index {
  enum class Origin : uint8_t { kIndex, kUniqueConstraint, kPrimaryKey };

  std::string name;
  std::vector<KeyPart> parts;
  Origin origin = Origin::kIndex;
  bool unique = false;
  bool active = true;
  // The name was made from the table's name, and follows it in a rename.
  bool auto_named = false;
  // The name of its constraint, if USING INDEX has given it another.
  std::string constraint;

  // An INTEGER PRIMARY KEY: its one part is kRowidColumn, and its tree is the
  // row tree itself.
  bool is_rowid() const { return parts.front().column == kRowidColumn; }

  // Whether entries are kept in an index tree.
  bool has_tree() const { return active && !is_rowid(); }

  friend bool operator==(const Index&, const Index&) = default;
};

struct Schema {
  std::vector<Column> columns;
  std::vector<Check> checks;
  std::vector<Index> indices;  // In the order they were declared.
  // The INTEGER PRIMARY KEY column, which is another name for the rowid.
  std::optional<int> rowid_alias;
  bool autoincrement = false;

  // Positions by name, ignoring ASCII case.
  std::optional<int> FindColumn(absl::string_view name) const;
  std::optional<int> FindIndex(absl::string_view name) const;

  // Whether any index has it, active or not.
  bool IsIndexed(int column) const;

  // How many columns come before the first hidden one.
  size_t LeadingVisible() const;

  // The position of the INTEGER PRIMARY KEY among `indices`.
  std::optional<int> RowidIndex() const;

  // The declared name of `column`; for kRowidColumn, its alias or "rowid".
  absl::string_view ColumnName(int column) const;

  // kRowidColumn for the rowid's alias, otherwise `column`.
  int Unalias(int column) const {
    return column == rowid_alias ? kRowidColumn : column;
  }

  // The WHERE clause of a partial index; otherwise empty.
  absl::string_view ConditionOf(const Index& index) const;
  // The parts that were declared, without the one that stands for that clause.
  absl::Span<const KeyPart> DeclaredParts(const Index& index) const;

  // The name an unnamed constraint's index gets: pk_<table>, or
  // uq_<table>_<columns>.
  std::string AutomaticName(const Index& index, absl::string_view table) const;

  friend bool operator==(const Schema&, const Schema&) = default;
};

// The affinity SQLite gives a column declared with `type`.
Affinity AffinityOfType(absl::string_view type);

// A type that has this affinity.
absl::string_view NameOf(Affinity affinity);

// Of a collation that is not kCustom.
absl::string_view NameOf(Collation collation);

// kBinary, kNocase or kRtrim by name (empty is BINARY), otherwise kCustom.
Collation CollationNamed(absl::string_view name);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_SCHEMA_H_
