// The running side of an operator, and what the streams of one run share.

#ifndef FIRECREST_PLANNER_RUN_STREAM_H_
#define FIRECREST_PLANNER_RUN_STREAM_H_

#include <limits>
#include <memory>
#include <optional>
#include <string>
#include <typeinfo>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/table/table.h"
#include "planner/binding.h"
#include "planner/query.h"
#include "planner/run/batch.h"

namespace firecrest::planner {

class RowFilter;

struct ReadCounters {
  int64_t natural_reads = 0;
  int64_t indexed_reads = 0;
  int64_t index_entries = 0;
};

// What a stream guarantees about its rows.
struct Served {
  Restrictions restrictions;
  size_t disjunctions = 0;  // How many of the root's ORs.
};

// Gives rows in batches, which keeps the cost of each stage off the single row.
// The table may be written to between calls.
class Stream {
 public:
  virtual ~Stream() = default;

  // The batch is empty at the end.
  virtual absl::Status Next(Batch& batch) = 0;

  virtual Served served() const { return {}; }

  // Before the first Next(): whether it is sure to give at most so many rows.
  virtual absl::StatusOr<bool> IsWithin(int64_t /*rows*/) { return false; }

  // The table has changed, and `last` was the last rowid taken. True if the
  // stream has found its place again and the rest of the batch is void; false
  // if it goes on with the rowids it collected before.
  virtual absl::StatusOr<bool> Resume(int64_t /*last*/) { return false; }

  // Before the first Next(): the taker can do with a Batch::stride.
  virtual void AllowStride() {}

  // Before the first Next(): the taker will test the rows itself, with copies
  // of the result. Null if the stream has no tests to leave to it.
  virtual const RowFilter* LeaveTests() { return nullptr; }

  // True if all rows of the batch have the same values in the columns that the
  // query uses. The stream then leaves out the following rows that have them.
  virtual bool SkipAlike() { return false; }

  // The last `count` rows of the batch were never taken, and do not count as
  // read.
  virtual void Unread(size_t /*count*/) {}

  // Lets go of pages and of most memory.
  virtual void Release() {}
};

// How an access path that has used up its budget leaves the rest of the rows to
// its fallback.
struct Switchover {
  static constexpr double kUnlimited = std::numeric_limits<double>::infinity();

  struct Position {
    int index = 0;
    bool backward = false;
    std::string key;
    int64_t rowid = 0;
  };

  // The cost after which the navigation that is started next gives up.
  double budget = kUnlimited;
  // The last entry that it gave, if it did give up.
  std::optional<Position> stopped_at;
};

// The error for a table that is not what a run had started on.
absl::Status DefinitionChanged();
// Gives that, unless `table` still has all the columns and indices of `then`.
absl::Status CheckDefinition(const btree::Schema& then,
                             const btree::Table& table);

class AccessPath;

// One pass over a table. It is used again for the next, and keeps its streams
// with their buffers, so that starting a run allocates nothing as a rule.
class Run {
 public:
  Run(btree::Table& table, ReadCounters& counters)
      : table(table), counters(counters), rows(table.rows()) {}

  // A stream in whatever state its last use left it.
  template <typename T>
  T& Take() {
    size_t found = taken_;
    while (found < streams_.size() && streams_[found].type != &typeid(T))
      ++found;
    if (found == streams_.size()) {
      streams_.push_back({&typeid(T), std::make_unique<T>(*this)});
    }
    std::swap(streams_[taken_], streams_[found]);
    return static_cast<T&>(*streams_[taken_++].stream);
  }

  // GiveBack(n) ends all streams taken since taken() was n.
  size_t taken() const { return taken_; }
  void GiveBack(size_t taken) { taken_ = taken; }

  void Release() {
    rows.Release();
    for (const Kept& kept : streams_) kept.stream->Release();
  }

  absl::Status CheckInterrupt() { return table.workspace().check_interrupt(); }
  // After work on a single key, which takes far less time than a leaf.
  absl::Status CheckInterruptAtTimes() {
    return ++small_steps_ % 16 == 0 ? CheckInterrupt() : absl::OkStatus();
  }

  btree::Table& table;
  ReadCounters& counters;
  btree::RowCursor rows;
  const Query* query = nullptr;
  Bindings bindings;
  Switchover switchover;

  // The access path that it follows now.
  std::shared_ptr<const AccessPath> following;

  // The table has been written to since some rowids were collected, which may
  // therefore have lost their rows.
  bool changed = false;

 private:
  struct Kept {
    const std::type_info* type;
    std::unique_ptr<Stream> stream;
  };

  std::vector<Kept> streams_;
  size_t taken_ = 0;
  unsigned small_steps_ = 0;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_STREAM_H_
