// A file written under any format version stays readable and writable.

#include <set>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "btree/index/index_leaf.h"
#include "btree/rows/row_leaf.h"
#include "btree/rows/stored_column.h"
#include "gtest/gtest.h"
#include "tests/fixtures/sample.h"

namespace firecrest::test {
namespace {

using btree::PageKind;

// The same rows in an ordinary table, and so untouched by the format.
Connection OrdinaryTwin(int version) {
  std::string script = ReadFixture("sample.sql");
  if (version >= 3)
    script += absl::StrReplaceAll(ReadFixture("sample_columns.sql"),
                                  {{"VIRTUAL ", ""}, {" USING firecrest", ""}});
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

class SampleOfVersion : public testing::TestWithParam<int> {};
INSTANTIATE_TEST_SUITE_P(Format, SampleOfVersion, testing::Values(1, 3));

TEST_P(SampleOfVersion, IsReadAndWritten) {
  Connection db =
      OpenCopy(ReadFixture(absl::StrCat("format", GetParam(), ".db")));
  Connection twin = OrdinaryTwin(GetParam());
  if (GetParam() >= 3) {
    constexpr char kPrices[] =
        "SELECT * FROM prices WHERE n2 < 0.9 AND thirds >= 0";
    EXPECT_EQ(db.Run(kPrices).literals, twin.Run(kPrices).literals);
  }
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

TEST(Format, AnEarlierLeafOutlivesAConversionThatIsRolledBack) {
  Connection db = OpenCopy(ReadFixture("format1.db"));
  Connection twin = OrdinaryTwin(1);
  for (const char* step : {"BEGIN; UPDATE t SET d0 = 1 WHERE id = 1",
                           "SAVEPOINT a; DELETE FROM t WHERE id % 3 = 0",
                           "SAVEPOINT b", "ROLLBACK TO a", "ROLLBACK"}) {
    db.Query(step);
    twin.Query(step);
    ExpectSame(db, twin);
  }
}

struct Coverage {
  void Add(const Page& page) {
    kinds.insert(page.kind());
    const btree::Reader payload(page.payload());
    if (page.kind() == PageKind::kRowLeaf) {
      AddLeaf(page);
    } else if (page.kind() == PageKind::kColumn &&
               page.id % (btree::kMaxBlocks + 1) == 0) {
      first_bytes.insert(page.payload()[0]);
    } else if (page.kind() == PageKind::kIndexLeaf) {
      AddSegments(payload);
    }
  }

  void AddLeaf(Page page) {
    btree::Reader in(page.payload());
    const auto leaf =
        btree::RowLeaf::Decode({page.image, in, btree::VersionOf(page.image)});
    ASSERT_NE(leaf, nullptr);
    has_changes |= leaf->has_moved_rows() && leaf->piece().rows() > 0;
    if (!leaf->piece().is_inside_leaf) return;
    const size_t rows = in.Varint();
    in.Varint();
    while (!in.at_end()) {
      first_bytes.insert(in.rest()[0]);
      const btree::ColumnPtr column = btree::StoredColumn(in, rows).Unpack();
      layouts.emplace(column->view.is_dictionary(), column->view.width);
    }
  }

  // From `begin` up to `end`, as docs/format.md numbers them.
  bool HasEncodings(int begin, int end) const {
    std::set<int> found;
    for (const uint8_t first : first_bytes) found.insert(first % 32 / 2);
    return std::distance(found.lower_bound(begin), found.lower_bound(end)) ==
           end - begin;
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
  std::set<uint8_t> first_bytes;  // Of columns.
  std::set<btree::SegmentForm> forms;
  bool has_changes = false;
};

TEST(Format, TheFirstFixtureHasEveryEncoding) {
  Connection db = OpenCopy(ReadFixture("format1.db"));
  Coverage coverage;
  for (const Page& page : ReadPages(db)) coverage.Add(page);
  EXPECT_EQ(coverage.kinds.size(), 6);
  const std::set<std::pair<bool, int>> layouts = {
      {false, 0}, {false, 1}, {false, 2}, {false, 4},
      {false, 8}, {true, 0},  {true, 1},  {true, 2}};
  EXPECT_EQ(coverage.layouts, layouts);
  EXPECT_TRUE(coverage.HasEncodings(0, 7));
  EXPECT_EQ(coverage.forms.size(), 4);
  EXPECT_TRUE(coverage.first_bytes.contains(30) &&
              coverage.first_bytes.contains(31));
}

TEST(Format, TheThirdFixtureHasAllThatItAdds) {
  Connection db = OpenCopy(ReadFixture("format3.db"));
  Coverage coverage;
  for (const char* table : {"t", "prices"}) {
    for (const Page& page : ReadPages(db, table)) coverage.Add(page);
  }
  EXPECT_EQ(coverage.kinds.size(), 7);
  EXPECT_TRUE(coverage.HasEncodings(7, 12));
  EXPECT_TRUE(coverage.first_bytes.contains(32));  // Integers in runs.
  EXPECT_GE(*coverage.first_bytes.rbegin(), 128);  // Blocks.
  EXPECT_TRUE(coverage.has_changes);
}

}  // namespace
}  // namespace firecrest::test
