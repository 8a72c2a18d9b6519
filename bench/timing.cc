#include "bench/timing.h"

#include <xxhash.h>

#include <algorithm>
#include <bit>
#include <chrono>
#include <cmath>
#include <stdexcept>

#include "absl/strings/str_cat.h"

namespace firecrest::bench {
namespace {

uint64_t Digest(sqlite3_value* value) {
  switch (sqlite3_value_type(value)) {
    case SQLITE_INTEGER:
      return sqlite3_value_int64(value);
    case SQLITE_FLOAT:
      // The last digits of a sum depend on the order of its terms.
      return std::bit_cast<uint32_t>(
          static_cast<float>(sqlite3_value_double(value)));
    default:
      const void* bytes = sqlite3_value_blob(value);
      return XXH3_64bits(bytes, sqlite3_value_bytes(value));
  }
}

}  // namespace

void Bind(sqlite3_stmt* statement, const Arguments& arguments) {
  const int count = sqlite3_bind_parameter_count(statement);
  for (int i = 0; i < count; ++i) {
    sqlite3_bind_value(statement, i + 1, arguments.at(i).get());
  }
}

bool Step(sqlite3_stmt* statement) {
  const int code = sqlite3_step(statement);
  if (code == SQLITE_ROW || code == SQLITE_DONE) return code == SQLITE_ROW;
  throw std::runtime_error(
      absl::StrCat(sqlite3_sql(statement), ": ",
                   sqlite3_errmsg(sqlite3_db_handle(statement))));
}

std::vector<Arguments> QueryArguments(test::Connection& db,
                                      absl::string_view sql) {
  const test::Statement query = db.Prepare(sql);
  std::vector<Arguments> rows;
  while (Step(query.get())) {
    Arguments& row = rows.emplace_back();
    for (int i = 0; i < sqlite3_column_count(query.get()); ++i) {
      row.emplace_back(sqlite3_value_dup(sqlite3_column_value(query.get(), i)));
    }
  }
  return rows;
}

std::string WithLiterals(test::Connection& db, absl::string_view sql,
                         const Arguments& arguments) {
  const test::Statement statement = db.Prepare(sql);
  Bind(statement.get(), arguments);
  const std::unique_ptr<char, void (*)(void*)> text(
      sqlite3_expanded_sql(statement.get()), sqlite3_free);
  return text.get();
}

uint64_t Execute(sqlite3_stmt* statement, const Arguments& arguments) {
  constexpr uint64_t kMultiplier = 0x9e3779b97f4a7c15;
  Bind(statement, arguments);
  const int columns = sqlite3_column_count(statement);
  uint64_t digest = 0;
  while (Step(statement)) {
    for (int i = 0; i < columns; ++i) {
      digest = (digest + 1) * kMultiplier +
               Digest(sqlite3_column_value(statement, i));
    }
  }
  sqlite3_reset(statement);
  return columns > 0 ? digest : sqlite3_changes(sqlite3_db_handle(statement));
}

Sample Time(absl::FunctionRef<uint64_t()> work, double at_least) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point start = Clock::now();
  Sample sample;
  int runs = 0;
  do {
    sample.digest = work();
    sample.seconds =
        std::chrono::duration<double>(Clock::now() - start).count();
    ++runs;
  } while (sample.seconds < at_least);
  sample.seconds /= runs;
  return sample;
}

Sample TimeOnNewConnection(Engine engine, const std::string& file,
                           const std::string& sql) {
  return Time([&] {
    test::Connection db = HasExtension(engine)
                              ? test::Connection(file)
                              : test::Connection::Ordinary(file);
    return Execute(db.Prepare(sql).get());
  });
}

double Median(std::vector<double> values) {
  std::ranges::sort(values);
  return (values[(values.size() - 1) / 2] + values[values.size() / 2]) / 2;
}

double GeometricMean(const std::vector<double>& values) {
  double sum = 0;
  for (const double value : values) sum += std::log(value);
  return std::exp(sum / static_cast<double>(values.size()));
}

}  // namespace firecrest::bench
