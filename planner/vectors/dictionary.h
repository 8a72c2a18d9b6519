// The texts and blobs of one column of one operator, by their codes.
//
// Equal strings get one code, so that a pattern or a group key is worked out
// once for each. Where strings hardly repeat that costs more than it saves, so
// the dictionary then gives each a code of its own.

#ifndef FIRECREST_PLANNER_VECTORS_DICTIONARY_H_
#define FIRECREST_PLANNER_VECTORS_DICTIONARY_H_

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "btree/bytes.h"
#include "btree/sort/key_numbers.h"
#include "btree/spare_blocks.h"
#include "planner/vectors/cell.h"

namespace firecrest::planner {

class Dictionary {
 public:
  [[gnu::always_inline]] Cell CellOf(btree::Value value) {
    return value.has_bytes() ? Cell{value.type(), CodeOf(value.bytes())}
                             : Cell::Of(value);
  }

  // The bytes are valid until the next call of CellOf().
  btree::Value ValueOf(Cell cell) const {
    return cell.is_string() ? btree::Value(cell.type, Bytes(cell.bits))
                            : cell.value();
  }

  size_t size() const { return distinct_.size() + ends_.size(); }
  size_t MemoryBytes() const {
    return distinct_.MemoryBytes() + bytes_.size() +
           ends_.size() * sizeof(size_t);
  }

  // No two dictionaries have the same, and Clear() changes it. So whatever is
  // remembered by code holds for as long as this stays.
  uint64_t identity() const { return identity_; }

  // Whether equal strings still get one code.
  bool deduplicates() const { return deduplicates_; }
  void StopDeduplicating() { deduplicates_ = false; }
  // Whether it will stay as it is until the rows that refer to it have been
  // read, by whichever thread. Then those need no copies of its strings.
  bool is_frozen() const { return is_frozen_; }
  void Freeze() { is_frozen_ = true; }

  // After `rows` more values: stops deduplicating if nearly all were new.
  void Review(size_t rows);

  void Clear();
  // For a producer of chunks, before it makes the next. Clears the dictionary
  // unless it is small, and stops deduplicating one with many strings.
  void Recycle(size_t budget_bytes);

 private:
  // A string of up to sixteen bytes, told by its ends.
  struct Short {
    uint64_t head = 0;
    uint64_t tail = 0;
    uint32_t size = UINT32_MAX;
    uint32_t code = 0;
  };

  static constexpr int kRecentBits = 12;

  static uint64_t NewIdentity();

  template <typename Word>
  static Short Ends(absl::string_view bytes) {
    return {btree::Load<Word>(bytes.data()),
            btree::Load<Word>(bytes.end() - sizeof(Word)),
            static_cast<uint32_t>(bytes.size())};
  }

  absl::string_view Bytes(size_t code) const {
    if (code < distinct_.size()) return distinct_.Key(code);
    code -= distinct_.size();
    const size_t start = code == 0 ? 0 : ends_[code - 1];
    return {bytes_.data() + start, ends_[code] - start};
  }

  // Every leaf has a dictionary of its own, so the same few strings come again
  // and again.
  [[gnu::always_inline]] uint32_t CodeOf(absl::string_view bytes) {
    const size_t size = bytes.size();
    if (size - 1 >= 2 * sizeof(uint64_t) || recent_.empty()) [[unlikely]]
      return Add(bytes);
    Short wanted = size >= 8   ? Ends<uint64_t>(bytes)
                   : size >= 4 ? Ends<uint32_t>(bytes)
                   : size >= 2 ? Ends<uint16_t>(bytes)
                               : Ends<uint8_t>(bytes);
    Short& known = recent_[(wanted.head * 0x9E3779B97F4A7C15 +
                            wanted.tail * 0xC2B2AE3D27D4EB4F) >>
                           (64 - kRecentBits)];
    if (known.head != wanted.head || known.tail != wanted.tail ||
        known.size != wanted.size) [[unlikely]] {
      wanted.code = Add(bytes);
      known = wanted;
    }
    return known.code;
  }

  uint32_t Add(absl::string_view bytes);

  btree::KeyNumbers distinct_;
  btree::WorkVector<Short> recent_;
  size_t lookups_ = 0;

  // The strings that came after deduplication stopped.
  btree::WorkString bytes_;
  btree::WorkVector<size_t> ends_;

  bool deduplicates_ = true;
  bool is_frozen_ = false;
  size_t reviewed_size_ = 0;
  int chunks_since_stop_ = 0;
  uint64_t identity_ = NewIdentity();
};

// Something for each string of a dictionary, value-initialized until it is set.
template <typename T>
class PerString {
 public:
  // Valid for the strings so far, until the next call.
  T* For(const Dictionary& strings) {
    if (std::exchange(identity_, strings.identity()) != strings.identity())
      items_.clear();
    if (items_.size() < strings.size()) items_.resize(strings.size());
    return items_.data();
  }

  void Clear() { items_.clear(); }

 private:
  btree::WorkVector<T> items_;
  uint64_t identity_ = 0;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_VECTORS_DICTIONARY_H_
