// What the parts of the binder share while they work on one statement.

#ifndef FIRECREST_SQL_BIND_BINDING_H_
#define FIRECREST_SQL_BIND_BINDING_H_

#include <map>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "planner/rewrite/rewrite.h"
#include "sql/bind/binder.h"

namespace firecrest::sql {

class Binding {
 public:
  explicit Binding(const Statement& statement);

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

  // The columns of a source that the statement reads, with their ids.
  const std::map<int, planner::ColumnId>& ColumnsOf(const Source& source) {
    return columns_[&source];
  }

  // Each parameter's number, by where it starts in the text.
  int NumberOf(const Expr& parameter) const {
    return parameters_.at(parameter.text.data());
  }
  int parameter_count() const { return parameter_count_; }

  btree::Collation CollationFor(const ColumnType& type);

  // A subquery that is mentioned twice, as through an alias, is bound once.
  std::map<const Expr*, planner::Expression> subqueries;
  std::map<const CommonTable*, int> common_tables;

 private:
  const Statement& statement_;
  BoundQuery result_;
  std::string refusal_;
  std::map<const Source*, std::map<int, planner::ColumnId>> columns_;
  std::map<const char*, int> parameters_;
  int parameter_count_ = 0;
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
