// Plays a script's steps and says what went wrong.

#ifndef FIRECREST_TESTS_SUPPORT_PLAYER_H_
#define FIRECREST_TESTS_SUPPORT_PLAYER_H_

#include <string>
#include <vector>

#include "tests/support/script.h"

namespace firecrest::test {

enum class Cache { kDefault, kNone };

struct Fault {
  int line;
  std::string message;
};

struct Playback {
  std::vector<Fault> faults;
  int compared = 0;  // Statements that succeeded on both twins.
};

// Stops early only at a statement that fails when it should not.
Playback Play(const Script& script, Cache cache);

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_SUPPORT_PLAYER_H_
