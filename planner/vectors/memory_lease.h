// The memory of one hash table.
//
// How large those get is hard to foresee, so the joins and groupings of a run
// pool most of their shares, and each borrows as it grows.

#ifndef FIRECREST_PLANNER_VECTORS_MEMORY_LEASE_H_
#define FIRECREST_PLANNER_VECTORS_MEMORY_LEASE_H_

#include <algorithm>
#include <cstddef>
#include <utility>

namespace firecrest::planner {

struct MemoryPool {
  // For so many tables, each of which brings `share` bytes.
  static MemoryPool Of(size_t tables, size_t share) {
    return {share / 4, tables * (share - share / 4)};
  }

  size_t assured = 0;  // What each table has without borrowing.
  size_t spare = 0;
};

class MemoryLease {
 public:
  // `pool` outlives it.
  explicit MemoryLease(MemoryPool& pool) : pool_(pool) {}
  MemoryLease(const MemoryLease&) = delete;
  MemoryLease& operator=(const MemoryLease&) = delete;
  ~MemoryLease() { pool_.spare += borrowed_; }

  // From now on it holds so many bytes. If it returns false, it holds all that
  // could be had.
  bool Hold(size_t bytes) {
    // More could overflow the numbers of a table's rows.
    constexpr size_t kMostBytes = size_t{16} << 30;
    pool_.spare += borrowed_;
    borrowed_ = std::min(pool_.spare, bytes - std::min(bytes, pool_.assured));
    pool_.spare -= borrowed_;
    return bytes <= std::min(pool_.assured + borrowed_, kMostBytes);
  }

  // Borrows all that is spare, and returns how much it has borrowed.
  size_t BorrowAll() { return borrowed_ += std::exchange(pool_.spare, 0); }

  void Repay(size_t bytes) {
    borrowed_ -= bytes;
    pool_.spare += bytes;
  }

 private:
  MemoryPool& pool_;
  size_t borrowed_ = 0;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_VECTORS_MEMORY_LEASE_H_
