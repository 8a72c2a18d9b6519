#include "bench/statements/race.h"

#include <string>
#include <vector>

#include "bench/statements/compare.h"
#include "bench/timing.h"

namespace firecrest::bench {
namespace {

// A first run this long gains little from warm caches, and is not repeated.
constexpr double kSlowSeconds = 2;

// One engine's part in a race.
class Lane {
 public:
  // Makes the first run, which warms the caches and gives the rows.
  Lane(std::string name, Runner& runner, std::vector<std::string> statements)
      : name_(std::move(name)),
        runner_(&runner),
        statements_(std::move(statements)) {
    Ask();
    slow_ = first_.stopped || first_.seconds > kSlowSeconds;
  }

  void RunRound() {
    if (slow_) return;
    double total = 0;
    for (const std::string& sql : statements_) total += runner_->Seconds(sql);
    rounds_.push_back(total / static_cast<double>(statements_.size()));
  }

  void Check(const std::vector<test::Rows>& expected) const {
    if (first_.stopped) return;
    for (size_t i = 0; i < statements_.size(); ++i) {
      ExpectSameRows(name_, statements_[i], expected[i], answers_[i]);
    }
  }

  // Warm caches may take other paths through the code.
  void CheckAgain(const std::vector<test::Rows>& expected) {
    if (slow_) return;
    Ask();
    Check(expected);
  }

  Timing timing() const { return slow_ ? first_ : Timing{Median(rounds_)}; }
  const std::vector<test::Rows>& answers() const { return answers_; }

 private:
  void Ask() {
    first_ = {};
    answers_.clear();
    for (const std::string& sql : statements_) {
      Runner::Answer answer = runner_->Ask(sql);
      first_.seconds +=
          answer.seconds / static_cast<double>(statements_.size());
      first_.stopped |= !answer.rows.has_value();
      answers_.push_back(std::move(answer.rows).value_or(test::Rows()));
    }
  }

  std::string name_;
  Runner* runner_;
  std::vector<std::string> statements_;
  std::vector<test::Rows> answers_;
  Timing first_;
  bool slow_ = false;
  std::vector<double> rounds_;
};

// The unforced lane, then one for each forced plan.
std::vector<Lane> FirecrestLanes(const Case& query, Runners& runners) {
  Runner& runner = runners.Sqlite(query.data, query.ours);
  std::vector<Lane> lanes = {Lane("Firecrest", runner, query.statements)};
  for (const std::string& sql : query.forced) {
    lanes.push_back(Lane("A forced plan", runner, {sql}));
  }
  return lanes;
}

Outcome Conclude(std::vector<Lane>& ours, const Baseline& baseline) {
  for (const Lane& lane : ours) lane.Check(baseline.answers);
  ours.front().CheckAgain(baseline.answers);
  Outcome outcome = {baseline.ordinary, ours.front().timing(), baseline.duckdb};
  for (size_t i = 1; i < ours.size(); ++i) {
    if (i == 1 || ours[i].timing().seconds < outcome.best_forced.seconds) {
      outcome.best_forced = ours[i].timing();
    }
  }
  return outcome;
}

Outcome RaceInSqlite(const Case& query, Runners& runners, int rounds) {
  Lane theirs("SQLite", runners.Sqlite(query.data, query.theirs),
              query.statements);
  std::vector<Lane> ours = FirecrestLanes(query, runners);
  for (int round = 0; round < rounds; ++round) {
    theirs.RunRound();
    ours.front().RunRound();
  }
  return Conclude(ours,
                  {.ordinary = theirs.timing(), .answers = theirs.answers()});
}

Outcome RaceToPrepare(const Case& query, Runners& runners, int rounds) {
  const auto time = [&](Engine engine) {
    return runners.Sqlite(query.data, engine)
        .SecondsToPrepare(query.statements.front());
  };
  time(Engine::kOrdinary);
  time(Engine::kFirecrest);
  std::vector<double> theirs;
  std::vector<double> ours;
  for (int round = 0; round < rounds; ++round) {
    theirs.push_back(time(Engine::kOrdinary));
    ours.push_back(time(Engine::kFirecrest));
  }
  return {.ordinary = {Median(theirs)}, .firecrest = {Median(ours)}};
}

}  // namespace

Outcome Race(const Case& query, Runners& runners, int rounds) {
  if (query.only_prepared) return RaceToPrepare(query, runners, rounds);
  if (!query.with_duckdb) return RaceInSqlite(query, runners, rounds);
  Lane ordinary("SQLite", runners.Sqlite(query.data, Engine::kOrdinary),
                query.statements);
  Lane duckdb("DuckDB", runners.Duck(query.data), query.statements);
  std::vector<Lane> ours = FirecrestLanes(query, runners);
  for (int round = 0; round < rounds; ++round) {
    ordinary.RunRound();
    duckdb.RunRound();
    for (Lane& lane : ours) lane.RunRound();
  }
  const Baseline baseline = {
      ordinary.timing(), duckdb.timing(),
      (ordinary.timing().stopped ? duckdb : ordinary).answers()};
  duckdb.Check(baseline.answers);
  SaveBaseline(query, baseline);
  return Conclude(ours, baseline);
}

Outcome RaceAlone(const Case& query, Runners& runners, int rounds) {
  // Both sides of those take no time to speak of.
  if (query.only_prepared || !query.with_duckdb)
    return Race(query, runners, rounds);
  const Baseline baseline = LoadBaseline(query);
  std::vector<Lane> ours = FirecrestLanes(query, runners);
  for (int round = 0; round < rounds; ++round) {
    for (Lane& lane : ours) lane.RunRound();
  }
  return Conclude(ours, baseline);
}

}  // namespace firecrest::bench
