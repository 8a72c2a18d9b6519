#include "btree/key.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "absl/strings/ascii.h"
#include "btree/bytes.h"

namespace firecrest::btree {
namespace {

// The first byte of a part. A number within the range of int64_t is tagged by
// its floor: kZero + n if that takes n bytes, kMinusOne - n if its complement
// does. After those bytes comes kWhole, or kFraction and the real itself.
enum Tag : uint8_t {
  kNullTag = 0x01,
  kBelowIntegers = 0x02,
  kMinusOne = 0x0B,
  kZero = 0x0C,
  kAboveIntegers = 0x15,
  kTextTag = 0x16,
  kBlobTag = 0x17,
};
constexpr uint8_t kWhole = 0;
constexpr uint8_t kFraction = 1;

// Bytes 0 and 1 are written as kEscape and the byte plus one, which leaves 0 to
// end the string below any continuation.
constexpr uint8_t kEnd = 0;
constexpr uint8_t kEscape = 1;

void PutBigEndian(std::string& key, uint64_t value, int width) {
  if (width == 0) return;
  PutFixed(key, __builtin_bswap64(value << (64 - 8 * width)), width);
}

void PutWholePart(std::string& key, int64_t whole) {
  const auto magnitude = static_cast<uint64_t>(whole < 0 ? ~whole : whole);
  const int width = (static_cast<int>(std::bit_width(magnitude)) + 7) / 8;
  PutByte(key, whole < 0 ? kMinusOne - width : kZero + width);
  PutBigEndian(key, whole, width);
}

void PutReal(std::string& key, double real) {
  if (real < -kIntegerLimit || real >= kIntegerLimit) {
    PutByte(key, real < 0 ? kBelowIntegers : kAboveIntegers);
  } else {
    const double whole = std::floor(real);
    PutWholePart(key, static_cast<int64_t>(whole));
    PutByte(key, whole == real ? kWhole : kFraction);
    if (whole == real) return;
  }
  PutBigEndian(key, OrderedBits(real), 8);
}

void PutEscaped(std::string& key, absl::string_view bytes) {
  const auto needs_escape = [](char c) {
    return static_cast<uint8_t>(c) <= kEscape;
  };
  const char* next = bytes.begin();
  while (true) {
    const char* stop = std::find_if(next, bytes.end(), needs_escape);
    key.append(next, stop - next);
    if (stop == bytes.end()) return;
    PutByte(key, kEscape);
    PutByte(key, *stop + 1);
    next = stop + 1;
  }
}

// NOCASE ignores what follows a zero byte, except for its length.
void PutFolded(std::string& key, absl::string_view text) {
  const size_t compared = std::min(text.find('\0'), text.size());
  const size_t start = key.size();
  PutEscaped(key, text.substr(0, compared));
  for (size_t i = start; i < key.size(); ++i) {
    key[i] = absl::ascii_tolower(key[i]);
  }
  if (compared < text.size()) {
    PutEscaped(key, std::string(text.size() - compared, '\0'));
  }
}

void PutText(std::string& key, absl::string_view text, Collation collation) {
  PutByte(key, kTextTag);
  switch (collation) {
    case Collation::kNocase:
      return PutFolded(key, text);
    case Collation::kRtrim:
      return PutEscaped(key, TrimTrailingSpaces(text));
    case Collation::kBinaryUtf16le:
    case Collation::kBinaryUtf16be: {
      std::string wide;
      AppendUtf16(text, collation, wide);
      return PutEscaped(key, wide);
    }
    default:
      return PutEscaped(key, text);
  }
}

void InvertFrom(size_t start, std::string& key) {
  for (size_t i = start; i < key.size(); ++i) {
    key[i] = static_cast<char>(~key[i]);
  }
}

// Reads a part in either direction; past the end it gives zeros.
class PartReader {
 public:
  PartReader(absl::string_view key, bool descending)
      : key_(key), flip_(descending ? 0xFF : 0) {}

  size_t position() const { return std::min(position_, key_.size()); }

  uint8_t Byte() {
    const size_t at = position_++;
    return at < key_.size() ? static_cast<uint8_t>(key_[at]) ^ flip_ : 0;
  }

  // `high` gives the bits above those read.
  uint64_t BigEndian(int width, uint64_t high = 0) {
    for (int i = 0; i < width; ++i) high = high << 8 | Byte();
    return high;
  }

