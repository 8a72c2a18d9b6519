// A fixture with the same ordinary tables twice: with mirrors, and without
// Firecrest. The engine takes whatever it can.

#ifndef FIRECREST_TESTS_EXT_MIRRORED_TWINS_H_
#define FIRECREST_TESTS_EXT_MIRRORED_TWINS_H_

#include <iostream>
#include <string>

#include "absl/strings/str_cat.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/random.h"
#include "tests/support/twins.h"

namespace firecrest::test {

class MirroredTwins : public testing::Test {
 protected:
  static constexpr int kSeed = 1;

  // Each index has another order than the rowids, and ties. `mixed` has values
  // of all types, and integers beside reals that equal them.
  MirroredTwins() {
    std::cout << "seed " << kSeed << "\n";
    OnBoth(R"(
      CREATE TABLE owner(id INTEGER PRIMARY KEY, land TEXT, rank INT);
      CREATE TABLE item(id INTEGER PRIMARY KEY, owner INT, day INT, price INT,
                        name TEXT COLLATE NOCASE, mixed);
      WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 90)
      INSERT INTO owner SELECT i, 'land' || (i * i % 7), nullif(i * 13 % 17, 3) FROM n;
      WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 4000)
      INSERT INTO item SELECT i, nullif(i * i % 97, 4), nullif(i * 7919 % 23, 5), i * 31 % 101,
        char(65 + i * i % 23 + i % 2 * 32) || substr('"\ é', i % 9),
        CASE i * i % 59 WHEN 4 THEN 0.5 WHEN 9 THEN 3.0 WHEN 16 THEN '' WHEN 25 THEN 'x' || char(10)
          ELSE nullif(i * i % 13, 1) END
      FROM n;
      CREATE INDEX item_owner ON item(owner, day);
      CREATE INDEX item_price ON item(price DESC, name);
      CREATE INDEX item_day ON item(day);
      CREATE INDEX owner_land ON owner(land, rank);
      ANALYZE)");
    db_.Query(
        "SELECT firecrest_mirror('item'), firecrest_mirror('owner'), "
        "firecrest_config('block_rows', 0)");
  }

  void OnBoth(const std::string& script) {
    db_.Query(script);
    ordinary_.Query(script);
  }

  // Compares the rows or the errors. Returns whether the engine gave them.
  bool Agrees(const std::string& query) {
    const int64_t runs = db_.EngineRuns();
    EXPECT_EQ(Difference(query, RunWithPlans(db_, query), ordinary_.Run(query)),
              "")
        << query;
    EXPECT_EQ(db_.EngineFallbacks(), 0) << query;
    return db_.EngineRuns() > runs;
  }

  // The engine must give them. Returns what plan_explain says of the run.
  std::string ExpectInEngine(const std::string& query) {
    EXPECT_TRUE(Agrees(query)) << query;
    return db_.Value(
        absl::StrCat("SELECT plan_explain(", Quote(query), ", 'analyze')"));
  }

  void ExpectWithoutSqlite(const std::string& query) {
    EXPECT_THAT(ExpectInEngine(query),
                testing::Not(testing::HasSubstr("By SQLite")))
        << query;
  }

  Random random_{kSeed};
  Connection db_;
  Connection ordinary_ = Connection::Ordinary();
};

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_EXT_MIRRORED_TWINS_H_
