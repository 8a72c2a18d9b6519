// What would make a statement faster. Nothing here writes, or runs the
// statement.

#ifndef FIRECREST_EXT_ADVICE_ADVICE_H_
#define FIRECREST_EXT_ADVICE_ADVICE_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ext/state/connection.h"

namespace firecrest::ext {

struct Advice {
  // In the order in which it is best followed.
  enum class Kind : uint8_t { kIndex, kAnalyze, kMirror, kRefresh, kUnmirror };

  Kind kind = Kind::kIndex;
  std::string sql;     // One statement.
  std::string reason;  // It has none of the statement's values.
};

// `values` are those of the first parameters, as a blob of operands.
absl::StatusOr<std::vector<Advice>> Advise(Connection& connection,
                                           absl::string_view statement,
                                           absl::string_view values);

// "SELECT function('table')".
std::string CallOn(absl::string_view function, const TableName& table);

// The tables of the main database that lack a mirror and are big enough to
// gain.
absl::StatusOr<std::vector<TableName>> TablesWorthAMirror(
    Connection& connection);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ADVICE_ADVICE_H_
