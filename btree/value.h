// SQL values and the order SQLite puts them in.

#ifndef FIRECREST_BTREE_VALUE_H_
#define FIRECREST_BTREE_VALUE_H_

#include <bit>
#include <cstdint>
#include <optional>
#include <string>

#include "absl/strings/string_view.h"

namespace firecrest::btree {

// The numbers of these enums are stored in pages.
enum class Type : uint8_t { kNull, kInteger, kReal, kText, kBlob };
enum class Affinity : uint8_t { kBlob, kText, kNumeric, kInteger, kReal };
enum class Collation : uint8_t {
  kBinary,
  kNocase,
  kRtrim,
  // BINARY as a UTF-16 database applies it: to the bytes of that encoding.
  kBinaryUtf16le,
  kBinaryUtf16be,
  // Defined by the application, so only SQLite can compare with it.
  kCustom,
};

// 2^63: the least real above every integer.
inline constexpr double kIntegerLimit = 9223372036854775808.0;

constexpr bool IsNumeric(Affinity affinity) {
  return affinity >= Affinity::kNumeric;
}

// True if two texts are equal under `collation` only when they are identical.
constexpr bool IsBinary(Collation collation) {
  return collation == Collation::kBinary ||
         collation == Collation::kBinaryUtf16le ||
         collation == Collation::kBinaryUtf16be;
}

// One value. It does not own the bytes of a text (always UTF-8) or a blob.
// A real is never NaN.
class Value {
 public:
  constexpr Value() = default;
  static Value Integer(int64_t number) { return {Type::kInteger, number, 0}; }
  static Value Real(double number) {
    return {Type::kReal, std::bit_cast<int64_t>(number), 0};
  }
  static Value Text(absl::string_view text) { return {Type::kText, text}; }
  static Value Blob(absl::string_view blob) { return {Type::kBlob, blob}; }
  // `type` is kText or kBlob.
  Value(Type type, absl::string_view bytes)
      : data_(bytes.data()),
        size_(static_cast<uint32_t>(bytes.size())),
        type_(type) {}

  Type type() const { return type_; }
  bool is_null() const { return type_ == Type::kNull; }
  bool is_number() const {
    return type_ == Type::kInteger || type_ == Type::kReal;
  }
  bool has_bytes() const { return type_ >= Type::kText; }

  // Each requires the matching type.
  int64_t integer() const { return bits_; }
  double real() const { return std::bit_cast<double>(bits_); }
  absl::string_view bytes() const { return {data_, size_}; }

  // The same type and the same bits: 1 is not 1.0 here.
  friend bool operator==(const Value& a, const Value& b) {
    if (a.type_ != b.type_) return false;
    return a.has_bytes() ? a.bytes() == b.bytes() : a.bits_ == b.bits_;
  }

 private:
  Value(Type type, int64_t bits, uint32_t size)
      : bits_(bits), size_(size), type_(type) {}

  union {
    int64_t bits_ = 0;
    const char* data_;
  };
  uint32_t size_ = 0;
  Type type_ = Type::kNull;
};

// A value with its own copy of the bytes. Assigning reuses the storage.
class OwnedValue {
 public:
  OwnedValue() = default;
  explicit OwnedValue(Value value) { Assign(value); }

  void Assign(Value value) {
    if (value.has_bytes()) {
      bytes_.assign(value.bytes().data(), value.bytes().size());
    }
    value_ = value;
  }

  // Valid until this object is assigned to, moved or destroyed.
  Value get() const {
    return value_.has_bytes() ? Value(value_.type(), bytes_) : value_;
  }

 private:
  Value value_;
  std::string bytes_;
};

// A real as an unsigned number that sorts as it does, but with -0.0 just below
// 0.0; and back.
inline uint64_t OrderedBits(double real) {
  const auto bits = std::bit_cast<uint64_t>(real);
  return bits >> 63 != 0 ? ~bits : bits | uint64_t{1} << 63;
}

inline double RealOfOrderedBits(uint64_t bits) {
  return std::bit_cast<double>(bits >> 63 != 0 ? bits << 1 >> 1 : ~bits);
}

// Negative, zero or positive as `a` sorts before, with or after `b`: NULL,
// then numbers (integers against reals exactly), then text, then blobs.
// `collation` is not kCustom.
int CompareAny(Value a, Value b, Collation collation);
inline int Compare(Value a, Value b, Collation collation) {
  if (a.type() == Type::kInteger && b.type() == Type::kInteger) {
    return (a.integer() > b.integer()) - (a.integer() < b.integer());
  }
  if (a.type() == Type::kText && b.type() == Type::kText &&
      collation == Collation::kBinary) {
    return a.bytes().compare(b.bytes());
  }
  return CompareAny(a, b, collation);
}

// The integer that a number equals, if there is one.
std::optional<int64_t> ExactInteger(Value number);

// `text` without the trailing spaces that RTRIM ignores.
absl::string_view TrimTrailingSpaces(absl::string_view text);

// Appends `utf8` in the encoding that a kBinaryUtf16 collation compares.
void AppendUtf16(absl::string_view utf8, Collation collation, std::string& out);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_VALUE_H_
