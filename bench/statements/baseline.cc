#include "bench/statements/baseline.h"

#include <xxhash.h>

#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <string>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"

namespace firecrest::bench {
namespace {

// A line of times, then for each statement a count and that many rows.
std::filesystem::path BaselineFile(const Case& query) {
  const std::string sql = absl::StrJoin(query.statements, ";");
  return DataFile(absl::StrFormat("baselines/%s-%s-%08x.txt",
                                  NameOf(query.data), query.name,
                                  XXH32(sql.data(), sql.size(), 0)));
}

}  // namespace

void SaveBaseline(const Case& query, const Baseline& baseline) {
  std::ofstream file(BaselineFile(query));
  file << baseline.ordinary.seconds << ' ' << baseline.ordinary.stopped << ' '
       << baseline.duckdb.seconds << '\n';
  for (const test::Rows& rows : baseline.answers) {
    file << rows.size() << '\n';
    for (const std::string& row : rows) file << row << '\n';
  }
}

Baseline LoadBaseline(const Case& query) {
  std::ifstream file(BaselineFile(query));
  Baseline baseline;
  file >> baseline.ordinary.seconds >> baseline.ordinary.stopped >>
      baseline.duckdb.seconds;
  baseline.answers.resize(query.statements.size());
  for (test::Rows& rows : baseline.answers) {
    size_t count = 0;
    (file >> count).ignore();
    rows.resize(count);
    for (std::string& row : rows) std::getline(file, row);
  }
  if (!file) throw std::runtime_error("nothing saved; run it without --alone");
  return baseline;
}

}  // namespace firecrest::bench
