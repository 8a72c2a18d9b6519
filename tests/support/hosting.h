// What several tests do to a connection from outside SQL.

#ifndef FIRECREST_TESTS_SUPPORT_HOSTING_H_
#define FIRECREST_TESTS_SUPPORT_HOSTING_H_

#include <algorithm>
#include <stdexcept>
#include <string>

#include "absl/strings/str_cat.h"
#include "tests/support/connection.h"

namespace firecrest::test {

inline constexpr int kSharedCache =
    Connection::kReadWrite | SQLITE_OPEN_SHAREDCACHE;

// Put before a statement, this gives it a table n(i) from 1 to `rows`.
inline std::string Counting(int rows) {
  return absl::StrCat(
      "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n "
      "WHERE i < ",
      rows, ") ");
}

// Empty if the database is locked.
inline std::string Serialize(const Connection& db) {
  sqlite3_int64 size = 0;
  unsigned char* bytes = sqlite3_serialize(db.handle(), "main", &size, 0);
  if (bytes == nullptr) return "";
  std::string image(bytes, bytes + size);
  sqlite3_free(bytes);
  // An image cannot be opened in WAL mode, which these two bytes would ask for.
  image[18] = image[19] = 1;
  return image;
}

inline void Deserialize(const Connection& db, const std::string& image) {
  auto* bytes = static_cast<unsigned char*>(sqlite3_malloc64(image.size()));
  std::ranges::copy(image, bytes);
  if (sqlite3_deserialize(
          db.handle(), "main", bytes, std::ssize(image), std::ssize(image),
          SQLITE_DESERIALIZE_FREEONCLOSE | SQLITE_DESERIALIZE_RESIZEABLE) !=
      SQLITE_OK) {
    throw std::runtime_error(sqlite3_errmsg(db.handle()));
  }
}

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_SUPPORT_HOSTING_H_
