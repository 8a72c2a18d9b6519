// The tables of hash and merge joins, in memory and spilled, against std::map.

#include <map>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "btree/bytes.h"
#include "gtest/gtest.h"
#include "planner/run/hash_table.h"
#include "tests/btree/fakes.h"

namespace firecrest::planner {
namespace {

constexpr size_t kAmpleBytes = size_t{64} << 20;

std::vector<std::string> RowsOf(JoinTable& table) {
  std::vector<std::string> rows;
  for (auto some = table.Next().value(); !some.empty();
       some = table.Next().value()) {
    for (btree::Reader in(some); !in.at_end();) rows.emplace_back(in.String());
  }
  return rows;
}

// Takes the budget.
class JoinTableTest : public testing::TestWithParam<size_t> {
 protected:
  JoinTableTest() {
    workspace_.open_temp_file = [this, open = workspace_.open_temp_file] {
      ++files_;
      return open();
    };
  }

  // A few are very common, and a few longer than a block.
  std::string RandomKey() {
    const size_t padding =
        random_.Below(3000) == 0 ? 70'000 : random_.OneOf({0, 12});
    return absl::StrCat(std::string(padding, 'p'),
                        random_.Below(random_.OneOf({2, 9000})));
  }

  std::unique_ptr<JoinTable> Filled(JoinMethod method) {
    std::unique_ptr<JoinTable> table = MakeJoinTable(method, workspace_);
    model_.clear();
    files_ = 0;
    for (int i = 0; i < 30'000; ++i) {
      const std::string key = RandomKey();
      const std::string row = i % 1000 == 0 ? "" : absl::StrCat(random_.Bits());
      EXPECT_EQ(table->Add(key, row), absl::OkStatus());
      model_[key].push_back(row);
    }
    EXPECT_EQ(table->Seal(), absl::OkStatus());
    EXPECT_EQ(files_ > 0, GetParam() < kAmpleBytes);
    return table;
  }

  std::vector<std::string> AllRows() const {
    std::vector<std::string> all;
    for (const auto& [key, rows] : model_)
      all.insert(all.end(), rows.begin(), rows.end());
    return all;
  }

  test::Random random_{1};
  btree::Workspace workspace_ = btree::MemoryWorkspace(GetParam());
  int files_ = 0;
  std::map<std::string, std::vector<std::string>> model_;
};

TEST_P(JoinTableTest, AnswersProbesInAnyOrder) {
  std::vector<std::string> probes = {"", "~"};
  while (probes.size() < 300) probes.push_back(RandomKey());
  std::sort(probes.begin() + 100, probes.end());
  for (const JoinMethod method : {JoinMethod::kHash, JoinMethod::kMerge}) {
    const std::unique_ptr<JoinTable> table = Filled(method);
    for (const std::string& key : probes) {
      ASSERT_OK(table->Probe(key));
      ASSERT_TRUE(RowsOf(*table) == model_[key]) << key;
    }
  }
}

TEST_P(JoinTableTest, AMergeTableGivesAllRowsInKeyOrder) {
  const std::unique_ptr<JoinTable> table = Filled(JoinMethod::kMerge);
  ASSERT_OK(table->Probe("5"));
  table->Rewind();
  EXPECT_TRUE(RowsOf(*table) == AllRows());
}

TEST_P(JoinTableTest, AHashTableGivesEachRowOnce) {
  const std::unique_ptr<JoinTable> table = Filled(JoinMethod::kHash);
  ASSERT_OK(table->Probe("5"));
  table->Rewind();
  std::vector<std::string> found = RowsOf(*table);
  std::vector<std::string> all = AllRows();
  std::ranges::sort(found);
  std::ranges::sort(all);
  EXPECT_TRUE(found == all);
}

TEST_P(JoinTableTest, EachKeyEndsWithOneRunningTotal) {
  const auto add = [](char* total, int64_t more) {
    btree::Store(total, btree::Load<int64_t>(total) + more);
  };
  HashTable table(workspace_,
                  {sizeof(int64_t), [&](char* into, const char* from) {
                     add(into, btree::Load<int64_t>(from));
                   }});
  std::map<std::string, int64_t> totals;
  for (int batch = 0; batch < 400; ++batch) {
    std::vector<std::string> keys(random_.Below(150));
    for (std::string& key : keys) key = RandomKey();
    if (table.IsFull()) {
      ASSERT_OK(table.Spill());
    }
    const absl::Span<const uint32_t> numbers =
        table.Number(std::vector<absl::string_view>(keys.begin(), keys.end()));
    for (size_t i = 0; i < keys.size(); ++i) {
      add(table.states() + numbers[i] * sizeof(int64_t), batch);
      totals[keys[i]] += batch;
    }
  }
  ASSERT_OK(table.Seal());
  EXPECT_EQ(table.spilled(), GetParam() < kAmpleBytes);
  std::map<std::string, int64_t> found;
  table.Rewind();
  for (auto group = table.NextGroup().value(); !group.content.empty();
       group = table.NextGroup().value()) {
    ASSERT_TRUE(
        found.emplace(group.key, btree::Load<int64_t>(group.content.data()))
            .second);
  }
  EXPECT_TRUE(found == totals);
}

TEST_P(JoinTableTest, AnEmptyTableHasNoRows) {
  for (const JoinMethod method : {JoinMethod::kHash, JoinMethod::kMerge}) {
    const std::unique_ptr<JoinTable> table = MakeJoinTable(method, workspace_);
    ASSERT_OK(table->Seal());
    for (const char* key : {"b", "a"}) {
      ASSERT_OK(table->Probe(key));
      EXPECT_TRUE(RowsOf(*table).empty());
    }
    table->Rewind();
    EXPECT_TRUE(RowsOf(*table).empty());
  }
}

INSTANTIATE_TEST_SUITE_P(Budget, JoinTableTest,
                         testing::Values(0, 300'000, kAmpleBytes));

}  // namespace

}  // namespace firecrest::planner
