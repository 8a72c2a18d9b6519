// xBestIndex: plans one stream and tells SQLite what it costs.

#ifndef FIRECREST_EXT_TABLE_BEST_INDEX_H_
#define FIRECREST_EXT_TABLE_BEST_INDEX_H_

#include "absl/status/statusor.h"
#include "ext/host/sqlite.h"
#include "ext/state/shared_table.h"

namespace firecrest::ext {

// Fills in `info`. False if the stream cannot come at this place in a join.
//
// A forced access that these constraints cannot serve is no error yet, since
// SQLite goes on to ask about other join orders and about the branches of an
// OR. It becomes an offer that is very dear, and fails if it is ever run.
absl::StatusOr<bool> BestIndex(SharedTable& shared, btree::Collation binary,
                               sqlite3_index_info& info);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_TABLE_BEST_INDEX_H_
