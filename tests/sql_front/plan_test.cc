#include "sql/plan/plan.h"

#include <string>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "sql/ddl/table_definition.h"
#include "sql/plan/hint.h"

namespace firecrest::sql {
namespace {

using planner::Condition;
using ::testing::HasSubstr;

std::string Canonical(absl::string_view text) {
  const auto plans = ParsePlans(text);
  if (!plans.ok()) return std::string(plans.status().message());
  std::string printed = ToString(*plans);
  EXPECT_EQ(ToString(ParsePlans(printed).value()), printed);
  return printed;
}

TEST(Plan, PrintsCanonically) {
  EXPECT_EQ(Canonical("(t)"), "PLAN (T NATURAL)");
  EXPECT_EQ(Canonical("plan (v t order a index(b,[c d]), ((u index ())));"),
            "PLAN JOIN (V T ORDER A INDEX (B, \"c d\"), U INDEX ())");
  EXPECT_EQ(
      Canonical("sort merge (a, sort(join(b, c)))"),
      "PLAN MERGE (SORT (A NATURAL), SORT (JOIN (B NATURAL, C NATURAL)))");
  EXPECT_EQ(
      Canonical("\uFEFFPLAN\u00A0sort(hash(hash, sort))\r\nPLAN (\"order\")"),
      "PLAN SORT (HASH (\"hash\" NATURAL, \"sort\" NATURAL))\n"
      "PLAN (\"order\" NATURAL)");
}

TEST(Plan, ErrorsGiveThePosition) {
  EXPECT_EQ(Canonical("PLAN JOIN (a NATURAL\n  b NATURAL)"),
            "syntax error in PLAN at line 2, column 3: expected \",\" or "
            "\")\", found \"b\"");
  EXPECT_THAT(Canonical(""), HasSubstr("found the end of the text"));
  EXPECT_THAT(Canonical({"(\0t\0)\0", 6}), HasSubstr("UTF-16"));
  EXPECT_THAT(Canonical("PLAN ()"), HasSubstr("column 7"));
  EXPECT_THAT(Canonical("HASH (a)"), HasSubstr("a second input"));
  EXPECT_THAT(Canonical("(\"a NATURAL)"), HasSubstr("never closed"));
}

TEST(Plan, HasLimits) {
  EXPECT_THAT(Canonical(std::string(100000, '(')), HasSubstr("100 levels"));
  EXPECT_THAT(Canonical(std::string(kMaxPlanBytes + 1, ' ')),
              HasSubstr("over the limit"));
}

absl::StatusOr<planner::Hint> Hint(absl::string_view text) {
  return ParseHint(
      text, ParseTableDefinition(
                "t", "id INTEGER PRIMARY KEY, n COLLATE NOCASE, c COLLATE mine")
                .value());
}

TEST(Hint, CarriesACondition) {
  const planner::Hint hint =
      Hint(R"(ORDER i  WHERE "id" > ?1 AS -5 OR ("n" = ?0 AND "c" = ?2))")
          .value();
  EXPECT_EQ(hint.access.order_index, "i");

  ASSERT_EQ(hint.condition.kind, Condition::Kind::kOr);
  ASSERT_EQ(hint.condition.children.size(), 2U);
  EXPECT_EQ(hint.condition.children[0].term.column, btree::kRowidColumn);
  EXPECT_EQ(hint.literals[1].value_or(btree::OwnedValue()).get().integer(), -5);
  EXPECT_EQ(hint.condition.children[1].term.collation,
            btree::Collation::kNocase);
}

TEST(Hint, ABranchWithACustomCollationAdmitsEveryRow) {
  const planner::Hint hint = Hint(R"(AUTO WHERE "n" = ?0 OR "c" = ?1)").value();
  EXPECT_EQ(hint.condition.kind, Condition::Kind::kAnd);
  EXPECT_TRUE(hint.condition.children.empty());
}

TEST(Hint, CarriesALimit) {
  const planner::Hint hint =
      Hint(R"(AUTO WHERE "n" = ?0 LIMIT ?1 AS 20 OFFSET ?2)").value();
  EXPECT_EQ(hint.limit, 1);
  EXPECT_EQ(hint.offset, 2);
  ASSERT_EQ(hint.literals.size(), 3U);
  EXPECT_EQ(hint.literals[1].value_or(btree::OwnedValue()).get().integer(), 20);
}

TEST(Hint, RefusesNonsense) {
  for (const char* text : {"", "INDEX i", "NATURAL x", "AUTO WHERE z = ?0",
                           "AUTO WHERE n = ?999999", "AUTO WHERE n = ?",
                           "AUTO LIMIT 5", "AUTO OFFSET ?0"}) {
    EXPECT_FALSE(Hint(text).ok()) << text;
  }
}

}  // namespace
}  // namespace firecrest::sql
