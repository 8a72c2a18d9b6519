// Numbers for the texts and blobs of one run, so that a chunk holds no bytes
// and work is done once for each distinct string.

#ifndef FIRECREST_PLANNER_VECTORS_STRINGS_H_
#define FIRECREST_PLANNER_VECTORS_STRINGS_H_

#include <cstdint>

#include "btree/bytes.h"
#include "btree/sort/key_numbers.h"
#include "btree/value.h"
#include "planner/vectors/vector.h"

namespace firecrest::planner {

class Strings {
 public:
  [[gnu::always_inline]] Cell CellOf(btree::Value value) {
    if (value.has_bytes()) return {value.type(), NumberOf(value.bytes())};
    return {value.type(), value.is_null() ? 0 : value.integer()};
  }

  // The bytes are valid until the next call of CellOf().
  btree::Value ValueOf(Cell cell) const {
    if (cell.is_string()) return {cell.type, numbers_.Key(cell.bits)};
    if (cell.is_null()) return {};
    return cell.type == btree::Type::kInteger ? btree::Value::Integer(cell.bits)
                                              : btree::Value::Real(cell.real());
  }

  size_t size() const { return numbers_.size(); }
  size_t MemoryBytes() const { return numbers_.MemoryBytes(); }

  // Forgets all but the first `size`, whose numbers will be given out again.
  void Truncate(size_t size) {
    if (size == this->size()) return;
    numbers_.Truncate(size);
    recent_.clear();
    misses_ = 0;
    ++generation_;
  }

  // What is remembered by number holds for as long as this stays the same.
  uint64_t generation() const { return generation_; }

 private:
  // A string of up to sixteen bytes, told by its ends.
  struct Short {
    uint64_t head = 0;
    uint64_t tail = 0;
    uint32_t size = UINT32_MAX;
    uint32_t number = 0;
  };
  static constexpr int kRecentBits = 12;

  template <typename Word>
  static Short Ends(absl::string_view bytes) {
    return {btree::Load<Word>(bytes.data()),
            btree::Load<Word>(bytes.end() - sizeof(Word)),
            static_cast<uint32_t>(bytes.size())};
  }

  // Every leaf has a dictionary of its own, so the same few strings come again
  // and again.
  [[gnu::always_inline]] uint32_t NumberOf(absl::string_view bytes) {
    const size_t size = bytes.size();
    if (size - 1 >= 2 * sizeof(uint64_t) || recent_.empty()) [[unlikely]]
      return Look(bytes);
    Short wanted = size >= 8   ? Ends<uint64_t>(bytes)
                   : size >= 4 ? Ends<uint32_t>(bytes)
                   : size >= 2 ? Ends<uint16_t>(bytes)
                               : Ends<uint8_t>(bytes);
    Short& known = recent_[(wanted.head * 0x9E3779B97F4A7C15 +
                            wanted.tail * 0xC2B2AE3D27D4EB4F) >>
                           (64 - kRecentBits)];
    if (known.head != wanted.head || known.tail != wanted.tail ||
        known.size != wanted.size) [[unlikely]] {
      wanted.number = Look(bytes);
      known = wanted;
    }
    return known.number;
  }

  [[gnu::noinline]] uint32_t Look(absl::string_view bytes) {
    constexpr size_t kWorthRemembering = 512;
    if (++misses_ == kWorthRemembering) recent_.resize(1 << kRecentBits);
    return numbers_.Number(bytes);
  }

  btree::KeyNumbers numbers_;
  std::vector<Short> recent_;
  size_t misses_ = 0;
  uint64_t generation_ = 0;
};

// Something for each string, value-initialized until it is set.
template <typename T>
class PerString {
 public:
  // Valid for the strings so far, until the next call.
  T* For(const Strings& strings) {
    if (std::exchange(generation_, strings.generation()) !=
        strings.generation())
      items_.clear();
    if (items_.size() < strings.size()) items_.resize(strings.size());
    return items_.data();
  }

  void Clear() { items_.clear(); }

 private:
  std::vector<T> items_;
  uint64_t generation_ = 0;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_VECTORS_STRINGS_H_
