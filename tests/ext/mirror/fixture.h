// A mirrored table, for the tests of what its host does around it.

#ifndef FIRECREST_TESTS_EXT_MIRROR_FIXTURE_H_
#define FIRECREST_TESTS_EXT_MIRROR_FIXTURE_H_

#include <cstdlib>
#include <filesystem>
#include <string>

#include "absl/strings/str_cat.h"
#include "ext/firecrest.h"
#include "gtest/gtest.h"
#include "tests/support/connection.h"
#include "tests/support/hosting.h"
#include "tests/support/temp_directory.h"

namespace firecrest::test {

// A number from the environment.
inline int Setting(const char* name, int by_default) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::stoi(text) : by_default;
}

// Runs one statement as a client would.
inline Result ThroughFrontDoor(Connection& db, const std::string& sql) {
  sqlite3_stmt* handle = nullptr;
  firecrest_prepare(db.handle(), sql.c_str(), -1, &handle, nullptr);
  return handle != nullptr ? Drain(Statement(handle).get())
                           : LastError(db.handle());
}

// Returns the path of a private copy of a file in tests/fixtures.
inline std::string CopyFixture(const std::string& name,
                               const TempDirectory& directory) {
  std::string path = directory.File(name);
  std::filesystem::copy_file(FIRECREST_SOURCE_DIR "/tests/fixtures/" + name,
                             path);
  return path;
}

// Makes and mirrors t, whose rows all have `value` in v.
inline void MakeMirroredTable(Connection& db, int rows, int value = 1) {
  db.Query(
      absl::StrCat("PRAGMA synchronous = OFF;"
                   "CREATE TABLE t(id INTEGER PRIMARY KEY, code UNIQUE, v);",
                   Counting(rows), "INSERT INTO t SELECT i, i, ", value,
                   " FROM n; SELECT firecrest_mirror('t'), "
                   "firecrest_config('block_rows', 0)"));
}

class MirroredTable : public testing::Test {
 protected:
  static constexpr int kRows = 3000;

  MirroredTable() { MakeMirroredTable(db_, kRows); }

  std::string State() {
    return db_.Value("SELECT state FROM firecrest_mirrors");
  }
  std::string Pending() {
    return db_.Value("SELECT pending FROM firecrest_mirrors");
  }
  Rows SumByFrontDoor() {
    return ThroughFrontDoor(db_, "SELECT sum(v) FROM t").rows;
  }

  TempDirectory directory_;
  const std::string path_ = directory_.File("test.db");
  Connection db_{path_};
};

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_EXT_MIRROR_FIXTURE_H_
