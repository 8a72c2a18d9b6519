// Rowids by a hash of their keys, for the inner stream of a join.
//
// It keeps no keys, so it is small and quick to fill. A lookup may therefore
// give rows with other keys too, and whoever takes them tests them.

#ifndef FIRECREST_PLANNER_RUN_HASHED_ROWIDS_H_
#define FIRECREST_PLANNER_RUN_HASHED_ROWIDS_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/types/span.h"
#include "btree/schema.h"
#include "btree/value.h"
#include "btree/workspace.h"

namespace firecrest::planner {

// Add rows, Seal(), then look them up.
class HashedRowids {
 public:
  // Whether the workspace has room for so many.
  static bool Fits(int64_t rows, const btree::Workspace& workspace);

  // `hash` with one more part of a key. Values that are equal under `collation`
  // give the same. `buffer` is for its own use.
  static uint32_t Extend(uint32_t hash, btree::Value value,
                         btree::Collation collation, std::string& buffer);

  explicit HashedRowids(size_t expected) { entries_.reserve(expected); }

  void Add(uint32_t hash, int64_t rowid) { entries_.push_back({rowid, hash}); }
  void Seal();

  // Where the rows of `hash` start, for Take().
  uint32_t Find(uint32_t hash) const { return firsts_[hash >> shift_]; }
  // Appends the next few, in the order in which they were added. Returns where
  // the others start, or kEnd.
  static constexpr uint32_t kEnd = UINT32_MAX;
  uint32_t Take(uint32_t hash, uint32_t start,
                std::vector<int64_t>& rowids) const;

 private:
  struct Entry {
    int64_t rowid = 0;
    uint32_t hash = 0;
    uint32_t next = kEnd;  // In its bucket.
  };

  std::vector<Entry> entries_;
  std::vector<uint32_t> firsts_;  // By the high bits of a hash.
  int shift_ = 0;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_HASHED_ROWIDS_H_
