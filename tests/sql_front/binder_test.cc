// Columns are numbered as the statement first mentions them, and so are its
// constants. planner/logical/print.cc makes the text of a tree.

#include "sql/bind/binder.h"

#include <map>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "sql/lowering/lowering.h"
#include "sql/statement/parser.h"

namespace firecrest::sql {
namespace {

// Tables t and u, an ordinary table o and a virtual table v. Each is
// (a INTEGER, b INTEGER, s TEXT, n TEXT COLLATE NOCASE).
class TypedCatalog : public Catalog {
 public:
  TypedCatalog() {
    for (const char* name : {"t", "u", "o", "v"}) {
      relations_[name] = {
          .kind = Relation::Kind::kFirecrest,
          .database = "main",
          .name = name,
          .columns = {{"a", {btree::Affinity::kInteger}},
                      {"b", {btree::Affinity::kInteger}},
                      {"s", {btree::Affinity::kText}},
                      {"n", {btree::Affinity::kText, "NOCASE"}}}};
    }
    relations_["o"].kind = Relation::Kind::kOrdinary;
    relations_["v"].kind = Relation::Kind::kVirtual;
  }

  absl::StatusOr<const Relation*> Find(absl::string_view /*database*/,
                                       absl::string_view name) override {
    return &relations_.at(std::string(name));
  }

  FunctionTraits Function(absl::string_view name, int /*arguments*/) override {
    return {.aggregate = name == "COUNT" || name == "SUM",
            .deterministic = name != "RANDOM",
            .built_in = true,
            .harmless = true};
  }

  bool IsBuiltInCollation(absl::string_view name) override {
    return name != "CUSTOM";
  }
  Limits limits() const override { return {}; }

