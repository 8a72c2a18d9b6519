// What the fuzzers feed. libFuzzer drives these (scripts/fuzz), and so does a
// short seeded test.

#ifndef FIRECREST_TESTS_FUZZ_TARGETS_H_
#define FIRECREST_TESTS_FUZZ_TARGETS_H_

#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace firecrest::test {

struct FuzzTarget {
  std::string name;
  std::vector<std::string> seeds;
  // Whether the input was well-formed enough to get past the first parser or
  // decoder. Throws std::runtime_error if Firecrest breaks a promise on it.
  bool (*run)(absl::string_view input);
  bool is_sql = true;
};

FuzzTarget PlanTarget();
FuzzTarget DdlTarget();
FuzzTarget StatementTarget();
FuzzTarget PageTarget();
FuzzTarget LeafTarget();

inline std::vector<FuzzTarget> FuzzTargets() {
  return {PlanTarget(), DdlTarget(), StatementTarget(), PageTarget(),
          LeafTarget()};
}

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_FUZZ_TARGETS_H_
