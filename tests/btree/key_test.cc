#include "btree/key.h"

#include <string>
#include <tuple>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "gtest/gtest.h"
#include "tests/btree/fakes.h"

namespace firecrest::btree {
namespace {

int Sign(int number) { return (number > 0) - (number < 0); }

TEST(Compare, FollowsSqlite) {
  const std::vector<Value> ascending = {Value(),
                                        Value::Real(-1e19),
                                        Value::Integer(INT64_MIN),
                                        Value::Real(-0.5),
                                        Value::Integer(0),
                                        Value::Real(9007199254740992.0),
                                        Value::Integer(9007199254740993),
                                        Value::Integer(INT64_MAX),
                                        Value::Real(kIntegerLimit),
                                        Value::Text(""),
                                        Value::Text("_"),
                                        Value::Text("A"),
                                        Value::Text("ab"),
                                        Value::Blob(""),
                                        Value::Blob("A"),
                                        Value::Blob("a")};
  for (int i = 0; i < std::ssize(ascending); ++i) {
    for (int j = 0; j < std::ssize(ascending); ++j) {
      EXPECT_EQ(Sign(Compare(ascending[i], ascending[j], Collation::kNocase)),
                Sign(i - j))
          << i << " and " << j;
    }
  }
}

// Takes a collation and whether the part descends.
class KeyTest : public testing::TestWithParam<std::tuple<Collation, bool>> {
 protected:
  KeyTest() {
    test::Random random(1);
    for (int i = 0; i < 600; ++i) {
      auto& [value, key] = samples_.emplace_back(AwkwardValue(random), "");
      AppendKeyPart(value.get(), part_, key);
    }
  }

  const KeyPart part_{0, std::get<0>(GetParam()), std::get<1>(GetParam())};
  std::vector<std::pair<OwnedValue, std::string>> samples_;
};

TEST_P(KeyTest, BytesSortAsValuesDo) {
  for (const auto& [a, a_key] : samples_) {
    for (const auto& [b, b_key] : samples_) {
      const int order = Sign(Compare(a.get(), b.get(), part_.collation));
      ASSERT_EQ(Sign(a_key.compare(b_key)), part_.descending ? -order : order)
          << absl::CHexEscape(a_key) << " and " << absl::CHexEscape(b_key);
      ASSERT_EQ(absl::StartsWith(a_key, b_key), order == 0);
    }
  }
}

TEST_P(KeyTest, APartKnowsItsEnd) {
  for (const auto& [value, key] : samples_) {
    EXPECT_EQ(KeyPartSize(key + samples_[0].second, part_.descending),
              key.size());
    EXPECT_EQ(HasNullPart(key, {part_}), value.get().is_null());
    std::string successor = key;
    MakeSuccessor(successor);
    EXPECT_LT(key + "\xff\xff", successor);
  }
}

TEST_P(KeyTest, DecodesExactlyOrNotAtAll) {
  int decoded = 0;
  for (const auto& [value, key] : samples_) {
    std::string storage;
    const std::optional<Value> result =
        DecodeKeyPart(key, part_, Affinity::kBlob, storage);
    if (!result) continue;
    ++decoded;
    EXPECT_EQ(*result, value.get()) << absl::CHexEscape(key);
  }
  EXPECT_GT(decoded, 100);
}

INSTANTIATE_TEST_SUITE_P(
    Parts, KeyTest,
    testing::Combine(testing::Values(Collation::kBinary, Collation::kNocase,
                                     Collation::kRtrim,
                                     Collation::kBinaryUtf16le,
                                     Collation::kBinaryUtf16be),
                     testing::Bool()));

}  // namespace
}  // namespace firecrest::btree
