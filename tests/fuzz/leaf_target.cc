// An input is the payload of a row leaf. With no database around it, the
// decoder sees a hundred times as many as in the page target. Whatever it
// accepts is changed, split and encoded, and must then decode to the same rows.

#include <xxhash.h>

#include <map>
#include <vector>

#include "btree/rows/row_leaf.h"
#include "tests/fixtures/sample.h"
#include "tests/fuzz/sandbox.h"
#include "tests/fuzz/targets.h"
#include "tests/support/random.h"

namespace firecrest::test {
namespace {

using btree::RowLeaf;
using btree::Value;
using LeafRows = std::map<int64_t, std::vector<Value>>;

std::shared_ptr<RowLeaf> DecodeLeaf(absl::string_view payload,
                                    btree::Wanted wanted = {}) {
  std::string unused;
  return RowLeaf::Decode({unused, btree::Reader(payload), wanted});
}

// The values point into `leaf`.
void AddRowsOf(const RowLeaf& leaf, LeafRows& rows) {
  for (size_t row = 0; row < leaf.size(); ++row) {
    Require(leaf.Find(leaf.RowidAt(row)) == row, "a leaf finds its own rows");
    std::vector<Value>& cells = rows[leaf.RowidAt(row)];
    for (int i = 0; i < leaf.column_count(); ++i) {
      cells.push_back(leaf.Cell(i, row));
    }
  }
}

// Erases a row, puts it back, or gives it a value from elsewhere in the leaf.
void ChangeLeaf(Random& random, const LeafRows& original, RowLeaf& leaf,
                LeafRows& rows) {
  const auto any_row = [&] {
    return *std::next(original.begin(), random.Below(original.size()));
  };
  const auto [rowid, cells] = any_row();
  const size_t row = leaf.LowerBound(rowid);
  if (!rows.contains(rowid)) {
    leaf.Insert(row, rowid, rows[rowid] = cells);
  } else if (!cells.empty() && random.Percent(50)) {
    const int column = random.Below(cells.size());
    leaf.Set(row, column, rows[rowid][column] = random.Pick(any_row().second));
  } else if (rows.size() > 1) {
    leaf.Erase(row);
    rows.erase(rowid);
  }
}

bool RunLeaf(absl::string_view input) {
  constexpr size_t kMaxCells = 20'000;
  Random random(XXH3_64bits(input.data(), input.size()));
  const bool partly = DecodeLeaf(input, {random.Bits()}) != nullptr;
  const std::shared_ptr<const RowLeaf> decoded = DecodeLeaf(input);
  if (decoded == nullptr) return false;
  Require(partly, "any columns of a sound leaf can be decoded alone");
  if (decoded->size() * decoded->column_count() > kMaxCells) return true;

  LeafRows original;
  AddRowsOf(*decoded, original);
  LeafRows rows = original;
  std::vector<std::shared_ptr<RowLeaf>> leaves = {
      std::make_shared<RowLeaf>(*decoded)};
  for (int i = random.Below(6); i > 0 && leaves.size() == 1; --i) {
    ChangeLeaf(random, original, *leaves[0], rows);
    for (auto& sibling : leaves[0]->Shed()) leaves.push_back(sibling.leaf);
  }
  LeafRows again;
  for (std::shared_ptr<RowLeaf>& leaf : leaves) {
    std::string payload;
    leaf->Encode(payload);
    leaf = DecodeLeaf(payload);
    Require(leaf != nullptr, "what was encoded can be decoded");
    AddRowsOf(*leaf, again);
  }
  Require(again == rows, "a leaf keeps its rows");
  return true;
}

}  // namespace

FuzzTarget LeafTarget() {
  FuzzTarget target{.name = "leaf", .run = RunLeaf, .is_sql = false};
  // Small leaves too, in which a mutation is likelier to meet structure.
  for (const char* cut : {"0", "id % 16 != 2", "id > 3 AND id != 302"}) {
    Connection db = OpenCopy(SampleFile());
    db.Query(std::string("DELETE FROM t WHERE ") + cut);
    for (const Page& page : ReadPages(db)) {
      if (page.kind() == RowLeaf::kKind) {
        target.seeds.emplace_back(page.payload());
      }
    }
  }
  return target;
}

}  // namespace firecrest::test
