// Brings mirrors up to date with their sources, whatever other tools have done
// to either. All of it runs inside a savepoint, which the caller undoes on an
// error.

#ifndef FIRECREST_EXT_ADOPTION_REFRESH_H_
#define FIRECREST_EXT_ADOPTION_REFRESH_H_

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/types/span.h"
#include "ext/state/connection.h"
#include "ext/state/mirror/mirror.h"

namespace firecrest::ext {

// Does the least that each needs, and returns the rows written.
//
// | The mirror                                   | Is                       |
// |----------------------------------------------|--------------------------|
// | Has lost its source, or its name and state   | Removed                  |
// | Is in doubt, lacks a column or an index, or  | Made again               |
// | has the triggers of format 2                 |                          |
// | Has triggers for an earlier definition       | Folded, with new ones    |
// | Any other                                    | Folded                   |
absl::StatusOr<int64_t> Refresh(Connection& connection,
                                absl::Span<const Mirror> mirrors);

// Why Refresh() would make it again; empty if it would not.
absl::StatusOr<std::string> WhyToMakeAgain(Connection& connection,
                                           const Mirror& mirror);

// Gives a mirror the triggers that its source calls for now. One that is in
// doubt gets none, and waits for a refresh.
absl::Status RenewTriggers(Connection& connection, const Mirror& mirror);

// After a change of schema, each new connection compares a mirror with its
// source. This spares them that for `change`, which must be one that cannot
// make a mirror differ. It covers the databases that are being written already.
absl::Status VouchingForMirrors(Connection& connection,
                                absl::FunctionRef<absl::Status()> change);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ADOPTION_REFRESH_H_
