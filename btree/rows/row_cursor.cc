#include "btree/rows/row_cursor.h"

#include <utility>

#include "btree/key.h"

namespace firecrest::btree {

absl::Status RowCursor::LoadLeaf(int64_t rowid) {
  PageCache& cache = tree_.cache();
  // One leaf that had to be read suggests that the next is not in memory
  // either.
  const bool was_cached = std::exchange(pages_read_, cache.counters().read) ==
                          cache.counters().read;
  if (!was_cached) LeaveLeaf(rowid);
  span_ = bitmap::Window::Empty();
  leaf_.reset();
  lone_.block.reset();
  lone_.visit = cache.NewVisit();
  cache.pool().MakeRoomToRead();
  const Lookahead::Upcoming* found =
      was_cached ? lookahead_.Take(tree_, rowid) : nullptr;
  if (found == nullptr) return Descend(rowid);
  leaf_ = std::static_pointer_cast<const RowLeaf>(*found->node);
  page_ = found->page;
  edits_ = cache.edits();
  span_ = found->span;
  likely_row_ = found->first_row;
  return absl::OkStatus();
}

void RowCursor::LeaveLeaf(int64_t next_rowid) {
  const bool scans = !span_.empty() && (Distance(span_.high, next_rowid) == 1 ||
                                        Distance(next_rowid, span_.low) == 1);
  if (scans) tree_.PassLeaf(page_, *leaf_);
}

absl::Status RowCursor::Descend(int64_t rowid) {
  RowTree::Path path;
  FC_RETURN_IF_ERROR(tree_.Descend(rowid, /*below=*/false, path));
  if (path.leaf == kNoPage) {
    leaf_ = std::make_shared<RowLeaf>();
  } else {
    FC_RETURN_IF_ERROR(tree_.Share(path, leaf_));
  }
  page_ = path.leaf;
  edits_ = tree_.cache().edits();
  span_ = RowTree::SpanOf(path);
  return absl::OkStatus();
}

// Writing a table out seals some leaves, which changes their pages and none of
// their rows.
absl::StatusOr<ColumnLoader> RowCursor::Loader() {
  if (edits_ != tree_.cache().edits()) [[unlikely]] {
    const std::shared_ptr<const RowLeaf> earlier = leaf_;
    absl::Status found = Descend(span_.low);
    if (found.ok() && leaf_->size() != earlier->size())
      found = Damaged(page_, "changed while it was being read");
    if (!found.ok()) {
      leaf_ = earlier;
      --edits_;
      return found;
    }
  }
  return ColumnLoader(tree_.cache(), page_, *leaf_);
}

absl::StatusOr<const ColumnView*> RowCursor::LoadColumn(int column) {
  FC_ASSIGN_OR_RETURN(ColumnLoader loader, Loader());
  return loader.Load(column);
}

absl::StatusOr<Value> RowCursor::LoadCell(int column, size_t row) {
  FC_ASSIGN_OR_RETURN(ColumnLoader loader, Loader());
  return loader.Cell(column, row, lone_);
}

absl::StatusOr<Value> RowCursor::LoadValue(int column, size_t row) {
  FC_ASSIGN_OR_RETURN(const Value cell, Cell(column, row));
  return Resolve(cell);
}

absl::StatusOr<Value> RowCursor::LoadOverflow(Value cell) {
  tree_.cache().pool().MakeRoomToRead();
  FC_RETURN_IF_ERROR(tree_.cache().Share(OverflowPage(cell), overflow_));
  return Value(OverflowType(cell), overflow_->bytes());
}

absl::Status RowCursor::AppendKey(const Schema& schema,
                                  absl::Span<const KeyPart> parts, size_t row,
                                  std::string& key) {
  for (const KeyPart& part : parts) {
    FC_ASSIGN_OR_RETURN(const Value value,
                        Read(schema.Unalias(part.column), row));
    AppendKeyPart(value, part, key);
  }
  return absl::OkStatus();
}

absl::Status RowCursor::ForEachRow(
    const Workspace& workspace,
    absl::FunctionRef<absl::Status(size_t row)> visit) {
  for (bitmap::Window rest; !rest.empty();
       rest = rest.Beyond(span_.high, /*backward=*/false)) {
    FC_RETURN_IF_ERROR(workspace.check_interrupt());
    FC_RETURN_IF_ERROR(SeekLeaf(rest.low));
    for (size_t row = 0; row < leaf_->size(); ++row) {
      FC_RETURN_IF_ERROR(visit(row));
    }
  }
  return absl::OkStatus();
}

}  // namespace firecrest::btree
