#include "bench/statements/sql_file.h"

#include <fstream>
#include <stdexcept>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"

namespace firecrest::bench {

std::vector<Section> ReadSqlFile(absl::string_view stem) {
  const std::string path =
      absl::StrCat(FIRECREST_BENCH_DIR "/statements/sql/", stem, ".sql");
  std::ifstream file(path);
  if (!file) throw std::runtime_error("cannot read " + path);
  std::vector<Section> sections;
  std::string statement;
  for (std::string text; std::getline(file, text);) {
    absl::string_view line = absl::StripAsciiWhitespace(text);
    if (absl::ConsumePrefix(&line, "-- name: ")) {
      sections.push_back({std::string(line)});
    } else if (!line.empty() && !absl::StartsWith(line, "--")) {
      const bool ends = absl::ConsumeSuffix(&line, ";");
      absl::StrAppend(&statement, statement.empty() ? "" : " ", line);
      if (!ends) continue;
      if (sections.empty()) sections.emplace_back();
      sections.back().statements.push_back(std::exchange(statement, {}));
    }
  }
  return sections;
}

}  // namespace firecrest::bench
