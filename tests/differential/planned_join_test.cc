// Random joins under random plans, against the same joins on ordinary tables.
// A plan may be refused, but may never change a result; and the plan that
// plan_of prints must be accepted back.
//
// FIRECREST_SEED and FIRECREST_JOINS choose another run, or a longer one.

#include <algorithm>
#include <cstdlib>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/substitute.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/random.h"

namespace firecrest::test {
namespace {

using Texts = std::vector<std::string>;
using Text = const char*;

constexpr int kTables = 4;  // The last is an ordinary one on both sides.

// A table of the plan, and the alias that has its columns.
struct Stream {
  std::string name;
  int table = 0;
};

class JoinGenerator {
 public:
  explicit JoinGenerator(Random& random) : random_(random) {}

  std::string Value() {
    return random_.OneOf<Text>({"NULL", "0", "1", "2", "3", "1.0", "2.5", "'1'",
                                "'02'", "'a'", "'A'", "'a '", "'b'"});
  }

  // Up to where a PLAN clause goes.
  std::string Query() {
    const std::string from = Joins(random_.Between(1, 4));
    std::string query =
        absl::Substitute("SELECT $0, $1, $2 FROM $3", Column(aliases_),
                         Column(aliases_), aliases_.back() + ".*", from);
    if (random_.Percent(60))
      absl::StrAppend(&query, " WHERE ", Condition(aliases_, aliases_));
    return query;
  }

  std::string Plan() {
    std::vector<Stream> order = streams_;
    while (random_.Percent(40)) {
      std::swap(order[random_.Below(order.size())],
                order[random_.Below(order.size())]);
    }
    return absl::StrCat("PLAN (", Group(order), ")");
  }

 private:
  std::string Column(const Texts& aliases) {
    return absl::StrCat(random_.Pick(aliases), ".",
                        random_.OneOf<Text>({"i", "i", "t", "n", "x"}));
  }

  std::string Operand(const Texts& aliases) {
    if (random_.Percent(85)) return Column(aliases);
    return absl::Substitute(
        random_.OneOf<Text>({"$0 + 0", "upper($0)", "$0 COLLATE RTRIM", "+$0",
                             "CAST($0 AS TEXT)", "coalesce($0, 1)"}),
        Column(aliases));
  }

  std::string Condition(const Texts& left, const Texts& right) {
    const int choice = random_.Below(100);
    if (choice < 25) {
      const std::string first = Condition(left, right);
      return absl::Substitute("($0 $1 $2)", first, choice < 15 ? "AND" : "OR",
                              Condition(right, left));
    }
    const std::string operand = Operand(right);
    if (choice < 32)
      return operand +
             random_.OneOf<Text>({" IS NULL", " IS NOT NULL", " IN (1, 'a')"});
    const std::string other = choice < 45 ? Value() : Operand(left);
    return absl::StrCat(
        operand,
        random_.OneOf<Text>({" = ", " = ", " = ", " = ", " IS ", " < "}),
        other);
  }

  std::string Source() {
    const std::string alias = absl::StrCat("s", aliases_.size());
    const int table = random_.Below(kTables);
    aliases_.push_back(alias);
    if (random_.Percent(70)) {
      streams_.push_back({alias, table});
      return absl::StrCat("t", table, " ", alias);
    }
    streams_.push_back({alias + " a", table});
    if (random_.Percent(30)) {
      streams_.push_back({alias + " b", 0});
      return absl::Substitute(
          "(SELECT a.i, b.t, a.n, b.x FROM t$0 a $1 t0 b ON b.i = a.i) $2",
          table, random_.OneOf<Text>({"JOIN", "LEFT JOIN"}), alias);
    }
    return absl::Substitute(
        random_.OneOf<Text>(
            {"(SELECT * FROM t$0 a WHERE i > 0) $1",
             "(SELECT i, t, n, coalesce(x, 2) AS x FROM t$0 a) $1",
             "(SELECT i, t, count(*) AS n, 1 AS x FROM t$0 a GROUP BY i, t) "
             "$1"}),
        table, alias);
  }

