// Operators, put together by hand and run.

#include <algorithm>
#include <functional>
#include <vector>

#include "gmock/gmock.h"
#include "planner/choose/replanner.h"
#include "planner/run/access_paths.h"
#include "planner/run/locator.h"
#include "tests/planner/sample_table.h"

namespace firecrest::planner {
namespace {

using btree::Value;
using ::testing::ElementsAre;
using Numbers = std::vector<int64_t>;

// What the sample holds in the row with this rowid.
int64_t Rare(int64_t rowid) { return rowid % 5000; }
int64_t Other(int64_t rowid) { return rowid * 31 % 97; }

Numbers RowsWhere(const std::function<bool(int64_t)>& test) {
  Numbers rowids;
  for (int64_t rowid = 0; rowid < kRows; ++rowid) {
    if (test(rowid)) rowids.push_back(rowid);
  }
  return rowids;
}

AccessPathPtr Filtered(const AccessPathPtr& plan) {
  return MakeFilter(plan, true, 1);
}

class AccessPathTest : public SampleTable {
 protected:
  // rare < 300 AND other = 5
  Numbers WhereRareAndOther() {
    Where(kRare, Predicate::kLess, Value::Integer(300));
    Where(kOther, Predicate::kEqual, Value::Integer(5));
    return RowsWhere(
        [](int64_t row) { return Rare(row) < 300 && Other(row) == 5; });
  }

  RowidSet ScanOf(int index) {
    Bind();
    return {.index = index, .match = query_->CandidateFor(0, index)->match};
  }

  Stream& Open(const AccessPathPtr& plan) {
    Bind();
    cursor_.Reset(*query_);
    EXPECT_EQ(cursor_.run().bindings.Bind(*query_, operands_,
                                          table_.header().traits, converter_),
              absl::OkStatus());
    return *cursor_.Open(plan).value();
  }

  Numbers Rest() {
    Numbers rowids;
    while (!cursor_.at_end()) {
      rowids.push_back(cursor_.rowid());
      EXPECT_EQ(cursor_.Next(), absl::OkStatus());
    }
    return rowids;
  }

  Numbers RowsOf(const AccessPathPtr& plan) {
    Open(plan);
    EXPECT_EQ(cursor_.First(), absl::OkStatus());
    return Rest();
  }

