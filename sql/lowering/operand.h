// The values that a hint compares its stream's columns with.

#ifndef FIRECREST_SQL_LOWERING_OPERAND_H_
#define FIRECREST_SQL_LOWERING_OPERAND_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/types/span.h"
#include "sql/lowering/printer.h"
#include "sql/statement/tree.h"

namespace firecrest::sql {

// An expression, one field of a subquery's first row, or one of all its rows.
struct Operand {
  // With a `query`, what makes the field. For a `list` without one, x IN table.
  const Expr* value = nullptr;
  Query* query = nullptr;
  size_t field = 0;
  bool list = false;
  size_t width = 1;                   // The columns of that table.
  bool as_number = false;             // Where it is a text that looks like one.
  std::optional<std::string> string;  // A constant that stands in for `value`.
};

// Those of a row value, or else `expr` itself.
std::vector<Operand> FieldsOf(const Expr& expr);

// A list for each column of `query`.
std::vector<Operand> ListsOf(Query& query);

// Which arm or row of a subquery lends its COLLATE depends on the release.
bool IsCollationInDoubt(const Operand& operand);

// Whether some of `values` have a numeric affinity and some have not. On the
// right of an IN one of them lends its own to all.
bool MixesAffinities(absl::Span<const Expr* const> values);

// The same for the arms and rows of the operand's subquery.
bool MixesAffinities(const Operand& operand);

// The value of a string literal.
std::optional<std::string> StringOf(const Expr& expr);

// A constant as a hint spells it, or empty.
std::string LiteralText(const Operand& operand);

// The SQL that computes it.
std::string TextOf(const Operand& operand, Printer& printer);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_OPERAND_H_
