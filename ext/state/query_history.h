// Looking at a query costs more than SQLite takes to run a tiny one. So a query
// that keeps turning out tiny is looked at only now and then. Leaving a query
// to SQLite is always right, so nothing here can go stale.

#ifndef FIRECREST_EXT_STATE_TINY_QUERIES_H_
#define FIRECREST_EXT_STATE_TINY_QUERIES_H_

#include <cstddef>

#include "absl/strings/string_view.h"
#include "bitmap/hash_table.h"

namespace firecrest::ext {

class TinyStreak {
 public:
  // Asked once for each occasion.
  bool IsWorthALook();
  // What the look has shown.
  void Note(bool tiny) { length_ = tiny ? length_ + 1 : 0; }

 private:
  int length_ = 0;
};

// For programs that prepare a query each time they run it: a streak for each
// text, whose occasions are its preparations.
class TinyQueries {
 public:
  bool IsWorthALook(absl::string_view text);
  void Note(absl::string_view text, bool tiny);

 private:
  bitmap::HashMap<size_t, TinyStreak> streaks_;  // By the hash of the text.
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_TINY_QUERIES_H_
