// SQLite's C calls in a program that runs under the launcher.

#include <sqlite3.h>

#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"

namespace firecrest::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

constexpr char kPlanned[] = "SELECT b FROM t WHERE a = 1 PLAN (t INDEX (ix_a))";
constexpr char kCount[] = "SELECT count(*), ?2 FROM sale WHERE cents > ?1";
constexpr char kRetype[] =
    "ALTER TABLE sale RENAME cents TO old; ALTER TABLE sale ADD cents TEXT; "
    "UPDATE sale SET cents = old";

// No connection here loads the extension itself.
Connection Shop() {
  Connection db = Connection::Ordinary();
  db.Query(R"(
      CREATE VIRTUAL TABLE t USING firecrest(a, b);
      CREATE INDEX ix_a ON t(a);
      INSERT INTO t VALUES (1, 'one'), (1, NULL), (2, 'two');
      CREATE TABLE sale(id INTEGER PRIMARY KEY, cents INTEGER);
      WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 9000)
      INSERT INTO sale SELECT i, i % 100 FROM n;
      SELECT firecrest_mirror('sale'))");
  return db;
}

std::string Expanded(sqlite3_stmt* statement) {
  const std::unique_ptr<char, void (*)(void*)> text(
      sqlite3_expanded_sql(statement), sqlite3_free);
  return text.get();
}

class Launched : public testing::Test {
 protected:
  Statement Counting() {
    Statement count = db_.Prepare(kCount);
    sqlite3_bind_int(count.get(), 1, 89);
    sqlite3_bind_text(count.get(), 2, "kept", -1, SQLITE_TRANSIENT);
    EXPECT_THAT(Drain(count.get()).rows, ElementsAre("900|kept"));
    EXPECT_EQ(db_.Value("SELECT sum(natural_reads) > 0 FROM firecrest_stats "
                        "WHERE table_name = 'sale'"),
              "1");
    return count;
  }

  Connection db_ = Shop();
  sqlite3* handle_ = db_.handle();
};

TEST_F(Launched, OpensByEveryCall) {
  sqlite3_reset_auto_extension();
  sqlite3* narrow = nullptr;
  sqlite3* wide = nullptr;
  ASSERT_EQ(sqlite3_open(":memory:", &narrow), SQLITE_OK);
  ASSERT_EQ(sqlite3_open16(u":memory:", &wide), SQLITE_OK);
  for (sqlite3* db : {narrow, wide}) {
    EXPECT_EQ(sqlite3_exec(db, "SELECT firecrest_version()", nullptr, nullptr,
                           nullptr),
              SQLITE_OK);
    EXPECT_EQ(sqlite3_close(db), SQLITE_OK);
  }
}

TEST_F(Launched, PreparesByEveryNarrowCall) {
  const std::string script = absl::StrCat(kPlanned, "; SELECT 2");
  const auto persistent = [](sqlite3* db, const char* sql, int bytes,
                             sqlite3_stmt** statement, const char** tail) {
    return sqlite3_prepare_v3(db, sql, bytes, SQLITE_PREPARE_PERSISTENT,
                              statement, tail);
  };
  for (const auto prepare :
       {sqlite3_prepare, sqlite3_prepare_v2, +persistent}) {
    sqlite3_stmt* statement = nullptr;
    const char* tail = nullptr;
    ASSERT_EQ(prepare(handle_, script.c_str(), -1, &statement, &tail),
              SQLITE_OK);
    EXPECT_STREQ(tail, " SELECT 2");
    EXPECT_THAT(Drain(Statement(statement).get()).rows,
                ElementsAre("one", "NULL"));
  }
}

TEST_F(Launched, PreparesByEveryWideCall) {
  const std::u16string script =
      u"SELECT 'é€🐦' FROM t WHERE a = 2 PLAN (t INDEX (ix_a)); SELECT 2";
  const auto flagless = [](sqlite3* db, const void* sql, int bytes,
                           sqlite3_stmt** statement, const void** tail) {
    return sqlite3_prepare16_v3(db, sql, bytes, 0, statement, tail);
  };
  for (const auto prepare :
       {sqlite3_prepare16, sqlite3_prepare16_v2, +flagless}) {
    sqlite3_stmt* statement = nullptr;
    const void* tail = nullptr;
    ASSERT_EQ(
        prepare(handle_, script.data(), 2 * script.size(), &statement, &tail),
        SQLITE_OK);
    EXPECT_EQ(tail, &script[script.find(u';') + 1]);
    EXPECT_THAT(Drain(Statement(statement).get()).rows, ElementsAre("é€🐦"));
  }
}

