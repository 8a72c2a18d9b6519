// The sorter, in memory and spilled, against std::sort.

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "btree/sort/sorter.h"
#include "gtest/gtest.h"
#include "tests/btree/fakes.h"

namespace firecrest::btree {
namespace {

using Pairs = std::vector<std::pair<std::string, int64_t>>;

constexpr size_t kAmple = size_t{64} << 20;

Pairs ReadAll(Sorter& sorter) {
  EXPECT_EQ(sorter.Rewind(), absl::OkStatus());
  Pairs sorted;
  while (sorter.Next().value()) {
    const auto [key, numbers] = sorter.group();
    for (const int64_t number : numbers) sorted.emplace_back(key, number);
  }
  return sorted;
}

// Takes the budget.
class SortTest : public testing::TestWithParam<size_t> {
 protected:
  SortTest() {
    for (int i = 0; i < 30'000; ++i) {
      pairs_.emplace_back(RandomKey(), static_cast<int64_t>(random_.Bits()));
    }
  }

  // A few are very common, and a few longer than a block.
  std::string RandomKey() {
    const size_t padding =
        random_.Below(3000) == 0 ? 70'000 : random_.OneOf({0, 12});
    return absl::StrCat(std::string(padding, 'p'),
                        random_.Below(random_.OneOf({2, 9000})));
  }

  test::Random random_{1};
  const Workspace workspace_ = MemoryWorkspace(GetParam());
  Pairs pairs_;
};

TEST_P(SortTest, SorterGivesPairsInOrderEachTime) {
  Sorter sorter(workspace_, GetParam());
  for (const auto& [key, number] : pairs_) ASSERT_OK(sorter.Add(key, number));
  std::ranges::sort(pairs_);
  for (int pass = 0; pass < 2; ++pass) ASSERT_TRUE(ReadAll(sorter) == pairs_);
  EXPECT_EQ(sorter.spilled(), GetParam() < kAmple);
}

TEST_P(SortTest, UnhashedKeysKeepTheOrderOfTheirAscendingNumbers) {
  Sorter sorter(workspace_, GetParam(), PairBuffer::Keys::kMostlyDistinct);
  std::ranges::sort(pairs_, {}, &Pairs::value_type::second);
  for (const auto& [key, number] : pairs_) ASSERT_OK(sorter.Add(key, number));
  std::ranges::sort(pairs_);
  EXPECT_TRUE(ReadAll(sorter) == pairs_);
}

INSTANTIATE_TEST_SUITE_P(Budget, SortTest, testing::Values(0, 300'000, kAmple));

TEST(Sorter, OrdersManyKeysInStepsThatCanBeStopped) {
  constexpr int kPairs = 150'000;
  for (const int distinct : {1, 3, 1000, kPairs}) {
    int checks = 0;
    int last_check = -1;
    Workspace workspace;
    workspace.check_interrupt = [&] {
      return ++checks == last_check ? absl::CancelledError() : absl::OkStatus();
    };
    const auto filled = [&] {
      auto sorter = std::make_unique<Sorter>(workspace, workspace.bytes,
                                             PairBuffer::Keys::kMostlyDistinct);
      for (int64_t i = 0; i < kPairs; ++i) {
        EXPECT_TRUE(
            sorter->Add(std::to_string(1'000'000 + i * 7919 % distinct), i)
                .ok());
      }
      return sorter;
    };
    const auto sorter = filled();
    ASSERT_TRUE(sorter->Rewind().ok());
    std::vector<std::pair<std::string, int64_t>> pairs;
    while (sorter->Next().value()) {
      for (const int64_t number : sorter->group().numbers) {
        pairs.emplace_back(sorter->group().key, number);
      }
    }
    EXPECT_EQ(std::ssize(pairs), kPairs);
    EXPECT_TRUE(std::ranges::adjacent_find(pairs, std::greater_equal()) ==
                pairs.end());
    if (distinct == 1) continue;  // Those make one group.
    last_check = checks + 100;
    EXPECT_TRUE(absl::IsCancelled(filled()->Rewind()));
  }
}

}  // namespace
}  // namespace firecrest::btree
