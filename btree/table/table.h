// A table's trees over one page store, and their transactions.

#ifndef FIRECREST_BTREE_TABLE_TABLE_H_
#define FIRECREST_BTREE_TABLE_TABLE_H_

#include <cstdint>
#include <memory>
#include <vector>

#include "absl/functional/function_ref.h"
#include "btree/index/index_tree.h"
#include "btree/page/page_cache.h"
#include "btree/rows/row_tree.h"
#include "btree/sort/pair_buffer.h"
#include "btree/table/header.h"
#include "btree/workspace.h"

namespace firecrest::btree {

// This object is a cache of what the store holds, plus the changes not yet
// written. It has no identity of its own: Refresh() makes it whatever table the
// store has now. RowWriter and definition.h change it. Not thread-safe.
//
// The store has transactions and savepoints of its own. The caller keeps the
// two in step: Flush() before the store commits, and the same savepoint calls
// on both.
class Table {
 public:
  // The level of the transaction itself, below every savepoint.
  static constexpr int kTransactionLevel = -1;

  // The arguments outlive the table.
  Table(PageStore& store, CachePool& pool, const Workspace& workspace);
  ~Table();
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;

  // Writes an empty table to an empty store. Until the transaction level is
  // released the table is provisional: SQLite may roll its creation back
  // unannounced, so it makes sure that it still exists before it writes.
  absl::Status Create(Schema schema);

  // Reads the header. If it is not the one last read or written here, drops
  // everything, unwritten changes included: they were made to another table.
  absl::Status Refresh();

  // Drops everything. Only Create() and Refresh() may follow.
  void Discard();

  // Discards at the next Refresh(), or before anything is written. Unlike
  // Discard(), it is safe while an operation is under way.
  void Abandon() {
    abandoned_ = true;
    ++version_;
  }

  bool loaded() const { return header_.schema != nullptr; }

  bool provisional() const { return provisional_; }

  // Not OK after a change failed halfway, until that is rolled back.
  absl::Status Usable() const {
    return header_.unfinished ? Unfinished() : absl::OkStatus();
  }

  // Changes whenever the content may have.
  uint64_t version() const { return version_; }

  const Schema& schema() const { return *header_.schema; }
  const Header& header() const { return header_; }
  int64_t row_count() const { return header_.rows.entries; }

  // For estimates. Some texts, such as dates, have no traits.
  bool SeemsToHaveText(int column) const {
    return column >= 0 &&
           (header_.traits[column] != 0 ||
            schema().columns[column].affinity == Affinity::kText);
  }

  // Views, good until the schema changes or anything is rolled back.
  RowTree rows() { return {cache_, header_.rows}; }
  // Complete only after ApplyPending(), unless the index is unique.
  IndexTree index(int position) { return {cache_, header_.indices[position]}; }

  // New entries of indices that are not unique wait in a buffer, and go into
  // the tree together and in order.
  bool has_pending() const { return pending_bytes_ > 0; }
  absl::Status ApplyPending();

  // Whether there is anything for Flush() to do.
  bool changed() const { return changed_; }
  absl::Status Flush();

  // Levels count as SQLite's do. Savepoint() writes nothing as a rule: what
  // rolling back needs is kept in memory. It replaces savepoints at or above
  // its level.
  absl::Status Savepoint(int level);
  void Release(int level);
  // Call Refresh() next.
  void RollbackTo(int level);

  PageCache& cache() { return cache_; }
  const Workspace& workspace() const { return cache_.workspace(); }

  // The rest is for RowWriter and definition.h.

  // Runs `change`. If it fails or throws, the table is not Usable().
  absl::Status Change(absl::FunctionRef<absl::Status(Header&)> change);

  // Both only inside a change.
  absl::Status AddEntry(int index, absl::string_view key, int64_t rowid);
  absl::Status EraseEntry(int index, absl::string_view key, int64_t rowid);

 private:
  struct Mark {
    int level;
    Header header;
    bool changed;
    uint64_t version;
  };

  static absl::Status Unfinished();
  absl::Status SealLeaves(uint64_t& digest);
  absl::Status Write(bool final);
  absl::Status DiscardIfObsolete();
  absl::Status Spill();
  void PushMark(int level);
  absl::Status DrainPending();
  // Leaves pending what follows the first `filed` pairs of `index`.
  void KeepPending(size_t index, size_t filed);
  void ClearPending();

  PageCache cache_;
  Header header_;
  uint64_t version_ = 0;
  bool changed_ = false;
  bool wrote_ = false;  // To the store, or tried to, since the last Discard().
  bool provisional_ = false;
  bool abandoned_ = false;
  bool torn_ = false;  // Memory ran out while frames were merged or undone.
  std::vector<PairBuffer> pending_;  // By index.
  size_t pending_bytes_ = 0;
  std::vector<Mark> marks_;  // One for each frame of the cache.
};

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_TABLE_TABLE_H_
