// Remembers what an expression of one column gave for each value.

#include <string>
#include <utility>
#include <vector>

#include "bitmap/hash_table.h"
#include "planner/vectors/nodes.h"

namespace firecrest::planner {
namespace {

class Memo final : public Evaluator {
 public:
  Memo(std::unique_ptr<Evaluator> inner, int slot, const Expression& expression,
       Context& context)
      : inner_(std::move(inner)),
        slot_(slot),
        dear_(expression.IsDear()),
        context_(context) {
    if (expression.kind == Expression::Kind::kCall &&
        expression.operands.size() == 1 &&
        expression.operands[0].kind == Expression::Kind::kColumn)
      function_ = expression.name;
  }

  absl::StatusOr<const Vector*> Evaluate(const Chunk& chunk) override {
    const Vector& column = *chunk.columns[slot_];
    if (!dear_ && (column.kinds & kTexts) == 0) return inner_->Evaluate(chunk);
    if (state_ == nullptr) {
      state_ = std::make_unique<State>();
      state_->integers_alike = context_.host().TakesIntegersAlike(function_);
    }
    ForgetIfStale();
    const Rows fresh = Number(column, chunk.rows);
    if (!fresh.empty()) {
      FC_ASSIGN_OR_RETURN(const Vector* values,
                          inner_->Evaluate(chunk.With(fresh)));
      fresh.ForEach([&](size_t row) { results_.push_back((*values)[row]); });
      state_->result.kinds |= values->kinds;
    }
    Vector& result = state_->result;
    chunk.rows.ForEach([&, known = results_.data(),
                        numbers = state_->numbers.data()](size_t row) {
      result.types[row] = known[numbers[row] - 1].type;
      result.bits[row] = known[numbers[row] - 1].bits;
    });
    return &result;
  }

 private:
  struct State {
    PerRow<uint32_t> numbers;  // In results_, plus one.
    PerRow<uint16_t> fresh;
    Vector result;
    bool integers_alike = false;
  };

  void ForgetIfStale() {
    constexpr size_t kBytesPerValue = 64;
    const uint64_t generation = context_.strings().generation();
    if (std::exchange(generation_, generation) == generation &&
        others_.size() * kBytesPerValue <= context_.workspace().bytes / 8)
      return;
    results_.clear();
    texts_.Clear();
    others_.clear();
    any_integer_ = 0;
    state_->result.kinds = 0;
  }

  // Returns the rows that are the first with their value.
  Rows Number(const Vector& column, Rows rows) {
    uint32_t* const texts = texts_.For(context_.strings());
    const auto known = static_cast<uint32_t>(results_.size());
    uint32_t fresh = 0;
    rows.ForEach([&](size_t row) {
      const Cell cell = column[row];
      uint32_t& number =
          cell.type == btree::Type::kText ? texts[cell.bits]
          : cell.type == btree::Type::kInteger && state_->integers_alike
              ? any_integer_
              : others_[{cell.type, cell.bits}];
      if (number == 0) [[unlikely]] {
        state_->fresh[fresh++] = static_cast<uint16_t>(row);
        number = known + fresh;
      }
      state_->numbers[row] = number;
    });
    return Rows(fresh, state_->fresh.data());
  }

  std::unique_ptr<Evaluator> inner_;
  int slot_;
  bool dear_;
  std::string function_;  // If it is no more than that of the column.
  Context& context_;
  std::unique_ptr<State> state_;
  uint64_t generation_ = 0;
  std::vector<Cell> results_;
  PerString<uint32_t> texts_;
  uint32_t any_integer_ = 0;
  bitmap::HashMap<std::pair<btree::Type, int64_t>, uint32_t> others_;
};

}  // namespace

std::unique_ptr<Evaluator> MakeMemo(std::unique_ptr<Evaluator> inner, int slot,
                                    const Expression& expression,
                                    Context& context) {
  return std::make_unique<Memo>(std::move(inner), slot, expression, context);
}

}  // namespace firecrest::planner
