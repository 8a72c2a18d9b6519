// Comparisons and IN. Their operands have had their affinities.

#include <functional>
#include <optional>
#include <type_traits>

#include "btree/bytes.h"
#include "btree/threads/tasks.h"
#include "planner/run/integer_set.h"
#include "planner/value_set.h"
#include "planner/vectors/nodes.h"

namespace firecrest::planner {
namespace {

// Each is = or <, perhaps with its sides swapped and its result negated.
class Comparison final : public Computation {
 public:
  using Kind = Expression::Kind;

  Comparison(const Expression& comparison, Evaluators operands)
      : Computation(std::move(operands)),
        kind_(comparison.kind),
        collation_(comparison.collation) {
    for (const size_t side : {0, 1}) {
      if (comparison.operands[1 - side].AsOperand() != nullptr) varying_ = side;
    }
  }

 private:
  absl::Status Compute(Values values, Rows rows, Vector& out) override {
    const bool swapped = kind_ == Kind::kGreater || kind_ == Kind::kLessOrEqual;
    const Vector& a = *values[swapped ? 1 : 0];
    const Vector& b = *values[swapped ? 0 : 1];
    const Vector* varying = varying_ ? values[*varying_] : nullptr;
    kind_ < Kind::kLess ? Test<std::equal_to<>>(a, b, varying, rows, out)
                        : Test<std::less<>>(a, b, varying, rows, out);
    out.SetAll(rows, btree::Type::kInteger);
    if (!is_total()) {
      CopyNulls(a, rows, out);
      CopyNulls(b, rows, out);
    }
    return absl::OkStatus();
  }

  bool is_total() const { return kind_ == Kind::kIs || kind_ == Kind::kIsNot; }

  template <typename Holds>
  void Test(const Vector& a, const Vector& b, const Vector* varying, Rows rows,
            Vector& out) {
    const bool negated = kind_ == Kind::kNotEqual || kind_ == Kind::kIsNot ||
                         kind_ == Kind::kLessOrEqual ||
                         kind_ == Kind::kGreaterOrEqual;
    const auto each = [&, to = out.bits.data()](auto holds) {
      rows.ForEach([&](size_t row) {
        to[row] = static_cast<int64_t>(holds(row)) ^ int64_t { negated };
      });
    };
    const auto holds_for = [&](size_t row) {
      return Holds()(btree::Compare(a.Value(row), b.Value(row), collation_), 0);
    };
    const Kinds kinds = (a.kinds | b.kinds) & (is_total() ? ~0U : ~kNulls);
    const int64_t* x = a.bits.data();
    const int64_t* y = b.bits.data();

    if (kinds == kIntegers && std::is_same_v<Holds, std::less<>>) {
      // The sign of the difference, mended where that overflows. Any processor
      // does this on vectors.
      each([=](size_t row) {
        const uint64_t difference = btree::Distance(y[row], x[row]);
        return (difference ^ ((x[row] ^ y[row]) & (difference ^ x[row]))) >> 63;
      });
    } else if (kinds == kIntegers) {
      each([=](size_t row) { return Holds()(x[row], y[row]); });
    } else if (kinds == kReals) {
      each([=](size_t row) {
        return Holds()(std::bit_cast<double>(x[row]),
                       std::bit_cast<double>(y[row]));
      });
    } else if (is_total() && b.kinds == kNulls) {
      each([&](size_t row) { return a[row].is_null(); });
    } else if (varying != nullptr && varying->kinds == kTexts) {
      Verdict* const known = verdicts_.For(*varying->strings);
      each([&](size_t row) {
        Verdict& verdict = known[varying->bits[row]];
        if (verdict == Verdict::kUnknown)
          verdict = holds_for(row) ? Verdict::kHolds : Verdict::kFails;
        return verdict == Verdict::kHolds;
      });
    } else {
      each(holds_for);
    }
  }

