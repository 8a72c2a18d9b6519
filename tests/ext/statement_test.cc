// What SQL files cannot show of statements with plans: the C interface,
// parameters, column names and pasted text.

#include <sqlite3.h>

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "ext/firecrest.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"

namespace firecrest::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

class Statements : public ::testing::Test {
 protected:
  Statements() {
    db_.Query(
        "CREATE VIRTUAL TABLE t USING firecrest(Id INTEGER PRIMARY KEY, k INT, "
        "INDEX ix (k));"
        "INSERT INTO t VALUES (1, 10), (2, 20), (3, 10);"
        "CREATE VIEW v(x, y) AS SELECT id, k + 1 FROM t");
  }

  Statement Prepare(const std::string& sql) {
    sqlite3_stmt* statement = nullptr;
    EXPECT_EQ(
        firecrest_prepare(db_.handle(), sql.c_str(), -1, &statement, nullptr),
        SQLITE_OK)
        << sqlite3_errmsg(db_.handle());
    return Statement(statement);
  }

  static std::vector<std::string> Names(const Statement& statement) {
    std::vector<std::string> names(sqlite3_column_count(statement.get()));
    for (int i = 0; std::string & name : names)
      name = sqlite3_column_name(statement.get(), i++);
    return names;
  }

  Connection db_;
};

TEST_F(Statements, PrepareHasSqlitesContract) {
  const std::string script =
      "SELECT k FROM t WHERE k > 10 PLAN (t INDEX (ix)); SELECT 2";
  sqlite3_stmt* handle = nullptr;
  const char* tail = nullptr;
  ASSERT_EQ(firecrest_prepare(db_.handle(), script.c_str(), -1, &handle, &tail),
            SQLITE_OK);
  EXPECT_THAT(Drain(Statement(handle).get()).rows, ElementsAre("20"));
  EXPECT_STREQ(tail, " SELECT 2");

  ASSERT_EQ(firecrest_prepare(db_.handle(), "SELECT 12", 8, &handle, &tail),
            SQLITE_OK);
  EXPECT_THAT(Drain(Statement(handle).get()).rows, ElementsAre("1"));
  EXPECT_EQ(Prepare(" -- nothing"), nullptr);

  EXPECT_EQ(firecrest_prepare(db_.handle(), "SELECT k FROM t PLAN (u)", -1,
                              &handle, nullptr),
            SQLITE_ERROR);
  EXPECT_EQ(handle, nullptr);
  EXPECT_THAT(sqlite3_errmsg(db_.handle()),
              HasSubstr("firecrest: the plan names U"));
  EXPECT_EQ(
      firecrest_prepare(db_.handle(), "SELECT z FROM t", -1, &handle, nullptr),
      SQLITE_ERROR);
  EXPECT_STREQ(sqlite3_errmsg(db_.handle()), "no such column: z");
}

TEST_F(Statements, ParametersKeepTheirNumbers) {
  const Statement statement = Prepare(
      "SELECT FIRST :n a.id, ? FROM t a JOIN t b ON a.k = b.k AND a.id > @low "
      "WHERE b.id = ? OR b.k = $k PLAN HASH (a NATURAL, b INDEX (pk_t, ix))");
  sqlite3_stmt* handle = statement.get();
  ASSERT_EQ(sqlite3_bind_parameter_count(handle), 5);
  EXPECT_STREQ(sqlite3_bind_parameter_name(handle, 1), ":n");
  EXPECT_STREQ(sqlite3_bind_parameter_name(handle, 3), "@low");
  EXPECT_STREQ(sqlite3_bind_parameter_name(handle, 5), "$k");
  for (int i = 0; const int value : {9, 7, 1, 1, 99})
    sqlite3_bind_int(handle, ++i, value);
  EXPECT_THAT(Drain(handle).rows, ElementsAre("3|7"));
  // The buffer is filled anew for each run.
  sqlite3_bind_int(handle, 4, 2);
  EXPECT_THAT(Drain(handle).rows, ElementsAre("2|7"));
}

TEST_F(Statements, ColumnsKeepTheirNames) {
  const std::string query =
      "SELECT *, (T.ID), t.rowid, k+1 /* c */, ?, k AS \"a b\", y COLLATE "
      "nocase, v.* "
      "FROM t JOIN v ON x = id";
  EXPECT_EQ(Names(Prepare(query + " PLAN MERGE (v t NATURAL, t NATURAL)")),
            Names(db_.Prepare(query)));
}

TEST_F(Statements, PastedTextGivesTheSamePlan) {
  const std::string expected = "PLAN (T INDEX (IX))";
  for (const char* text :
       {"(t index(ix))", "\uFEFFplan\u00A0(T\r\nINDEX (\"ix\")) ;\r\n",
        "-- mine\nPLAN (t /* ! */ INDEX (ix))"}) {
    EXPECT_EQ(
        db_.Value(absl::StrCat("SELECT plan_of('SELECT * FROM t WHERE k = 1', ",
                               Quote(text), ")")),
        expected);
  }
  EXPECT_THAT(
      Drain(Prepare("\uFEFFSELECT\u00A0id\r\nFROM t WHERE k = 20 PLAN (t);")
                .get())
          .rows,
      ElementsAre("2"));
}

}  // namespace
}  // namespace firecrest::test
