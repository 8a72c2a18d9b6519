// The SQL that hands a query to the engine, and the engine's result to SQLite.
//
//   SELECT * FROM (SELECT * FROM (original LIMIT -1)
//     LIMIT (SELECT (rdb$answers IS 1) - 1 FROM firecrest_start('original',
//     ...)))
//   UNION ALL SELECT rdb$v0, rdb$v1 FROM firecrest_result
//
// The first arm gives the result its names and declared types. For it SQLite
// asks the authorizer, takes its locks, and prepares the statement again after
// a change of schema. Nothing here depends on the schema, so nothing goes
// stale.
//
// firecrest_start(query, plans, names, direct, parameters) binds the query as
// the schema then is, and decides who runs it. It gives 1 if firecrest_result
// will have the rows. Otherwise the LIMIT is -1, which lets the first arm run.

#ifndef FIRECREST_SQL_EMIT_HANDOVER_H_
#define FIRECREST_SQL_EMIT_HANDOVER_H_

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "sql/statement/tree.h"

namespace firecrest::sql {

inline constexpr absl::string_view kStartFunction = "firecrest_start";
inline constexpr size_t kMaxResultColumns = 128;

// firecrest_typed_result is firecrest_result with each column three times: as
// rdb$v, rdb$t and rdb$n, which have no affinity, that of text and that of
// numbers. CREATE TABLE AS declares a type only if both arms agree on it.
inline constexpr absl::string_view kResultKinds = "vtn";

class Handover {
 public:
  // `statement` has been parsed, and outlives this object. `plans` are those
  // given apart from it. Unless it is empty, `lowered` is the query as lowering
  // has written it, and makes the first arm. Then EXPLAIN QUERY PLAN shows
  // SQLite's way of following the plans, but the SQL is only for the schema as
  // it is.
  Handover(const Statement& statement, std::string plans,
           std::string lowered = "")
      : statement_(statement),
        plans_(std::move(plans)),
        lowered_(std::move(lowered)) {}

  // One of kResultKinds for each column of the result.
  void set_kinds(std::string kinds) { kinds_ = std::move(kinds); }

  // Whether the statement has a query that can be written in this way.
  bool IsPossible() const;
  // Otherwise the query is that of an INSERT.
  bool IsWholeStatement() const { return statement_.target == nullptr; }

  // The query as SQLite's own SQL.
  std::string OriginalText() const;

  // What SQLite makes of the columns of the query.
  struct Columns {
    std::vector<std::string> names;
    // Those that they have in a derived table, such as "a:1".
    std::vector<std::string> inner_names;
    // A compound has the declared types of its first SELECT, but as a derived
    // table those of its last.
    bool has_other_types = false;
  };

  // The query, for a result with such columns. Nothing if that cannot be.
  std::optional<std::string> QueryText(const Columns& columns) const;

  // The whole statement around that text.
  std::string StatementText(absl::string_view query) const;

  // How firecrest_start is told the names that a star stood for.
  static std::string NamesText(const std::vector<std::string>& names);

  // What the SQL of a running statement has if it hands over `query`.
  static std::string StartOfCall(absl::string_view query);

  // The query that `sql` hands over; nothing if it has none.
  static std::optional<std::string> QueryIn(absl::string_view sql);

 private:
  bool HasStar() const;
  std::string StartText(const std::vector<std::string>& names) const;
  bool IsFirstArmAsQuick() const;
  std::string ParametersText() const;

  const Statement& statement_;
  const std::string plans_;
  const std::string lowered_;
  std::string kinds_;
};

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_EMIT_HANDOVER_H_
