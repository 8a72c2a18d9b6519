#include "ext/report/report.h"

#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <exception>
#include <filesystem>
#include <memory>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "btree/threads/fork.h"
#include "btree/threads/signals.h"
#include "ext/explain/escaping.h"

namespace firecrest::ext {
namespace {

namespace fs = std::filesystem;

void WarnOfReport(absl::string_view path, absl::string_view reason) {
  std::fprintf(stderr, "firecrest: warning: cannot write the report '%s': %s\n",
               PlainLine(path).c_str(), std::string(reason).c_str());
}

bool AreValuesWanted() {
  const absl::string_view wanted =
      absl::NullSafeStringView(std::getenv("FIRECREST_REPORT_VALUES"));
  return !wanted.empty() && wanted != "0";
}

// A hidden file beside `path`.
std::string Beside(const fs::path& path, absl::string_view ending) {
  return path.parent_path() /
         absl::StrCat(".", path.filename().native(), ".", ending);
}

// A stream has no folder of its own, so its ledger lies among the temporary
// files, under a name that the processes of one job agree on.
std::string LedgerPath(const fs::path& report, bool is_stream) {
  if (!is_stream) return Beside(report, "ledger");
  std::error_code ignored;
  return fs::temp_directory_path(ignored) /
         absl::StrCat("firecrest-", geteuid(), "-", getpgrp(), "-",
                      fs::hash_value(report), ".ledger");
}

// Sets errno if it fails.
bool Put(const std::string& path, const char* mode, const std::string& text) {
  std::FILE* const file = std::fopen(path.c_str(), mode);
  if (file == nullptr) return false;
  const bool is_written =
      std::fwrite(text.data(), 1, text.size(), file) == text.size();
  return std::fclose(file) == 0 && is_written;
}

}  // namespace

Report::Report(std::string path, bool is_stream, Ledger ledger)
    : path_(std::move(path)),
      is_stream_(is_stream),
      format_(FormatOfFile(path_)),
      shows_values_(AreValuesWanted()),
      ledger_(std::move(ledger)) {}

Report* Report::OfProcess() noexcept try {
  static Report* const report =
      Begin(absl::NullSafeStringView(secure_getenv("FIRECREST_REPORT")));
  return report;
} catch (const std::exception&) {
  return nullptr;
}

Report* Report::Begin(absl::string_view name) {
  if (name.empty()) return nullptr;
  std::error_code ignored;
  fs::path path = fs::absolute(std::string(name), ignored);
  const bool is_stream = path.parent_path() == "/dev" ||
                         path.parent_path() == "/dev/fd" ||
                         fs::is_other(path, ignored);
  if (fs::is_symlink(path, ignored) && fs::exists(path, ignored) && !is_stream)
    path = fs::canonical(path, ignored);
  absl::StatusOr<Ledger> ledger =
      fs::is_directory(path, ignored)
          ? absl::InvalidArgumentError("it is a folder")
          : Ledger::Join(LedgerPath(path, is_stream));
  if (!ledger.ok()) {
    WarnOfReport(name, ledger.status().message());
    return nullptr;
  }
  static auto* const report = new Report(path, is_stream, *std::move(ledger));
  std::atexit([] { report->End(); });
  // A forked child lacks the writing thread, which may have held the mutex.
  btree::AroundFork(nullptr, nullptr, [] {
    std::construct_at(&report->mutex_);
    report->has_thread_ = false;
    report->writes_for_all_ = false;
  });
  return report;
}

void Report::WriteForAll() {
  {
    const std::lock_guard lock(mutex_);
    writes_for_all_ = true;
  }
  ledger_.has_writer() = true;
  StartThread();
}

void Report::StartThread() noexcept try {
  static constexpr std::chrono::seconds kPause(2);
  if (has_thread_.exchange(true) || is_stream_) return;
  btree::WithoutSignals([this] {
    std::thread([this] {
      do {
        std::this_thread::sleep_for(kPause);
      } while (WriteIfChanged());
    }).detach();
  });
} catch (const std::exception&) {
  return;  // The report is still written at exit.
}

// False once the report has ended.
bool Report::WriteIfChanged() noexcept try {
  const std::lock_guard lock(mutex_);
  if (has_ended_) return false;
  int64_t calls = 0;
  for (const Tally& tally : ledger_.tallies())
    calls += tally.by_sqlite.calls + tally.by_engine.calls;
  if (std::exchange(calls_written_, calls) != calls)
    Write(format_.document(Summarize(ledger_)));
  return true;
} catch (const std::exception&) {
  return true;
}

void Report::End() noexcept try {
  const std::lock_guard lock(mutex_);
  if (std::exchange(has_ended_, true)) return;
  has_thread_ = true;  // A late statement must not start a writing thread.
  if (writes_for_all_) ledger_.has_writer() = false;
  const std::string document =
      ledger_.has_writer() ? "" : format_.document(Summarize(ledger_));
  if (!document.empty() && !is_stream_) Write(document);
  if (ledger_.Leave() && is_stream_) Write(document);
} catch (const std::exception&) {
  WarnOfReport(path_, "out of memory");
}

// A file is replaced by a rename, so that no reader finds half a report.
void Report::Write(const std::string& document) {
  const std::string draft = Beside(
      path_, absl::StrCat(getpid(), ".", reinterpret_cast<uintptr_t>(this)));
  if (is_stream_ ? Put(path_, "ae", document)
                 : Put(draft, "wxe", document) &&
                       std::rename(draft.c_str(), path_.c_str()) == 0)
    return;
  if (!std::exchange(has_warned_, true))
    WarnOfReport(path_, std::strerror(errno));
  if (!is_stream_) std::remove(draft.c_str());
}

}  // namespace firecrest::ext
