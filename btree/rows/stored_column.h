// One column of a piece, as its pages hold it: codes of as few bits as they
// need, and a dictionary that may be compressed. A large dictionary is cut into
// blocks, each with a page of its own, so that one value can be read without
// the rest. docs/format.md gives the bytes.

#ifndef FIRECREST_BTREE_ROWS_STORED_COLUMN_H_
#define FIRECREST_BTREE_ROWS_STORED_COLUMN_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "btree/rows/column_data.h"
#include "btree/rows/stored_entries.h"

namespace firecrest::btree {

inline constexpr size_t kMaxBlocks = 127;

// Points into the first page.
class StoredColumn {
 public:
  // Moves `in` past a column, of which it reads only the heading. `in` fails if
  // that is malformed.
  StoredColumn(Reader& in, size_t rows);

  // Whether it is stored as integers that can only ascend.
  bool ascends() const {
    return form_ == Form::kGaps && layout_.number_code == NumberCode::kInteger;
  }
  // Empty unless the dictionary has pages of its own.
  const std::vector<EntryRange>& blocks() const { return blocks_; }

  // Null if it is malformed. The blocks are yet to be filled in.
  std::shared_ptr<ColumnData> Unpack() const;

  // Of a column with blocks. Nothing if it is malformed.
  std::optional<size_t> CodeAt(size_t row) const;

  // How the codes are written.
  enum class Form : uint8_t { kPacked, kRuns, kRowNumbers, kGaps };

 private:
  void ReadNumbers(Reader& in);
  void ReadDictionary(Reader& in, bool has_frame, bool has_blocks);
  void ReadCodes(Reader& in);
  void ReadBlocks(Reader& in);
  bool UnpackCodes(char* codes) const;
  bool UnpackPacked(char* codes) const;
  bool UnpackRuns(char* codes) const;
  bool UnpackGaps(char* codes) const;

  ColumnView layout_;  // Without its pointers.
  Form form_ = Form::kPacked;
  uint64_t max_code_ = 0;
  size_t heap_bytes_ = 0;
  const char* codes_ = nullptr;
  size_t count_ = 0;            // Of codes_.
  const char* gaps_ = nullptr;  // Between the codes, or the starts of runs.
  unsigned gap_bits_ = 0;
  StoredEntries entries_;
  std::vector<EntryRange> blocks_;
};

// Fills in a `range` of the dictionary of `column`. False if `block` is
// malformed.
bool UnpackBlock(Reader block, const EntryRange& range, ColumnData& column);

// The payloads of the column's first page, and of its blocks.
std::vector<std::string> EncodeColumn(const ColumnView& column);

// Appends a column of ascending integers, which has no blocks.
void PutRowids(const ColumnView& column, std::string& out);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_STORED_COLUMN_H_
