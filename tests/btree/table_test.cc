// A table's trees against std::map, through savepoints, spills and reopens.

#include "btree/table/table.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "btree/index/index_cursor.h"
#include "btree/rows/row_cursor.h"
#include "btree/table/check.h"
#include "btree/table/definition.h"
#include "btree/table/row_writer.h"
#include "gtest/gtest.h"
#include "tests/btree/fakes.h"

namespace firecrest::btree {
namespace {

using Row = std::vector<OwnedValue>;
using Model = std::map<int64_t, Row>;
using Pairs = std::vector<std::pair<std::string, int64_t>>;

std::vector<Value> View(const Row& row) {
  std::vector<Value> values;
  for (const OwnedValue& value : row) values.push_back(value.get());
  return values;
}

// Changes a table and its model together.
class TableTest : public testing::Test {
 protected:
  void Create(size_t cache_bytes) {
    pool_.set_budget(cache_bytes);
    Schema schema;
    schema.columns = {{.name = "few"}, {.name = "number"}, {.name = "any"}};
    schema.indices = {
        {.name = "ix_few", .parts = {{0}}},
        {.name = "ix_number", .parts = {{1}}},
        {.name = "ix_both", .parts = {{2, Collation::kNocase, true}, {0}}}};
    ASSERT_OK(table_.Create(schema));
  }

  // Inserts, replaces or, given no row, erases.
  void Put(int64_t rowid, const std::optional<Row>& row) {
    RowWriter writer(table_);
    const auto old = model_.find(rowid);
    if (old == model_.end()) {
      if (row) {
        ASSERT_OK(writer.Insert({rowid, View(*row)}));
      }
    } else if (row && replaces_) {
      std::vector<int> columns(row->size());
      std::iota(columns.begin(), columns.end(), 0);
      ASSERT_OK(writer.Set({rowid, View(*row)}, columns));
    } else if (row) {
      ASSERT_OK(writer.Update({rowid, View(old->second)}, {rowid, View(*row)}));
    } else {
      ASSERT_OK(writer.Erase({rowid, View(old->second)}));
      model_.erase(old);
    }
    if (row) model_[rowid] = *row;
  }

  void Fill(int rows) {
    for (int i = 1; i <= rows; ++i) {
      Put(i, Row{OwnedValue(Value::Integer(i % 3)),
                 OwnedValue(Value::Integer(i)),
                 {}});
    }
    ASSERT_OK(table_.Flush());
  }

