// Remembers what an expression of one column gave for each value.

#include <cstdint>
#include <memory>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "bitmap/hash_table.h"
#include "btree/status.h"
#include "planner/vectors/kernels/kernel.h"
#include "planner/vectors/nodes.h"
#include "planner/vectors/string_numbers.h"

namespace firecrest::planner {
namespace {

class Memo final : public Evaluator {
 public:
  Memo(std::unique_ptr<Evaluator> inner, ColumnId column,
       const Expression& expression, Context& context)
      : inner_(std::move(inner)),
        column_(column),
        expensive_(CallsHost(expression)),
        context_(context) {}

  absl::StatusOr<const Vector*> Evaluate(const Chunk& chunk) override {
    if (expensive_) return Recall(chunk);
    // Kernels may turn out to leave many of the values to the host.
    constexpr size_t kRowsPerHostCall = 16;
    constexpr size_t kFreeCalls = 8;
    if (host_calls_ > kFreeCalls + cheap_rows_ / kRowsPerHostCall) {
      expensive_ = true;
      computed_ = rows_ = 0;
      if (state_ != nullptr) Forget();
      return Recall(chunk);
    }
    const size_t calls_before = context_.host_calls();
    absl::StatusOr<const Vector*> result = Recall(chunk);
    host_calls_ += context_.host_calls() - calls_before;
    cheap_rows_ += chunk.rows.size();
    return result;
  }

 private:
  struct State {
    PerRow<uint32_t> numbers;  // In results_, plus one.
    PerRow<uint16_t> fresh;
    OwnVector result;
    // An expensive result is worth keeping after the column's dictionary has
    // changed.
    StringNumbers strings{btree::Collation::kBinary};
  };

  absl::StatusOr<const Vector*> Recall(const Chunk& chunk) {
    const Vector& column = *chunk.columns[column_];
    const bool has_codes =
        (column.kinds & kTexts) != 0 && column.strings->deduplicates();
    if (expensive_ ? IsFutile() : !has_codes) return inner_->Evaluate(chunk);
    if (state_ == nullptr) state_ = std::make_unique<State>();
    ForgetIfStale(column);
    FC_RETURN_IF_ERROR(Learn(chunk.With(Number(column, chunk.rows))));

    Vector& result = state_->result;
    chunk.rows.ForEach([&, known = results_.data(),
                        numbers = state_->numbers.data()](size_t row) {
      result.types[row] = known[numbers[row] - 1].type;
      result.bits[row] = known[numbers[row] - 1].bits;
    });
    return &result;
  }

  // Whether so many rows have come with hardly a repeat that no more will.
  bool IsFutile() const {
    constexpr size_t kEnoughToTell = 50'000;
    return computed_ > kEnoughToTell && computed_ > rows_ - rows_ / 10;
  }

  void ForgetIfStale(const Vector& column) {
    constexpr size_t kBytesPerValue = 64;
    const uint64_t identity = !expensive_ && (column.kinds & kStrings) != 0
                                  ? column.strings->identity()
                                  : identity_;
    if (std::exchange(identity_, identity) == identity &&
        results_.size() * kBytesPerValue + state_->strings.MemoryBytes() +
                state_->result.dictionary.MemoryBytes() <=
            2 * context_.dictionary_bytes())
      return;
    Forget();
  }

  void Forget() {
    results_.clear();
    texts_.clear();
    state_->strings.Clear();
    others_.clear();
    state_->result.kinds = 0;
    state_->result.dictionary.Clear();
  }

  // Returns the rows that are the first with their value.
  Rows Number(const Vector& values, Rows rows) {
    const Vector& column =
        expensive_ ? state_->strings.Number(values, rows, /*adds=*/true)
                   : values;
    if ((column.kinds & kTexts) != 0)
      texts_.resize(expensive_ ? state_->strings.size() + 1
                               : column.strings->size());
    uint32_t* const texts = texts_.data();
    const auto known = static_cast<uint32_t>(results_.size());
    uint32_t fresh = 0;
    rows.ForEach([&](size_t row) {
      const Cell cell = column[row];
      uint32_t& number = cell.type == btree::Type::kText
                             ? texts[cell.bits]
                             : others_[{cell.type, cell.bits}];
      if (number == 0) [[unlikely]] {
        state_->fresh[fresh++] = static_cast<uint16_t>(row);
        number = known + fresh;
      }
      state_->numbers[row] = number;
    });
    rows_ += rows.size();
    computed_ += fresh;
    return Rows(fresh, state_->fresh.data());
  }

  absl::Status Learn(const Chunk& fresh) {
    if (fresh.rows.empty()) return absl::OkStatus();
    FC_ASSIGN_OR_RETURN(const Vector* values, inner_->Evaluate(fresh));
    OwnVector& result = state_->result;
    fresh.rows.ForEach([&](size_t row) {
      results_.push_back(result.dictionary.CellOf(values->Value(row)));
    });
    result.kinds |= values->kinds;
    return absl::OkStatus();
  }

  std::unique_ptr<Evaluator> inner_;
  ColumnId column_;
  bool expensive_;
  Context& context_;
  // Until it counts as expensive.
  size_t cheap_rows_ = 0;
  size_t host_calls_ = 0;

  std::unique_ptr<State> state_;
  uint64_t identity_ = 0;  // Of the column's dictionary.
  std::vector<Cell> results_;
  std::vector<uint32_t> texts_;  // By code or by number.
  bitmap::HashMap<std::pair<btree::Type, int64_t>, uint32_t> others_;
  size_t rows_ = 0;
  size_t computed_ = 0;
};

}  // namespace

bool CallsHost(const Expression& expression) {
  return expression.Has([](const Expression& part) {
    return part.IsExpensiveCall() && FindKernel(part) == nullptr;
  });
}

std::unique_ptr<Evaluator> MakeMemo(std::unique_ptr<Evaluator> inner,
                                    ColumnId column,
                                    const Expression& expression,
                                    Context& context) {
  return std::make_unique<Memo>(std::move(inner), column, expression, context);
}

}  // namespace firecrest::planner
