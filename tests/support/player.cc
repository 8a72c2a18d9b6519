#include "tests/support/player.h"

#include <map>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "tests/support/connection.h"
#include "tests/support/ordinary_sql.h"
#include "tests/support/temp_directory.h"
#include "tests/support/twins.h"

namespace firecrest::test {
namespace {

Rows OutputLines(const Result& result) {
  Rows lines;
  for (const std::string& row : result.rows) {
    for (absl::string_view line :
         absl::StrSplit(absl::StripSuffix(row, "\n"), '\n')) {
      lines.emplace_back(absl::StripTrailingAsciiWhitespace(line));
    }
  }
  return lines;
}

// In the form that a test would expect it, ready to paste.
std::string Show(const Rows& lines) {
  return "\n--> " +
         (lines.empty() ? "(no rows)" : absl::StrJoin(lines, "\n--> "));
}

std::string UnmetExpectation(const Step& step, const Result& result) {
  if (step.error && !(step.may_succeed && result.ok())) {
    if (!result.ok() && absl::StrContains(result.error, *step.error)) return "";
    return absl::StrCat("expected an error with: ", *step.error,
                        "\ngot: ", result.ok() ? "success" : result.error);
  }
  if (!result.ok()) return absl::StrCat("failed: ", result.error);
  if (!step.output || *step.output == OutputLines(result)) return "";
  return absl::StrCat("expected:", Show(*step.output),
                      "\ngot:", Show(OutputLines(result)));
}

// Whether the host meets a condition such as ">= 3.44"; nothing if it is none.
std::optional<bool> HostIs(absl::string_view condition) {
  const bool at_least = absl::ConsumePrefix(&condition, ">= 3.");
  int minor = 0;
  if (!(at_least || absl::ConsumePrefix(&condition, "< 3.")) ||
      !absl::SimpleAtoi(condition, &minor)) {
    return std::nullopt;
  }
  return at_least == (sqlite3_libversion_number() >= 3'000'000 + minor * 1000);
}

class Player {
 public:
  explicit Player(Cache cache) : cache_(cache) { Open(Connection::kReadWrite); }

  Playback Play(const Script& script) {
    for (const Step& step : script.steps) {
      if (stopped_) return playback_;
      if (step.text.front() == '.') {
        Obey(step);
      } else {
        Execute(step);
      }
    }
    if (!stopped_ && !damaged_) CheckTables(script.steps.back().line);
    return playback_;
  }

 private:
  struct Session {
    Connection firecrest;
    Connection ordinary;
  };

  void Open(int flags) {
    sessions_.erase(current_);
    Session session{Connection(directory_.File("test.db"), flags),
                    Connection::Ordinary(twin_directory_.File("test.db"))};
    // Fails while another connection holds the lock, which costs only time.
    session.firecrest.Run("PRAGMA synchronous = OFF");
    session.ordinary.Run("PRAGMA synchronous = OFF");
    if (flags == SQLITE_OPEN_READONLY) {
      session.ordinary.Query("PRAGMA query_only = ON");
    }
    if (cache_ == Cache::kNone) {
      session.firecrest.Query("SELECT firecrest_config('cache_mib', 0)");
    }
    sessions_.emplace(current_, std::move(session));
  }

  void Obey(const Step& step) {
    const std::pair<std::string, std::string> words =
        absl::StrSplit(step.text, absl::MaxSplits(' ', 1));
    const auto& [name, argument] = words;
    const bool is_switch = argument == "on" || argument == "off";
    if (name == ".twin" && is_switch) {
      twin_ = argument == "on";
    } else if (name == ".plan_sql" && is_switch) {
      plan_sql_ = argument == "on";
    } else if (name == ".connection") {
      current_ = argument;
      if (!sessions_.contains(current_)) Open(Connection::kReadWrite);
    } else if (step.text == ".reopen") {
      Open(Connection::kReadWrite);
    } else if (step.text == ".reopen readonly") {
      Open(SQLITE_OPEN_READONLY);
    } else if (name == ".require" && HostIs(argument).has_value()) {
      stopped_ = !*HostIs(argument);
    } else if (name == ".default_cache") {
      stopped_ = cache_ != Cache::kDefault;
    } else if (name == ".damaged") {
      damaged_ = true;
    } else {
      Report(step, "unknown directive");
    }
  }

  void Execute(const Step& step) {
    Connection& db = sessions_.at(current_).firecrest;
    const std::string sql =
        absl::StrReplaceAll(step.text, {{"$DIR", directory_.path()}});
    const Result result =
        plan_sql_ || HasPlanClause(sql) ? RunWithPlans(db, sql) : db.Run(sql);
    Report(step, UnmetExpectation(step, result));
    const bool refused =
        !result.ok() && absl::StartsWith(step.error.value_or(""), "firecrest:");
    if (twin_ && !refused) CompareWithTwin(step, result);
  }

  void CompareWithTwin(const Step& step, Result result) {
    const std::optional<std::string> sql = ToOrdinarySql(
        absl::StrReplaceAll(step.text, {{"$DIR", twin_directory_.path()}}));
    if (!sql) return;
    if (result.ok()) ++playback_.compared;
    auto& [firecrest, ordinary] = sessions_.at(current_);
    // Its count of changed rows has no counterpart.
    if (absl::StrContains(step.text, "firecrest_exec")) result.literals.clear();
    Report(step, Difference(step.text, result, ordinary.Run(*sql)));
    Report(step, StateDifference(step.text, result, firecrest, ordinary));
  }

  void CheckTables(int line) {
    sessions_.clear();
    Open(Connection::kReadWrite);
    twin_ = plan_sql_ = false;
    Execute({line, "SELECT firecrest_check();", Rows{"ok"}});
  }

  void Report(const Step& step, absl::string_view fault) {
    if (fault.empty()) return;
    playback_.faults.push_back(
        {step.line, absl::StrCat(step.text, "\n", fault)});
    stopped_ |= absl::StartsWith(fault, "failed: ");
  }

  const Cache cache_;
  const TempDirectory directory_;
  const TempDirectory twin_directory_;
  std::map<std::string, Session> sessions_;
  std::string current_ = "main";
  bool twin_ = false;
  bool plan_sql_ = false;
  bool damaged_ = false;
  bool stopped_ = false;
  Playback playback_;
};

}  // namespace

Playback Play(const Script& script, Cache cache) {
  return Player(cache).Play(script);
}

}  // namespace firecrest::test
