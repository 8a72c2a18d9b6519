// Writes the parts of a block that SQLite computes for the engine.

#ifndef FIRECREST_SQL_BIND_HOST_SQL_H_
#define FIRECREST_SQL_BIND_HOST_SQL_H_

#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "sql/bind/binding.h"
#include "sql/lowering/printer.h"

namespace firecrest::sql {

// A parameter is written with its number. The text of a view is written only
// where it calls nothing that the view could not.
class HostSqlWriter : public Printer {
 public:
  // What stands for a column of the block's streams, or for one of its
  // aggregates; nothing if that is to stay as written.
  using StandIn = std::function<std::optional<std::string>(const Expr&)>;

  // The first two outlive the writer, whose refusals go to `binding`.
  HostSqlWriter(const Block& block, Binding& binding, StandIn stand_in);

  std::string List(const std::vector<const Expr*>& exprs,
                   absl::string_view separator);
  // From WINDOW to LIMIT. Those of the query are left out unless it has one
  // arm.
  std::string LastClauses();

 private:
  std::optional<std::string> Rewrite(const Expr& expr) override;
  void EditSource(const Source& source, std::vector<Edit>& edits) override;
  std::optional<std::string> RewriteInSubquery(const Expr& expr);
  bool ReadsBlock(const Expr& expr) const;
  std::string Checked(std::string text);

  const Block& block_;
  Binding& binding_;
  StandIn stand_in_;
  const std::vector<Source*> streams_;
  const bool has_views_;
  std::set<const Source*> inner_sources_;  // Of the subqueries written so far.
  int subquery_depth_ = 0;
};

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_BIND_HOST_SQL_H_
