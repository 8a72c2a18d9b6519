// The cases are far from where two methods cost the same, so that they hold
// when the costs are tuned.

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "gtest/gtest.h"
#include "planner/optimizer/optimizer.h"
#include "tests/planner/engine_fakes.h"
#include "tests/planner/trees.h"

namespace firecrest::planner::fakes {
namespace {

constexpr int64_t kManyRows = 20'000;

// No two rows have the same key, and neither column is in the rowids' order.
Records Shuffled(int64_t count) {
  Records records;
  for (int64_t i = 0; i < count; ++i)
    records.push_back({i * 7919 % count, i * 31 % count});
  return records;
}

class TreeOptimizerTest : public testing::Test {
 protected:
  enum Table : int { kFew, kMany };

  // Its stream 0 has the columns (#0, #1), and its stream 1 has (#2, #3).
  static logical::Statement Joining(Table left, Table right,
                                    logical::Join join) {
    logical::Operator root =
        logical::Joined(trees::ScanOf(left, {0, 1}),
                        trees::ScanOf(right, {2, 3}), std::move(join));
    for (const int stream : {0, 1}) root.inputs[stream].label.stream = stream;
    const ColumnSet outputs = logical::OutputsOf(root);
    return trees::StatementOf(std::move(root), outputs);
  }

  absl::StatusOr<ChosenProgram> Choose(const logical::Statement& statement,
                                       size_t memory = kAmpleMemory) {
    Context context(host_, btree::MemoryWorkspace(memory), statement.operands,
                    {}, statement.column_count());
    context.set_subquery_runner([this](int, auto) {
      ++subqueries_run_;
      return absl::OkStatus();
    });
    return ChooseProgram(statement, tables_, context);
  }

  // The operator at the root, or else the error.
  std::string Method(const logical::Statement& statement,
                     size_t memory = kAmpleMemory) {
    const auto chosen = Choose(statement, memory);
    return chosen.ok() ? chosen->program.query.root->Describe().operation
                       : chosen.status().ToString();
  }

  std::string AccessOf(const logical::Statement& statement, int stream) {
    return ToString(Choose(statement).value().accesses.at(stream));
  }

  int FirstStream(const logical::Statement& statement) {
    return Choose(statement).value().joins.at(0).inputs.at(0).stream;
  }

  // The tests only read the large table, so they can share it.
  static MemoryTable& Many() {
    static MemoryTable table(Shuffled(kManyRows));
    return table;
  }

