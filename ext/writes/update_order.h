// Follows the rows of one UPDATE, which SQLite lists in full before it passes
// the first to xUpdate.
//
// An ordinary table changes each row once, in rowid order. A join or an OR may
// list them in any order, and a join more than once; and a view's ORDER BY may
// sort them afterwards. The order matters where they contend for a unique key.

#ifndef FIRECREST_EXT_WRITES_UPDATE_ORDER_H_
#define FIRECREST_EXT_WRITES_UPDATE_ORDER_H_

#include <cstdint>
#include <string>

#include "bitmap/hash_table.h"

namespace firecrest::ext {

// Costs next to nothing for one rowid, or for ascending ones.
class RowidSet {
 public:
  void Insert(int64_t rowid);
  bool Contains(int64_t rowid) const;
  // Of the members that share its word, those that are less.
  int CountNearBelow(int64_t rowid) const;
  void Clear();

 private:
  uint64_t WordAt(int64_t position) const;

  // A bit for each rowid. The latest word is newer than its copy in `words_`.
  bitmap::HashMap<int64_t, uint64_t> words_;
  int64_t position_ = 0;
  uint64_t latest_ = 0;
};

class UpdateOrder {
 public:
  // SQLite does not say where a statement starts, but each opens a cursor.
  void NoteOpened() {
    if (phase_ == Phase::kPaused) Restart();
  }
  void NoteListed(int64_t rowid);
  // The table's last cursor has been closed.
  void NoteAllClosed() {
    if (phase_ == Phase::kListing && listings_ > 0) phase_ = Phase::kPaused;
  }

  // Around the writing of each row. Arrive() is false if it has come before.
  bool Arrive(int64_t rowid);
  void Leave();

  bool at_first() const { return arrivals_ == 1; }
  bool at_last() const { return arrivals_ == listings_; }
  bool ascending() const { return ascending_; }

  // The row now has this rowid, and did not before.
  void NoteMoved(int64_t rowid);
  // Whether this statement has put the row there.
  bool WasMoved(int64_t rowid) const { return moved_.Contains(rowid); }

  // Whether the row `holder` might be out of the way in rowid order, or might
  // give way. `mode` is a conflict mode.
  bool MayDisputeOrder(int64_t holder, int mode) const;

  // The row gives up a unique key.
  void NoteVacated(std::string key) { vacated_[std::move(key)] = current_; }
  // Whether in rowid order another row would still hold it.
  bool IsVacatedEarly(const std::string& key) const;

 private:
  enum class Phase : uint8_t { kListing, kWriting, kPaused };

  void Restart();
  // Its place among the rows listed, if they were ascending.
  int64_t TurnOf(int64_t rowid) const;

  Phase phase_ = Phase::kListing;
  bool ascending_ = true;
  int64_t listings_ = 0;
  int64_t arrivals_ = 0;
  int64_t current_ = 0;      // The latest to be listed, and then to arrive.
  int64_t rows_listed_ = 0;  // These two count no row twice.
  int64_t rows_arrived_ = 0;
  // By the position of a word of `listed_`, but for the first.
  bitmap::HashMap<int64_t, int64_t> listed_before_;
  RowidSet listed_;
  RowidSet arrived_;
  RowidSet moved_;
  bitmap::HashMap<std::string, int64_t> vacated_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_WRITES_UPDATE_ORDER_H_
