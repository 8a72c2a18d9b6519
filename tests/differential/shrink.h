// Plays scenarios, and cuts one down to the few lines that show a fault.

#ifndef FIRECREST_TESTS_DIFFERENTIAL_SHRINK_H_
#define FIRECREST_TESTS_DIFFERENTIAL_SHRINK_H_

#include <string>

#include "tests/differential/scenario.h"
#include "tests/support/player.h"

namespace firecrest::test {

Playback PlayParts(const Parts& parts);

// A file for tests/sql/ that shows `fault`, which playing `parts` gave. It ends
// with the complaint, as a comment.
std::string Shrink(Parts parts, const Fault& fault);

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_DIFFERENTIAL_SHRINK_H_
