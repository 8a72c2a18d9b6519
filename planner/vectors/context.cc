#include "planner/vectors/context.h"

#include <algorithm>

#include "btree/status.h"

namespace firecrest::planner {

Context::Context(Host& host, absl::Span<const Operand> operands,
                 const btree::Workspace& workspace, int slots)
    : host_(host), operands_(operands), workspace_(workspace), slots_(slots) {
  constants_.reserve(operands.size());
  for (const Operand& operand : operands)
    constants_.push_back(strings_.CellOf(operand.value));
}

absl::StatusOr<btree::Value> Context::AskHost(Conversion conversion,
                                              btree::Value value) {
  if (conversion == Conversion::kNumericAffinity) return host_.ToNumber(value);
  const bool sum = conversion == Conversion::kForSum;
  Host::Function& function =
      to_number_[static_cast<size_t>(conversion)].function;
  if (!function) {
    FC_ASSIGN_OR_RETURN(function,
                        sum ? host_.Find("SUM", 1) : host_.Find("*", 2));
  }
  return sum ? function({value}) : function({value, btree::Value::Integer(1)});
}

absl::StatusOr<Cell> Context::Convert(Conversion conversion, Cell cell) {
  if (cell.is_null()) return cell;
  if (conversion == Conversion::kTextAffinity) {
    if (cell.is_string()) return cell;
    FC_RETURN_IF_ERROR(host_.ToText(strings_.ValueOf(cell), text_));
    return strings_.CellOf(btree::Value::Text(text_));
  }
  const bool text = cell.type == btree::Type::kText;
  if (!cell.is_string() ||
      (!text && conversion == Conversion::kNumericAffinity))
    return cell;
  Cell& known = to_number_[static_cast<size_t>(conversion)].known.For(
      strings_)[cell.bits];
  if (text && !known.is_null()) return known;
  FC_ASSIGN_OR_RETURN(const btree::Value value,
                      AskHost(conversion, strings_.ValueOf(cell)));
  const Cell converted = value.has_bytes() ? cell : strings_.CellOf(value);
  if (text) known = converted;
  return converted;
}

absl::StatusOr<const Vector*> Context::Convert(Conversion conversion,
                                               const Vector& in, Rows rows,
                                               Vector& out) {
  const Kinds changed =
      conversion == Conversion::kTextAffinity ? kIntegers | kReals : kStrings;
  if ((in.kinds & changed) == 0) return &in;
  out.kinds = 0;
  FC_RETURN_IF_ERROR(rows.TryEach([&](size_t row) -> absl::Status {
    FC_ASSIGN_OR_RETURN(const Cell cell, Convert(conversion, in[row]));
    out.Set(row, cell);
    return absl::OkStatus();
  }));
  return &out;
}

// Forgetting takes time for each string that is kept, so it waits for as many
// new ones.
StringScope::StringScope(Context& context)
    : strings_(context.strings()),
      kept_(strings_.size()),
      before_chunk_(kept_),
      most_bytes_(strings_.MemoryBytes() +
                  std::max(strings_.MemoryBytes() / 2,
                           context.workspace().bytes / 4)) {}

void StringScope::LimitAfter(size_t rows) {
  constexpr size_t kCachedStrings = 4096;
  if (strings_.size() >= before_chunk_ + rows - rows / 50 &&
      strings_.size() > kept_ + std::max(kept_, kCachedStrings)) {
    Forget();
  } else {
    Limit();
  }
  before_chunk_ = strings_.size();
}

}  // namespace firecrest::planner
