// Rowid sets against CRoaring's, doing what a query does: build two sets from
// ascending rowids, combine them, and read the result.

#include <roaring/roaring.h>

#include <cstdint>
#include <memory>
#include <random>
#include <vector>

#include "benchmark/benchmark.h"
#include "bitmap/bitmap.h"

namespace firecrest::bench {
namespace {

constexpr int kRows = 3'000'000;

enum class Operation { kAnd, kOr };

// About one in `spacing` of all rowids.
template <typename Rowid>
std::vector<Rowid> Rowids(int64_t spacing, int seed) {
  std::mt19937 random(seed);
  std::vector<Rowid> rowids;
  for (int rowid = 0; rowid < kRows; ++rowid) {
    if (random() % spacing == 0) rowids.push_back(rowid);
  }
  return rowids;
}

void Fill(bitmap::Bitmap& set, const std::vector<int64_t>& rowids) {
  set.Reset({});
  set.Add(rowids);
  set.Seal();
}

void Firecrest(benchmark::State& state, Operation operation) {
  const auto left_rowids = Rowids<int64_t>(state.range(0), 1);
  const auto right_rowids = Rowids<int64_t>(state.range(1), 2);
  bitmap::Bitmap left;
  bitmap::Bitmap right;
  std::vector<int64_t> chunk;
  size_t rows = 0;
  for ([[maybe_unused]] auto iteration : state) {
    Fill(left, left_rowids);
    Fill(right, right_rowids);
    if (operation == Operation::kAnd) {
      left.IntersectWith(right);
      left.Seal();
    } else {
      left.UnionWith(right);
      left.Seal();
    }
    rows = 0;
    for (size_t i = 0; i < left.chunk_count(); ++i) {
      chunk.clear();
      left.Extract(i, chunk);
      rows += chunk.size();
    }
  }
  state.counters["rows"] = static_cast<double>(rows);
}

void Roaring(benchmark::State& state, Operation operation) {
  const auto left_rowids = Rowids<uint32_t>(state.range(0), 1);
  const auto right_rowids = Rowids<uint32_t>(state.range(1), 2);
  const auto fill = [](const std::vector<uint32_t>& rowids) {
    return std::unique_ptr<roaring_bitmap_t, decltype(&roaring_bitmap_free)>(
        roaring_bitmap_of_ptr(rowids.size(), rowids.data()),
        roaring_bitmap_free);
  };
  std::vector<uint32_t> result;
  for ([[maybe_unused]] auto iteration : state) {
    const auto left = fill(left_rowids);
    const auto right = fill(right_rowids);
    (operation == Operation::kAnd
         ? roaring_bitmap_and_inplace
         : roaring_bitmap_or_inplace)(left.get(), right.get());
    result.resize(roaring_bitmap_get_cardinality(left.get()));
    roaring_bitmap_to_uint32_array(left.get(), result.data());
  }
  state.counters["rows"] = static_cast<double>(result.size());
}

void Spacings(benchmark::internal::Benchmark* benchmark) {
  benchmark->Args({2, 5})->Args({20, 30})->Args({1000, 10})->Args({1000, 1000});
  benchmark->Unit(benchmark::kMicrosecond);
}

BENCHMARK_CAPTURE(Firecrest, And, Operation::kAnd)->Apply(Spacings);
BENCHMARK_CAPTURE(Roaring, And, Operation::kAnd)->Apply(Spacings);
BENCHMARK_CAPTURE(Firecrest, Or, Operation::kOr)->Apply(Spacings);
BENCHMARK_CAPTURE(Roaring, Or, Operation::kOr)->Apply(Spacings);

}  // namespace
}  // namespace firecrest::bench
