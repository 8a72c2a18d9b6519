#include "ext/report/recorder.h"

#include <xxhash.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <chrono>
#include <exception>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/container/flat_hash_map.h"
#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "ext/host/own_statements.h"
#include "ext/report/examination.h"
#include "ext/report/report.h"
#include "sql/emit/handover.h"
#include "sql/statement/parser.h"
#include "sql/text/shape.h"

namespace firecrest::ext {
namespace {

// A run that is quicker has not read enough rows for any advice.
constexpr int64_t kSlowNanoseconds = 250'000;
constexpr int32_t kProfiledRuns = 8;

int64_t NanosecondsNow() {
  return std::chrono::nanoseconds(
             std::chrono::steady_clock::now().time_since_epoch())
      .count();
}

uint64_t HashOfText(absl::string_view text) {
  return XXH3_64bits(text.data(), text.size());
}

// A client may put a semicolon before the SQL that it was given.
absl::string_view TextOfStatement(sqlite3_stmt* statement) {
  return absl::StripPrefix(absl::NullSafeStringView(sqlite3_sql(statement)),
                           ";");
}

// Whether a client sent this query for its own purposes, so that the report
// leaves it out. Each such query ends with one of these calls.
bool IsCallOfClient(absl::string_view text) {
  constexpr std::array<absl::string_view, 6> kCalls = {
      " firecrest_rewrite(?)", " firecrest_refused(?)",
      " firecrest_parts(?)",   " firecrest_run(?)",
      " firecrest_run('')",    " firecrest_config('progress_bar', 1)"};
  return std::ranges::any_of(kCalls, [&](absl::string_view call) {
    return absl::EndsWith(text, call);
  });
}

// Leads from the hash of a text to its tally without a look at its tokens. It
// serves the process, since many programs open a connection for each request.
class TallyCache {
 public:
  std::optional<size_t> Find(uint64_t text) const {
    const uint64_t entry =
        entries_[text % kSize].load(std::memory_order_relaxed);
    return entry / kSize == text / kSize ? std::optional(entry % kSize)
                                         : std::nullopt;
  }
  void Add(uint64_t text, size_t tally) {
    entries_[text % kSize].store(text / kSize * kSize + tally,
                                 std::memory_order_relaxed);
  }

 private:
  static constexpr size_t kSize = Ledger::kTallies;
  std::array<std::atomic<uint64_t>, kSize> entries_{};
};

constinit TallyCache tally_cache;

class Recorder final : public RunWatcher {
 public:
  Recorder(Connection& connection, Report& report)
      : connection_(connection), report_(report), ledger_(report.ledger()) {}

  void NoteRewrite(absl::string_view original,
                   absl::string_view rewritten) override {
    constexpr size_t kMostOriginals = 4096;
    if (originals_.size() >= kMostOriginals) originals_.clear();
    originals_[HashOfText(rewritten)] = std::string(original);
  }

  // A statement that is not among those running can only be the one that ended
  // last, which SQLite is running again after a change of schema; see End().
  std::shared_ptr<RunNotes> NotesOfRun(absl::string_view call) override {
    const auto found = std::find_if(
        running_.rbegin(), running_.rend(), [call](const Run& run) {
          return absl::StrContains(TextOfStatement(run.statement), call);
        });
    Run& run = found != running_.rend() ? *found : ended_;
    if (run.statement == nullptr) return nullptr;
    if (run.notes == nullptr) {
      run.notes = std::make_shared<RunNotes>();
      run.notes->profiles = run.tally->profiled < kProfiledRuns;
    }
    return run.notes;
  }

  int SetTracer(Tracer tracer) override {
    sqlite3_mutex* const mutex = sqlite3_db_mutex(connection_.db());
    sqlite3_mutex_enter(mutex);
    const absl::Cleanup leave = [mutex] { sqlite3_mutex_leave(mutex); };
    tracer_ = tracer;
    return sqlite3_trace_v2(
        connection_.db(),
        tracer.events | SQLITE_TRACE_STMT | SQLITE_TRACE_PROFILE, Trace, this);
  }

 private:
  struct Run {
    sqlite3_stmt* statement = nullptr;
    Tally* tally = nullptr;
    int64_t start = 0;
    std::shared_ptr<RunNotes> notes;
  };

  static int Trace(unsigned event, void* data, void* subject,
                   void* detail) noexcept {
    Recorder& recorder = *static_cast<Recorder*>(data);
    if (recorder.is_examining_) return 0;
    auto* const statement = static_cast<sqlite3_stmt*>(subject);
    try {
      if (event == SQLITE_TRACE_STMT) recorder.Begin(statement);
      if (event == SQLITE_TRACE_PROFILE) recorder.End(statement);
    } catch (const std::exception&) {
      recorder.ended_ = {};  // The report lacks this call.
    }
    const Tracer& theirs = recorder.tracer_;
    return (theirs.events & event) != 0
               ? theirs.callback(event, theirs.data, subject, detail)
               : 0;
  }

  // SQL that plan_sql wrote on another connection still has its query in it.
  std::string OriginalOf(absl::string_view text) const {
    const auto known = originals_.find(HashOfText(text));
    if (known != originals_.end()) return known->second;
    return sql::Handover::QueryIn(text).value_or(std::string(text));
  }

