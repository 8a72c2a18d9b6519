#include "bench/statements/cases.h"

#include <algorithm>
#include <stdexcept>

#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "bench/statements/sql_file.h"
#include "bench/timing.h"
#include "bench/workloads.h"

namespace firecrest::bench {
namespace {

// A case like `model` for each section of a file.
std::vector<Case> CasesIn(absl::string_view stem, const Case& model) {
  std::vector<Case> cases;
  for (const Section& section : ReadSqlFile(stem)) {
    Case& added = cases.emplace_back(model);
    added.name = section.name;
    added.statements = section.statements;
  }
  return cases;
}

// The very statements that ratio_bench runs as plain SQL.
std::vector<Case> FilterCases() {
  const Dataset flights = Flights(1);
  test::Connection db = test::Connection::Ordinary();
  db.Query(absl::StrCat("CREATE TABLE t(", flights.columns, ")"));
  std::vector<Case> cases;
  for (const Workload& workload : WorkloadsFor(flights)) {
    absl::string_view name = workload.name;
    if (!absl::ConsumePrefix(&name, "literal/")) continue;
    cases.push_back({std::string(name), Data::kFlights});
    for (const Arguments& values : QueryArguments(db, workload.arguments)) {
      cases.back().statements.push_back(WithLiterals(db, workload.sql, values));
    }
  }
  return cases;
}

std::vector<Case> JoinCases() {
  std::vector<Case> cases =
      CasesIn("joins", {.data = Data::kTpch, .most_over_forced = 2});
  for (Case& join : cases) {
    join.forced.assign(join.statements.begin() + 1, join.statements.end());
    join.statements.resize(1);
  }
  return cases;
}

Case Rewritten(const Suite& suite, const std::string& name) {
  const auto found = std::ranges::find(suite.cases, name, &Case::name);
  if (found == suite.cases.end()) throw std::runtime_error("no case " + name);
  return {.name = name,
          .data = found->data,
          .statements = found->statements,
          .only_prepared = true,
          .most_seconds = 0.5e-3};
}

std::vector<Case> PrepareCases(const Suite& groups, const Suite& star) {
  std::vector<Case> cases = CasesIn(
      "prepare",
      {.data = Data::kFlights, .only_prepared = true, .least_ratio = 0.7});
  cases.push_back(Rewritten(groups, "facet_filtered"));
  cases.push_back(Rewritten(star, "q4.2"));
  return cases;
}

}  // namespace

// The same statements on mirrors, beside Firecrest tables.
Suite OnMirrors(Suite suite, Engine engine) {
  for (Case& query : suite.cases) {
    query.with_duckdb = false;
    query.ours = engine;
    query.theirs = Engine::kFirecrest;
    query.least_ratio = 0;
  }
  return {.name = absl::StrCat(NameOf(engine), "_", suite.name),
          .cases = std::move(suite.cases),
          .least_mean = engine == Engine::kMirror ? 0.8 : 0.4};
}

std::vector<Suite> Suites() {
  const Suite star = {
      .name = "star",
      .cases = CasesIn("star", {.data = Data::kStar, .least_ratio = 3}),
      .least_mean = 20,
      .least_duckdb_mean = 3};
  const Suite groups = {
      .name = "groups",
      .cases = CasesIn("groups", {.data = Data::kFlights, .least_ratio = 1}),
      .least_mean = 30,
      .least_duckdb_mean = 3};
  const Suite filters = {
      .name = "filters", .cases = FilterCases(), .least_mean = 80};
  std::vector<Suite> suites = {
      star,
      groups,
      filters,
      {.name = "tpch",
       .cases = CasesIn("tpch", {.data = Data::kTpch, .least_ratio = 0.8}),
       .least_mean = 15,
       .least_duckdb_mean = 1.5},
      {.name = "joins", .cases = JoinCases()},
      {.name = "prepare", .cases = PrepareCases(groups, star)}};
  for (const Engine engine : {Engine::kMirror, Engine::kPending}) {
    for (const Suite& suite : {star, groups, filters})
      suites.push_back(OnMirrors(suite, engine));
  }
  suites.push_back({.name = "mirror_lookups",
                    .cases = CasesIn("lookups", {.data = Data::kFlights,
                                                 .with_duckdb = false,
                                                 .ours = Engine::kMirror,
                                                 .least_ratio = 0.85})});
  for (const Engine engine : {Engine::kFirecrest, Engine::kMirror}) {
    suites.push_back(
        {.name = engine == Engine::kMirror ? "mirror_documents" : "documents",
         .cases = CasesIn("documents", {.data = Data::kDocuments,
                                        .with_duckdb = false,
                                        .ours = engine,
                                        .least_ratio = 10})});
  }
  for (const char* name :
       {"desk_nested", "desk_windows", "desk_wide", "desk_text"}) {
    suites.push_back({.name = name,
                      .cases = CasesIn(name, {.data = Data::kDesk,
                                              .ours = Engine::kMirror,
                                              .least_ratio = 0.8}),
                      .least_mean = 6});
  }
  return suites;
}

}  // namespace firecrest::bench
