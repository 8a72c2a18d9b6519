// What earlier runs of a query have shown about who should run it. Either
// choice gives the right rows, so nothing here can go stale.

#ifndef FIRECREST_EXT_STATE_QUERY_HISTORY_H_
#define FIRECREST_EXT_STATE_QUERY_HISTORY_H_

#include <cstddef>
#include <optional>

#include "absl/strings/string_view.h"
#include "bitmap/hash_table.h"

namespace firecrest::ext {

// A look, which is planning a query for the engine, costs more than SQLite
// takes to run a tiny one. So the more often a query turns out tiny, the less
// often it is looked at.
class TinyStreak {
 public:
  // Asked once for each occasion: a run or a preparation of the query.
  bool IsWorthALook();

  // Records whether the query was tiny. The streak grows at most once for each
  // occasion, and ends whenever `tiny` is false.
  void Note(bool tiny);

 private:
  int length_ = 0;
  int to_skip_ = 0;
  bool awaits_note_ = true;
};

class QueryHistory {
 public:
  // For programs that prepare a query each time they run it: a streak for each
  // text, whose occasions are its preparations.
  bool IsWorthALook(absl::string_view text);
  void NoteLook(absl::string_view text, bool tiny);

  // No estimate can tell whether a LIMIT will be reached at once or never. So
  // SQLite gets the first try, and these two remember if that took long with
  // those parameters. The data may change, so ever more rarely it gets another.
  std::optional<double> LongRunOf(absl::string_view text,
                                  absl::string_view parameters);
  // The same for someone who only looks, and so gives SQLite no other try.
  std::optional<double> LastLongRun(absl::string_view text,
                                    absl::string_view parameters) const;
  void NoteRun(absl::string_view text, absl::string_view parameters,
               double microseconds);

 private:
  struct LongRun {
    double microseconds = 0;
    unsigned uses = 0;
  };

  // By the hash of the text, and by that of the text and the parameters.
  bitmap::HashMap<size_t, TinyStreak> streaks_;
  bitmap::HashMap<size_t, LongRun> long_runs_;
};

// A run of SQLite's that takes less is not worth remembering.
inline constexpr double kLongRunMicroseconds = 1000;

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_QUERY_HISTORY_H_
