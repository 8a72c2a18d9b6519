// A file written under format version 1 stays readable and writable.

#include <set>

#include "btree/index/index_leaf.h"
#include "btree/rows/row_leaf.h"
#include "gtest/gtest.h"
#include "tests/fixtures/sample.h"

namespace firecrest::test {
namespace {

using btree::PageKind;

// The same rows in an ordinary table, and so untouched by the format.
Connection OrdinaryTwin() {
  const std::string script = ReadFixture("sample.sql");
  Connection db = Connection::Ordinary();
  db.Query(
      "CREATE TABLE t (id INTEGER PRIMARY KEY AUTOINCREMENT, kind INTEGER "
      "DEFAULT 7, name TEXT COLLATE NOCASE, code TEXT COLLATE RTRIM, wide "
      "INTEGER, mixed, d0 REAL, d1 REAL, d2 REAL, d3 REAL, d4 REAL, ratio "
      "REAL, note TEXT)");
  db.Query(script.substr(script.find("WITH RECURSIVE")));
  return db;
}

// For the twin.
std::string WithoutHint(std::string sql) {
  const size_t start = sql.find("t('");
  if (start == std::string::npos) return sql;
  return sql.erase(start + 1, sql.find("')", start) - start + 1);
}

void ExpectSame(Connection& db, Connection& twin) {
  EXPECT_EQ(db.Value("SELECT firecrest_check()"), "ok");
  std::vector<std::string> queries = SampleQueries();
  queries.emplace_back("SELECT * FROM t ORDER BY id");
  for (const std::string& query : queries) {
    const Result result = db.Run(query);
    EXPECT_EQ(result.error, "") << query;
    EXPECT_EQ(result.literals, twin.Run(WithoutHint(query)).literals) << query;
  }
}

TEST(Format, Version1IsReadAndWritten) {
  Connection db = OpenCopy(ReadFixture("format1.db"));
  Connection twin = OrdinaryTwin();
  ExpectSame(db, twin);
  EXPECT_EQ(db.Run("UPDATE t SET kind = 100").error,
            "CHECK constraint failed: kind_range");
  EXPECT_EQ(db.Run("UPDATE t SET code = 'c002 ' WHERE id = 1").error,
            "UNIQUE constraint failed: t.code");
  for (const std::string& write : SampleWrites()) {
    db.Query(write);
    twin.Query(write);
    ExpectSame(db, twin);
  }
}

struct Coverage {
  void Add(Page page) {
    kinds.insert(page.kind());
    const btree::Reader payload(page.payload());
    if (page.kind() == PageKind::kRowLeaf) {
      const auto leaf = btree::RowLeaf::Decode({page.image, payload});
      ASSERT_NE(leaf, nullptr);
      AddDictionaries(payload);
      for (int i = btree::kRowidColumn; i < leaf->column_count(); ++i) {
        const btree::ColumnView& column = leaf->column(i);
        layouts.emplace(column.is_dictionary(), column.width);
        if (!column.is_dictionary()) numbers.insert(column.number_code);
      }
    } else if (page.kind() == PageKind::kIndexLeaf) {
      AddSegments(payload);
    }
  }

  void AddDictionaries(btree::Reader in) {
    const size_t rows = in.Varint();
    in.Varint();
    while (!in.at_end()) {
      const btree::StoredEntries entries =
          btree::StoredColumn(in, rows).entries();
      dictionaries.emplace(!entries.frame.empty(), !entries.plain.empty());
    }
  }

  // By the layout in docs/format.md.
  void AddSegments(btree::Reader in) {
    in.Bytes(in.Fixed<uint8_t>());
    while (!in.at_end()) {
      const uint64_t header = in.Varint();
      in.Bytes(header >> 2);
      const auto form = static_cast<btree::SegmentForm>(header & 3);
      btree::Segment::Check(form, in);
      forms.insert(form);
    }
    EXPECT_TRUE(in.ok());
  }

  std::set<PageKind> kinds;
  std::set<std::pair<bool, int>> layouts;
  std::set<btree::NumberCode> numbers;
  std::set<btree::SegmentForm> forms;
  std::set<std::pair<bool, bool>>
      dictionaries;  // With a frame; with plain entries.
};

TEST(Format, TheFixtureHasEveryEncoding) {
  Connection db = OpenCopy(ReadFixture("format1.db"));
  Coverage coverage;
  for (const Page& page : ReadPages(db)) coverage.Add(page);
  EXPECT_EQ(coverage.kinds.size(), 6);
  const std::set<std::pair<bool, int>> layouts = {
      {false, 0}, {false, 1}, {false, 2}, {false, 4},
      {false, 8}, {true, 0},  {true, 1},  {true, 2}};
  EXPECT_EQ(coverage.layouts, layouts);
  EXPECT_EQ(coverage.numbers.size(), btree::kNumberCodes);
  EXPECT_EQ(coverage.forms.size(), 4);
  EXPECT_EQ(coverage.dictionaries.size(), 4);
}

}  // namespace
}  // namespace firecrest::test
