#include "sql/lowering/lowering.h"

#include <map>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "btree/status.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "sql/lowering/printer.h"
#include "sql/statement/parser.h"

namespace firecrest::sql {
namespace {

using ::testing::HasSubstr;

// Tables t, u and w, each (a, b) with indices ia and ib; and a view v.
class SmallCatalog : public Catalog {
 public:
  SmallCatalog() {
    const ColumnType integer = {btree::Affinity::kInteger, ""};
    for (const char* name : {"t", "u", "w", "v"}) {
      relations_[name] = {.kind = Relation::Kind::kFirecrest,
                          .database = "main",
                          .name = name,
                          .columns = {{"a", integer}, {"b", integer}},
                          .indices = {{"ia", {0}}, {"ib", {1}}}};
    }
    relations_["v"].kind = Relation::Kind::kView;
    relations_["v"].query = "SELECT t.a, u.b FROM t JOIN u USING (a)";
  }

  absl::StatusOr<const Relation*> Find(absl::string_view /*database*/,
                                       absl::string_view name) override {
    return &relations_.at(absl::AsciiStrToLower(name));
  }

  FunctionTraits Function(absl::string_view name, int /*arguments*/) override {
    return {.aggregate = name == "MIN",
            .deterministic = name != "RANDOM",
            .built_in = true};
  }

  bool IsBuiltInCollation(absl::string_view /*name*/) override { return true; }
  Limits limits() const override { return {}; }

 private:
  std::map<std::string, Relation> relations_;
};

absl::StatusOr<std::string> TryLower(absl::string_view text) {
  SmallCatalog catalog;

  FC_ASSIGN_OR_RETURN(const auto statement, ParseStatement(text));
  FC_ASSIGN_OR_RETURN(const Handles handles, Analyze(*statement, catalog, {}));
  FC_ASSIGN_OR_RETURN(const Lowered lowered, Lower(*statement, handles));
  return lowered.needed ? lowered.body : "not needed";
}

// Without its double quotes, or else the error.
std::string Lowers(absl::string_view text) {
  const absl::StatusOr<std::string> lowered = TryLower(text);
  return lowered.ok() ? absl::StrReplaceAll(*lowered, {{"\"", ""}})
                      : std::string(lowered.status().message());
}

std::string Plain(absl::string_view text) {
  const auto statement = ParseStatement(text);
  if (!statement.ok()) return std::string(statement.status().message());
  return Printer(**statement).Print().value();
}

TEST(Printer, LeavesSqlitesOwnSqlAlone) {
  for (const char* text : {
           "SELECT first, skip(a), a rows, b starting, plan('x') plan FROM t "
           "plan",
           "select /* c */ a IS NOT DISTINCT FROM b, 't'.a from t -- d\n where "
           "a notnull",
           "WITH RECURSIVE c(n) AS NOT MATERIALIZED (VALUES (1) UNION SELECT n "
           "FROM c) "
           "SELECT sum(n) FILTER (WHERE n IN t) OVER (w ROWS 1 PRECEDING) FROM "
           "c "
           "WINDOW w AS (PARTITION BY n ORDER BY n DESC NULLS LAST) LIMIT 1, 2",
           "INSERT OR IGNORE INTO t AS x (a) SELECT CAST(1 AS DECIMAL(1, 2)) "
           "WHERE 1 "
           "ON CONFLICT (a) DO UPDATE SET b = excluded.b RETURNING *",
           "UPDATE t SET (a, b) = (1, :x) FROM (u NATURAL LEFT JOIN w) "
           "RETURNING a",
       }) {
    EXPECT_EQ(Plain(text), text);
  }
}

TEST(Printer, TranslatesFirebirdSpellings) {
  EXPECT_EQ(
      Plain("SELECT FIRST 2 SKIP (?) a FROM t PLAN (t NATURAL) ORDER BY a"),
      "SELECT  a FROM t ORDER BY a LIMIT 2 OFFSET (?)");
  EXPECT_EQ(
      Plain("SELECT a STARTING WITH 'x' FROM t FETCH FIRST ROW ONLY"),
      "SELECT (instr(a, 'x') = 1) AS \"a STARTING WITH 'x'\" FROM t LIMIT 1");
}

TEST(Printer, KeepsTheNumbersOfMovedParameters) {
  EXPECT_EQ(Plain("SELECT FIRST ? ? a"),
            "WITH rdb$p1 AS NOT MATERIALIZED (SELECT ?), "
            "rdb$p2 AS NOT MATERIALIZED (SELECT ?) "
            "SELECT  +(SELECT * FROM rdb$p2) a LIMIT +(SELECT * FROM rdb$p1)");
  EXPECT_EQ(
      Plain("SELECT FIRST :n :x"),
      "WITH rdb$parameters AS (SELECT NULL IN (:n, :x)) SELECT  :x LIMIT :n");
}

TEST(Parser, RefusesDeepNestingQuickly) {
  EXPECT_THAT(Plain("SELECT " + std::string(100000, '(')),
              HasSubstr("200 levels"));
  EXPECT_THAT(Plain("SELECT * FROM " + std::string(100000, '(')),
              HasSubstr("200 levels"));
  std::string sum = "SELECT 1";
  for (int i = 0; i < 5000; ++i) sum += "+1";
  EXPECT_THAT(Plain(sum), HasSubstr("1000 operators"));
}

TEST(Lowering, FixesOrderAndAccess) {
  EXPECT_EQ(
      Lowers("SELECT v.b FROM v JOIN w ON w.b = v.b "
             "PLAN JOIN (v u NATURAL, w INDEX (ib), v t INDEX (ia))"),
      "SELECT u.b FROM u('NATURAL', 0) AS u CROSS JOIN w('INDEX (IB)', 0) AS w "
      "CROSS JOIN t('INDEX (IA)', 0) AS t WHERE t.a = u.a AND w.b = u.b");
}

TEST(Lowering, CarriesAnOrTree) {
  EXPECT_EQ(
      Lowers("SELECT a FROM t WHERE a = ?1 OR 2 < b"),
      "SELECT t.a FROM t('AUTO WHERE (a = ?0 OR b > ?1 AS 2)', "
      "firecrest_operands(NULL, ?1, 2)) AS t WHERE +(t.a = ?1 OR 2 < t.b)");
  EXPECT_EQ(Lowers("SELECT a FROM t WHERE a = random() OR b = 2"),
            "not needed");
  EXPECT_EQ(Lowers("SELECT a FROM t WHERE a = 1 OR b + 1 = 2"), "not needed");
}

TEST(Lowering, BuffersOnlyWhatIsStillNeeded) {
  EXPECT_EQ(
      Lowers("SELECT t.b FROM t, u WHERE t.a = u.a AND u.b > 1 "
             "PLAN HASH (t NATURAL, u NATURAL)"),
      "SELECT t.b FROM t('NATURAL', 0) AS t CROSS JOIN firecrest_rows((SELECT "
      "firecrest_buffer('HASH', firecrest_key('nb=', u.a), u.a) FROM "
      "u('NATURAL', 0) AS u WHERE u.b > 1), firecrest_key('nb=', t.a)) AS "
      "rdb$buffer WHERE t.a = rdb$buffer.rdb$ib0");
}

TEST(Lowering, DoesNotGrowWithoutBound) {
  std::string query = "SELECT a FROM t";
  for (int i = 0; i < 60; ++i)
    query = absl::StrCat("SELECT a + a AS a FROM (", query, ")");
  EXPECT_LT(TryLower(query + " PLAN (t NATURAL)").value().size(), 1000000U);
}

}  // namespace
}  // namespace firecrest::sql
