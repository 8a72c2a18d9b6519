#include <string>
#include <utility>
#include <vector>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "sql/ddl/command.h"
#include "sql/ddl/table_definition.h"

namespace firecrest::sql {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

btree::Schema Table(absl::string_view text) {
  return ParseTableDefinition("t", text).value();
}

template <typename T>
std::string Error(const absl::StatusOr<T>& result) {
  return std::string(result.status().message());
}

template <typename T>
T Parsed(absl::string_view text) {
  return std::get<T>(ParseCommand(text).value());
}

TEST(Table, TakesNoKeywordForAName) {
  for (const char* text :
       {"order INT", "a, Group TEXT", "a TEXT CHARACTER SET utf8", "a LEFT",
        "a CONSTRAINT CHECK (a > 0)", "a CONSTRAINT NOT NULL",
        "a, CONSTRAINT UNIQUE (a)", "a COLLATE UNIQUE",
        "a NOT NULL DEFAULT UNIQUE", "a, INDEX ON (a)",
        "\"to\", UNIQUE (to)"}) {
    EXPECT_THAT(Error(ParseTableDefinition("t", text)),
                HasSubstr("a keyword must be quoted"))
        << text;
  }
  EXPECT_EQ(
      Table("\"order\", left, key, plan, indexed, end NOT NULL DEFAULT action")
          .columns.size(),
      6U);
  EXPECT_EQ(ParseStoredDefinition("t", "order INT")->columns[0].name, "order");
  for (const char* text :
       {"CREATE TABLE select (a)", "CREATE INDEX unique ON t (a)",
        "CREATE INDEX i ON table (a)", "CREATE INDEX i ON t (from)",
        "DROP INDEX all", "ALTER TABLE ADD ADD a"}) {
    EXPECT_THAT(Error(ParseCommand(text)),
                HasSubstr("a keyword must be quoted"))
        << text;
  }
}

TEST(Table, ReadsColumnsAndConstraints) {
  const btree::Schema schema = Table(
      "a VARCHAR (10) COLLATE nocase NOT NULL DEFAULT word UNIQUE,"
      "b DOUBLE PRECISION DEFAULT (NULL) CONSTRAINT c CHECK ( t.b > 0 ),"
      "UNIQUE (a), PRIMARY KEY (b, a), UNIQUE INDEX ix (b DESC, a COLLATE "
      "rtrim)");
  EXPECT_EQ(schema.columns[0].declared_type, "VARCHAR (10)");
  EXPECT_EQ(schema.columns[0].default_sql, "'word'");
  EXPECT_EQ(schema.columns[1].affinity, btree::Affinity::kReal);
  EXPECT_EQ(schema.checks[0].name, "c");
  EXPECT_EQ(schema.checks[0].text, "t.b > 0");
  EXPECT_EQ(schema.checks[0].expression, "b > 0");
  ASSERT_EQ(schema.indices.size(), 3U);
  EXPECT_EQ(schema.indices[0].name, "uq_t_a");
  EXPECT_EQ(schema.indices[1].name, "pk_t");
  EXPECT_THAT(schema.indices[2].parts,
              ElementsAre(btree::KeyPart{1, btree::Collation::kBinary, true},
                          btree::KeyPart{0, btree::Collation::kRtrim, false}));
}

TEST(Table, KnowsWhatAliasesTheRowid) {
  for (const char* text :
       {"a integer PRIMARY KEY ASC", "a INTEGER, PRIMARY KEY (a DESC)",
        "a \"INTEGER\" PRIMARY KEY AUTOINCREMENT DEFAULT 3"}) {
    EXPECT_EQ(Table(text).rowid_alias, 0) << text;
  }
  for (const char* text :
       {"a INT PRIMARY KEY", "a INTEGER PRIMARY KEY DESC",
        "a INTEGER(4) PRIMARY KEY", "a INTEGER, b, PRIMARY KEY (a, b)"}) {
    EXPECT_FALSE(Table(text).rowid_alias) << text;
  }
}

TEST(Table, RefusesWithAReason) {
  const std::vector<std::pair<const char*, const char*>> cases = {
      {"", "expected a column name"},
      {"a, A", "duplicate column name: A"},
      {"a REFERENCES p", "no foreign keys"},
      {"a, FOREIGN KEY (a) REFERENCES p", "no foreign keys"},
      {"a DEFAULT 1", "add NOT NULL"},
      {"a UNIQUE ON CONFLICT IGNORE", "INSERT OR IGNORE"},
      {"a, b INT GENERATED ALWAYS AS (a)", "is generated"},
      {"a INT hidden", "HIDDEN"},
      {"RDB$x", "reserved"},
      {"a, INDEX i (a + 1)", "expression a + 1"},
      {"a, INDEX i (a) WHERE a", "partial"},
      {"a COLLATE mine UNIQUE", "collation mine"},
      {"name, INDEX i (nme)", "did you mean name?"},
      {"a, INDEX i (a), INDEX I (a)", "already exists"},
      {"a INT PRIMARY KEY AUTOINCREMENT", "only allowed"},
      {"a PRIMARY KEY, b PRIMARY KEY", "more than one primary key"},
      {"a CHECK (a IN other)", "subqueries prohibited"},
      {"a CHECK (a > ?)", "parameters prohibited"}};
  for (const auto& [text, message] : cases) {
    EXPECT_THAT(Error(ParseTableDefinition("t", text)), HasSubstr(message));
  }
}

TEST(Table, GainsAColumnBySqlitesRules) {
  const auto add = [](absl::string_view text, bool has_rows) {
    return Error(WithColumn(Table("a"), "t", text, has_rows));
  };
  EXPECT_EQ(add("b NOT NULL DEFAULT (-1)", true), "");
  EXPECT_EQ(add("b NOT NULL", false), "");
  EXPECT_THAT(add("b NOT NULL", true), HasSubstr("default value NULL"));
  EXPECT_THAT(add("b NOT NULL DEFAULT (1 + 1)", true),
              HasSubstr("non-constant"));
  EXPECT_THAT(add("b UNIQUE", false), HasSubstr("UNIQUE column"));
  EXPECT_THAT(add("a", false), HasSubstr("duplicate"));
}

TEST(Command, ReadsTables) {
  const auto create =
      Parsed<CreateTable>("create temp table if not exists t(a, b)");
  EXPECT_EQ(create.table.database, "temp");
  EXPECT_TRUE(create.if_not_exists);
  EXPECT_EQ(create.arguments, "a, b");
  EXPECT_EQ(Parsed<CreateTable>("CREATE TABLE t AS SELECT 1").select,
            "SELECT 1");
  EXPECT_EQ(Parsed<AddColumn>("ALTER TABLE x.t ADD c INT").definition, "c INT");
  EXPECT_THAT(Error(ParseCommand("CREATE TABLE t(a) STRICT")),
              HasSubstr("STRICT"));
}

TEST(Command, ReadsIndices) {
  const auto create =
      Parsed<CreateIndex>("CREATE UNIQUE DESCENDING INDEX x.i ON t (a, b ASC)");
  EXPECT_EQ(create.table.database, "x");
  EXPECT_TRUE(create.index.parts[0].descending);
  EXPECT_FALSE(create.index.parts[1].descending);
  EXPECT_EQ(Parsed<CreateIndex>("CREATE INDEX i ON t (f(a, b)) WHERE a").index.condition, "a");
  EXPECT_TRUE(Parsed<DropIndex>("DROP INDEX IF EXISTS i").if_exists);
  EXPECT_FALSE(Parsed<AlterIndex>("ALTER INDEX i INACTIVE").active);
  EXPECT_FALSE(Parsed<SetStatistics>("SET STATISTICS").index);
  EXPECT_EQ(ParseCommand("ALTER TABLE t RENAME TO u").value().index(), 0U);
}

}  // namespace
}  // namespace firecrest::sql
