// min() and max().

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "planner/exec/accumulator.h"

namespace firecrest::planner::exec {
namespace {

class Extreme final : public Accumulator {
 public:
  explicit Extreme(const logical::AggregateCall& call)
      : greatest_(call.function == logical::AggregateCall::Function::kMax),
        collation_(call.collation) {}

  size_t bytes() const override { return sizeof(Cell); }
  size_t MemoryBytes() const override { return held_bytes_; }

  void Clear() override {
    held_.clear();
    held_bytes_ = 0;
  }

  absl::StatusOr<Rows> Add(const Vector* values, const Chunk& chunk,
                           States states) override {
    size_t improved = 0;
    states.Update<Cell>(chunk.rows, [&](Cell& best, size_t row) {
      const Cell cell = (*values)[row];
      if (cell.type == btree::Type::kInteger && best.type == cell.type) {
        if (greatest_ ? cell.bits <= best.bits : cell.bits >= best.bits) return;
        best.bits = cell.bits;
      } else if (cell.type == btree::Type::kReal && best.type == cell.type) {
        if (greatest_ ? cell.real() <= best.real() : cell.real() >= best.real())
          return;
        best.bits = cell.bits;
      } else {
        const btree::Value value = values->Value(row);
        const int order = btree::Compare(value, ValueOf(best), collation_);
        if (!best.is_null() && (greatest_ ? order <= 0 : order >= 0)) return;
        best = Held(value, best);
      }
      improved_[improved++] = static_cast<uint16_t>(row);
    });
    return Rows(improved, improved_.data());
  }

  absl::StatusOr<btree::Value> Result(const char* state) override {
    return ValueOf(btree::Load<Cell>(state));
  }

 private:
  // The bits of a string are its place in held_.
  btree::Value ValueOf(Cell best) const {
    return best.is_string() ? btree::Value(best.type, held_[best.bits])
                            : best.value();
  }

  // A string takes the place of the one before it.
  Cell Held(btree::Value value, Cell before) {
    if (!value.has_bytes()) return Cell::Of(value);
    if (!before.is_string()) {
      before.bits = std::ssize(held_);
      held_bytes_ += 2 * sizeof(std::string);
      held_.emplace_back();
    }
    std::string& held = held_[before.bits];
    held_bytes_ -= held.capacity();
    held.assign(value.bytes().data(), value.bytes().size());
    held_bytes_ += held.capacity();
    return {value.type(), before.bits};
  }

  bool greatest_;
  btree::Collation collation_;
  std::vector<std::string> held_;
  size_t held_bytes_ = 0;
  PerRow<uint16_t> improved_;
};

}  // namespace

std::unique_ptr<Accumulator> MakeExtreme(const logical::AggregateCall& call) {
  return std::make_unique<Extreme>(call);
}

}  // namespace firecrest::planner::exec
