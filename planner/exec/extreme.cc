// min() and max().

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "planner/exec/accumulator.h"

namespace firecrest::planner::exec {
namespace {

// A Cell, with the morsel that it came from in the place of its padding.
struct Best {
  Cell cell() const { return {type, bits}; }

  btree::Type type;
  uint32_t morsel;
  int64_t bits;
};

class Extreme final : public Accumulator {
 public:
  explicit Extreme(const logical::AggregateCall& call)
      : greatest_(call.function == logical::AggregateCall::Function::kMax),
        collation_(call.collation) {}

  size_t bytes() const override { return sizeof(Best); }
  size_t MemoryBytes() const override { return held_bytes_; }

  void Clear() override {
    held_.clear();
    held_bytes_ = 0;
  }

  absl::StatusOr<Rows> Add(const Vector* values, const Chunk& chunk,
                           States states) override {
    size_t improved = 0;
    states.Update<Best>(chunk.rows, [&](Best& best, size_t row) {
      const Cell cell = (*values)[row];
      if (cell.type == btree::Type::kInteger && best.type == cell.type) {
        if (greatest_ ? cell.bits <= best.bits : cell.bits >= best.bits) return;
        best.bits = cell.bits;
      } else if (cell.type == btree::Type::kReal && best.type == cell.type) {
        if (greatest_ ? cell.real() <= best.cell().real()
                      : cell.real() >= best.cell().real())
          return;
        best.bits = cell.bits;
      } else {
        const btree::Value value = values->Value(row);
        if (Advantage(value, best) <= 0) return;
        Hold(value, best);
      }
      best.morsel = states.morsel;
      improved_[improved++] = static_cast<uint16_t>(row);
    });
    return Rows(improved, improved_.data());
  }

  // Of two that are equal, the earlier one stays, as it would on one thread.
  std::optional<Rows> Merge(const Accumulator& other, States theirs, Rows rows,
                            States states) override {
    size_t improved = 0;
    states.Update<Best>(rows, [&](Best& best, size_t row) {
      const Best& rival = theirs.At<Best>(row);
      if (rival.cell().is_null()) return;
      const btree::Value value =
          static_cast<const Extreme&>(other).ValueOf(rival.cell());
      const int advantage = Advantage(value, best);
      if (advantage < 0 || (advantage == 0 && best.morsel <= rival.morsel))
        return;
      Hold(value, best);
      best.morsel = rival.morsel;
      improved_[improved++] = static_cast<uint16_t>(row);
    });
    return Rows(improved, improved_.data());
  }

  absl::StatusOr<btree::Value> Result(const char* state) override {
    return ValueOf(btree::Load<Best>(state).cell());
  }

 private:
  // The bits of a string are its place in held_.
  btree::Value ValueOf(Cell best) const {
    return best.is_string() ? btree::Value(best.type, held_[best.bits])
                            : best.value();
  }

  // Positive if `value` is the better one, and zero if they are equal.
  int Advantage(btree::Value value, const Best& best) const {
    if (best.cell().is_null()) return 1;
    const int order = btree::Compare(value, ValueOf(best.cell()), collation_);
    return greatest_ ? order : -order;
  }

  // A string takes the place of the one before it.
  void Hold(btree::Value value, Best& best) {
    const bool had_string = best.cell().is_string();
    best.type = value.type();
    if (!value.has_bytes()) {
      best.bits = Cell::Of(value).bits;
      return;
    }
    if (!had_string) {
      best.bits = std::ssize(held_);
      held_bytes_ += 2 * sizeof(std::string);
      held_.emplace_back();
    }
    std::string& held = held_[best.bits];
    held_bytes_ -= held.capacity();
    held.assign(value.bytes().data(), value.bytes().size());
    held_bytes_ += held.capacity();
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
