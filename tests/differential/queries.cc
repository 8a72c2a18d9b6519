#include "tests/differential/queries.h"

#include <sqlite3.h>

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"

namespace firecrest::test {
namespace {

using Names = std::vector<std::string>;

// Ends a statement whose plan may not suit it.
constexpr char kMayBeRefused[] = ";  --? firecrest:";

const Column& AnyColumn(Random& random, const Table& table) {
  return random.Percent(12) ? table.rowid : random.Pick(table.columns);
}

std::string Operand(Random& random, Column column) {
  column.odd_percent = std::max(column.odd_percent, 10);
  return absl::Substitute(
      random.Percent(70)
          ? "$0"
          // Values that the planner cannot see, or with a type or collation.
          : random.OneOf({"(SELECT $0)", "coalesce($0, NULL)",
                          "coalesce($0, NULL)", "CAST($0 AS TEXT)",
                          "CAST($0 AS NUMERIC)", "($0 + 0.5)",
                          "$0 COLLATE NOCASE"}),
      RandomValue(random, column));
}

std::string Predicate(Random& random, const Table& table,
                      const std::string& prefix, Names& used) {
  const Column& column = AnyColumn(random, table);
  const Column& other = AnyColumn(random, table);
  used.push_back(column.name);
  const char* form = nullptr;
  if (random.Percent(75)) {
    form = random.OneOf({"$0 = $1", "$0 = $1", "$0 = $1", "$0 < $1", "$0 <= $1",
                         "$0 > $1", "$0 >= $1", "$1 < $0",
                         "$0 BETWEEN $1 AND $2", "$0 IN ($1, $2)",
                         "$0 IN ($1, $2, $3)", "$0 IS $1", "$0 IS NULL"});
  } else {
    form =
        random.OneOf({"$0 <> $1", "$0 IS NOT $1", "$0 IS NOT NULL",
                      "$0 NOT IN ($1, $2)", "$0 LIKE 'k1%'", "$0 LIKE 'K_'",
                      "$0 LIKE '1%'", "$0 GLOB 'k1*'", "$0 GLOB 'a*'",
                      "$0 = $4", "($0, $4) > ($1, $5)", "($0, $4) = ($1, $5)",
                      "$0 IN (SELECT $1 UNION ALL SELECT $2)", "NOT $0 > $1"});
  }
  // SQLite hides the collation of an IN's subquery from a virtual table.
  const auto operand = [&](const Column& of) {
    return absl::StrContains(form, " IN ") ? RandomValue(random, of)
                                           : Operand(random, of);
  };
  return absl::Substitute(form, prefix + column.name, operand(column),
                          operand(column), operand(column), prefix + other.name,
                          operand(other));
}

// Gives one value for all that some collation holds equal, as which of them a
// query returns depends on its plan.
std::string Canonical(const std::string& value) {
  return absl::Substitute(
      "CASE typeof($0) WHEN 'text' THEN lower(rtrim($0)) WHEN 'blob' THEN $0 "
      "ELSE $0 * 1.0 END",
      value);
}

Names KeyColumns(Random& random, const Table& table) {
  if (random.Percent(25)) return {AnyColumn(random, table).name};
  Names columns = random.Pick(table.indices).columns;
  columns.resize(random.Between(1, static_cast<int>(columns.size())));
  return columns;
}

std::string OrderBy(Random& random, const Names& columns) {
  Names terms;
  const char* direction = random.OneOf({"", " DESC"});
  for (const std::string& column : columns) {
    if (random.Percent(20)) direction = random.OneOf({"", " DESC"});
    terms.push_back(column + direction);
  }
  return " ORDER BY " + absl::StrJoin(terms, ", ");
}

std::string Limit(Random& random, const Table& table) {
  if (table.rows < 1000 && random.Percent(40)) return "";
  return absl::StrCat(" LIMIT ", random.OneOf({0, 1, 3, 20, 200}),
                      random.OneOf({"", "", " OFFSET 2", " OFFSET 40"}));
}

// A query with $0 for its table and WHERE clause, and $1 for its PLAN clause.
std::string QueryForm(Random& random, const Table& table) {
  Names key = KeyColumns(random, table);
  const std::string list = absl::StrJoin(key, ", ");
  switch (random.Below(9)) {
    case 0:
      key.push_back(table.rowid.name);
      return absl::StrCat("SELECT rowid, ", random.Percent(50) ? "*" : list,
                          " FROM $0 $1", OrderBy(random, key),
                          Limit(random, table));
    case 1:
      return absl::StrCat("SELECT ", Canonical(key.back()), " FROM $0 $1",
                          OrderBy(random, key), Limit(random, table));
    case 2:
      return absl::StrCat("SELECT count(*), min(rowid) FROM $0 GROUP BY ", list,
                          " $1",
                          random.Percent(50) ? OrderBy(random, key) : "");
    case 3:
      return absl::StrCat("SELECT count(*) FROM (SELECT DISTINCT ", list,
                          " FROM $0 $1)");
    case 4:
      return absl::StrCat(
          "SELECT ", Canonical(random.OneOf({"min(", "max("}) + key[0] + ")"),
          " FROM $0 $1");
    case 5:
      return absl::StrCat("SELECT count(*) FROM (SELECT 1 FROM $0 $1",
                          Limit(random, table), ")");
    default:
      if (table.rows > 1000 && random.Percent(90)) {
        return absl::Substitute(
            "SELECT count(*), sum(rowid % 1009), sum(length($0)) FROM $$0 $$1",
            key.back());
      }
      return absl::StrCat("SELECT ", random.Percent(50) ? "rowid, *" : list,
                          " FROM $0 $1");
  }
}

struct JoinedTable {
  std::string alias;
  const Table* table;
  Names used;
};

std::string JoinCondition(Random& random, JoinedTable& left,
                          JoinedTable& right) {
  Names terms;
  for (int i = random.OneOf({1, 1, 2}); i > 0; --i) {
    const auto column = [&](JoinedTable& stream) {
      return stream.alias + "." +
             stream.used.emplace_back(AnyColumn(random, *stream.table).name);
    };
    terms.push_back(absl::Substitute(
        random.OneOf({"$0 = $1", "$0 = $1", "$1 = $0", "$1 = $0", "$0 IS $1",
                      "$0 < $1", "+$0 = $1", "$0 + 1 = $1 + 1"}),
        column(left), column(right)));
  }
  if (random.Percent(30)) {
    terms.push_back(
        RandomCondition(random, *right.table, right.alias + ".", right.used));
  }
  return absl::StrJoin(terms, random.Percent(90) ? " AND " : " OR ");
}

std::string JoinPlan(Random& random, std::vector<JoinedTable> streams) {
  if (random.Percent(40))
    std::swap(streams[0], streams[random.Below(streams.size())]);
  std::string plan;
  for (const JoinedTable& stream : streams) {
    const std::string input = absl::StrCat(
        stream.alias, " ",
        random.Percent(60)
            ? "NATURAL"
            : random.Pick(Accesses(random, *stream.table, stream.used)));
    plan = plan.empty() ? input
                        : absl::Substitute(
                              random.OneOf({"JOIN ($0, $1)", "HASH ($0, $1)",
                                            "MERGE (SORT ($0), SORT ($1))"}),
                              plan, input);
  }
  return " PLAN " + plan;
}

}  // namespace

std::string RandomCondition(Random& random, const Table& table,
                            const std::string& prefix, Names& used) {
  Names terms;
  for (int i = random.OneOf({1, 1, 2, 2, 3}); i > 0; --i) {
    terms.push_back(
        random.Percent(15)
            ? absl::StrCat("(", Predicate(random, table, prefix, used), " OR ",
                           RandomCondition(random, table, prefix, used), ")")
            : Predicate(random, table, prefix, used));
  }
  return absl::StrJoin(terms, " AND ");
}

Names Accesses(Random& random, const Table& table, const Names& used) {
  Names accesses = {"NATURAL"};
  Names serving;
  for (const Index& index : table.indices) {
    accesses.push_back("ORDER " + index.name);
    if (std::ranges::count(used, index.columns.front()) > 0) {
      serving.push_back(index.name);
      accesses.push_back("INDEX (" + index.name + ")");
    }
  }
  if (std::ranges::count(used, table.rowid.name) > 0)
    accesses.emplace_back("INDEX ()");
  if (serving.size() > 1)
    accesses.push_back("INDEX (" + absl::StrJoin(serving, ", ") + ")");
  if (!serving.empty()) {
    accesses.push_back(
        absl::StrCat("ORDER ", random.Pick(table.indices).name, " INDEX (",
                     absl::StrJoin(random.Several(serving, 2), ", "), ")"));
  }
  return accesses;
}

Names RandomQuery(Random& random, const Table& table) {
  Names used;
  const std::string where =
      random.Percent(90) ? " WHERE " + RandomCondition(random, table, "", used)
                         : "";
  const std::string form = QueryForm(random, table);
  const auto query = [&](const std::string& hint, const std::string& clause) {
    return absl::Substitute(form, table.name + hint + where, clause);
  };
  const Names accesses = Accesses(random, table, used);
  const auto plan = [&] {
    return absl::StrCat("PLAN (", table.name, " ", random.Pick(accesses), ")");
  };

  Names steps = {query("", "") + ";"};
  for (const std::string& access : accesses) {
    steps.push_back(query("('" + access + "')", "") + kMayBeRefused);
  }
  steps.push_back(query("", plan()) + kMayBeRefused);
  steps.push_back(".plan_sql on\n" + query("", "") + ";\n.plan_sql off");
  steps.push_back(absl::StrCat("SELECT plan('", plan(), "')", kMayBeRefused,
                               "\n", query("", ""), kMayBeRefused,
                               "\nSELECT plan(NULL);"));
  return steps;
}

Names RandomJoin(Random& random, const std::vector<Table>& tables) {
  std::vector<JoinedTable> streams = {{"x", &random.Pick(tables)}};
  std::string from = streams[0].table->name + " x";
  std::string results = "count(*), sum(x.rowid % 1009)";
  const bool small =
      std::ranges::all_of(tables, [](const Table& t) { return t.rows < 100; });
  const bool has_right_join = small && sqlite3_libversion_number() >= 3'039'000;
  for (const char* alias : {"y", "z"}) {
    JoinedTable next{alias, &random.Pick(tables)};
    absl::StrAppend(
        &from,
        has_right_join && random.Percent(10)
            ? random.OneOf({" RIGHT JOIN ", " FULL JOIN "})
            : random.OneOf({" JOIN ", " JOIN ", " LEFT JOIN "}),
        next.table->name, " ", alias, " ON ",
        JoinCondition(random, streams[random.Below(streams.size())], next));
    absl::StrAppend(&results, ", sum(", alias, ".rowid % 1013)");
    streams.push_back(next);
    if (!small || random.Percent(70)) break;
  }
  JoinedTable& filtered = streams[random.Below(streams.size())];
  const std::string query = absl::StrCat(
      "SELECT ", results, " FROM ", from, " WHERE ",
      small ? "" : "x.rowid % 41 = 0 AND ",
      random.Percent(50) ? RandomCondition(random, *filtered.table,
                                           filtered.alias + ".", filtered.used)
                         : "1");

  const Table& outer = *streams[0].table;
  const Table& inner = *streams[1].table;
  Names steps = {
      query + ";", ".plan_sql on\n" + query + ";\n.plan_sql off",
      absl::Substitute(
          random.OneOf({"SELECT rowid FROM $0 WHERE $1 IN (SELECT $3 FROM $2);",
                        "SELECT rowid FROM $0 x WHERE rowid % 7 = 0 AND EXISTS "
                        "(SELECT 1 FROM $2 y WHERE y.$3 = x.$1);"}),
          outer.name, AnyColumn(random, outer).name, inner.name,
          AnyColumn(random, inner).name)};
  for (int i = 0; i < 4; ++i) {
    steps.push_back(query + JoinPlan(random, streams) + kMayBeRefused);
  }
  return steps;
}

}  // namespace firecrest::test
