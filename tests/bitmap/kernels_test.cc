#include "bitmap/kernels.h"

#include <algorithm>
#include <cstring>
#include <string>
#include <vector>

#include "gtest/gtest.h"
#include "tests/support/random.h"

namespace firecrest::bitmap {
namespace {

using Words = std::vector<uint64_t>;

class KernelsTest : public testing::TestWithParam<const Kernels*> {
 protected:
  // The greater `thinning`, the fewer bits are set.
  Words RandomWords(size_t count, int thinning) {
    Words words(count, ~uint64_t{0});
    for (uint64_t& word : words) {
      for (int i = 0; i < thinning; ++i) word &= random_.Bits();
    }
    return words;
  }

  const Kernels& kernels_ = *GetParam();
  test::Random random_{1};
};

TEST_P(KernelsTest, CombineWordsOfEveryLength) {
  for (size_t count = 0; count < 40; ++count) {
    for (const int thinning : {0, 1, 5}) {
      const Words a = RandomWords(count, thinning);
      const Words b = RandomWords(count, thinning);
      Words both = a;
      Words either = a;
      const bool any = kernels_.intersect(both.data(), b.data(), count);
      kernels_.unite(either.data(), b.data(), count);
      EXPECT_EQ(any, both != Words(count));
      for (size_t i = 0; i < count; ++i) {
        ASSERT_EQ(both[i], a[i] & b[i]);
        ASSERT_EQ(either[i], a[i] | b[i]);
      }
    }
  }
}

TEST_P(KernelsTest, CountAndListBits) {
  constexpr int64_t kBase = -128;
  for (const size_t count : {0, 1, 3, 4, 5, 33, 1024}) {
    for (const int thinning : {0, 1, 3, 9}) {
      const Words words = RandomWords(count, thinning);
      std::vector<int64_t> expected;
      for (size_t bit = 0; bit < count * kWordBits; ++bit) {
        if (TestBit(words.data(), bit))
          expected.push_back(kBase + static_cast<int64_t>(bit));
      }
      ASSERT_EQ(kernels_.count(words.data(), count), expected.size());
      std::vector<int64_t> listed(count * kWordBits);
      listed.resize(
          kernels_.positions(words.data(), count, kBase, listed.data()));
      EXPECT_EQ(listed, expected);
    }
  }
}

TEST_P(KernelsTest, MatchMembersAndWidenUnalignedCodes) {
  constexpr uint32_t kSize = 150;
  const Words members = RandomWords(WordsFor(kSize), 1);
  for (const size_t width : {1, 2, 4, 8}) {
    for (size_t count = 0; count < 100; ++count) {
      const int offset = random_.Between(-60, 60);
      std::vector<char> bytes(1 + count * width);
      Words mask = RandomWords(WordsFor(count), 3);
      Words expected = mask;
      std::vector<int64_t> numbers;
      for (size_t i = 0; i < count; ++i) {
        const uint64_t code = random_.Below(256);
        std::memcpy(&bytes[1 + i * width], &code, width);
        numbers.push_back(static_cast<int64_t>(code) + offset);
        if (code + offset < kSize && TestBit(members.data(), code + offset))
          SetBit(expected.data(), i);
      }
      const Codes codes = {bytes.data() + 1, count, width};
      kernels_.match_members(codes, offset, members.data(), kSize, mask.data());
      ASSERT_EQ(mask, expected) << count << " codes of " << width << " bytes";
      std::vector<int64_t> widened(count);
      EXPECT_EQ(kernels_.widen(codes, offset, widened.data()),
                std::ranges::count(numbers, offset) > 0);
      ASSERT_EQ(widened, numbers);
    }
  }
}

TEST_P(KernelsTest, MatchRangesOfUnalignedCodes) {
  for (const size_t width : {1, 2, 4, 8}) {
    const uint64_t most = ~uint64_t{0} >> (64 - 8 * width);
    const auto code = [&] {
      return random_.OneOf<uint64_t>(
          {0, 1, most / 2, most / 2 + 1, most, random_.Bits() & most});
    };
    for (size_t count = 0; count < 200; ++count) {
      const auto [low, high] = std::minmax({code(), code()});
      std::vector<char> bytes(1 + count * width);
      Words mask = RandomWords(WordsFor(count), 3);
      Words expected = mask;
      for (size_t i = 0; i < count; ++i) {
        const uint64_t value = code();
        std::memcpy(&bytes[1 + i * width], &value, width);
        if (low <= value && value <= high) SetBit(expected.data(), i);
      }
      kernels_.match_range({bytes.data() + 1, count, width}, low, high,
                           mask.data());
      ASSERT_EQ(mask, expected) << count << " codes of " << width << " bytes";
    }
  }
}

std::vector<const Kernels*> AvailableKernels() {
  std::vector<const Kernels*> all = {&PortableKernels(), Avx2Kernels()};
  std::erase(all, nullptr);
  return all;
}

INSTANTIATE_TEST_SUITE_P(Cpu, KernelsTest,
                         testing::ValuesIn(AvailableKernels()),
                         [](const auto& info) { return info.param->name; });

}  // namespace
}  // namespace firecrest::bitmap
