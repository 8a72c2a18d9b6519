// Lets SQLite's interrupts and progress handler into work that it does not see.

#ifndef FIRECREST_EXT_HOST_PACER_H_
#define FIRECREST_EXT_HOST_PACER_H_

#include "absl/status/status.h"
#include "ext/host/statement.h"

namespace firecrest::ext {

// A progress handler is called for every so many instructions of one statement,
// over all its runs. So the same idle statement is run again and again, and a
// handler of any period gets its turn.
class Pacer {
 public:
  explicit Pacer(sqlite3* db);

  // For each leaf or batch of work. Fails if the work is to stop.
  absl::Status Step() {
    if (++steps_ < kStepsPerRun) [[likely]] {
      return absl::OkStatus();
    }
    return Run();
  }

  // The statement would keep the connection from closing, so it stays prepared
  // only while a table is there to see it finalized.
  void AddTable() { ++tables_; }
  void RemoveTable() {
    if (--tables_ == 0) idle_.Forget();
  }

 private:
  static constexpr int kStepsPerRun = 64;

  absl::Status Run();

  LazyStatement idle_;
  int steps_ = 0;
  int tables_ = 0;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_HOST_PACER_H_
