// Random writes to a mirrored table, beside a database without Firecrest.
// FIRECREST_MIRROR_SEEDS makes the run longer.

#include <cstdlib>
#include <string>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/random.h"

namespace firecrest::test {
namespace {

constexpr int kWritesPerSeed = 400;

// With `keys` as further constraints.
std::string Tables(absl::string_view keys) {
  return absl::Substitute(R"(
    CREATE TABLE parent(id INTEGER PRIMARY KEY);
    INSERT INTO parent VALUES (1), (2), (3), (4);
    CREATE TABLE log(id INTEGER PRIMARY KEY, what);
    CREATE TABLE t(
      id INTEGER PRIMARY KEY, a INTEGER, b TEXT COLLATE NOCASE,
      c NOT NULL DEFAULT 7 CHECK (c IS NOT 13), r REAL DEFAULT 1,
      p REFERENCES parent ON DELETE CASCADE ON UPDATE CASCADE,
      up REFERENCES t ON DELETE SET NULL ON UPDATE CASCADE,
      twice AS (a * 2) $0);
    CREATE INDEX t_r ON t(r DESC, b);
    INSERT INTO t(a, b, c, p) VALUES (1, 'one', 1, 1), (2, 'two', 2, 2);)",
                          keys);
}

const std::vector<std::string>& UniqueIndices() {
  static const auto* const indices = new std::vector<std::string>{
      "CREATE UNIQUE INDEX u_b ON t(b)",
      "CREATE UNIQUE INDEX u_rtrim ON t(b COLLATE RTRIM DESC, p)",
      "CREATE UNIQUE INDEX u_partial ON t(p) WHERE t.a > '20'",
      "CREATE UNIQUE INDEX u_expression ON t(a % 7, lower(b))",
      "CREATE UNIQUE INDEX u_generated ON t(twice)",
      "CREATE UNIQUE INDEX u_untyped ON t(c, r)",
  };
  return *indices;
}

const std::vector<std::string>& Triggers() {
  static const auto* const triggers = new std::vector<std::string>{
      "CREATE TRIGGER logs AFTER INSERT ON t BEGIN INSERT INTO log(what) "
      "VALUES (NEW.id); END",
      "CREATE TRIGGER rewrites AFTER INSERT ON t WHEN NEW.a % 3 = 0 BEGIN "
      "UPDATE t SET a = a + 1, b = b || 'x' WHERE id = NEW.id; END",
      "CREATE TRIGGER retracts AFTER UPDATE ON t WHEN NEW.a % 11 = 0 BEGIN "
      "DELETE FROM t WHERE id = NEW.id; END",
      "CREATE TRIGGER revives AFTER DELETE ON t WHEN OLD.a % 4 = 1 BEGIN "
      "REPLACE INTO t(id, a, b) VALUES (OLD.id, OLD.a + 1, OLD.b); END",
      "CREATE TRIGGER moves AFTER UPDATE OF b ON t WHEN NEW.id < 9 BEGIN "
      "UPDATE OR REPLACE t SET id = id + 9 WHERE id = NEW.id; END",
      "CREATE TRIGGER precedes BEFORE UPDATE OF a ON t BEGIN UPDATE t SET r = "
      "r + 1 WHERE id = OLD.id + 1; END",
      "CREATE TRIGGER skips BEFORE INSERT ON t WHEN NEW.a = 17 BEGIN SELECT "
      "RAISE(IGNORE); END",
  };
  return *triggers;
}

class Writes {
 public:
  explicit Writes(Random& random) : random_(random) {}

  std::string Next() {
    const int kind = random_.Below(100);
    if (kind < 40) return Insert();
    if (kind < 75) return Update();
    if (kind < 82) return "DELETE FROM t WHERE " + Where();
    if (kind < 90) return OnParent();
    return random_.OneOf({"BEGIN", "COMMIT", "SAVEPOINT s", "RELEASE s",
                          "ROLLBACK TO s", "ROLLBACK", "BEGIN", "COMMIT",
                          "DELETE FROM t"});
  }

 private:
  std::string Number(int limit) {
    return random_.Percent(10) ? "NULL" : absl::StrCat(random_.Below(limit));
  }

  std::string Text() {
    const absl::string_view letter = random_.OneOf({"k", "K"});
    const int number = random_.Below(12);
    return absl::StrCat("'", letter, number, random_.OneOf({"", " ", "x"}),
                        "'");
  }

  std::string Anything() {
    return random_.OneOf({"NULL", "1", "1.0", "'1'", "x'31'", "13", "2.5", "''",
                          "3", "4", "5", "6"});
  }

  absl::string_view Mode() {
    return random_.OneOf({"", "OR REPLACE", "OR REPLACE", "OR REPLACE",
                          "OR IGNORE", "OR ABORT", "OR FAIL", "OR ROLLBACK"});
  }

  std::string Row() {
    std::string row = "(" + Number(40);
    for (const std::string& value :
         {Number(40), Text(), Anything(), Number(9), Number(5)}) {
      absl::StrAppend(&row, ", ", value);
    }
    return row + ")";
  }

  std::string Where() {
    const absl::string_view test =
        random_.OneOf({"id = ", "id % 13 = ", "a = ", "id > 25 + "});
    return absl::StrCat(test, random_.Below(20));
  }

