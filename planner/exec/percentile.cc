// percentile(), percentile_cont() and percentile_disc(). The host words the
// errors, when it runs the statement again.

#include <bit>
#include <cmath>

#include "planner/exec/sorting_accumulator.h"
#include "planner/statistics_formulas.h"

namespace firecrest::planner::exec {
namespace {

// In a record, a real is a word whose bytes sort as the reals do.
constexpr uint64_t kSignOfReal = uint64_t{1} << 63;

uint64_t SortableWordOf(double real) {
  const auto bits = std::bit_cast<uint64_t>(real);
  return __builtin_bswap64(bits < kSignOfReal ? bits | kSignOfReal : ~bits);
}

double RealOfSortable(uint64_t word) {
  const uint64_t bits = __builtin_bswap64(word);
  return std::bit_cast<double>(bits < kSignOfReal ? ~bits : bits ^ kSignOfReal);
}

class Percentile final : public SortingAccumulator {
 public:
  using Function = logical::AggregateCall::Function;

  Percentile(const logical::AggregateCall& call, Context& context)
      : SortingAccumulator(btree::PairBuffer::Keys::kRepeated, context),
        call_(call) {}

  absl::StatusOr<Rows> Add(const Vector* values, const Chunk& chunk,
                           States states) override {
    FC_RETURN_IF_ERROR(chunk.rows.TryEach([&](size_t row) {
      const Cell cell = (*values)[row];
      if (cell.is_string() || std::isinf(cell.real()))
        return context_.host().SqlError("a percentile takes finite numbers");
      std::string& record = StartRecord(states, row);
      record.resize(kGroupBytes + sizeof(uint64_t));
      btree::Store(&record[kGroupBytes], SortableWordOf(cell.real()));
      return AddRecord(0);
    }));
    return Rows();
  }

  absl::StatusOr<btree::Value> Result(const char* state) override {
    FC_ASSIGN_OR_RETURN(const double fraction, Fraction());
    const auto count = btree::Load<int64_t>(state);
    if (count == 0) return btree::Value();
    const PercentilePlace place(fraction, count,
                                call_.function == Function::kPercentileDisc);
    double low = 0;
    double high = 0;
    int64_t passed = 0;
    FC_RETURN_IF_ERROR(ForEachRecord(
        state, [&](absl::string_view record, absl::Span<const int64_t> equal) {
          const double value =
              RealOfSortable(btree::Load<uint64_t>(&record[kGroupBytes]));
          if (passed <= place.below()) low = value;
          if (passed <= place.above()) high = value;
          passed += std::ssize(equal);
          return absl::OkStatus();
        }));
    return Cell::Real(place.Between(low, high)).value();
  }

 private:
  absl::StatusOr<double> Fraction() const {
    FC_ASSIGN_OR_RETURN(const Operand* given,
                        context_.operand(call_.parameter));
    const double whole = call_.function == Function::kPercentile ? 100 : 1;
    const double fraction =
        given->value.is_number() ? Cell::Of(given->value).real() / whole : -1;
    if (fraction < 0 || fraction > 1)
      return context_.host().SqlError("a percentile has no valid place");
    return fraction;
  }

  const logical::AggregateCall& call_;
};

}  // namespace

std::unique_ptr<Accumulator> MakePercentile(const logical::AggregateCall& call,
                                            Context& context) {
  return std::make_unique<Percentile>(call, context);
}

}  // namespace firecrest::planner::exec
