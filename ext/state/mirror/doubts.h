// Whether a mirror may have missed a change. Other tools alter the schema
// without a word to Firecrest.
//
// A doubt is the reason, in words for the user. It is empty if there is none.

#ifndef FIRECREST_EXT_STATE_MIRROR_DOUBTS_H_
#define FIRECREST_EXT_STATE_MIRROR_DOUBTS_H_

#include <string>

#include "absl/status/statusor.h"
#include "btree/table/table.h"
#include "ext/state/mirror/mirror.h"

namespace firecrest::ext {

// What the schema alone says of a mirror.
struct SchemaFindings {
  std::string doubt;
  // The rest is valid if there is no doubt.
  SourceTable source;
  // Its triggers log a new row only afterwards, and a younger trigger fires
  // first.
  bool may_miss_inserts = false;
  // They may all have been dropped and put back since the rows were compared.
  bool may_have_been_off = false;
};

// `version` is that of the schema now.
absl::StatusOr<SchemaFindings> ExamineSchema(sqlite3* db, const Mirror& mirror,
                                             const btree::Schema& copy,
                                             int64_t version);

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
