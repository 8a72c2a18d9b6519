// What the parts of the binder share while they work on one statement.

#ifndef FIRECREST_SQL_BIND_BINDING_H_
#define FIRECREST_SQL_BIND_BINDING_H_

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "planner/rewrite/unnest.h"
#include "sql/bind/binder.h"

namespace firecrest::sql {

class Binding {
 public:
  Binding(const Statement& statement, RowOrderFinder row_order);

  const Statement& statement() const { return statement_; }
  Catalog& catalog() const { return *statement_.catalog; }
  planner::logical::Statement& tree() { return result_.tree; }
  BoundQuery& result() { return result_; }

  // After a refusal the results of binding mean nothing. The first reason
  // stays.
  bool ok() const { return refusal_.empty(); }
  const std::string& refusal() const { return refusal_; }
  void Require(bool condition, absl::string_view reason);
  // Runs `bind`. If that refuses, all is as before and the result is false.
  bool Try(absl::FunctionRef<void()> bind);
  // Why the last of those was refused.
  const std::string& last_refusal() const { return last_refusal_; }

  // Runs `bind` for a query inside the current one. If that is nested too
  // deeply, the whole statement is refused instead, whatever is being tried.
  void Nest(absl::FunctionRef<void()> bind);

  // The columns of a source that the statement reads, with their ids.
  const std::map<int, planner::ColumnId>& ColumnsOf(const Source& source) {
    return columns_[&source];
  }

  // The position of its table among those of the result.
  int AddTable(const Source& source);

  // The keys for SQLite's order of the block's rows, if that is known. The
  // block then reads their columns, so this comes before its FROM is bound.
  std::optional<std::vector<planner::logical::Key>> RowOrderOf(
      const Block& block);

  // Each parameter's number, by where it starts in the text.
  int NumberOf(Span parameter) const {
    return parameters_.at(parameter.data());
  }
  int parameter_count() const { return parameter_count_; }

  btree::Collation CollationFor(const ColumnType& type);

  // A subquery that is mentioned twice, as through an alias, is bound once.
  struct Subquery {
    planner::Expression value;
    bool is_join = false;
  };
  std::map<const Expr*, Subquery> subqueries;
  std::map<const CommonTable*, int> common_tables;

 private:
  planner::ColumnId IdOf(const Source& source, int column,
                         std::optional<btree::Affinity> affinity);

  const Statement& statement_;
  RowOrderFinder row_order_;
  BoundQuery result_;
  std::string refusal_;
  std::string last_refusal_;
  std::map<const Source*, std::map<int, planner::ColumnId>> columns_;
  std::map<const char*, int> parameters_;
  int parameter_count_ = 0;
  int nesting_ = 0;
};

// query_binder.cc. With `any_row`, only whether there is one matters.
planner::logical::Query BindSelect(const Query& query, Binding& binding,
                                   bool any_row = false);

// from_binder.cc. The rows of FROM that pass WHERE, but for some conditions.
struct BoundFrom {
  planner::logical::Operator rows;
  std::vector<const Expr*> unbound;
};
BoundFrom BindFrom(const Block& block, Binding& binding);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_BIND_BINDING_H_
