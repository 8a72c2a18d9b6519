#include "btree/rows/stored_cell.h"

#include <cstdint>

#include "absl/strings/string_view.h"
#include "btree/rows/overflow.h"
#include "btree/rows/stored_entries.h"

namespace firecrest::btree {

void PutCell(Value cell, std::string& out) {
  PutByte(out, static_cast<uint8_t>(cell.type()));
  if (cell.has_bytes()) {
    PutString(out, cell.bytes());
  } else if (cell.type() == Type::kInteger) {
    PutSigned(out, cell.integer());
  } else if (cell.type() == Type::kReal) {
    PutFixed(out, cell.integer(), sizeof(double));
  }
}

Value TakeCell(Reader& in) {
  const auto type =
      static_cast<Type>(in.VarintUpTo(static_cast<uint8_t>(kOverflowType)));
  if (type == Type::kNull) return {};
  if (type == Type::kInteger) return Value::Integer(in.Signed());
  const absl::string_view bytes =
      type == Type::kReal ? in.Bytes(sizeof(double)) : in.String();
  const bool fits = type == kOverflowType ? bytes.size() == kOverflowCellBytes
                                          : bytes.size() <= kMaxInlineBytes;
  if (!in.Require(in.ok() && fits && IsValidContent(type, bytes.data())))
    return {};
  return type == Type::kReal ? Value::Real(Load<double>(bytes.data()))
                             : Value(type, bytes);
}

}  // namespace firecrest::btree