  MemoryTable few_{Shuffled(2)};
  std::vector<TableHandle> tables_ = {few_.handle(), Many().handle()};
  const Expressions on_keys_ = {trees::Eq(0, 2)};
  NoHost host_;
  int subqueries_run_ = 0;
};

// An index join and a hash join that hands its keys to the scan cost about the
// same here, so either will do.
TEST_F(TreeOptimizerTest, FewRowsSearchAnIndexOnWhicheverSideTheyAreWritten) {
  EXPECT_EQ(AccessOf(Joining(kFew, kMany, {.conditions = on_keys_}), 1),
            "INDEX (IX_KEY)");
  EXPECT_EQ(AccessOf(Joining(kMany, kFew, {.conditions = on_keys_}), 0),
            "INDEX (IX_KEY)");
}

// An index join stops at the first partner, where a hash join reads them all.
TEST_F(TreeOptimizerTest, FewRowsThatNeedOneOfManyPartnersGetAnIndexJoin) {
  Records records = Shuffled(kManyRows);
  for (Record& record : records) record[0] = std::get<int64_t>(record[0]) % 100;
  MemoryTable repetitive(records);
  tables_[kMany] = repetitive.handle();
  const auto statement =
      Joining(kFew, kMany, {logical::JoinKind::kSemi, on_keys_});
  EXPECT_EQ(Method(statement), "Nested Loop Join");
  EXPECT_EQ(AccessOf(statement, 1), "INDEX (IX_KEY)");
}

TEST_F(TreeOptimizerTest, ManyRowsAreHashedDespiteAnIndex) {
  EXPECT_EQ(Method(Joining(kMany, kMany, {.conditions = {trees::Eq(1, 2)}})),
            "Hash Join");
}

// The inputs are large for the memory, so a hash join would have to partition.
TEST_F(TreeOptimizerTest, LargeInputsAreMergedOnTheirRowids) {
  logical::Statement statement =
      Joining(kMany, kMany, {.conditions = on_keys_});
  for (logical::Operator& input : statement.query.root.inputs)
    input.As<logical::Scan>()->columns[0] = btree::kRowidColumn;
  EXPECT_EQ(Method(statement, size_t{64} << 10), "Merge Join");
}

TEST_F(TreeOptimizerTest, AForcedMethodAndOrderAreFollowed) {
  for (const auto& [method, name] :
       {std::pair(JoinMethod::kLoop, "Nested Loop Join"),
        std::pair(JoinMethod::kHash, "Hash Join"),
        std::pair(JoinMethod::kMerge, "Merge Join")}) {
    const auto statement =
        Joining(kMany, kFew, {.conditions = on_keys_, .forced = method});
    EXPECT_EQ(Method(statement), name);
    EXPECT_EQ(FirstStream(statement), 0);
  }
}

TEST_F(TreeOptimizerTest, HashAndMergeAreRefusedWithoutAnEquality) {
  logical::Join join = {.conditions = {trees::Lt(0, 2)}};
  EXPECT_EQ(Method(Joining(kFew, kMany, join)), "Nested Loop Join");
  for (const JoinMethod method : {JoinMethod::kHash, JoinMethod::kMerge}) {
    join.forced = method;
    EXPECT_EQ(Choose(Joining(kFew, kMany, join)).status().code(),
              absl::StatusCode::kFailedPrecondition);
  }
}

// Each table is linked to the one written two places on, so that no two
// neighbours in the text can be joined without a product.
logical::Statement Chain(int count) {
  logical::Operator root = trees::ScanOf(0, {0, 1});
  Expressions links = {trees::Eq(2 * count - 4, 2 * count - 2)};
  for (int i = 1; i < count; ++i) {
    root = logical::Joined(std::move(root),
                           trees::ScanOf(0, {2 * i, 2 * i + 1}), {});
    if (i >= 2) links.push_back(trees::Eq(2 * i - 4, 2 * i));
  }
  root.As<logical::Join>()->conditions = std::move(links);
  logical::Statement statement =
      trees::StatementOf(std::move(root), {2 * count - 1});
  statement.affinities.resize(size_t{2} * count);
  return statement;
}

TEST_F(TreeOptimizerTest, ALongJoinIsOrderedAsAWhole) {
  const logical::Statement statement = Chain(64);
  const auto chosen = Choose(statement);
  ASSERT_OK(chosen.status());
  for (std::vector<Node> rest = {chosen->program.query.root->Describe()};
       !rest.empty();) {
    const Node node = std::move(rest.back());
    rest.pop_back();
    if (node.estimate) {
      EXPECT_LE(node.estimate->rows, 2) << node.operation;
    }
    rest.insert(rest.end(), node.inputs.begin(), node.inputs.end());
  }
  EXPECT_EQ(Choose(Chain(65)).status().code(),
            absl::StatusCode::kUnimplemented);
}

// The subquery's value would help to estimate a search of the index.
TEST_F(TreeOptimizerTest, ChoosingRunsNoSubquery) {
  logical::Statement statement = trees::StatementOf(
      logical::Filtered(trees::ScanOf(kMany, {0, 1}), {trees::Is(0)}), {1});
  statement.subqueries = {{{logical::HostQuery{"SELECT 1", {2}}}, {2}}};
  statement.AddOperand({OperandSource::Kind::kScalarQuery, 0});
  ASSERT_OK(Choose(statement).status());
  EXPECT_EQ(subqueries_run_, 0);
  EXPECT_EQ(host_.queries, 0);
}

}  // namespace
}  // namespace firecrest::planner::fakes
