#include "planner/blocks/block_operator.h"

namespace firecrest::planner {

absl::Status BlockOperator::Produce(Sink sink) {
  using Clock = std::chrono::steady_clock;
  ++runs_;
  Clock::time_point start = Clock::now();
  absl::Status status = Make([&](const Chunk& chunk) {
    if (chunk.rows.empty()) return absl::OkStatus();
    if (chunk.weights == nullptr) {
      rows_ += std::ssize(chunk.rows);
    } else {
      chunk.rows.ForEach([&](size_t row) { rows_ += chunk.weights[row]; });
    }
    time_ += Clock::now() - start;
    absl::Status taken = sink(chunk);
    start = Clock::now();
    return taken;
  });
  time_ += Clock::now() - start;
  return status;
}

Node BlockOperator::Describe() const {
  Node node = Outline();
  node.estimate = estimate_;
  if (runs_ > 0) node.actual = {.rows = rows_, .runs = runs_, .time = time_};
  return node;
}

}  // namespace firecrest::planner
