// The running value of one aggregate, for every group.

#ifndef FIRECREST_PLANNER_EXEC_ACCUMULATOR_H_
#define FIRECREST_PLANNER_EXEC_ACCUMULATOR_H_

#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "btree/bytes.h"
#include "planner/logical/tree.h"
#include "planner/vectors/context.h"
#include "planner/vectors/vector.h"

namespace firecrest::planner::exec {

// Where a table keeps one aggregate's states.
struct States {
  char* first = nullptr;
  size_t stride = 0;
  const uint32_t* groups =
      nullptr;  // By position; null if all rows are of group 0.

  uint32_t morsel = 0;  // That of the rows, in a lane.

  template <typename State>
  State& At(size_t group) const {
    return *reinterpret_cast<State*>(first + group * stride);
  }

  // Calls step(state, row) for each row. A lone state can stay in registers.
  template <typename State, typename Step>
  [[gnu::always_inline]] void Update(Rows rows, Step step) const {
    if (groups != nullptr) {
      return rows.ForEach([&, self = *this](size_t row) {
        step(self.template At<State>(self.groups[row]), row);
      });
    }
    State state = At<State>(0);
    rows.ForEach([&](size_t row) { step(state, row); });
    At<State>(0) = state;
  }
};

// A state starts as zeros.
class Accumulator {
 public:
  virtual ~Accumulator() = default;

  virtual size_t bytes() const = 0;  // A multiple of eight.

  // `values` is null for count(*), and not NULL in any of the chunk's rows.
  // Returns the rows that were a new least or greatest value.
  virtual absl::StatusOr<Rows> Add(const Vector* values, const Chunk& chunk,
                                   States states) = 0;

  // Adds to the group of each of the `rows` the state that `other` keeps at
  // that position of `theirs`. Returns the same as Add(), or nothing if the
  // result could differ from that of taking all values in their order, other
  // than in the last digits of a real.
  virtual std::optional<Rows> Merge(const Accumulator& /*other*/,
                                    States /*theirs*/, Rows /*rows*/,
                                    States /*states*/) {
    return std::nullopt;
  }

  // After the last Add() of a pass.
  virtual absl::Status Finish() { return absl::OkStatus(); }

  // It is asked of each group in turn. The bytes last until the next call.
  virtual absl::StatusOr<btree::Value> Result(const char* state) = 0;

  // What the states keep outside themselves, and its end when they are dropped.
  virtual size_t MemoryBytes() const { return 0; }
  virtual void Clear() {}

  virtual bool spilled() const { return false; }
};

// Each is in the file of its name. Only a count heeds the weights of rows,
// which make no difference to an extreme.
std::unique_ptr<Accumulator> MakeCount();
std::unique_ptr<Accumulator> MakeSum(logical::AggregateCall::Function function,
                                     Context& context);
std::unique_ptr<Accumulator> MakeExtreme(const logical::AggregateCall& call);
std::unique_ptr<Accumulator> MakeVariance(
    logical::AggregateCall::Function function, Context& context);
// `call` outlives these two, which see to its `distinct` themselves.
std::unique_ptr<Accumulator> MakeGroupConcat(const logical::AggregateCall& call,
                                             Context& context);
std::unique_ptr<Accumulator> MakePercentile(const logical::AggregateCall& call,
                                            Context& context);

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_ACCUMULATOR_H_
