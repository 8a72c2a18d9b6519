// Changes that no trigger hears of are found by firecrest_check().

#include <string>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"

namespace firecrest::test {
namespace {

class UnseenChange : public testing::Test {
 protected:
  UnseenChange() {
    db_.Query(
        "CREATE TABLE t(id INTEGER PRIMARY KEY, data BLOB);"
        "INSERT INTO t VALUES (1, x'00'), (2, x'00'); SELECT "
        "firecrest_mirror('t')");
  }

  void ExpectFoundAndMended() {
    EXPECT_THAT(db_.Value("SELECT firecrest_check()"),
                testing::HasSubstr("mirror of t: it differs from t in row 2"));
    db_.Query("SELECT firecrest_unmirror('t'); SELECT firecrest_mirror('t')");
    EXPECT_EQ(db_.Value("SELECT firecrest_check()"), "ok");
  }

  Connection db_;
};

TEST_F(UnseenChange, ABlobIsWrittenInPlace) {
  sqlite3_blob* blob = nullptr;
  ASSERT_EQ(sqlite3_blob_open(db_.handle(), "main", "t", "data", 2, /*flags=*/1,
                              &blob),
            SQLITE_OK);
  EXPECT_EQ(sqlite3_blob_write(blob, "x", 1, 0), SQLITE_OK);
  EXPECT_EQ(sqlite3_blob_close(blob), SQLITE_OK);
  ExpectFoundAndMended();
}

TEST_F(UnseenChange, TriggersAreSwitchedOff) {
  sqlite3_db_config(db_.handle(), SQLITE_DBCONFIG_ENABLE_TRIGGER, 0, nullptr);
  db_.Query("UPDATE t SET data = 7 WHERE id = 2");
  sqlite3_db_config(db_.handle(), SQLITE_DBCONFIG_ENABLE_TRIGGER, 1, nullptr);
  ExpectFoundAndMended();
}

}  // namespace

}  // namespace firecrest::test
