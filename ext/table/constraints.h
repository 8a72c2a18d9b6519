// Reads what SQLite shows xBestIndex into a request, and claims the constraints
// that the request uses.

#ifndef FIRECREST_EXT_TABLE_CONSTRAINTS_H_
#define FIRECREST_EXT_TABLE_CONSTRAINTS_H_

#include <optional>
#include <vector>

#include "absl/status/statusor.h"
#include "ext/host/sqlite.h"
#include "ext/state/connection.h"
#include "ext/table/plan_text.h"
#include "planner/binding.h"
#include "planner/request.h"

namespace firecrest::ext {

struct Constraints {
  // The hint depends on a stream that comes later in the order under test.
  bool unusable_hint = false;
  HintArguments hint_arguments = HintArguments::kNone;
  planner::Hint hint;
  // The hint has operands that did not come with it. SQLite keeps a subquery
  // from the branches of an OR, and would then test it, and lose every row.
  bool lacks_operands = false;

  // With the hint's condition, but with no forcing yet.
  planner::Request request;
  // The values of the literals, which live until xBestIndex returns.
  std::vector<planner::Operand> operands;

  std::vector<int> doubtful;  // Operands; see doubts.h.

  // Whether the request's order is all of the ORDER BY.
  bool order_is_whole = false;
  // The columns that equal a value from a later stream.
  std::vector<btree::KeyPart> later_join_keys;
  // Whether any comparison has to wait for a later stream.
  bool awaits_stream = false;
};

// `binary` is what BINARY means under the database's encoding. `pinned` is null
// if the table has no pin.
absl::StatusOr<Constraints> ReadConstraints(Connection& connection,
                                            sqlite3_index_info& info,
                                            const btree::Schema& schema,
                                            btree::Collation binary,
                                            const planner::Access* pinned);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_TABLE_CONSTRAINTS_H_