  std::string Assignment() {
    switch (random_.Below(6)) {
      case 0:
        return random_.OneOf({"id = id + 1", "rowid = 40 - id", "id = a"});
      case 1:
        return "a = " + Number(40);
      case 2:
        return "b = " + Text();
      case 3:
        return "c = " + Anything();
      case 4:
        return "up = " + Number(20);
      default:
        return "a = a + 1, p = " + Number(5);
    }
  }

  std::string Insert() {
    std::string sql =
        absl::StrCat("INSERT ", Mode(), " INTO t(id, a, b, c, r, p) VALUES ");
    sql += Row();
    while (random_.Percent(40)) sql += ", " + Row();
    if (random_.Percent(20))
      sql += " ON CONFLICT DO UPDATE SET " + Assignment();
    return sql + (random_.Percent(20) ? " RETURNING *" : "");
  }

  std::string Update() {
    std::string sql = absl::StrCat("UPDATE ", Mode(), " t SET ");
    sql += Assignment();
    return sql + " WHERE " + Where();
  }

  std::string OnParent() {
    const absl::string_view statement = random_.OneOf(
        {"REPLACE INTO parent VALUES ($0)", "INSERT INTO parent VALUES ($0)",
         "INSERT INTO parent VALUES (4 - $0)",
         "UPDATE OR REPLACE parent SET id = 4 - id WHERE id = $0",
         "DELETE FROM parent WHERE id = $0"});
    return absl::Substitute(statement, random_.Below(5));
  }

  Random& random_;
};

class MirrorRun {
 public:
  explicit MirrorRun(int seed) : random_(seed) {}

  void Play() {
    Prepare();
    Writes writes(random_);
    for (int i = 0; i < kWritesPerSeed && !testing::Test::HasFailure(); ++i) {
      Write(writes.Next());
    }
    EXPECT_EQ(db_.Value("SELECT firecrest_check()"), "ok") << history_;
  }

 private:
  void OnBoth(const std::string& sql) {
    absl::StrAppend(&history_, sql, ";\n");
    db_.Query(sql);
    plain_.Query(sql);
  }

  // Some of the indices and triggers are older than the mirror, some newer.
  void Prepare() {
    OnBoth(absl::StrCat("PRAGMA recursive_triggers = ", random_.Below(2)));
    OnBoth(absl::StrCat("PRAGMA foreign_keys = ", random_.Percent(70)));
    OnBoth(Tables(random_.OneOf(
        {"", "", ", UNIQUE (a)", ", UNIQUE (a, p) ON CONFLICT REPLACE"})));
    std::vector<std::string> later;
    for (const std::string& index : random_.Several(UniqueIndices(), 3)) {
      if (random_.Percent(70)) {
        OnBoth(index);
      } else if (random_.Percent(30)) {
        later.push_back(index);
      }
    }
    for (const std::string& trigger : random_.Several(Triggers(), 4)) {
      if (random_.Percent(50)) {
        OnBoth(trigger);
      } else {
        later.push_back(trigger);
      }
    }
    history_ += "SELECT firecrest_mirror('t', 'm');\n";
    db_.Query("SELECT firecrest_mirror('t', 'm')");
    // In corners of REPLACE and of foreign keys, what SQLite does depends on
    // whether a table has any trigger at all.
    plain_.Query(
        "CREATE TRIGGER idle_insert AFTER INSERT ON t BEGIN SELECT 1; END;"
        "CREATE TRIGGER idle_update AFTER UPDATE ON t BEGIN SELECT 1; END;"
        "CREATE TRIGGER idle_delete AFTER DELETE ON t BEGIN SELECT 1; END");
    for (const std::string& statement : later) OnBoth(statement);
  }

  void Write(const std::string& sql) {
    absl::StrAppend(&history_, sql, ";\n");
    const Result expected = plain_.Run(sql);
    const Result actual = db_.Run(sql);
    ASSERT_EQ(actual.error, expected.error) << history_;
    ASSERT_EQ(actual.literals, expected.literals) << history_;
    constexpr absl::string_view kCounters =
        "SELECT changes(), last_insert_rowid()";
    ASSERT_EQ(db_.Query(kCounters), plain_.Query(kCounters)) << history_;
    const Rows rows = plain_.Run("SELECT * FROM t ORDER BY id").literals;
    ASSERT_EQ(db_.Run("SELECT * FROM t ORDER BY id").literals, rows)
        << history_;
    ASSERT_EQ(db_.Run("SELECT * FROM m ORDER BY id").literals, rows)
        << history_;
  }

  Random random_;
  Connection db_;
  Connection plain_ = Connection::Ordinary();
  std::string history_;
};

TEST(Mirror, EqualsItsSourceAndChangesNothingForTheApplication) {
  int seeds = 40;
  if (const char* text = std::getenv("FIRECREST_MIRROR_SEEDS")) {
    ASSERT_TRUE(absl::SimpleAtoi(text, &seeds));
  }
  for (int seed = 1; seed <= seeds && !HasFailure(); ++seed) {
    SCOPED_TRACE(absl::StrCat("seed ", seed));
    MirrorRun(seed).Play();
  }
}

}  // namespace
}  // namespace firecrest::test
