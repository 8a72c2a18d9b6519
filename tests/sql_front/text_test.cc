#include <string>
#include <vector>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "sql/text/comparisons.h"
#include "sql/text/names.h"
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

}  // namespace
}  // namespace firecrest::sql
