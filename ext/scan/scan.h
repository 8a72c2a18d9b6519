// Runs a query over one table, and reads the rows it finds.

#ifndef FIRECREST_EXT_SCAN_SCAN_H_
#define FIRECREST_EXT_SCAN_SCAN_H_

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ext/scan/join_source.h"
#include "ext/scan/path_source.h"
#include "ext/scan/sorted_source.h"
#include "planner/optimizer.h"
#include "planner/statistics.h"

namespace firecrest::ext {

// A query, shared by all statements of its shape, and the path it last took.
struct PreparedQuery {
  PreparedQuery(std::shared_ptr<const btree::Schema> schema,
                planner::Request request)
      : query(std::move(schema), std::move(request)),
        fixed(planner::HasFixedPath(query)) {}

  const planner::Query query;
  const bool fixed;
  std::shared_ptr<const planner::Choice> last_choice;
  // If that path is fixed, and only looks for the row whose rowid this is.
  std::optional<int> rowid_operand;
};

// A join table on its way from one cursor to the next.
struct ParkedJoin {
  std::shared_ptr<PreparedQuery> prepared;
  // Tells apart the places in a statement that share `prepared`, such as the
  // branches of an OR, whose literals may differ.
  const void* place = nullptr;
  double spent = 0;  // The estimated cost of the runs made without one.
  int runs = 0;
  std::unique_ptr<JoinSource> source;
};

// Reusable, and worth reusing: it keeps its buffers. The table may be written
// to between calls. After an error only Start() and Stop() may follow.
class Scan {
 public:
  // The arguments outlive the scan.
  Scan(btree::Table& table, planner::Statistics& statistics,
       planner::Converter& converter, ReadCounters& counters);

  // Moves to the first row. The operands' bytes outlive the run.
  absl::Status Start(const std::shared_ptr<PreparedQuery>& prepared,
                     absl::Span<const planner::Operand> operands);

  // Ends the run and lets go of pages and memory.
  void Stop();

  bool at_end() const { return position_ == batch_.size(); }
  int64_t rowid() const { return batch_[position_]; }

  // Whether the table is as it was at the last call.
  bool is_current() const { return version_ == context_.table.version(); }

  // The common case of Next(), which cannot fail. False if it does not apply.
  bool TryNext() {
    if (position_ + 1 >= batch_.size() || rechecking_ || !is_current()) {
      return false;
    }
    ++position_;
    row_ = kNotLocated;
    return true;
  }
  absl::Status Next();

  // Likewise. The bytes of a value last until the next call.
  bool TryRead(int column, btree::Value& value) {
    if (!is_current()) return false;
    if (has_known_ && known_[column]) {
      value = *known_[column];
      return true;
    }
    if (row_ == kNotLocated && !LocateInLeaf()) return false;
    value = context_.rows.leaf().Cell(column, row_);
    return value.type() != btree::kOverflowType;
  }
  // NULL if the row has been deleted meanwhile.
  absl::StatusOr<btree::Value> Read(int column);

  // What the run follows now; null if it needed no plan.
  const planner::AccessPath* path() const { return path_; }

  // Joins go on across the cursors of one statement.
  ParkedJoin& join() { return join_; }

 private:
  static constexpr size_t kNotLocated = ~size_t{0};

  // What follows a lone row.
  struct NoRows final : Source {
    absl::StatusOr<Rowids> Next() override { return Rowids(); }
  };

  absl::Status StartAtRow(int64_t rowid);
  absl::Status StartSource(absl::Span<const planner::Operand> operands);
  absl::StatusOr<bool> StartIfSmall();
  absl::Status Choose();
  absl::Status StartChoice();
  bool WantsJoinTable() const;
  absl::StatusOr<bool> StartJoin(absl::Span<const planner::Operand> operands);
  void Sort(std::function<absl::Status()> start_input);
  absl::Status Follow(const planner::Course& course);
  absl::Status ChangeCourse();

  absl::Status Refill();
  absl::Status NoticeChange();
  void BeginRechecking();
  absl::Status SkipStaleRows();
  void ResetKnown();
  void NoteConstants();
  void NoteKeyColumns();

  bool LocateInLeaf() {
    if (!context_.rows.span().Contains(rowid())) return false;
    const std::optional<size_t> row = context_.rows.Find(rowid());
    if (!row) return false;
    row_ = *row;
    *fetches_ += 1;
    return true;
  }

  ScanContext context_;
  planner::Statistics& statistics_;
  planner::Converter& converter_;
  PathSource paths_;
  SortedSource sorted_;
  NoRows no_rows_;
  int64_t lone_rowid_ = 0;
  RowFilter recheck_;
  ParkedJoin join_;  // Its `prepared` is that of the run.

  std::shared_ptr<const planner::Choice> choice_;
  const planner::Course* course_ = nullptr;
  const planner::AccessPath* path_ = nullptr;
  Source* source_ = nullptr;
  Rowids batch_;
  size_t position_ = 0;
  size_t row_ = kNotLocated;  // In the cursor's leaf.
  int64_t* fetches_ = &uncounted_;
  int64_t uncounted_ = 0;

  uint64_t version_ = 0;
  bool must_resume_ = false;
  bool rechecking_ = false;  // Rowids collected before a change may be stale.

  // By column: values that need no row, being a constant or in the index key.
  std::vector<std::optional<btree::Value>> known_;
  bool has_known_ = false;
  std::vector<std::string> key_storage_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_SCAN_SCAN_H_
