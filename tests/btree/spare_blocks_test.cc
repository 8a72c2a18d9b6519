#include "btree/spare_blocks.h"

#include <iostream>
#include <utility>
#include <vector>

#include "gtest/gtest.h"
#include "tests/support/random.h"

namespace firecrest::btree {
namespace {

TEST(SpareBlocks, ServeAgainWithinTheirBudget) {
  constexpr size_t kBudget = 8 << 20;
  SpareBlocks::SetBudget(0);
  SpareBlocks::SetBudget(kBudget);
  void* const first = SpareBlocks::Take(100'000);
  SpareBlocks::Leave(first, 100'000);
  EXPECT_GE(SpareBlocks::bytes(), 100'000);
  EXPECT_EQ(WorkVector<char>(99'000).data(), first);
  {
    const WorkVector<char> large(kBudget / 2 + 1);
    EXPECT_EQ(SpareBlocks::bytes(), 0);
  }
  EXPECT_EQ(SpareBlocks::bytes(), 0);
}

TEST(SpareBlocks, NeverOverlap) {
  constexpr int kSeed = 1;
  constexpr size_t kBudget = 4 << 20;
  std::cout << "seed " << kSeed << "\n";
  test::Random random(kSeed);
  SpareBlocks::SetBudget(kBudget);
  std::vector<WorkString> held(8);
  for (int i = 0; i < 1000; ++i) {
    const int which = random.Below(held.size());
    const auto mark = static_cast<char>('a' + which);
    ASSERT_EQ(held[which].find_first_not_of(mark), WorkString::npos);
    WorkString(
        (random.Between(3, 8) << random.Between(12, 15)) - random.Below(3),
        mark)
        .swap(held[which]);
    ASSERT_LE(SpareBlocks::bytes(), kBudget / 2);
  }
}

}  // namespace
}  // namespace firecrest::btree
