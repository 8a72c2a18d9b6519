// Statements to inject faults into. They are short, since each is run once for
// every allocation it makes; tiny budgets stand in for large tables.

#ifndef FIRECREST_TESTS_FAULTS_WORKLOADS_H_
#define FIRECREST_TESTS_FAULTS_WORKLOADS_H_

#include <ostream>
#include <string>
#include <vector>

namespace firecrest::test {

// Put before a statement, this has it go through plan_sql.
inline constexpr char kLowered[] = "/* lowered */ ";

struct Workload {
  friend void PrintTo(const Workload& workload, std::ostream* out) {
    *out << workload.name;
  }

  std::string name;
  std::string database;  // Makes the file that every run starts from.
  std::string settings;  // Run first, free of faults.
  // One with a PLAN clause outside quotes is lowered beforehand too.
  std::vector<std::string> statements;
  bool writes = true;   // To any file, temporary ones included.
  int quick_runs = 10;  // For each kind of fault, unless the run is thorough.
};

std::vector<Workload> Workloads();

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_FAULTS_WORKLOADS_H_
