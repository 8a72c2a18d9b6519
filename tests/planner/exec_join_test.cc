// Every method of joining agrees with a plain nested loop on random rows.

#include <cstdint>
#include <string>
#include <tuple>
#include <utility>

#include "absl/strings/str_cat.h"
#include "gtest/gtest.h"
#include "planner/exec/operators.h"
#include "tests/planner/engine_fakes.h"
#include "tests/planner/trees.h"
#include "tests/support/random.h"

namespace firecrest::planner::fakes {
namespace {

using logical::JoinKind;

// #1 < #3, as #1 + #1 < #1 + #3. An index join would hand the plain form to its
// scan as a term, and have no condition left to test.
Expression Residual() {
  const auto sum = [](ColumnId id) {
    return Expression{Expression::Kind::kAdd, {trees::Col(1), trees::Col(id)}};
  };
  return {Expression::Kind::kLess, {sum(1), sum(3)}};
}

// The left rows are (#0, #1) and the right ones (#2, #3). They match if #0 = #2
// and, with a residual condition, #1 < #3. It takes a kind, whether there is
// such a condition, and a seed.
class RandomJoinTest
    : public testing::TestWithParam<std::tuple<JoinKind, bool, int>> {
 protected:
  // A hash join looks up dense integers, sparse ones and texts in three ways.
  Datum KeyOf(int64_t number) const {
    if (seed_ % 3 == 2) return absl::StrCat("the key ", number);
    return seed_ % 3 == 0 ? number : number * 1'000'000'007;
  }

  // One key has `skew` percent of the rows. No partitioning divides those.
  Records RandomSide(int count, int skew) {
    Records side(count, Record(2));
    for (Record& row : side) {
      if (random_.Percent(90))
        row[0] = KeyOf(random_.Percent(skew) ? 7 : random_.Below(200));
      if (random_.Percent(90)) row[1] = int64_t{random_.Below(100)};
    }
    return side;
  }

  bool Match(const Record& left, const Record& right) const {
    if (left[0] != right[0] || left[0] == Datum()) return false;
    return residual_.empty() || (left[1] != Datum() && left[1] < right[1]);
  }

  Records NestedLoop() const {
    Records result;
    for (const Record& left : left_) {
      bool matched = false;
      for (const Record& right : right_) {
        if (!Match(left, right)) continue;
        matched = true;
        if (pairs_) result.push_back({left[0], left[1], right[0], right[1]});
      }
      if (kind_ == JoinKind::kLeft && !matched)
        result.push_back({left[0], left[1], Datum(), Datum()});
      if (kind_ == (matched ? JoinKind::kSemi : JoinKind::kAnti))
        result.push_back(left);
    }
    return Sorted(std::move(result));
  }

  exec::JoinSpec Spec() const {
    return {.kind = kind_,
            .left_keys = {trees::Col(0)},
            .right_keys = {trees::Col(2)},
            .collations = {btree::Collation::kBinary},
            .conditions = residual_,
            .left_columns = {0, 1},
            .right_columns = pairs_              ? ColumnSet{2, 3}
                             : residual_.empty() ? ColumnSet{}
                                                 : ColumnSet{3}};
  }

  // Returns whether the join spilled.
  bool Check(const exec::Program& program, size_t memory) const {
    SCOPED_TRACE(absl::StrCat("seed ", seed_, ", memory ", memory));
    Runner runner(program, memory);
    EXPECT_EQ(Sorted(runner.Finish()), expected_);
    return runner.spilled();
  }

  const JoinKind kind_ = std::get<JoinKind>(GetParam());
  const Expressions residual_ =
      std::get<bool>(GetParam()) ? Expressions{Residual()} : Expressions{};
  const int seed_ = std::get<int>(GetParam());
  const bool pairs_ = kind_ == JoinKind::kInner || kind_ == JoinKind::kLeft;
  const ColumnSet outputs_ = pairs_ ? ColumnSet{0, 1, 2, 3} : ColumnSet{0, 1};
  test::Random random_{static_cast<uint64_t>(seed_)};
  const Records left_ = RandomSide(300, /*skew=*/5);
  const Records right_ = RandomSide(400, /*skew=*/50);
  const Records expected_ = NestedLoop();
};

TEST_P(RandomJoinTest, Hash) {
  const exec::Program program = {
      {exec::MakeHashJoin(Given::Make(left_, {0, 1}),
                          Given::Make(right_, {2, 3}), Spec()),
       outputs_}};
  EXPECT_FALSE(Check(program, kAmpleMemory));
  EXPECT_TRUE(Check(program, kTinyMemory));
}

TEST_P(RandomJoinTest, Merge) {
  const Records left = Sorted(left_);
  const Records right = Sorted(right_);
  const exec::Program program = {
      {exec::MakeMergeJoin(Given::Make(left, {0, 1}),
                           Given::Make(right, {2, 3}), Spec()),
       outputs_}};
  Check(program, kAmpleMemory);
  Check(program, kTinyMemory);
}

// The access path has to come from the optimizer, so this forces its choice.
TEST_P(RandomJoinTest, Index) {
  logical::Join join = {kind_, residual_, JoinMethod::kLoop};
  join.conditions.push_back(trees::Eq(0, 2));
  logical::Operator probed = trees::ScanOf(1, {2, 3});
  probed.As<logical::Scan>()->access = {Access::Kind::kIndex, "", {"ix_key"}};
  const logical::Statement statement = trees::StatementOf(
      logical::Joined(trees::ScanOf(0, {0, 1}), probed, join), outputs_);
  MemoryTable left(left_);
  MemoryTable right(right_);
  const std::vector tables = {left.handle(), right.handle()};
  NoHost host;
  Context context(host, {}, {}, {}, statement.column_count());

  const auto chosen = ChooseProgram(statement, tables, context);
  ASSERT_OK(chosen.status());
  ASSERT_EQ(chosen->program.query.root->Describe().operation,
            "Nested Loop Join");
  Check(chosen->program, kAmpleMemory);
  Check(chosen->program, kTinyMemory);
}

INSTANTIATE_TEST_SUITE_P(
    KindResidualSeed, RandomJoinTest,
    testing::Combine(testing::Values(JoinKind::kInner, JoinKind::kLeft,
                                     JoinKind::kSemi, JoinKind::kAnti),
                     testing::Bool(), testing::Range(0, 3)));

}  // namespace
}  // namespace firecrest::planner::fakes