  Tally& TallyOf(absl::string_view text) {
    constexpr size_t kLongestText = 8000;
    const uint64_t hash = HashOfText(text);
    if (const std::optional<size_t> number = tally_cache.Find(hash))
      return ledger_.tallies()[*number];
    const std::string original = OriginalOf(text);
    const size_t number = ledger_.Find(HashOfText(sql::ShapeOfText(original)));
    Tally& tally = ledger_.tallies()[number];
    if (number != 0 && tally.text == 0) {
      const std::string shown = sql::WithoutValues(original);
      tally.text = ledger_.Add(shown.size() > kLongestText
                                   ? shown.substr(0, kLongestText) + " ..."
                                   : shown);
    }
    tally_cache.Add(hash, number);
    return tally;
  }

  // SQLite traces each trigger too, as the statement that has fired it.
  void Begin(sqlite3_stmt* statement) {
    if (statement == ended_.statement) ended_ = {};
    if (std::ranges::count(running_, statement, &Run::statement) > 0 ||
        own_statements::Contains(statement))
      return;
    const absl::string_view text = TextOfStatement(statement);
    if (text.empty() || IsCallOfClient(text)) return;
    running_.push_back({statement, &TallyOf(text)});
    running_.back().start = NanosecondsNow();
  }

  // A statement that finds the schema changed ends at once. SQLite then runs it
  // again and traces only its end, so that call takes the place of the first.
  void End(sqlite3_stmt* statement) {
    const int64_t now = NanosecondsNow();
    const auto found = std::ranges::find(running_, statement, &Run::statement);
    if (found != running_.end()) {
      ended_ = std::move(*found);
      running_.erase(found);
    } else if (statement == ended_.statement &&
               sqlite3_stmt_isexplain(statement) == 0 &&
               sqlite3_stmt_status(statement, SQLITE_STMTSTATUS_REPREPARE, 0) >
                   0) {
      --ended_.tally->by_sqlite.calls;
    } else {
      return;
    }
    const int64_t time = now - std::exchange(ended_.start, now);
    const std::shared_ptr<RunNotes> notes = std::move(ended_.notes);
    Count(*ended_.tally, statement,
          notes != nullptr && notes->is_by_engine ? notes.get() : nullptr,
          time);
  }

  // `notes` is null if SQLite ran it.
  void Count(Tally& tally, sqlite3_stmt* statement, const RunNotes* notes,
             int64_t time) {
    Runs& runs = notes != nullptr ? tally.by_engine : tally.by_sqlite;
    const int64_t calls = ++runs.calls;
    runs.total += time;
    for (int64_t worst = runs.worst;
         time > worst && !runs.worst.compare_exchange_weak(worst, time);) {
    }
    report_.KeepWritten();
    const bool is_slower = time >= kSlowNanoseconds && time > 2 * runs.examined;
    if (notes != nullptr && !notes->profiles) {
      // This run has no profile to show, so the next few runs are profiled.
      if (is_slower) tally.profiled = 0;
      return;
    }
    if (notes != nullptr) ++tally.profiled;
    if (tally.text != 0 && (is_slower || (runs.examined == 0 &&
                                          (notes != nullptr ||
                                           IsDueForExamination(tally, calls)))))
      Examine(runs, statement, notes, time);
  }

  // Whether to examine a shape that has never been slow. MayExamine() can
  // refuse, so it is tried again at each call whose number is a power of two.
  static bool IsDueForExamination(const Tally& tally, uint64_t calls) {
    constexpr uint64_t kManyCalls = 1024;
    return (tally.is_early || calls >= kManyCalls) &&
           std::has_single_bit(calls);
  }

  void Examine(Runs& runs, sqlite3_stmt* statement, const RunNotes* notes,
               int64_t time) {
    is_examining_ = true;
    const absl::Cleanup resume = [this, start = NanosecondsNow()] {
      is_examining_ = false;
      const int64_t spent = NanosecondsNow() - start;
      for (Run& run : running_) run.start += spent;
      ended_.start += spent;
    };
    const std::string original = OriginalOf(TextOfStatement(statement));
    if (sql::StartsQueryOrWrite(original) && !MayExamine(connection_.db()))
      return;
    const bool is_slow = time >= kSlowNanoseconds;
    // With one nanosecond on record, the first slow run is examined for advice.
    runs.examined = is_slow ? time : 1;
    const TextPlace finding = ledger_.Add(Packed(ext::Examine(
        connection_, report_, {statement, original, notes, is_slow})));
    if (finding != 0) runs.finding = finding;
  }

  Connection& connection_;
  Report& report_;
  Ledger& ledger_;
  Tracer tracer_;  // The program's own.
  // The program's own text, by the hash of the SQL that runs in its place.
  absl::flat_hash_map<uint64_t, std::string> originals_;
  std::vector<Run> running_;  // In the order in which they began.
  Run ended_;                 // The last. Its statement may have been freed.
  bool is_examining_ = false;
};

}  // namespace

void RecordIfAsked(Connection& connection) noexcept try {
  Report* const report = Report::OfProcess();
  if (report == nullptr) return;
  connection.set_run_watcher(std::make_unique<Recorder>(connection, *report));
  connection.run_watcher()->SetTracer({});
} catch (const std::exception&) {
  return;  // The report lacks this connection.
}

}  // namespace firecrest::ext