TEST_F(Launched, KeepsTheErrorsOfALegacyStatement) {
  sqlite3_stmt* statement = nullptr;
  ASSERT_EQ(sqlite3_prepare(handle_, "INSERT INTO sale VALUES (1, 1)", -1,
                            &statement, nullptr),
            SQLITE_OK);
  EXPECT_EQ(sqlite3_step(statement), SQLITE_ERROR);
  EXPECT_EQ(sqlite3_finalize(statement) & 0xFF, SQLITE_CONSTRAINT);
}

TEST_F(Launched, LeavesAStatementThatMayUseNoVirtualTable) {
  sqlite3_stmt* statement = nullptr;
  ASSERT_EQ(sqlite3_prepare_v3(handle_, kCount, -1, SQLITE_PREPARE_NO_VTAB,
                               &statement, nullptr),
            SQLITE_OK);
  EXPECT_THAT(Drain(Statement(statement).get()).rows, ElementsAre("0|NULL"));
  EXPECT_EQ(db_.Value("SELECT total(natural_reads) FROM firecrest_stats"),
            "0.0");
}

TEST_F(Launched, ShowsTheProgramItsOwnText) {
  const char* const sql =
      "SELECT '?', :x, ? FROM t WHERE a IN (:x, ?4, ?) PLAN (t INDEX (ix_a))";
  const Statement statement = db_.Prepare(sql);
  sqlite3_bind_double(statement.get(), 1, -1.5);
  sqlite3_bind_text(statement.get(), 2, "it's ?", -1, SQLITE_STATIC);
  sqlite3_bind_zeroblob(statement.get(), 4, 3);
  EXPECT_STREQ(sqlite3_sql(statement.get()), sql);
  EXPECT_EQ(Expanded(statement.get()),
            "SELECT '?', -1.5, 'it''s ?' FROM t WHERE a IN (-1.5, zeroblob(3), "
            "NULL) PLAN (t INDEX (ix_a))");
}

TEST_F(Launched, ExecutesAScript) {
  Rows rows;
  const auto keep = [](void* rows, int /*count*/, char** values, char** names) {
    static_cast<Rows*>(rows)->push_back(
        absl::StrCat(names[0], "=", values[0] != nullptr ? values[0] : "-"));
    return 0;
  };
  const std::string script =
      absl::StrCat("CREATE INDEX ix_b ON t(b); -- ", std::string(10000, 'x'),
                   "\n", kPlanned, ";; SELECT 7 AS n; SELECT nope; SELECT 8");
  char* message = nullptr;
  EXPECT_EQ(sqlite3_exec(handle_, script.c_str(), keep, &rows, &message),
            SQLITE_ERROR);
  EXPECT_STREQ(message, "no such column: nope");
  sqlite3_free(message);
  EXPECT_THAT(rows, ElementsAre("b=one", "b=-", "n=7"));
  EXPECT_EQ(
      db_.Value(
          "SELECT count(*) FROM firecrest_indices WHERE table_name = 't'"),
      "2");
}

TEST_F(Launched, StopsAScriptForItsCallback) {
  const auto stop = [](void*, int, char**, char**) { return 1; };
  const std::string script = absl::StrCat(kPlanned, "; DELETE FROM t");
  EXPECT_EQ(sqlite3_exec(handle_, script.c_str(), stop, nullptr, nullptr),
            SQLITE_ABORT);
  EXPECT_EQ(sqlite3_errcode(handle_), SQLITE_ABORT);
  EXPECT_EQ(db_.Value("SELECT count(*) FROM t"), "3");
}

