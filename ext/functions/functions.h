// Registration of the SQL functions and tables, a group to a file.

#ifndef FIRECREST_EXT_FUNCTIONS_FUNCTIONS_H_
#define FIRECREST_EXT_FUNCTIONS_FUNCTIONS_H_

#include "absl/status/status.h"
#include "ext/connection.h"

namespace firecrest::ext {

// firecrest_exec.
absl::Status RegisterExec(Connection& connection);

// plan.
absl::Status RegisterPlan(Connection& connection);

// firecrest_check, firecrest_config, firecrest_operands and firecrest_version.
absl::Status RegisterUtilities(Connection& connection);

// firecrest_indices and firecrest_stats.
absl::Status RegisterReports(Connection& connection);

// firecrest_import, firecrest_export, firecrest_mirror and firecrest_unmirror.
absl::Status RegisterAdoption(Connection& connection);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_FUNCTIONS_FUNCTIONS_H_
