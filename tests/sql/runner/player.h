// Plays a script's steps and says what went wrong.

#ifndef FIRECREST_TESTS_SQL_RUNNER_PLAYER_H_
#define FIRECREST_TESTS_SQL_RUNNER_PLAYER_H_

#include <string>
#include <vector>

#include "tests/sql/runner/script.h"

namespace firecrest::test {

enum class Cache { kDefault, kNone };

struct Fault {
  int line;
  std::string message;
};

// Stops early only at a statement that fails when it should not.
std::vector<Fault> Play(const Script& script, Cache cache);

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_SQL_RUNNER_PLAYER_H_
