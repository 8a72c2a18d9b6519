// A database file from a stranger gains nothing by holding a Firecrest table.

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/temp_directory.h"

namespace firecrest::test {
namespace {

using ::testing::HasSubstr;

class UntrustedTest : public testing::Test {
 protected:
  // The stranger may use effect() anywhere.
  void Author(absl::string_view script) {
    Connection db(path_);
    AddEffect(db, SQLITE_DETERMINISTIC);
    db.Query(script);
    effects_ = 0;
  }

  Connection Victim(int effect_flags = SQLITE_DIRECTONLY) {
    Connection db(path_);
    AddEffect(db, effect_flags);
    return db;
  }

  void AddEffect(Connection& db, int flags) {
    const auto effect = [](sqlite3_context* context, int, sqlite3_value**) {
      ++*static_cast<int*>(sqlite3_user_data(context));
      sqlite3_result_int(context, 1);
    };
    sqlite3_create_function(db.handle(), "effect", 0, SQLITE_UTF8 | flags,
                            &effects_, effect, nullptr, nullptr);
  }

  // Uses table t in every way, whatever comes of it.
  static void Exercise(Connection& db) {
    for (const char* sql :
         {"SELECT * FROM t", "INSERT INTO t DEFAULT VALUES",
          "UPDATE OR REPLACE t SET a = NULL", "SELECT firecrest_check()",
          "SELECT * FROM firecrest_indices",
          "SELECT firecrest_exec('ALTER TABLE t ADD z NOT NULL DEFAULT 1')",
          "SELECT firecrest_exec('CREATE INDEX i ON t (a)')", "DELETE FROM t",
          "ALTER TABLE t RENAME TO u", "DROP TABLE t"}) {
      db.Run(sql);
    }
  }

