#include "planner/vectors/conversion.h"

#include "btree/status.h"
#include "btree/threads/tasks.h"

namespace firecrest::planner {

absl::StatusOr<btree::Value> VectorConverter::Convert(btree::Value value) {
  Host& host = context_.host();
  if (conversion_ == Conversion::kTextAffinity) {
    if (!value.is_number()) return value;
    FC_RETURN_IF_ERROR(host.ToText(value, text_));
    return btree::Value::Text(text_);
  }
  if (conversion_ == Conversion::kNumericAffinity)
    return value.type() == btree::Type::kText ? host.ToNumber(value) : value;
  if (!value.has_bytes()) return value;

  const bool sum = conversion_ == Conversion::kForSum;
  if (!to_number_) {
    FC_ASSIGN_OR_RETURN(to_number_,
                        host.Find({.kind = Expression::Kind::kCall,
                                   .operands = Expressions(sum ? 1 : 2),
                                   .name = sum ? "SUM" : "*"}));
  }
  return sum ? to_number_({value})
             : to_number_({value, btree::Value::Integer(1)});
}

absl::StatusOr<const Vector*> VectorConverter::Convert(const Vector& in,
                                                       Rows rows) {
  const bool to_text = conversion_ == Conversion::kTextAffinity;
  if ((in.kinds & (to_text ? kIntegers | kReals : kStrings)) == 0 ||
      rows.empty())
    return &in;
  if (result_ == nullptr) result_ = std::make_unique<OwnVector>();
  result_->Restart(context_.dictionary_bytes());
  FC_RETURN_IF_ERROR(btree::OnConnectionThread(
      [&] { return to_text ? ToTexts(in, rows) : ToNumbers(in, rows); }));
  return result_.get();
}

// A string that stays one keeps its code.
absl::Status VectorConverter::ToNumbers(const Vector& in, Rows rows) {
  result_->strings = in.strings;
  Cell* const known = numbers_.For(*in.strings);
  return rows.TryEach([&](size_t row) -> absl::Status {
    Cell cell = in[row];
    const bool text = cell.type == btree::Type::kText;
    if (text && !known[cell.bits].is_null()) {
      cell = known[cell.bits];
    } else if (cell.is_string()) {
      FC_ASSIGN_OR_RETURN(const btree::Value value, Convert(in.Value(row)));
      const Cell converted = value.has_bytes() ? cell : Cell::Of(value);
      if (text) known[cell.bits] = converted;
      cell = converted;
    }
    result_->Set(row, cell);
    return absl::OkStatus();
  });
}

absl::Status VectorConverter::ToTexts(const Vector& in, Rows rows) {
  return rows.TryEach([&](size_t row) -> absl::Status {
    FC_ASSIGN_OR_RETURN(const btree::Value value, Convert(in.Value(row)));
    result_->Put(row, value);
    return absl::OkStatus();
  });
}

}  // namespace firecrest::planner
