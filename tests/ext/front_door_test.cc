// What SQL files cannot show of the front door: that a program does not notice
// it.

#include <sqlite3.h>

#include <algorithm>
#include <cstring>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "ext/firecrest.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/ext/sales.h"
#include "tests/support/connection.h"

namespace firecrest::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;

class FrontDoor : public ::testing::Test {
 protected:
  FrontDoor() {
    db_.Query("SELECT firecrest_exec(" + Quote(kSales) + ")");
    twin_.Query(kSales);
  }

  Statement Prepare(const std::string& sql) {
    sqlite3_stmt* statement = nullptr;
    EXPECT_EQ(
        firecrest_prepare(db_.handle(), sql.c_str(), -1, &statement, nullptr),
        SQLITE_OK)
        << sqlite3_errmsg(db_.handle());
    EXPECT_EQ(sqlite3_errcode(db_.handle()), SQLITE_OK);
    return Statement(statement);
  }

  Statement HandedOver(const std::string& sql) {
    Statement statement = Prepare(sql);
    EXPECT_THAT(sqlite3_sql(statement.get()), HasSubstr("firecrest_start("))
        << sql;
    return statement;
  }

  // All that a driver can ask about it, and its rows with each parameter bound
  // to its number.
  static std::vector<std::string> Appearance(const Statement& statement) {
    sqlite3_stmt* handle = statement.get();
    const auto shown = [](const char* text) {
      return text == nullptr ? "(null)" : text;
    };
    std::vector<std::string> facts = {
        absl::StrCat("read only: ", sqlite3_stmt_readonly(handle))};
    for (int i = 0; i < sqlite3_column_count(handle); ++i)
      facts.push_back(absl::StrCat(sqlite3_column_name(handle, i), " of type ",
                                   shown(sqlite3_column_decltype(handle, i))));
    for (int i = 1; i <= sqlite3_bind_parameter_count(handle); ++i) {
      facts.push_back(absl::StrCat(
          "parameter ", shown(sqlite3_bind_parameter_name(handle, i))));
      sqlite3_bind_int(handle, i, i);
    }
    const Result result = Drain(handle);
    facts.insert(facts.end(), result.literals.begin(), result.literals.end());
    facts.push_back(result.error);
    return facts;
  }

  Connection db_;
  Connection twin_ = Connection::Ordinary();
};

TEST_F(FrontDoor, KeepsNamesTypesParametersAndOrder) {
  db_.Query("SELECT firecrest_config('block_rows', 0)");
  for (const char* sql : {
           "SELECT day, count( * ), max(cents), sale.shop FROM sale WHERE id % "
           "90 = ? GROUP BY day",
           "SELECT land AS \"a b\", opened, sum(cents) + ? FROM sale JOIN shop "
           "ON shop = code WHERE cents > ? GROUP BY land",
           "SELECT ? + 1, day, count(*) AS n FROM sale WHERE cents > ? GROUP "
           "BY day HAVING sum(cents) > ? ORDER BY n DESC LIMIT ? OFFSET ?",
           "SELECT day, sum(cents * :rate) FROM sale WHERE cents BETWEEN ? AND "
           "?7 * 100 AND cents <> @x GROUP BY 1 HAVING count(*) > :rate",
           "SELECT * FROM (SELECT day, shop, min(id) FROM sale GROUP BY day) "
           "ORDER BY 3 LIMIT 4",
           "SELECT DISTINCT day FROM sale WHERE cents % 7 = ?",
           "SELECT * FROM sale WHERE note LIKE '%99%' AND cents > ?",
           "SELECT s.*, opened FROM sale s JOIN shop ON s.cents % 50 = "
           "shop.rowid + ? WHERE s.id < 30 ORDER BY s.id",
           "SELECT shop, count(*) FROM sale GROUP BY shop UNION ALL SELECT "
           "code, count(land) FROM shop GROUP BY code UNION ALL SELECT (SELECT "
           "max(day) FROM sale), ?",
           "SELECT sum(cents << 53) FROM sale",
       }) {
    const int64_t runs = db_.EngineRuns();
    const std::vector<std::string> facts = Appearance(HandedOver(sql));
    EXPECT_EQ(facts, Appearance(twin_.Prepare(sql))) << sql;
    // SQLite has the last word on an error.
    EXPECT_EQ(db_.EngineRuns() > runs, facts.back().empty()) << sql;
  }
  EXPECT_EQ(db_.EngineFallbacks(), 0);
}

