#include "tests/support/percentile_oracle.h"

#include <sqlite3.h>

#include <memory>
#include <vector>

#include "absl/algorithm/container.h"

namespace firecrest::test {
namespace {

struct Numbers {
  std::vector<double> values;
  double fraction = 0;
};

Numbers*& NumbersOf(sqlite3_context* context) {
  return *static_cast<Numbers**>(
      sqlite3_aggregate_context(context, sizeof(void*)));
}

void AddNumber(sqlite3_context* context, int count, sqlite3_value** arguments) {
  if (sqlite3_value_type(arguments[0]) == SQLITE_NULL) return;
  Numbers*& numbers = NumbersOf(context);
  if (numbers == nullptr) numbers = new Numbers;
  numbers->values.push_back(sqlite3_value_double(arguments[0]));
  if (count > 1) numbers->fraction = sqlite3_value_double(arguments[1]);
}

template <bool kIsMedian>
void GivePercentile(sqlite3_context* context) {
  const std::unique_ptr<Numbers> numbers(NumbersOf(context));
  if (numbers == nullptr) return;
  std::vector<double>& values = numbers->values;
  absl::c_sort(values);
  const size_t last = values.size() - 1;
  sqlite3_result_double(
      context, kIsMedian ? (values[last / 2] + values[(last + 1) / 2]) / 2
                         : values[static_cast<size_t>(
                               numbers->fraction * static_cast<double>(last))]);
}

}  // namespace

void DefinePercentiles(Connection& db) {
  sqlite3_create_function(db.handle(), "median", 1, SQLITE_UTF8, nullptr,
                          nullptr, AddNumber, GivePercentile<true>);
  sqlite3_create_function(db.handle(), "percentile_disc", 2, SQLITE_UTF8,
                          nullptr, nullptr, AddNumber, GivePercentile<false>);
}

}  // namespace firecrest::test
