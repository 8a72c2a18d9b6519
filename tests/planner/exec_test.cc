// Grouping, sorting and limiting, and what holds for every operator.

#include <algorithm>
#include <cstdint>
#include <map>
#include <set>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "gtest/gtest.h"
#include "planner/exec/operators.h"
#include "tests/planner/engine_fakes.h"
#include "tests/planner/trees.h"

namespace firecrest::planner::fakes {
namespace {

using Aggregation = logical::AggregateCall::Function;

// Rows (#0, #1, #2): one of so many keys, a small number, and the position.
// The first two are sometimes NULL.
Records Scattered(int64_t keys) {
  Records records(3000, Record(3));
  for (int64_t i = 0; i < std::ssize(records); ++i) {
    const int64_t key = i * 7919 % keys;
    if (key % 2 == 1) records[i][0] = absl::StrCat("key ", key);
    if (key % 2 == 0 && key > 0) records[i][0] = key;
    if (i % 7 != 0 && key != 1) records[i][1] = i * i % 11;
    records[i][2] = i;
  }
  return records;
}

// Gives #0, count(*), count(DISTINCT #1), sum(#1) and max(#1).
exec::Program Grouping(const Records& input, std::vector<logical::Key> keys) {
  const Expression number = trees::Col(1);
  logical::Aggregate aggregate = {
      .keys = std::move(keys),
      .calls = {{Aggregation::kCount},
                {.argument = number, .distinct = true},
                {Aggregation::kSum, number},
                {Aggregation::kMax, number}},
      .results = {3, 4, 5, 6},
      .carried = {0}};
  return {{exec::MakeAggregate(Given::Make(input, {0, 1, 2}),
                               std::move(aggregate), {}),
           {0, 3, 4, 5, 6}}};
}

Records GroupedByMap(const Records& input) {
  std::map<Datum, std::vector<Datum>> groups;
  for (const Record& row : input) groups[row[0]].push_back(row[1]);
  Records result;
  for (auto& [key, numbers] : groups) {
    const int64_t rows = std::ssize(numbers);
    std::erase(numbers, Datum());
    const std::set<Datum> distinct(numbers.begin(), numbers.end());
    int64_t sum = 0;
    for (const Datum& number : numbers) sum += std::get<int64_t>(number);
    result.push_back({key, rows, int64_t{std::ssize(distinct)},
                      numbers.empty() ? Datum() : sum,
                      numbers.empty() ? Datum() : *distinct.rbegin()});
  }
  return result;
}

exec::OperatorPtr Sorting(const Records& input, logical::Key key) {
  return exec::MakeSort(Given::Make(input, {0, 1, 2}),
                        {.keys = {std::move(key)}, .columns = {0, 1, 2}}, {});
}

Records StablySorted(Records records, bool descending) {
  std::stable_sort(records.begin(), records.end(),
                   [descending](const Record& a, const Record& b) {
                     return descending ? b[0] < a[0] : a[0] < b[0];
                   });
  return records;
}

// These are the operands of logical::Limit{0, 1}.
std::vector<OperandSource> CountAndOffset(int64_t count, int64_t offset) {
  return {{.literal = btree::OwnedValue(btree::Value::Integer(count))},
          {.literal = btree::OwnedValue(btree::Value::Integer(offset))}};
}

TEST(Exec, AnAggregateAgreesWithAMapWhetherOrNotItSpills) {
  const Records input = Scattered(500);
  const exec::Program program = Grouping(input, {{trees::Col(0)}});
  for (const size_t memory : {kAmpleMemory, kTinyMemory}) {
    Runner runner(program, memory);
    EXPECT_EQ(Sorted(runner.Finish()), GroupedByMap(input));
    EXPECT_EQ(runner.spilled(), memory == kTinyMemory);
  }
}

TEST(Exec, OnlyAnAggregateWithoutKeysMakesARowOfNothing) {
  const Records none;
  EXPECT_EQ(Runner(Grouping(none, {{trees::Col(0)}}), kAmpleMemory).Finish(),
            none);
  EXPECT_EQ(Runner(Grouping(none, {}), kAmpleMemory).Finish(),
            (Records{{Datum(), int64_t{0}, int64_t{0}, Datum(), Datum()}}));
}

TEST(Exec, ASortKeepsTiesInOrderWhetherOrNotItSpills) {
  const Records input = Scattered(20);
  for (const bool descending : {false, true}) {
    const exec::Program program = {
        {Sorting(input, {.value = trees::Col(0), .descending = descending}),
         {0, 1, 2}}};
    for (const size_t memory : {kAmpleMemory, kTinyMemory}) {
      Runner runner(program, memory);
      EXPECT_EQ(runner.Finish(), StablySorted(input, descending));
      EXPECT_EQ(runner.spilled(), memory == kTinyMemory);
    }
  }
}

TEST(Exec, ALimitStopsItsInput) {
  const Records input = Scattered(20);
  const exec::Program program = {
      {exec::MakeLimit(Given::Make(input, {0, 1, 2}), {0, 1}, {}), {0, 1, 2}}};
  // The rows that it wants straddle the second chunk and the third.
  const int64_t offset = 2 * Given::kRowsAtOnce - 4;
  const std::vector operands = CountAndOffset(10, offset);
  Runner runner(program, kAmpleMemory, operands);
  EXPECT_EQ(runner.Finish(), Records(&input[offset], &input[offset + 10]));
  EXPECT_EQ(runner.Describe().inputs.at(0).actual.value().rows,
            int64_t{3 * Given::kRowsAtOnce});
}

TEST(Exec, RunsOfOneTreeAreIndependent) {
  const Records input = Scattered(20);
  const exec::Program program = {
      {exec::MakeLimit(Sorting(input, {trees::Col(0)}), {0, 1}, {}),
       {0, 1, 2}}};
  const std::vector all = CountAndOffset(-1, 0);
  const std::vector some = CountAndOffset(2000, 5);
  Runner first(program, kAmpleMemory, all);
  first.Step();
  Runner second(program, kTinyMemory, some);
  second.Step();

  const Records sorted = StablySorted(input, /*descending=*/false);
  EXPECT_EQ(first.Finish(), sorted);
  EXPECT_EQ(second.Finish(), Records(&sorted[5], &sorted[2005]));
  EXPECT_EQ(first.Describe().actual.value().rows, 3000);
  EXPECT_EQ(second.Describe().actual.value().rows, 2000);
}

}  // namespace
}  // namespace firecrest::planner::fakes
