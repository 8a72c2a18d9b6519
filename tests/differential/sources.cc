// FROM and WITH clauses.

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "tests/differential/grammar.h"
#include "tests/differential/reducible.h"

namespace firecrest::test {
namespace {

template <typename T>
void Append(std::vector<T>& to, const std::vector<T>& more) {
  to.insert(to.end(), more.begin(), more.end());
}

// A query for a FROM clause that is read `runs` times.
Query TableQuery(Context& context, double runs) {
  const double budget = context.budget;
  context.budget /= runs;
  const Scope nothing;
  Query query = Select(context, &nothing, {Use::kTable});
  context.budget = budget;
  return query;
}

Relation ConstantRows(Context& context) {
  const Values& like = context.random.Pick(context.relations).columns;
  const Domain first = context.random.Pick(like).domain;
  const Domain second = context.random.Pick(like).domain;
  if (context.random.Percent(30)) {
    return {absl::Substitute("json_each(json_array($0, $1, 'k1', 2.0, NULL))",
                             context.random.Below(5), context.random.Below(20)),
            {{"value"}, {"key", {}, true}},
            5};
  }
  Texts rows(context.random.Between(1, 4));
  for (std::string& row : rows) {
    row = absl::Substitute("($0, $1)", Constant(context, first),
                           Constant(context, second));
  }
  return {"(VALUES " + List(rows) + ")",
          {{"column1", first}, {"column2", second}},
          static_cast<double>(rows.size())};
}

Relation RandomRelation(Context& context, double runs) {
  if (context.Nests(22)) {
    const Query query = TableQuery(context, runs);
    return RelationOf(query, "(" + query.sql + ")");
  }
  if (context.random.Percent(3)) return ConstantRows(context);
  return Affordable(context, runs);
}

std::string ColumnName(const Value& value) {
  return value.sql.substr(value.sql.find('.') + 1);
}

// The names that a USING clause between the two could list.
Texts CommonNames(const Scope& left, const Scope& right) {
  Texts names;
  for (const Value& value : right.values) {
    const std::string name = ColumnName(value);
    if (name != "rowid" &&
        std::ranges::count(left.values, name, ColumnName) == 1)
      names.push_back(name);
  }
  return names;
}

// The terms of an ON clause.
Texts JoinTerms(Context& context, const Scope& left, Scope right,
                const Scope& both) {
  Random& random = context.random;
  right.outer = left.values;
  right.outer_percent = 10;
  right.exported = both.exported;
  right.rows = both.rows;
  Texts terms = {Link(context, right)};
  if (random.Percent(50)) {
    const auto filter = random.OneOf(
        {Condition, Condition, Condition, Alternatives, TextMatch});
    terms.push_back(filter(context, right));
  }
  if (random.Percent(12)) terms.push_back(Condition(context, both));
  if (random.Percent(20)) std::swap(terms.front(), terms.back());
  return terms;
}

void Join(Context& context, const From& right, From& from) {
  Random& random = context.random;
  const Scope left = from.scope;
  Scope& both = from.scope;
  Append(both.values, right.scope.values);
  Append(both.exported, right.scope.exported);
  Append(both.keys, right.scope.keys);
  Append(both.rowids, right.scope.rowids);
  if (left.rowids.empty() || right.scope.rowids.empty()) both.rowids.clear();
  both.rows *= right.scope.rows;
  Append(from.sources, right.sources);
  Append(from.links, right.links);

  // On older hosts a function loses its arguments on the right of these two.
  const std::string kind =
      random.Percent(12) && context.may_keep_right &&
              !right.sql.starts_with("json_each")
          ? random.OneOf({" RIGHT JOIN ", " FULL JOIN "})
          : random.OneOf({" JOIN ", " JOIN ", " JOIN ", " LEFT JOIN ",
                          " LEFT JOIN ", " CROSS JOIN "});
  const std::string joined = OrElse(kind, " JOIN ") + right.sql;
  const Texts names = CommonNames(left, right.scope);
  // SQLite may match an outer join's NULL with one in an index of its own; see
  // docs/differences.md.
  const Table* table = right.sources.front().table;
  const bool may_merge = (table != nullptr && !table->ordinary) ||
                         !absl::StrContains(from.sql, " LEFT JOIN ");
  const int dice = may_merge ? random.Below(100) : random.Between(20, 99);
  if (dice < 4 && (!names.empty() || both.rows <= context.budget)) {
    from.sql += Optional(" NATURAL" + joined);
  } else if (dice < 20 && !names.empty()) {
    const Texts shared = random.Several(names, 2);
    from.sql += Optional(joined + " USING (" + List(shared) + ")");
    // Without an alias it may be the column of either side.
    if (from.sources.size() == 2)
      from.merged = {
          {shared.front(),
           std::ranges::find(left.values, shared.front(), ColumnName)->domain}};
  } else if (dice < 88) {
    from.sql += Optional(
        joined + Clause(" ON ", JoinTerms(context, left, right.scope, both)));
  } else {
    from.sql += Optional(random.Percent(75) ? ", " + right.sql : joined);
    Append(from.links, JoinTerms(context, left, right.scope, both));
  }
}

// A join in parentheses, through which older hosts let no rowid be named.
From NestedJoin(Context& context, double runs) {
  const auto side = [&] {
    Relation relation = Affordable(context, runs);
    runs *= relation.rows;
    if (relation.columns.back().sql == "rowid") relation.columns.pop_back();
    return FromRelation(context, relation, false);
  };
  From from = side();
  Join(context, side(), from);
  from.sql = "(" + from.sql + ")";
  return from;
}

// Walks from row to row of a table, a few steps deep.
Query RecursiveQuery(Context& context, const std::string& name) {
  const Relation relation = Affordable(context, context.budget / 60);
  const From start = FromRelation(context, relation, false);
  From step = FromRelation(context, relation, false);
  const size_t column = context.random.Below(relation.columns.size());
  const Value reached = Settled(step.scope.values[column]);
  step.scope.outer = {{name + ".c1", reached.domain}};
  step.scope.rows *= relation.rows;
  step.sql = context.random.Percent(50) ? name + ", " + step.sql
                                        : step.sql + ", " + name;
  return {
      absl::Substitute(
          "SELECT $0, 0 FROM $1 UNION SELECT $2, $3.c2 + 1 FROM $4",
          Settled(start.scope.values[column]).sql,
          Forced(context, start,
                 Clause(" WHERE ", {Condition(context, start.scope)})),
          reached.sql, name,
          Forced(context, step,
                 absl::StrCat(" WHERE ", name, ".c2 < 2",
                              Clause(" AND ", {Link(context, step.scope)})))),
      {reached, {"", {.distinct = 3}, true}},
      relation.rows};
}

}  // namespace

Relation RelationOf(const Table& table) {
  Relation relation{table.name, {}, static_cast<double>(table.rows), &table};
  for (const Column& column : table.columns) {
    relation.columns.push_back(
        {column.name, column.domain, IsTame(column.domain)});
  }
  relation.columns.push_back({table.rowid.name, table.rowid.domain, true});
  return relation;
}

const Relation& Affordable(Context& context, double runs) {
  const Relation* smallest = &context.random.Pick(context.relations);
  for (int tries = 6; tries > 0; --tries) {
    const Relation& relation = context.random.Pick(context.relations);
    if (relation.rows * runs <= context.budget) return relation;
    if (relation.rows < smallest->rows) smallest = &relation;
  }
  return *smallest;
}

From FromRelation(Context& context, const Relation& relation, bool bare) {
  const Table* table = relation.table;
  const std::string alias = bare ? relation.name : context.NewName("x");
  From from{.sql = relation.name, .sources = {{alias, table, bare}}};
  if (table != nullptr && context.random.Percent(context.stray_percent / 3)) {
    from.sql = OrElse(
        absl::Substitute(context.random.OneOf({"main.$0", "\"$0\"", "[$0]"}),
                         from.sql),
        from.sql);
  }
  if (table != nullptr && !table->ordinary) from.sql += HintSlot(alias);
  if (!bare) from.sql += " AS " + alias;
  Scope& scope = from.scope;
  scope.rows = relation.rows;
  scope.exported = relation.columns;
  for (Value& value : scope.exported) value.sql.insert(0, alias + ".");
  scope.values = bare ? relation.columns : scope.exported;
  if (table == nullptr) return from;
  if (relation.columns.back().sql == table->rowid.name) {
    scope.rowids = {scope.values.back()};
    if (context.random.Percent(30)) scope.keys = {scope.rowids};
  }
  for (const Index& index : table->indices) {
    Values& key = scope.keys.emplace_back();
    for (const std::string& name : index.columns)
      key.push_back(*std::ranges::find(scope.values, name, ColumnName));
  }
  return from;
}

From RandomFrom(Context& context, const Scope* outer, const Relation* first) {
  Random& random = context.random;
  const double runs = outer == nullptr ? 1 : outer->rows;
  int joins = outer == nullptr ? random.OneOf({0, 0, 0, 0, 1, 1, 1, 2, 3})
                               : random.OneOf({0, 0, 0, 0, 0, 1, 1, 2});
  const Relation relation =
      first != nullptr ? *first : RandomRelation(context, runs);
  From from = FromRelation(context, relation,
                           outer == nullptr && joins == 0 &&
                               relation.table != nullptr && random.Percent(70));
  from.scope.rows *= runs;
  if (outer != nullptr) {
    from.scope.outer = outer->exported;
    from.scope.outer_percent = 15;
    Append(from.scope.exported, outer->exported);
  }
  constexpr double kFewestRows = 4;
  for (; joins > 0 && from.scope.rows * kFewestRows <= context.budget;
       --joins) {
    const double rows = from.scope.rows;
    Join(context,
         rows * 50 < context.budget && random.Percent(6)
             ? NestedJoin(context, rows)
             : FromRelation(context, RandomRelation(context, rows), false),
         from);
  }
  if (from.sources.size() == 2) Append(from.scope.values, from.merged);
  return from;
}

std::string With(Context& context) {
  Random& random = context.random;
  const std::string name = context.NewName("w");
  const bool recursive = random.Percent(25);
  const Query query =
      recursive ? RecursiveQuery(context, name) : TableQuery(context, 5);
  const Relation relation = RelationOf(query, name);
  // As likely to be read as all the others together.
  context.relations.insert(context.relations.end(), context.relations.size(),
                           relation);
  return Optional(absl::StrCat(
      recursive ? "WITH RECURSIVE " : "WITH ", name,
      recursive || random.Percent(30)
          ? "(" + List(SqlOf(relation.columns)) + ")"
          : "",
      " AS ",
      Optional(random.OneOf({"", "MATERIALIZED ", "NOT MATERIALIZED "})), "(",
      query.sql, ") "));
}

}  // namespace firecrest::test
