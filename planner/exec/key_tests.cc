#include "planner/exec/key_tests.h"

#include <utility>

#include "btree/status.h"
#include "planner/run/row_filter.h"
#include "planner/run/row_mask.h"

namespace firecrest::planner::exec {

bool KeyTest::RulesOut(const btree::LeafReader& leaf) const {
  const auto overlaps = [this](bitmap::Window values) {
    return !keys.range().Intersect(values).empty();
  };
  if (const btree::ColumnView& codes = leaf.AtHand(column); !codes.is_absent())
    return !codes.is_dictionary() &&
           codes.number_code == btree::NumberCode::kInteger &&
           !overlaps(codes.ordinals);
  return !leaf.MayHave(column, [&overlaps](btree::Bounds bounds) {
    return bounds.low.type() != btree::Type::kInteger ||
           bounds.high.type() != btree::Type::kInteger ||
           overlaps({bounds.low.integer(), bounds.high.integer()});
  });
}

absl::Status KeyTaker::Take(KeyFilter filter) {
  constexpr double kUselessShare = 0.9;
  RowStore* const rows = execution_.key_source(filter.source);
  if (rows == nullptr) return absl::OkStatus();
  FC_ASSIGN_OR_RETURN(std::optional<IntegerSet> integers,
                      IntegersOf(*rows, filter.key));
  filter.keys =
      static_cast<double>(integers ? integers->Count() : rows->size());

  const bool wanted = WantsIndex(spec_.table, request.forcing, filter);
  const bool forced = wanted && request.forcing.kind != Access::Kind::kAuto;
  if (integers && filter.share() > kUselessShare && !forced)
    return absl::OkStatus();
  // An index is of use only to a list, which is held in memory whole.
  const bool fits = filter.keys * sizeof(Interval) <
                    static_cast<double>(execution_.context().workspace().bytes);
  if (forced || (filter.keys <= KeyFilter::kShortList ? wanted || !integers
                                                      : wanted && fits))
    return AddList(filter, *rows, integers);
  if (integers) tests.push_back({filter.column, *std::move(integers)});
  return absl::OkStatus();
}

absl::StatusOr<std::optional<IntegerSet>> KeyTaker::IntegersOf(
    RowStore& rows, const Expression& key) {
  FC_ASSIGN_OR_RETURN(const std::optional<bitmap::Window> range,
                      rows.IntegerRange(key));
  if (!range || !IntegerSet::Suits(*range, rows.size(),
                                   execution_.context().workspace().bytes / 4))
    return std::nullopt;
  IntegerSet set(*range);
  FC_RETURN_IF_ERROR(
      rows.ForEachValue(key, [&set](const Vector& values, Rows valid) {
        valid.ForEach([&](size_t row) { set.Add(values.bits[row]); });
      }));
  return set;
}

absl::Status KeyTaker::AddList(const KeyFilter& filter, RowStore& rows,
                               const std::optional<IntegerSet>& integers) {
  std::vector<btree::Value>& list = lists_.emplace_back();
  if (integers) {
    for (const int64_t key : integers->Members())
      list.push_back(btree::Value::Integer(key));
  } else {
    FC_RETURN_IF_ERROR(
        rows.ForEachValue(filter.key, [&](const Vector& values, Rows valid) {
          valid.ForEach([&](size_t row) {
            list.push_back(strings_.Copy(values.Value(row)));
          });
        }));
  }
  AddKeyTerm(filter, request);
  request.columns_used |= filter.column < 0 ? 0 : btree::PartOf(filter.column);
  operands.push_back({.known = true, .list = list});
  return absl::OkStatus();
}

absl::StatusOr<LeafRows> KeyTester::Test(const LeafRows& rows) {
  constexpr size_t kLeavesPerSample = 8;
  if (tests_.empty() || rows.empty()) return rows;
  const bool sampling = leaves_++ % kLeavesPerSample == 0;
  RowMask mask = MaskOf(rows);
  for (size_t i = 0; i < tests_.size(); ++i) {
    const KeyTest& test = tests_[i];
    if (tallies_[i].IsIdle()) continue;
    if (test.RulesOut(*rows.leaf)) return LeafRows();
    FC_ASSIGN_OR_RETURN(const btree::ColumnView* codes,
                        rows.leaf->Column(test.column));
    if (codes->is_dictionary() ||
        codes->number_code != btree::NumberCode::kInteger)
      continue;
    const size_t before = sampling ? mask.Count() : 0;
    if (!test.keys.Narrow(*codes, mask)) return LeafRows();
    tallies_[i].sampled += before;
    tallies_[i].passed += sampling ? mask.Count() : 0;
  }
  if (mask.Count() == rows.size()) return rows;
  return LeafRows{rows.leaf,
                  {kept_.data(), KeepMasked(rows, mask, kept_.data())}};
}

}  // namespace firecrest::planner::exec