 private:
  std::map<std::string, Relation> relations_;
};

absl::StatusOr<planner::logical::Statement> TryBind(absl::string_view text) {
  TypedCatalog catalog;
  FC_ASSIGN_OR_RETURN(const auto statement, ParseStatement(text));
  FC_RETURN_IF_ERROR(Analyze(*statement, catalog, {}).status());
  FC_ASSIGN_OR_RETURN(BoundQuery query,
                      BindQuery(*statement, [](const Block& block) {
                        return std::optional(RowOrder{{block.sources[0]}});
                      }));
  return std::move(query.tree);
}

// The tree and then its subqueries, or else the error.
std::string Binds(absl::string_view text) {
  const auto bound = TryBind(text);
  if (!bound.ok()) return bound.status().ToString();
  std::string trees = ToString(bound->query.root);
  for (const planner::logical::Query& subquery : bound->subqueries)
    absl::StrAppend(&trees, " with ", ToString(subquery.root));
  return trees;
}

// The text of a tree does not show collations.
btree::Collation CollationOf(absl::string_view condition) {
  const auto bound = TryBind(absl::StrCat("SELECT ", condition, " FROM t"));
  return std::get<planner::logical::Project>(bound.value().query.root.kind)
      .values.at(0)
      .collation;
}

TEST(Binder, KeepsOnlyTheConditionsOfAnOuterJoinInIt) {
  EXPECT_EQ(Binds("SELECT t.a FROM t JOIN u ON t.a = u.a WHERE u.b < t.b"),
            "project[#0](filter[#0 = #1, #2 < #3](join(scan0[#0, #3], "
            "scan1[#1, #2])))");
  EXPECT_EQ(
      Binds("SELECT t.a FROM t LEFT JOIN u ON t.a = u.a WHERE u.b IS t.b"),
      "project[#0](filter[#2 IS #3](left[#0 = #1](scan0[#0, #3], "
      "scan1[#1, #2])))");
}

TEST(Binder, GivesGroupsInTheOrderOfTheirKeys) {
  EXPECT_EQ(Binds("SELECT a, sum(b) FROM t GROUP BY a HAVING sum(b) > a"),
            "project[#0, #4](sort[#0](filter[number(#4) > #0]("
            "aggregate[#0, #1](scan0[#0, #1]))))");
}

TEST(Binder, RenamesTheColumnsOfADerivedTable) {
  EXPECT_EQ(
      Binds("SELECT x FROM (SELECT a + b AS x FROM t ORDER BY b LIMIT 3)"),
      "project[#0](project[#3](project[+(#1, #2)](limit(sort[#2]("
      "scan0[#1, #2])))))");
}

TEST(Binder, MakesSemiAndAntiJoinsOfCorrelatedSubqueries) {
  EXPECT_EQ(
      Binds("SELECT a FROM t WHERE EXISTS (SELECT 1 FROM u WHERE u.a = t.a)"),
      "project[#0](semi[#1 = #0](scan0[#0], filter(scan1[#1])))");
  EXPECT_EQ(
      Binds(
          "SELECT a FROM t WHERE NOT EXISTS (SELECT 1 FROM u WHERE u.a = t.a)"),
      "project[#0](anti[#1 = #0](scan0[#0], filter(scan1[#1])))");
  EXPECT_EQ(
      Binds("SELECT a FROM t WHERE a IN (SELECT a FROM u WHERE u.b < t.b)"),
      "project[#0](semi[#0 = #1, #2 < #3](scan0[#0, #3], filter("
      "scan1[#1, #2])))");
}

// An anti-join would keep the rows for which NOT IN is NULL.
TEST(Binder, MakesTwoMarkJoinsOfACorrelatedNotIn) {
  EXPECT_THAT(
      Binds("SELECT a FROM t WHERE a NOT IN (SELECT a FROM u WHERE u.b = t.b)"),
      testing::MatchesRegex(".*filter.NOT.CASE.*mark.AND.* IS .*mark.*"));
}

TEST(Binder, MakesAnOperandOfAnUncorrelatedSubquery) {
  EXPECT_EQ(Binds("SELECT a NOT IN (SELECT b FROM u) FROM t"),
            "project[NOT(IN(#0, number(?0)))](scan0[#0]) with "
            "project[#1](scan1[#1])");
}

TEST(Binder, MakesALeftJoinOfACorrelatedAggregate) {
  EXPECT_EQ(Binds("SELECT (SELECT sum(b) FROM u WHERE u.a = t.a) FROM t"),
            "project[#5](left[#1 = #2](scan0[#2], aggregate[#1, #0](filter("
            "scan1[#0, #1]))))");
  // A row that finds no group has a count of zero rather than NULL.
  EXPECT_EQ(Binds("SELECT (SELECT count(*) FROM u WHERE u.a = t.a) FROM t"),
            "project[CASE(#4 IS ?0, ?1, #4)](left[#0 = #1](scan0[#1], "
            "aggregate[#0](filter(scan1[#0]))))");
}

TEST(Binder, SpellsOutTheAffinityOfAComparison) {
  EXPECT_EQ(Binds("SELECT a = s, s = 1, a = '1', s = n, +a = 1 FROM t"),
            "project[#0 = number(#1), #1 = text(?0), #0 = number(?1), #1 = #2, "
            "#0 = ?0](scan0[#0, #1, #2])");
}

TEST(Binder, TakesAWrittenCollationOrElseThatOfTheLeftColumn) {
  EXPECT_EQ(CollationOf("n = s"), btree::Collation::kNocase);
  EXPECT_EQ(CollationOf("s = n"), btree::Collation::kBinary);
  EXPECT_EQ(CollationOf("'x' = n"), btree::Collation::kNocase);
  EXPECT_EQ(CollationOf("n = s COLLATE RTRIM"), btree::Collation::kRtrim);
}

TEST(Binder, LeavesOrdinaryTablesAndSomeFramesToTheHost) {
  EXPECT_EQ(Binds("SELECT t.a FROM t, o WHERE t.a = o.a AND o.b = 1"),
            "project[#0](filter[#0 = #1](join(scan0[#0], host[#1, #2])))");
  EXPECT_EQ(
      Binds("SELECT sum(a) OVER (ORDER BY a RANGE 1 + 1 PRECEDING) FROM t "
            "WHERE a < b"),
      "host(filter[#0 < #1](scan0[#0, #1]))");
}

TEST(Binder, ComputesTheFirstWindowLast) {
  EXPECT_EQ(Binds("SELECT sum(a) OVER (), rank() OVER (ORDER BY b) FROM t"),
            "project[#3, #5](window[#0](window[#1](scan0[#0, #1])))");
}

TEST(Binder, RefusesWithAReason) {
  const std::pair<const char*, const char*> cases[] = {
      {"SELECT a FROM v", "it reads a virtual table other than by one search"},
      {"WITH RECURSIVE c(x) AS (SELECT a FROM t UNION SELECT x + 1 FROM c) "
       "SELECT 1 FROM c",
       "it has a recursive table"},
      {"SELECT n FROM t UNION SELECT n FROM u", "a compound has a collation"},
      {"SELECT 1 FROM t, u WHERE t.s = u.s COLLATE CUSTOM",
       "it uses a collation of the application's"},
      {"SELECT a FROM t WHERE a IN (SELECT a FROM u WHERE u.b < t.b LIMIT 2)",
       "it has a correlated subquery that is no join"}};
  for (const auto& [text, reason] : cases)
    EXPECT_EQ(TryBind(text).status(), absl::UnimplementedError(reason)) << text;
}

}  // namespace
}  // namespace firecrest::sql
