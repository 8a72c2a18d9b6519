// Random queries that want only their first rows in some order, run by the
// engine and on ordinary tables. The tables are large enough for the engine to
// walk an index and stop early, which each kind of query must come to.
//
// FIRECREST_SEED and FIRECREST_FIRST_ROWS choose another run, or a longer one.

#include <array>
#include <cstdlib>
#include <string>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/substitute.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/random.h"
#include "tests/support/twins.h"

namespace firecrest::test {
namespace {

constexpr int kWalkedRows = 3000;

// $K is a key of t, $D a direction, $F the tables with a WHERE, and $L a LIMIT.
// Rows that tie in the ORDER BY are equal in all that is shown of them.
constexpr std::array kFirstRows = {
    "SELECT $K FROM $F ORDER BY 1 $D $L",
    "SELECT $K, t.id FROM $F ORDER BY 1 $D, 2 $D $L",
    "SELECT $K, t.id, u.id, u.s FROM $F ORDER BY 1 $D, 2, 3 $L",
    "SELECT $K, count(*), sum(u.i) FROM $F GROUP BY 1 ORDER BY 1 $D $L",
    "SELECT $K, u.i % 3, count(u.id) FROM $F GROUP BY 2, 1 ORDER BY 1 $D, 2 $L",
    "SELECT t.id, t.s, max(u.i) FROM $F GROUP BY t.id ORDER BY 1 $D $L",
    "SELECT DISTINCT t.id, $K FROM $F ORDER BY 2 $D, 1 $L",
    "SELECT min($K) FROM $F",
    "SELECT max($K) FROM $F",
    "SELECT $K, t.id FROM $F UNION ALL SELECT $K, -id FROM t WHERE id % 3 "
    "ORDER BY 1 $D, 2 $L",
    "SELECT $K FROM $F UNION SELECT $K FROM t WHERE id % 2 ORDER BY 1 $D $L",
    "SELECT $K, id, (SELECT sum(i) FROM u WHERE u.k = t.k), "
    "EXISTS (SELECT 1 FROM u WHERE u.id = t.i) FROM t ORDER BY 1 $D, 2 $L"};

// These may not leave out the rows after the first few.
constexpr std::array kAllRows = {
    "SELECT $K, count(*) FROM $F GROUP BY 1 HAVING count(*) % 3 = 0 "
    "ORDER BY 1 $D $L",
    "SELECT u.i, count($K) FROM $F GROUP BY 1 ORDER BY 2 $D, 1 $L",
    "SELECT min(v) FROM (SELECT $K AS v FROM $F UNION ALL SELECT $K FROM t)",
    "SELECT max(v) FROM (SELECT $K AS v, count(*) FROM $F GROUP BY 1)",
    "SELECT id, (SELECT count(*) FROM u WHERE u.k = t.k) FROM t "
    "ORDER BY 2 $D, 1 $L"};

class FirstRowsRun {
 public:
  explicit FirstRowsRun(int seed) : random_(seed), is_mirror_(seed % 2 == 0) {
    const std::string script =
        Table("t", kWalkedRows) + Table("u", 400) + Table("w", 5) + R"(
      CREATE INDEX ti ON t(i); CREATE INDEX ts ON t(s DESC);
      CREATE INDEX tn ON t(n); CREATE INDEX uk ON u(k);)";
    ordinary_.Query(script);
    db_.Query(is_mirror_
                  ? script +
                        "SELECT firecrest_mirror('t'), "
                        "firecrest_mirror('u'), firecrest_mirror('w')"
                  : absl::StrCat("SELECT firecrest_exec(", Quote(script), ")"));
    db_.Query(absl::StrCat(
        "SELECT firecrest_config('block_rows', 0), "
        "firecrest_config('threads', ",
        random_.OneOf({1, 3}), "), firecrest_config('morsel_rows', 100)"));
  }

