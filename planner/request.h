// Everything that a statement asks of one stream, except the values.

#ifndef FIRECREST_PLANNER_REQUEST_H_
#define FIRECREST_PLANNER_REQUEST_H_

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "btree/schema.h"
#include "planner/condition.h"
#include "planner/hint.h"

namespace firecrest::planner {

// An Access with its names resolved to positions in Schema::indices.
struct Forcing {
  Access::Kind kind = Access::Kind::kAuto;
  int order_index = 0;
  std::vector<int> indices;
};

// How a pin has a stream meet the streams before it.
enum class JoinMethod : uint8_t {
  kLoop,
  kHash,
  kMerge,
  kMergeLead,  // The first input of a merge: Request::order is its sort key.
};

struct Request {
  Condition condition;                // An AND.
  std::vector<btree::KeyPart> order;  // In which the rows must come.
  // Operands that tell how many rows will probably be read. They steer the plan
  // and never the result: SQLite offers a LIMIT where it does not apply.
  std::optional<int> limit;
  std::optional<int> offset;
  // The same where the optimizer has worked it out. Not serialized.
  std::optional<double> expected_rows;
  // The order is for grouping, which no LIMIT cuts short.
  bool reads_all = false;
  // Of rows that are alike in all that is read of them, one will do.
  bool distinct = false;
  // The rows are the target of an UPDATE. They come in rowid order whatever the
  // path, as an ordinary table changes them.
  bool for_update = false;

  // All rows will be located, which is quickest in rowid order. Not serialized.
  bool locates_all = false;
  // Nobody tests the rows again. Not serialized.
  bool exact = false;

  // Bit n for column n; the top bit for all from there on.
  uint64_t columns_used = 0;
  // A term reached the rowid by a name of its own, not by the primary key's.
  // It matters only to how the plan is printed, and is not serialized.
  bool names_bare_rowid = false;

  Forcing forcing;
  JoinMethod join = JoinMethod::kLoop;
  int operand_count = 0;
};

// A request travels from xBestIndex to xFilter as a word of text.
std::string Serialize(const Request& request);

// Fails if `text` does not fit `schema`.
absl::StatusOr<Request> Deserialize(absl::string_view text,
                                    const btree::Schema& schema);

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_REQUEST_H_
