// Turns the expressions of a block into those that Firecrest computes.

#ifndef FIRECREST_SQL_LOWERING_EXPRESSION_COMPILER_H_
#define FIRECREST_SQL_LOWERING_EXPRESSION_COMPILER_H_

#include <optional>
#include <vector>

#include "planner/expression.h"
#include "sql/lowering/compiled_block.h"
#include "sql/statement/catalog.h"

namespace firecrest::sql {

// What reads none of the block's inputs becomes an operand. After anything that
// cannot be compiled, ok() is false and the results mean nothing.
class ExpressionCompiler {
 public:
  using Expression = planner::Expression;

  // Adds columns and operands to `out`, which has the inputs. The arguments
  // outlive the compiler.
  ExpressionCompiler(CompiledBlock& out, Catalog& catalog)
      : out_(out), catalog_(catalog) {}

  bool ok() const { return ok_; }
  Expression Refuse();

  Expression Value(const Expr& written);
  Expression Comparison(Expression::Kind kind, const Expr& left,
                        const Expr& right);

  // The equality that `left` IN (SELECT `right` ...) looks for.
  Expression Membership(const Expr& left, const Expr& right);

  // For after any grouping. Nothing, and no harm, if it needs a subquery or
  // more than a group's aggregates.
  std::optional<Expression> Optional(const Expr& expr);

  int OperandFor(BlockOperand operand, bool list = false);
  btree::Collation CollationFor(const ColumnType& type);

  std::optional<int> InputOf(const Source* source) const;
  bool ReadsInputs(const Expr& expr) const;

 private:
  bool IsOperand(const Expr& expr) const;
  Expression Constant(std::string text);
  Expression Operation(const Expr& expr);
  Expression Column(const Expr& column);
  Expression Converted(Expression value, const Expr& written,
                       std::optional<btree::Affinity> affinity);
  Expression Compare(Expression::Kind kind, const Expr& left, const Expr& right,
                     const ColumnType& type);
  Expression CompareRows(Expression::Kind kind, absl::Span<Expr* const> left,
                         absl::Span<Expr* const> right);
  Expression Unary(const Expr& expr);
  Expression Binary(const Expr& expr);
  Expression Truth(const Expr& is);
  Expression InList(const Expr& in);
  Expression InQuery(const Expr& in);
  Expression In(const Expr& left, BlockOperand list, const ColumnType& type);
  Expression Case(const Expr& expr);
  Expression Coalesce(const Expr& call);
  Expression Call(const Expr& call, std::vector<Expr*> arguments);
  Expression Over(Expression::Kind kind, absl::Span<Expr* const> operands,
                  std::string name = "");

  CompiledBlock& out_;
  Catalog& catalog_;
  bool ok_ = true;
  bool of_group_ = false;
  int depth_ = 0;
  int nodes_ = 0;
};

// Whether it calls a function whose result has a subtype, which JSON's
// functions heed and no vector keeps.
bool MakesJson(const Expr& expr);
bool TakesJson(const Expr& call);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_EXPRESSION_COMPILER_H_
