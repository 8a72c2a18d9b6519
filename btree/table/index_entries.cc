#include "btree/table/index_entries.h"

#include <deque>
#include <string>
#include <vector>

#include "btree/key.h"
#include "btree/rows/borrowed_leaves.h"
#include "btree/status.h"
#include "btree/threads/tasks.h"

namespace firecrest::btree {
namespace {

// The rowid, and then the parts of the key.
std::vector<int> ColumnsOf(const Schema& schema, const Index& index) {
  std::vector<int> columns = {kRowidColumn};
  for (const KeyPart& part : index.parts)
    columns.push_back(schema.Unalias(part.column));
  return columns;
}

// Makes the entries of the leaves that are lent to one task.
class EntryMaker {
 public:
  EntryMaker(Table& table, const Index& index, Sorter& sorter)
      : workspace_(table.workspace()),
        index_(index),
        columns_(ColumnsOf(table.schema(), index)),
        leaves_(table.rows(), columns_),
        sorter_(sorter) {}

  BorrowedLeaves& leaves() { return leaves_; }

  absl::Status Run() {
    for (; !leaves_.empty(); leaves_.Pop()) {
      FC_RETURN_IF_ERROR(Checkpoint(workspace_));
      const auto add = [this] { return AddLeaf(); };
      FC_RETURN_IF_ERROR(leaves_.has_long_values() ? OnConnectionThread(add)
                                                   : add());
    }
    return absl::OkStatus();
  }

 private:
  absl::Status AddLeaf() {
    views_.clear();
    for (const int column : columns_) {
      FC_ASSIGN_OR_RETURN(views_.emplace_back(), leaves_.Column(column));
    }
    for (size_t row = 0; row < leaves_.size(); ++row) {
      key_.clear();
      for (size_t i = 0; i < index_.parts.size(); ++i) {
        Value value = views_[1 + i]->At(row);
        if (value.type() == kOverflowType) [[unlikely]] {
          FC_ASSIGN_OR_RETURN(value, leaves_.Resolve(value));
        }
        AppendKeyPart(value, index_.parts[i], key_);
      }
      FC_RETURN_IF_ERROR(sorter_.Add(key_, views_[0]->At(row).integer()));
    }
    return absl::OkStatus();
  }

  const Workspace& workspace_;
  const Index& index_;
  const std::vector<int> columns_;
  BorrowedLeaves leaves_;
  Sorter& sorter_;
  std::vector<const ColumnView*> views_;
  std::string key_;
};

// Lends the next few leaves of `rest`. Neighbours go to one task, so that the
// rowids of a key come in long runs when the sorter's parts are merged.
absl::Status Lend(RowCursor& cursor, bitmap::Window& rest,
                  const Workspace& workspace, BorrowedLeaves& leaves) {
  for (size_t lent = 0; lent < workspace.morsel_rows && !rest.empty();
       rest = rest.Beyond(cursor.span().high, /*backward=*/false)) {
    FC_RETURN_IF_ERROR(cursor.SeekLeaf(rest.low));
    if (cursor.size() > 0) leaves.Borrow(cursor);
    lent += cursor.size();
    FC_RETURN_IF_ERROR(workspace.Advance(static_cast<int64_t>(cursor.size())));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::unique_ptr<SharedSorter>> SortEntries(Table& table,
                                                          const Index& index) {
  constexpr double kMicrosecondsPerRow = 0.04;
  const Workspace& workspace = table.workspace();
  auto sorter = std::make_unique<SharedSorter>(
      workspace,
      workspace.ThreadsFor(kMicrosecondsPerRow *
                           static_cast<double>(table.row_count())),
      index.unique ? PairBuffer::Keys::kMostlyDistinct
                   : PairBuffer::Keys::kRepeated);
  std::deque<EntryMaker> makers;
  for (size_t i = 0; i < sorter->size(); ++i)
    makers.emplace_back(table, index, sorter->part(i));
  RowCursor cursor(table.rows());
  for (bitmap::Window rest; !rest.empty();) {
    for (EntryMaker& maker : makers)
      FC_RETURN_IF_ERROR(Lend(cursor, rest, workspace, maker.leaves()));
    FC_RETURN_IF_ERROR(RunTasks(workspace, makers.size(), [&makers](size_t i) {
      return makers[i].Run();
    }));
    for (EntryMaker& maker : makers) maker.leaves().GiveBack();
  }
  FC_RETURN_IF_ERROR(sorter->Sort(table.row_count()));
  return sorter;
}

}  // namespace firecrest::btree
