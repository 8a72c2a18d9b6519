// The engines behind one interface. Preparing is always part of the time.

#ifndef FIRECREST_BENCH_STATEMENTS_RUNNER_H_
#define FIRECREST_BENCH_STATEMENTS_RUNNER_H_

#include <memory>
#include <optional>
#include <string>

#include "bench/statements/warehouse.h"
#include "tests/support/connection.h"

namespace firecrest::bench {

// Its methods throw if the statement fails.
class Runner {
 public:
  struct Answer {
    double seconds = 0;
    std::optional<test::Rows> rows;  // None if it was stopped as too slow.
  };

  virtual ~Runner() = default;

  // Runs a statement once, and keeps its rows.
  virtual Answer Ask(const std::string& sql) = 0;

  // The time of one run that only reads the rows; a mean, if that is short.
  virtual double Seconds(const std::string& sql) = 0;
};

// Where the extension is loaded, it sends each statement through
// firecrest_prepare.
class SqliteRunner : public Runner {
 public:
  SqliteRunner(Data data, Engine engine);

  Answer Ask(const std::string& sql) override;
  double Seconds(const std::string& sql) override;
  double SecondsToPrepare(const std::string& sql);

 private:
  test::Statement Prepare(const std::string& sql);

  test::Connection db_;
  Engine engine_;
};

class DuckDbRunner : public Runner {
 public:
  explicit DuckDbRunner(Data data) : duckdb_(OpenDuckDb(data)) {}

  Answer Ask(const std::string& sql) override;
  double Seconds(const std::string& sql) override;

 private:
  std::unique_ptr<DuckDb> duckdb_;
};

}  // namespace firecrest::bench

#endif  // FIRECREST_BENCH_STATEMENTS_RUNNER_H_
