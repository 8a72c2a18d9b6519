// Writes lists of any length within SQLite's limits on arguments and depth.
// runtime.h describes the functions.

#ifndef FIRECREST_SQL_LOWERING_CALLS_H_
#define FIRECREST_SQL_LOWERING_CALLS_H_

#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "sql/statement/catalog.h"

namespace firecrest::sql {

// `terms` joined by AND.
std::string AllOf(std::vector<std::string> terms, const Limits& limits);

// The blob of firecrest_operands that holds `values`.
std::string OperandsCall(const std::vector<std::string>& values,
                         const Limits& limits,
                         absl::string_view function = "firecrest_operands");

// The blob of firecrest_key for `values`.
std::string KeyCall(absl::string_view format,
                    const std::vector<std::string>& values,
                    const Limits& limits);

struct BufferQuery {
  absl::string_view method;
  absl::string_view key;
  std::vector<std::string> values;
  std::string tables;  // FROM and WHERE.
};

// The subquery that makes a buffer. If `movable`, its tables are in a derived
// table, which Flatten can move away. The buffer itself cannot pass through
// one.
std::string BufferSubquery(const BufferQuery& query, const Limits& limits,
                           bool movable);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_CALLS_H_