  // With text that compresses to about half.
  Row WordyRow() {
    std::string text;
    for (int i = words_.Below(8); i >= 0; --i) {
      absl::StrAppend(&text, absl::Hex(words_.Bits()));
    }
    return {OwnedValue(Value::Integer(words_.Below(3))),
            OwnedValue(Value::Integer(words_.Below(100'000))),
            OwnedValue(Value::Text(text))};
  }

  void Reopen() {
    ASSERT_OK(table_.Flush());
    table_.Discard();
    ASSERT_OK(table_.Refresh());
  }

  // Reads a column of all rows, a cell at a time and whole.
  int64_t PagesReadFor(int column) {
    const int64_t before = table_.cache().counters().read;
    RowCursor cursor(table_.rows());
    auto expected = model_.begin();
    const auto compare = [&](size_t row) {
      const auto& [rowid, values] = *expected++;
      EXPECT_EQ(cursor.leaf().RowidAt(row), rowid);
      const Value value = values[column].get();
      if (row < 3) {
        EXPECT_TRUE(cursor.Read(column, row).value() == value) << rowid;
      } else {
        EXPECT_TRUE(
            cursor.Resolve(cursor.Column(column).value()->At(row)).value() ==
            value)
            << rowid;
      }
      return absl::OkStatus();
    };
    EXPECT_TRUE(cursor.ForEachRow(workspace_, compare).ok());
    return table_.cache().counters().read - before;
  }

  void ExpectSameAsModel() {
    // What is in memory comes first, since the check starts afresh.
    for (int column = 0; column < 3; ++column) PagesReadFor(column);
    ASSERT_EQ(CheckTable(table_).value(), std::vector<std::string>());
    ASSERT_EQ(table_.row_count(), model_.size());
    StoredRow stored;
    for (const auto& [rowid, row] : model_) {
      ASSERT_TRUE(stored.Load(table_, rowid).value()) << rowid;
      ASSERT_TRUE(stored.view().values == View(row)) << rowid;
    }
    for (int index = 0; index < std::ssize(table_.schema().indices); ++index) {
      ExpectSameIndex(index);
    }
  }

  void ExpectSameIndex(int index) {
    Pairs pairs;
    for (const auto& [rowid, row] : model_) {
      std::string& key = pairs.emplace_back("", rowid).first;
      for (const KeyPart& part : table_.schema().indices[index].parts) {
        AppendKeyPart(row[part.column].get(), part, key);
      }
    }
    if (pairs.empty()) return;
    std::ranges::sort(pairs);
    KeyRange range;
    std::tie(range.low, range.high) =
        std::minmax({random_.Pick(pairs).first, random_.Pick(pairs).first});
    MakeSuccessor(range.high);
    std::erase_if(pairs, [&](const auto& pair) {
      return pair.first < range.low || pair.first >= range.high;
    });
    EXPECT_TRUE(Walk(index, range, /*backward=*/false) == pairs);
    std::ranges::reverse(pairs);
    EXPECT_TRUE(Walk(index, range, /*backward=*/true) == pairs);
  }

  Pairs Walk(int index, const KeyRange& range, bool backward) {
    IndexCursor cursor;
    cursor.Start(table_.index(index), range, backward);
    Pairs pairs;
    std::vector<int64_t> rowids(kMaxSegmentRowids);
    while (cursor.Next().value()) {
      std::string key;
      cursor.Key(key);
      const size_t count = cursor.segment().Decode(rowids.data());
      for (size_t i = 0; i < count; ++i) {
        pairs.emplace_back(key, rowids[backward ? count - 1 - i : i]);
      }
    }
    return pairs;
  }

  test::Random random_{1};
  test::Random words_{2};
  MemoryStore store_;
  CachePool pool_{0};
  const Workspace workspace_ = MemoryWorkspace(200'000);
  Table table_{store_, pool_, workspace_};
  Model model_;
  bool replaces_ = false;  // How Put() changes a row.
};

constexpr size_t kAmpleCache = size_t{64} << 20;

TEST_F(TableTest, AscendingRowsFillTheirLeaves) {
  Create(kAmpleCache);
  Fill(19 * kMaxLeafRows);
  EXPECT_EQ(table_.header().rows.leaves, 20);
  ExpectSameAsModel();
}

TEST_F(TableTest, TextIsCompressed) {
  Create(kAmpleCache);
  for (int i = 1; i <= 5000; ++i) Put(i, WordyRow());
  ASSERT_OK(table_.Flush());
  size_t bytes = 0;
  for (const auto& [id, image] : store_.pages)
    bytes += IsColumnPage(id) ? image.size() : 0;
  // A row has 72 digits on average, of four bits each.
  EXPECT_GT(bytes, 5000 * 36);
  EXPECT_LT(bytes, 5000 * 46);
}

TEST_F(TableTest, ACursorReadsOnlyThePagesOfItsColumns) {
  Create(kAmpleCache);
  for (int i = 1; i <= 1900; ++i) Put(3 * i, WordyRow());
  Reopen();
  EXPECT_EQ(PagesReadFor(1), 2);  // The leaf, and the column.
  const size_t numbers_only = pool_.used_bytes();
  EXPECT_GT(PagesReadFor(2), 5);
  EXPECT_GT(pool_.used_bytes(), 4 * numbers_only);
  EXPECT_EQ(PagesReadFor(1) + PagesReadFor(2), 0);
}

TEST_F(TableTest, OneTextTakesOneBlockUntilAllAreCheaper) {
  Create(kAmpleCache);
  for (int i = 1; i <= 1900; ++i) Put(i, WordyRow());
  Reopen();
  const auto pages_for = [this](int64_t rowid) {
    const int64_t before = table_.cache().counters().read;
    RowCursor cursor(table_.rows());
    const size_t row = cursor.Seek(rowid).value().value();
    for (int again = 0; again < 2; ++again)
      EXPECT_TRUE(cursor.Read(2, row).value() == model_[rowid][2].get());
    return table_.cache().counters().read - before;
  };
  EXPECT_EQ(pages_for(1), 3);
  EXPECT_EQ(pages_for(1900), 2);
  for (int i = 1; i < 10; ++i) pages_for(i * 200);
  EXPECT_EQ(pages_for(77), 0);
}

TEST_F(TableTest, AChangeWritesItsLeafAndManyOnlyTheirColumn) {
  Create(kAmpleCache);
  for (int i = 1; i <= 1900; ++i) Put(i, WordyRow());
  for (int index = 0; index < 3; ++index) ASSERT_OK(DropIndex(table_, 0));
  Reopen();
  const auto pages_for_changing = [this](int rows) {
    const int64_t before = table_.cache().counters().written;
    for (int i = 1; i <= rows; ++i) {
      Row row = model_[i];
      row[1].Assign(Value::Integer(row[1].get().integer() + 1));
      Put(i, row);
    }
    EXPECT_TRUE(table_.Flush().ok());
    return table_.cache().counters().written - before;
  };
  EXPECT_EQ(pages_for_changing(1), 1);
  EXPECT_EQ(pages_for_changing(1900), 2);
  ExpectSameAsModel();
}

TEST_F(TableTest, ACursorGoesOnAfterItsLeafIsSealed) {
  Create(kAmpleCache);
  for (int i = 1; i <= 1500; ++i) Put(i, WordyRow());
  Reopen();
  for (int i = 1; i <= 1000; ++i) Put(i, std::nullopt);
  RowCursor cursor(table_.rows());
  const size_t row = cursor.Seek(1200).value().value();
  ASSERT_TRUE(cursor.leaf().has_moved_rows());
  ASSERT_OK(table_.Flush());
  EXPECT_TRUE(cursor.Read(1, row).value() == model_[1200][1].get());
  EXPECT_FALSE(cursor.leaf().has_moved_rows());
}

TEST_F(TableTest, ChangedLeavesKeepToTheBudget) {
  constexpr size_t kBudget = 400'000;
  Create(kBudget);
  for (int i = 1; i <= 20'000; ++i) Put(i, WordyRow());
  Reopen();
  for (int i = 1; i <= 20'000; i += 1900) Put(i, WordyRow());
  PagesReadFor(2);
  pool_.MakeRoomToRead();
  EXPECT_GT(table_.cache().dirty_bytes(), 0);
  EXPECT_LE(pool_.used_bytes(), kBudget);
}

TEST_F(TableTest, TwoOfManyColumnsCostWhatTwoAloneDo) {
  const auto cost_with = [this](int columns) {
    store_ = {};
    pool_.set_budget(kAmpleCache);
    Schema schema;
    schema.columns.resize(columns);
    EXPECT_TRUE(table_.Create(schema).ok());
    model_.clear();
    for (int i = 1; i <= 600; ++i)
      Put(i, Row(columns, OwnedValue(Value::Integer(int64_t{i} * i))));
    Reopen();
    const int64_t pages = PagesReadFor(0) + PagesReadFor(columns - 1);
    return std::pair(pages, pool_.used_bytes());
  };
  const auto [narrow_pages, narrow_bytes] = cost_with(2);
  const auto [wide_pages, wide_bytes] = cost_with(2000);
  EXPECT_EQ(wide_pages, narrow_pages);
  EXPECT_LT(wide_bytes, narrow_bytes * 3 / 2);
}

TEST_F(TableTest, ErasingMergesLeavesAndGivesPagesBack) {
  Create(kAmpleCache);
  Fill(40'000);
  const size_t full = store_.pages.size();
  for (int i = 1; i <= 40'000; ++i) {
    if (i % 100 != 0) Put(i, std::nullopt);
  }
  ASSERT_OK(table_.Flush());
  EXPECT_LT(store_.pages.size(), full / 4);
  ExpectSameAsModel();
}

TEST_F(TableTest, ReadingWritesNothing) {
  Create(0);
  Fill(3000);
  const int64_t written = table_.cache().counters().written;
  ExpectSameAsModel();
  EXPECT_EQ(table_.cache().counters().written, written);
}

TEST_F(TableTest, AUniqueIndexRefusesDuplicates) {
  Create(kAmpleCache);
  Fill(5000);
  ASSERT_OK(
      CreateIndex(table_, {.name = "ux", .parts = {{1}}, .unique = true}));
  EXPECT_EQ(RowWriter(table_).FindByKey(3, {0, View(model_[77])}).value(), 77);
  ASSERT_OK(
      CreateIndex(table_, {.name = "nulls", .parts = {{2}}, .unique = true}));
  EXPECT_TRUE(absl::IsAlreadyExists(
      CreateIndex(table_, {.name = "no", .parts = {{0}}, .unique = true})));
}

TEST_F(TableTest, TheSameWritesGiveTheSameBytesWhateverWasRead) {
  std::vector<std::map<PageId, std::string>> results;
  for (const bool reads : {false, true}) {
    store_ = {};
    model_.clear();
    words_ = test::Random(2);
    Create(300'000);
    Fill(10'000);
    for (int i = 1; i < 10'000; i += 7) {
      Put(i * 7919 % 10'000, std::nullopt);
      Put(i * 31 % 500, WordyRow());
      Put(20'000 + i, WordyRow());
      if (i % 100 != 1) continue;
      ASSERT_OK(table_.Flush());
      if (reads) ExpectSameAsModel();
    }
    ASSERT_OK(table_.Flush());
    results.push_back(store_.pages);
  }
  EXPECT_TRUE(results[0] == results[1]);
}

TEST_F(TableTest, AnyFailedCallIsReportedAndCanBeRolledBack) {
  Create(0);
  Fill(5000);
  const MemoryStore committed = store_;
  const auto change = [&]() -> absl::Status {
    FC_RETURN_IF_ERROR(RowWriter(table_).Erase({9, View(model_[9])}));
    FC_RETURN_IF_ERROR(RowWriter(table_).Insert({0, View(model_[9])}));
    // These seal, merge and split leaves.
    for (int i = 400; i <= 3700; ++i)
      FC_RETURN_IF_ERROR(table_.rows().Erase(i));
    for (int i = 1; i <= 1500; ++i)
      FC_RETURN_IF_ERROR(table_.rows().Insert(-i, View(model_[9])));
    FC_RETURN_IF_ERROR(SetIndexActive(table_, 1, true));
    return table_.Flush();
  };
  for (int call = 0;; ++call) {
    ASSERT_OK(table_.Savepoint(Table::kTransactionLevel));
    store_.calls_until_failure = call;
    const absl::Status status = change();
    if (store_.calls_until_failure >= 0) break;
    ASSERT_EQ(status.message(), "injected") << "call " << call;
    store_ = committed;
    table_.RollbackTo(Table::kTransactionLevel);
    ASSERT_OK(table_.Refresh());
    ExpectSameAsModel();
  }
}

TEST_F(TableTest, TheCheckFindsMissingDamagedAndStalePages) {
  Create(kAmpleCache);
  Fill(5000);
  const MemoryStore earlier = store_;
  Put(9, model_[10]);
  for (int i = 3000; i < 3900; ++i) Put(i, model_[i + 1]);
  ASSERT_OK(table_.Flush());
  const MemoryStore sound = store_;
  const auto expect_fault = [&](PageId id, const char* damage) {
    EXPECT_FALSE(CheckTable(table_).value().empty())
        << "page " << id << " " << damage;
    store_ = sound;
  };
  for (const auto& [id, image] : sound.pages) {
    if (id == kHeaderPage) continue;
    store_.pages.erase(id);
    expect_fault(id, "missing");
    store_.pages[id][image.size() / 2] ^= 1;
    expect_fault(id, "flipped");
    if (!earlier.pages.contains(id) || earlier.pages.at(id) == image) continue;
    // A branch or a leaf may differ only in its estimates or its bounds, and
    // then the earlier one must give the same rows.
    SCOPED_TRACE(absl::StrCat("page ", id, " stale"));
    store_.pages[id] = earlier.pages.at(id);
    if (CheckTable(table_).value().empty()) ExpectSameAsModel();
    store_ = sound;
  }
  store_.pages[kMaxPage] = "";
  expect_fault(kMaxPage, "unreachable");
}

// Takes a seed.
class RandomTableTest : public TableTest,
                        public testing::WithParamInterface<int> {
 protected:
  Row RandomRow(int long_percent) {
    const int number = random_.Below(100'000);
    const std::string text = absl::StrCat(
        std::string(random_.OneOf({300, 990, 990, 990, 990, 3000}), 'p'),
        number);
    return {
        OwnedValue(Value::Integer(random_.Below(random_.OneOf({1, 3, 300})))),
        OwnedValue(GetParam() % 2 == 0 ? Value::Integer(number)
                                       : Value::Real(number / 100.0)),
        random_.Percent(long_percent) ? OwnedValue(Value::Text(text))
                                      : AwkwardValue(random_)};
  }

  // Writes or erases a run of rowids: ascending, descending or scattered.
  void ChangeMany() {
    const int count = random_.OneOf({1, 30, 3000});
    const int long_percent = random_.OneOf({0, 0, 10, 60});
    replaces_ = random_.Percent(30);
    if (random_.Percent(35)) {
      auto row = model_.lower_bound(random_.Between(-3000, 3000));
      const int percent = random_.OneOf({50, 100});
      for (int i = 0; i < count && row != model_.end(); ++i) {
        const int64_t rowid = (row++)->first;
        if (random_.Percent(percent)) Put(rowid, std::nullopt);
      }
      return;
    }
    const uint64_t step =
        random_.OneOf<int64_t>({1, 1, -1, 3, 70'000, 0x5851'f42d'4c95'7f2d});
    uint64_t rowid = random_.OneOf<int64_t>({0, -2000, 2000, INT64_MAX - 10});
    for (int i = 0; i < count; ++i, rowid += step) {
      Put(static_cast<int64_t>(rowid), RandomRow(long_percent));
    }
  }

  void Act() {
    const int level = random_.Below(savepoints_.size());
    const int dice = random_.Below(100);
    if (dice < 55) {
      ChangeMany();
    } else if (dice < 70) {
      ASSERT_OK(table_.Savepoint(static_cast<int>(savepoints_.size()) - 1));
      savepoints_.emplace_back(store_, model_);
    } else if (dice < 80) {
      savepoints_.resize(level + 1);
      std::tie(store_, model_) = savepoints_.back();
      table_.RollbackTo(level - 1);
      ASSERT_OK(table_.Refresh());
    } else if (dice < 87 && level > 0) {
      savepoints_.resize(level);
      table_.Release(level - 1);
    } else if (dice < 91) {
      ASSERT_OK(SetIndexActive(table_, random_.Below(3), true));
    } else {
      Commit(/*reopen=*/random_.Percent(50));
    }
  }

  void Commit(bool reopen) {
    ASSERT_OK(table_.Flush());
    table_.Release(Table::kTransactionLevel);
    if (reopen) table_.Discard();
    ASSERT_OK(table_.Refresh());
    ASSERT_OK(table_.Savepoint(Table::kTransactionLevel));
    savepoints_ = {{store_, model_}};
  }

  // The transaction's start, then each savepoint.
  std::vector<std::pair<MemoryStore, Model>> savepoints_;
};

TEST_P(RandomTableTest, AgreesWithItsModel) {
  random_ = test::Random(GetParam());
  Create(random_.OneOf<size_t>({200'000, 2'000'000, kAmpleCache}));
  Commit(/*reopen=*/false);
  for (int step = 1; step <= 60 && !HasFailure(); ++step) {
    Act();
    if (step % 15 == 0) ExpectSameAsModel();
    if (step % 4 == 0) PagesReadFor(random_.Below(3));
  }
  Commit(/*reopen=*/true);
  ExpectSameAsModel();
}

INSTANTIATE_TEST_SUITE_P(Seed, RandomTableTest, testing::Range(0, 8));

}  // namespace
}  // namespace firecrest::btree