  std::string Joins(int count) {
    if (count == 1) return Source();
    const int right_count = count > 2 && random_.Percent(25) ? 2 : 1;
    const auto first = std::ssize(aliases_);
    const std::string left = Joins(count - right_count);
    const auto middle = std::ssize(aliases_);
    const std::string right = Joins(right_count);
    const bool modern =
        sqlite3_libversion_number() >= 3'039'000 && random_.Percent(25);
    const Text join = modern
                          ? random_.OneOf<Text>({"RIGHT JOIN", "FULL JOIN"})
                          : random_.OneOf<Text>({"JOIN", "JOIN", "LEFT JOIN"});
    return absl::Substitute(
        right_count > 1 ? "$0 $1 ($2) ON $3" : "$0 $1 $2 ON $3", left, join,
        right,
        Condition({aliases_.begin() + first, aliases_.begin() + middle},
                  {aliases_.begin() + middle, aliases_.end()}));
  }

  std::string Access(const Stream& stream) {
    const std::string index =
        absl::StrCat("t", stream.table, random_.OneOf<Text>({"i", "t", "n"}));
    if (random_.Percent(70)) return "NATURAL";
    return random_.Percent(50) ? "ORDER " + index
                               : absl::StrCat("INDEX (", index, ")");
  }

  std::string Group(const std::vector<Stream>& streams) {
    if (streams.size() == 1)
      return absl::StrCat(streams[0].name, " ", Access(streams[0]));
    Texts inputs;
    for (auto next = streams.begin(); next != streams.end();) {
      const auto most = std::min(streams.end() - next, std::ssize(streams) - 1);
      const auto end =
          next + (random_.Percent(60)
                      ? 1
                      : random_.Between(1, static_cast<int>(most)));
      inputs.push_back(Group({next, end}));
      next = end;
    }
    return absl::StrCat(random_.OneOf<Text>({"JOIN", "HASH", "MERGE"}), " (",
                        absl::StrJoin(inputs, ", "), ")");
  }

