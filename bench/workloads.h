// What is timed, and the ratio to an ordinary table that each should reach.

#ifndef FIRECREST_BENCH_WORKLOADS_H_
#define FIRECREST_BENCH_WORKLOADS_H_

#include <string>
#include <vector>

#include "bench/dataset.h"

namespace firecrest::bench {

// In this order: those with literals, then other reads, then writes.
enum class Mode {
  kLiterals,     // Prepared and run, with the arguments written into the text.
  kConnection,   // The same, each on a connection of its own.
  kProcess,      // The same, each in a process of its own.
  kPrepare,      // The same, but only prepared.
  kBound,        // Prepared once and run in one transaction.
  kWrite,        // The same on a copy of the database, the commit included.
  kCommitEach,   // The same, each in a transaction of its own.
  kLoad,         // Run on an empty table with all its indices.
  kCreateIndex,  // All indices are built on a full table that has none.
};

struct Workload {
  std::string name;  // "group/name" if it counts towards a group's mean.
  double target;
  Mode mode;
  std::string sql;
  // A query with a row for each run of `sql`. $ROUND is the round's number.
  std::string arguments = "VALUES (NULL)";
  std::string before;  // Run first, untimed, with the same arguments.
};

std::vector<Workload> WorkloadsFor(const Dataset& dataset);

// For the geometric mean of a group.
double GroupTarget(absl::string_view group);

}  // namespace firecrest::bench

#endif  // FIRECREST_BENCH_WORKLOADS_H_