TEST_F(Launched, KeepsAStatementThroughMigrations) {
  Statement count = Counting();
  db_.Query(kRetype);
  // As text, '9' is above '89' too.
  EXPECT_THAT(Drain(count.get()).rows, ElementsAre("990|kept"));
  sqlite3_bind_text(count.get(), 2, "new", -1, SQLITE_STATIC);
  EXPECT_THAT(Drain(count.get()).rows, ElementsAre("990|new"));
  EXPECT_EQ(Expanded(count.get()),
            "SELECT count(*), 'new' FROM sale WHERE cents > 89");
  db_.Query("DROP TABLE sale; CREATE TABLE sale AS SELECT 95 AS cents");
  EXPECT_THAT(Drain(count.get()).rows, ElementsAre("1|new"));
  count.reset();
  for (sqlite3_stmt* left = nullptr; (left = sqlite3_next_stmt(handle_, left));)
    EXPECT_THAT(sqlite3_sql(left), testing::Not(HasSubstr("cents")));
}

TEST_F(Launched, ReportsAColumnThatHasGoneUntilItIsBack) {
  const Statement count = Counting();
  db_.Query("ALTER TABLE sale RENAME cents TO price");
  EXPECT_EQ(sqlite3_step(count.get()), SQLITE_ERROR);
  EXPECT_STREQ(sqlite3_errmsg(handle_), "no such column: cents");
  EXPECT_NE(sqlite3_reset(count.get()), SQLITE_OK);
  db_.Query("ALTER TABLE sale RENAME price TO cents");
  EXPECT_THAT(Drain(count.get()).rows, ElementsAre("900|kept"));
}

TEST(LaunchedThreads, EachKeepTheirOwnStatements) {
  std::vector<std::jthread> threads(4);
  for (std::jthread& thread : threads) {
    thread = std::jthread([] {
      Connection db = Shop();
      for (int i = 0; i < 50; ++i) {
        const Statement statement = db.Prepare(i % 2 ? kPlanned : kCount);
        EXPECT_STREQ(sqlite3_sql(statement.get()), i % 2 ? kPlanned : kCount);
        if (i == 24) db.Query(kRetype);
        EXPECT_EQ(Drain(statement.get()).rows.size(), 1U + i % 2);
      }
    });
  }
}

TEST_F(Launched, ListsOnlyTheProgramsStatements) {
  sqlite3_stmt* const count = Counting().release();
  db_.Query(kRetype);
  EXPECT_EQ(Drain(count).error, "");
  sqlite3_stmt* const open = db_.Prepare("SELECT * FROM t").release();
  db_.Query("SELECT firecrest_config('cache_mib', 0)");
  ASSERT_EQ(sqlite3_step(open), SQLITE_ROW);
  std::vector<sqlite3_stmt*> listed;
  while (sqlite3_stmt* statement = sqlite3_next_stmt(handle_, nullptr)) {
    listed.push_back(statement);
    sqlite3_finalize(statement);
  }
  EXPECT_THAT(listed, ElementsAre(open, count));
  EXPECT_EQ(db_.Value("SELECT sum(cents) FROM sale"), "445500");
}

TEST_F(Launched, StepsAStatementAfterItsConnectionIsClosed) {
  sqlite3* const db = handle_;
  bool closed = false;
  sqlite3_create_function_v2(
      db, "witness", 0, SQLITE_UTF8, &closed,
      [](sqlite3_context*, int, sqlite3_value**) {}, nullptr, nullptr,
      [](void* flag) { *static_cast<bool*>(flag) = true; });
  Statement sum = db_.Prepare("SELECT sum(cents) FROM sale");
  db_.Query("UPDATE sale SET cents = 0 WHERE id = 1");
  db_ = Connection::Ordinary();
  EXPECT_THAT(Drain(sum.get()).rows, ElementsAre("445499"));
  EXPECT_FALSE(closed);
  sum.reset();
  EXPECT_TRUE(closed);
}

