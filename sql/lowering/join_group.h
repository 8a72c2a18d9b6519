// A FROM clause in the form that shows which orders are valid.

#ifndef FIRECREST_SQL_LOWERING_JOIN_GROUP_H_
#define FIRECREST_SQL_LOWERING_JOIN_GROUP_H_

#include <cstdint>
#include <vector>

#include "absl/types/span.h"
#include "sql/statement/tree.h"

namespace firecrest::sql {

struct JoinGroup;

// A stream, the optional side of a LEFT or RIGHT JOIN, or a FULL JOIN.
struct Member {
  Source* source = nullptr;
  std::vector<JoinGroup> sides;  // None, one or two respectively.
  std::vector<const Expr*> on;
  bool cross = false;  // The user wrote CROSS JOIN before it.

  bool is_outer() const;
  bool is_full() const;
};

// Members that may be read in any order, except that an outer one follows those
// that its ON reads. The conditions filter the joined rows.
struct JoinGroup {
  std::vector<Member> members;
  std::vector<const Expr*> conditions;
  // It needs other SQL than what was written to be read in this form.
  bool reshaped = false;
};

inline bool Member::is_outer() const { return sides.size() == 1; }
inline bool Member::is_full() const { return sides.size() == 2; }

// Under a plan, an outer join whose added NULL rows could not pass the
// conditions becomes an inner one. SQLite would do the same, and then feel free
// to reorder it. It never does for a virtual table, so with `frees` that is
// done without a plan too.
JoinGroup GroupOf(const Block& block, bool planned, bool frees = true);

// The join of `inputs` by `method`, or the only input.
Shape Combined(Plan::Kind method, absl::Span<const Shape> inputs);

// A set of the streams of one block.
using Mask = uint64_t;

inline bool IsSubset(Mask part, Mask whole) { return (part & ~whole) == 0; }

class Streams {
 public:
  explicit Streams(const Block& block);

  const std::vector<Source*>& all() const { return streams_; }
  std::vector<Source*> In(Mask mask) const;

  // Streams of other blocks are ignored.
  Mask Of(const Source* source) const;
  Mask Of(const Expr& expr) const;
  Mask Of(const Shape& shape) const;
  Mask Of(const Member& member) const;
  Mask Of(const JoinGroup& group) const;

 private:
  std::vector<Source*> streams_;
};

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_LOWERING_JOIN_GROUP_H_
