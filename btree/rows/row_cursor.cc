#include "btree/rows/row_cursor.h"

#include "btree/key.h"

namespace firecrest::btree {

absl::Status RowCursor::LoadLeaf(int64_t rowid) {
  span_ = bitmap::Window::Empty();
  tree_.cache().pool().MakeRoomToRead();
  if (lookahead_.Take(tree_, rowid, leaf_, span_)) return absl::OkStatus();
  RowTree::Path path;
  FC_RETURN_IF_ERROR(tree_.Descend(rowid, /*below=*/false, path));
  if (path.leaf == kNoPage) {
    leaf_ = std::make_shared<RowLeaf>();
  } else {
    FC_RETURN_IF_ERROR(tree_.Share(path, leaf_));
  }
  span_ = RowTree::SpanOf(path);
  return absl::OkStatus();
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
