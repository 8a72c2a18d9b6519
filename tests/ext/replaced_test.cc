// Collations and pattern functions that the application has replaced.

#include <cstring>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"

namespace firecrest::test {
namespace {

using ::testing::ElementsAre;

// Folds É and é to e, besides ASCII's letters.
int CompareLoosely(void* /*data*/, int a_size, const void* a, int b_size,
                   const void* b) {
  const auto fold = [](const void* text, int size) {
    return absl::StrReplaceAll(
        absl::AsciiStrToLower(
            {static_cast<const char*>(text), static_cast<size_t>(size)}),
        {{"É", "e"}, {"é", "e"}});
  };
  return fold(a, a_size).compare(fold(b, b_size));
}

// Whether the text contains the pattern. NULL contains everything.
void ContainsPattern(sqlite3_context* context, int /*count*/,
                     sqlite3_value** arguments) {
  const auto text = [&](int i) {
    return reinterpret_cast<const char*>(sqlite3_value_text(arguments[i]));
  };
  sqlite3_result_int(
      context, text(1) == nullptr || std::strstr(text(1), text(0)) != nullptr);
}

class ReplacedTest : public testing::Test {
 protected:
  ReplacedTest() {
    constexpr char kColumns[] =
        "id INTEGER PRIMARY KEY, n TEXT COLLATE NOCASE, r TEXT COLLATE RTRIM, "
        "b TEXT";
    ours_.Query(
        absl::StrCat("CREATE VIRTUAL TABLE t USING firecrest(", kColumns,
                     ", INDEX ix_n (n), INDEX ix_r (r), INDEX ix_b (b))"));
    theirs_.Query(absl::StrCat("CREATE TABLE t(", kColumns, ")"));
    for (Connection* db : {&ours_, &theirs_}) {
      db->Query(R"(
        INSERT INTO t(n, r, b) SELECT column1, column1, column1 FROM (VALUES
          ('été'), ('ÉTÉ'), ('ete'), ('Fin'), ('12'), ('x12'), (NULL));
        SELECT * FROM t WHERE n = 'ete' AND b GLOB '1*')");
    }
  }

  void ReplaceCollation(const char* name) {
    for (Connection* db : {&ours_, &theirs_}) {
      ASSERT_EQ(sqlite3_create_collation(db->handle(), name, SQLITE_UTF8,
                                         nullptr, CompareLoosely),
                SQLITE_OK);
    }
  }

  void ExpectSame(absl::string_view condition, absl::string_view order = "id") {
    const std::string sql =
        absl::StrCat("SELECT id FROM t WHERE ", condition, " ORDER BY ", order);
    const Rows expected = theirs_.Query(sql);
    EXPECT_FALSE(expected.empty()) << sql;
    EXPECT_EQ(ours_.Query(sql), expected) << sql;
    const std::string lowered =
        ours_.Value(absl::StrCat("SELECT plan_sql(", Quote(sql), ")"));
    EXPECT_EQ(ours_.Query(lowered), expected) << lowered;
  }

  Connection ours_;
  Connection theirs_ = Connection::Ordinary();
};

TEST_F(ReplacedTest, ComparisonsAndOrderFollowEachCollation) {
  for (const auto& [name, column] :
       {std::pair("NOCASE", "n"), {"RTRIM", "r"}, {"BINARY", "b"}}) {
    ReplaceCollation(name);
    for (const char* test : {" = 'Ete'", " IS 'ÉTÉ'", " < 'f'",
                             " IN ('ETE', 'q')", " = 'été' OR id = 4"}) {
      ExpectSame(absl::StrCat(column, test));
    }
    ExpectSame("id < 5", absl::StrCat(column, " DESC, id"));
  }
}

TEST_F(ReplacedTest, AForcedIndexIsReadWhole) {
  ReplaceCollation("NOCASE");
  EXPECT_THAT(ours_.Query("SELECT id FROM t('INDEX (ix_n)') WHERE n = 'ETE'"),
              ElementsAre("1", "2", "3"));
}

TEST_F(ReplacedTest, AnInSubqueryBringsItsCollation) {
  ReplaceCollation("loose");
  ExpectSame("b IN (SELECT 'ete' COLLATE loose)");
  ReplaceCollation("NOCASE");
  ExpectSame("b IN (SELECT 'ete' COLLATE NOCASE)");
}

TEST_F(ReplacedTest, AnotherCollationElsewhereLeavesAListIndexed) {
  ReplaceCollation("loose");
  const auto reads = [&] {
    return ours_.Value("SELECT natural_reads FROM firecrest_stats");
  };
  const std::string before = reads();
  ExpectSame("b IN ('ete', 'Fin')", "b COLLATE loose");
  EXPECT_EQ(reads(), before);
}

TEST_F(ReplacedTest, PatternsAreLeftToTheApplication) {
  for (Connection* db : {&ours_, &theirs_}) {
    for (const char* name : {"glob", "like"}) {
      sqlite3_create_function(db->handle(), name, -1, SQLITE_UTF8, nullptr,
                              ContainsPattern, nullptr, nullptr);
    }
  }
  for (const char* test :
       {"b GLOB 'in'", "b LIKE '12'", "b GLOB '12' OR n = 'fin'",
        "b LIKE 't' OR id = 4"}) {
    ExpectSame(test);
  }
  EXPECT_THAT(ours_.Query("SELECT id FROM t('INDEX (ix_b)') WHERE b GLOB '12' ORDER BY id"),
              ElementsAre("5", "6", "7"));
}

}  // namespace
}  // namespace firecrest::test
