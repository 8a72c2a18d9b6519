#ifndef FIRECREST_BENCH_MAIN_H_
#define FIRECREST_BENCH_MAIN_H_

namespace firecrest::bench {

// Each program defines this. It runs once the flags are parsed, and throws to
// report a failure.
void RunBenchmark();

}  // namespace firecrest::bench

#endif  // FIRECREST_BENCH_MAIN_H_
