// Random writes beside an ordinary table. Through plan_sql each must agree in
// everything. In plain SQL it must too, or else change nothing and name that
// remedy.
//
// FIRECREST_SEED and FIRECREST_WRITES choose another run, or a longer one.

#include <cstdlib>
#include <map>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/random.h"
#include "tests/support/twins.h"

namespace firecrest::test {
namespace {

using Texts = std::vector<std::string>;

constexpr int kWritesPerSeed = 50;
constexpr int kKeys = 12;

int64_t FromEnvironment(const char* name, int64_t otherwise) {
  const char* text = std::getenv(name);
  return text == nullptr ? otherwise : std::atoll(text);
}

// In its statements <t> is the table that an UPDATE or DELETE changes.
class WriteGenerator {
 public:
  WriteGenerator(Random& random, bool plain) : random_(random), plain_(plain) {}

  std::string Write() {
    const int kind = random_.Below(10);
    if (kind < 4) return Insert();
    if (kind < 9) return Update(/*joins=*/kind >= 7);
    return absl::StrCat("DELETE FROM <t> WHERE ", Condition(), " AND x % 2",
                        plain_ ? "" : Returning());
  }

 private:
  std::string Key() { return absl::StrCat(random_.Between(1, kKeys)); }

  std::string Mode() {
    return random_.Pick(Texts{"", "", " OR ABORT", " OR IGNORE", " OR IGNORE",
                              " OR REPLACE", " OR REPLACE", " OR FAIL",
                              random_.Percent(20) ? " OR ROLLBACK" : ""});
  }

  std::string Returning() {
    if (random_.Percent(30)) return "";
    const Texts results = {
        "*",
        "id",
        "t.u",
        "oid + 0",
        "s",
        "r",
        "typeof(r) AS kind",
        "s = 'A'",
        "u = '3'",
        "x * 2",
        "last_insert_rowid()",
        "(SELECT max(v) FROM m WHERE m.k <= t.u)",
        "(SELECT count(*) FROM t o WHERE o.u <= t.u)",
        "x + (SELECT sum(+x) FROM t WHERE u > 2 OR r > 2)",
        "EXISTS (SELECT 1 FROM (SELECT u FROM t) WHERE u = 5)"};
    return " RETURNING " + absl::StrJoin(random_.Several(results, 3), ", ");
  }

  std::string Value(const std::string& column) {
    if (column == "s") return random_.Pick(Texts{"'a'", "'A'", "'b'", "7"});
    if (column == "x") return absl::StrCat(random_.Between(-1, 9));
    return random_.Pick(
        Texts{Key(), Key(), "'" + Key() + "'", Key() + ".0", "NULL"});
  }

  std::string Insert() {
    const std::string head = absl::StrCat("INSERT", Mode(), " INTO t");
    if (random_.Percent(5)) return head + " DEFAULT VALUES" + Returning();
    const Texts columns = random_.Several(
        Texts{random_.Percent(70) ? "id" : "rowid", "u", "s", "x", "r"}, 5);
    Texts rows(random_.Between(1, 4));
    for (std::string& row : rows) {
      row = absl::StrJoin(columns, ", ", [&](std::string* out, const auto& c) {
        out->append(Value(c));
      });
    }
    std::string source = "VALUES (" + absl::StrJoin(rows, "), (") + ")";
    if (random_.Percent(15)) {
      source = "SELECT " + absl::StrJoin(rows, " UNION ALL SELECT ");
    } else if (random_.Percent(20)) {
      source = absl::StrCat("SELECT ", absl::StrJoin(columns, " || 1, "),
                            " FROM t ORDER BY id DESC LIMIT 3");
    }
    return absl::StrCat(head, "(", absl::StrJoin(columns, ", "), ") ", source,
                        Returning());
  }

  std::string Condition() {
    return random_.Pick(
        Texts{"1", "1", "t.id > " + Key(), "u < " + Key(), "x > 2",
              "t.id = " + Key(), "(x = 1 OR u > " + Key() + ")", "s = 'a'",
              "(u, 1) IN (SELECT v, 1 FROM m)",
              absl::StrCat("u IN (", Key(), ", ", Key(), ", ", Key(), ")")});
  }

  std::string Update(bool joins) {
    const std::string step = random_.Pick(Texts{" + 1", " - 1", " + 2"});
    Texts sets = {
        random_.Pick(Texts{"id = t.id" + step, "rowid = t.rowid" + step,
                           "id = coalesce(x, 0) + 3"}),
        random_.Pick(Texts{"u = u" + step, "u = " + Key(), "u = x"}),
        random_.Pick(Texts{"x = x" + step, "(x, r) = (r, x)", "x = t.id"}),
        "s = substr(s || t.id, -2)"};
    if (joins) sets.push_back(random_.Pick(Texts{"u = v", "id = v", "x = v"}));
    if (!plain_) {
      sets.push_back(random_.Pick(
          Texts{"x = (SELECT count(*) FROM t o WHERE +o.x <= t.x)",
                "r = iif(t.id > 3, (SELECT max(+r) + 1 FROM t), 20)",
                "r = (SELECT min(+r) + 1 FROM t)",
                "(r, x) = (SELECT max(+o.r), 1 FROM t o WHERE o.id < t.id)"}));
    }
    Texts chosen = random_.Several(sets, 3);
    // Which of two names for the rowid counts is hidden from a virtual table.
    if (plain_ && absl::StrContains(absl::StrJoin(chosen, ""), "id = v"))
      chosen = {"id = v"};
    const std::string join = random_.Pick(Texts{
        " FROM m WHERE m.k = t.id AND ", " FROM m WHERE m.rowid = t.x AND ",
        " FROM m WHERE m.k + 0 = t.id + 0 AND ",
        " FROM m, (SELECT 1) WHERE m.k = t.u AND "});
    return absl::StrCat("UPDATE", Mode(), " <t> SET ",
                        absl::StrJoin(chosen, ", "), joins ? join : " WHERE ",
                        Condition(), plain_ ? "" : Returning());
  }

