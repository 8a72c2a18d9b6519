// An application lowers SQLite's limits to bound the SQL that its users write.
// A text whose size is fixed by us is not held to them.

#ifndef FIRECREST_EXT_HOST_LIFTED_LIMIT_H_
#define FIRECREST_EXT_HOST_LIFTED_LIMIT_H_

#include <limits>

#include "ext/host/sqlite.h"

namespace firecrest::ext {

// While it lives, the limit is the highest that this SQLite was built for.
class LiftedLimit {
 public:
  LiftedLimit(sqlite3* db, int limit)
      : db_(db),
        limit_(limit),
        value_(sqlite3_limit(db, limit, std::numeric_limits<int>::max())) {}
  ~LiftedLimit() { sqlite3_limit(db_, limit_, value_); }
  LiftedLimit(const LiftedLimit&) = delete;
  LiftedLimit& operator=(const LiftedLimit&) = delete;

 private:
  sqlite3* db_;
  int limit_;
  int value_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_HOST_LIFTED_LIMIT_H_
