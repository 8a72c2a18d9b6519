// The blob in which firecrest_operands() carries values to a cursor.

#ifndef FIRECREST_PLANNER_OPERANDS_H_
#define FIRECREST_PLANNER_OPERANDS_H_

#include <cmath>
#include <string>

#include "btree/bytes.h"
#include "btree/value.h"

namespace firecrest::planner {

inline void PutOperand(std::string& blob, btree::Value value) {
  btree::PutByte(blob, static_cast<uint8_t>(value.type()));
  if (value.has_bytes()) {
    btree::PutString(blob, value.bytes());
  } else if (value.is_number()) {
    btree::PutFixed(blob, value.integer(), sizeof(int64_t));
  }
}

// Anyone can make such a blob, so `in` fails on whatever is not a value.
inline btree::Value TakeOperand(btree::Reader& in) {
  using btree::Type;
  const auto type =
      static_cast<Type>(in.VarintUpTo(static_cast<uint8_t>(Type::kBlob)));
  if (type == Type::kNull) return {};
  if (type == Type::kInteger) return btree::Value::Integer(in.Fixed<int64_t>());
  if (type != Type::kReal) return {type, in.String()};
  const auto real = in.Fixed<double>();
  return in.Require(!std::isnan(real)) ? btree::Value::Real(real)
                                       : btree::Value();
}

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_OPERANDS_H_
