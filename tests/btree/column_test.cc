// A column keeps its values in every encoding, and lies within its bounds.

#include <set>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "btree/rows/patched_column.h"
#include "btree/rows/piece.h"
#include "btree/rows/stored_column.h"
#include "gtest/gtest.h"
#include "tests/btree/fakes.h"

namespace firecrest::btree {
namespace {

// As NUMERIC affinity would store it, if `numeric`.
OwnedValue NumberOf(double number, bool numeric) {
  const std::optional<int64_t> whole =
      numeric ? ExactInteger(Value::Real(number)) : std::nullopt;
  return OwnedValue(whole ? Value::Integer(*whole) : Value::Real(number));
}

std::vector<OwnedValue> RandomColumn(test::Random& random) {
  const int kind = random.Below(5);
  const int range = random.OneOf({2, 300, 100'000, 1 << 30});
  const double scale = random.OneOf({1, 10, 100, 1000, 10'000, 7});
  const int repeat_percent = random.OneOf({0, 0, 80, 99});
  const int odd_percent = random.OneOf({0, 0, 0, 3});
  const auto fresh = [&] {
    const int number = random.Below(range) - range / 3;
    if (random.Percent(odd_percent))
      return random.Percent(50) ? OwnedValue() : AwkwardValue(random);
    if (kind == 0) return OwnedValue(Value::Integer(number));
    if (kind <= 2) return NumberOf(number / scale, /*numeric=*/kind == 1);
    return OwnedValue(Value::Text(absl::StrCat(
        number, std::string(kind == 3 ? 0 : number & 511, '\xFF'))));
  };
  std::vector<OwnedValue> values;
  for (size_t rows = random.OneOf<size_t>({1, 2, 100, 257, kMaxLeafRows});
       values.size() < rows;) {
    OwnedValue next = !values.empty() && random.Percent(repeat_percent)
                          ? values.back()
                          : fresh();
    values.push_back(std::move(next));
  }
  return values;
}

void ExpectWithinBounds(const ColumnView& column) {
  std::string bytes;
  PutBounds(column, bytes);
  Piece piece;
  PutString(piece.bounds, bytes);
  const std::optional<Bounds> bounds = piece.BoundsOf(0);
  EXPECT_EQ(bounds.has_value(), !bytes.empty());
  for (size_t row = 0; bounds && row < column.rows; ++row) {
    const Value value = column.At(row);
    if (value.is_null()) continue;
    EXPECT_LE(Compare(bounds->low, value, Collation::kBinary), 0);
    EXPECT_GE(Compare(bounds->high, value, Collation::kBinary), 0);
  }
}

TEST(Column, IsReadAsItWasWritten) {
  std::set<uint8_t> first_bytes;
  std::set<NumberCode> codes;
  for (int seed = 0; seed < 1500 && !HasFailure(); ++seed) {
    SCOPED_TRACE(absl::StrCat("seed ", seed));
    test::Random random(seed);
    const std::vector<OwnedValue> owned = RandomColumn(random);
    std::vector<Value> values(owned.size());
    std::ranges::transform(owned, values.begin(), &OwnedValue::get);
    const ColumnPtr built = BuildColumn(values);
    ExpectWithinBounds(built->view);

    const std::vector<std::string> pages = EncodeColumn(built->view);
    Reader in(pages[0]);
    const StoredColumn stored(in, values.size());
    ASSERT_TRUE(in.ok() && in.at_end());
    ASSERT_EQ(stored.blocks().size(), pages.size() - 1);
    const std::shared_ptr<ColumnData> read = stored.Unpack();
    ASSERT_NE(read, nullptr);
    for (size_t i = 1; i < pages.size(); ++i)
      ASSERT_TRUE(UnpackBlock(Reader(pages[i]), stored.blocks()[i - 1], *read));
    for (size_t row = 0; row < values.size(); ++row)
      ASSERT_TRUE(built->view.At(row) == values[row] &&
                  read->view.At(row) == values[row])
          << row;
    first_bytes.insert(pages[0][0]);
    codes.insert(read->view.number_code);
  }
  EXPECT_EQ(codes.size(), kNumberCodes);
  // Integers in runs; a dictionary in runs, without codes, and both of those in
  // blocks.
  for (const uint8_t first : {32, 62, 94, 190, 222})
    EXPECT_TRUE(first_bytes.contains(first)) << +first;
}

// Dictionaries must keep their entries distinct, and numbers their bounds.
void ExpectWellFormed(const ColumnView& column) {
  std::set<absl::string_view> entries;
  for (size_t entry = 0; entry < column.entries; ++entry)
    EXPECT_TRUE(entries.insert(column.EntryBytes(entry)).second);
  ExpectWithinBounds(column);
}

TEST(Column, TakesPatches) {
  int patched_numbers = 0;
  int patched_dictionaries = 0;
  for (int seed = 0; seed < 600 && !HasFailure(); ++seed) {
    SCOPED_TRACE(absl::StrCat("seed ", seed));
    test::Random random(seed);
    const std::vector<OwnedValue> owned = RandomColumn(random);
    std::vector<Value> values(owned.size());
    std::ranges::transform(owned, values.begin(), &OwnedValue::get);
    // The last tenth is not in the column, and so may lie outside its bounds.
    const auto sealed =
        absl::MakeSpan(values).first(values.size() - values.size() / 10);
    const bool moves = random.Percent(50);
    std::vector<uint16_t> sources;
    std::vector<Patch> patches;
    std::vector<Value> expected;
    for (size_t row = 0; row < sealed.size(); ++row) {
      if (moves && row > 0 && random.Percent(5)) continue;
      const bool is_patched = random.Below(static_cast<int>(sealed.size())) < 8;
      const Value value = !is_patched          ? sealed[row]
                          : random.Percent(10) ? Value()
                                               : random.Pick(values);
      if (is_patched)
        patches.push_back({static_cast<uint16_t>(expected.size()), value});
      if (moves) sources.push_back(is_patched ? kMaxLeafRows : row);
      expected.push_back(value);
    }
    const ColumnPtr patched =
        PatchColumn(BuildColumn(sealed)->view, sources, patches);
    if (patched == nullptr) continue;
    ++(patched->view.is_dictionary() ? patched_dictionaries : patched_numbers);
    ASSERT_EQ(patched->view.rows, expected.size());
    for (size_t row = 0; row < expected.size(); ++row)
      ASSERT_TRUE(patched->view.At(row) == expected[row]) << row;
    ExpectWellFormed(patched->view);
  }
  EXPECT_GT(patched_numbers, 80);
  EXPECT_GT(patched_dictionaries, 80);
}

TEST(Column, HoldsPricesWithWholeOnesAsNarrowlyAsIntegers) {
  const ColumnPtr prices = BuildColumn(
      {Value::Real(4.99), Value::Integer(5), Value(), Value::Real(6.5)});
  EXPECT_EQ(prices->view.number_code, NumberCode::kNumeric2);
  EXPECT_EQ(prices->view.width, 1);
  // No code may take one of these for the other.
  EXPECT_TRUE(
      BuildColumn({Value::Real(5), Value::Integer(5)})->view.is_dictionary());
}

}  // namespace
}  // namespace firecrest::btree