TEST_F(FrontDoor, LeavesAloneWhatItCannotImprove) {
  db_.Query("CREATE TABLE plain(a)");
  for (const char* sql :
       {"SELECT cents FROM sale WHERE id = ?",
        "SELECT day FROM sale WHERE shop = 's7' AND cents > 5",
        "SELECT a, count(*) FROM plain GROUP BY a"})
    EXPECT_STREQ(sqlite3_sql(Prepare(sql).get()), sql);
}

TEST_F(FrontDoor, DecidesWhoRunsAStatementByItsValues) {
  const Statement days =
      HandedOver("SELECT day, count(*) FROM sale WHERE id < ? GROUP BY day");
  for (const auto& [bound, runs] : {std::pair(5, 0), {9000, 1}, {5, 1}}) {
    sqlite3_bind_int(days.get(), 1, bound);
    EXPECT_EQ(Drain(days.get()).rows.size(), std::min(bound - 1, 90));
    EXPECT_EQ(db_.EngineRuns(), runs);
  }
}

TEST_F(FrontDoor, SeesIntoViews) {
  db_.Query(
      "CREATE VIEW days AS SELECT day, count(*) AS n FROM sale GROUP BY day");
  EXPECT_EQ(Drain(HandedOver("SELECT n FROM days").get()).rows,
            Rows(90, "100"));
}

TEST_F(FrontDoor, GroupsOutlastTheirRows) {
  const Statement days =
      HandedOver("SELECT day, count(*) FROM sale GROUP BY day");
  const Result result = Drain(
      days.get(), [this](size_t /*rows*/) { db_.Query("DELETE FROM sale"); });
  EXPECT_EQ(result.rows,
            twin_.Query("SELECT day, count(*) FROM sale GROUP BY day"));
  EXPECT_THAT(Drain(days.get()).rows, ElementsAre());
}

TEST_F(FrontDoor, GivesNoRowThatHasStoppedMatching) {
  const Statement notes =
      HandedOver("SELECT id, note FROM sale WHERE note LIKE '%000%'");
  const Result result = Drain(notes.get(), [this](size_t /*rows*/) {
    db_.Query(
        "DELETE FROM sale WHERE id < 5000; UPDATE sale SET note = '' WHERE id "
        "< 9000");
  });
  EXPECT_THAT(result.rows, ElementsAre("1000|n1000", "9000|n9000"));
}

int HideCents(void* verdict, int action, const char* /*table*/,
              const char* column, const char* /*database*/,
              const char* /*trigger*/) {
  return action == SQLITE_READ && std::strcmp(column, "cents") == 0
             ? *static_cast<int*>(verdict)
             : SQLITE_OK;
}

TEST_F(FrontDoor, HeedsAnAuthorizerThatComesLater) {
  const Statement total = HandedOver(
      "SELECT count(*), sum(cents) FROM sale WHERE cents IS NULL OR cents > 5");
  int verdict = SQLITE_IGNORE;
  sqlite3_set_authorizer(db_.handle(), HideCents, &verdict);
  EXPECT_THAT(Drain(total.get()).rows, ElementsAre("9000|NULL"));
  verdict = SQLITE_DENY;
  sqlite3_set_authorizer(db_.handle(), HideCents, &verdict);
  EXPECT_EQ(Drain(total.get()).code, SQLITE_AUTH);
}

TEST_F(FrontDoor, HeedsAPinThatComesLater) {
  const Statement count =
      HandedOver("SELECT count(*) FROM sale WHERE shop > 's1'");
  db_.Query("SELECT plan('(sale NATURAL)')");
  const std::string reads =
      "SELECT natural_reads FROM firecrest_stats WHERE table_name = 'sale'";
  const int64_t before = std::stoll(db_.Value(reads));
  EXPECT_EQ(Drain(count.get()).rows,
            twin_.Query("SELECT count(*) FROM sale WHERE shop > 's1'"));
  EXPECT_EQ(std::stoll(db_.Value(reads)) - before, 9000);
}

