#include "btree/value.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/ascii.h"
#include "btree/bytes.h"

namespace firecrest::btree {
namespace {

template <typename T>
int Order(T a, T b) {
  return a < b ? -1 : (b < a ? 1 : 0);
}

int CompareIntegerWithReal(int64_t integer, double real) {
  if (real >= kIntegerLimit) return -1;
  if (real < -kIntegerLimit) return 1;
  const double whole = std::floor(real);
  const int order = Order(integer, static_cast<int64_t>(whole));
  return order != 0 ? order : Order(whole, real);
}

int CompareNumbers(Value a, Value b) {
  if (a.type() == Type::kInteger) {
    return b.type() == Type::kInteger
               ? Order(a.integer(), b.integer())
               : CompareIntegerWithReal(a.integer(), b.real());
  }
  return b.type() == Type::kReal
             ? Order(a.real(), b.real())
             : -CompareIntegerWithReal(b.integer(), a.real());
}

// As in SQLite, a zero byte ends the comparison of bytes; lengths still count.
int CompareNocase(absl::string_view a, absl::string_view b) {
  for (size_t i = 0; i < std::min(a.size(), b.size()); ++i) {
    const auto x = static_cast<uint8_t>(absl::ascii_tolower(a[i]));
    const auto y = static_cast<uint8_t>(absl::ascii_tolower(b[i]));
    if (x != y) return Order(x, y);
    if (x == 0) break;
  }
  return Order(a.size(), b.size());
}

int CompareText(absl::string_view a, absl::string_view b, Collation collation) {
  switch (collation) {
    case Collation::kNocase:
      return CompareNocase(a, b);
    case Collation::kRtrim:
      return TrimTrailingSpaces(a).compare(TrimTrailingSpaces(b));
    case Collation::kBinaryUtf16le:
    case Collation::kBinaryUtf16be: {
      std::string wide_a;
      std::string wide_b;
      AppendUtf16(a, collation, wide_a);
      AppendUtf16(b, collation, wide_b);
      return wide_a.compare(wide_b);
    }
    default:
      return a.compare(b);
  }
}

// Decodes as leniently as SQLite does, since text is never validated.
uint32_t TakeCodePoint(absl::string_view& utf8) {
  const auto lead = static_cast<uint8_t>(utf8.front());
  utf8.remove_prefix(1);
  if (lead < 0xC0) return lead;
  uint32_t point = lead & (0x7Fu >> std::countl_one(lead));
  for (; !utf8.empty() && (utf8.front() & 0xC0) == 0x80;
       utf8.remove_prefix(1)) {
    point = (point << 6) | (utf8.front() & 0x3F);
  }
  return point;
}

}  // namespace

int CompareAny(Value a, Value b, Collation collation) {
  if (a.is_number() && b.is_number()) return CompareNumbers(a, b);
  if (a.type() != b.type()) return Order(a.type(), b.type());
  if (a.is_null()) return 0;
  if (a.type() == Type::kBlob) return a.bytes().compare(b.bytes());
  return CompareText(a.bytes(), b.bytes(), collation);
}

std::optional<int64_t> ExactInteger(Value number) {
  if (number.type() == Type::kInteger) return number.integer();
  const double real = number.real();
  if (real < -kIntegerLimit || real >= kIntegerLimit ||
      real != std::floor(real)) {
    return std::nullopt;
  }
  return static_cast<int64_t>(real);
}

absl::string_view TrimTrailingSpaces(absl::string_view text) {
  while (!text.empty() && text.back() == ' ') text.remove_suffix(1);
  return text;
}

void AppendUtf16(absl::string_view utf8, Collation collation,
                 std::string& out) {
  const auto put = [&](uint32_t unit) {
    if (collation == Collation::kBinaryUtf16be) unit = unit << 8 | unit >> 8;
    PutFixed(out, unit, 2);
  };
  while (!utf8.empty()) {
    const uint32_t point = TakeCodePoint(utf8);
    if (point <= 0xFFFF) {
      put(point);
    } else {
      put(0xD800 | (((point - 0x10000) >> 10) & 0x3FF));
      put(0xDC00 | (point & 0x3FF));
    }
  }
}

}  // namespace firecrest::btree
