// Whether a statement on ordinary tables is worth compiling for their mirrors.
// Compiling takes as long as SQLite takes to fetch some hundred rows, so a
// statement that an index of the source answers must be told without it.

#ifndef FIRECREST_EXT_STATEMENTS_MIRROR_GAIN_H_
#define FIRECREST_EXT_STATEMENTS_MIRROR_GAIN_H_

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "ext/state/connection.h"
#include "sql/text/glance.h"

namespace firecrest::ext {

// A wrong answer costs time, and changes no result.
absl::StatusOr<bool> MayGainByMirror(Connection& connection,
                                     const sql::Glance& glance,
                                     absl::string_view text);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATEMENTS_MIRROR_GAIN_H_
