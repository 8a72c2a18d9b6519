#ifndef FIRECREST_TESTS_FUZZ_TOKEN_MUTATION_H_
#define FIRECREST_TESTS_FUZZ_TOKEN_MUTATION_H_

#include <string>

#include "absl/strings/string_view.h"
#include "tests/support/random.h"

namespace firecrest::test {

// `text` with a run of tokens replaced by one from itself or from `donor`. Far
// more of these still parse than after a change of bytes.
std::string MutateTokens(Random& random, absl::string_view text,
                         absl::string_view donor);

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_FUZZ_TOKEN_MUTATION_H_
