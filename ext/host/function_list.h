// The functions that a connection has.

#ifndef FIRECREST_EXT_HOST_FUNCTION_LIST_H_
#define FIRECREST_EXT_HOST_FUNCTION_LIST_H_

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "ext/host/sqlite.h"
#include "sql/statement/catalog.h"

namespace firecrest::ext {

// Firecrest's own window aggregates are registered for this encoding, by which
// they count as built in. They read no text, and SQLite prefers to them any
// function of the same name that an application adds for UTF-8.
inline constexpr int kEncodingOfOwnAggregates = SQLITE_UTF16BE;

class FunctionList {
 public:
  static absl::StatusOr<FunctionList> Read(sqlite3* db);

  // `name` is in upper case.
  sql::FunctionTraits Find(absl::string_view name, int arguments) const;

  // Whether SQLite still picks a function of as many arguments for such a call.
  // This takes a tenth of the time of Read().
  bool StillFinds(sqlite3* db, absl::string_view name, int arguments) const;

 private:
  struct Entry {
    std::string name;
    int arguments;  // Negative for any number.
    sql::FunctionTraits traits;
    bool is_firecrests = false;
  };

  const Entry* Best(absl::string_view name, int arguments) const;

  std::vector<Entry> entries_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_HOST_FUNCTION_LIST_H_
