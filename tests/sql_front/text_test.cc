#include <string>
#include <vector>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "sql/text/comparisons.h"
#include "sql/text/names.h"
#include "sql/text/shape.h"
#include "sql/text/token.h"

namespace firecrest::sql {
namespace {

using ::testing::ElementsAre;

std::vector<std::string> Texts(absl::string_view source) {
  std::vector<std::string> texts;
  for (const Token& token : Tokenize(source)) texts.emplace_back(token.text);
  texts.pop_back();
  return texts;
}

TEST(Token, FollowsSqlite) {
  EXPECT_THAT(
      Texts("a.b->>'x''y'||1.5e-3-.5/*c*/<>0x1e+2--d\n?12,:n x'0f'"),
      ElementsAre("a", ".", "b", "->>", "'x''y'", "||", "1.5e-3", "-", ".5",
                  "<>", "0x1e", "+", "2", "?12", ",", ":n", "x'0f'"));
}

TEST(Token, UnquotesEveryStyle) {
  EXPECT_EQ(TokenAt(R"("a""b")", 0).Unquoted(), "a\"b");
  EXPECT_EQ(TokenAt("`a``b`", 0).Unquoted(), "a`b");
  EXPECT_EQ(TokenAt("[a\"[b]", 0).Unquoted(), "a\"[b");
  EXPECT_EQ(TokenAt(QuoteString("it's"), 0).Unquoted(), "it's");
  EXPECT_EQ(TokenAt("'open", 0).kind, Token::Kind::kIllegal);
}

TEST(Token, UnusualSpacesSeparateTokensButStayInQuotes) {
  const std::string text = "\uFEFFa\u00A0\u00E9\r\n'\u00A0'";
  EXPECT_THAT(Texts(text), ElementsAre("a", "\u00E9", "'\u00A0'"));
  EXPECT_EQ(WithPlainSpaces(text), " a \u00E9\r\n'\u00A0'");
  EXPECT_EQ(DescribePosition(text, text.find('\r')), "line 1, column 4");
  EXPECT_EQ(DescribePosition(text, text.find('\'')), "line 2, column 1");
}

TEST(Script, SplitsAtSemicolonsOutsideTriggers) {
  const std::string trigger =
      "CREATE TEMP TRIGGER t AFTER INSERT ON a BEGIN "
      "SELECT CASE WHEN 1 THEN 2 END; DELETE FROM b; END";
  EXPECT_THAT(SplitScript(";SELECT ';' -- ;\n;;" + trigger + "; END /**/"),
              ElementsAre("SELECT ';'", trigger, "END"));
  EXPECT_EQ(FirstStatementLength("SELECT 1; SELECT 2"), 9U);
}

TEST(Names, SuggestsTheNearest) {
  const std::vector<std::string> names = {"ix_class", "pk_students"};
  EXPECT_EQ(Suggest("IX_CLAS", names), "; did you mean IX_CLASS?");
  EXPECT_EQ(Suggest("z", names), "; choose from IX_CLASS, PK_STUDENTS");
  EXPECT_EQ(Suggest("z", {}), "");
}

TEST(Comparisons, OnlyTheAndOfABetweenMakesARange) {
  const auto found = [](absl::string_view text) {
    return FindMisreported(Tokenize(text),
                           [](absl::string_view) { return false; });
  };
  EXPECT_EQ(found("WHERE (a, b) BETWEEN (1, 2) AND (c COLLATE nocase, d)"),
            kCollatedRowValueRange);
  EXPECT_EQ(
      found("WHERE x BETWEEN 1 AND 2 AND (a COLLATE nocase, b) = (c, d) AND y"),
      0);
}

TEST(Comparisons, ABoundIsUntypedOnlyWhereThatIsEvident) {
  for (const char* text :
       {"WHERE a < date(b, 'x') AND c >= ?", "WHERE a < (SELECT max(b) FROM t)",
        "WHERE lower(b) > a", "WHERE a <= t.b || 'z'", "WHERE a < (+b)",
        "WHERE a BETWEEN f(x AND y) AND :high", "WHERE 'x' > a OR a = b"})
    EXPECT_FALSE(MayHaveTypedBound(Tokenize(text))) << text;
  for (const char* text :
       {"WHERE a < b", "WHERE a < likely(b)", "WHERE a < \"likely\"(b)",
        "WHERE unlikely(b) > a", "WHERE (b) > a", "WHERE a < (SELECT b FROM t)",
        "WHERE a < (SELECT 'x' UNION SELECT b FROM t)", "WHERE a < 't'.b",
        "WHERE t.'b' > a", "WHERE b COLLATE 'binary' > a",
        "WHERE a < CAST(b AS INT)", "WHERE a BETWEEN '' AND b",
        "WHERE a < (SELECT DISTINCT (b) FROM t)", "WHERE (SELECT b FROM t) > a",
        "WHERE (a, c) < (b, 1)", "WHERE a < ("})
    EXPECT_TRUE(MayHaveTypedBound(Tokenize(text))) << text;
}

TEST(WithoutValues, HidesDataAndKeepsTheShape) {
  const std::pair<absl::string_view, absl::string_view> cases[] = {
      {"SELECT 'a',x'00' /* c */ , -1.5 - 2 -- d", "SELECT ?, ? , ? - ?"},
      {"select a from t where b in (1,2,3,4,5) and c=:c;",
       "select a from t where b in (?, ?, ?) and c=:c"},
      {"SELECT a AS 'n', f(7) FROM t GROUP BY 1, 2 + a ORDER BY g(3, 4), 2 "
       "DESC LIMIT 5 OFFSET 6",
       "SELECT a AS 'n', f(?) FROM t GROUP BY 1, ? + a ORDER BY g(?, ?), 2 "
       "DESC LIMIT 5 OFFSET ?"},
      {"SELECT CAST(1 AS DECIMAL(9, 2))WHERE'x'IS NULL",
       "SELECT CAST(? AS DECIMAL(9, 2))WHERE ? IS NULL"},
      {"WITH c AS MATERIALIZED (VALUES (1, 2)) SELECT 3",
       "WITH c AS MATERIALIZED (VALUES (?, ?)) SELECT ?"},
  };
  for (const auto& [text, masked] : cases) {
    EXPECT_EQ(WithoutValues(text), masked);
    EXPECT_EQ(ShapeOfText(masked), ShapeOfText(text));
  }
  EXPECT_EQ(WithoutValues("PRAGMA key(secret)"), "PRAGMA key = ?");
  EXPECT_EQ(WithoutValues("CREATE TABLE t (a AS ('secret'), b AS (17))"),
            "CREATE TABLE t (a AS (?), b AS (?))");
}

}  // namespace
}  // namespace firecrest::sql
