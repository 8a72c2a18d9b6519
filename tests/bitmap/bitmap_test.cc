// Bitmaps against std::set.

#include "bitmap/bitmap.h"

#include <algorithm>
#include <iterator>
#include <set>
#include <vector>

#include "gtest/gtest.h"
#include "tests/support/random.h"

namespace firecrest::bitmap {
namespace {

using Model = std::set<int64_t>;
using Rowids = std::vector<int64_t>;

Rowids Members(Bitmap& bitmap) {
  bitmap.Seal();
  Rowids members;
  for (size_t i = 0; i < bitmap.chunk_count(); ++i) {
    Rowids chunk;
    bitmap.Extract(i, chunk);
    members.insert(members.end(), chunk.begin(), chunk.end());
  }
  return members;
}

Rowids Within(const Model& model, Window window) {
  Rowids members;
  std::ranges::copy_if(model, std::back_inserter(members),
                       [&](int64_t rowid) { return window.Contains(rowid); });
  return members;
}

// Takes a seed.
class BitmapTest : public testing::TestWithParam<int> {
 protected:
  // Adds batches in each of the three ways, with sizes around those at which
  // chunks change form, in chunks at both ends of the rowids and around zero.
  Model Fill(Bitmap& bitmap, const Bitmap::Limits& limits = {}) {
    bitmap.Reset(limits);
    Model model;
    for (int batches = random_.Below(7); batches > 0; --batches) {
      const int64_t base =
          random_.OneOf<int64_t>({kMinRowid, -kChunkSpan, 0, 64 * kChunkSpan,
                                  kMaxRowid - 2 * kChunkSpan + 1});
      const int span = random_.OneOf<int>({128, kChunkSpan, 2 * kChunkSpan});
      Rowids batch = {base, base + (span - 1)};
      for (int i = random_.OneOf({0, 29, 31, 500, 4200, 9000}); i > 0; --i) {
        batch.push_back(base + random_.Below(span));
      }
      AddSomehow(bitmap, batch, span);
      model.insert(batch.begin(), batch.end());
    }
    return model;
  }

  // The first of `batch` is its least.
  void AddSomehow(Bitmap& bitmap, const Rowids& batch, int span) {
    if (random_.Percent(33)) {
      for (const int64_t rowid : batch) bitmap.Add(rowid);
    } else if (random_.Percent(50)) {
      bitmap.Add(Within(Model(batch.begin(), batch.end()), {}));
    } else {
      std::vector<uint64_t> words(WordsFor(span));
      for (const int64_t rowid : batch) SetBit(words.data(), rowid - batch[0]);
      bitmap.AddWords(batch[0], words);
    }
  }

  test::Random random_{static_cast<uint64_t>(GetParam())};
  Bitmap left_;
  Bitmap right_;
};

TEST_P(BitmapTest, HoldsWhatWasAdded) {
  for (int round = 0; round < 5; ++round) {
    const Model model = Fill(left_);
    ASSERT_EQ(left_.empty(), model.empty());
    if (model.empty()) continue;
    EXPECT_EQ(left_.Extent(), (Window{*model.begin(), *model.rbegin()}));
    ASSERT_EQ(Members(left_), Within(model, {}));
    for (const int64_t rowid : model) {
      ASSERT_TRUE(left_.Contains(rowid));
      ASSERT_EQ(left_.Contains(rowid ^ 1), model.contains(rowid ^ 1));
    }
  }
}

TEST_P(BitmapTest, IntersectsAndUnites) {
  Model model = Fill(left_);
  for (int round = 0; round < 8; ++round) {
    const Model other = Fill(right_);
    if (random_.Percent(50)) {
      left_.IntersectWith(right_);
      std::erase_if(model,
                    [&](int64_t rowid) { return !other.contains(rowid); });
    } else {
      left_.UnionWith(right_);
      model.insert(other.begin(), other.end());
    }
    ASSERT_EQ(left_.empty(), model.empty());
    if (round % 2 == 0) continue;  // Goes on unsealed.
    ASSERT_EQ(Members(left_), Within(model, {}));
  }
}

TEST_P(BitmapTest, StaysExactInsideAShrinkingWindow) {
  for (const bool keep_highest : {false, true}) {
    const Bitmap::Limits limits{{-1000, kMaxRowid - 70},
                                random_.OneOf<size_t>({0, 9000, 30'000}),
                                keep_highest};
    Model model = Fill(left_, limits);
    const Model other = Fill(right_, limits);
    ASSERT_EQ(Members(left_), Within(model, left_.window()));
    left_.UnionWith(right_);
    model.insert(other.begin(), other.end());

    const Window window = left_.window();
    EXPECT_EQ(Members(left_), Within(model, window));
    // Each pass starts where it was asked to, and gets somewhere.
    EXPECT_TRUE(
        window.Contains(keep_highest ? limits.window.high : limits.window.low));
  }
}

INSTANTIATE_TEST_SUITE_P(Seed, BitmapTest, testing::Range(0, 30));

TEST(Bitmap, ShrinksItsWindowToKeepItsBudget) {
  Bitmap bitmap;
  bitmap.Reset({.bytes = 10'000});
  for (int64_t i = 0; i < 10'000; ++i) bitmap.Add(i * kChunkSpan);
  bitmap.Seal();
  EXPECT_GT(bitmap.chunk_count(), 0);
  EXPECT_LT(bitmap.chunk_count(), 500);
}

}  // namespace
}  // namespace firecrest::bitmap
