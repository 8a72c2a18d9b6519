// Random terms of every kind that SQLite can search by, as branches of an OR
// and as join keys, through plan_sql and against ordinary tables. The plan that
// plan_of prints must be accepted back.
//
// FIRECREST_SEED and FIRECREST_TERMS choose another run, or a longer one.

#include <algorithm>
#include <cstdlib>
#include <set>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/random.h"

namespace firecrest::test {
namespace {

class TermWriter {
 public:
  explicit TermWriter(Random& random) : random_(random) {}

  std::string Literal() {
    return Any({"NULL", "1", "2", "7", "2.0", "2.5", "'1'", "'02'", "'a'",
                "'A'", "'a '", "'ab'", "'a_b'", "'a%'", "'B'", "x'61'"});
  }

  std::string Search() {
    return absl::StrCat("SELECT u.id, t.id FROM u CROSS JOIN t WHERE ",
                        Branch(), " OR ", Branch());
  }

  std::string Join() {
    return Expand(Any({"SELECT t.id, u.id FROM u JOIN t ON ",
                       "SELECT t.id, u.id FROM u LEFT JOIN t ON "}) +
                  Any({"C = U", "U IS C", "(C, C) = (U, U)", "(U, C) IS (C, U)",
                       "C = U AND U = C"}));
  }

 private:
  std::string Any(std::initializer_list<const char*> choices) {
    return random_.OneOf<const char*>(choices);
  }

  std::string Collated(const std::string& operand) {
    if (random_.Percent(85)) return operand;
    return operand + " COLLATE " + Any({"NOCASE", "RTRIM", "BINARY"});
  }

  std::string Column(absl::string_view table) {
    return Collated(
        absl::StrCat(table, ".", Any({"id", "i", "s", "n", "r", "x"})));
  }

  // A capital letter between others that are none stands for an operand.
  std::string Expand(const std::string& form) {
    std::string text;
    const auto in_word = [&form](size_t i) {
      return i < form.size() && absl::ascii_isalpha(form[i]);
    };
    for (size_t i = 0; i < form.size(); ++i) {
      text += in_word(i - 1) || in_word(i + 1) ? form.substr(i, 1)
                                               : Operand(form[i]);
    }
    return text;
  }

  std::string Operand(char letter) {
    switch (letter) {
      case 'C':
        return Column("t");
      case 'U':
        return Column("u");
      case 'W':
        return Column("w");
      case 'V':
        return random_.Percent(70) ? Collated(Literal()) : Column("u");
      case 'O':
        return Any({"=", "=", "IS", "<", "<=", ">", ">="});
      case 'R':
        return Any({"<", "<=", ">", ">="});
      case 'P':
        return Any({"'a%'", "'A_'", "'a!_%'", "'a!%'", "'!a%'", "'ab'", "'a*'",
                    "'0%'", "'a%%'", "'a__'"});
      case 'E':
        return Any({"'!'", "'!'", "'%'", "'_'", "'a'"});
      default:
        return {letter};
    }
  }

  // No subquery lends a collation to an equality of rows: on ordinary tables
  // too, the answer then depends on the plan.
  std::string Term() {
    return Expand(Any({"C O V",
                       "V O C",
                       "C IS NULL",
                       "C BETWEEN V AND V",
                       "V BETWEEN C AND C",
                       "C IN (V)",
                       "C IN (V, V, V)",
                       "C IN (SELECT W FROM w)",
                       "C IN ((SELECT W FROM w))",
                       "C IN one",
                       "C IN (SELECT W FROM w WHERE w.id > u.id)",
                       "C O (SELECT W FROM w WHERE w.id = 2)",
                       "(C, C) O (V, V)",
                       "(V, V) O (C, C)",
                       "(C, V) = (V, C)",
                       "(C, C) BETWEEN (V, V) AND (V, V)",
                       "(C, C) IN (SELECT W, W FROM w)",
                       "(C, C) IN ((1, 'a'), (2, 'A'))",
                       "(C, C) IN (VALUES ('a', 1), ('1', 2))",
                       "(C, C) R (SELECT W, W FROM w WHERE w.id = 2)",
                       "(C, C) = (SELECT w.s, w.x FROM w WHERE w.id = 2)",
                       "(SELECT W, W FROM w WHERE w.id = 3) R (C, C)",
                       "C LIKE P",
                       "C LIKE P ESCAPE E",
                       "C GLOB P",
                       "like(P, C)",
                       "like(P, C, E)",
                       "glob(P, C)",
                       "likely(C O V)",
                       "likelihood(C O V, 0.1)",
                       "(C O V) COLLATE NOCASE"}));
  }

