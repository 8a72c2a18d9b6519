#include "bench/report.h"

#include <sqlite3.h>

#include <algorithm>
#include <vector>

#include "absl/flags/flag.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"

ABSL_FLAG(std::vector<std::string>, only, {},
          "Run only workloads whose full name contains one of these");
ABSL_FLAG(int, rounds, 5, "Timed rounds per workload");
ABSL_FLAG(std::string, results, "", "Where to save the figures");

namespace firecrest::bench {

bool IsChosen(absl::string_view workload) {
  const std::vector<std::string> only = absl::GetFlag(FLAGS_only);
  return only.empty() ||
         std::ranges::any_of(only, [&](const std::string& part) {
           return absl::StrContains(workload, part);
         });
}

int Rounds() { return std::max(1, absl::GetFlag(FLAGS_rounds)); }

std::string ResultsPath(absl::string_view by_default) {
  const std::string path = absl::GetFlag(FLAGS_results);
  return path.empty() ? std::string(by_default) : path;
}

std::string Duration(double seconds) {
  if (seconds >= 1) return absl::StrFormat("%.2f s ", seconds);
  if (seconds >= 1e-3) return absl::StrFormat("%.2f ms", seconds * 1e3);
  return absl::StrFormat("%.2f us", seconds * 1e6);
}

const char* Tally::Verdict(bool met) {
  ++targets_;
  met_ += met ? 1 : 0;
  return met ? "" : "  missed";
}

void Tally::Print() const {
  absl::PrintF("\n%d of %d targets met, on SQLite %s\n", met_, targets_,
               sqlite3_libversion());
}

}  // namespace firecrest::bench
