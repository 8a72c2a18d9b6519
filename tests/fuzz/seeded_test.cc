// A short, repeatable run of each fuzz target, which needs no libFuzzer.

#include <stdexcept>
#include <string>

#include "absl/strings/escaping.h"
#include "gtest/gtest.h"
#include "tests/fuzz/targets.h"
#include "tests/fuzz/token_mutation.h"
#include "tests/support/random.h"

namespace firecrest::test {
namespace {

// Near the front more often than not, where a page keeps its structure.
size_t Place(Random& random, const std::string& input) {
  const size_t front = random.Percent(30) ? 40 : input.size();
  return random.Below(std::min(front, input.size()) + 1);
}

void Mutate(Random& random, const FuzzTarget& target, std::string& input) {
  const size_t at = Place(random, input);
  const std::string& donor = random.Pick(target.seeds);
  switch (random.Below(target.is_sql ? 6 : 4)) {
    case 4:
    case 5:
      input = MutateTokens(random, input, donor);
      break;
    case 0:
      input.erase(at, random.Between(1, 12));
      break;
    case 1:
      input.insert(at, donor, Place(random, donor), random.Between(1, 30));
      break;
    default:
      if (at == input.size()) break;
      input[at] = static_cast<char>(random.OneOf(
          {input[at] + 1, input[at] - 1, 0, 0xFF, random.Below(256)}));
  }
}

void RunMutations(const FuzzTarget& target, int count) {
  for (const std::string& seed : target.seeds) {
    ASSERT_NO_THROW(target.run(seed)) << absl::CHexEscape(seed);
  }
  int accepted = 0;
  for (int seed = 0; seed < count; ++seed) {
    Random random(seed);
    std::string input = random.Pick(target.seeds);
    do {
      Mutate(random, target, input);
    } while (random.Percent(40));
    ASSERT_NO_THROW(accepted += target.run(input))
        << "seed " << seed << ": " << absl::CHexEscape(input.substr(0, 400));
  }
  EXPECT_GT(accepted, count / 20) << "the mutations are too rough to get far";
}

TEST(Fuzz, PlansAndHints) { RunMutations(PlanTarget(), 3000); }
TEST(Fuzz, Ddl) { RunMutations(DdlTarget(), 600); }
TEST(Fuzz, Statements) { RunMutations(StatementTarget(), 1500); }
TEST(Fuzz, Pages) { RunMutations(PageTarget(), 400); }
TEST(Fuzz, Leaves) { RunMutations(LeafTarget(), 3000); }

}  // namespace
}  // namespace firecrest::test
