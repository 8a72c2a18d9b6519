// Random indices on expressions, partial indices and generated columns, under
// writes and ALTER TABLE. A Firecrest table and a mirror must both answer as an
// ordinary table does without its indices.
//
// FIRECREST_SEED and FIRECREST_SEEDS choose another run, or a longer one.

#include <cstdlib>
#include <iostream>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/substitute.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/random.h"
#include "tests/support/twins.h"

namespace firecrest::test {
namespace {

// In its statements @i stands for the column that is renamed to and fro, and @t
// for the table where a query reads it.
class ComputedRun {
 public:
  explicit ComputedRun(int seed) : random_(seed) {
    const std::string create = absl::StrCat(
        "CREATE TABLE t (id INTEGER PRIMARY KEY, i INTEGER, s TEXT, n TEXT "
        "COLLATE NOCASE, x, j TEXT, g ",
        Any({"", "INTEGER", "TEXT", "REAL"}), " AS (",
        Any({"i + 1", "s || n", "x", "j ->> 'a'"}), ") ",
        Any({"STORED", "VIRTUAL"}), ")");
    ordinary_.Query(create + "; PRAGMA automatic_index = OFF");
    mirror_.Query(create + "; SELECT firecrest_mirror('t')");
    table_.Query(absl::StrCat("SELECT firecrest_exec(", Quote(create), ")"));
    for (Connection* db : {&table_, &mirror_}) {
      db->Query(absl::StrCat("SELECT firecrest_config('block_rows', ",
                             Any({"0", "2000"}), ")"));
    }
    for (int row = 0; row < 40; ++row) Insert();
  }

  void Step() {
    const int dice = random_.Below(100);
    if (indices_.empty() || dice < 6) return AddIndex();
    if (dice < 10) return Alter();
    if (dice < 20) return Insert();
    if (dice < 28) return Change();
    Search();
  }

  void Finish() {
    Ask("SELECT * FROM @t ORDER BY id");
    EXPECT_EQ(table_.Value("SELECT firecrest_check()"), "ok");
    mirror_.Query("SELECT firecrest_refresh()");
    EXPECT_EQ(mirror_.Value("SELECT firecrest_check()"), "ok");
  }

  // How often each of the two followed a plan that names such an index.
  int followed_by_table = 0;
  int followed_by_mirror = 0;

 private:
  struct Index {
    std::string name;
    std::string expression;
    std::string condition;
  };

  std::string Any(std::initializer_list<const char*> choices) {
    return random_.OneOf<const char*>(choices);
  }

  std::string Literal() {
    return Any({"NULL", "0", "1", "2", "3", "2.5", "'1'", "'02'", "'a'", "'A'",
                "'a '", "'ab'", "'B'"});
  }

  std::string Spelled(absl::string_view sql, absl::string_view table) const {
    return absl::StrReplaceAll(sql, {{"@i", renamed_}, {"@t", table}});
  }

  void Write(const std::string& sql, bool is_ddl = false) {
    const std::string text = Spelled(sql, "t");
    const Result expected = ordinary_.Run(text);
    for (Connection* db : {&table_, &mirror_}) {
      const Result result = RunWithPlans(*db, text);
      EXPECT_EQ(result.ok(), expected.ok()) << text << "\n" << result.error;
      if (is_ddl || !expected.ok()) continue;
      EXPECT_EQ(Difference(text, result, expected), "") << text;
    }
    history_ += text + ";\n";
  }

  void Ask(const std::string& sql, const std::string& plan = "") {
    const Result expected = ordinary_.Run(Spelled(sql, "t NOT INDEXED"));
    const std::string text = Spelled(sql, "t");
    for (Connection* db : {&table_, &mirror_}) {
      const Result lowered = db->Run(absl::Substitute(
          "SELECT plan_sql($0, $1)", Quote(text), Quote(plan)));
      if (!lowered.ok() && !plan.empty()) continue;
      ASSERT_EQ(lowered.error, "") << history_ << text;
      EXPECT_EQ(Difference(text, db->Run(lowered.rows[0]), expected), "")
          << history_ << text << " " << plan << "\n"
          << lowered.rows[0];
      if (!plan.empty())
        ++(db == &table_ ? followed_by_table : followed_by_mirror);
    }
  }

  void AddIndex() {
    const Index index = {
        absl::StrCat("ix", indices_.size()),
        Any({"@i + 1", "@i % 2", "lower(s)", "upper(n)", "s || n", "-x",
             "coalesce(x, 0)", "j ->> 'a'", "json_extract(j, '$.b')",
             "CAST(x AS TEXT)", "CAST(s AS INTEGER)", "length(n)", "g", "g + 1",
             "n", "lower(s) COLLATE RTRIM", "iif(@i > 1, s, x)"}),
        random_.Percent(60)
            ? ""
            : Any({"@i > 1", "x IS NOT NULL", "n = 'a'", "@i", "s <> 'a' AND x",
                   "@i = 1 OR @i = 2", "g IS NULL"})};
    const bool unique = random_.Percent(15);
    Write(absl::Substitute(
              "CREATE $0 INDEX $1 ON t ($2 $3$4)$5$6", unique ? "UNIQUE" : "",
              index.name, index.expression, Any({"", "DESC"}),
              unique ? ", id % 37" : Any({"", "", ", x", ", abs(@i)"}),
              index.condition.empty() ? "" : " WHERE ", index.condition),
          /*is_ddl=*/true);
    indices_.push_back(index);
    if (random_.Percent(80)) mirror_.Query("SELECT firecrest_refresh()");
  }

