// Whole queries, compounds and subqueries.

#include "absl/strings/str_cat.h"
#include "tests/differential/grammar.h"
#include "tests/differential/reducible.h"

namespace firecrest::test {
namespace {

// An ORDER BY term that names a result column of one of `arms`.
std::string ByName(Context& context, const std::vector<Query>& arms,
                   bool may_collate) {
  Random& random = context.random;
  std::string name = random.Pick(random.Pick(arms).names);
  // SQLite may take it for the INTEGER PRIMARY KEY of an earlier arm, but only
  // if that is an ordinary table's.
  if (name == "rowid") return "";
  if (may_collate && context.Strays())
    name += random.OneOf({" COLLATE NOCASE", " COLLATE BINARY"});
  return Optional(Directed(context, name) + ", ");
}

// An arm that reads no table.
Query ConstantArm(Context& context, const Shape& shape, const Arm& arm) {
  Texts values;
  for (const Domain& domain : shape.columns) {
    const Value value{Constant(context, domain)};
    values.push_back((arm.no_affinity ? "+" : "") +
                     (arm.settled ? Settled(value) : value).sql);
  }
  return {.sql = "SELECT " + List(values), .names = {"1"}};
}

// Has every arm give the same columns of `relation`.
void Prescribe(Random& random, const Relation& relation, const Shape& shape,
               Arm& arm) {
  arm.relation = &relation;
  for (const Domain& domain : shape.columns) {
    const Value& column = Resembling(random, relation.columns, domain);
    arm.columns.push_back(static_cast<int>(&column - relation.columns.data()));
  }
}

Query Compound(Context& context, const Scope* outer, Shape shape) {
  Random& random = context.random;
  const bool is_statement = shape.use == Use::kStatement;
  const bool all = random.Percent(50);
  const bool ordered =
      NeedsOrder(shape.use) || random.Percent(is_statement ? 65 : 20);
  const bool picks_among_equals = ordered || !all;
  const Relation relation =
      Affordable(context, outer == nullptr ? 1 : outer->rows);
  if (shape.columns.empty()) {
    for (const Value& value : random.Several(relation.columns, 3))
      shape.columns.push_back(value.domain);
  }
  Arm arm{.settled = picks_among_equals && !is_statement};
  if (random.Percent(40)) Prescribe(random, relation, shape, arm);
  // SQLite leaves open which arm gives a table's column its affinity.
  arm.no_affinity = shape.use == Use::kTable && arm.relation == nullptr;

  std::vector<Query> arms = {Block(context, outer, shape, &arm)};
  Query query = arms.front();
  // As SQLite merges such a table, a RIGHT JOIN can cost an earlier arm its
  // WHERE.
  const bool could_keep_right = context.may_keep_right;
  context.may_keep_right &= shape.use != Use::kTable || !all;
  for (int i = random.OneOf({1, 1, 1, 2}); i > 0; --i) {
    const Query& next =
        arms.emplace_back(arm.relation == nullptr && random.Percent(10)
                              ? ConstantArm(context, shape, arm)
                              : Block(context, outer, shape, &arm));
    query.sql = OrPart({"", query.sql,
                        all ? " UNION ALL "
                            : random.OneOf({" UNION ", " UNION ", " UNION ALL ",
                                            " EXCEPT ", " INTERSECT "}),
                        next.sql});
    query.rows += next.rows;
  }
  context.may_keep_right = could_keep_right;
  for (Value& column : query.columns) column.tame &= arm.relation != nullptr;
  query.loose = picks_among_equals && is_statement;
  if (!ordered) return query;
  query.sql += Ending(context, shape.use,
                      (random.Percent(60) ? ByName(context, arms, all) : "") +
                          ByPositions(context, query.columns.size()),
                      query);
  return query;
}

}  // namespace

Query Select(Context& context, const Scope* outer, const Shape& shape) {
  const size_t visible = context.relations.size();
  const std::string with =
      context.Nests(outer == nullptr ? 15 : 4) ? With(context) : "";
  Query query = context.Nests(18) ? Compound(context, outer, shape)
                                  : Block(context, outer, shape, nullptr);
  query.sql.insert(0, with);
  context.relations.resize(visible);
  return query;
}

std::string Subquery(Context& context, const Scope& scope, Use use,
                     const Values& like) {
  constexpr double kFewestRows = 4;
  Shape shape{use};
  for (const Value& value : like) shape.columns.push_back(value.domain);
  const bool correlated = !scope.exported.empty() &&
                          scope.rows * kFewestRows <= context.budget &&
                          context.random.Percent(like.empty() ? 90 : 35);
  const Scope nothing;
  return "(" + Select(context, correlated ? &scope : &nothing, shape).sql + ")";
}

Relation RelationOf(const Query& query, const std::string& name) {
  Relation relation{name, query.columns, query.rows};
  for (size_t i = 0; i < relation.columns.size(); ++i)
    relation.columns[i].sql = absl::StrCat("c", i + 1);
  return relation;
}

}  // namespace firecrest::test
