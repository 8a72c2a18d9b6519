#include "bench/statements/scoreboard.h"

#include <cstdio>
#include <stdexcept>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "bench/timing.h"

namespace firecrest::bench {
namespace {

// One time over another. It is only a bound if either run was stopped.
struct Ratio {
  Ratio(Timing over, Timing under)
      : value(over.seconds / under.seconds),
        may_be_more(over.stopped),
        may_be_less(under.stopped) {}

  bool Reaches(double target) const { return !may_be_less && value >= target; }

  std::string Text() const {
    if (value == 0) return "";
    if (may_be_more && may_be_less) return "?";
    const char* bound = may_be_more ? ">" : may_be_less ? "<" : "";
    return absl::StrFormat("%s%.2fx", bound, value);
  }

  double value;
  bool may_be_more;
  bool may_be_less;
};

std::string TimeText(Timing timing) {
  if (timing.seconds == 0) return "";
  return (timing.stopped ? ">" : "") + Duration(timing.seconds);
}

Timing MeanOf(const std::vector<Outcome>& outcomes, Timing Outcome::*engine) {
  std::vector<double> seconds;
  bool stopped = false;
  for (const Outcome& outcome : outcomes) {
    seconds.push_back((outcome.*engine).seconds);
    stopped |= (outcome.*engine).stopped;
  }
  return {GeometricMean(seconds), stopped};
}

void PrintRow(absl::string_view name, const Outcome& outcome,
              absl::string_view verdict) {
  absl::PrintF("%-16s %10s %10s %10s %10s %10s  %s\n", name,
               TimeText(outcome.ordinary), TimeText(outcome.duckdb),
               TimeText(outcome.firecrest),
               Ratio(outcome.ordinary, outcome.firecrest).Text(),
               Ratio(outcome.duckdb, outcome.firecrest).Text(), verdict);
  std::fflush(stdout);
}

}  // namespace

Scoreboard::Scoreboard(bool one_run) : one_run_(one_run) {
  if (!one_run_) {
    absl::PrintF("NOT FROM ONE RUN: times under a * were saved earlier.\n");
    return;
  }
  file_.open(ResultsPath("build/statements.tsv"));
  file_ << "suite\tdata\tworkload\tordinary\tfirecrest\tduckdb\tbest_forced\t"
           "ordinary_stopped\tfirecrest_stopped\tsql\n";
}

void Scoreboard::BeginSuite(const Suite& suite) {
  outcomes_.clear();
  const Case& first = suite.cases.front();
  const char* mark =
      one_run_ || first.only_prepared || !first.with_duckdb ? "" : "*";
  absl::PrintF("\n%-16s %10s %10s %10s %10s %10s  %s\n", suite.name,
               absl::StrCat(mark, NameOf(first.theirs)),
               absl::StrCat(mark, "DuckDB"), NameOf(first.ours), "ratio",
               "to DuckDB", "target");
}

void Scoreboard::Add(const Suite& suite, const Case& query,
                     const Outcome& outcome) {
  outcomes_.push_back(outcome);
  PrintRow(query.name, outcome, Judge(query, outcome));
  if (!one_run_) return;
  file_ << absl::StrFormat("%s\t%s\t%s\t%g\t%g\t%g\t%g\t%d\t%d\t%s", suite.name,
                           NameOf(query.data), query.name,
                           outcome.ordinary.seconds, outcome.firecrest.seconds,
                           outcome.duckdb.seconds, outcome.best_forced.seconds,
                           outcome.ordinary.stopped, outcome.firecrest.stopped,
                           absl::StrJoin(query.statements, ";"))
        << std::endl;
}

void Scoreboard::AddFailure(const Case& query, absl::string_view reason) {
  ++failures_;
  absl::PrintF("%-16s FAILED: %s\n", query.name, reason);
}

void Scoreboard::EndSuite(const Suite& suite) {
  if (suite.least_mean == 0 || outcomes_.empty()) return;
  const Outcome mean = {MeanOf(outcomes_, &Outcome::ordinary),
                        MeanOf(outcomes_, &Outcome::firecrest),
                        MeanOf(outcomes_, &Outcome::duckdb)};
  // A target is for a whole suite.
  const bool whole = outcomes_.size() == suite.cases.size();
  PrintRow("geometric mean", mean,
           whole ? JudgeMean(suite, mean)
                 : absl::StrFormat("of %d in %d", outcomes_.size(),
                                   suite.cases.size()));
}

void Scoreboard::Finish() const {
  tally_.Print();
  if (failures_ > 0) {
    throw std::runtime_error(absl::StrCat(failures_, " workloads failed"));
  }
}

std::string Scoreboard::Judge(const Case& query, const Outcome& outcome) {
  if (query.most_seconds > 0) {
    return "under " + Duration(query.most_seconds) +
           tally_.Verdict(outcome.firecrest.seconds < query.most_seconds);
  }
  if (query.most_over_forced > 0) {
    const Ratio ratio(outcome.firecrest, outcome.best_forced);
    return absl::StrFormat(
        "within %gx of the best forced plan's %s: %s%s", query.most_over_forced,
        TimeText(outcome.best_forced), ratio.Text(),
        tally_.Verdict(!ratio.may_be_more &&
                       ratio.value <= query.most_over_forced));
  }
  return JudgeRatio(outcome.ordinary, outcome.firecrest, query.least_ratio);
}

std::string Scoreboard::JudgeMean(const Suite& suite, const Outcome& mean) {
  std::string text =
      JudgeRatio(mean.ordinary, mean.firecrest, suite.least_mean);
  if (suite.least_duckdb_mean == 0) return text;
  return text + "; to DuckDB " +
         JudgeRatio(mean.duckdb, mean.firecrest, suite.least_duckdb_mean);
}

std::string Scoreboard::JudgeRatio(Timing theirs, Timing ours, double target) {
  if (target == 0) return "";
  return absl::StrCat(target, "x",
                      tally_.Verdict(Ratio(theirs, ours).Reaches(target)));
}

}  // namespace firecrest::bench
