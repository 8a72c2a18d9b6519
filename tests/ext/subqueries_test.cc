// Correlated subqueries as joins, and the queries and virtual tables that
// SQLite runs for the engine.

#include <string>

#include "absl/strings/substitute.h"
#include "tests/ext/mirrored_twins.h"

namespace firecrest::test {
namespace {

using Subqueries = MirroredTwins;
using HostInputs = MirroredTwins;

TEST_F(Subqueries, GiveTheFirstRowThatSqliteWould) {
  for (int i = 0; i < 120; ++i) {
    ExpectWithoutSqlite(absl::Substitute(
        "SELECT id, (SELECT $0 FROM item i WHERE $1$2$3) FROM owner o ORDER BY "
        "id",
        random_.OneOf({"id", "name", "coalesce(mixed, o.land)"}),
        random_.OneOf({"i.owner = o.id", "i.price = o.rank",
                       "o.id = i.owner AND i.day = o.rank",
                       "i.mixed = o.rank AND i.id % 3",
                       "i.owner = o.id AND o.rank > 5"}),
        random_.OneOf({"", " ORDER BY day", " ORDER BY day DESC",
                       " ORDER BY name DESC", " ORDER BY price, id DESC"}),
        random_.OneOf({"", " LIMIT 1", " LIMIT 1 OFFSET 2", " LIMIT 0",
                       " LIMIT '2' OFFSET -1", " LIMIT -1 OFFSET 1 + 30"})));
  }
}

TEST_F(Subqueries, MayBeMentionedAgainByAnAlias) {
  int in_engine = 0;
  for (const char* test :
       {"EXISTS (SELECT 1 FROM item WHERE owner = o.id AND price = o.rank)",
        "NOT EXISTS (SELECT 1 FROM item WHERE owner = o.id AND day = o.rank)",
        "rank IN (SELECT mixed FROM item WHERE owner = o.id)",
        "rank NOT IN (SELECT day FROM item WHERE id < 9)",
        "NOT rank IN (SELECT day FROM item WHERE id < 9)",
        "(SELECT max(day) FROM item WHERE owner = o.id) > rank"}) {
    for (const char* rest :
         {"WHERE r", "WHERE NOT r", "WHERE r AND r", "WHERE r AND NOT r",
          "WHERE r OR id % 2", "WHERE (r OR id % 2) AND r",
          "WHERE r AND (r OR id % 2) ORDER BY r, id", "WHERE r GROUP BY r, id",
          "WHERE EXISTS (SELECT 1 FROM item x WHERE x.id = o.id AND r)",
          "WHERE r AND EXISTS (SELECT 1 FROM item x WHERE x.id = o.id AND r)",
          "WHERE (SELECT count(*) FROM item x WHERE x.owner = o.id AND r)",
          "WHERE r IN (SELECT x.day FROM item x WHERE x.owner = o.id)",
          "LEFT JOIN (SELECT 1 AS one) ON r WHERE r",
          "JOIN (SELECT 1 AS one) ON r"}) {
      in_engine += Agrees(
          absl::Substitute("SELECT id, $0 AS r FROM owner o $1", test, rest));
    }
  }
  EXPECT_GT(in_engine, 50);
}

TEST_F(Subqueries, LimitAndGroupTheRowsOfEachOuterRow) {
  for (const char* query :
       {"SELECT id FROM item a WHERE id IN (SELECT id FROM item b WHERE "
        "b.owner = a.owner ORDER BY price DESC, id LIMIT 3)",
        "SELECT id FROM owner o WHERE EXISTS (SELECT 1 FROM item WHERE owner "
        "= o.id GROUP BY day HAVING count(*) > 4)",
        "SELECT id, (SELECT day FROM item WHERE owner = o.id GROUP BY day "
        "ORDER BY sum(price) DESC, day LIMIT 1) FROM owner o",
        "SELECT id, (SELECT count(*) FROM (SELECT DISTINCT day FROM item "
        "WHERE owner = o.id)) FROM owner o",
        "SELECT id, (SELECT sum(price) FROM (SELECT price FROM item WHERE "
        "owner = o.id ORDER BY id DESC LIMIT 5 OFFSET 1)) FROM owner o",
        "SELECT id, (SELECT max(step) FROM (SELECT price - lag(price) OVER "
        "(ORDER BY id) AS step FROM item WHERE owner = o.id)) FROM owner o",
        "SELECT id FROM item WHERE (owner, price) IN (SELECT owner, "
        "max(price) FROM item GROUP BY owner)"})
    ExpectWithoutSqlite(query);
}

TEST_F(Subqueries, WithAnInequalityKeepOneRowForEachKey) {
  for (int i = 0; i < 30; ++i) {
    EXPECT_THAT(
        ExpectInEngine(absl::Substitute(
            "SELECT id FROM item a WHERE $0 (SELECT 1 FROM item b WHERE "
            "+b.owner "
            "= a.owner AND $1.$3 $2 $4.$3)",
            random_.OneOf({"EXISTS", "NOT EXISTS", "id < 9 OR NOT EXISTS"}),
            i % 2 == 0 ? "a" : "b", random_.OneOf({"<", "<=", ">", ">="}),
            random_.OneOf({"day", "name", "mixed"}), i % 2 == 0 ? "b" : "a")),
        testing::HasSubstr("Hash Aggregate"));
  }
}

TEST_F(Subqueries, OfAnInAreNullWhereAMatchIsInDoubt) {
  for (const char* test :
       {"rank IN", "rank NOT IN", "(rank, id % 101) NOT IN"}) {
    const std::string in = absl::Substitute(
        "$0 (SELECT day$1 FROM item WHERE owner = o.id AND id < 900)", test,
        test[0] == '(' ? ", price + 0" : "");
    ExpectWithoutSqlite("SELECT id, " + in + " FROM owner o");
    ExpectWithoutSqlite("SELECT id FROM owner o WHERE id = 7 OR " + in);
  }
}

TEST_F(Subqueries, OfANotInAreAntiJoinsThatHeedNulls) {
  for (const char* rows : {"day > 9", "id < 900", "id < 0"})
    EXPECT_THAT(ExpectInEngine(absl::StrCat(
                    "SELECT id FROM owner WHERE rank NOT IN (SELECT day FROM "
                    "item WHERE ",
                    rows, ")")),
                testing::HasSubstr("(anti)"));
}

// Such keys index an array by their stride, also after they have spilled.
TEST_F(Subqueries, MatchKeysThatAreMultiples) {
  for (int i = 0; i < 30; ++i) {
    db_.Query(absl::StrCat("SELECT firecrest_config('work_mib', ", i % 2, ")"));
    ExpectWithoutSqlite(absl::Substitute(
        "SELECT count(*), sum(id) FROM item WHERE (id - 2000) * $0 IN (SELECT "
        "(id - 1000) * $1 FROM item)",
        random_.OneOf({"1", "31", "1000", "500.0", "3000000000000000"}),
        random_.OneOf({"6", "31", "1024", "1000", "3000000000000000"})));
  }
}

TEST_F(Subqueries, HaveTheErrorOfABadLimit) {
  EXPECT_FALSE(
      Agrees("SELECT (SELECT id FROM item WHERE owner = o.id LIMIT 'x') FROM "
             "owner o"));
}

TEST_F(HostInputs, AreRecursiveTablesValuesAndFunctions) {
  for (const char* query :
       {"WITH RECURSIVE days(n) AS (SELECT 0 UNION ALL SELECT n + 1 FROM days "
        "WHERE n < 30) SELECT n, count(id) FROM days LEFT JOIN item ON day = "
        "n GROUP BY n",
        "WITH RECURSIVE seed AS (SELECT 5 AS id), up(id) AS (SELECT id FROM "
        "seed UNION SELECT rank FROM owner JOIN up USING (id)) SELECT "
        "sum(price) FROM item WHERE owner IN (SELECT id FROM up)",
        "SELECT column2, sum(price) FROM (VALUES (1, 'a'), (9, 'b')) JOIN "
        "item ON owner = column1 GROUP BY 1",
        "SELECT count(*) FROM item WHERE day IN (SELECT value FROM "
        "json_each('[1, 2, \"7\", null]'))",
        "SELECT j.key, max(price) FROM json_each('{\"a\": 3, \"b\": 4}') j "
        "JOIN item ON day = j.value GROUP BY 1",
        "SELECT count(*) FROM item WHERE price > (SELECT count(*) FROM "
        "pragma_table_info('owner') a, json_each(a.cid + 1))"})
    EXPECT_THAT(ExpectInEngine(query), testing::HasSubstr("Read By SQLite"));
}

TEST_F(HostInputs, AreFullTextSearches) {
  if (db_.Value("SELECT sqlite_compileoption_used('ENABLE_FTS5')") != "1")
    GTEST_SKIP() << "this SQLite has no FTS5";
  OnBoth(
      "CREATE VIRTUAL TABLE words USING fts5(body); INSERT INTO words(rowid, "
      "body) SELECT id, printf('p%d d%d', price, day) FROM item");
  for (const char* query :
       {"SELECT day, count(*) FROM item WHERE id IN (SELECT rowid FROM words "
        "WHERE words MATCH 'p1*') GROUP BY day",
        "SELECT owner, min(words.rank), count(body) FROM words JOIN item ON "
        "id = words.rowid WHERE words MATCH 'd7' GROUP BY owner",
        "SELECT sum(price) FROM words('d3') JOIN item ON id = words.rowid",
        "SELECT sum(price), min(score) FROM item JOIN (SELECT rowid AS hit, "
        "bm25(words) AS score FROM words WHERE words MATCH 'p2*' ORDER BY "
        "score, hit LIMIT 20) ON id = hit"})
    EXPECT_THAT(ExpectInEngine(query), testing::HasSubstr("Read By SQLite"));
  EXPECT_FALSE(Agrees(
      "SELECT count(*) FROM owner JOIN words ON words MATCH 'p' || owner.id"));
  EXPECT_FALSE(
      Agrees("SELECT count(*) FROM item, words WHERE words MATCH '\"' AND "
             "words.rowid = id"));
}

// The engine would read all of it before the first row.
TEST_F(HostInputs, AreNotEndless) {
  EXPECT_FALSE(Agrees(
      "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT "
      "price FROM n CROSS JOIN item ON id = i LIMIT 3"));
}

TEST_F(HostInputs, ReadNothingOfTheQueryAroundThem) {
  Agrees(
      "SELECT count(*) FROM item WHERE 3 IN (SELECT value FROM "
      "json_each(json_array(\"day\", 1)))");
}

}  // namespace
}  // namespace firecrest::test