  void Alter() {
    const int dice = random_.Below(4);
    if (dice == 0) {
      Write("DROP INDEX IF EXISTS " + random_.Pick(indices_).name, true);
    } else if (dice == 1) {
      const std::string name = renamed_ == "i" ? "k" : "i";
      Write("ALTER TABLE t RENAME COLUMN @i TO " + name, true);
      renamed_ = name;
    } else {
      Write(Any({"ALTER TABLE t ADD COLUMN e", "ALTER TABLE t DROP COLUMN e",
                 "ALTER TABLE t ADD COLUMN e AS (@i * 2)"}),
            true);
    }
    if (random_.Percent(60)) mirror_.Query("SELECT firecrest_refresh()");
  }

  void Insert() {
    Write(absl::Substitute(
        "INSERT OR $0 INTO t (id, @i, s, n, x, j) VALUES ($1, $2, $3, $4, $5, "
        "json_object('a', $6, 'b', $7)) RETURNING id, g",
        Any({"ABORT", "IGNORE", "REPLACE"}), random_.Between(1, 120), Literal(),
        Literal(), Literal(), Literal(), Literal(), Literal()));
  }

  void Change() {
    Write(random_.Percent(30)
              ? absl::StrCat("DELETE FROM t WHERE id % 5 = 0 AND ",
                             Term(random_.Pick(indices_)))
              : absl::Substitute("UPDATE OR $0 t SET $1 = $2 WHERE id = $3",
                                 Any({"ABORT", "IGNORE", "REPLACE"}),
                                 Any({"@i", "s", "n", "x"}), Literal(),
                                 random_.Between(1, 120)));
  }

  std::string Term(const Index& index) {
    std::string term = absl::Substitute(
        random_.OneOf({"$0 = $1", "$0 = $1", "$1 = $0", "$0 IS $1", "$0 > $1",
                       "$0 <= $1", "$0 IN ($1, $2)", "$0 BETWEEN $1 AND $2",
                       "$0 IS NULL", "$0 = CAST($1 AS INTEGER)",
                       "$0 = $1 COLLATE NOCASE"}),
        "(" + index.expression + ")", Literal(), Literal());
    if (index.condition.empty() || random_.Percent(25)) return term;
    return absl::StrCat("(", term, " AND (", index.condition, "))");
  }

  void Search() {
    const Index& one = random_.Pick(indices_);
    const Index& other = random_.Pick(indices_);
    const bool both = random_.Percent(50);
    const std::string sql = absl::Substitute(
        random_.OneOf(
            {"SELECT id, g FROM @t WHERE $0",
             "SELECT count(*), sum(id) FROM @t WHERE $0",
             "SELECT id, $1 FROM @t WHERE $0 ORDER BY 2, id LIMIT 5",
             "SELECT min(id), count(*) FROM @t WHERE $0 GROUP BY $1"}),
        both ? Term(one) + Any({" AND ", " OR "}) + Term(other) : Term(one),
        one.expression);
    Ask(sql);
    Ask(sql,
        absl::StrCat("(t INDEX (", one.name,
                     both && &one != &other ? ", " + other.name : "", "))"));
  }

  Random random_;
  Connection ordinary_ = Connection::Ordinary();
  Connection table_;
  Connection mirror_;
  std::vector<Index> indices_;
  std::string renamed_ = "i";
  std::string history_;
};

TEST(Computed, ColumnsAndIndicesAnswerAsOrdinaryOnesDo) {
  constexpr int kSteps = 150;
  const char* first = std::getenv("FIRECREST_SEED");
  const char* wanted = std::getenv("FIRECREST_SEEDS");
  const int seeds = wanted == nullptr ? 8 : std::stoi(wanted);
  int by_table = 0;
  int by_mirror = 0;
  for (int done = 0; done < seeds && !HasFailure(); ++done) {
    const int seed = done + (first == nullptr ? 1 : std::stoi(first));
    SCOPED_TRACE(absl::StrCat("FIRECREST_SEED=", seed));
    ComputedRun run(seed);
    for (int step = 0; step < kSteps && !HasFailure(); ++step) run.Step();
    run.Finish();
    by_table += run.followed_by_table;
    by_mirror += run.followed_by_mirror;
  }
  std::cout << by_table << " plans followed on tables, " << by_mirror
            << " on mirrors\n";
  EXPECT_GT(by_table, seeds * kSteps / 6);
  EXPECT_GT(by_mirror, seeds * kSteps / 12);
}

}  // namespace
}  // namespace firecrest::test
