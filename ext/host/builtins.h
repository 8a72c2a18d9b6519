// Whether the collations and pattern functions that Firecrest imitates are
// still SQLite's own. An application may replace any of them.

#ifndef FIRECREST_EXT_HOST_BUILTINS_H_
#define FIRECREST_EXT_HOST_BUILTINS_H_

#include <array>
#include <optional>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "btree/value.h"
#include "ext/host/sqlite.h"
#include "ext/host/statement.h"

namespace firecrest::ext {

enum class PatternFunction : uint8_t { kLike, kEscapedLike, kGlob };

// PRAGMA case_sensitive_like replaces nothing. It takes a few microseconds.
absl::StatusOr<bool> IsBuiltIn(sqlite3* db, PatternFunction function);

// Older hosts offer a table on the left of an outer join the LIKE, GLOB, <>,
// IS NOT and IS NOT NULL terms of the ON clause, as if they filtered its rows.
inline bool OffersOnlyFilters() {
  constexpr int kKnownToBeRight = 3'053'000;
  return sqlite3_libversion_number() >= kKnownToBeRight;
}

// SQLite does not say who defined a collation, so each is judged by how it
// orders some sixty telling texts. Connection::collations() makes these; like
// any prepared statement, one belongs to a virtual table or to a single call.
class Collations {
 public:
  explicit Collations(sqlite3* db) : db_(db) {}

  // Looks again if a collation may have been replaced since the last call.
  absl::Status Refresh();

  // `collation`, or kCustom if it was found replaced by the last Refresh().
  btree::Collation InEffect(btree::Collation collation) const;

  // Another whenever Refresh() finds that statements have expired, and for each
  // object.
  int64_t generation() const { return generation_; }

 private:
  absl::Status Judge();

  sqlite3* db_;
  Statement compare_;
  int64_t generation_ = 0;
  std::optional<int> judged_at_;    // How often it had been prepared again.
  std::array<bool, 3> replaced_{};  // BINARY, NOCASE and RTRIM.
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_HOST_BUILTINS_H_
