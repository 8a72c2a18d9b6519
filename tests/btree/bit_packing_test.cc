#include "btree/bit_packing.h"

#include <string>
#include <vector>

#include "gtest/gtest.h"
#include "tests/support/random.h"

namespace firecrest::btree {
namespace {

template <typename Lane>
void ExpectUnpacked(const std::vector<char>& packed, unsigned bits,
                    const std::vector<uint64_t>& numbers) {
  if (bits > 8 * sizeof(Lane)) return;
  std::vector<Lane> lanes(numbers.size());
  Unpack<Lane>(packed.data(), lanes.size(), bits,
               reinterpret_cast<char*>(lanes.data()));
  EXPECT_EQ(std::vector<uint64_t>(lanes.begin(), lanes.end()), numbers)
      << bits << " bits in " << sizeof(Lane) << " bytes";
}

TEST(BitPacking, EverySizeAndCountComesBack) {
  test::Random random(1);
  for (unsigned bits = 0; bits <= 64; ++bits) {
    for (size_t count = 0; count < 90 && IsPackedSize(bits); ++count) {
      std::vector<uint64_t> numbers(count);
      for (uint64_t& number : numbers) {
        number = bits == 0 ? 0 : random.Bits() >> (64 - bits);
      }
      std::string bytes;
      PutPacked(bytes, count, bits, [&](size_t i) { return numbers[i]; });
      ASSERT_EQ(bytes.size(), PackedBytes(count, bits));
      // With no byte to spare, so that a sanitizer sees any read past the end.
      const std::vector<char> packed(bytes.begin(), bytes.end());
      ExpectUnpacked<uint8_t>(packed, bits, numbers);
      ExpectUnpacked<uint16_t>(packed, bits, numbers);
      ExpectUnpacked<uint32_t>(packed, bits, numbers);
      ExpectUnpacked<uint64_t>(packed, bits, numbers);
    }
  }
}

TEST(BitPacking, StartsFromTheLowBitOfEachByte) {
  std::string bytes;
  PutPacked(bytes, 3, 5, [](size_t i) { return 17 + i; });
  EXPECT_EQ(bytes, "\x51\x4E");
}

}  // namespace
}  // namespace firecrest::btree
