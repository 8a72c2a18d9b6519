// Writes where SQL files cannot reach: parameters, limits and authorizers.

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "ext/firecrest.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"

namespace firecrest::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr char kColumns[] =
    "(id INTEGER PRIMARY KEY, u INT UNIQUE CHECK (u > 0), "
    "s VARCHAR(9) NOT NULL DEFAULT 'none')";

// Gives `verdict` on one action for one table.
struct Verdict {
  int action;
  std::string table;
  int verdict;
};

class Writes : public ::testing::Test {
 protected:
  Writes() {
    db_.Query(absl::StrCat("CREATE VIRTUAL TABLE t USING firecrest", kColumns));
    ordinary_.Query(absl::StrCat("CREATE TABLE t", kColumns));
    for (Connection* db : {&db_, &ordinary_})
      db->Query("INSERT INTO t VALUES (1, 1, 'a'), (2, 2, 'b')");
  }

  Statement FrontDoor(const std::string& sql) {
    sqlite3_stmt* statement = nullptr;
    EXPECT_EQ(
        firecrest_prepare(db_.handle(), sql.c_str(), -1, &statement, nullptr),
        SQLITE_OK)
        << sqlite3_errmsg(db_.handle());
    return Statement(statement);
  }

  // All that a driver can learn of it, and its rows on two runs.
  static Rows Behaviour(const Statement& statement) {
    sqlite3_stmt* handle = statement.get();
    if (handle == nullptr) return {};
    Rows facts = {absl::StrCat(sqlite3_stmt_readonly(handle))};
    for (int i = 0; i < sqlite3_column_count(handle); ++i) {
      facts.emplace_back(sqlite3_column_name(handle, i));
      facts.emplace_back(
          absl::NullSafeStringView(sqlite3_column_decltype(handle, i)));
    }
    for (const int run : {10, 20}) {
      for (int i = 1; i <= sqlite3_bind_parameter_count(handle); ++i) {
        facts.emplace_back(
            absl::NullSafeStringView(sqlite3_bind_parameter_name(handle, i)));
        sqlite3_bind_int(handle, i, run + i);
      }
      const Result result = Drain(handle);
      facts.push_back(absl::StrCat(result.error,
                                   absl::StrJoin(result.rows, ";"), " ",
                                   sqlite3_changes(sqlite3_db_handle(handle))));
    }
    return facts;
  }

  void Authorize(Verdict verdict) {
    verdict_ = std::move(verdict);
    sqlite3_set_authorizer(
        db_.handle(),
        [](void* data, int action, const char* table, const char*, const char*,
           const char*) {
          const Verdict& rule = *static_cast<Verdict*>(data);
          return action == rule.action &&
                         rule.table == absl::NullSafeStringView(table)
                     ? rule.verdict
                     : SQLITE_OK;
        },
        &verdict_);
  }

  Verdict verdict_;
  Connection db_;
  Connection ordinary_ = Connection::Ordinary();
};

TEST_F(Writes, KeepTheirParametersAndColumns) {
  for (const char* sql : {
           "INSERT INTO t(u, s) VALUES (?, ?), (?, 'x') RETURNING *, ? + id",
           "INSERT INTO t(s, u) VALUES (:s, ?7) RETURNING t.ID, rowid, :s  AS "
           "v",
           "WITH c(v) AS (SELECT @v) INSERT INTO t(u) SELECT v + $w * 9 FROM c "
           "RETURNING (SELECT v FROM c), u",
           "INSERT INTO t(u) VALUES (:a * 50) RETURNING :b, (SELECT :c), :d",
           "UPDATE t SET s = ?, u = u + ? * 99 WHERE id < ? RETURNING s, ?",
           "UPDATE OR REPLACE t SET u = ? WHERE id > ? % 9",
           "UPDATE t SET s = ? FROM (SELECT ? AS k) WHERE id < k + ?",
           "DELETE FROM t WHERE id > ? % 9 RETURNING _rowid_, ?, *",
       }) {
    EXPECT_EQ(Behaviour(FrontDoor(sql)), Behaviour(ordinary_.Prepare(sql)))
        << sql;
  }
}

// Python begins a transaction, and counts rows, only by the first word.
TEST_F(Writes, StartWithAVerb) {
  EXPECT_THAT(db_.Value("SELECT plan_sql('UPDATE t SET s = ? WHERE id = :id "
                        "RETURNING u + ?')"),
              ::testing::StartsWith("INSERT"));
}

TEST_F(Writes, RowsOfReturningMayBeReadWhileOthersAreInserted) {
  db_.Query("BEGIN");
  const Statement open =
      db_.Prepare("INSERT INTO t(id) VALUES (5), (6) RETURNING id");
  ASSERT_EQ(sqlite3_step(open.get()), SQLITE_ROW);
  db_.Query("INSERT INTO t(u) VALUES (7)");
  EXPECT_THAT(db_.Run("INSERT INTO t(u) VALUES (8) RETURNING id").error,
              HasSubstr("plan_sql"));
  EXPECT_THAT(Drain(open.get()).rows, ElementsAre("6"));
  EXPECT_EQ(db_.Value("SELECT max(id) FROM t"), "7");
}

