// Whether a mirror may have missed a change. Other tools alter the schema
// without a word to Firecrest.
//
// Each function gives the reason, or nothing if it finds none.

#ifndef FIRECREST_EXT_STATE_MIRROR_DOUBTS_H_
#define FIRECREST_EXT_STATE_MIRROR_DOUBTS_H_

#include <string>

#include "absl/status/statusor.h"
#include "btree/table/table.h"
#include "ext/state/mirror/mirror.h"

namespace firecrest::ext {

// By the schema alone. Unless it finds the source gone, it describes it in
// `source`.
absl::StatusOr<std::string> DoubtSchema(sqlite3* db, const Mirror& mirror,
                                        const btree::Schema& copy,
                                        SourceTable& source);

// The triggers do not log what REPLACE deletes for the sake of such a key.
bool HasNewUniqueKey(const Mirror& mirror, const SourceTable& source);

// Whether a column has been dropped and added again, which leaves the schema as
// it was. `copy` has caught up with the log.
absl::StatusOr<std::string> DoubtColumns(sqlite3* db, const Mirror& mirror,
                                         const SourceTable& source,
                                         btree::Table& copy,
                                         const btree::Workspace& workspace);

enum class Compared : uint8_t {
  kEnds,  // Their number, and a few at each end.
  kAll,
};

// `copy` has caught up with the log.
absl::StatusOr<std::string> DoubtRows(sqlite3* db, const SourceTable& source,
                                      btree::Table& copy, Compared compared);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_MIRROR_DOUBTS_H_
