// The data that whole statements run on, in a file for each engine.

#ifndef FIRECREST_BENCH_STATEMENTS_WAREHOUSE_H_
#define FIRECREST_BENCH_STATEMENTS_WAREHOUSE_H_

#include <memory>
#include <string>

#include "bench/engine.h"
#include "bench/statements/duckdb.h"
#include "tests/support/connection.h"

namespace firecrest::bench {

enum class Data { kStar, kFlights, kTpch, kDocuments, kDesk };

// With its scale, as its files begin: "star-x1".
std::string NameOf(Data data);

// These build the file first, unless it is there and may be reused.
test::Connection OpenSqlite(Data data, Engine engine);
std::unique_ptr<DuckDb> OpenDuckDb(Data data);

}  // namespace firecrest::bench

#endif  // FIRECREST_BENCH_STATEMENTS_WAREHOUSE_H_
