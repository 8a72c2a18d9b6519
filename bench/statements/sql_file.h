// Reads the files in bench/statements/sql.

#ifndef FIRECREST_BENCH_STATEMENTS_SQL_FILE_H_
#define FIRECREST_BENCH_STATEMENTS_SQL_FILE_H_

#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace firecrest::bench {

// What follows a line "-- name: NAME". Each statement is made one line.
struct Section {
  std::string name;
  std::vector<std::string> statements;
};

// A file with no such line is one section without a name.
std::vector<Section> ReadSqlFile(absl::string_view stem);

}  // namespace firecrest::bench

#endif  // FIRECREST_BENCH_STATEMENTS_SQL_FILE_H_
