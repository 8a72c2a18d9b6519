#include "btree/rows/row_cursor.h"

#include "btree/key.h"

namespace firecrest::btree {

absl::Status RowCursor::LoadLeaf(int64_t rowid) {
  const bitmap::Window previous = std::exchange(span_, bitmap::Window::Empty());
  tree_.cache().pool().MakeRoomToRead();
  // One leaf that had to be read suggests that the next is not in memory
  // either.
  const int64_t& pages_read = tree_.cache().counters().read;
  if (std::exchange(pages_read_, pages_read) == pages_read) {
    if (const auto* found = lookahead_.Take(tree_, rowid, wanted_.needed)) {
      leaf_ = std::static_pointer_cast<const RowLeaf>(*found->node);
      span_ = found->span;
      likely_row_ = found->first_row;
      return absl::OkStatus();
    }
  }
  RowTree::Path path;
  FC_RETURN_IF_ERROR(tree_.Descend(rowid, /*below=*/false, path));
  if (path.leaf == kNoPage) {
    leaf_ = std::make_shared<RowLeaf>();
  } else {
    FC_RETURN_IF_ERROR(tree_.Share(path, leaf_, wanted_));
  }
  span_ = RowTree::SpanOf(path);
  if (pages_read != pages_read_ && IsPassingThrough(previous))
    tree_.cache().Demote(path.leaf);
  return absl::OkStatus();
}

// Whether this leaf is the next one of a scan that the cache cannot hold. It
// would be evicted before the scan came again, and push out others meanwhile.
bool RowCursor::IsPassingThrough(bitmap::Window previous) const {
  const bool adjacent =
      !previous.empty() && (Distance(previous.high, span_.low) == 1 ||
                            Distance(span_.high, previous.low) == 1);
  return adjacent && leaf_->MemoryBytes() * tree_.root().leaves >
                         tree_.cache().pool().budget();
}

absl::Status RowCursor::LoadAgain() {
  tree_.cache().pool().MakeRoomToRead();
  RowTree::Path path;
  FC_RETURN_IF_ERROR(tree_.Descend(span_.low, /*below=*/false, path));
  std::shared_ptr<const RowLeaf> fuller;
  FC_RETURN_IF_ERROR(
      tree_.Share(path, fuller, {wanted_.needed | wanted_.welcome}));
  if (fuller->size() != leaf_->size()) {
    return Damaged(path.leaf, "changed while it was being read");
  }
  leaf_ = std::move(fuller);
  return absl::OkStatus();
}

absl::StatusOr<Value> RowCursor::LoadColumn(int column, size_t row) {
  wanted_.welcome |= PartOf(column);
  FC_RETURN_IF_ERROR(LoadAgain());
  return Resolve(leaf_->Cell(column, row));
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
