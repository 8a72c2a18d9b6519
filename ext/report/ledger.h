// The figures of a report, in a file that all its processes map into memory.
//
// Nobody takes a lock to add to it, so a process may fork or be killed at any
// moment. Each mapping holds a shared lock on the file. Whoever finds no such
// lock starts a new ledger, and whoever leaves last removes the file.

#ifndef FIRECREST_EXT_REPORT_LEDGER_H_
#define FIRECREST_EXT_REPORT_LEDGER_H_

#include <array>
#include <atomic>
#include <cstdint>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "absl/types/span.h"

namespace firecrest::ext {

// Where a text lies in a ledger. Zero stands for none.
using TextPlace = uint32_t;

// The runs of one shape by SQLite, or by the engine. Times are in nanoseconds.
struct Runs {
  std::atomic<int64_t> calls;
  std::atomic<int64_t> total;
  std::atomic<int64_t> worst;
  std::atomic<int64_t> examined;  // The time of the run that `finding` is of.
  std::atomic<TextPlace> finding;
};

// All statements of one shape; see sql/text/shape.h.
struct alignas(64) Tally {
  std::atomic<uint64_t> shape;  // Its hash. Zero in an unused tally.
  std::atomic<TextPlace> text;
  std::atomic<bool> is_early;  // It is among the first shapes that were seen.
  // The engine's runs are profiled while this is below a small number.
  std::atomic<int32_t> profiled;
  Runs by_sqlite;
  Runs by_engine;
};

class Ledger {
 public:
  static constexpr size_t kTallies = size_t{1} << 14;

  // Joins the ledger at `path`, or starts one. It stays mapped for as long as
  // the process runs.
  static absl::StatusOr<Ledger> Join(std::string path);

  // From now on this process counts in private memory. Returns whether it was
  // the last.
  bool Leave();

  // The number of the tally for a shape's hash. Once there are too many, all
  // further shapes share tally 0, which has no text.
  size_t Find(uint64_t shape);
  absl::Span<Tally> tallies() const;

  // Zero if there is no room left.
  TextPlace Add(absl::string_view text);
  absl::string_view TextAt(TextPlace place) const;

  // Whether one process writes the report for all.
  std::atomic<bool>& has_writer() const;

 private:
  struct Layout;

  Ledger(std::string path, Layout* layout)
      : path_(std::move(path)), layout_(layout) {}

  std::string path_;
  Layout* layout_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_REPORT_LEDGER_H_
