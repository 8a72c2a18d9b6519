// Abseil's flat hash tables, made to survive std::bad_alloc.
//
// Abseil's own are left corrupt if they fail to grow, or to construct an
// element. These grow by moving into a larger table before Abseil would, and
// take only elements that are already built. Where speed does not matter, the
// standard library's containers are as safe.

#ifndef FIRECREST_BITMAP_HASH_TABLE_H_
#define FIRECREST_BITMAP_HASH_TABLE_H_

#include <algorithm>
#include <cstddef>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"

namespace firecrest::bitmap {

template <typename Base>
class HashTable : protected Base {
 public:
  using Base::begin;
  using Base::clear;
  using Base::contains;
  using Base::empty;
  using Base::end;
  using Base::erase;
  using Base::find;
  using Base::size;

  HashTable() = default;
  HashTable(HashTable&&) noexcept = default;
  HashTable& operator=(HashTable&&) noexcept = default;

 protected:
  // Abseil does not allocate in a table of more than 16 slots that is at most
  // 25/32 full.
  void MakeRoomForOne() {
    if (4 * size() >= 3 * Base::capacity()) [[unlikely]] {
      Grow();
    }
  }

 private:
  [[gnu::noinline]] void Grow() {
    Base larger(std::max<size_t>(31, 2 * Base::capacity() + 1));
    larger.merge(static_cast<Base&>(*this));
    Base::swap(larger);
  }
};

template <typename Key>
class HashSet : public HashTable<absl::flat_hash_set<Key>> {
  using Base = absl::flat_hash_set<Key>;

 public:
  auto insert(Key key) {
    this->MakeRoomForOne();
    return Base::insert(std::move(key));
  }
};

template <typename Key, typename Value>
class HashMap : public HashTable<absl::flat_hash_map<Key, Value>> {
  using Base = absl::flat_hash_map<Key, Value>;

 public:
  using Base::at;

  auto try_emplace(Key key, Value value) {
    this->MakeRoomForOne();
    return Base::try_emplace(std::move(key), std::move(value));
  }

  Value& operator[](Key key) {
    return try_emplace(std::move(key), {}).first->second;
  }
};

}  // namespace firecrest::bitmap

#endif  // FIRECREST_BITMAP_HASH_TABLE_H_
