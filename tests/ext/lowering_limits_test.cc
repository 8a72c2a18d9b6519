// What plan_sql writes, at the limits of docs/plans.md and under SQLite's.

#include <algorithm>
#include <functional>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"

namespace firecrest::test {
namespace {

using ::testing::HasSubstr;

using Part = std::function<std::string(int)>;

// part(0) to part(count - 1).
std::string List(int count, absl::string_view separator, const Part& part) {
  std::vector<std::string> parts(count);
  for (int i = 0; i < count; ++i) parts[i] = part(i);
  return absl::StrJoin(parts, separator);
}

// `core` in `levels` of `wrapper`, where $0 is what is inside and $1 the level.
std::string Nest(absl::string_view wrapper, int levels, std::string core) {
  for (int i = 0; i < levels; ++i) core = absl::Substitute(wrapper, core, i);
  return core;
}

// `count` tables x0, x1 and so on, each joined to the one before.
std::string Chain(int count) {
  return absl::StrCat("SELECT x0.id, x", count - 1, ".s FROM t x0 ",
                      List(count - 1, " ", [](int i) {
                        return absl::Substitute("JOIN t x$1 ON x$1.a = x$0.a",
                                                i, i + 1);
                      }));
}

std::string Aliases(int count) {
  return List(count, ", ", [](int i) { return absl::StrCat("x", i); });
}

class LoweringLimits : public testing::Test {
 protected:
  LoweringLimits() {
    Define(
        "CREATE TABLE t(id INTEGER PRIMARY KEY, a INT, s TEXT COLLATE NOCASE);"
        "CREATE INDEX ia ON t(a); CREATE INDEX ix ON t(s);"
        "INSERT INTO t VALUES (1, 1, 'x'), (2, 2, 'X'), (3, NULL, 'y'),"
        " (4, 7, NULL)");
  }

  void Define(const std::string& script) {
    db_.Query(absl::StrCat("SELECT firecrest_exec(", Quote(script), ")"));
    ordinary_.Query(script);
  }

  // The sorted rows of `query` through plan_sql, or the error.
  Rows Planned(const std::string& query, const std::string& plan = "") {
    const Result lowered = db_.Run(
        absl::Substitute("SELECT plan_sql($0, $1)", Quote(query), Quote(plan)));
    return Outcome(lowered.ok() ? db_.Run(lowered.rows[0]) : lowered);
  }

  Rows Expected(const std::string& query) {
    const Result result = ordinary_.Run(query);
    EXPECT_EQ(result.error, "") << query;
    EXPECT_FALSE(result.rows.empty()) << query;
    return Outcome(result);
  }

  void ExpectFollowed(const std::string& query, const std::string& plan) {
    EXPECT_EQ(Planned(query, plan), Expected(query)) << plan << "\n" << query;
  }

  // A table w of two rows. Its first `collated` columns are NOCASE.
  void DefineWide(int columns, int collated = 0) {
    const auto column = [collated](int i) {
      return absl::StrCat("c", i, i < collated ? " TEXT COLLATE NOCASE" : "");
    };
    const std::string row =
        List(columns, ", ", [](int i) { return absl::StrCat(i); });
    Define(
        absl::Substitute("CREATE TABLE w($0); INSERT INTO w VALUES ($1), ($1)",
                         List(columns, ", ", column), row));
  }

  void Limit(int limit, int value) {
    sqlite3_limit(db_.handle(), limit, value);
    sqlite3_limit(ordinary_.handle(), limit, value);
  }

  static Rows Outcome(Result result) {
    if (!result.ok()) return {result.error};
    std::ranges::sort(result.literals);
    return result.literals;
  }

