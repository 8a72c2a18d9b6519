// Running statements against the clock.

#ifndef FIRECREST_BENCH_TIMING_H_
#define FIRECREST_BENCH_TIMING_H_

#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/strings/string_view.h"
#include "bench/engine.h"
#include "tests/support/connection.h"

namespace firecrest::bench {

struct FreeValue {
  void operator()(sqlite3_value* value) const { sqlite3_value_free(value); }
};

// Values for ?1, ?2 and so on; a statement need not use them all.
using Arguments = std::vector<std::unique_ptr<sqlite3_value, FreeValue>>;

void Bind(sqlite3_stmt* statement, const Arguments& arguments);

// Returns false after the last row. Throws if the statement fails.
bool Step(sqlite3_stmt* statement);

// The rows of a query, each as the arguments of one run of a statement.
std::vector<Arguments> QueryArguments(test::Connection& db,
                                      absl::string_view sql);

// `sql` with literals in the place of its parameters.
std::string WithLiterals(test::Connection& db, absl::string_view sql,
                         const Arguments& arguments);

// Runs a statement, reading every value it returns, and gives a digest of them
// and of the number of rows changed. Throws if it fails.
uint64_t Execute(sqlite3_stmt* statement, const Arguments& arguments = {});

// In seconds. Shorter work is repeated, to rise above the clock's noise.
inline constexpr double kShortestSample = 0.01;

struct Sample {
  double seconds = 0;
  uint64_t digest = 0;
};

// Times `work`, which returns a digest. Repeats it until `at_least` seconds
// have passed, and gives the mean.
Sample Time(absl::FunctionRef<uint64_t()> work, double at_least = 0);

// A query with default settings, from before its connection opens until that
// has closed.
Sample TimeOnNewConnection(Engine engine, const std::string& file,
                           const std::string& sql);

double Median(std::vector<double> values);
double GeometricMean(const std::vector<double>& values);

}  // namespace firecrest::bench

#endif  // FIRECREST_BENCH_TIMING_H_
