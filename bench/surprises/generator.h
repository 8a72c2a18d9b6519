// Random statements of the kinds in statements/sql/surprises.sql.

#ifndef FIRECREST_BENCH_SURPRISES_GENERATOR_H_
#define FIRECREST_BENCH_SURPRISES_GENERATOR_H_

#include <cstdint>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "bench/engine.h"
#include "bench/statements/sql_file.h"
#include "tests/support/connection.h"
#include "tests/support/random.h"

namespace firecrest::bench {

// A new database with the tables that the statements read.
test::Connection OpenVariedTables(Engine engine);

struct Generated {
  std::string kind;
  std::string sql;
  std::string values;  // A list of literals for ?1 and ?2.
};

class Generator {
 public:
  // `db` supplies the values, and outlives this.
  Generator(test::Connection& db, uint64_t seed);

  Generated Next();

 private:
  // Two values of a column, ascending, and anywhere from equal to far apart.
  std::pair<std::string, std::string> Bounds(const std::string& table,
                                             const std::string& column);
  std::string Condition(const std::string& table, const std::string& column);

  test::Connection& db_;
  test::Random random_;
  std::vector<Section> kinds_;
  std::map<std::string, test::Rows> sorted_values_;
};

}  // namespace firecrest::bench

#endif  // FIRECREST_BENCH_SURPRISES_GENERATOR_H_
