// Rows for the Star Schema Benchmark of O'Neil, O'Neil and Chen, with the
// cardinalities and distributions that their paper gives.

#ifndef FIRECREST_BENCH_STATEMENTS_STAR_GENERATOR_H_
#define FIRECREST_BENCH_STATEMENTS_STAR_GENERATOR_H_

#include "tests/support/connection.h"

namespace firecrest::bench {

// Fills the tables of sql/star_schema.sql: about six million facts for each
// unit of `scale`, and the same ones every time.
void GenerateStar(test::Connection& db, double scale);

}  // namespace firecrest::bench

#endif  // FIRECREST_BENCH_STATEMENTS_STAR_GENERATOR_H_
