// group_concat() and the JSON aggregates, whose values must come in the order
// in which SQLite's own plan meets them.

#include <string>

#include "absl/strings/substitute.h"
#include "tests/ext/mirrored_twins.h"

namespace firecrest::test {
namespace {

class Lists : public MirroredTwins {
 protected:
  std::string List() {
    const bool can_order = sqlite3_libversion_number() >= 3'044'000;
    const std::string value =
        random_.OneOf({"i.id", "i.name", "i.mixed", "i.price", "i.day / 2.0"});
    const std::string order =
        can_order && random_.Percent(30)
            ? random_.OneOf({" ORDER BY i.day DESC",
                             " ORDER BY i.name, i.price",
                             " ORDER BY i.mixed NULLS LAST"})
            : "";
    return absl::Substitute(
               random_.OneOf(
                   {"group_concat($0$1)", "group_concat($0, '; '$1)",
                    "group_concat($0, NULL$1)", "group_concat(DISTINCT $0)",
                    "json_group_array($0$1)", "json_group_array(DISTINCT $0)",
                    "json_group_object(i.name, $0$1)",
                    "json_group_array(json_object('a', $0, 'b', i.id)$1)",
                    "json_group_array(json_array($0, json('[1]'))$1)",
                    "json_group_array(json(i.id)$1)"}),
               value, order) +
           (random_.Percent(15) ? " FILTER (WHERE i.price % 5 = 0)" : "");
  }

  std::string Condition() {
    return random_.OneOf({"1", "i.price > 95", "i.price IN (3, 70, 9)",
                          "i.day = 7", "i.day IN (9, 2)", "i.owner < 9",
                          "i.id < 500", "i.mixed > 3", "i.price < 0"});
  }
};

TEST_F(Lists, HaveTheOrderOfSqlitesPlan) {
  constexpr int kQueries = 250;
  int in_engine = 0;
  for (int i = 0; i < kQueries; ++i) {
    in_engine += static_cast<int>(Agrees(absl::Substitute(
        random_.OneOf(
            {"SELECT $0 FROM item i WHERE $1",
             "SELECT owner, $0 FROM item i WHERE $1 GROUP BY 1 ORDER BY 1",
             "SELECT owner, $0 FROM item i WHERE $1 GROUP BY 1 ORDER BY 1 DESC",
             "SELECT price, $0 FROM item i WHERE $1 GROUP BY 1 ORDER BY 1",
             "SELECT id % 3, $0 FROM item i WHERE $1 GROUP BY 1 ORDER BY 1",
             "SELECT land, $0 FROM owner JOIN item i ON i.owner = owner.id "
             "WHERE $1 GROUP BY 1 ORDER BY 1",
             "SELECT o.id, $0 FROM owner o LEFT JOIN item i ON i.owner = o.id "
             "AND $1 GROUP BY 1 ORDER BY 1",
             "SELECT id, (SELECT $0 FROM item i WHERE i.owner = o.id AND $1) "
             "FROM owner o ORDER BY 1"}),
        List(), Condition())));
  }
  EXPECT_GT(in_engine, kQueries * 3 / 4);
}

TEST_F(Lists, AreLeftToSqliteWhereItsOrderIsNotKnown) {
  EXPECT_FALSE(
      Agrees("SELECT group_concat(id) FROM item WHERE price = 3 OR owner = 9"));
}

TEST_F(Lists, KeepTheOrderOfADerivedTable) {
  Agrees(
      "SELECT day, group_concat(id) FROM (SELECT * FROM item ORDER BY price, "
      "id "
      "DESC) GROUP BY day");
}

TEST_F(Lists, HaveTheErrorsOfSqlite) {
  Agrees("SELECT json_group_array(zeroblob(id % 3)) FROM item");
  Agrees("SELECT json_group_object(day, id) FROM item WHERE id < 99");
  for (Connection* db : {&db_, &ordinary_})
    sqlite3_limit(db->handle(), SQLITE_LIMIT_LENGTH, 5000);
  EXPECT_FALSE(Agrees("SELECT group_concat(id) > '' FROM item"));
}

TEST_F(Lists, Spill) {
  db_.Query("SELECT firecrest_config('work_mib', 1)");
  EXPECT_THAT(ExpectInEngine("SELECT day, group_concat(printf('%300d', id)) "
                             "FROM item GROUP BY day"),
              testing::HasSubstr("Hash Aggregate (spilled)"));
}

}  // namespace
}  // namespace firecrest::test
