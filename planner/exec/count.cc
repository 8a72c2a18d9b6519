// count().

#include "planner/exec/accumulator.h"

namespace firecrest::planner::exec {
namespace {

class Count final : public Accumulator {
 public:
  size_t bytes() const override { return sizeof(int64_t); }

  absl::StatusOr<Rows> Add(const Vector* /*values*/, const Chunk& chunk,
                           States states) override {
    if (const int64_t* weights = chunk.weights) {
      states.Update<int64_t>(chunk.rows, [weights](int64_t& count, size_t row) {
        count += weights[row];
      });
    } else {
      states.Update<int64_t>(chunk.rows,
                             [](int64_t& count, size_t /*row*/) { ++count; });
    }
    return Rows();
  }

  std::optional<Rows> Merge(const Accumulator& /*other*/, States theirs,
                            Rows rows, States states) override {
    states.Update<int64_t>(rows, [theirs](int64_t& count, size_t row) {
      count += theirs.At<int64_t>(row);
    });
    return Rows();
  }

  absl::StatusOr<btree::Value> Result(const char* state) override {
    return btree::Value::Integer(btree::Load<int64_t>(state));
  }
};

}  // namespace

std::unique_ptr<Accumulator> MakeCount() { return std::make_unique<Count>(); }

}  // namespace firecrest::planner::exec
