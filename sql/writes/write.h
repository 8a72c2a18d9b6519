// An INSERT, UPDATE or DELETE, with the clauses that the parser passes over.

#ifndef FIRECREST_SQL_WRITES_WRITE_H_
#define FIRECREST_SQL_WRITES_WRITE_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "btree/schema.h"
#include "sql/statement/tree.h"

namespace firecrest::sql {

inline constexpr absl::string_view kDbKeyName = "rdb$db_key";

// One column after SET.
struct Assignment {
  std::string column;
  const Expr* value = nullptr;
  // In (a, b) = (SELECT ...), `value` has `fields` columns, and this is which.
  int field = 0;
  int fields = 1;
};

// It points into its statement.
struct Write {
  const Statement* statement = nullptr;
  std::string conflict = "ABORT";    // The word after OR, in upper case.
  std::vector<std::string> columns;  // Those that an INSERT lists.
  std::vector<Assignment> assignments;
  Span returning;  // With its keyword; empty if there is none.

  // What follows RETURNING.
  Span returned() const;
  // Whether it is an UPDATE with FROM.
  bool joins() const;
};

// `statement` has a target.
Write DescribeWrite(const Statement& statement);

// A SELECT from `table` whose results are the RETURNING list `returned`.
absl::StatusOr<std::unique_ptr<Statement>> ParseReturned(
    absl::string_view returned, absl::string_view table);

// Those of rowid, oid and _rowid_ that no column has taken.
std::vector<absl::string_view> RowidNames(const btree::Schema& schema);

// A name by which the rowid can always be read.
absl::string_view RowidName(const btree::Schema& schema);

// `stem`, made unlike the name of any column.
std::string FreeName(const btree::Schema& schema, std::string stem);

// The column of that name. Each name of the rowid gives kRowidColumn.
std::optional<int> ColumnNamed(const btree::Schema& schema,
                               absl::string_view name);

// The same for all names in `text`, whatever they stand for there.
std::vector<int> ColumnsNamedIn(const btree::Schema& schema,
                                absl::string_view text);

// Whether `expr` has a subquery or calls last_insert_rowid(), so that its value
// may depend on which rows have been written.
bool MaySeeWrites(const Expr& expr);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_WRITES_WRITE_H_
