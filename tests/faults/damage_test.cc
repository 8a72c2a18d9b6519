// A damaged table gives the right rows or says which page is damaged.

#include <algorithm>
#include <set>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "btree/bytes.h"
#include "btree/tree/branch.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/faults/effort.h"
#include "tests/fixtures/sample.h"
#include "tests/support/random.h"

namespace firecrest::test {
namespace {

using btree::PageId;
using btree::PageKind;
using ::testing::HasSubstr;

// The branch with `child` in the place of one of its children.
template <typename Key>
Page WithChild(Page page, PageId child, Random& random) {
  const auto branch =
      btree::Branch<Key>::Decode({page.image, btree::Reader(page.payload())});
  const size_t replaced = random.Below(branch->size());
  const auto child_at = [&](size_t slot) {
    auto result = branch->child(slot);
    if (slot == replaced) result.page = child;
    return result;
  };
  btree::Branch<Key> forged(branch->level(), child_at(0));
  for (size_t slot = 1; slot < branch->size(); ++slot) {
    forged.InsertAfter(slot - 1, Key(branch->separator(slot - 1)),
                       child_at(slot));
  }
  std::string payload;
  forged.Encode(payload);
  return Page::Sealed(page.id, page.kind(), payload);
}

class DamageTest : public testing::Test {
 protected:
  DamageTest() {
    Connection db = OpenCopy(SampleFile());
    pages_ = ReadPages(db);
    for (const std::string& query : SampleQueries()) {
      answers_.push_back(db.Query(query));
    }
  }

  std::vector<Page> PagesOf(std::set<PageKind> kinds) const {
    std::vector<Page> pages = pages_;
    std::erase_if(pages, [&](auto& page) { return !kinds.count(page.kind()); });
    return pages;
  }

  // Returns the pages that were damaged.
  std::vector<PageId> Damage(Connection& db, Random& random) const {
    Page page = random.Pick(pages_);
    switch (random.Below(6)) {
      case 0:
        db.Query(absl::StrCat("DELETE FROM t_fcpages WHERE id = ", page.id));
        return {page.id};
      case 1: {
        Page other = page;
        while (other.id == page.id) other = random.Pick(pages_);
        std::swap(page.image, other.image);
        WritePage(db, page);
        WritePage(db, other);
        return {page.id, other.id};
      }
      case 2:  // A cycle, under a valid checksum.
        page = random.Pick(
            PagesOf({PageKind::kRowBranch, PageKind::kIndexBranch}));
        page = page.kind() == PageKind::kRowBranch
                   ? WithChild<int64_t>(page, page.id, random)
                   : WithChild<std::string>(page, page.id, random);
        break;
      case 3:
        page.image.resize(random.Below(page.image.size()));
        break;
      default:
        FlipBit(page.image, random.Percent(20) ? 20 : page.image.size(),
                random);
    }
    WritePage(db, page);
    return {page.id};
  }

  static void FlipBit(std::string& bytes, size_t within, Random& random) {
    char& byte = bytes[random.Below(within)];
    byte = static_cast<char>(byte ^ 1 << random.Below(8));
  }

  static void ExpectNamed(const std::string& message,
                          const std::vector<PageId>& pages) {
    EXPECT_THAT(message, testing::StartsWith("firecrest: table t: "));
    EXPECT_TRUE(std::ranges::any_of(pages, [&](PageId page) {
      return absl::StrContains(message, absl::StrCat("page ", page, " "));
    })) << message;
  }

  // Returns whether any query failed.
  template <typename ExpectError>
  bool ExpectAnswersOr(Connection& db, ExpectError expect_error) const {
    bool failed = false;
    for (size_t i = 0; i < answers_.size(); ++i) {
      SCOPED_TRACE(SampleQueries()[i]);
      const Result result = db.Run(SampleQueries()[i]);
      if (result.ok()) {
        EXPECT_EQ(result.rows, answers_[i]);
      } else {
        expect_error(result);
        failed = true;
      }
    }
    return failed;
  }

  void ExpectSound(Connection& db) const {
    EXPECT_EQ(db.Value("SELECT firecrest_check()"), "ok");
    ExpectAnswersOr(db, [](auto& result) { ADD_FAILURE() << result.error; });
  }

