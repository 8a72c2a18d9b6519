#include "ext/report/summary.h"

#include <algorithm>
#include <functional>
#include <set>
#include <tuple>
#include <utility>

#include "absl/algorithm/container.h"

namespace firecrest::ext {
namespace {

double InMilliseconds(int64_t nanoseconds) {
  return static_cast<double>(nanoseconds) / 1e6;
}

Summary::Statement StatementOf(const Ledger& ledger, const Tally& tally) {
  Summary::Statement statement = {.text =
                                      std::string(ledger.TextAt(tally.text))};
  if (statement.text.empty())
    statement.text = "-- Statements for which the report had no room";
  for (const Runs* runs : {&tally.by_sqlite, &tally.by_engine}) {
    if (runs->calls <= 0) continue;
    const Summary::Runner& runner =
        statement.runners.emplace_back(Summary::Runner{
            runs == &tally.by_engine, runs->calls, InMilliseconds(runs->total),
            UnpackFinding(ledger.TextAt(runs->finding))});
    statement.calls += runner.calls;
    statement.total += runner.total;
    statement.worst = std::max(statement.worst, InMilliseconds(runs->worst));
  }
  std::ranges::sort(statement.runners, std::greater(), &Summary::Runner::total);
  return statement;
}

void AddStep(const Summary::Runner& runner, const Advice& advice,
             std::vector<Summary::Step>& steps) {
  auto step = absl::c_find_if(steps, [&](const Summary::Step& other) {
    return other.advice.sql == advice.sql &&
           other.database == runner.finding.database;
  });
  if (step == steps.end())
    step = steps.insert(step, {runner.finding.database, advice});
  ++step->statements;
  step->total += runner.total;
}

// A mirror that is not read may be waiting for a refresh or a second mirror, so
// it is kept while there is any such advice.
void AddIdleMirrors(const std::vector<const Summary::Runner*>& runners,
                    std::vector<Summary::Step>& steps) {
  std::set<std::pair<std::string, std::string>> read;
  for (const Summary::Runner* runner : runners) {
    if (runner->is_engine && runner->finding.picture.empty())
      return;  // It may have read any.
    for (const std::string& mirror : runner->finding.mirrors_read)
      read.emplace(runner->finding.database, mirror);
  }
  if (absl::c_any_of(steps, [](const Summary::Step& step) {
        return step.advice.kind == Advice::Kind::kMirror ||
               step.advice.kind == Advice::Kind::kRefresh;
      }))
    return;
  for (const Summary::Runner* runner : runners) {
    const Finding& finding = runner->finding;
    if (!finding.mirror_written.empty() &&
        !read.contains({finding.database, finding.mirror_written}))
      AddStep(*runner,
              {Advice::Kind::kUnmirror, finding.mirror_written,
               "this mirror slows the writes to its table, and no statement of "
               "this run has read it"},
              steps);
  }
}

std::vector<Summary::Step> StepsFor(
    const std::vector<Summary::Statement>& statements) {
  std::vector<const Summary::Runner*> runners;
  std::vector<Summary::Step> steps;
  for (const Summary::Statement& statement : statements) {
    for (const Summary::Runner& runner : statement.runners) {
      runners.push_back(&runner);
      for (const Advice& advice : runner.finding.advice)
        AddStep(runner, advice, steps);
    }
  }
  AddIdleMirrors(runners, steps);
  std::ranges::stable_sort(steps, {}, [](const Summary::Step& step) {
    return std::make_tuple(step.database, step.advice.kind, -step.total);
  });
  return steps;
}

}  // namespace

Summary Summarize(const Ledger& ledger) {
  constexpr size_t kMostStatements = 300;
  Summary summary;
  for (const Tally& tally : ledger.tallies()) {
    if (tally.by_sqlite.calls <= 0 && tally.by_engine.calls <= 0) continue;
    Summary::Statement statement = StatementOf(ledger, tally);
    if (statement.runners.empty()) continue;
    summary.calls += statement.calls;
    summary.total += statement.total;
    summary.engine_total += InMilliseconds(tally.by_engine.total);
    summary.statements.push_back(std::move(statement));
  }
  std::ranges::sort(summary.statements, std::greater(),
                    &Summary::Statement::total);
  summary.shapes = summary.statements.size();
  summary.steps = StepsFor(summary.statements);
  summary.statements.resize(std::min(summary.shapes, kMostStatements));
  return summary;
}

}  // namespace firecrest::ext
