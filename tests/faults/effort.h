#ifndef FIRECREST_TESTS_FAULTS_EFFORT_H_
#define FIRECREST_TESTS_FAULTS_EFFORT_H_

#include <cstdlib>

namespace firecrest::test {

// `quick`, or `thorough` if the environment has FIRECREST_THOROUGH.
inline int Effort(int quick, int thorough) {
  return std::getenv("FIRECREST_THOROUGH") != nullptr ? thorough : quick;
}

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_FAULTS_EFFORT_H_
