// The differential tester must see a difference, and excuse only the right
// ones.

#include <string>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/differential/reducible.h"
#include "tests/differential/shrink.h"
#include "tests/support/ordinary_sql.h"

namespace firecrest::test {
namespace {

using ::testing::IsEmpty;
using ::testing::SizeIs;

Parts AfterSetUp(const std::string& steps) {
  return {{"CREATE VIRTUAL TABLE t USING firecrest(a, b, INDEX ix (a));"},
          {"INSERT INTO t VALUES (2, 'x'), (1, 'y');"},
          {steps}};
}

// 1 on the twin, and 0 on Firecrest.
constexpr char kIsTwin[] =
    "(SELECT max(rootpage) > 0 FROM sqlite_schema WHERE name = 't')";

std::string Choice(const std::string& on_twin,
                   const std::string& on_firecrest) {
  return std::string("iif(") + kIsTwin + ", " + on_twin + ", " + on_firecrest +
         ")";
}

TEST(Harness, ExcusesAnAnswerThatTheTwinGivesUnderAnotherPlan) {
  const Playback playback =
      PlayParts(AfterSetUp("SELECT a FROM t('NATURAL') WHERE a > 0 LIMIT 1;"));
  EXPECT_THAT(playback.faults, IsEmpty());
  EXPECT_EQ(playback.tally.plan_dependent, 1);
}

TEST(Harness, CountsAnExcusedError) {
  const Playback playback = PlayParts(AfterSetUp(
      "SELECT iif(b = 'x', abs(-9223372036854775806 - a), 0) FROM t('NATURAL') "
      "WHERE a > 0 LIMIT 1;  --! integer overflow"));
  EXPECT_THAT(playback.faults, IsEmpty());
  EXPECT_EQ(playback.tally.plan_dependent, 1);
}

TEST(Harness, ChecksTheTablesAfterAnExcusedWrite) {
  const Playback playback = PlayParts(AfterSetUp(
      ".twin off\nCREATE VIRTUAL TABLE u USING firecrest(a);\n"
      "UPDATE u_fcpages SET data = x'00';\n.twin on\n"
      "DELETE FROM t WHERE a = 2 AND b = (SELECT b FROM t('NATURAL') WHERE a > "
      "0 LIMIT 1);"));
  EXPECT_EQ(playback.tally.plan_dependent, 1);
  ASSERT_THAT(playback.faults, SizeIs(1));
  EXPECT_THAT(playback.faults[0].message,
              ::testing::HasSubstr("firecrest_check()"));
}

// The twin gives this answer only if the statement starts with WITH.
TEST(Harness, ExcusesAWithOnlyUnderAPlan) {
  Connection twin = Connection::Ordinary();
  const Connection firecrest;
  const std::string sql =
      "SELECT count(*) FROM (VALUES (1)), sqlite_stmt WHERE busy AND sql LIKE "
      "'WITH%'";
  for (const bool planned : {false, true}) {
    const Attempt attempt = {.sql = sql,
                             .result = {.rows = {"1"}, .literals = {"1"}},
                             .lowered = planned};
    EXPECT_EQ(
        Referee(Oracle::kAnyPlan).Judge(attempt, firecrest, twin).fault.empty(),
        planned);
  }
}

TEST(Harness, ReportsAnAnswerThatNoPlanGives) {
  const std::string value = Choice("'a'", "'b'");
  for (const std::string& steps :
       {"SELECT " + value + ";", "SELECT " + value + ";\n--~",
        "DELETE FROM t WHERE " + value + " = 'a';",
        "UPDATE t SET b = " + value + ";\nSELECT b FROM t;"}) {
    EXPECT_THAT(PlayParts(AfterSetUp(steps)).faults, SizeIs(1)) << steps;
  }
}

TEST(Harness, TakesEqualValuesForTheSameOnlyIfTold) {
  for (const std::string& value :
       {Choice("1", "1.0"), Choice("'a|'", "'A| '")}) {
    const std::string query = "SELECT " + value + ";";
    EXPECT_THAT(PlayParts(AfterSetUp(query)).faults, SizeIs(1));
    EXPECT_THAT(PlayParts(AfterSetUp(query + "\n--~")).faults, IsEmpty());
  }
}

TEST(Harness, BindsEachRunOfAKeptStatement) {
  const std::string query = "SELECT b FROM t WHERE a = ?1;";
  EXPECT_THAT(PlayParts(AfterSetUp(".reuse on\n.bind 1\n" + query +
                                   "\n--> y\n.bind 2\n" + query + "\n--> x"))
                  .faults,
              IsEmpty());
}

TEST(Harness, WritesWhileAQueryIsOpen) {
  EXPECT_THAT(PlayParts(AfterSetUp(".twin off\n.meanwhile DELETE FROM t\n"
                                   "SELECT a FROM t('NATURAL');  --> 2"))
                  .faults,
              IsEmpty());
}

TEST(Harness, ShrinksPartsAndExpressions) {
  const std::string value = Choice("1", "2");
  const Parts parts =
      AfterSetUp("SELECT " + OrPart({"", "7", " + ", value}) + Optional(", 8") +
                 ", " + OrElse("length('text')", "0") + ";");
  const Playback playback = PlayParts(parts);
  ASSERT_THAT(playback.faults, SizeIs(1));
  EXPECT_THAT(Shrink(parts, playback.faults.front()),
              ::testing::StartsWith(".twin on\n" + parts.front().text +
                                    "\nSELECT " + value + ", 0;\n-- row 1"));
}

TEST(Harness, HidesEachConditionFromThePlanner) {
  EXPECT_EQ(WithOpaqueConditions(
                "SELECT 1 FROM t JOIN u ON a = ' ON ' LEFT JOIN v WHERE b IN "
                "(SELECT c FROM w WHERE (c, d) > (1, 2)) ORDER BY 1;"),
            "SELECT 1 FROM t JOIN u ON iif(random() NOTNULL, a = ' ON ', 0) "
            "LEFT JOIN v WHERE iif(random() NOTNULL, b IN "
            "(SELECT c FROM w WHERE iif(random() NOTNULL, (c, d) > (1, 2), "
            "0)), 0) ORDER BY 1;");
}

}  // namespace
}  // namespace firecrest::test