  Connection db_;
  Connection ordinary_ = Connection::Ordinary();
};

TEST_F(LoweringLimits, BuffersNeedNoMoreColumnsThanTheStatement) {
  Limit(SQLITE_LIMIT_COLUMN, 10);
  Limit(SQLITE_LIMIT_SQL_LENGTH, 2000);
  for (const char* plan : {"HASH (x, y)", "MERGE (y, x)"}) {
    ExpectFollowed("SELECT * FROM t x JOIN t y ON x.s = y.s", plan);
  }
  EXPECT_EQ(sqlite3_limit(db_.handle(), SQLITE_LIMIT_COLUMN, -1), 10);
}

TEST_F(LoweringLimits, CallsTakeNoMoreArgumentsThanAllowed) {
  DefineWide(30);
  const std::string keys = List(
      12, " AND ", [](int i) { return absl::Substitute("x.c$0 = y.c$0", i); });
  const std::string values =
      List(40, ", ", [](int i) { return absl::StrCat(i + 2); });
  for (const int limit : {8, 3}) {
    Limit(SQLITE_LIMIT_FUNCTION_ARG, limit);
    for (const char* plan : {"HASH (x, y)", "MERGE (x, y)"}) {
      ExpectFollowed("SELECT * FROM w x JOIN w y ON " + keys, plan);
      ExpectFollowed(
          "SELECT * FROM t x FULL JOIN t y ON x.a = y.a AND x.s = y.s AND x.id "
          "= y.id",
          plan);
    }
    ExpectFollowed(
        absl::Substitute("SELECT * FROM t WHERE a IN ($0) OR s = 'y'", values),
        "(t INDEX (ia, ix))");
  }
}

TEST_F(LoweringLimits, ManyConditionsGetNoDeeperThanTheyWere) {
  Limit(SQLITE_LIMIT_EXPR_DEPTH, 20);
  ExpectFollowed(
      "SELECT * FROM t WHERE " + Nest("($0 AND $0) /* $1 */", 6, "a > 1"),
      "(t INDEX (ia))");
}

// Under every value of every limit: the right rows, or the limit's name.
TEST_F(LoweringLimits, EachLimitIsMetOrNamed) {
  const std::vector<std::pair<int, std::string>> limits = {
      {SQLITE_LIMIT_COLUMN, "COLUMN"},
      {SQLITE_LIMIT_FUNCTION_ARG, "FUNCTION_ARG"},
      {SQLITE_LIMIT_EXPR_DEPTH, "EXPR_DEPTH"},
      {SQLITE_LIMIT_COMPOUND_SELECT, "COMPOUND_SELECT"},
      {SQLITE_LIMIT_VARIABLE_NUMBER, "VARIABLE_NUMBER"}};
  const std::vector<std::pair<std::string, std::string>> statements = {
      {"SELECT * FROM t x JOIN t y ON x.a = y.a", "HASH (x, y)"},
      {Chain(4), "MERGE (x0, x1, x2, x3)"},
      {"SELECT x.id, y.id FROM t x FULL JOIN t y ON x.s = y.s", "HASH (x, y)"},
      {"SELECT id FROM t WHERE a IN (SELECT id FROM t u) OR s > 'x'",
       "(t INDEX (ia, ix))"},
      {"SELECT min(a) FROM t UNION SELECT id FROM t WHERE a = 1 OR s = 'y'",
       ""}};
  for (const auto& [query, plan] : statements) {
    const Rows expected = Expected(query);
    for (const auto& [limit, name] : limits) {
      const int usual = sqlite3_limit(db_.handle(), limit, -1);
      for (int value = 1; value <= 40; ++value) {
        Limit(limit, value);
        if (!ordinary_.Run(query).ok() ||
            !db_.Run("SELECT plan_sql('SELECT 1', '')").ok())
          continue;
        const Rows rows = Planned(query, plan);
        if (rows == expected) continue;
        EXPECT_LT(value, 30) << query;
        EXPECT_THAT(rows[0], HasSubstr("SQLITE_LIMIT_" + name))
            << value << ": " << query;
      }
      Limit(limit, usual);
    }
  }
}

// Those that SQLite recommends for untrusted SQL.
TEST_F(LoweringLimits, AJoinFitsTheStrictestUsualLimits) {
  Limit(SQLITE_LIMIT_COLUMN, 100);
  Limit(SQLITE_LIMIT_EXPR_DEPTH, 10);
  Limit(SQLITE_LIMIT_COMPOUND_SELECT, 3);
  Limit(SQLITE_LIMIT_FUNCTION_ARG, 8);
  Limit(SQLITE_LIMIT_VARIABLE_NUMBER, 10);
  Limit(SQLITE_LIMIT_VDBE_OP, 25'000);
  for (const char* plan : {"HASH (x, y)", "MERGE (x, y)"}) {
    ExpectFollowed("SELECT * FROM t x JOIN t y ON x.a = y.a WHERE y.id > 1",
                   plan);
  }
  ExpectFollowed("SELECT * FROM t WHERE a = 1 OR s = 'y'",
                 "(t INDEX (ia, ix))");
}

TEST_F(LoweringLimits, AStatementHas200Levels) {
  const std::string core = "SELECT * FROM t WHERE a > 1";
  const std::string planned = core + " PLAN (t INDEX (ia))";
  for (const char* wrapper :
       {"SELECT * FROM ($0) d$1", "SELECT DISTINCT * FROM ($0) d$1",
        "WITH c$1(id, b$1, s) AS ($0) SELECT * FROM c$1 LIMIT 9"}) {
    EXPECT_EQ(Planned(Nest(wrapper, 200, planned)), Expected(core)) << wrapper;
    EXPECT_THAT(Planned(Nest(wrapper, 201, planned))[0],
                HasSubstr("200 levels"));
  }
  for (const char* wrapper :
       {"($0 /* $1 */)", "abs($0 /* $1 */)", "CASE WHEN $1 >= 0 THEN $0 END"}) {
    EXPECT_EQ(Planned(absl::StrCat("SELECT ", Nest(wrapper, 200, "a"),
                                   " FROM t PLAN (t NATURAL)")),
              Expected("SELECT a FROM t"))
        << wrapper;
  }
}

TEST_F(LoweringLimits, AStatementHas16MiB) {
  std::string text = "SELECT id FROM t PLAN (t NATURAL) --";
  text.resize(size_t{16} << 20, '-');
  EXPECT_EQ(Planned(text), Expected("SELECT id FROM t"));
  EXPECT_THAT(Planned(text + "-")[0], HasSubstr("over the limit"));
}

TEST_F(LoweringLimits, AStatementHas10000Tables) {
  const auto any_of = [](int count, const std::string& table) {
    return "SELECT 1 WHERE 1 IN (" +
           List(count, ", ",
                [&](int) { return "(SELECT 1 FROM " + table + ")"; }) +
           ")";
  };
  Define("CREATE VIEW v AS " + any_of(100, "t"));
  // One table, and 99 times a view and its 100.
  const std::string query =
      "SELECT id FROM t WHERE 0 AND EXISTS (" + any_of(99, "v") + ") OR id = 1";
  EXPECT_EQ(Planned(query + " PLAN (t NATURAL)"), Rows{"1"});
  EXPECT_THAT(
      Planned(query + " OR EXISTS (SELECT 1 FROM t) PLAN (t NATURAL)")[0],
      HasSubstr("10000 tables"));
}

TEST_F(LoweringLimits, PlanTextHas100LevelsAnd1MiB) {
  const std::string query = "SELECT * FROM t";
  const std::string deepest = Nest("($0 /* $1 */)", 100, "t NATURAL");
  EXPECT_EQ(
      Planned(Nest("SELECT * FROM ($0) d$1", 8, query + " PLAN " + deepest)),
      Expected(query));
  EXPECT_THAT(Planned(query, "(" + deepest + ")")[0], HasSubstr("100 levels"));
  std::string longest = deepest;
  longest.resize(size_t{1} << 20, ' ');
  ExpectFollowed(query, longest);
  EXPECT_THAT(Planned(query, longest + " ")[0], HasSubstr("over the limit"));
}

TEST_F(LoweringLimits, AnyJoinHas64Tables) {
  for (const int count : {11, 64}) {
    const Rows expected = Expected(Chain(2));
    std::string inward = absl::StrCat("x", count - 1);
    for (int i = count - 2; i >= 0; --i)
      inward = absl::Substitute("HASH (x$0, $1)", i, inward);
    for (const std::string& plan : {"MERGE (" + Aliases(count) + ")",
                                    "HASH (" + Aliases(count) + ")", inward}) {
      EXPECT_EQ(Planned(Chain(count), plan), expected) << plan;
    }
  }
}

TEST_F(LoweringLimits, AViewFitsEveryParser) {
  db_.Query(
      absl::StrCat("SELECT firecrest_exec(",
                   Quote(absl::Substitute("CREATE VIEW v AS $0 PLAN MERGE ($1)",
                                          Chain(12), Aliases(12))),
                   ")"));
  EXPECT_EQ(Outcome(db_.Run("SELECT * FROM v")), Expected(Chain(2)));
  EXPECT_THAT(db_.Value("SELECT sql FROM sqlite_master WHERE name = 'v'"),
              HasSubstr("NOT MATERIALIZED"));
  EXPECT_THAT(db_.Value("SELECT plan_of('SELECT * FROM v')"),
              HasSubstr("MERGE (SORT (V X0 NATURAL), "));
}

TEST_F(LoweringLimits, ViewsNestAsDeeplyAsInSqlite) {
  Define("CREATE VIEW v0 AS SELECT * FROM t");
  for (int i = 1; i <= 40; ++i) {
    Define(absl::Substitute(
        "CREATE VIEW v$0(id, a$0, s) AS SELECT DISTINCT * FROM v$1", i, i - 1));
  }
  ExpectFollowed("SELECT * FROM v40 WHERE s = 'X'", "(t ORDER ia)");
}

TEST_F(LoweringLimits, AnOrTreeHas32LevelsAnd1920Values) {
  // Only the innermost test needs ix.
  const std::string tree =
      "a = 1 OR (id > 0 AND (" +
      Nest("a = 10$1 OR (id > 0 AND ($0))", 15, "s = 'y'") + "))";
  EXPECT_EQ(Planned("SELECT id FROM t WHERE " + tree, "(t INDEX (ia, ix))"),
            (Rows{"1", "3"}));
  const auto query = [](int values) {
    return absl::StrCat("SELECT id FROM t WHERE s = 'y' OR a IN (",
                        List(values - 1, ", ",
                             [](int i) { return absl::StrCat(2000 - i - 76); }),
                        ")");
  };
  ExpectFollowed(query(1920), "(t INDEX (ia, ix))");
}

TEST_F(LoweringLimits, AnInputHas120Columns) {
  DefineWide(120, 24);
  for (const char* plan : {"HASH (t, w)", "MERGE (w, t)"}) {
    ExpectFollowed("SELECT * FROM t JOIN w ON c7 = a", plan);
  }
  EXPECT_THAT(
      Planned("SELECT *, w.rowid FROM t JOIN w ON c7 = a", "MERGE (w, t)")[0],
      HasSubstr("at most 120 columns"));
}

// Each shape at every depth that the oldest parser takes, and some more.
TEST_F(LoweringLimits, NestsNoDeeperThanTheParserTakes) {
  for (const char* wrapper :
       {"(y.id = $1 OR (y.a > 0 AND $0))", "NOT ($0 OR y.id = -$1)",
        "coalesce(nullif(y.id, $1) / 0, $0)",
        "CASE y.id WHEN -$1 THEN 0 ELSE $0 END", "y.id - y.id + ($0 /* $1 */)",
        "1 IN (-$1, $0)",
        "EXISTS (SELECT 1 FROM t z$1 WHERE z$1.id = y.id AND $0)",
        "y.s IN (SELECT upper(s) COLLATE NOCASE FROM t z$1 WHERE id = y.id AND "
        "$0)",
        "(WITH c$1 AS (SELECT 1 AS one) SELECT one FROM c$1 WHERE $0)"}) {
    for (int levels = 1; levels <= 50; ++levels) {
      const std::string query =
          "SELECT x.id, y.id FROM t x JOIN t y ON x.s = y.s WHERE " +
          Nest(wrapper, levels, "y.a < 2");
      const Result expected = ordinary_.Run(query);
      if (!expected.ok() ||
          (levels > 12 && absl::StrContains(wrapper, "SELECT")))
        break;
      ASSERT_EQ(Planned(query + " PLAN HASH (x, y)"), Outcome(expected))
          << query;
    }
  }
}

TEST_F(LoweringLimits, APackedRowMustHoldValues) {
  EXPECT_THAT(
      db_.Run("SELECT firecrest_packed_buffer('LIST', NULL, x'09')").error,
      HasSubstr("wrong arguments"));
}

}  // namespace
}  // namespace firecrest::test
