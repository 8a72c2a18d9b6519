#include "planner/rewrite/rewrite.h"

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "planner/rewrite/unnest.h"
#include "tests/planner/trees.h"

namespace firecrest::planner::logical {
namespace {

using trees::Col;
using trees::Eq;
using trees::Is;
using trees::Lt;
using trees::ScanOf;
using trees::StatementOf;
using Function = AggregateCall::Function;

Operator First() { return ScanOf(0, {0, 1}); }
Operator Second() { return ScanOf(1, {2, 3}); }

Operator SortedBy(Operator input, ColumnId id) {
  return Over(std::move(input), Sort{{{Col(id)}}});
}

// Groups by #0, and gives a function of #1 as #5.
Operator Grouped(Operator input, Function function, ColumnSet carried) {
  return Over(
      std::move(input),
      Aggregate{{{Col(0)}}, {{function, Col(1)}}, {5}, std::move(carried)});
}

std::string After(void (*rule)(Statement&), Operator root,
                  std::vector<ColumnId> outputs = {}) {
  Statement statement = StatementOf(std::move(root), std::move(outputs));
  statement.operands.resize(2);
  rule(statement);
  return ToString(statement.query.root);
}

std::string Pushed(Operator input, Expressions conditions) {
  return After(PushFilters, Filtered(std::move(input), std::move(conditions)));
}

TEST(PushFilters, SplitsConditionsAmongTheSidesOfAnInnerJoin) {
  EXPECT_EQ(Pushed(Joined(First(), Second(), {}), {Is(1), Eq(0, 2), Is(3)}),
            "join[#0 = #2](filter[#1 = ?0](scan0[#0, #1]), "
            "filter[#3 = ?0](scan1[#2, #3]))");
}

TEST(PushFilters, KeepsWhereOutOfTheOptionalSideOfALeftJoin) {
  EXPECT_EQ(
      Pushed(Joined(First(), Second(), {JoinKind::kLeft}), {Is(1), Is(3)}),
      "filter[#3 = ?0](left(filter[#1 = ?0](scan0[#0, #1]), scan1[#2, #3]))");
}

TEST(PushFilters, KeepsOnOutOfASideWhoseUnmatchedRowsCount) {
  const auto on_both = [](JoinKind kind) {
    return Pushed(Joined(First(), Second(), {kind, {Is(1), Is(3)}}), {});
  };
  EXPECT_EQ(on_both(JoinKind::kLeft),
            "left[#1 = ?0](scan0[#0, #1], filter[#3 = ?0](scan1[#2, #3]))");
  EXPECT_EQ(on_both(JoinKind::kAnti),
            "anti[#1 = ?0](scan0[#0, #1], filter[#3 = ?0](scan1[#2, #3]))");
  EXPECT_EQ(on_both(JoinKind::kSemi),
            "semi(filter[#1 = ?0](scan0[#0, #1]), "
            "filter[#3 = ?0](scan1[#2, #3]))");
}

TEST(PushFilters, PassesAProjectionAndASortButNoLimit) {
  EXPECT_EQ(Pushed(Over(SortedBy(First(), 0), Project{{4}, {Col(1)}}), {Is(4)}),
            "project[#1](sort[#0](filter[#1 = ?0](scan0[#0, #1])))");
  EXPECT_EQ(Pushed(Over(First(), Limit{}), {Is(1)}),
            "filter[#1 = ?0](limit(scan0[#0, #1]))");
}

TEST(PushFilters, PassesAGroupingOnlyOnAKeyWhoseRowsAreAlike) {
  Operator groups = Grouped(First(), Function::kSum, {0});
  EXPECT_EQ(
      Pushed(groups, {Is(0), Is(5)}),
      "filter[#5 = ?0](aggregate[#0, #1](filter[#0 = ?0](scan0[#0, #1])))");
  groups.As<Aggregate>()->keys[0].collation = btree::Collation::kNocase;
  EXPECT_EQ(Pushed(groups, {Is(0)}),
            "filter[#0 = ?0](aggregate[#0, #1](scan0[#0, #1]))");
}

TEST(PruneColumns, KeepsOnlyWhatIsGivenOrTested) {
  const Operator join = Joined(First(), Second(), {.conditions = {Eq(0, 2)}});
  EXPECT_EQ(
      After(PruneColumns, Over(join, Project{{4, 5}, {Col(1), Col(3)}}), {5}),
      "project[#3](join[#0 = #2](scan0[#0], scan1[#2, #3]))");
}

TEST(PruneColumns, DropsAnUnreadCallUnlessItChoosesTheCarriedRow) {
  const Operator rows = ScanOf(0, {0, 1, 2});
  EXPECT_EQ(After(PruneColumns, Grouped(rows, Function::kSum, {2}), {2}),
            "aggregate[#0](scan0[#0, #2])");
  EXPECT_EQ(After(PruneColumns, Grouped(rows, Function::kMax, {2}), {2}),
            "aggregate[#0, #1](scan0[#0, #1, #2])");
}

TEST(DropSorts, DropsASortUnderAnotherUnlessALimitSeesIt) {
  const Operator sorted = SortedBy(First(), 1);
  EXPECT_EQ(After(DropSorts, SortedBy(sorted, 0)), "sort[#0](scan0[#0, #1])");
  EXPECT_EQ(After(DropSorts, SortedBy(Over(sorted, Limit{}), 0)),
            "sort[#0](limit(sort[#1](scan0[#0, #1])))");
}

TEST(DropSorts, DropsASortUnderAGroupingUnlessABareColumnShowsIt) {
  const Operator sorted = SortedBy(First(), 1);
  EXPECT_EQ(After(DropSorts, Grouped(sorted, Function::kCount, {0})),
            "aggregate[#0, #1](scan0[#0, #1])");
  EXPECT_EQ(After(DropSorts, Grouped(sorted, Function::kCount, {0, 1})),
            "aggregate[#0, #1](sort[#1](scan0[#0, #1]))");
}

// The rowid gets the first free id, which is 10.
std::string WithLimitPushed(Join join, ColumnId key) {
  return After(
      PushLimits,
      Over(SortedBy(Joined(First(), Second(), std::move(join)), key), Limit{}));
}

TEST(PushLimits, GoesBelowASubqueryThatTheOrderDoesNotRead) {
  const Join subquery = {.kind = JoinKind::kLeft, .is_subquery = true};
  EXPECT_EQ(WithLimitPushed(subquery, 0),
            "sort[#0](left(limit(sort[#0](scan0[#0, #1])), scan1[#2, #3]))");
  EXPECT_EQ(WithLimitPushed(subquery, 2),
            "limit(sort[#2](left(scan0[#0, #1], scan1[#2, #3])))");
  EXPECT_EQ(WithLimitPushed({JoinKind::kLeft}, 0),
            "limit(sort[#0](left(scan0[#0, #1], scan1[#2, #3])))");
}

TEST(FetchLate, ReadsAfterALimitOrAGroupingWhatThoseDoNotNeed) {
  EXPECT_EQ(After(FetchLate, Over(SortedBy(First(), 0), Limit{})),
            "fetch[#1](limit(sort[#0](scan0[#0, #10])))");
  EXPECT_EQ(
      After(FetchLate, Grouped(ScanOf(0, {0, 1, 2}), Function::kMax, {0, 2})),
      "fetch[#2](aggregate[#0, #1](scan0[#0, #1, #10]))");
}

TEST(FetchLate, LeavesATreeAloneWhereItWouldSaveNothing) {
  EXPECT_EQ(After(FetchLate, Over(First(), Limit{})), "limit(scan0[#0, #1])");
  Statement one_number =
      StatementOf(Over(SortedBy(First(), 0), Limit{}), {0, 1});
  one_number.affinities[1] = btree::Affinity::kInteger;
  FetchLate(one_number);
  EXPECT_EQ(ToString(one_number.query.root), "limit(sort[#0](scan0[#0, #1]))");
}

TEST(ShareCalls, ComputesOnceWhatEveryRowNeedsTwice) {
  const Expression call = {
      .kind = Expression::Kind::kCall, .operands = {Col(0)}, .name = "F"};
  const Expression guarded = {Expression::Kind::kCase, {Col(1), call, Col(1)}};
  const auto after = [](Expressions values) {
    Statement statement =
        StatementOf(Over(First(), Project{{2, 3}, std::move(values)}), {2, 3});
    ShareCalls(statement);
    return ToString(statement.query.root);
  };
  EXPECT_THAT(after({call, guarded}),
              testing::EndsWith("](project[F(#0), #1](scan0[#0, #1]))"));
  EXPECT_EQ(after({guarded, guarded}),
            "project[CASE(#1, F(#0), #1), CASE(#1, F(#0), #1)](scan0[#0, #1])");
}

// In these tests First() is the outer query.
std::string AsJoin(const std::optional<Unnester::Unnested>& unnested) {
  return unnested ? ToString(Joined(First(), unnested->right, unnested->join))
                  : "refused";
}

std::string AsAntiJoin(const Operator& subquery) {
  Statement statement = StatementOf(First(), {});
  statement.AddLiteral(btree::Value::Integer(1));
  return AsJoin(Unnester(statement).AsSemiJoin(subquery, JoinKind::kAnti, {}));
}

TEST(Unnester, LiftsCorrelatedConditions) {
  EXPECT_EQ(AsAntiJoin(SortedBy(Filtered(Second(), {Lt(0, 2), Is(3)}), 3)),
            "anti[#0 < #2](scan0[#0, #1], filter[#3 = ?0](scan1[#2, #3]))");
}

TEST(Unnester, LiftsOnlyEqualitiesPastALimitAndOnlyOfSortedRows) {
  const auto first_of = [](Operator rows) {
    return AsAntiJoin(Over(std::move(rows), Limit{}));
  };
  EXPECT_THAT(first_of(SortedBy(Filtered(Second(), {Eq(0, 2)}), 3)),
              testing::HasSubstr("](window[#2, #3](filter(scan1[#2, #3])))"));
  EXPECT_EQ(first_of(SortedBy(Filtered(Second(), {Lt(0, 2)}), 3)), "refused");
  EXPECT_EQ(first_of(Filtered(Second(), {Eq(0, 2)})), "refused");
}

TEST(Unnester, GroupsAScalarAggregateOnlyByEqualities) {
  const auto sum_where = [](const Expression& condition) {
    const Operator sum =
        Over(Filtered(Second(), {condition}),
             Aggregate{{}, {{Function::kSum, Col(3)}}, {4}, {2, 3}});
    Statement statement = StatementOf(First(), {});
    return AsJoin(
        Unnester(statement).AsGroups({Over(sum, Project{{5}, {Col(4)}}), {5}}));
  };
  EXPECT_EQ(sum_where(Eq(0, 2)),
            "left[#0 = #2](scan0[#0, #1], "
            "aggregate[#2, #3](filter(scan1[#2, #3])))");
  EXPECT_EQ(sum_where(Lt(0, 2)), "refused");
}

}  // namespace
}  // namespace firecrest::planner::logical
