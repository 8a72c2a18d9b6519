// Brings the columns of a row leaf from their pages, with its changes applied.

#ifndef FIRECREST_BTREE_ROWS_COLUMN_LOADER_H_
#define FIRECREST_BTREE_ROWS_COLUMN_LOADER_H_

#include <cstdint>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "btree/page/page_cache.h"
#include "btree/rows/row_leaf.h"
#include "btree/rows/stored_column.h"

namespace firecrest::btree {

// A column of a piece, and what it takes in the store.
struct SealedColumn {
  ColumnPtr data;  // Null if it is all NULL.
  size_t pages = 0;
  size_t stored_bytes = 0;
};

// The pages of such a column, which any thread may unpack.
struct PackedColumn {
  absl::StatusOr<ColumnPtr> Unpack() const;

  PageId first_page = kNoPage;
  size_t rows = 0;
  std::vector<std::string> payloads;
};

// What a reader keeps of the last value that it has read from a single block.
struct LoneEntry {
  int64_t visit = 0;  // Tells one of its stays on a leaf from any other.
  int column = 0;
  size_t row = 0;
  ColumnPtr block;  // Null if there has been none during this visit.
  Value cell;
};

// A view; cheap to make. The leaf is the current version of its page, though
// the cache may have let it go. What is loaded stays in the leaf.
class ColumnLoader {
 public:
  ColumnLoader(PageCache& cache, PageId page, const RowLeaf& leaf)
      : cache_(cache), page_(page), leaf_(leaf) {}

  // For all rows. It lasts until the leaf changes, and as long as the leaf is
  // shared.
  absl::StatusOr<const ColumnView*> Load(int column);

  // Loads no more than the cell needs, until that has cost as much as the
  // whole column would. Its bytes last until the next call for this leaf.
  absl::StatusOr<Value> Cell(int column, size_t row, LoneEntry& lone);

  // Always from the pages, and without keeping it.
  absl::StatusOr<SealedColumn> ReadSealed(int column);

  // The same in steps, for a column that has pages of its own.
  absl::StatusOr<PackedColumn> ReadPacked(int column);

  // `data` has the rows of the leaf, or else those of its piece.
  void Keep(int column, ColumnPtr data, bool of_piece);

 private:
  using Decoder =
      absl::FunctionRef<absl::Status(const StoredColumn&, size_t bytes)>;

  absl::Status ReadFirstPage(int column, Decoder decode);
  absl::Status ReadBlock(PageId page, const EntryRange& range, ColumnData& data,
                         size_t& bytes);
  absl::StatusOr<SealedColumn> Unpack(int column, const StoredColumn& stored,
                                      size_t bytes);
  absl::StatusOr<Value> SealedCell(int column, size_t row, LoneEntry& lone);
  absl::Status ReadLone(int column, const StoredColumn& stored, Origin origin,
                        LoneEntry& lone);
  PageId FirstPage(int column) const;

  PageCache& cache_;
  const PageId page_;
  const RowLeaf& leaf_;
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_ROWS_COLUMN_LOADER_H_
