#ifndef FIRECREST_BENCH_STATEMENTS_DUCKDB_H_
#define FIRECREST_BENCH_STATEMENTS_DUCKDB_H_

#include <sys/types.h>

#include <cstdio>
#include <string>

#include "tests/support/connection.h"

namespace firecrest::bench {

// DuckDB on one thread, in a child process that runs bench/duckdb.js. The child
// is idle between statements, so it can take turns with the other engines.
class DuckDb {
 public:
  struct Reply {
    double seconds = 0;  // By the child's clock, which leaves out the transfer.
    test::Rows rows;
  };

  DuckDb();
  DuckDb(const DuckDb&) = delete;
  DuckDb& operator=(const DuckDb&) = delete;
  ~DuckDb();

  // Runs a statement of one line. Throws if it fails.
  Reply Run(const std::string& sql);

 private:
  pid_t child_ = 0;
  std::FILE* channel_ = nullptr;
};

}  // namespace firecrest::bench

#endif  // FIRECREST_BENCH_STATEMENTS_DUCKDB_H_
