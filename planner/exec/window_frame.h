// The rows that a window function sees from each row of a partition.

#ifndef FIRECREST_PLANNER_EXEC_WINDOW_FRAME_H_
#define FIRECREST_PLANNER_EXEC_WINDOW_FRAME_H_

#include <cstdint>
#include <optional>

#include "absl/status/statusor.h"
#include "planner/exec/spool.h"
#include "planner/logical/tree.h"
#include "planner/vectors/context.h"

namespace firecrest::planner::exec {

// Some rows of a spool, whose column 0 numbers the groups of peers in turn. If
// a frame is of RANGE, column 1 has the key of the order.
struct WindowPartition {
  int64_t size() const { return end - begin; }
  int64_t GroupOf(int64_t row) const { return spool.At(row, 0).integer(); }
  btree::Value KeyOf(int64_t row) const { return spool.At(row, 1); }

  Spool& spool;
  const logical::Key* order = nullptr;  // That key.
  int64_t begin = 0;
  int64_t end = 0;
};

// The value of an operand that counts rows. The host is left to deal with any
// but a small integer from `least` on, by an error.
absl::StatusOr<int64_t> WindowCount(int operand, int64_t least,
                                    Context& context);

// Both of its ends only ever move forwards.
class WindowFrame {
 public:
  // `partition` outlives the result.
  static absl::StatusOr<WindowFrame> Make(const logical::Frame& frame,
                                          const WindowPartition& partition,
                                          Context& context);

  // Call it for each row of each partition in turn.
  void MoveTo(int64_t row);

  int64_t first() const { return first_; }
  int64_t end() const { return end_; }  // After its last row.

  // Whether EXCLUDE leaves out that row of the frame.
  bool Excludes(int64_t row) const;

 private:
  struct Bound {
    Cell distance = Cell::Integer(0);
    bool precedes = false;
  };

  WindowFrame(const logical::Frame& frame, const WindowPartition& partition)
      : unit_(frame.unit), exclusion_(frame.exclusion), partition_(partition) {}

  absl::Status Read(logical::Frame::Bound written, Context& context,
                    Bound& bound) const;
  int64_t RowAt(const Bound& bound, bool passes_equal, int64_t from) const;
  int CompareWithBound(int64_t row, const Bound& bound) const;

  logical::Frame::Unit unit_;
  logical::Frame::Exclusion exclusion_;
  const WindowPartition& partition_;
  std::optional<Bound> start_;
  std::optional<Bound> stop_;
  int64_t current_ = 0;
  int64_t first_ = 0;
  int64_t end_ = 0;
};

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_WINDOW_FRAME_H_
