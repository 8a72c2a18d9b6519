#include "btree/key.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>
#include <string_view>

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

// These write eight bytes at a time, and return the end of what counts.
char* WriteBigEndian(char* out, uint64_t value, int width) {
  Store(out, __builtin_bswap64(value << ((64 - 8 * width) % 64)));
  return out + width;
}

char* WriteFloor(char* out, int64_t whole, uint8_t rest) {
  const auto magnitude = static_cast<uint64_t>(whole < 0 ? ~whole : whole);
  const int width = (static_cast<int>(std::bit_width(magnitude)) + 7) / 8;
  *out = static_cast<char>(whole < 0 ? kMinusOne - width : kZero + width);
  out = WriteBigEndian(out + 1, whole, width);
  *out = static_cast<char>(rest);
  return out + 1;
}

char* WriteReal(char* out, double real) {
  if (real < -kIntegerLimit || real >= kIntegerLimit) {
    *out++ = real < 0 ? kBelowIntegers : kAboveIntegers;
  } else {
    const auto whole = static_cast<int64_t>(real);
    if (static_cast<double>(whole) == real)
      return WriteFloor(out, whole, kWhole);
    out = WriteFloor(out, real < 0 ? whole - 1 : whole, kFraction);
  }
  return WriteBigEndian(out, OrderedBits(real), 8);
}

void PutNumber(std::string& key, Value number) {
  char bytes[2 * (1 + sizeof(uint64_t))];
  const char* end = number.type() == Type::kInteger
                        ? WriteFloor(bytes, number.integer(), kWhole)
                        : WriteReal(bytes, number.real());
  key.append(bytes, end - bytes);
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

  // Up to the end of a string, as they stand in the key.
  absl::string_view Escaped() {
    const std::string_view rest(key_.data() + position(),
                                key_.size() - position());
    const absl::string_view bytes(
        rest.data(),
        std::min(rest.find(static_cast<char>(kEnd ^ flip_)), rest.size()));
    position_ += bytes.size() + 1;
    return bytes;
  }

  absl::string_view String(std::string& storage) {
    const absl::string_view bytes = Escaped();
    if (flip_ == 0 &&
        std::memchr(bytes.data(), kEscape, bytes.size()) == nullptr)
      return bytes;
    storage.clear();
    PartReader escaped(bytes, flip_ != 0);
    for (uint8_t byte = escaped.Byte(); byte != kEnd; byte = escaped.Byte())
      PutByte(storage, byte == kEscape ? escaped.Byte() - 1 : byte);
    return storage;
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
    case Type::kReal:
      PutNumber(key, value);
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
    reader.Escaped();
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
  return Value(tag == kTextTag ? Type::kText : Type::kBlob,
               reader.String(storage));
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
  PutFixed(
      key,
      __builtin_bswap64(static_cast<uint64_t>(rowid) ^ (uint64_t{1} << 63)), 8);
}

}  // namespace firecrest::btree
