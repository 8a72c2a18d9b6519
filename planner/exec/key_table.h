// The hash table of the engine's joins and groups. It numbers the distinct keys
// of some rows from 0, in the order that they come.
//
// A key is kept as one word for each part, and one for their types. So it is
// hashed a column at a time, and compared without a call. While all keys are
// single texts, the numbers of those texts serve, and nothing is hashed again.

#ifndef FIRECREST_PLANNER_EXEC_KEY_TABLE_H_
#define FIRECREST_PLANNER_EXEC_KEY_TABLE_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "absl/status/status.h"
#include "btree/spare_blocks.h"
#include "btree/workspace.h"
#include "planner/vectors/string_numbers.h"

namespace firecrest::planner::exec {

// Once a call does not `add` the keys that are new, no later one may.
class KeyTable {
 public:
  static constexpr uint32_t kNone = UINT32_MAX;

  explicit KeyTable(const std::vector<btree::Collation>& collations);

  // The result looks up the keys of this one. Neither may add any more, and
  // then each thread may use its own.
  KeyTable Finder() const;

  // The keys with numbers in the place of their strings, as Look() takes them.
  // Valid until the next call.
  Vectors NumberStrings(Vectors keys, Rows rows, bool adds);

  // Sets numbers[row], to kNone for a new key that it does not add.
  void Look(Vectors keys, Rows rows, bool adds, uint32_t* numbers);

  // Adds up to so many keys in bulk, so that threads can share the hashing.
  // Stage() gives each row a number of its own. After HashStaged(), equal keys
  // all have the least of their numbers, and the others stay unused.
  void StartStaging(size_t keys);
  void Stage(Vectors keys, Rows rows, uint32_t* numbers);
  absl::Status HashStaged(const btree::Workspace& workspace);
  uint32_t NumberOfStaged(uint32_t staged) const {
    return staged_numbers_[staged - first_staged_];
  }
  void EndStaging();

  // False while the numbers of texts serve.
  bool hashes() const { return !keys_->are_only_texts; }
  size_t size() const { return keys_->size; }
  size_t MemoryBytes() const;
  void Clear();

 private:
  struct Slot {
    uint32_t hash = 0;
    uint32_t key = 0;  // The key's number plus one; 0 for a free slot.
  };

  // What finders share.
  struct Keys {
    size_t size = 0;
    bool are_only_texts = true;
    btree::WorkVector<Slot> slots;
    int shift = 0;                      // A hash's high bits choose its slot.
    btree::WorkVector<uint64_t> words;  // Of each key.
  };

  bool LookByTexts(const Vector& key, Rows rows, bool adds, uint32_t* numbers);
  void HashTexts();
  void LookByHash(Vectors keys, Rows rows, bool adds, uint32_t* numbers);
  void Encode(Vectors keys, Rows rows);
  void Reserve(size_t keys);
  bool Place(size_t staged, size_t end);
  absl::Status HashRange(size_t begin, size_t end,
                         const btree::Workspace& workspace,
                         std::vector<size_t>& left);
  // kWidth is width_, or 0 for any.
  template <size_t kWidth>
  void LookEncoded(Rows rows, bool adds, uint32_t* numbers);

  std::vector<StringNumbers> strings_;
  std::vector<const Vector*> numbered_;
  const size_t width_;  // Of a key, in words.
  std::shared_ptr<Keys> keys_;

  // Of the rows that are being looked up.
  std::vector<uint64_t> wanted_;
  PerRow<uint32_t> hashes_;

  size_t first_staged_ = 0;
  btree::WorkVector<uint32_t> staged_hashes_;
  btree::WorkVector<uint32_t> staged_numbers_;
};

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_KEY_TABLE_H_
