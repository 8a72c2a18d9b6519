// Judges the optimizer: the time of its plan against that of every plan that
// can be forced, and its estimates against the truth.

#include <algorithm>
#include <limits>
#include <map>
#include <random>
#include <stdexcept>
#include <string>
#include <vector>

#include "absl/flags/flag.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "bench/dataset.h"
#include "bench/main.h"
#include "bench/timing.h"

ABSL_FLAG(int, queries, 120, "Generated queries per dataset");
ABSL_FLAG(int, seed, 1, "Chooses the queries");
ABSL_FLAG(double, show, 1.5,
          "Print queries this much slower than their best plan");

namespace firecrest::bench {
namespace {

constexpr double kShortestSample = 0.002;  // Seconds.
constexpr int kRounds = 5;
constexpr int kFewestRowsToEstimate = 100;

struct Query {
  std::string Sql(absl::string_view access = "") const {
    return absl::StrCat("SELECT ", results, " FROM t",
                        access.empty() ? "" : "(" + test::Quote(access) + ")",
                        " WHERE ", absl::StrJoin(predicates, " AND "), tail);
  }

  std::string results;
  std::vector<std::string> columns;  // One for each predicate.
  std::vector<std::string> predicates;
  std::string order_column;
  std::string tail;
  Arguments arguments;
};

// Draws constants from the rows, so common values are asked for most often.
class Generator {
 public:
  Generator(test::Connection& db, const Dataset& dataset)
      : dataset_(dataset), random_(absl::GetFlag(FLAGS_seed)) {
    for (const std::string& column : dataset.indexed) {
      sorted_values_[column] = QueryArguments(
          db, absl::StrFormat(
                  "SELECT %1$s FROM sample WHERE %1$s NOT NULL ORDER BY 1",
                  column));
    }
  }

  Query Filter() {
    std::vector<std::string> columns = dataset_.indexed;
    std::ranges::shuffle(columns, random_);
    Query query;
    for (size_t i = 1 + Below(3); i > 0; --i)
      AddPredicate(columns[i - 1], true, query);
    if (Below(3) == 0) {
      query.order_column = columns[Below(columns.size())];
      query.results = "id, " + columns.back();
      query.tail = absl::StrFormat(
          " ORDER BY %1$s %2$s, id %2$s LIMIT %3$d", query.order_column,
          Below(2) ? "ASC" : "DESC", Below(2) ? 10 : 1000);
    } else {
      query.results = absl::StrCat("count(*), max(", columns.back(), ")");
    }
    return query;
  }

  Query EqualityOrRange() {
    Query query{.results = "id"};
    AddPredicate(dataset_.indexed[Below(dataset_.indexed.size())], false,
                 query);
    return query;
  }

 private:
  size_t Below(size_t limit) { return random_() % limit; }

  void AddPredicate(const std::string& column, bool lists, Query& query) {
    const std::vector<Arguments>& values = sorted_values_.at(column);
    const auto parameter = [&](size_t rank) {
      rank = std::min(rank, values.size() - 1);
      query.arguments.emplace_back(sqlite3_value_dup(values[rank][0].get()));
      return absl::StrCat("?", query.arguments.size());
    };
    const size_t rank = Below(values.size());
    const size_t width = values.size() >> (1 + Below(11));
    std::string predicate = column;
    switch (Below(lists ? 6 : 5)) {
      case 0:
      case 1:
        predicate += " = " + parameter(rank);
        break;
      case 2:
        predicate += " <= " + parameter(width);
        break;
      case 3:
        predicate += " >= " + parameter(values.size() - width);
        break;
      case 4:
        predicate += " BETWEEN " + parameter(rank);
        predicate += " AND " + parameter(rank + width);
        break;
      default:
        predicate += " IN (" + parameter(rank);
        for (size_t i = 1 + Below(4); i > 0; --i) {
          predicate += ", " + parameter(Below(values.size()));
        }
        predicate += ")";
    }
    query.columns.push_back(column);
    query.predicates.push_back(predicate);
  }

