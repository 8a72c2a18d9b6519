#include "tests/support/player.h"

#include <map>
#include <optional>
#include <utility>

#include "absl/hash/hash.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "absl/strings/substitute.h"
#include "tests/support/connection.h"
#include "tests/support/ordinary_sql.h"
#include "tests/support/percentile_oracle.h"
#include "tests/support/statement_cache.h"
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

// Whether it is one of the refusals in docs/differences.md.
bool NamesPlanSql(const Result& result) {
  return absl::StrContains(result.error, " through plan_sql");
}

bool IsRefusal(const Result& result) {
  // SQLite words it so when it fails to plan a subquery that gives a row value.
  return absl::StrContains(result.error, "firecrest:") ||
         absl::EndsWith(result.error, " columns assigned 1 values");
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
  Player(Cache cache, Oracle oracle) : cache_(cache), referee_(oracle) {
    Open(Connection::kReadWrite);
  }

  Playback Play(const Script& script) {
    for (const Step& step : script.steps) {
      if (stopped_ || apart_) break;
      if (step.text.front() == '.') {
        Obey(step);
      } else {
        Execute(step);
        extras_ = {};
      }
    }
    if (!stopped_ && !damaged_) CheckTables(script.steps.back().line);
    return playback_;
  }

 private:
  struct Session {
    Connection firecrest;
    Connection ordinary;
    StatementCache statements;  // Of `firecrest`.
  };

  void Open(int flags) {
    sessions_.erase(current_);
    Session session{
        Connection(directory_.File("test.db"), flags | SQLITE_OPEN_NOMUTEX),
        Connection::Ordinary(twin_directory_.File("test.db"),
                             Connection::kReadWrite | SQLITE_OPEN_NOMUTEX)};
    DefinePercentiles(session.ordinary);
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
    } else if (name == ".engine" && is_switch) {
      engine_ = argument == "on";
    } else if (name == ".reuse" && is_switch) {
      reuse_ = argument == "on";
    } else if (name == ".bind") {
      extras_.parameters = argument;
    } else if (name == ".meanwhile") {
      extras_.meanwhile = argument;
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

  Result RunAsItIs(const std::string& sql) {
    Session& session = sessions_.at(current_);
    return reuse_ ? session.statements.Run(session.firecrest, sql, extras_)
                  : RunWith(session.firecrest, sql, extras_);
  }

  Result Run(const std::string& sql, bool lowered) {
    has_mirrors_ |= absl::StartsWith(sql, "SELECT firecrest_mirror(");
    if (!lowered) return RunAsItIs(sql);
    Connection& db = sessions_.at(current_).firecrest;
    // Every other statement goes the way of the clients, which hand more of
    // them over.
    const bool as_client =
        twin_ && !engine_ &&
        (absl::StartsWith(sql, "SELECT") ||
         (has_mirrors_ && !absl::StrContains(sql, "INSERT"))) &&
        sql.size() % 2 == 0;
    Result text =
        as_client
            ? db.Run(absl::Substitute(
                  "SELECT coalesce(firecrest_rewrite($0), $0)", Quote(sql)))
            : Lower(db, sql);
    if (!text.ok()) return text;
    if (!absl::StrContains(text.rows.front(), "firecrest_start(") && !engine_)
      return RunAsItIs(text.rows.front());
    const int64_t runs = db.EngineRuns();
    const int64_t fallbacks = db.EngineFallbacks();
    Result result = RunAsItIs(text.rows.front());
    if (db.EngineFallbacks() > fallbacks)
      return {.code = SQLITE_ERROR,
              .error = "the engine failed, and left it to SQLite"};
    const bool ran = db.EngineRuns() > runs;
    if (engine_ && !ran && result.ok() && absl::StartsWith(sql, "SELECT"))
      return {.code = SQLITE_ERROR, .error = "the engine did not take it"};
    if (ran && twin_) ++playback_.tally.in_engine;
    // Explaining a write would reset changes().
    if (ran && twin_ && absl::StartsWith(sql, "SELECT")) NoteOperators(db, sql);
    return result;
  }

  void NoteOperators(Connection& db, const std::string& sql) {
    Tally& tally = playback_.tally;
    if (tally.in_engine % 3 != 0) return;
    for (const std::string& line : OutputLines(db.Run(absl::StrCat(
             "SELECT plan_explain(", Quote(sql), ", 'analyze')")))) {
      for (const absl::string_view name : kEngineOperators) {
        if (absl::StrContains(line, name) && absl::StrContains(line, "runs="))
          ++tally.operators[std::string(name)];
      }
    }
  }

  void Execute(const Step& step) {
    const std::string sql =
        absl::StrReplaceAll(step.text, {{"$DIR", directory_.path()}});
    const bool lowered = plan_sql_ || engine_ || HasPlanClause(sql);
    Result result = Run(sql, lowered);
    if (!lowered && step.may_succeed && NamesPlanSql(result)) {
      result = Run(sql, /*lowered=*/true);
      if (result.ok()) ++playback_.tally.redirected;
    }
    playback_.digests.push_back(absl::HashOf(result.literals, result.error));
    const bool may_refuse =
        absl::StartsWith(step.error.value_or(""), "firecrest:");
    const bool refused = may_refuse && IsRefusal(result);
    // Any other error is then for the twin to judge.
    if (!(twin_ && may_refuse && step.may_succeed && !result.ok()))
      Report(step, UnmetExpectation(step, result));
    if (refused) {
      ++playback_.tally.refused;
    } else if (twin_) {
      CompareWithTwin(step, std::move(result));
    }
  }

  void CompareWithTwin(const Step& step, Result result) {
    const std::optional<std::string> sql = ToOrdinarySql(
        absl::StrReplaceAll(step.text, {{"$DIR", twin_directory_.path()}}));
    if (!sql) return;
    Session& session = sessions_.at(current_);
    const bool ok = result.ok();
    const bool with_rows = IsWrite(*sql)
                               ? sqlite3_changes(session.firecrest.handle()) > 0
                               : !result.rows.empty();
    // Its count of changed rows has no counterpart.
    if (absl::StrContains(step.text, "firecrest_exec")) result.literals.clear();
    const Verdict verdict =
        referee_.Judge({*sql, extras_.parameters, std::move(result), step.loose,
                        plan_sql_ || HasPlanClause(step.text)},
                       session.firecrest, session.ordinary);
    Report(step, verdict.fault);
    apart_ |= verdict.apart;
    Tally& tally = playback_.tally;
    tally.plan_dependent += verdict.plan_dependent ? 1 : 0;
    if (!ok || verdict.unanswered) {
      ++tally.failed;
      return;
    }
    ++tally.compared;
    tally.with_rows += with_rows ? 1 : 0;
  }

  void CheckTables(int line) {
    sessions_.clear();
    Open(Connection::kReadWrite);
    twin_ = plan_sql_ = engine_ = false;
    Execute({line, "SELECT firecrest_check();", Rows{"ok"}});
  }

  void Report(const Step& step, absl::string_view fault) {
    if (fault.empty()) return;
    playback_.faults.push_back(
        {step.line, absl::StrCat(step.text, "\n", fault)});
    stopped_ |= absl::StartsWith(fault, "failed: ");
  }

  const Cache cache_;
  Referee referee_;
  const TempDirectory directory_;
  const TempDirectory twin_directory_;
  std::map<std::string, Session> sessions_;
  std::string current_ = "main";
  Extras extras_;  // For the next statement.
  bool twin_ = false;
  bool reuse_ = false;
  bool plan_sql_ = false;
  bool has_mirrors_ = false;
  bool engine_ = false;
  bool damaged_ = false;
  bool stopped_ = false;
  bool apart_ = false;  // The twins differ, but our tables must still be sound.
  Playback playback_;
};

}  // namespace

Tally& Tally::operator+=(const Tally& other) {
  compared += other.compared;
  with_rows += other.with_rows;
  plan_dependent += other.plan_dependent;
  redirected += other.redirected;
  in_engine += other.in_engine;
  for (const auto& [name, count] : other.operators) operators[name] += count;
  failed += other.failed;
  refused += other.refused;
  return *this;
}

Playback Play(const Script& script, Cache cache, Oracle oracle) {
  return Player(cache, oracle).Play(script);
}

}  // namespace firecrest::test