TEST_F(Writes, AMovedRowIsSetWithTheBoundValues) {
  const Statement update = db_.Prepare(
      "UPDATE OR REPLACE t SET id = id + ?, u = u-?, s = s || :s WHERE u < ?");
  sqlite3_bind_int(update.get(), 1, 1);
  sqlite3_bind_double(update.get(), 2, -0.1 - 0.2);
  sqlite3_bind_text(update.get(), 3, "'?", -1, SQLITE_STATIC);
  sqlite3_bind_double(update.get(), 4, 9.5);
  // SQLite tells only the first 15 digits of a real.
  EXPECT_THAT(Drain(update.get()).error, HasSubstr("plan_sql"));
  sqlite3_bind_int(update.get(), 2, -10);
  EXPECT_EQ(Drain(update.get()).error, "");
  EXPECT_EQ(db_.Value("SELECT * FROM t"), "3|21|a'?'?");
}

TEST_F(Writes, PassTheAuthorizer) {
  const Statement update = FrontDoor("UPDATE t SET s = 'z' RETURNING s");
  Authorize({SQLITE_UPDATE, "t", SQLITE_DENY});
  EXPECT_EQ(Drain(update.get()).code, SQLITE_AUTH);
  Authorize({SQLITE_UPDATE, "t", SQLITE_IGNORE});
  EXPECT_THAT(Drain(update.get()).rows, ElementsAre("a", "b"));
  Authorize({SQLITE_INSERT, "t", SQLITE_DENY});
  EXPECT_EQ(Drain(FrontDoor("UPDATE OR REPLACE t SET u = 5").get()).error, "");
  EXPECT_EQ(db_.Value("SELECT * FROM t"), "2|5|b");
}

TEST_F(Writes, NoAuthorizerSkipsACheck) {
  Authorize({SQLITE_INSERT, "t_fcrules", SQLITE_IGNORE});
  for (const char* sql :
       {"INSERT INTO t VALUES (3, -1, 'c')", "UPDATE OR IGNORE t SET u = -u"}) {
    const Result result = db_.Run(sql);
    EXPECT_EQ(result.code, SQLITE_AUTH);
    EXPECT_THAT(result.error, HasSubstr("t_fcrules"));
  }
  Authorize({SQLITE_READ, "t_fcrules", SQLITE_IGNORE});
  EXPECT_EQ(db_.Run("UPDATE t SET u = -u").code, SQLITE_CONSTRAINT_CHECK);
}

TEST_F(Writes, NoAuthorizerEmptiesADefault) {
  for (const Verdict& verdict :
       {Verdict{SQLITE_READ, "t_fcrules", SQLITE_IGNORE},
        {SQLITE_INSERT, "t_fcrules", SQLITE_IGNORE}}) {
    Authorize(verdict);
    EXPECT_EQ(db_.Run("INSERT OR IGNORE INTO t(u) VALUES (3)").code,
              SQLITE_AUTH);
  }
  Authorize({});
  db_.Query("INSERT INTO t(u) VALUES (3)");
  EXPECT_EQ(db_.Value("SELECT s FROM t WHERE u = 3"), "none");
}

TEST_F(Writes, ADefaultMayStillBeNull) {
  db_.Query(
      "CREATE VIRTUAL TABLE n USING firecrest(a NOT NULL DEFAULT (nullif(1, "
      "1)))");
  EXPECT_EQ(db_.Run("INSERT INTO n DEFAULT VALUES").code,
            SQLITE_CONSTRAINT_NOTNULL);
}

TEST_F(Writes, RulesHoldUnderLowLimits) {
  constexpr int kWidth = 150;
  std::string columns = "a CHECK (a > 0), b NOT NULL DEFAULT (abs(-4))";
  std::string values = "1, 4";
  for (int i = 2; i < kWidth; ++i) {
    absl::StrAppend(&columns, ", c", i);
    absl::StrAppend(&values, ", ", i);
  }
  sqlite3_limit(db_.handle(), SQLITE_LIMIT_VARIABLE_NUMBER, 10);
  db_.Query("CREATE VIRTUAL TABLE w USING firecrest(" + columns + ")");
  EXPECT_THAT(
      Drain(FrontDoor("INSERT INTO w VALUES (" + values + ") RETURNING c149")
                .get())
          .rows,
      ElementsAre("149"));
  db_.Query("CREATE TABLE expires_all_statements(a)");
  sqlite3_limit(db_.handle(), SQLITE_LIMIT_SQL_LENGTH, 200);
  db_.Query("INSERT INTO w(a) VALUES (2)");
  EXPECT_EQ(db_.Run("INSERT INTO w(a) VALUES (0)").code,
            SQLITE_CONSTRAINT_CHECK);
  EXPECT_EQ(db_.Value("SELECT b FROM w WHERE a = 2"), "4");
  EXPECT_EQ(sqlite3_limit(db_.handle(), SQLITE_LIMIT_VARIABLE_NUMBER, -1), 10);
}

}  // namespace
}  // namespace firecrest::test