TEST_F(Launched, TracesOnlyTheProgramsStatements) {
  constexpr char kSum[] = "SELECT sum(cents) FROM sale";
  constexpr char kUpdate[] = "UPDATE sale SET cents = 0";
  const auto trace = [](unsigned event, void* data, void* statement,
                        void* text) {
    static_cast<Rows*>(data)->emplace_back(
        event == SQLITE_TRACE_STMT
            ? static_cast<const char*>(text)
            : sqlite3_sql(static_cast<sqlite3_stmt*>(statement)));
    return 0;
  };
  db_.Query(
      "CREATE TRIGGER own AFTER UPDATE ON sale WHEN NEW.id = 0 BEGIN SELECT 1; "
      "END");
  Rows traced;
  sqlite3_trace_v2(handle_, SQLITE_TRACE_STMT | SQLITE_TRACE_PROFILE, trace,
                   &traced);
  db_.Query(kSum);
  db_.Query(kUpdate);
  sqlite3_trace_v2(handle_, 0, nullptr, nullptr);
  EXPECT_EQ(std::erase(traced, "-- TRIGGER own"), 9000);
  EXPECT_THAT(traced, ElementsAre(kSum, kSum, kUpdate, kUpdate));
}

TEST_F(Launched, ServesTheOlderTracers) {
  Rows traced;
  sqlite3_trace(
      handle_,
      [](void* data, const char* sql) {
        static_cast<Rows*>(data)->emplace_back(sql);
      },
      &traced);
  sqlite3_profile(
      handle_,
      [](void* data, const char* sql, sqlite3_uint64) {
        static_cast<Rows*>(data)->emplace_back(sql);
      },
      &traced);
  const Statement count = db_.Prepare(kCount);
  sqlite3_bind_int(count.get(), 1, 89);
  Drain(count.get());
  EXPECT_EQ(sqlite3_trace(handle_, nullptr, nullptr), &traced);
  EXPECT_THAT(
      traced,
      ElementsAre("SELECT count(*), NULL FROM sale WHERE cents > 89", kCount));
}

TEST_F(Launched, DescribesTheDropOfAMirroredTableAsDdl) {
  const Statement drop = db_.Prepare("DROP TABLE sale");
  EXPECT_EQ(sqlite3_column_count(drop.get()), 0);
  EXPECT_EQ(sqlite3_stmt_readonly(drop.get()), 0);
  EXPECT_EQ(Drain(drop.get()).error, "");
  EXPECT_EQ(db_.Value("SELECT count(*) FROM firecrest_mirrors"), "0");
}

TEST_F(Launched, CountsOnlyTheProgramsChanges) {
  const int before = sqlite3_total_changes(handle_);
  db_.Query(
      "BEGIN; UPDATE sale SET cents = 0; COMMIT; SELECT firecrest_refresh()");
  EXPECT_EQ(sqlite3_total_changes(handle_) - before, 9000);
}

TEST_F(Launched, WritesUnderAnAuthorizerThatKnowsOnlyItsOwnTables) {
  const auto allow = [](void*, int action, const char* table, const char*,
                        const char*, const char*) {
    return (action == SQLITE_UPDATE || action == SQLITE_READ) &&
                   std::string(table) == "sale"
               ? SQLITE_OK
               : SQLITE_DENY;
  };
  sqlite3_set_authorizer(handle_, allow, nullptr);
  EXPECT_EQ(db_.Run("UPDATE sale SET cents = 0").error, "");
  EXPECT_EQ(db_.Run("INSERT INTO firecrest_sale_fclog VALUES (0)").error,
            "not authorized");
  sqlite3_set_authorizer(handle_, nullptr, nullptr);
  EXPECT_EQ(db_.Value("SELECT sum(cents), firecrest_check() FROM sale"),
            "0|ok");
}

TEST_F(Launched, ShowsNothingToACommonTableWithTheNameOfATrigger) {
  const auto hide = [](void*, int action, const char*, const char* column,
                       const char*, const char*) {
    return action == SQLITE_READ && std::string(column) == "cents" ? SQLITE_DENY
                                                                   : SQLITE_OK;
  };
  sqlite3_set_authorizer(handle_, hide, nullptr);
  EXPECT_EQ(
      db_.Value("WITH firecrest_sale_fcinsert AS (SELECT cents AS c FROM "
                "sale WHERE id = 7) SELECT c FROM firecrest_sale_fcinsert"),
      "NULL");
}

}  // namespace
}  // namespace firecrest::test
