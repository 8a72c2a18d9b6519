// Functions and operators: by a kernel where there is one that takes the
// arguments, and otherwise by the host.

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "btree/threads/tasks.h"
#include "planner/vectors/kernels/kernel.h"
#include "planner/vectors/nodes.h"

namespace firecrest::planner {
namespace {

class Call final : public Computation {
 public:
  Call(const Expression& call, Evaluators operands, Context& context)
      : Computation(std::move(operands)),
        call_(call),
        name_(call.name),
        context_(context),
        kernel_(context.host().SuitsKernels() ? FindKernel(call) : nullptr),
        arguments_(call.operands.size()) {}

 private:
  absl::Status Compute(Values values, Rows rows, Vector& out) override {
    if (!values.empty() && TryNumbers(values, rows, out))
      return absl::OkStatus();
    strings_.Recycle(context_.dictionary_bytes());
    out.strings = &strings_;
    if (confirmed_ && name_ == "TYPEOF") {
      ComputeByType(*values[0], rows, out);
      return absl::OkStatus();
    }
    size_t next = 0;
    while (true) {
      while (next < rows.size() && TryKernel(values, rows[next], out)) ++next;
      if (next == rows.size()) return absl::OkStatus();
      // A lane goes to the connection's thread once for all the other rows,
      // unless the kernel has only to be confirmed.
      const bool was_confirmed = confirmed_;
      FC_RETURN_IF_ERROR(btree::OnConnectionThread([&]() -> absl::Status {
        for (; next < rows.size() && confirmed_ == was_confirmed; ++next)
          FC_RETURN_IF_ERROR(ComputeRow(values, rows[next], out));
        return absl::OkStatus();
      }));
    }
  }

  KernelResult CallKernel(Values values, size_t row) {
    for (size_t i = 0; i < values.size(); ++i)
      arguments_[i] = values[i]->Value(row);
    return kernel_ != nullptr ? kernel_(arguments_, buffer_) : std::nullopt;
  }

  bool IsBelieved(const KernelResult& result) const {
    return result && (confirmed_ || result->is_null());
  }

  bool TryKernel(Values values, size_t row, Vector& out) {
    const KernelResult result = CallKernel(values, row);
    if (!IsBelieved(result)) return false;
    out.Set(row, strings_.CellOf(*result));
    return true;
  }

  absl::Status ComputeRow(Values values, size_t row, Vector& out) {
    KernelResult result = CallKernel(values, row);
    if (!IsBelieved(result)) {
      FC_ASSIGN_OR_RETURN(result, AskHost(result));
    }
    out.Set(row, strings_.CellOf(*result));
    return absl::OkStatus();
  }

  // An authorizer can turn all calls of a function into NULL. So a kernel is
  // believed only after the host has given the same as it `expected`.
  absl::StatusOr<btree::Value> AskHost(KernelResult expected) {
    if (!function_) {
      FC_ASSIGN_OR_RETURN(function_, context_.host().Find(call_));
    }
    ++context_.host_calls();
    FC_ASSIGN_OR_RETURN(const btree::Value result, function_(arguments_));
    if (expected) {
      confirmed_ = result == *expected;
      if (!confirmed_) kernel_ = nullptr;
    }
    return result;
  }

  // For a kernel that looks at nothing but the type of its argument.
  void ComputeByType(const Vector& in, Rows rows, Vector& out) {
    std::array<Cell, static_cast<size_t>(btree::Type::kBlob) + 1> results;
    for (const btree::Value value :
         {btree::Value(), btree::Value::Integer(0), btree::Value::Real(0),
          btree::Value::Text(""), btree::Value::Blob("")}) {
      if ((in.kinds & KindOf(value.type())) != 0)
        results[static_cast<size_t>(value.type())] =
            strings_.CellOf(*kernel_({value}, buffer_));
    }
    rows.ForEach([&](size_t row) {
      out.Set(row, results[static_cast<size_t>(in.types[row])]);
    });
  }

  // The two operators that are as common as arithmetic, where they are as
  // simple.
  bool TryNumbers(Values values, Rows rows, Vector& out) const {
    const Vector& a = *values.front();
    const Vector& b = *values.back();
    if (name_ == "%" && values.size() == 2)
      return ((a.kinds | b.kinds) == kIntegers &&
              TryRemainder(a, b, rows, out)) ||
             TryMixedRemainder(a, b, rows, out);
    const bool to_real = name_ == "CAST REAL";
    if (!a.IsOnly(kNulls | kIntegers | kReals) ||
        !(to_real || name_ == "CAST INTEGER"))
      return false;
    bool in_range = true;
    rows.ForEach([&](size_t row) {
      Cell cell = a[row];
      if (to_real && !cell.is_null()) cell = Cell::Real(cell.real());
      if (!to_real && cell.type == btree::Type::kReal) {
        in_range &= std::abs(cell.real()) < btree::kIntegerLimit;
        cell = Cell::Integer(in_range ? static_cast<int64_t>(cell.real()) : 0);
      }
      out.Set(row, cell);
    });
    return in_range;
  }

  static bool TryRemainder(const Vector& a, const Vector& b, Rows rows,
                           Vector& out) {
    const int64_t* const x = a.bits.data();
    int64_t* const to = out.bits.data();
    out.SetAll(rows, btree::Type::kInteger);
    if (DivideByConstant(
            a, b, rows, [=](size_t row, uint64_t quotient, uint64_t divisor) {
              to[row] = btree::Advance(x[row], 0 - quotient * divisor);
            }))
      return true;
    bool positive = true;
    rows.ForEach([&, y = b.bits.data()](size_t row) {
      positive &= y[row] > 0;
      to[row] = x[row] % std::max<int64_t>(y[row], 1);
    });
    return positive;
  }

  // A real is cut to an integer, and makes the result a real.
  static bool TryMixedRemainder(const Vector& a, const Vector& b, Rows rows,
                                Vector& out) {
    if (((a.kinds | b.kinds) & kStrings) != 0) return false;
    bool in_range = true;
    const auto whole = [&in_range](Cell cell) {
      if (cell.type != btree::Type::kReal) return cell.bits;
      in_range &= std::abs(cell.real()) < btree::kIntegerLimit;
      return in_range ? static_cast<int64_t>(cell.real()) : 0;
    };
    out.kinds = 0;
    rows.ForEach([&](size_t row) {
      const int64_t divisor = whole(b[row]);
      if (a[row].is_null() || divisor == 0) return out.Set(row, {});
      const Cell rest =
          Cell::Integer(divisor == -1 ? 0 : whole(a[row]) % divisor);
      const bool real = a[row].type == btree::Type::kReal ||
                        b[row].type == btree::Type::kReal;
      out.Set(row, real ? Cell::Real(rest.real()) : rest);
    });
    return in_range;
  }

  const Expression& call_;
  const std::string& name_;
  Context& context_;
  Kernel kernel_;
  bool confirmed_ = false;
  std::string buffer_;
  Host::Function function_;
  Dictionary strings_;
  std::vector<btree::Value> arguments_;
};

}  // namespace

std::unique_ptr<Evaluator> MakeCall(const Expression& call, Evaluators operands,
                                    Context& context) {
  return std::make_unique<Call>(call, std::move(operands), context);
}

}  // namespace firecrest::planner