  ReadCounters counters_;
  Cursor cursor_{table_, counters_};
};

TEST_F(AccessPathTest, EveryAccessFindsTheSameRows) {
  const Numbers expected = WhereRareAndOther();
  const RowidSet both = {RowidSet::Kind::kAnd,
                         {ScanOf(kIxOther), ScanOf(kIxRare)}};
  EXPECT_EQ(RowsOf(Filtered(MakeFullScan({}))), expected);
  EXPECT_EQ(counters_.natural_reads, kRows);
  EXPECT_EQ(RowsOf(Filtered(MakeFetch(both, {}))), expected);
  EXPECT_EQ(counters_.indexed_reads, 0);  // Nothing was left to test.
  EXPECT_EQ(RowsOf(Filtered(MakeFetch(ScanOf(kIxOther), {}))), expected);
  // It opens with a walk, and goes on with a bitmap.
  EXPECT_THAT(RowsOf(Filtered(MakeFetch(ScanOf(kIxRare), {}))),
              testing::UnorderedElementsAreArray(expected));
  EXPECT_EQ(RowsOf(Filtered(MakeNavigation({.backward = true}, {}))),
            Numbers(expected.rbegin(), expected.rend()));
}

TEST_F(AccessPathTest, WalksSortsAndFallbacksGiveOneOrder) {
  Numbers expected = WhereRareAndOther();
  std::ranges::stable_sort(expected, {}, Rare);
  request_.order = {{kRare}};
  const AccessPathPtr walk = Filtered(MakeNavigation({kIxRare}, {}));
  const AccessPathPtr screened = Filtered(
      MakeNavigation({.index = kIxRare, .screen = ScanOf(kIxOther)}, {}));
  const AccessPathPtr sort = MakeSort(Filtered(MakeFullScan({})), {});
  for (const AccessPathPtr& plan : {walk, screened, sort})
    EXPECT_EQ(RowsOf(plan), expected);
  EXPECT_EQ(RowsOf(MakeFallbacks({{walk, 20}, {screened, 10}, {sort}}, 0)),
            expected);
  EXPECT_EQ(cursor_.run().following, sort);
}

TEST_F(AccessPathTest, ASortGoesOnPastItsTopRowsAndSpills) {
  workspace_.bytes = 100'000;
  request_.order = {{kOther, {}, /*descending=*/true}};
  Numbers expected = RowsWhere([](int64_t) { return true; });
  std::ranges::stable_sort(expected, std::greater(), Other);
  EXPECT_TRUE(RowsOf(MakeSort(Filtered(MakeFullScan({})), {})) == expected);
}

TEST_F(AccessPathTest, BatchesCarryColumnsInTheirCodes) {
  const Numbers expected = WhereRareAndOther();
  for (const AccessPathPtr& access :
       {MakeFullScan({}), MakeFetch(ScanOf(kIxOther), {})}) {
    Locator rows(cursor_.run());
    const AccessPathPtr plan = Filtered(access);
    rows.Start(Open(plan));
    Numbers found;
    ASSERT_OK(rows.ForEachRow([&](const Batch& batch, size_t i) {
      found.push_back(batch.RowidAt(i));
      const auto column = [&batch](int number) {
        return *batch.cursor->Column(number).value();
      };
      EXPECT_EQ(column(kRare).At(batch.places[i]),
                Value::Integer(Rare(found.back())));
      EXPECT_EQ(column(kName).entries, 5);
      EXPECT_TRUE(column(kName + 1).At(batch.places[i]).is_null());
      return absl::OkStatus();
    }));
    EXPECT_EQ(found, expected);
  }
}

TEST_F(AccessPathTest, ACursorLeavesOutRowsThatAreDeletedUnderIt) {
  Numbers expected = WhereRareAndOther();
  const RowidSet both = {RowidSet::Kind::kAnd,
                         {ScanOf(kIxOther), ScanOf(kIxRare)}};
  btree::RowWriter writer(table_);
  btree::StoredRow row;
  for (const AccessPathPtr& access :
       {MakeFullScan({}), MakeFetch(ScanOf(kIxOther), {}),
        MakeFetch(both, {})}) {
    Open(Filtered(access));
    ASSERT_OK(cursor_.First());
    ASSERT_TRUE(row.Load(table_, expected[1]).value());
    ASSERT_OK(writer.Erase(row.view()));
    expected.erase(expected.begin() + 1);
    EXPECT_EQ(Rest(), expected);
  }
}

TEST_F(AccessPathTest, AStreamThatIsProbedAgainHashesItself) {
  Where(kOther, Predicate::kEqual, {});
  request_.columns_used = ~uint64_t{0};
  auto schema = std::make_shared<btree::Schema>(table_.schema());
  schema->indices.clear();
  Replanner replanner(std::make_shared<PreparedQuery>(schema, request_));
  constexpr int kProbes = 99;
  for (int64_t key = 0; key < kProbes; ++key) {
    operands_[0].value = Value::Integer(key);
    ASSERT_OK(replanner.Start(cursor_, operands_, statistics_, converter_));
    EXPECT_EQ(Rest(),
              RowsWhere([key](int64_t row) { return Other(row) == key; }));
  }
  // A few scans cost less than hashing.
  EXPECT_GT(counters_.natural_reads, 4 * kRows);
  EXPECT_LT(counters_.natural_reads, kProbes * kRows * 2 / 3);
  EXPECT_EQ(cursor_.run().following->Summarize(*schema).join,
            JoinMethod::kHash);
}

TEST_F(AccessPathTest, OperatorsDescribeThemselves) {
  WhereRareAndOther();
  const AccessPathPtr plan = MakeSort(
      Filtered(MakeNavigation({kIxName, {}, true, ScanOf(kIxRare)}, {})), {});
  const Outline outline = plan->Summarize(table_.schema());
  EXPECT_EQ(ToString(outline.access), "ORDER IX_NAME INDEX (IX_RARE)");
  EXPECT_TRUE(outline.sorts);
  std::vector<std::string> lines;
  const Node root = plan->Describe({table_.schema(), "T"});
  for (const Node* node = &root; node != nullptr;
       node = node->inputs.empty() ? nullptr : node->inputs.data()) {
    lines.push_back(absl::StrCat(node->table, node->index, ":", node->operation,
                                 ":", node->detail));
  }
  EXPECT_THAT(
      lines,
      ElementsAre(":Filter:", "T:Access By ID:", "IX_NAME:Full Scan:backward",
                  ":Bitmap:", "IX_RARE:Range Scan:upper bound: 1/1"));
}

}  // namespace

}  // namespace firecrest::planner