  // Whole numbers come back as integers.
  Value Number(uint8_t tag) {
    if (tag != kBelowIntegers && tag != kAboveIntegers) {
      const uint64_t whole = tag >= kZero
                                 ? BigEndian(tag - kZero)
                                 : BigEndian(kMinusOne - tag, ~uint64_t{0});
      if (Byte() == kWhole) return Value::Integer(static_cast<int64_t>(whole));
    }
    return Value::Real(RealOfOrderedBits(BigEndian(8)));
  }

  void Unescape(std::string& out) {
    out.clear();
    for (uint8_t byte = Byte(); byte != kEnd; byte = Byte()) {
      PutByte(out, byte == kEscape ? Byte() - 1 : byte);
    }
  }

 private:
  absl::string_view key_;
  uint8_t flip_;
  size_t position_ = 0;
};

bool IsNumberTag(uint8_t tag) {
  return tag >= kBelowIntegers && tag <= kAboveIntegers;
}

// Affinity settles whether a whole number was stored as an integer or a real.
std::optional<Value> StoredNumber(Value number, Affinity affinity) {
  if (number.type() == Type::kReal) return number;
  if (affinity == Affinity::kReal) {
    return Value::Real(static_cast<double>(number.integer()));
  }
  // SQLite leaves the real -2^63 a real.
  const bool lowest = number.integer() == std::numeric_limits<int64_t>::min();
  if (!IsNumeric(affinity) || lowest) return std::nullopt;
  return number;
}

}  // namespace

void AppendKeyPart(Value value, Collation collation, bool descending,
                   std::string& key) {
  const size_t start = key.size();
  switch (value.type()) {
    case Type::kNull:
      PutByte(key, kNullTag);
      break;
    case Type::kInteger:
      PutWholePart(key, value.integer());
      PutByte(key, kWhole);
      break;
    case Type::kReal:
      PutReal(key, value.real());
      break;
    case Type::kText:
      PutText(key, value.bytes(), collation);
      PutByte(key, kEnd);
      break;
    case Type::kBlob:
      PutByte(key, kBlobTag);
      PutEscaped(key, value.bytes());
      PutByte(key, kEnd);
      break;
  }
  if (descending) InvertFrom(start, key);
}

void AppendTextPrefix(absl::string_view prefix, const KeyPart& part,
                      std::string& key) {
  AppendKeyPart(Value::Text(prefix), part, key);
  key.pop_back();
}

size_t KeyPartSize(absl::string_view key, bool descending) {
  PartReader reader(key, descending);
  const uint8_t tag = reader.Byte();
  if (IsNumberTag(tag)) {
    reader.Number(tag);
  } else if (tag != kNullTag) {
    while (reader.Byte() != kEnd) {
    }
  }
  return reader.position();
}

bool HasNullPart(absl::string_view key, absl::Span<const KeyPart> parts) {
  for (const KeyPart& part : parts) {
    if (PartReader(key, part.descending).Byte() == kNullTag) return true;
    key.remove_prefix(KeyPartSize(key, part.descending));
  }
  return false;
}

std::optional<Value> DecodeKeyPart(absl::string_view key, const KeyPart& part,
                                   Affinity affinity, std::string& storage) {
  PartReader reader(key, part.descending);
  const uint8_t tag = reader.Byte();
  if (tag == kNullTag) return Value();
  if (IsNumberTag(tag)) return StoredNumber(reader.Number(tag), affinity);
  if (tag == kTextTag && part.collation != Collation::kBinary) {
    return std::nullopt;
  }
  reader.Unescape(storage);
  return Value(tag == kTextTag ? Type::kText : Type::kBlob, storage);
}

void MakeSuccessor(std::string& prefix) {
  while (!prefix.empty() && prefix.back() == '\xFF') prefix.pop_back();
  if (prefix.empty()) {
    prefix.push_back('\xFF');  // No part starts with this, in either direction.
  } else {
    prefix.back() = static_cast<char>(static_cast<uint8_t>(prefix.back()) + 1);
  }
}

void AppendRowid(int64_t rowid, std::string& key) {
  PutBigEndian(key, static_cast<uint64_t>(rowid) ^ (uint64_t{1} << 63), 8);
}

}  // namespace firecrest::btree