  enum class Verdict : uint8_t { kUnknown, kHolds, kFails };

  Kind kind_;
  btree::Collation collation_;
  // If one side stays the same for the whole run: the other, and what has come
  // of its texts.
  std::optional<size_t> varying_;
  PerString<Verdict> verdicts_;
};

class Membership final : public Computation {
 public:
  Membership(const Expression& in, Evaluators value, Context& context)
      : Computation(std::move(value)), in_(in), context_(context) {}

 private:
  absl::Status Compute(Values values, Rows rows, Vector& out) override {
    if (!rows.empty() && !std::exchange(ready_, true))
      FC_RETURN_IF_ERROR(ReadList());
    const bool empty = members_.empty() && !integers_ && !has_null_;
    const Cell otherwise = has_null_ ? Cell() : Cell::Integer(0);
    rows.ForEach([&](size_t row) {
      const btree::Value value = values[0]->Value(row);
      out.Set(row, IsMember(value) ? Cell::Integer(1) : otherwise);
    });
    if (!empty) CopyNulls(*values[0], rows, out);
    return absl::OkStatus();
  }

  bool IsMember(btree::Value value) const {
    if (!integers_) return members_.Contains(value);
    const std::optional<int64_t> whole =
        value.is_number() ? btree::ExactInteger(value) : std::nullopt;
    return whole && integers_->Contains(*whole);
  }

  // Integers that lie close take a bit each, and need no sorting.
  bool TryIntegers() {
    bitmap::Window range = {bitmap::kMaxRowid, bitmap::kMinRowid};
    for (const Interval& point : members_.intervals) {
      const btree::Value value = point.low.value;
      if (value.type() != btree::Type::kInteger) return false;
      range = {std::min(range.low, value.integer()),
               std::max(range.high, value.integer())};
    }
    if (!IntegerSet::Suits(range, members_.intervals.size(),
                           context_.dictionary_bytes()))
      return false;
    integers_.emplace(range);
    for (const Interval& point : std::exchange(members_.intervals, {}))
      integers_->Add(point.low.value.integer());
    return true;
  }

  absl::Status AddMembers(Expression::Kind affinity,
                          absl::Span<const btree::Value> list) {
    for (btree::Value value : list) {
      if (affinity == Expression::Kind::kAsNumber &&
          value.type() == btree::Type::kText) {
        FC_ASSIGN_OR_RETURN(value, context_.host().ToNumber(value));
      } else if (affinity == Expression::Kind::kAsText && value.is_number()) {
        std::string& text = texts_.Add();
        FC_RETURN_IF_ERROR(context_.host().ToText(value, text));
        value = btree::Value::Text(text);
      }
      has_null_ |= value.is_null();
      if (!value.is_null())
        members_.intervals.push_back(Interval::Point(value));
    }
    return absl::OkStatus();
  }

  absl::Status ReadList() {
    const Expression& list = in_.operands[1];
    members_.Clear(in_.collation);
    FC_ASSIGN_OR_RETURN(const Operand* operand,
                        context_.operand(list.AsOperand()->number));
    FC_RETURN_IF_ERROR(btree::OnConnectionThread(
        [&] { return AddMembers(list.kind, operand->list); }));
    if (!TryIntegers()) members_.Normalize();
    return absl::OkStatus();
  }

  const Expression& in_;
  Context& context_;
  bool ready_ = false;
  ValueSet members_;
  std::optional<IntegerSet> integers_;  // In their place.
  bool has_null_ = false;
  StringPool texts_;
};

}  // namespace

std::unique_ptr<Evaluator> MakeComparison(const Expression& comparison,
                                          Evaluators operands) {
  return std::make_unique<Comparison>(comparison, std::move(operands));
}

std::unique_ptr<Evaluator> MakeMembership(const Expression& in,
                                          Evaluators value, Context& context) {
  return std::make_unique<Membership>(in, std::move(value), context);
}

}  // namespace firecrest::planner
