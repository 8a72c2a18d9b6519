// Values on their way from and to SQLite. Running out of memory throws
// std::bad_alloc, as it does everywhere else.

#ifndef FIRECREST_EXT_HOST_VALUES_H_
#define FIRECREST_EXT_HOST_VALUES_H_

#include <array>
#include <cstring>
#include <new>

#include "absl/types/span.h"
#include "btree/value.h"
#include "ext/host/sqlite.h"

namespace firecrest::ext {

using Arguments = absl::Span<sqlite3_value* const>;

// The value as text; empty for NULL. The bytes are SQLite's.
inline absl::string_view TextOf(sqlite3_value* value) {
  const auto* text = reinterpret_cast<const char*>(sqlite3_value_text(value));
  if (text == nullptr) {
    if (sqlite3_value_type(value) == SQLITE_NULL) return "";
    throw std::bad_alloc();
  }
  return {text, static_cast<size_t>(sqlite3_value_bytes(value))};
}

// The bytes of a text or blob are SQLite's.
inline btree::Value ValueOf(sqlite3_value* value) {
  switch (sqlite3_value_type(value)) {
    case SQLITE_INTEGER:
      return btree::Value::Integer(sqlite3_value_int64(value));
    case SQLITE_FLOAT:
      return btree::Value::Real(sqlite3_value_double(value));
    case SQLITE_TEXT:
      return btree::Value::Text(TextOf(value));
    case SQLITE_BLOB: {
      const auto* data = static_cast<const char*>(sqlite3_value_blob(value));
      const auto size = static_cast<size_t>(sqlite3_value_bytes(value));
      if (data == nullptr && size > 0) throw std::bad_alloc();
      return btree::Value::Blob({size > 0 ? data : "", size});
    }
    default:
      return {};
  }
}

// Those of a text or blob, and none of anything else.
inline absl::string_view BytesOf(sqlite3_value* argument) {
  const btree::Value value = ValueOf(argument);
  return value.has_bytes() ? value.bytes() : "";
}

// SQLite reallocates a text to terminate it when it is read as a C string, as
// it mostly is. A short one is cheaper to hand over terminated.
[[gnu::noinline]] inline void SetTextResult(sqlite3_context* context,
                                            absl::string_view text) {
  std::array<char, 256> terminated;
  if (text.size() >= terminated.size() ||
      memccpy(terminated.data(), text.data(), '\0', text.size()) != nullptr) {
    return sqlite3_result_text(context, text.data(),
                               static_cast<int>(text.size()), SQLITE_TRANSIENT);
  }
  terminated[text.size()] = '\0';
  sqlite3_result_text(context, terminated.data(), -1, SQLITE_TRANSIENT);
}

// SQLite copies the bytes.
inline void SetResult(sqlite3_context* context, btree::Value value) {
  if (value.type() == btree::Type::kInteger) {
    return sqlite3_result_int64(context, value.integer());
  }
  if (value.type() == btree::Type::kReal) {
    return sqlite3_result_double(context, value.real());
  }
  if (value.is_null()) return sqlite3_result_null(context);
  // A null pointer would stand for NULL.
  const absl::string_view bytes = value.bytes().empty() ? "" : value.bytes();
  const auto size = static_cast<int>(bytes.size());
  if (value.type() == btree::Type::kText) {
    return SetTextResult(context, bytes);
  }
  sqlite3_result_blob(context, bytes.data(), size, SQLITE_TRANSIENT);
}

inline void SetResult(sqlite3_context* context, absl::string_view text) {
  SetResult(context, btree::Value::Text(text));
}

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_HOST_VALUES_H_
