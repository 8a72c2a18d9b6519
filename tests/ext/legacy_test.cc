// The SQL that plan_sql wrote in earlier releases still runs.

#include <fstream>
#include <map>
#include <string>

#include "absl/strings/escaping.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/ext/sales.h"
#include "tests/support/connection.h"
#include "tests/support/random.h"

namespace firecrest::test {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

class ReleasedSql : public ::testing::Test {
 protected:
  struct Written {
    std::string text;
    std::string sql;
  };

  ReleasedSql() {
    db_.Query("SELECT firecrest_exec(" + Quote(kSales) + ")");
    twin_.Query(kSales);
    for (Connection* db : {&db_, &twin_})
      db->Query(R"(CREATE TABLE kind(id INTEGER PRIMARY KEY, name TEXT);
        INSERT INTO kind VALUES (1, 'a'), (2, 'b');
        CREATE TABLE visit AS SELECT id, cents % 9 AS k, day FROM sale)");
    db_.Query("SELECT firecrest_mirror('visit')");
  }

  static std::map<std::string, Written> Read(const std::string& fixture) {
    std::map<std::string, Written> statements;
    std::ifstream file(FIRECREST_SOURCE_DIR "/tests/fixtures/" + fixture);
    for (std::string name; std::getline(file, name);) {
      if (name.starts_with("#")) continue;
      std::getline(file, statements[name].text);
      std::getline(file, statements[name].sql);
    }
    return statements;
  }

  Connection db_;
  Connection twin_ = Connection::Ordinary();
  std::map<std::string, Written> statements_ = Read("format2_statements.txt");
};

TEST_F(ReleasedSql, GivesTheRowsOfItsStatement) {
  ASSERT_EQ(statements_.size(), 8);
  for (const auto& [name, written] : statements_)
    EXPECT_EQ(db_.Query(written.sql), twin_.Query(written.text)) << name;
}

TEST_F(ReleasedSql, OfFormat3GivesTheRowsOfItsStatement) {
  const std::map<std::string, Written> statements =
      Read("format3_statements.txt");
  ASSERT_EQ(statements.size(), 14);
  for (const auto& [name, written] : statements)
    EXPECT_EQ(db_.Query(written.sql), twin_.Query(written.text)) << name;
}

TEST_F(ReleasedSql, RefusesATableOfOtherTypes) {
  db_.Query(
      "SELECT firecrest_exec('DROP TABLE sale; CREATE TABLE sale(cents "
      "TEXT)')");
  EXPECT_THAT(db_.Run(statements_.at("count").sql).error,
              HasSubstr("prepare it again"));
}

TEST_F(ReleasedSql, InAViewCannotCallWhatTheViewMayNot) {
  std::string sql = statements_.at("call").sql;
  const std::string name = absl::BytesToHexString("\7UNICODE");
  sql.replace(sql.find(name), name.size(), absl::BytesToHexString("\7PLAN_OF"));
  EXPECT_THAT(db_.Run("CREATE VIEW v AS " + sql + "; SELECT * FROM v").error,
              HasSubstr("plan_of() is not a deterministic function"));
}

TEST_F(ReleasedSql, WithADamagedBlobIsAnErrorOrSomeOtherQuery) {
  constexpr absl::string_view kCall = "firecrest_query(x'";
  const std::string& sql = statements_.at("everything").sql;
  const size_t begin = sql.find(std::string(kCall)) + kCall.size();
  const size_t digits = sql.find('\'', begin) - begin;
  Random random(1);
  int refused = 0;
  for (int round = 0; round < 1500; ++round) {
    std::string damaged = sql;
    for (int i = random.Between(1, 2); i > 0; --i)
      damaged[begin + (random.Below(digits) | 1)] =
          "0123456789abcdef"[random.Below(random.Percent(70) ? 4 : 16)];
    const Result result = db_.Run(damaged);
    ASSERT_THAT(result.error, Not(HasSubstr("internal"))) << damaged;
    refused += result.ok() ? 0 : 1;
  }
  EXPECT_GT(refused, 100);
  EXPECT_LT(refused, 1400);
}

}  // namespace
}  // namespace firecrest::test
