#include "btree/spare_blocks.h"

#ifndef _WIN32
#include <sys/mman.h>
#include <unistd.h>
#endif

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <memory>
#include <mutex>
#include <new>
#include <utility>

#include "btree/threads/pool.h"
#include "btree/workspace.h"

namespace firecrest::btree {
namespace {

constexpr size_t kSmallestBlock = 32 << 10;
constexpr size_t kLargestBlock = size_t{1} << 30;

// The sizes are 4, 5, 6 and 7 times a power of two.
struct SizeClass {
  static constexpr size_t kCount = 4 * std::bit_width(kLargestBlock);

  static SizeClass Above(size_t bytes) {
    const size_t shift = std::bit_width(bytes - 1) - 3;
    return {4 * shift + ((bytes - 1) >> shift) - 3};
  }
  size_t bytes() const { return (4 + number % 4) << (number / 4); }

  size_t number;
};

struct FreeBlock {
  FreeBlock* next;
};

// It is only ever tried, so that a forked child cannot hang on it.
std::mutex lists_mutex;
std::array<FreeBlock*, SizeClass::kCount> free_lists;

std::atomic<size_t> spare_bytes = 0;
std::atomic<size_t> used_bytes = 0;
std::atomic<size_t> most_bytes = Workspace::kUsualBytes / 2;

void* Pop(SizeClass size) {
  FreeBlock*& first = free_lists[size.number];
  if (first == nullptr) return nullptr;
  spare_bytes -= size.bytes();
  return std::exchange(first, first->next);
}

// The C library keeps a freed block for the thread that allocated it. That
// spares page faults, but the process would grow with each thread. So a byte
// after the block tells whether its pages are to go back to the system, as they
// do for all helpers but the first.
void* Allocate(SizeClass size) {
  auto* const block = static_cast<char*>(::operator new(size.bytes() + 1));
  block[size.bytes()] = HelperNumber() > 1 ? 1 : 0;
  return block;
}

void Release(void* block, [[maybe_unused]] SizeClass size) {
#ifdef MADV_DONTNEED
  static const auto page = static_cast<size_t>(sysconf(_SC_PAGESIZE));
  void* start = block;
  size_t bytes = size.bytes();
  if (static_cast<char*>(block)[bytes] != 0 &&
      std::align(page, page, start, bytes) != nullptr)
    madvise(start, bytes - bytes % page, MADV_DONTNEED);
#endif
  ::operator delete(block);
}

// The largest go first.
void ShrinkTo(size_t limit) {
  for (size_t number = SizeClass::kCount; number-- > 0;) {
    while (free_lists[number] != nullptr && used_bytes + spare_bytes > limit)
      Release(Pop({number}), {number});
  }
}

bool IsWorthKeeping(size_t bytes) {
  return bytes >= kSmallestBlock && bytes <= kLargestBlock;
}

}  // namespace

void* SpareBlocks::Take(size_t bytes) {
  if (!IsWorthKeeping(bytes)) return ::operator new(bytes);
  const SizeClass size = SizeClass::Above(bytes);
  void* block = nullptr;
  if (const std::unique_lock lock(lists_mutex, std::try_to_lock); lock) {
    block = Pop(size);
    if (const size_t most = most_bytes; block == nullptr)
      ShrinkTo(most - std::min(most, size.bytes()));
  }
  if (block == nullptr) block = Allocate(size);
  used_bytes += size.bytes();
  return block;
}

void SpareBlocks::Leave(void* block, size_t bytes) noexcept {
  if (!IsWorthKeeping(bytes)) return ::operator delete(block);
  const SizeClass size = SizeClass::Above(bytes);
  const size_t total = used_bytes.fetch_sub(size.bytes()) + spare_bytes;
  std::unique_lock lock(lists_mutex, std::defer_lock);
  if (total > most_bytes || !lock.try_lock()) return Release(block, size);
  FreeBlock*& first = free_lists[size.number];
  first = new (block) FreeBlock{first};
  spare_bytes += size.bytes();
}

void SpareBlocks::SetBudget(size_t work_bytes) {
  most_bytes = work_bytes / 2;
  if (const std::unique_lock lock(lists_mutex, std::try_to_lock); lock)
    ShrinkTo(most_bytes);
}

size_t SpareBlocks::bytes() { return spare_bytes; }

}  // namespace firecrest::btree
