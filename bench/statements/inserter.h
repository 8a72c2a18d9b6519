#ifndef FIRECREST_BENCH_STATEMENTS_INSERTER_H_
#define FIRECREST_BENCH_STATEMENTS_INSERTER_H_

#include <variant>

#include "absl/strings/string_view.h"
#include "absl/types/span.h"
#include "tests/support/connection.h"

namespace firecrest::bench {

// Adds whole rows to a table.
class Inserter {
 public:
  using Cell = std::variant<int, absl::string_view>;

  Inserter(test::Connection& db, absl::string_view table);

  void Add(absl::Span<const Cell> row);

  int columns() const { return sqlite3_bind_parameter_count(insert_.get()); }

 private:
  test::Statement insert_;
};

}  // namespace firecrest::bench

#endif  // FIRECREST_BENCH_STATEMENTS_INSERTER_H_
