// A mirror under hosts that attach files, lower limits, define functions and
// switch triggers off.

#include <string>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "gmock/gmock.h"
#include "tests/ext/mirror/fixture.h"

namespace firecrest::test {
namespace {

using ::testing::HasSubstr;

// Defines strict(x), which is x and refuses NULL and negative numbers.
void DefineStrict(Connection& db) {
  sqlite3_create_function(
      db.handle(), "strict", 1, SQLITE_UTF8 | SQLITE_DETERMINISTIC, nullptr,
      [](sqlite3_context* context, int, sqlite3_value** values) {
        if (sqlite3_value_type(*values) == SQLITE_NULL ||
            sqlite3_value_int(*values) < 0)
          return sqlite3_result_error(context, "strict", -1);
        sqlite3_result_value(context, *values);
      },
      nullptr, nullptr);
}

void UpdateWithTriggersOff(const std::string& path) {
  Connection db = Connection::Ordinary(path);
  constexpr char kTriggers[] = " FROM sqlite_master WHERE type = 'trigger'";
  const Rows saved = db.Query(absl::StrCat("SELECT sql || ';'", kTriggers));
  for (const std::string& name :
       db.Query(absl::StrCat("SELECT name", kTriggers)))
    db.Query("DROP TRIGGER " + name);
  db.Query("UPDATE t SET v = 2 WHERE id = 1500;" + absl::StrJoin(saved, ""));
}

void ChangeSchemaOften(Connection& db) {
  for (int i = 0; i < 10; ++i) db.Query("CREATE TABLE x(y); DROP TABLE x");
}

TEST_F(MirroredTable, AnotherFileUnderTheSameAliasGivesItsOwnRows) {
  for (const int value : {2, 3}) {
    Connection shard(directory_.File(absl::StrCat(value)));
    MakeMirroredTable(shard, 100, value);
  }
  for (const int value : {2, 3, 2, 3}) {
    db_.Query("ATTACH " + Quote(directory_.File(absl::StrCat(value))) +
              " AS shard");
    EXPECT_EQ(ThroughFrontDoor(db_, "SELECT sum(v) FROM shard.t").rows,
              Rows{absl::StrCat(100 * value)});
    EXPECT_EQ(db_.Value("SELECT natural_reads > 0 FROM firecrest_stats WHERE "
                        "database_name = 'shard'"),
              "1");
    db_.Query("DETACH shard");
  }
}

// The two have the same pages and the same schema version.
TEST_F(MirroredTable, AnotherImageGivesItsOwnRows) {
  Connection sound;
  Connection broken;
  Deserialize(sound, Serialize(db_));
  Deserialize(broken, Serialize(db_));
  sound.Query("CREATE TABLE other(x)");
  broken.Query(
      "DROP TRIGGER firecrest_t_fcupdate; UPDATE t SET v = 2 WHERE id = 1500");
  for (Connection* image : {&sound, &broken, &sound}) {
    Deserialize(db_, Serialize(*image));
    ASSERT_EQ(sqlite3_firecrest_init(db_.handle(), nullptr, nullptr),
              SQLITE_OK);
    EXPECT_EQ(SumByFrontDoor(), image->Query("SELECT sum(v) FROM t"));
  }
}

TEST_F(MirroredTable, TriggersThatWerePutBackAreNoticed) {
  for (const char* before : {"", "VACUUM"}) {
    db_.Query(absl::StrCat("UPDATE t SET v = 1; SELECT firecrest_refresh();",
                           before));
    UpdateWithTriggersOff(path_);
    EXPECT_EQ(SumByFrontDoor(), Rows{"3001"});
    EXPECT_THAT(State(), HasSubstr("it differs from t in row 1500"));
    EXPECT_EQ(db_.Value("SELECT firecrest_refresh()"), "3000");
    EXPECT_EQ(db_.Value("SELECT firecrest_check()"), "ok");
  }
}

TEST_F(MirroredTable, ALargeOneIsComparedOnlyByARefresh) {
  db_.Query(Counting(50'000) + "INSERT INTO t(v) SELECT 0 FROM n");
  ChangeSchemaOften(db_);
  EXPECT_EQ(State(), "current");
  UpdateWithTriggersOff(path_);
  EXPECT_EQ(State(), "its triggers may have been dropped and put back");
  // Our own changes of schema cast no doubt, even where the order is lost.
  db_.Query(
      "SELECT firecrest_refresh(); VACUUM; CREATE TABLE u(x); SELECT "
      "firecrest_mirror('u'); SELECT firecrest_unmirror('u')");
  EXPECT_EQ(State(), "current");
  EXPECT_EQ(SumByFrontDoor(), Rows{"3001"});
}

TEST_F(MirroredTable, AHardenedHostReadsAndWrites) {
  db_.Query(
      "CREATE TABLE d(a NOT NULL DEFAULT word UNIQUE, b NOT NULL DEFAULT "
      "\"text\", c AS (a), UNIQUE (b, a)); SELECT firecrest_mirror('d')");
  Connection host = Connection::Ordinary(path_);
  for (const auto& [limit, value] : {std::pair(SQLITE_LIMIT_FUNCTION_ARG, 0),
                                     {SQLITE_LIMIT_EXPR_DEPTH, 10},
                                     {SQLITE_LIMIT_COMPOUND_SELECT, 1},
                                     {SQLITE_LIMIT_COLUMN, 6},
                                     {SQLITE_LIMIT_VARIABLE_NUMBER, 0},
                                     {SQLITE_LIMIT_TRIGGER_DEPTH, 1}})
    sqlite3_limit(host.handle(), limit, value);
  for (const int option : {SQLITE_DBCONFIG_DQS_DML, SQLITE_DBCONFIG_DQS_DDL,
                           SQLITE_DBCONFIG_TRUSTED_SCHEMA})
    sqlite3_db_config(host.handle(), option, 0, nullptr);
  EXPECT_EQ(host.Run("REPLACE INTO t VALUES (1, 2, 0); REPLACE INTO d VALUES "
                     "(NULL, NULL); UPDATE d SET a = 1")
                .error,
            "");
  EXPECT_EQ(db_.Value("SELECT firecrest_check()"), "ok");
}

TEST_F(MirroredTable, NoFunctionIsCalledWithValuesThatNoRowHas) {
  DefineStrict(db_);
  db_.Query(
      "CREATE TABLE f(id INTEGER PRIMARY KEY, a, b, of_a AS (strict(a)), of_id "
      "AS (strict(id))); SELECT firecrest_mirror('f')");
  EXPECT_EQ(db_.Run("INSERT INTO f(a) VALUES (1); UPDATE f SET b = 2").error,
            "");
  EXPECT_EQ(db_.Value("SELECT firecrest_check()"), "ok");
}

TEST_F(MirroredTable, AWriterNeedsNoFunctionOfAnIndexThatIsGone) {
  DefineStrict(db_);
  db_.Query(
      "CREATE UNIQUE INDEX u ON t(strict(code)); SELECT firecrest_refresh(); "
      "DROP INDEX u");
  EXPECT_EQ(
      Connection::Ordinary(path_).Run("INSERT INTO t(v) VALUES (5)").error, "");
  EXPECT_EQ(SumByFrontDoor(), Rows{"3005"});
}

TEST_F(MirroredTable, AWritersAuthorizerHidesAKeyFromTheTriggers) {
  for (const char* column : {"code", "id"}) {
    Connection writer = Connection::Ordinary(path_);
    const auto hide = [](void* hidden, int action, const char*,
                         const char* name, const char*, const char* trigger) {
      return action == SQLITE_READ && trigger != nullptr &&
                     absl::EqualsIgnoreCase(name, static_cast<char*>(hidden))
                 ? SQLITE_IGNORE
                 : SQLITE_OK;
    };
    sqlite3_set_authorizer(writer.handle(), hide, const_cast<char*>(column));
    writer.Query(
        "UPDATE OR REPLACE t SET code = code + 1, v = v + 5 WHERE id = 1500");
    EXPECT_EQ(SumByFrontDoor(), db_.Query("SELECT sum(v) FROM t")) << column;
  }
  EXPECT_EQ(State(), "a trigger could not read the key of a row");
}

}  // namespace
}  // namespace firecrest::test