  std::string Branch() {
    const std::string term = Term();
    return random_.Percent(70) ? term
                               : absl::StrCat("(", term, " AND ", Term(), ")");
  }

  Random& random_;
};

class TermRun {
 public:
  explicit TermRun(int seed) : random_(seed), writer_(random_) {
    std::string script = Table("t", 60) + Table("u", 3);
    const std::string plain =
        Table("w", 4) + "CREATE TABLE one AS SELECT x FROM w;";
    ordinary_.Query("PRAGMA automatic_index = OFF;" + script + plain);
    for (const char* column : {"i", "s", "n", "r", "x"}) {
      absl::SubstituteAndAppend(&script, "CREATE INDEX t$0 ON t($0);", column);
    }
    db_.Query(
        absl::StrCat("SELECT firecrest_exec(", Quote(script), ");", plain));
  }

  // Returns whether indices served an OR.
  bool CheckSearch() {
    const std::string query = writer_.Search();
    SCOPED_TRACE(query);
    EXPECT_EQ(Check(query, ""), "");
    const Result printed =
        db_.Run(absl::StrCat("SELECT plan_of(", Quote(query), ")"));
    EXPECT_EQ(printed.error, "");
    if (!printed.ok()) return false;
    EXPECT_EQ(Check(query, printed.rows[0]), "") << printed.rows[0];
    return CheckIndices(query);
  }

  void CheckJoin() {
    const std::string query = writer_.Join();
    for (const char* plan : {"HASH (u, t)", "MERGE (u, t)"}) {
      EXPECT_EQ(Check(query, plan), "") << query;
    }
  }

 private:
  // Tries any one or two indices on columns that `query` names. Returns whether
  // such a plan was accepted.
  bool CheckIndices(const std::string& query) {
    std::set<std::string> indices;
    for (size_t at = query.find("WHERE");
         (at = query.find("t.", at + 1)) != query.npos;) {
      indices.insert(query.substr(at + 2, 2) == "id"
                         ? "pk_t"
                         : "t" + query.substr(at + 2, 1));
    }
    bool accepted = false;
    for (auto one = indices.begin(); one != indices.end(); ++one) {
      for (auto other = one; other != indices.end(); ++other) {
        const std::string list =
            one == other ? *one : absl::StrCat(*one, ", ", *other);
        accepted |= Check(query, absl::StrCat("JOIN (u, t INDEX (", list, "))"))
                        .empty();
      }
    }
    return accepted;
  }

  std::string Table(const char* name, int rows) {
    std::string script = absl::Substitute(
        "CREATE TABLE $0(id INTEGER PRIMARY KEY, i INT, s TEXT, n TEXT COLLATE "
        "NOCASE, r TEXT COLLATE RTRIM, x);",
        name);
    for (int row = 0; row < rows; ++row) {
      absl::StrAppend(&script, "INSERT INTO ", name, " VALUES (NULL");
      for (int i = 0; i < 5; ++i)
        absl::StrAppend(&script, ", ", writer_.Literal());
      script += ");";
    }
    return script;
  }

  // Returns the refusal, if any.
  std::string Check(const std::string& query, const std::string& plan) {
    const Result lowered = db_.Run(
        absl::Substitute("SELECT plan_sql($0, $1)", Quote(query), Quote(plan)));
    if (!lowered.ok()) return lowered.error;
    Result actual = db_.Run(lowered.rows[0]);
    Result expected = ordinary_.Run(query);
    std::ranges::sort(actual.rows);
    std::ranges::sort(expected.rows);
    EXPECT_TRUE(actual.error == expected.error && actual.rows == expected.rows)
        << actual.rows.size() << " rows for " << expected.rows.size() << " "
        << actual.error << "\n"
        << lowered.rows[0];
    return "";
  }

  Random random_;
  TermWriter writer_;
  Connection db_;
  Connection ordinary_ = Connection::Ordinary();
};

TEST(PlannedTerms, GiveTheRowsOfOrdinaryTables) {
  constexpr int kTermsPerSeed = 50;
  const char* first = std::getenv("FIRECREST_SEED");
  const char* wanted = std::getenv("FIRECREST_TERMS");
  const int count = wanted == nullptr ? 200 : std::stoi(wanted);
  int indexed = 0;
  for (int done = 0, seed = first == nullptr ? 1 : std::stoi(first);
       done < count; ++seed) {
    SCOPED_TRACE(absl::StrCat("FIRECREST_SEED=", seed));
    TermRun run(seed);
    for (int i = 0; i < kTermsPerSeed; ++i, ++done) {
      indexed += run.CheckSearch() ? 1 : 0;
      if (i % 5 == 0) run.CheckJoin();
    }
  }
  EXPECT_GT(indexed, count / 2);
}

}  // namespace
}  // namespace firecrest::test