TEST_F(FrontDoor, FollowsATableOfOtherTypes) {
  const Statement count =
      HandedOver("SELECT count(*) FROM sale WHERE cents > '5'");
  const Statement either =
      HandedOver("SELECT cents FROM sale WHERE cents = 6 OR shop = 's'");
  db_.Query(
      "SELECT firecrest_exec('DROP TABLE sale; CREATE TABLE sale(shop, cents "
      "TEXT)'); INSERT INTO sale(cents) VALUES (6), (10)");
  EXPECT_THAT(Drain(count.get()).rows, ElementsAre("1"));
  EXPECT_THAT(Drain(either.get()).rows, ElementsAre("6"));
  db_.Query("SELECT firecrest_export('sale')");
  EXPECT_THAT(Drain(either.get()).rows, ElementsAre("6"));
}

TEST_F(FrontDoor, NoticesAnAggregateOfTheApplications) {
  HandedOver("SELECT sum(cents) FROM sale");
  const auto step = [](sqlite3_context* /*context*/, int /*count*/,
                       sqlite3_value** /*values*/) {};
  const auto finish = [](sqlite3_context* context) {
    sqlite3_result_int(context, 42);
  };
  // With any number of arguments, it expires no statement.
  sqlite3_create_function(db_.handle(), "sum", -1, SQLITE_UTF8, nullptr,
                          nullptr, step, finish);
  EXPECT_THAT(Drain(Prepare("SELECT sum(cents) FROM sale").get()).rows,
              ElementsAre("42"));
}

TEST_F(FrontDoor, CallsADeterministicFunctionOnceForEachValue) {
  int calls = 0;
  const auto month = [](sqlite3_context* context, int /*count*/,
                        sqlite3_value** values) {
    ++*static_cast<int*>(sqlite3_user_data(context));
    sqlite3_result_int(context, sqlite3_value_text(values[0])[6] - '0');
  };
  sqlite3_create_function(db_.handle(), "month", 1,
                          SQLITE_UTF8 | SQLITE_DETERMINISTIC, &calls, month,
                          nullptr, nullptr);
  EXPECT_THAT(
      Drain(
          HandedOver("SELECT month(day), count(*) FROM sale GROUP BY 1").get())
          .rows,
      ElementsAre("1|3100", "2|2800", "3|3100"));
  EXPECT_LT(calls, 100);
}

TEST_F(FrontDoor, LongWorkStopsForAProgressHandler) {
  const Statement pairs = HandedOver(
      "SELECT count(*) FROM sale a JOIN sale b ON a.shop = b.shop JOIN sale c "
      "ON c.shop = b.shop");
  int calls = 0;
  sqlite3_progress_handler(
      db_.handle(), 100,
      [](void* count) { return ++*static_cast<int*>(count) > 5 ? 1 : 0; },
      &calls);
  EXPECT_EQ(Drain(pairs.get()).code, SQLITE_INTERRUPT);
}

TEST_F(FrontDoor, AnExistsThatHasSpilledStopsForAnInterrupt) {
  db_.Query(
      "SELECT firecrest_config('work_mib', 0), firecrest_config('block_rows', "
      "0)");
  int calls = 0;
  const auto interrupt = [](sqlite3_context* context, int /*count*/,
                            sqlite3_value** /*values*/) {
    if (++*static_cast<int*>(sqlite3_user_data(context)) == 1)
      sqlite3_interrupt(sqlite3_context_db_handle(context));
    sqlite3_result_int(context, 0);
  };
  sqlite3_create_function(db_.handle(), "never", 2,
                          SQLITE_UTF8 | SQLITE_DETERMINISTIC, &calls, interrupt,
                          nullptr, nullptr);
  const Statement count = HandedOver(
      "SELECT count(*) FROM sale a WHERE EXISTS (SELECT 1 FROM sale b WHERE "
      "b.day = a.day AND never(a.note, b.note))");
  EXPECT_EQ(Drain(count.get()).code, SQLITE_INTERRUPT);
  EXPECT_LT(calls, 10'000);  // Of 900,000.
}

}  // namespace
}  // namespace firecrest::test
