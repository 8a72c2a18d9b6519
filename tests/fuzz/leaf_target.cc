// An input is a byte for the format version, and the payload of a row leaf.
// With no database around it, the decoder sees a hundred times as many as in
// the page target. Whatever it accepts is changed, sealed and encoded, and must
// then decode to the same rows.

#include <xxhash.h>

#include <map>
#include <vector>

#include "absl/strings/str_cat.h"
#include "btree/rows/column_loader.h"
#include "btree/rows/sealing.h"
#include "tests/fixtures/sample.h"
#include "tests/fuzz/sandbox.h"
#include "tests/fuzz/targets.h"
#include "tests/support/random.h"

namespace firecrest::test {
namespace {

using btree::PageId;
using btree::RowLeaf;
using btree::Value;
using LeafRows = std::map<int64_t, std::map<int, btree::OwnedValue>>;

// The sample's first leaf, whose column pages serve every input.
constexpr PageId kLeafPage = 2;

class SampleStore final : public btree::PageStore {
 public:
  explicit SampleStore(std::string leaf) : leaf_(std::move(leaf)) {}

  absl::Status Read(PageId id, std::string& image) override {
    static const std::vector<Page> pages = [] {
      Connection db = OpenCopy(SampleFile());
      return ReadPages(db);
    }();
    const auto page = std::ranges::find(pages, id, &Page::id);
    if (page == pages.end()) return absl::NotFoundError("no such page");
    image = id == kLeafPage ? leaf_ : page->image;
    return absl::OkStatus();
  }
  absl::Status Write(PageId /*id*/, absl::string_view /*image*/) override {
    return Refused();
  }
  absl::Status Erase(PageId /*id*/) override { return Refused(); }
  absl::StatusOr<std::vector<PageId>> List() override { return Refused(); }

 private:
  static absl::Status Refused() {
    return absl::UnimplementedError("it is only read");
  }

  std::string leaf_;
};

std::shared_ptr<RowLeaf> DecodeLeaf(absl::string_view payload,
                                    uint16_t version) {
  std::string unused;
  return RowLeaf::Decode({unused, btree::Reader(payload), version});
}

// Without NULLs. Nothing if a column is damaged.
std::optional<LeafRows> RowsOf(btree::PageCache& cache, const RowLeaf& leaf) {
  LeafRows rows;
  btree::ColumnLoader loader(cache, kLeafPage, leaf);
  btree::LoneEntry lone;
  for (size_t row = 0; row < leaf.size(); ++row) {
    Require(leaf.Find(leaf.RowidAt(row)) == row, "a leaf finds its own rows");
    auto& cells = rows[leaf.RowidAt(row)];
    for (int column = 0; column < leaf.width(); ++column) {
      const absl::StatusOr<Value> cell = loader.Cell(column, row, lone);
      if (!cell.ok()) return std::nullopt;
      if (!cell->is_null()) cells[column].Assign(*cell);
    }
  }
  return rows;
}

bool AreSame(const LeafRows& a, const LeafRows& b) {
  const auto same_cell = [](const auto& x, const auto& y) {
    return x.first == y.first && x.second.get() == y.second.get();
  };
  return std::ranges::equal(a, b, [&](const auto& x, const auto& y) {
    return x.first == y.first &&
           std::ranges::equal(x.second, y.second, same_cell);
  });
}

// Erases a row, puts it back, or gives it a new value.
void ChangeLeaf(Random& random, int64_t rowid, RowLeaf& leaf, LeafRows& rows) {
  const size_t row = leaf.LowerBound(rowid);
  const Value value =
      random.Percent(50) ? Value::Text("new") : Value::Real(0.5);
  if (!rows.contains(rowid)) {
    leaf.Insert(row, rowid, {value});
    rows[rowid][0].Assign(value);
  } else if (random.Percent(50)) {
    const int column = random.Below(20);
    leaf.Set(row, column, value);
    rows[rowid][column].Assign(value);
  } else if (rows.size() > 1) {
    leaf.Erase(row);
    rows.erase(rowid);
  }
}

bool RunLeaf(absl::string_view input) {
  constexpr size_t kMaxCells = 40'000;
  if (input.empty()) return false;
  Random random(XXH3_64bits(input.data(), input.size()));
  const absl::string_view payload = input.substr(1);
  std::shared_ptr<RowLeaf> leaf =
      DecodeLeaf(payload, static_cast<uint8_t>(input[0]));
  if (leaf == nullptr) return false;
  if (leaf->size() * leaf->width() > kMaxCells) return true;

  SampleStore store(Page::Sealed(kLeafPage, RowLeaf::kKind, payload).image);
  btree::CachePool pool(0);
  const btree::Workspace workspace;
  btree::PageCache cache(store, pool, workspace, absl::OkStatus);
  std::optional<LeafRows> rows = RowsOf(cache, *leaf);
  if (!rows) return false;
  const std::vector rowids = {leaf->RowidAt(random.Below(leaf->size())),
                              leaf->RowidAt(random.Below(leaf->size()))};
  for (int i = random.Below(6); i > 0; --i)
    ChangeLeaf(random, random.Pick(rowids), *leaf, *rows);
  // A column that no row reads may be damaged too.
  if ((leaf->piece().is_inside_leaf || random.Percent(50)) &&
      !SealLeaf(cache, {kLeafPage, *leaf}).ok())
    return false;

  std::string encoded;
  leaf->Encode(encoded);
  leaf = DecodeLeaf(encoded, btree::kFormatVersion);
  Require(leaf != nullptr, "what was encoded can be decoded");
  Require(AreSame(RowsOf(cache, *leaf).value_or(LeafRows()), *rows),
          "a leaf keeps its rows");
  return true;
}

void AddLeaves(Connection& db, FuzzTarget& target) {
  for (const Page& page : ReadPages(db)) {
    if (page.kind() != RowLeaf::kKind) continue;
    const std::string version(1,
                              static_cast<char>(btree::VersionOf(page.image)));
    target.seeds.push_back(absl::StrCat(version, page.payload()));
  }
}

}  // namespace

FuzzTarget LeafTarget() {
  FuzzTarget target{.name = "leaf", .run = RunLeaf, .is_sql = false};
  Connection earlier = OpenCopy(ReadFixture("format1.db"));
  AddLeaves(earlier, target);
  Connection current = OpenCopy(SampleFile());
  AddLeaves(current, target);
  // Leaves of changes alone, in which a mutation is likelier to meet structure.
  for (const char* kept : {"id % 64 = 2", "id < 4 OR id = 302",
                           "id IN (2, 303, 304, 308, 316, 332)"}) {
    Connection db = OpenCopy(SampleFile());
    db.Query(absl::StrCat(
        "CREATE TABLE kept AS SELECT * FROM t WHERE id < 1e9 AND (", kept,
        "); DELETE FROM t; INSERT INTO t SELECT * FROM kept"));
    AddLeaves(db, target);
  }
  return target;
}

}  // namespace firecrest::test
