// The planner over a table in memory, with no SQLite.

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "btree/table/row_writer.h"
#include "planner/key_ranges.h"
#include "planner/optimizer.h"
#include "tests/btree/fakes.h"

namespace firecrest::planner {
namespace {

using btree::Affinity;
using btree::Value;
using ::testing::HasSubstr;

enum Columns : int { kRare, kOther, kSkewed, kName };
enum Indices : int { kIxRare, kIxOther, kIxSkewed, kIxName, kIxPair };

constexpr int kRows = 100'000;

class IntegerConverter : public Converter {
 public:
  absl::StatusOr<Value> ToNumber(Value text) override {
    int64_t number = 0;
    return absl::SimpleAtoi(text.bytes(), &number) ? Value::Integer(number)
                                                   : text;
  }

  absl::Status ToText(Value number, std::string& text) override {
    text = absl::StrCat(number.integer());
    return absl::OkStatus();
  }
};

class PlannerTest : public ::testing::Test {
 protected:
  void SetUp() override {
    btree::Schema schema;
    for (const char* name : {"rare", "other", "skewed"}) {
      schema.columns.push_back({.name = name, .affinity = Affinity::kInteger});
    }
    schema.columns.push_back({.name = "name", .affinity = Affinity::kText});
    schema.indices = {{"ix_rare", {{kRare}}},
                      {"ix_other", {{kOther}}},
                      {"ix_skewed", {{kSkewed}}},
                      {"ix_name", {{kName}}},
                      {"ix_pair", {{kName}, {kRare, {}, true}}}};
    ASSERT_TRUE(table_.Create(schema).ok());
    btree::RowWriter writer(table_);
    const std::vector<std::string> names = {"Ada", "ADA", "ada ", "Ben", "12"};
    for (int i = 0; i < kRows; ++i) {
      const std::vector<Value> row = {
          Value::Integer(i % 5000), Value::Integer(i * 31 % 97),
          Value::Integer(i % 10'000 == 0 ? 1 : 0), Value::Text(names[i % 5])};
      ASSERT_TRUE(writer.Insert({i, row}).ok());
    }
    ASSERT_TRUE(table_.Flush().ok());
  }

  void Where(int column, Operator op, Value value) {
    request_.condition.children.push_back(
        {Condition::Kind::kTerm,
         {.column = column, .op = op, .operand = request_.operand_count++}});
    operands_.push_back({true, value});
  }

  void Bind() {
    request_.columns_used = ~uint64_t{0};
    query_.emplace(table_.header().schema, request_);
    ASSERT_TRUE(
        bindings_.Bind(*query_, operands_, table_.header().traits, converter_)
            .ok());
  }

  absl::StatusOr<Choice> Choose() {
    Bind();
    Estimator estimator(*query_, bindings_, statistics_);
    return Optimize(*query_, bindings_, estimator, Sorting::kHostMay);
  }

  std::string Plan() {
    const absl::StatusOr<Choice> choice = Choose();
    if (!choice.ok()) return std::string(choice.status().message());
    return ToString(AccessOf(choice->path(), table_.schema()));
  }

  btree::MemoryStore store_;
  btree::CachePool pool_{size_t{64} << 20};
  btree::Workspace workspace_ = btree::MemoryWorkspace(size_t{8} << 20);
  btree::Table table_{store_, pool_, workspace_};
  Statistics statistics_{table_};
  IntegerConverter converter_;
  Request request_;
  std::vector<Operand> operands_;
  std::optional<Query> query_;
  Bindings bindings_;
};

TEST_F(PlannerTest, TheValueDecidesBetweenIndexAndScan) {
  Where(kSkewed, Operator::kEqual, Value::Integer(1));
  EXPECT_EQ(Plan(), "INDEX (IX_SKEWED)");
  operands_[0].value = Value::Integer(0);
  EXPECT_EQ(Plan(), "NATURAL");
}

TEST_F(PlannerTest, ABitmapThatDoesNotPayIsLeftOut) {
  Where(kRare, Operator::kEqual, Value::Integer(7));
  Where(kOther, Operator::kGreater, Value::Integer(3));
  EXPECT_EQ(Plan(), "INDEX (IX_RARE)");
}

TEST_F(PlannerTest, RangesAreEstimatedWithinAQuarter) {
  Where(kRare, Operator::kGreaterOrEqual, Value::Integer(100));
  Where(kRare, Operator::kLess, {});
  for (const int width : {5, 60, 700, 4000}) {
    operands_[1].value = Value::Integer(100 + width);
    const double truth = width * (kRows / 5000.0);
    EXPECT_NEAR(Choose()->path().rows, truth, truth / 4) << width;
  }
}

TEST_F(PlannerTest, AForcedPlanUsesEveryListedIndexThatServes) {
  Where(kRare, Operator::kEqual, Value::Integer(7));
  Where(kSkewed, Operator::kEqual, Value::Integer(0));
  request_.forcing = {Access::Kind::kIndex, 0, {kIxSkewed, kIxOther, kIxRare}};
  EXPECT_EQ(Plan(), "INDEX (IX_SKEWED, IX_RARE)");
  request_.forcing.indices = {kIxOther, kIxPair};
  EXPECT_THAT(Plan(), HasSubstr("index IX_OTHER cannot be used"));
}

TEST_F(PlannerTest, AnIndexGivesAnOrderAfterItsConstantParts) {
  request_.order = {{kRare}};
  Bind();
  EXPECT_EQ(query_->DirectionFor(kIxRare), false);
  EXPECT_EQ(query_->DirectionFor(kIxPair), std::nullopt);
  Where(kName, Operator::kEqual, Value::Text("Ben"));
  Bind();
  EXPECT_EQ(query_->DirectionFor(kIxPair), true);
  request_.order.push_back({btree::kRowidColumn});
  Bind();
  EXPECT_EQ(query_->DirectionFor(kIxRare), false);
  EXPECT_EQ(query_->DirectionFor(kIxPair), std::nullopt);
}

TEST_F(PlannerTest, BoundsOnAnIntegerColumnAreExact) {
  Where(kRare, Operator::kGreater, Value::Text("3"));
  Where(kRare, Operator::kLessOrEqual, Value::Real(6.5));
  Bind();
  std::vector<bitmap::Window> windows;
  bindings_.set(0)->Ordinals(btree::NumberCode::kInteger, windows);
  EXPECT_EQ(windows, (std::vector<bitmap::Window>{{4, 6}}));
  EXPECT_FALSE(bindings_.set(0)->Contains({}));
}

TEST_F(PlannerTest, AListOfTextCoversTheCollationsOfASubquery) {
  const std::vector<Value> list = {Value::Text("aDa")};
  Where(kName, Operator::kIn, {});
  operands_[0].list = list;
  Bind();
  KeyRanges ranges;
  ASSERT_TRUE(ranges.Build(table_, kIxName, {0}, bindings_).ok());
  EXPECT_EQ(ranges.ranges().size(), 3);  // The three spellings that occur.
  EXPECT_TRUE(bindings_.set(0)->Contains(Value::Text("ADA  ")));
  EXPECT_FALSE(bindings_.set(0)->Contains(Value::Text("Adam")));
}

TEST_F(PlannerTest, ARequestSurvivesItsText) {
  Where(kName, Operator::kLike, Value::Text("a%"));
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
