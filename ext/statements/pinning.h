// Follows the pins of mirrored tables.
//
// A Firecrest table looks its pin up when SQLite plans it. An ordinary table
// cannot, so the pins of a query that reads one become that query's plan.

#ifndef FIRECREST_EXT_STATEMENTS_PINNING_H_
#define FIRECREST_EXT_STATEMENTS_PINNING_H_

#include "absl/status/statusor.h"
#include "ext/state/pins.h"
#include "sql/statement/tree.h"

namespace firecrest::ext {

// `statement` has been resolved, and its plans bound. Returns whether a pin has
// taken hold of it.
absl::StatusOr<bool> ApplyPins(const Pins& pins, sql::Statement& statement);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATEMENTS_PINNING_H_
