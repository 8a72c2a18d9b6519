// Steps through the rows of a plan one at a time, as SQLite takes them.

#ifndef FIRECREST_PLANNER_RUN_CURSOR_H_
#define FIRECREST_PLANNER_RUN_CURSOR_H_

#include <optional>
#include <vector>

#include "planner/run/access_path.h"
#include "planner/run/row_filter.h"

namespace firecrest::planner {

// Reusable, and worth reusing: it keeps its buffers. The table may be written
// to between calls. After an error only Reset() and Stop() may follow.
class Cursor {
 public:
  // The arguments outlive the cursor.
  Cursor(btree::Table& table, ReadCounters& counters)
      : run_(table, counters), recheck_(run_) {}

  Run& run() { return run_; }

  // Ends any run, and begins one of `query` that has no rows yet.
  void Reset(const Query& query);

  // Once the run has its bindings: readies the streams of `plan`, in place of
  // any others. First() then moves to the first row.
  absl::StatusOr<Stream*> Open(const AccessPathPtr& plan);
  absl::Status First();

  // Instead of those, for the commonest statement of all, which needs no
  // bindings and no streams.
  absl::Status GoToRow(int64_t rowid);

  // Ends the run and lets go of pages and memory.
  void Stop();

  bool at_end() const { return position_ == batch_.rowids.size(); }
  int64_t rowid() const { return batch_.rowids[position_]; }

  // The common case of Next(), which cannot fail. False if it does not apply.
  bool TryNext() {
    if (position_ + 1 >= batch_.rowids.size() || rechecking_ || !is_current())
      return false;
    MoveTo(position_ + 1);
    return true;
  }
  absl::Status Next();

  // Whether the row's columns come from an index's key.
  bool is_from_key() const {
    return batch_.constants != nullptr && batch_.constants != constants_.data();
  }
  // The same as Next(), but it may pass over rows that have this one's values
  // in all the columns that the query uses.
  absl::Status NextUnlike();

  // Likewise. The bytes of a value last until the next call.
  bool TryRead(int column, btree::Value& value) {
    if (!is_current()) return false;
    if (batch_.constants != nullptr) {
      const std::optional<btree::Value>& told =
          batch_.constants[position_ * batch_.stride + column];
      if (told) {
        value = *told;
        return true;
      }
    }
    if (place_ == kNotLocated && !LocateInLeaf()) return false;
    value = run_.rows.leaf().Cell(column, place_);
    return value.type() != btree::kOverflowType;
  }
  // NULL if the row has been deleted meanwhile.
  absl::StatusOr<btree::Value> Read(int column);

 private:
  static constexpr size_t kNotLocated = ~size_t{0};

  // Whether the table is as it was at the last call.
  bool is_current() const { return version_ == run_.table.version(); }

  void MoveTo(size_t position) {
    position_ = position;
    place_ =
        position < batch_.places.size() ? batch_.places[position] : kNotLocated;
  }

  bool LocateInLeaf() {
    if (!run_.rows.span().Contains(rowid())) return false;
    const std::optional<size_t> place = run_.rows.Find(rowid());
    if (!place) return false;
    place_ = *place;
    run_.counters.indexed_reads += batch_.counted ? 0 : 1;
    return true;
  }

  void DropBatch();
  absl::Status Refill();
  absl::Status NoticeChange();
  void BeginRechecking();
  absl::Status SkipStaleRows();
  void NoteConstants();

  Run run_;
  AccessPathPtr plan_;
  Stream* stream_ = nullptr;  // Null after GoToRow().
  Batch batch_;               // With its rowids, even if it is located.
  std::vector<int64_t> rowids_;
  size_t position_ = 0;
  size_t place_ = kNotLocated;  // In the leaf.
  uint64_t version_ = 0;
  bool must_resume_ = false;
  bool rechecking_ = false;  // Rowids collected before a change may be stale.
  RowFilter recheck_;

  // By column, what the query's equalities fix. Empty if they fix nothing.
  std::vector<std::optional<btree::Value>> constants_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_CURSOR_H_