  // Returns whether the engine ran it and read only a small part of t.
  bool Check(absl::string_view form) {
    const std::string query = absl::StrReplaceAll(
        form, {{"$K", Any({"t.id", "t.i", "t.i", "t.s", "t.n", "t.k",
                           "t.n COLLATE BINARY", "t.s COLLATE NOCASE"})},
               {"$D", Any({"", "", "DESC", "DESC", "NULLS LAST"})},
               {"$F", Tables()},
               {"$L", Limit()}});
    SCOPED_TRACE(query);
    const Result expected = ordinary_.Run(query);
    EXPECT_EQ(expected.error, "");
    const int64_t runs = db_.EngineRuns();
    const int64_t reads = Reads();
    const Result actual = RunWithPlans(db_, query);
    const bool ends_early = !is_mirror_ && db_.EngineRuns() > runs &&
                            Reads() - reads < kWalkedRows / 2;
    EXPECT_EQ(Difference(query, actual, expected, /*loose=*/true), "");

    const std::string plan =
        db_.Value(absl::StrCat("SELECT plan_of(", Quote(query), ")"));
    const std::string forced = db_.Value(
        absl::Substitute("SELECT plan_sql($0, $1)", Quote(query), Quote(plan)));
    EXPECT_EQ(Difference(query, db_.Run(forced), expected, /*loose=*/true), "")
        << plan;
    EXPECT_EQ(db_.EngineFallbacks(), 0);
    return ends_early;
  }

 private:
  std::string Any(std::initializer_list<const char*> choices) {
    return random_.OneOf<const char*>(choices);
  }

  std::string OrNull(const std::string& value) {
    return random_.Percent(3) ? "NULL" : value;
  }

  std::string Word() {
    return absl::StrCat("'", Any({"a", "A", "b", "B"}), random_.Below(400),
                        "'");
  }

  // Some values of k have no partner in u, and some have several.
  std::string Table(const char* name, int rows) {
    std::string script = absl::Substitute(
        "CREATE TABLE $0(id INTEGER PRIMARY KEY, i INT, k INT, s TEXT, n TEXT "
        "COLLATE NOCASE); INSERT INTO $0 VALUES ",
        name);
    for (int row = 0; row < rows; ++row) {
      absl::SubstituteAndAppend(&script, "(NULL, $0, $1, $2, $3)$4",
                                OrNull(absl::StrCat(random_.Below(1000))),
                                OrNull(absl::StrCat(random_.Below(500))),
                                OrNull(Word()), OrNull(Word()),
                                row + 1 < rows ? "," : ";");
    }
    return script;
  }

  std::string Tables() {
    return absl::StrCat(
        "t ", Any({"JOIN", "LEFT JOIN"}), " u ON ",
        Any({"u.id = t.k", "u.k = t.k", "u.k = t.k AND u.i + t.i > 900",
             "u.id = t.k AND t.i % 2"}),
        Any({"", "", "", " LEFT JOIN w ON w.i % 7 = t.k % 7",
             " LEFT JOIN u v ON v.k = u.id"}),
        Any({"", "", " WHERE t.i > 100", " WHERE u.s IS NULL OR t.id % 2"}));
  }

  std::string Limit() {
    return absl::StrCat(
        "LIMIT ",
        Any({"0", "1", "3", "3", "10", "40", "5.0", "'7'", "-1",
             "(SELECT count(*) FROM w)", "(SELECT count(*) * 2 FROM u)"}),
        Any({"", "", " OFFSET 2", " OFFSET 100", " OFFSET -1"}));
  }

  int64_t Reads() {
    return std::stoll(
        db_.Value("SELECT total(natural_reads + indexed_reads + index_entries) "
                  "FROM firecrest_stats WHERE table_name = 't'"));
  }

  Random random_;
  const bool is_mirror_;
  Connection db_;
  Connection ordinary_ = Connection::Ordinary();
};

TEST(FirstRows, AreThoseOfOrdinaryTablesAndOftenAllThatIsRead) {
  constexpr int kRoundsPerSeed = 12;
  const char* first = std::getenv("FIRECREST_SEED");
  const char* wanted = std::getenv("FIRECREST_FIRST_ROWS");
  const int first_seed = first == nullptr ? 1 : std::stoi(first);
  const int seeds = wanted == nullptr ? 3 : std::stoi(wanted);
  std::array<int, kFirstRows.size()> early_ends = {};
  for (int seed = first_seed; seed < first_seed + seeds; ++seed) {
    SCOPED_TRACE(absl::StrCat("FIRECREST_SEED=", seed));
    FirstRowsRun run(seed);
    for (int round = 0; round < kRoundsPerSeed; ++round) {
      for (size_t i = 0; i < kFirstRows.size(); ++i)
        early_ends[i] += run.Check(kFirstRows[i]) ? 1 : 0;
      run.Check(kAllRows[round % kAllRows.size()]);
    }
  }
  for (size_t i = 0; i < kFirstRows.size(); ++i)
    EXPECT_GT(early_ends[i], 0) << kFirstRows[i];
}

}  // namespace
}  // namespace firecrest::test
