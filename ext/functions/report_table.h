// A read-only table whose rows are listed afresh for each scan.

#ifndef FIRECREST_EXT_FUNCTIONS_REPORT_TABLE_H_
#define FIRECREST_EXT_FUNCTIONS_REPORT_TABLE_H_

#include <functional>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/value.h"
#include "ext/connection.h"

namespace firecrest::ext {

struct ReportRow {
  std::vector<btree::OwnedValue> values;
  // Appends the remaining columns, which are dear, once one of them is read.
  std::function<absl::Status(std::vector<btree::OwnedValue>&)> complete;
};

struct Report {
  const char* name;
  const char* columns;  // As in CREATE TABLE.
  absl::StatusOr<std::vector<ReportRow>> (*list)(Connection&);
};

// `report` has static storage.
absl::Status RegisterReport(Connection& connection, const Report& report);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_FUNCTIONS_REPORT_TABLE_H_
