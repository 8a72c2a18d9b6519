// Opens a database and runs one query, as the first work of a process. Prints
// the seconds and the digest, for ratio_bench.

#include <string>

#include "absl/flags/flag.h"
#include "absl/strings/str_format.h"
#include "bench/engine.h"
#include "bench/main.h"
#include "bench/timing.h"

ABSL_FLAG(std::string, file, "", "The database");
ABSL_FLAG(std::string, sql, "", "The query");
ABSL_FLAG(bool, extension, false, "Whether to load Firecrest");

namespace firecrest::bench {

void RunBenchmark() {
  const Sample sample = TimeOnNewConnection(
      absl::GetFlag(FLAGS_extension) ? Engine::kFirecrest : Engine::kOrdinary,
      absl::GetFlag(FLAGS_file), absl::GetFlag(FLAGS_sql));
  absl::PrintF("%g %d\n", sample.seconds, sample.digest);
}

}  // namespace firecrest::bench
