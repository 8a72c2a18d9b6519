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
using ::testing::HasSubstr;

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

int CompareBytes(void* /*data*/, int a_size, const void* a, int b_size,
                 const void* b) {
  return absl::string_view(static_cast<const char*>(a), a_size)
      .compare(absl::string_view(static_cast<const char*>(b), b_size));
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

  void ReplaceCollation(const char* name,
                        decltype(CompareBytes)* compare = CompareLoosely) {
    for (Connection* db : {&ours_, &theirs_}) {
      ASSERT_EQ(sqlite3_create_collation(db->handle(), name, SQLITE_UTF8,
                                         nullptr, compare),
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

  void CreateUnique(absl::string_view columns) {
    ours_.Query(
        absl::StrCat("CREATE VIRTUAL TABLE u USING firecrest(", columns, ")"));
    theirs_.Query(absl::StrCat("CREATE TABLE u(", columns, ")"));
  }

  void ExpectSameWrite(const std::string& sql) {
    EXPECT_EQ(ours_.Run(sql).error, theirs_.Run(sql).error) << sql;
    constexpr char kRows[] = "SELECT rowid, * FROM u ORDER BY 1";
    EXPECT_EQ(ours_.Query(kRows), theirs_.Query(kRows)) << sql;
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

TEST_F(ReplacedTest, UniqueKeysFollowEachCollationInEachMode) {
  for (const char* name : {"NOCASE", "RTRIM", "BINARY"}) {
    ReplaceCollation(name);
    CreateUnique(absl::StrCat("k TEXT COLLATE ", name, ", n, UNIQUE (k, n)"));
    for (const char* mode :
         {"ABORT", "FAIL", "IGNORE", "REPLACE", "ROLLBACK"}) {
      for (const char* write :
           {"DELETE FROM u", "INSERT INTO u VALUES ('été', 1), ('fin', 1)",
            "INSERT OR $ INTO u VALUES ('ete', 2), ('ETE', 1), ('ete', NULL)",
            "UPDATE OR $ u SET k = 'Éte' WHERE k = 'fin'",
            "UPDATE OR $ u SET k = upper(k), n = 1"}) {
        ExpectSameWrite(absl::StrReplaceAll(write, {{"$", mode}}));
      }
    }
    EXPECT_EQ(ours_.Value("SELECT firecrest_check()"), "ok");
    for (Connection* db : {&ours_, &theirs_}) db->Query("DROP TABLE u");
  }
}

TEST_F(ReplacedTest, UniqueKeysNoticeACollationInMidTransaction) {
  CreateUnique("k TEXT COLLATE NOCASE UNIQUE");
  ExpectSameWrite("BEGIN");
  ExpectSameWrite("INSERT INTO u VALUES ('été')");
  ReplaceCollation("NOCASE");
  ExpectSameWrite("INSERT INTO u VALUES ('ete')");
}

TEST_F(ReplacedTest, AUniqueIndexIsBuiltUnderTheCollation) {
  const auto exec = [&](absl::string_view script) {
    return ours_.Run(absl::StrCat("SELECT firecrest_exec(", Quote(script), ")"))
        .error;
  };
  ASSERT_EQ(exec("CREATE UNIQUE INDEX uq ON t(n); ALTER INDEX uq INACTIVE"),
            "");
  ReplaceCollation("NOCASE");
  EXPECT_EQ(exec("ALTER INDEX uq ACTIVE"), "UNIQUE constraint failed: t.n");
  EXPECT_EQ(exec("CREATE UNIQUE INDEX uq2 ON t(b COLLATE NOCASE)"),
            "UNIQUE constraint failed: t.b");
  EXPECT_EQ(exec("DELETE FROM t WHERE id < 3; ALTER INDEX uq ACTIVE"), "");
}

TEST_F(ReplacedTest, KeysThatAnIndexCannotTellApartReplaceNothing) {
  ReplaceCollation("NOCASE", CompareBytes);
  CreateUnique("k TEXT COLLATE NOCASE UNIQUE");
  ours_.Query("INSERT INTO u VALUES ('a')");
  for (const char* write : {"REPLACE INTO u VALUES ('A')",
                            "INSERT OR IGNORE INTO u VALUES ('A')"}) {
    EXPECT_THAT(ours_.Run(write).error, HasSubstr("cannot hold two keys"));
  }
  EXPECT_THAT(ours_.Query("SELECT k FROM u"), ElementsAre("a"));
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
  EXPECT_THAT(
      ours_.Query(
          "SELECT id FROM t('INDEX (ix_b)') WHERE b GLOB '12' ORDER BY id"),
      ElementsAre("5", "6", "7"));
}

}  // namespace
}  // namespace firecrest::test
