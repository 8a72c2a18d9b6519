// The inner input of a hash or merge join: numbers, usually rowids, by key.

#ifndef FIRECREST_BTREE_SORT_JOIN_TABLE_H_
#define FIRECREST_BTREE_SORT_JOIN_TABLE_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "btree/sort/sorter.h"

namespace firecrest::btree {

// Add pairs, Seal(), then probe. Keys are equal if their bytes are. After an
// error the table can only be destroyed.
//
// Past its budget either kind becomes one sorted run in a temporary file with a
// sparse directory in memory, and a probe reads about one block.
class JoinTable {
 public:
  enum class Method : uint8_t {
    kHash,
    // Sorted, and passed over once if the probes come in ascending order of key
    // bytes. A probe that goes back is still answered.
    kMerge,
  };

  // `workspace` outlives the table.
  JoinTable(Method method, const Workspace& workspace, size_t budget)
      : method_(method),
        workspace_(workspace),
        budget_(budget),
        input_(std::in_place, workspace, budget) {}

  absl::Status Add(absl::string_view key, int64_t number) {
    return input_->Add(key, number);
  }

  absl::Status Seal();

  // Starts on the numbers of `key`, which must outlive the calls of Next().
  absl::Status Probe(absl::string_view key);

  // The next of them, ascending; empty at the end. Valid until the next call.
  absl::StatusOr<absl::Span<const int64_t>> Next();

  bool spilled() const { return file_ != nullptr; }

 private:
  struct Block {
    std::string first_key;
    uint64_t offset;
  };

  absl::Status WriteBlocks();
  absl::Span<const int64_t> MergeTo(absl::string_view key);
  absl::Status ReadTo(absl::string_view key);
  absl::Status Advance();

  Method method_;
  const Workspace& workspace_;
  size_t budget_;
  std::optional<Sorter> input_;

  PairBuffer buffer_;
  size_t merge_position_ = 0;
  absl::Span<const int64_t> matches_;

  std::unique_ptr<TempFile> file_;
  std::vector<Block> blocks_;
  std::optional<RunReader> reader_;  // On a record; nothing at the end.
  absl::string_view key_;
  bool record_taken_ = false;
  std::string last_probe_;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_SORT_JOIN_TABLE_H_