  const TempDirectory directory_;
  const std::string path_ = directory_.File("stranger.db");
  int effects_ = 0;
};

TEST_F(UntrustedTest, ViewsAndTriggersCannotCallWhatHasEffects) {
  for (const char* call :
       {"firecrest_exec('DROP TABLE o')", "firecrest_config('cache_mib', 0)",
        "firecrest_check()", "plan(NULL)", "plan_explain('SELECT 1')",
        "plan_of('SELECT 1')", "plan_sql('SELECT 1')"}) {
    Author(absl::StrCat(
        "DROP TABLE IF EXISTS o; DROP VIEW IF EXISTS v; CREATE TABLE o (a); "
        "CREATE VIEW v AS SELECT ",
        call, "; CREATE TRIGGER g AFTER INSERT ON o BEGIN SELECT ", call,
        "; END"));
    for (const char* sql : {"SELECT * FROM v", "INSERT INTO o VALUES (1)"}) {
      EXPECT_THAT(Victim().Run(sql).error, HasSubstr("unsafe use of")) << call;
    }
  }
}

TEST_F(UntrustedTest, LoweringAViewGivesItNoRights) {
  Author(R"(CREATE VIRTUAL TABLE t USING firecrest(a, INDEX i (a));
            INSERT INTO t VALUES (1);
            CREATE VIEW v AS SELECT a, effect() FROM t WHERE a = effect())");
  Connection db = Victim();
  const std::string query = Quote("SELECT * FROM v PLAN (v t NATURAL)");
  const Result lowered = db.Run(absl::StrCat("SELECT plan_sql(", query, ")"));
  EXPECT_THAT(lowered.ok() ? db.Run(lowered.rows[0]).error : lowered.error,
              HasSubstr("unsafe use of effect"));
  db.Run(absl::StrCat("SELECT plan_explain(", query, ", 'analyze')"));
  db.Run(absl::StrCat("SELECT firecrest_exec(", query, ")"));
  EXPECT_EQ(effects_, 0);
}

// How often an ordinary table with the same rule has the effect is the limit.
class UntrustedRuleTest : public UntrustedTest,
                          public testing::WithParamInterface<const char*> {};

TEST_P(UntrustedRuleTest, HasTheRightsOfAnOrdinaryTablesRule) {
  Author(absl::StrCat("CREATE TABLE o (", GetParam(),
                      "); CREATE VIRTUAL TABLE t USING firecrest(", GetParam(),
                      "); INSERT INTO t VALUES (1)"));
  for (const int flags : {0, SQLITE_DIRECTONLY}) {
    for (const char* trusted : {"ON", "OFF"}) {
      SCOPED_TRACE(absl::StrCat("flags ", flags, ", trusted ", trusted));
      Connection db = Victim(flags | SQLITE_DETERMINISTIC);
      db.Query(absl::StrCat("PRAGMA trusted_schema = ", trusted));
      effects_ = 0;
      db.Run("INSERT INTO o DEFAULT VALUES");
      const bool allowed = std::exchange(effects_, 0) > 0;
      if (flags == 0 && trusted == std::string("ON")) {
        EXPECT_TRUE(allowed);
      }
      db.Run("BEGIN");
      Exercise(db);
      EXPECT_EQ(effects_ > 0, allowed);
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Rules, UntrustedRuleTest,
                         testing::Values("a CHECK (effect())",
                                         "a NOT NULL DEFAULT (effect())"));

// Takes what the stranger does to the shadow tables.
class UntrustedShadowTest : public UntrustedTest,
                            public testing::WithParamInterface<const char*> {};

TEST_P(UntrustedShadowTest, HasNoEffectAndDoesNotCrash) {
  Author(absl::StrCat(
      "CREATE VIRTUAL TABLE t USING firecrest("
      "a NOT NULL DEFAULT 1 CHECK (a > 0)); INSERT INTO t VALUES (1); ",
      GetParam()));
  Connection db = Victim();
  db.Query("PRAGMA recursive_triggers = ON");
  EXPECT_FALSE(db.Run("INSERT INTO t VALUES (2)").ok());
  Exercise(db);
  EXPECT_EQ(effects_, 0);
}

INSTANTIATE_TEST_SUITE_P(
    Shadows, UntrustedShadowTest,
    testing::Values(
        "CREATE TRIGGER g BEFORE INSERT ON t_fcpages BEGIN SELECT effect(); "
        "END",
        "CREATE TRIGGER g BEFORE INSERT ON t_fcrules BEGIN SELECT effect(); "
        "END",
        "CREATE TRIGGER g AFTER INSERT ON t_fcpages BEGIN DELETE FROM t; END",
        "CREATE TRIGGER g BEFORE INSERT ON t_fcrules BEGIN "
        "INSERT INTO t VALUES (3); END",
        "CREATE TRIGGER g BEFORE INSERT ON t_fcpages BEGIN "
        "SELECT RAISE(ROLLBACK, 'no'); END",
        "CREATE TRIGGER g BEFORE INSERT ON t_fcrules BEGIN "
        "SELECT RAISE(ROLLBACK, 'no'); END",
        "ALTER TABLE t_fcpages RENAME TO p; "
        "CREATE VIEW t_fcpages AS SELECT * FROM p WHERE effect()",
        "DROP TABLE t_fcpages; "
        "CREATE VIEW t_fcpages (id, data) AS SELECT 1, a FROM t",
        "DROP TABLE t_fcrules; CREATE VIEW t_fcrules AS SELECT effect()",
        "DROP TABLE t_fcrules; CREATE TABLE t_fcrules (a)",
        // A module would be used as if the application had named it.
        "ALTER TABLE t_fcpages RENAME TO p; "
        "CREATE VIRTUAL TABLE t_fcpages USING firecrest(id, data); "
        "INSERT INTO t_fcpages SELECT * FROM p"));

TEST(OddNames, StayNames) {
  for (const std::string name :
       {"a\"b", "a'b", "a]; DROP TABLE o; --", "a\nb\\", "%s%n", "?1", "é 😀",
        "select", "a,b)", "/*"}) {
    SCOPED_TRACE(name);
    const auto quoted = [&](const char* suffix) {
      return absl::StrCat("\"", absl::StrReplaceAll(name, {{"\"", "\"\""}}),
                          suffix, "\"");
    };
    const auto named = [&](absl::string_view sql) {
      return absl::StrReplaceAll(sql, {{"$D", quoted("d")},
                                       {"$T", quoted("")},
                                       {"$U", quoted("u")},
                                       {"$C", quoted("")},
                                       {"$E", quoted("e")},
                                       {"$I", quoted("i")}});
    };
    const auto call = [&](const char* function, const char* sql,
                          const char* more = "") {
      return absl::StrCat(function, "(", Quote(named(sql)), more, ")");
    };
    Connection db;
    db.Query(named("CREATE TABLE o (a); ATTACH ':memory:' AS $D"));
    db.Query("SELECT " + call("firecrest_exec", R"(
        CREATE TABLE $D.$U ($C UNIQUE CONSTRAINT $C CHECK ($C > 0));
        INSERT INTO $U VALUES (1), (2);
        ALTER TABLE $U ADD COLUMN $E NOT NULL DEFAULT 5;
        CREATE INDEX $D.$I ON $U ($E, $C);
        ALTER TABLE $U RENAME TO $T)"));
    EXPECT_EQ(db.Run(named("INSERT INTO $T VALUES (0, 0)")).error,
              "CHECK constraint failed: " + name);

    const char* query = "SELECT $C FROM $T WHERE $E = 5 PLAN ($T INDEX ($I))";
    EXPECT_EQ(db.Query(db.Value("SELECT " + call("plan_sql", query))),
              (Rows{"1", "2"}));
    EXPECT_EQ(
        db.Value(absl::StrCat("SELECT json_valid(",
                              call("plan_explain", query, ", 'json'"), ")")),
        "1");
    EXPECT_EQ(db.Value("SELECT firecrest_check()"), "ok");
    db.Query(named("DROP TABLE $T; SELECT * FROM o"));
    EXPECT_EQ(db.Query(named("SELECT name FROM $D.sqlite_schema")), Rows());
  }
}

}  // namespace
}  // namespace firecrest::test
