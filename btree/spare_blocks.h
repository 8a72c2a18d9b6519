// Large blocks of working memory, which the process keeps for its next query.
//
// The C library gives such blocks back to the system, and each of their pages
// then faults again. That can take a third of a grouping's time, and more when
// several threads fault at once.

#ifndef FIRECREST_BTREE_SPARE_BLOCKS_H_
#define FIRECREST_BTREE_SPARE_BLOCKS_H_

#include <cstddef>
#include <string>
#include <vector>

namespace firecrest::btree {

// Thread-safe. No thread waits for another.
class SpareBlocks {
 public:
  // Throws as operator new does.
  static void* Take(size_t bytes);
  static void Leave(void* block, size_t bytes) noexcept;

  // Blocks are kept only while they and those in use come to no more than half
  // of `work_bytes`. So they add nothing to the peak of a larger query.
  static void SetBudget(size_t work_bytes);

  static size_t bytes();
};

template <typename T>
struct BlockAllocator {
  using value_type = T;

  BlockAllocator() = default;
  template <typename Other>
  explicit BlockAllocator(const BlockAllocator<Other>& /*other*/) {}

  T* allocate(size_t count) {
    return static_cast<T*>(SpareBlocks::Take(count * sizeof(T)));
  }
  void deallocate(T* items, size_t count) noexcept {
    SpareBlocks::Leave(items, count * sizeof(T));
  }
  bool operator==(const BlockAllocator&) const = default;
};

// For what grows with the rows that a query keeps.
template <typename T>
using WorkVector = std::vector<T, BlockAllocator<T>>;
using WorkString =
    std::basic_string<char, std::char_traits<char>, BlockAllocator<char>>;

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_SPARE_BLOCKS_H_
