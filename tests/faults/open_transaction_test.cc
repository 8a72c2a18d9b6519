// What the database holds of a transaction that is still open.

#include "absl/strings/str_cat.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/hosting.h"

namespace firecrest::test {
namespace {

class OpenTransactionTest : public testing::Test {
 protected:
  OpenTransactionTest() {
    db_.Query("CREATE VIRTUAL TABLE t USING firecrest(a, INDEX ia (a))");
  }

  void InsertSingly(int rows) {
    for (int i = 0; i < rows; ++i) db_.Query("INSERT INTO t VALUES (1)");
  }

  std::string Serialized() {
    Connection copy;
    Deserialize(copy, Serialize(db_));
    return copy.Value("SELECT count(*), firecrest_check() FROM t");
  }

  Connection db_;
};

TEST_F(OpenTransactionTest, AnImageHasTheFirstFourWrites) {
  for (const char* begin : {"BEGIN", "SAVEPOINT p"}) {
    for (const char* insert :
         {"INSERT INTO t VALUES (1)", "INSERT INTO t VALUES (1), (2), (3)"}) {
      db_.Query(begin);
      for (int i = 0; i < 4; ++i) {
        db_.Query(insert);
        EXPECT_EQ(Serialized(), db_.Value("SELECT count(*), 'ok' FROM t"));
      }
      db_.Query("ROLLBACK");
    }
  }
}

TEST_F(OpenTransactionTest, ASavepointBringsAnImageUpToDate) {
  db_.Query("BEGIN");
  InsertSingly(500);
  EXPECT_LT(std::stoi(db_.Value("SELECT pages_written FROM firecrest_stats")),
            30);
  db_.Query("SAVEPOINT s; RELEASE s");
  EXPECT_EQ(Serialized(), "500|ok");
}

TEST_F(OpenTransactionTest, CommitKeepsAnotherTablesChangeCount) {
  constexpr int kRows = 5000;
  db_.Query("CREATE TABLE o(x)");
  const auto rows_written_by_commit = [&](int inserts) {
    db_.Query(Counting(kRows) + "INSERT INTO o SELECT i FROM n; BEGIN");
    InsertSingly(inserts);
    db_.Query("DELETE FROM o WHERE x > 0");
    const int before = sqlite3_total_changes(db_.handle());
    db_.Query("COMMIT");
    EXPECT_EQ(sqlite3_changes(db_.handle()), kRows);
    return sqlite3_total_changes(db_.handle()) - before;
  };
  EXPECT_EQ(rows_written_by_commit(3), 0);
  rows_written_by_commit(100);
  EXPECT_EQ(db_.Value("SELECT count(*), firecrest_check() FROM t"), "103|ok");
}

}  // namespace
}  // namespace firecrest::test
