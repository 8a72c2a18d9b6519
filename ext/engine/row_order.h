// The order in which SQLite would meet the rows of a query's blocks, read from
// its own plan.
//
// SQL leaves that order open, but it shows in group_concat() and in the first
// row of a subquery, and applications have come to rely on it.

#ifndef FIRECREST_EXT_ENGINE_ROW_ORDER_H_
#define FIRECREST_EXT_ENGINE_ROW_ORDER_H_

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "ext/host/sqlite.h"
#include "sql/bind/binder.h"

namespace firecrest::ext {

class RowOrders {
 public:
  // `statement` is a query that has been analyzed, and outlives this object.
  RowOrders(sqlite3* db, const sql::Statement& statement)
      : db_(db), statement_(statement) {}

  // Nothing unless the block only nests loops over tables, each by one index.
  // The rows of a Firecrest table count as in the order of their rowids.
  std::optional<sql::RowOrder> Of(const sql::Block& block);

  // The first IsFatal() error behind an answer.
  const absl::Status& fatal() const { return fatal_; }

 private:
  // The rows of EXPLAIN QUERY PLAN that have one parent.
  using Loops = std::vector<std::string>;

  absl::Status ReadPlan();
  absl::Status ReadDirections(const std::string& sql);
  absl::StatusOr<sql::RowOrder> Find(const std::vector<sql::Source*>& streams);
  absl::StatusOr<sql::RowOrder> OrderOf(
      const Loops& loops, const std::vector<sql::Source*>& streams);
  absl::Status AddLoop(const sql::Source& stream, absl::string_view how,
                       sql::RowOrder& order);
  absl::Status AddIndex(const sql::Source& stream, const std::string& index,
                        sql::RowOrder& order);
  absl::StatusOr<bool> IsWalkedBackwards(const sql::Relation& table,
                                         const std::string& tree);

  sqlite3* db_;
  const sql::Statement& statement_;
  std::optional<absl::Status> read_;
  std::map<int64_t, Loops> loops_;  // By their parent.
  // The root pages of the trees that the program steps through.
  std::set<int64_t> forwards_;
  std::set<int64_t> backwards_;
  absl::Status fatal_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ENGINE_ROW_ORDER_H_
