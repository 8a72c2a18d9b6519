#include "ext/host/converter.h"

#include <charconv>
#include <memory>

#include "absl/strings/str_cat.h"
#include "bitmap/window.h"
#include "btree/status.h"
#include "btree/table/text_traits.h"
#include "ext/host/values.h"

namespace firecrest::ext {

using btree::Affinity;
using btree::Type;
using btree::Value;

absl::StatusOr<Value> HostConverter::ToNumber(Value text) {
  const absl::string_view bytes = text.bytes();
  if (!btree::IsNumberText(bytes.substr(0, bytes.find('\0')))) return text;
  int64_t integer = 0;
  const auto [end, error] =
      std::from_chars(bytes.begin(), bytes.end(), integer);
  if (error == std::errc() && end == bytes.end())
    return Value::Integer(integer);
  Value number = text;
  FC_RETURN_IF_ERROR(echo_.Run({text}, [&](const Statement& row) {
    sqlite3_value* value = sqlite3_column_value(row.handle(), 0);
    if (sqlite3_value_numeric_type(value) != SQLITE_TEXT)
      number = ValueOf(value);
    return absl::OkStatus();
  }));
  return number;
}

absl::Status HostConverter::ToText(Value number, std::string& text) {
  if (number.type() == Type::kInteger) {
    text = absl::StrCat(number.integer());
    return absl::OkStatus();
  }
  return echo_.Run({number}, [&](const Statement& row) {
    text = std::string(row.Text(0));
    return absl::OkStatus();
  });
}

absl::StatusOr<Value> HostConverter::ForStorage(Value value, Affinity affinity,
                                                std::string& storage) {
  if (affinity == Affinity::kText && value.is_number()) {
    FC_RETURN_IF_ERROR(ToText(value, storage));
    return Value::Text(storage);
  }
  if (!btree::IsNumeric(affinity)) return value;
  if (value.type() == Type::kText) {
    FC_ASSIGN_OR_RETURN(value, ToNumber(value));
  }
  if (value.type() == Type::kReal) {
    // This also turns -0.0 into 0, which a REAL column then reads as 0.0.
    const std::optional<int64_t> integer = btree::ExactInteger(value);
    if (integer && *integer != bitmap::kMinRowid)
      value = Value::Integer(*integer);
  }
  if (affinity == Affinity::kReal && value.type() == Type::kInteger) {
    return Value::Real(static_cast<double>(value.integer()));
  }
  return value;
}

}  // namespace firecrest::ext
