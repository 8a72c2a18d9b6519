// The names that an expression can see.

#ifndef FIRECREST_SQL_STATEMENT_SCOPE_H_
#define FIRECREST_SQL_STATEMENT_SCOPE_H_

#include <vector>

#include "absl/strings/string_view.h"
#include "sql/statement/tree.h"

namespace firecrest::sql {

// A column that a join offers to "*" and to names without a table.
struct Offered {
  absl::string_view name;
  Expr* value = nullptr;
  bool hidden = false;
};
using Offer = std::vector<Offered>;

struct Scope {
  const Scope* outer = nullptr;
  Block* block = nullptr;
  Offer columns;
  bool aliases = false;  // Those of the block's result columns.
};

// A new node for a column of `source`.
Expr* NewColumn(Source& source, int column, Statement& statement);

Offer OfferOf(Source& source, Statement& statement);

// Combines the offers of the operands of `join`, and turns its USING or NATURAL
// into a condition.
Offer OfferOf(Join& join, Offer left, Offer right, Statement& statement);

// `offer` as a right operand has it: with the columns of its USING first.
Offer InParentheses(const Join& join, Offer offer);

// Fills in what the kColumn `expr` means. False if nothing in `scope` or around
// it has that name.
bool LookUp(Expr& expr, const Scope* scope);

// Whether several columns of `scope` have a bare name that `expr` uses.
bool HasAmbiguousName(const Expr& expr, const Scope& scope);

// The position, from 1, of the result column with the alias that `expr` is.
int AliasPosition(const Expr& expr, const Block& block);

// Fills in block.outputs from the resolved block.results. The outermost query's
// columns are named as SQLite reports them, and others as it refers to them.
void NameOutputs(const Scope& scope, bool outermost, Statement& statement);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_STATEMENT_SCOPE_H_
