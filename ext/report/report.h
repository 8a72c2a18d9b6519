// This process's part in the report that $FIRECREST_REPORT asks for.
//
// A thread writes the file every few seconds, and the process writes it once
// more at exit. Under a launcher, only that one does. A failure is one warning
// on standard error, and never an error of the program's.

#ifndef FIRECREST_EXT_REPORT_REPORT_H_
#define FIRECREST_EXT_REPORT_REPORT_H_

#include <atomic>
#include <cstdint>
#include <mutex>
#include <string>

#include "ext/report/format.h"
#include "ext/report/ledger.h"

namespace firecrest::ext {

class Report {
 public:
  // Null if there is none. It is never destroyed.
  static Report* OfProcess() noexcept;

  Ledger& ledger() { return ledger_; }
  const Format& format() const { return format_; }
  bool shows_values() const { return shows_values_; }

  // Sees to it that what has been counted will be written. It is cheap.
  void KeepWritten() {
    if (!has_thread_.load(std::memory_order_relaxed) &&
        !ledger_.has_writer().load(std::memory_order_relaxed))
      StartThread();
  }

  // Until End(), no other process has to write.
  void WriteForAll();

  // Writes for the last time, and leaves the ledger.
  void End() noexcept;

 private:
  Report(std::string path, bool is_stream, Ledger ledger);

  static Report* Begin(absl::string_view name);
  void StartThread() noexcept;
  bool WriteIfChanged() noexcept;
  void Write(const std::string& document);

  const std::string path_;
  const bool is_stream_;  // It cannot be replaced, so it is written only once.
  const Format& format_;
  const bool shows_values_;
  Ledger ledger_;
  std::atomic<bool> has_thread_ = false;

  std::mutex mutex_;  // For what follows.
  bool writes_for_all_ = false;
  bool has_ended_ = false;
  bool has_warned_ = false;
  int64_t calls_written_ = -1;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_REPORT_REPORT_H_
