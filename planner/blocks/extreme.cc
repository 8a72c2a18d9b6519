// min() and max().

#include <array>
#include <string>
#include <vector>

#include "btree/sort/row_log.h"
#include "btree/status.h"
#include "planner/blocks/accumulator.h"

namespace firecrest::planner {
namespace {

// The bits of a string are its place among those in memory, or its offset in
// the log.
struct Best {
  int64_t bits;
  btree::Type type;
  bool logged;

  bool is_string() const { return type >= btree::Type::kText; }
};

class Extreme final : public Accumulator {
 public:
  Extreme(const Block::Aggregate& aggregate, Context& context)
      : greatest_(aggregate.function == Block::Function::kMax),
        collation_(aggregate.collation),
        context_(context),
        log_(context.workspace(), 0) {}

  size_t bytes() const override { return sizeof(Best); }
  size_t MemoryBytes() const override { return held_bytes_; }

  absl::StatusOr<Rows> Add(const Vector* values, const Chunk& chunk,
                           States states) override {
    size_t improved = 0;
    states.Update<Best>(chunk.rows, [&](Best& best, size_t row) {
      const Cell cell = (*values)[row];
      if (cell.type == btree::Type::kInteger && best.type == cell.type) {
        if (greatest_ ? cell.bits <= best.bits : cell.bits >= best.bits) return;
        best.bits = cell.bits;
      } else {
        const btree::Value value = context_.strings().ValueOf(cell);
        if (!Beats(value, InMemory(best))) return;
        best = Held(value, best);
      }
      improved_[improved++] = static_cast<uint16_t>(row);
    });
    return Rows(improved, improved_.data());
  }

  absl::StatusOr<bool> Merge(char* into, const char* from) override {
    FC_ASSIGN_OR_RETURN(const btree::Value earlier,
                        ValueOf(btree::Load<Best>(into), windows_[0]));
    FC_ASSIGN_OR_RETURN(const btree::Value later,
                        ValueOf(btree::Load<Best>(from), windows_[1]));
    if (later.is_null() || !Beats(later, earlier)) return false;
    btree::Store(into, btree::Load<Best>(from));
    return true;
  }

  absl::StatusOr<Cell> Result(const char* state) override {
    FC_ASSIGN_OR_RETURN(const btree::Value value,
                        ValueOf(btree::Load<Best>(state), windows_[0]));
    return context_.strings().CellOf(value);
  }

  absl::Status Evict(States states, size_t count) override {
    for (size_t group = 0; group < count; ++group) {
      Best& best = states.At<Best>(group);
      if (!best.is_string()) continue;
      const auto offset = static_cast<int64_t>(log_.size());
      FC_RETURN_IF_ERROR(log_.Append(held_[best.bits]));
      best = {offset, best.type, /*logged=*/true};
    }
    held_.clear();
    held_bytes_ = 0;
    return log_.Seal();
  }

 private:
  bool Beats(btree::Value value, btree::Value best) const {
    const int order = btree::Compare(value, best, collation_);
    return best.is_null() || (greatest_ ? order > 0 : order < 0);
  }

  btree::Value InMemory(Best best) const {
    return best.is_string()
               ? btree::Value(best.type, held_[best.bits])
               : context_.strings().ValueOf({best.type, best.bits});
  }

  absl::StatusOr<btree::Value> ValueOf(Best best,
                                       btree::RowLog::Window& window) {
    if (!best.logged) return InMemory(best);
    FC_ASSIGN_OR_RETURN(const btree::RowLog::Record record,
                        log_.Read(best.bits, window));
    return btree::Value(best.type, record.bytes);
  }

  // A string takes the place of the one before it.
  Best Held(btree::Value value, Best before) {
    if (!value.has_bytes()) return {value.integer(), value.type()};
    if (!before.is_string()) {
      before.bits = std::ssize(held_);
      held_bytes_ += 2 * sizeof(std::string);
      held_.emplace_back();
    }
    std::string& held = held_[before.bits];
    held_bytes_ -= held.capacity();
    held.assign(value.bytes().data(), value.bytes().size());
    held_bytes_ += held.capacity();
    return {before.bits, value.type()};
  }

  bool greatest_;
  btree::Collation collation_;
  Context& context_;
  std::vector<std::string> held_;
  size_t held_bytes_ = 0;
  btree::RowLog log_;
  std::array<btree::RowLog::Window, 2> windows_;
  PerRow<uint16_t> improved_;
};

}  // namespace

std::unique_ptr<Accumulator> MakeExtreme(const Block::Aggregate& aggregate,
                                         Context& context) {
  return std::make_unique<Extreme>(aggregate, context);
}

}  // namespace firecrest::planner