  std::vector<Page> pages_;
  std::vector<Rows> answers_;
};

TEST_F(DamageTest, DamagedPagesAreNamed) {
  for (int seed = 0; seed < Effort(80, 10'000) && !HasFailure(); ++seed) {
    SCOPED_TRACE(absl::StrCat("seed ", seed));
    Random random(seed);
    Connection db = OpenCopy(SampleFile());
    const std::vector<PageId> damaged = Damage(db, random);
    const auto expect_error = [&](const Result& result) {
      EXPECT_EQ(result.code, SQLITE_CORRUPT_VTAB);
      ExpectNamed(result.error, damaged);
    };
    EXPECT_TRUE(ExpectAnswersOr(db, expect_error));
    ExpectNamed(db.Value("SELECT firecrest_check()"), damaged);

    // A write that runs into the damage adds none of its own.
    const Result write = db.Run(random.Pick(SampleWrites()));
    if (!write.ok()) {
      expect_error(write);
      for (const Page& page : pages_) {
        if (std::ranges::count(damaged, page.id) > 0) WritePage(db, page);
      }
      ExpectSound(db);
    }
    db.Query("DROP TABLE t");
    db.Query("DROP TABLE prices");
    EXPECT_EQ(db.Query("SELECT name FROM sqlite_schema"), Rows());
  }
}

// SQLite's own structures around the pages have no checksum, and it may refuse
// them in its own words.
TEST_F(DamageTest, AFlippedBitInTheFileGivesNoOtherRows) {
  int noticed = 0;
  for (int seed = 0; seed < Effort(40, 2000) && !HasFailure(); ++seed) {
    SCOPED_TRACE(absl::StrCat("seed ", seed));
    Random random(seed);
    std::string file = SampleFile();
    FlipBit(file, file.size(), random);
    Connection db = OpenCopy(file);
    noticed += ExpectAnswersOr(db, [](const Result& result) {
      EXPECT_THAT(result.code & 0xFF,
                  testing::AnyOf(SQLITE_CORRUPT, SQLITE_NOTADB, SQLITE_ERROR));
    });
  }
  EXPECT_GT(noticed, 0);
}

TEST_F(DamageTest, ADamagedIndexIsRebuiltFromTheRows) {
  for (Page page : PagesOf({PageKind::kIndexBranch, PageKind::kIndexLeaf})) {
    SCOPED_TRACE(page.id);
    Connection db = OpenCopy(SampleFile());
    page.image.pop_back();
    WritePage(db, page);
    const std::string fault = db.Value("SELECT firecrest_check()");
    const size_t name = fault.find("index ") + 6;
    db.Query(absl::StrCat("SELECT firecrest_exec('ALTER INDEX ",
                          fault.substr(name, fault.find(':', name) - name),
                          " ACTIVE')"));
    ExpectSound(db);
  }
}

TEST_F(DamageTest, RowsCanBeSavedWhenEveryIndexIsLost) {
  Connection db = OpenCopy(SampleFile());
  for (auto& page : PagesOf({PageKind::kIndexBranch, PageKind::kIndexLeaf})) {
    db.Query(absl::StrCat("DELETE FROM t_fcpages WHERE id = ", page.id));
  }
  EXPECT_EQ(db.Query("SELECT * FROM t('NATURAL')"),
            OpenCopy(SampleFile()).Query("SELECT * FROM t ORDER BY id"));
  for (const char* index : {"ix_name", "uq_t_code", "ix_mixed", "ix_kind"}) {
    db.Query(absl::StrCat("SELECT firecrest_exec('ALTER INDEX ", index,
                          " ACTIVE')"));
  }
  ExpectSound(db);
}

TEST_F(DamageTest, TheCheckReadsPastTheCacheAndWritesNothing) {
  Connection db = OpenCopy(SampleFile());
  ExpectSound(db);
  db.Query("UPDATE t_fcpages SET data = x'00' WHERE id = 2");
  db.Query("PRAGMA query_only = ON");
  const std::string fault = db.Value("SELECT firecrest_check('t')");
  ExpectNamed(fault, {2});
  if (sqlite3_libversion_number() >= 3'044'000) {
    EXPECT_EQ(db.Value("PRAGMA integrity_check"), fault);
  }
}

TEST_F(DamageTest, ALostShadowTableIsReportedAndTheTableCanBeDropped) {
  Connection db = OpenCopy(SampleFile());
  db.Query("DROP TABLE t_fcpages");
  const Result result = db.Run("SELECT * FROM t");
  EXPECT_EQ(result.code, SQLITE_CORRUPT_VTAB);
  EXPECT_THAT(result.error, HasSubstr("t_fcpages"));
  db.Query("DROP TABLE t");
  db.Query("DROP TABLE prices");
  EXPECT_EQ(db.Query("SELECT name FROM sqlite_schema"), Rows());
}

TEST_F(DamageTest, ANewerFormatIsRefusedByName) {
  Page header = pages_.front();
  btree::Store(&header.image[8], uint16_t{btree::kFormatVersion + 1});
  btree::Store(&header.image[0], btree::Checksum(header.id, header.image));
  Connection db = OpenCopy(SampleFile());
  WritePage(db, header);
  for (const char* sql :
       {"SELECT * FROM t", "DELETE FROM t", "SELECT firecrest_check()",
        "ALTER TABLE t RENAME TO u"}) {
    const Result result = db.Run(sql);
    EXPECT_EQ(result.code, SQLITE_ERROR) << sql;
    EXPECT_EQ(result.error,
              "firecrest: table t: it is stored in format version 4, and this "
              "release reads only up to version 3; load a newer Firecrest");
  }
  EXPECT_EQ(ReadPages(db).front().image, header.image);
}

}  // namespace
}  // namespace firecrest::test