  std::map<std::string, std::vector<Arguments>> sorted_values_;
  const Dataset& dataset_;
  std::mt19937_64 random_;
};

std::vector<std::string> ForcedAccesses(const Query& query) {
  std::vector<std::string> accesses = {"NATURAL"};
  const std::string walked = "ix_" + query.order_column;
  const bool ordered = !query.order_column.empty();
  if (ordered) accesses.push_back("ORDER " + walked);
  for (unsigned subset = 1; subset < 1U << query.columns.size(); ++subset) {
    std::vector<std::string> indices;
    for (size_t i = 0; i < query.columns.size(); ++i) {
      if ((subset >> i & 1) != 0) indices.push_back("ix_" + query.columns[i]);
    }
    const std::string list = "INDEX (" + absl::StrJoin(indices, ", ") + ")";
    accesses.push_back(list);
    if (ordered && std::ranges::count(indices, walked) == 0) {
      accesses.push_back(absl::StrCat("ORDER ", walked, " ", list));
    }
  }
  return accesses;
}

std::string ExplainedPlan(test::Connection& db, const std::string& sql) {
  return db.Query("EXPLAIN QUERY PLAN " + sql).front();
}

struct Contender {
  std::string access;  // Empty for the optimizer's choice.
  test::Statement statement;
  double seconds = std::numeric_limits<double>::infinity();  // Its best.
};

// How many times slower the optimizer's plan is than the best forced one.
double Regret(test::Connection& db, const Query& query, bool literals) {
  const auto sql = [&](absl::string_view access) {
    return literals ? WithLiterals(db, query.Sql(access), query.arguments)
                    : query.Sql(access);
  };
  Contender chosen{"", db.Prepare(sql(""))};
  std::vector<Contender> forced;
  for (const std::string& access : ForcedAccesses(query)) {
    forced.push_back({access, db.Prepare(sql(access))});
  }
  const uint64_t digest = Execute(chosen.statement.get(), query.arguments);
  const auto time = [&](Contender& contender) {
    const Sample sample = Time(
        [&] { return Execute(contender.statement.get(), query.arguments); },
        kShortestSample);
    if (sample.digest != digest) {
      throw std::runtime_error("the result differs: " + sql(contender.access));
    }
    contender.seconds = std::min(contender.seconds, sample.seconds);
  };
  for (int round = 0; round < kRounds; ++round) {
    time(chosen);
    std::ranges::for_each(forced, time);
    std::ranges::sort(forced, {}, &Contender::seconds);
    // A plan that is far behind needs no more rounds.
    const double cutoff = forced.front().seconds * (round == 0 ? 10 : 2);
    std::erase_if(forced,
                  [&](const Contender& c) { return c.seconds > cutoff; });
  }
  const double regret = chosen.seconds / forced.front().seconds;
  if (regret >= absl::GetFlag(FLAGS_show)) {
    absl::PrintF("%.1fx, %s: %s\n  %9.3f ms  %s\n  %9.3f ms  %s\n", regret,
                 literals ? "literals" : "parameters",
                 WithLiterals(db, query.Sql(), query.arguments),
                 chosen.seconds * 1e3, ExplainedPlan(db, sql("")),
                 forced.front().seconds * 1e3, forced.front().access);
  }
  return regret;
}

// The share of estimates within a factor of two.
double EstimateAccuracy(test::Connection& db, Generator& generator, int count) {
  int close = 0;
  for (int judged = 0; judged < count;) {
    const Query query = generator.EqualityOrRange();
    const std::string sql = WithLiterals(db, query.Sql(), query.arguments);
    const double truth =
        std::stod(db.Value("SELECT count(*) FROM (" + sql + ")"));
    if (truth < kFewestRowsToEstimate) continue;
    ++judged;
    const std::string plan = ExplainedPlan(db, sql);
    const size_t rows = plan.rfind("rows=");
    if (rows == std::string::npos)
      throw std::runtime_error("no estimate in " + plan);
    const double estimate = std::stod(plan.substr(plan.find('=', rows) + 1));
    if (estimate <= truth * 2 && truth <= estimate * 2) {
      ++close;
    } else {
      absl::PrintF("estimated %.0f of %.0f rows: %s\n", estimate, truth, sql);
    }
  }
  return static_cast<double>(close) / count;
}

void Judge(const Dataset& dataset) {
  test::Connection db = Database(dataset, Engine::kFirecrest).Open();
  Generator generator(db, dataset);
  const int count = std::max(1, absl::GetFlag(FLAGS_queries));
  std::vector<double> regrets;
  regrets.reserve(count);
  for (int i = 0; i < count; ++i) {
    regrets.push_back(Regret(db, generator.Filter(), /*literals=*/i % 2 == 0));
  }
  const double accuracy = EstimateAccuracy(db, generator, count);
  absl::PrintF(
      "%s, %d queries:\n"
      "  time over the best forced plan's  mean %.2fx (target 1.1x), worst "
      "%.2fx (2.5x)\n"
      "  estimates within 2x of the truth  %.0f%% (target 95%%)\n\n",
      dataset.name, count, GeometricMean(regrets), std::ranges::max(regrets),
      accuracy * 100);
}

}  // namespace

void RunBenchmark() {
  Judge(Flights(1));
  Judge(Events(1));
}

}  // namespace firecrest::bench
