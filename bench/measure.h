// Times one workload on both engines.

#ifndef FIRECREST_BENCH_MEASURE_H_
#define FIRECREST_BENCH_MEASURE_H_

#include <string>

#include "bench/dataset.h"
#include "bench/workloads.h"

namespace firecrest::bench {

struct Measurement {
  double ratio() const { return ordinary_seconds / firecrest_seconds; }

  // Per statement: the medians of rounds in which the engines take turns.
  double ordinary_seconds = 0;
  double firecrest_seconds = 0;
  // How far the process grew, beyond SQLite's own allocations, in one more
  // round on Firecrest alone.
  double peak_mib = 0;
  std::string statements;  // For Mode::kLiterals, what was run.
};

// Throws if the engines' results differ.
Measurement Measure(const Workload& workload, const Database& ordinary,
                    const Database& firecrest, int rounds);

}  // namespace firecrest::bench

#endif  // FIRECREST_BENCH_MEASURE_H_
