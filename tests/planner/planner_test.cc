// How plans are chosen.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "planner/key_ranges.h"
#include "tests/planner/sample_table.h"

namespace firecrest::planner {
namespace {

using btree::Value;
using ::testing::HasSubstr;

using PlannerTest = SampleTable;

TEST_F(PlannerTest, TheValueDecidesBetweenIndexAndScan) {
  Where(kSkewed, Predicate::kEqual, Value::Integer(1));
  EXPECT_EQ(AccessText(), "INDEX (IX_SKEWED)");
  operands_[0].value = Value::Integer(0);
  EXPECT_EQ(AccessText(), "NATURAL");
}

TEST_F(PlannerTest, ABitmapThatDoesNotPayIsLeftOut) {
  Where(kRare, Predicate::kEqual, Value::Integer(7));
  Where(kOther, Predicate::kGreater, Value::Integer(3));
  EXPECT_EQ(AccessText(), "INDEX (IX_RARE)");
}

TEST_F(PlannerTest, RangesAreEstimatedWithinAQuarter) {
  Where(kRare, Predicate::kGreaterOrEqual, Value::Integer(100));
  Where(kRare, Predicate::kLess, {});
  for (const int width : {5, 60, 700, 4000}) {
    operands_[1].value = Value::Integer(100 + width);
    const double truth = width * (kRows / 5000.0);
    EXPECT_NEAR(Choose()->plan->estimate().rows, truth, truth / 4) << width;
  }
}

TEST_F(PlannerTest, AForcedPlanUsesEveryListedIndexThatServes) {
  Where(kRare, Predicate::kEqual, Value::Integer(7));
  Where(kSkewed, Predicate::kEqual, Value::Integer(0));
  request_.forcing = {Access::Kind::kIndex, 0, {kIxSkewed, kIxOther, kIxRare}};
  EXPECT_EQ(AccessText(), "INDEX (IX_SKEWED, IX_RARE)");
  request_.forcing.indices = {kIxOther, kIxPair};
  EXPECT_THAT(AccessText(), HasSubstr("index IX_OTHER cannot be used"));
}

TEST_F(PlannerTest, AnIndexGivesAnOrderAfterItsConstantParts) {
  request_.order = {{kRare}};
  Bind();
  EXPECT_EQ(query_->DirectionFor(kIxRare), false);
  EXPECT_EQ(query_->DirectionFor(kIxPair), std::nullopt);
  Where(kName, Predicate::kEqual, Value::Text("Ben"));
  Bind();
  EXPECT_EQ(query_->DirectionFor(kIxPair), true);
  request_.order.push_back({btree::kRowidColumn});
  Bind();
  EXPECT_EQ(query_->DirectionFor(kIxRare), false);
  EXPECT_EQ(query_->DirectionFor(kIxPair), std::nullopt);
}

TEST_F(PlannerTest, BoundsOnAnIntegerColumnAreExact) {
  Where(kRare, Predicate::kGreater, Value::Text("3"));
  Where(kRare, Predicate::kLessOrEqual, Value::Real(6.5));
  Bind();
  std::vector<bitmap::Window> windows;
  bindings_.set(0)->Ordinals(btree::NumberCode::kInteger, windows);
  EXPECT_EQ(windows, (std::vector<bitmap::Window>{{4, 6}}));
  EXPECT_FALSE(bindings_.set(0)->Contains({}));
}

TEST_F(PlannerTest, AListOfTextCoversTheCollationsOfASubquery) {
  const std::vector<Value> list = {Value::Text("aDa")};
  Where(kName, Predicate::kIn, {});
  operands_[0].list = list;
  Bind();
  KeyRanges ranges;
  ASSERT_TRUE(ranges.Build(table_, kIxName, {0}, bindings_).ok());
  EXPECT_EQ(ranges.ranges().size(), 3);  // The three spellings that occur.
  EXPECT_TRUE(bindings_.set(0)->Contains(Value::Text("ADA  ")));
  EXPECT_FALSE(bindings_.set(0)->Contains(Value::Text("Adam")));
}

TEST_F(PlannerTest, ARequestSurvivesItsText) {
  Where(kName, Predicate::kLike, Value::Text("a%"));
  request_.order = {{kRare, btree::Collation::kNocase, true}};
  request_.limit = 0;
  request_.forcing = {Access::Kind::kOrder, kIxPair, {kIxName}};
  const std::string text = Serialize(request_);
  const absl::StatusOr<Request> read = Deserialize(text, table_.schema());
  ASSERT_TRUE(read.ok());
  EXPECT_EQ(read->order, request_.order);
  EXPECT_EQ(Serialize(*read), text);
  btree::Schema fewer = table_.schema();
  fewer.indices.pop_back();
  EXPECT_FALSE(Deserialize(text, fewer).ok());
}

}  // namespace
}  // namespace firecrest::planner
