// Little-endian integers and varints, written to strings and read with checks.

#ifndef FIRECREST_BTREE_BYTES_H_
#define FIRECREST_BTREE_BYTES_H_

#include <bit>
#include <cstdint>
#include <cstring>
#include <string>

#include "absl/strings/string_view.h"

namespace firecrest::btree {

template <typename T>
T Load(const char* from) {
  T value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

template <typename T>
void Store(char* to, T value) {
  std::memcpy(to, &value, sizeof value);
}

// Appends the low `width` bytes of `value`.
inline void PutFixed(std::string& out, uint64_t value, size_t width) {
  out.append(reinterpret_cast<const char*>(&value), width);
}

inline void PutByte(std::string& out, uint64_t value) {
  out.push_back(static_cast<char>(value));
}

// Seven bits to a byte, low bits first; the top bit says that more follow.
inline void PutVarint(std::string& out, uint64_t value) {
  for (; value >= 0x80; value >>= 7) PutByte(out, value | 0x80);
  PutByte(out, value);
}

// Folds the sign into the lowest bit, so that small magnitudes stay short.
inline void PutSigned(std::string& out, int64_t value) {
  PutVarint(out, (static_cast<uint64_t>(value) << 1) ^
                     static_cast<uint64_t>(value >> 63));
}

inline int64_t Unfold(uint64_t folded) {
  return static_cast<int64_t>((folded >> 1) ^ (0 - (folded & 1)));
}

inline void PutBytes(std::string& out, absl::string_view bytes) {
  out.append(bytes.data(), bytes.size());
}

inline void PutString(std::string& out, absl::string_view bytes) {
  PutVarint(out, bytes.size());
  PutBytes(out, bytes);
}

// Reads a varint from bytes that were checked before, and moves past it.
inline uint64_t TakeVarint(const char*& from) {
  uint64_t value = 0;
  for (int shift = 0;; shift += 7) {
    const auto byte = static_cast<uint8_t>(*from++);
    value |= uint64_t{byte & 0x7Fu} << shift;
    if (byte < 0x80) return value;
  }
}

// Wrapping arithmetic: the distance between two rowids may exceed int64_t.
inline uint64_t Distance(int64_t from, int64_t to) {
  return static_cast<uint64_t>(to) - static_cast<uint64_t>(from);
}

inline int64_t Advance(int64_t from, uint64_t distance) {
  return static_cast<int64_t>(static_cast<uint64_t>(from) + distance);
}

inline size_t CommonPrefixSize(absl::string_view a, absl::string_view b) {
  size_t size = 0;
  while (size < a.size() && size < b.size() && a[size] == b[size]) ++size;
  return size;
}

// Eight bytes from `depth` on, padded with zeros, as a number that sorts as
// they do.
inline uint64_t HeadOf(absl::string_view bytes, size_t depth) {
  if (depth + sizeof(uint64_t) <= bytes.size()) {
    return __builtin_bswap64(Load<uint64_t>(bytes.data() + depth));
  }
  uint64_t head = 0;
  for (size_t i = depth; i < bytes.size(); ++i) {
    head |= uint64_t{static_cast<uint8_t>(bytes[i])} << (56 - 8 * (i - depth));
  }
  return head;
}

// Asks the processor for these bytes, which need not be readable.
inline void Prefetch(const void* start, size_t bytes) {
  constexpr size_t kCacheLine = 64;
  for (size_t i = 0; i < bytes; i += kCacheLine) {
    __builtin_prefetch(static_cast<const char*>(start) + i);
  }
}

// Reads untrusted bytes. After the first read past the end, or a failed
// Require(), every read gives zero or nothing and ok() is false.
class Reader {
 public:
  explicit Reader(absl::string_view bytes) : rest_(bytes) {}

  bool ok() const { return ok_; }
  bool at_end() const { return rest_.empty(); }
  absl::string_view rest() const { return rest_; }

  bool Require(bool condition) {
    if (!condition) {
      ok_ = false;
      rest_.remove_prefix(rest_.size());
    }
    return ok_;
  }

  absl::string_view Bytes(uint64_t size) {
    if (!Require(size <= rest_.size())) return rest_;
    const absl::string_view bytes(rest_.data(), size);
    rest_.remove_prefix(size);
    return bytes;
  }

  template <typename T>
  T Fixed() {
    const absl::string_view bytes = Bytes(sizeof(T));
    return ok_ ? Load<T>(bytes.data()) : T{};
  }

  [[gnu::always_inline]] uint64_t Varint() {
    if (!at_end() && Load<uint8_t>(rest_.data()) < 0x80) [[likely]]
      return Fixed<uint8_t>();
    uint64_t value = 0;
    for (int shift = 0; shift < 64; shift += 7) {
      const auto byte = Fixed<uint8_t>();
      value |= uint64_t{byte & 0x7Fu} << shift;
      if (byte < 0x80) return value;
    }
    Require(false);
    return 0;
  }

  // A varint that must not exceed `limit`.
  uint64_t VarintUpTo(uint64_t limit) {
    const uint64_t value = Varint();
    return Require(value <= limit) ? value : 0;
  }

  // The number of items that follow, each of which takes a byte or more.
  size_t Count() { return VarintUpTo(rest_.size()); }

  int64_t Signed() { return Unfold(Varint()); }
  absl::string_view String() { return Bytes(Varint()); }

 private:
  absl::string_view rest_;
  bool ok_ = true;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_BYTES_H_