  Random& random_;
  Texts aliases_;
  std::vector<Stream> streams_;
};

void Fill(Connection& db, Connection& ordinary, Random& random) {
  for (int table = 0; table < kTables; ++table) {
    std::string script = absl::Substitute(
        "CREATE TABLE t$0 (i INTEGER, t TEXT, n TEXT COLLATE NOCASE, x);",
        table);
    const std::string indices = absl::Substitute(
        "CREATE INDEX t$0i ON t$0 (i); CREATE INDEX t$0t ON t$0 (t); CREATE "
        "INDEX t$0n ON t$0 (n);",
        table);
    JoinGenerator values(random);
    for (int rows = random.Below(9); rows > 0; --rows) {
      absl::SubstituteAndAppend(
          &script, "INSERT INTO t$0 VALUES ($1, $2, $3, $4);", table,
          values.Value(), values.Value(), values.Value(), values.Value());
    }
    ordinary.Query(script);
    script += indices;
    db.Query(table + 1 < kTables
                 ? absl::StrCat("SELECT firecrest_exec(", Quote(script), ")")
                 : script);
  }
}

Rows Sorted(Rows rows) {
  std::ranges::sort(rows);
  return rows;
}

// The order, methods and accesses of a plan.
std::string Streams(const Result& plan) {
  return absl::StrReplaceAll(plan.rows[0],
                             {{"SORT ", ""}, {"(", ""}, {")", ""}});
}

// SQLite may choose what it cannot be told to do: see docs/plans.md.
bool CannotBeTold(absl::string_view query, absl::string_view plan,
                  absl::string_view refusal) {
  const auto has = [query](Text words) {
    return absl::StrContains(query, words);
  };
  // SQLite read the stream once for each branch of an OR.
  const bool branches =
      has(" OR ") &&
      absl::StrContains(refusal, "serves no predicate at this place");
  const bool optional_join =
      (has("LEFT JOIN (") || has("RIGHT")) &&
      (has(" t0 b ON ") || absl::StrContains(refusal, "needs an equality"));
  const bool past_buffer = absl::StrContains(plan, "HASH") &&
                           absl::StrContains(refusal, "serves no predicate");
  return branches || optional_join || past_buffer ||
         absl::StrContains(plan, ", T3") || has("FULL") || has("GROUP BY");
}

int Setting(const char* name, int otherwise) {
  const char* value = std::getenv(name);
  return value == nullptr ? otherwise : std::stoi(value);
}

// Returns how many random plans were accepted.
int CheckQuery(Connection& db, Connection& ordinary, Random& random) {
  JoinGenerator generator(random);
  const std::string query = generator.Query();
  SCOPED_TRACE(query);
  const Result oracle = ordinary.Run(query);
  EXPECT_EQ(oracle.error, "");
  const auto call = [&](Text function, const std::string& plan) {
    return db.Run(absl::Substitute("SELECT $0($1, $2)", function, Quote(query),
                                   Quote(plan)));
  };
  const auto check = [&](const std::string& plan) {
    SCOPED_TRACE(plan);
    const Result lowered = call("plan_sql", plan);
    if (!lowered.ok()) return lowered.error;
    const Result result = db.Run(lowered.rows[0]);
    EXPECT_TRUE(result.ok() &&
                Sorted(result.literals) == Sorted(oracle.literals))
        << plan << "\n"
        << lowered.rows[0] << "\n"
        << result.error;
    const Result printed = call("plan_of", plan);
    const Result again =
        printed.ok() ? call("plan_of", printed.rows[0]) : printed;
    if (plan.empty() && printed.ok() && !again.ok() &&
        CannotBeTold(query, printed.rows[0], again.error)) {
      return std::string();
    }
    // No plan can demand or forbid a sort, and a forced access may need one.
    const bool regrouped = plan.empty() && absl::StrContains(query, "GROUP BY");
    EXPECT_TRUE(again.ok() &&
                (again.rows == printed.rows ||
                 (regrouped && Streams(again) == Streams(printed))))
        << absl::StrJoin(printed.rows, "") << "\n"
        << absl::StrJoin(again.rows, "") << again.error;
    if (plan.empty() && again.ok()) {
      EXPECT_TRUE(
          Sorted(db.Run(call("plan_sql", printed.rows[0]).rows[0]).literals) ==
          Sorted(oracle.literals))
          << printed.rows[0];
    }
    return std::string();
  };
  EXPECT_EQ(check(""), "");
  int accepted = 0;
  for (int i = 0; i < 4; ++i) {
    const std::string plan = generator.Plan();
    const std::string refusal = check(plan);
    accepted += refusal.empty() ? 1 : 0;
    // SQLite's complaints would mean that the lowered text was wrong.
    EXPECT_FALSE(absl::StrContains(refusal, "no such") ||
                 absl::StrContains(refusal, "syntax"))
        << plan << "\n"
        << refusal;
  }
  for (const Text format : {"analyze", "rel"})
    EXPECT_EQ(call("plan_explain", format).error, "");
  return accepted;
}

TEST(PlannedJoins, GiveTheRowsOfOrdinaryTables) {
  constexpr int kQueriesPerSeed = 50;
  const int queries = Setting("FIRECREST_JOINS", 300);
  int accepted = 0;
  for (int done = 0, seed = Setting("FIRECREST_SEED", 1); done < queries;
       ++seed) {
    SCOPED_TRACE(absl::StrCat("FIRECREST_SEED=", seed));
    Random random(seed);
    Connection db;
    Connection ordinary = Connection::Ordinary();
    ordinary.Query("PRAGMA automatic_index = OFF");
    Fill(db, ordinary, random);
    for (int i = 0; i < kQueriesPerSeed; ++i, ++done)
      accepted += CheckQuery(db, ordinary, random);
  }
  EXPECT_GT(accepted, queries);
}

}  // namespace
}  // namespace firecrest::test
