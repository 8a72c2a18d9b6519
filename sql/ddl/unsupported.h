// The parts of Firebird that Firecrest does not imitate.

#ifndef FIRECREST_SQL_DDL_UNSUPPORTED_H_
#define FIRECREST_SQL_DDL_UNSUPPORTED_H_

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

namespace firecrest::sql {

// For a statement that has been refused: an error that names such a feature in
// it and what to use instead, or OK if it has none.
absl::Status NameUnsupportedFeature(absl::string_view statement);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_DDL_UNSUPPORTED_H_