  Random& random_;
  bool plain_;
};

class RandomWrites : public ::testing::Test {
 protected:
  void Start(Random& random) {
    db_ = Connection();
    ordinary_ = Connection::Ordinary();
    const std::string columns = absl::StrCat(
        "id INTEGER PRIMARY KEY, u INTEGER UNIQUE, s TEXT COLLATE NOCASE NOT "
        "NULL DEFAULT 'd', x INTEGER CHECK (x >= 0), r REAL",
        random.Percent(50) ? ", UNIQUE (s, x)" : "");
    db_.Query("CREATE VIRTUAL TABLE t USING firecrest(" + columns +
              ", INDEX t_x (x))");
    ordinary_.Query("CREATE TABLE t(" + columns + ")");
    OnBoth("CREATE TABLE m(k INTEGER, v INTEGER)");
    // Repeated matches agree, since which of them counts is not defined.
    const int spread = random.Between(1, 7);
    for (int i = random.Between(2, 6); i > 0; --i) {
      const int k = random.Between(1, kKeys);
      OnBoth(absl::StrCat("INSERT INTO m VALUES (", k, ", ", k * spread % kKeys,
                          ")"));
    }
  }

  void OnBoth(const std::string& sql) {
    db_.Query(sql);
    ordinary_.Query(sql);
  }

  void Refill(Random& random) {
    OnBoth("DELETE FROM t");
    for (int id = 1; id < kKeys; id += random.Between(1, 2)) {
      OnBoth(absl::StrCat("INSERT OR IGNORE INTO t VALUES (", id, ", ",
                          random.Between(1, kKeys), ", 'a', ", random.Below(9),
                          ", ", id, ")"));
    }
  }

  static Rows Contents(Connection& db) {
    return db.Run("SELECT * FROM t ORDER BY id").literals;
  }

  void Check(const std::string& write, bool plain) {
    const std::string sql = absl::StrReplaceAll(write, {{"<t>", "t"}});
    const Rows before = Contents(db_);
    SCOPED_TRACE(
        absl::StrCat(plain ? "plain: " : "plan_sql: ", sql, "\non ",
                     absl::StrJoin(before, "  "), "\nwith m ",
                     absl::StrJoin(db_.Query("SELECT * FROM m"), " ")));
    Result result = plain ? db_.Run(sql) : RunWithPlans(db_, sql);
    if (plain && absl::StrContains(result.error, "plan_sql")) {
      ASSERT_EQ(Contents(db_), before);
      ++seen_["refused"];
      plain = false;
      sqlite3_set_last_insert_rowid(
          db_.handle(), sqlite3_last_insert_rowid(ordinary_.handle()));
      result = RunWithPlans(db_, sql);
    }
    // Through an index, an ordinary table may not keep to rowid order itself.
    const Result expected =
        ordinary_.Run(absl::StrReplaceAll(write, {{"<t>", "t NOT INDEXED"}}));
    ASSERT_EQ(result.ok(), expected.ok()) << result.error << expected.error;
    // A plain join or OR may come to another of several failures first.
    if (!plain || !(absl::StrContains(sql, "FROM m") ||
                    absl::StrContains(sql, "1 OR u"))) {
      ASSERT_EQ(result.error, expected.error);
    }
    ASSERT_EQ(result.literals, expected.literals);
    if (result.ok() && !(plain && absl::StartsWith(sql, "UPDATE OR REPLACE"))) {
      ASSERT_EQ(sqlite3_changes(db_.handle()),
                sqlite3_changes(ordinary_.handle()));
    }
    ASSERT_EQ(StateDifference(sql, result, db_, ordinary_), "");
    ASSERT_EQ(Contents(db_), Contents(ordinary_));
    sqlite3_set_last_insert_rowid(
        db_.handle(), sqlite3_last_insert_rowid(ordinary_.handle()));
    if (!result.rows.empty()) ++seen_[plain ? "plain rows" : "rows"];
    if (!result.ok()) ++seen_["failed"];
  }

  Connection db_;
  Connection ordinary_ = Connection::Ordinary();
  std::map<std::string, int> seen_;
};

TEST_F(RandomWrites, AgreeWithAnOrdinaryTable) {
  const int64_t writes = FromEnvironment("FIRECREST_WRITES", 3000);
  int64_t seed = FromEnvironment("FIRECREST_SEED", 1);
  for (int64_t done = 0; done < writes; ++seed) {
    SCOPED_TRACE(absl::StrCat("FIRECREST_SEED=", seed));
    Random random(seed);
    Start(random);
    for (int i = 0; i < kWritesPerSeed; ++i, ++done) {
      if (i % 5 == 0) Refill(random);
      if (random.Percent(15))
        OnBoth(sqlite3_get_autocommit(db_.handle()) != 0 ? "BEGIN" : "COMMIT");
      const bool plain = random.Percent(50);
      ASSERT_NO_FATAL_FAILURE(
          Check(WriteGenerator(random, plain).Write(), plain));
    }
    ASSERT_EQ(db_.Value("SELECT firecrest_check()"), "ok");
  }
  for (const char* outcome : {"refused", "plain rows", "rows", "failed"})
    EXPECT_GT(seen_[outcome], writes / 100) << outcome;
}

}  // namespace
}  // namespace firecrest::test
