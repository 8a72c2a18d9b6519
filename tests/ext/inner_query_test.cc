// The queries inside UPDATE, DELETE and CREATE TABLE AS.

#include <string>

#include "absl/strings/substitute.h"
#include "tests/ext/mirrored_twins.h"

namespace firecrest::test {
namespace {

class InnerQuery : public MirroredTwins {
 protected:
  // Each parameter is ten times its number.
  static Result Run(Connection& db, const std::string& sql) {
    const Statement statement = db.Prepare(sql);
    for (int i = sqlite3_bind_parameter_count(statement.get()); i > 0; --i)
      sqlite3_bind_int(statement.get(), i, 10 * i);
    return Drain(statement.get());
  }

  // Returns whether the engine took part.
  bool HasTheSameEffect(const std::string& sql, const std::string& table) {
    const int64_t runs = db_.EngineRuns();
    const Result result = Run(
        db_, db_.Value(absl::Substitute(
                 "SELECT coalesce(firecrest_rewrite($0), $0)", Quote(sql))));
    const bool in_engine = db_.EngineRuns() > runs;
    EXPECT_EQ(Difference(sql, result, Run(ordinary_, sql)), "") << sql;
    for (const std::string& query :
         {"SELECT * FROM " + table,
          "SELECT sql FROM sqlite_schema WHERE name = " + Quote(table)})
      EXPECT_EQ(db_.Run(query).literals, ordinary_.Run(query).literals) << sql;
    EXPECT_EQ(db_.EngineFallbacks(), 0) << sql;
    return in_engine;
  }
};

TEST_F(InnerQuery, FindsTheRowsToChange) {
  for (const char* change :
       {"UPDATE item SET price = price + ? WHERE day > ? AND owner IN (SELECT "
        "owner FROM item GROUP BY 1 HAVING count(*) > ?) RETURNING id + ?",
        "UPDATE item AS a SET day = :d WHERE price > (SELECT avg(price) + :p "
        "FROM item WHERE owner = a.owner) + :d",
        "DELETE FROM main.item WHERE id NOT IN (SELECT max(id) FROM item "
        "GROUP BY owner, day)",
        "DELETE FROM item WHERE(SELECT count(*) FROM owner WHERE rank = day) > "
        "5"}) {
    EXPECT_TRUE(HasTheSameEffect(change, "item")) << change;
    EXPECT_EQ(db_.Value("SELECT changes()"),
              ordinary_.Value("SELECT changes()"));
    ExpectInEngine("SELECT owner, sum(price), sum(day) FROM item GROUP BY 1");
  }
}

TEST_F(InnerQuery, IsLeftAloneWhereRowidsWouldNotTellTheRows) {
  OnBoth(R"(CREATE TABLE keyed(k PRIMARY KEY) WITHOUT ROWID;
            CREATE TABLE hiding(k, _rowid_);
            INSERT INTO keyed VALUES (4), (9); INSERT INTO hiding VALUES (4, 0), (9, 0))");
  for (const char* table : {"keyed", "hiding"})
    EXPECT_FALSE(HasTheSameEffect(
        absl::StrCat("DELETE FROM ", table,
                     " WHERE k IN (SELECT owner FROM item GROUP BY 1)"),
        table));
  EXPECT_FALSE(HasTheSameEffect(
      "UPDATE item SET day = ? WHERE price > ?1 AND owner IN (SELECT max(id) "
      "FROM owner WHERE rank < ?)",
      "item"));
}

TEST_F(InnerQuery, FillsANewTableThatKeepsItsTypes) {
  EXPECT_TRUE(HasTheSameEffect(
      "CREATE TABLE totals AS SELECT owner, land AS \"a, b\", mixed, "
      "sum(price), "
      "CAST(count(*) AS REAL) AS n FROM item JOIN owner ON owner.id = owner "
      "WHERE price > ? GROUP BY 1, 2, 3, typeof(mixed)",
      "totals"));
  HasTheSameEffect(
      "CREATE TEMP TABLE copy AS SELECT * FROM item WHERE price % 7 = 0 ORDER "
      "BY id",
      "copy");
  EXPECT_FALSE(HasTheSameEffect(
      "CREATE TABLE IF NOT EXISTS totals AS SELECT count(*) FROM item",
      "totals"));
  ExpectInEngine("SELECT count(*) FROM item WHERE price > 9");
}

}  // namespace
}  // namespace firecrest::test
