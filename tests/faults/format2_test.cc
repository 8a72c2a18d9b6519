// A file written under format version 2 stays readable and writable.

#include "gtest/gtest.h"
#include "tests/fixtures/sample.h"

namespace firecrest::test {
namespace {

class Format2 : public testing::Test {
 protected:
  void TearDown() override {
    EXPECT_EQ(db_.Value("SELECT firecrest_check()"), "ok");
  }

  Rows Planned(absl::string_view sql) {
    return db_.Query(db_.Value("SELECT plan_sql(" + Quote(sql) + ")"));
  }

  Connection db_ = OpenCopy(ReadFixture("format2.db"));
};

TEST_F(Format2, KeepsComputedColumnsAndTheirIndices) {
  db_.Query(R"(INSERT INTO f(n, body) VALUES (-3, '{"kind":3}'))");
  EXPECT_EQ(Planned("SELECT twice, odd FROM f WHERE body ->> 'kind' = 3 AND "
                    "n < 10 PLAN (f INDEX (f_kind, f_small)) ORDER BY n"),
            (Rows{"-6|-1", "6|1"}));
}

TEST_F(Format2, KeepsTheNameOfAConstraint) {
  constexpr char kRepeat[] = "INSERT INTO f(n) VALUES (1)";
  EXPECT_EQ(db_.Run(kRepeat).error, "UNIQUE constraint failed: f.n");
  db_.Query("SELECT firecrest_exec('ALTER TABLE f DROP CONSTRAINT f_key')");
  EXPECT_EQ(db_.Run(kRepeat).error, "");
}

TEST_F(Format2, MirrorsGoOnFollowing) {
  db_.Query(
      R"(REPLACE INTO t VALUES (400, 1, '{"kind":77}'); DELETE FROM w WHERE n = 1)");
  EXPECT_EQ(db_.Query("SELECT DISTINCT state FROM firecrest_mirrors"),
            Rows{"current"});
  EXPECT_EQ(Planned("SELECT sum(id) FROM t WHERE body ->> 'kind' = 77 "
                    "PLAN (t INDEX (t_kind))"),
            Rows{"405"});
  EXPECT_EQ(db_.Value("SELECT count(*) FROM m"), "289");
  db_.Query("SELECT firecrest_refresh()");
  EXPECT_EQ(db_.Value("SELECT sum(pending) FROM firecrest_mirrors"), "0");
}

TEST_F(Format2, FollowsItsSavedPlan) {
  EXPECT_EQ(db_.Value("SELECT plan_of('SELECT sum(n) FROM f WHERE n = 7')"),
            "PLAN (F NATURAL)");
}

}  // namespace
}  // namespace firecrest::test
