#include "btree/table/check.h"

#include <array>

#include "absl/hash/hash.h"
#include "absl/strings/str_cat.h"
#include "bitmap/hash_table.h"
#include "btree/rows/row_cursor.h"
#include "btree/table/survey.h"

namespace firecrest::btree {
namespace {

constexpr size_t kMaxFaults = 100;

// Of a set of pairs, whatever their order. Comparing two of these checks an
// index against the rows in one pass over each, with no lookups.
struct Digest {
  int64_t count = 0;
  uint64_t sum = 0;

  void Add(absl::string_view key, int64_t rowid) {
    ++count;
    sum += absl::HashOf(key, rowid);
  }

  friend bool operator==(const Digest&, const Digest&) = default;
};

// Follows the pairs of one index in order.
class PairChecker {
 public:
  explicit PairChecker(const Index& index) : index_(index) {}

  absl::Status CheckLeaf(PageId page, const IndexLeaf& leaf,
                         const IndexTree::Fences& fences) {
    std::array<int64_t, kMaxSegmentRowids> rowids;
    std::string key;
    for (size_t entry = 0; entry < leaf.size(); ++entry) {
      leaf.KeyAt(entry, key);
      const size_t count = leaf.SegmentAt(entry).Decode(rowids.data());
      if (key < key_ || (key == key_ && rowids[0] <= last_rowid_)) {
        return Damaged(page, "has entries out of order");
      }
      if (index_.unique && (count > 1 || key == key_) &&
          !HasNullPart(key, index_.parts)) {
        return Damaged(page, "has a key twice");
      }
      for (size_t i = 0; i < count; ++i) digest_.Add(key, rowids[i]);
      key_ = key;
      last_rowid_ = rowids[count - 1];
    }
    AppendRowid(last_rowid_, key);
    if (!leaf.Within(fences.low, fences.high) ||
        (fences.high && key >= *fences.high)) {
      return Damaged(page, "holds keys that belong elsewhere");
    }
    return absl::OkStatus();
  }

  const Digest& digest() const { return digest_; }

 private:
  const Index& index_;
  std::string key_;
  int64_t last_rowid_ = 0;
  Digest digest_;
};

class Checker {
 public:
  explicit Checker(Table& table)
      : table_(table),
        schema_(table.schema()),
        expected_(schema_.indices.size()) {}

  absl::StatusOr<std::vector<std::string>> Run() {
    FC_RETURN_IF_ERROR(Record("rows", CheckRows()));
    rows_are_sound_ = faults_.empty();
    for (size_t i = 0; i < schema_.indices.size(); ++i) {
      FC_RETURN_IF_ERROR(Record(absl::StrCat("index ", schema_.indices[i].name),
                                CheckIndex(static_cast<int>(i))));
    }
    // Whatever lies below a damaged page would be listed too.
    if (faults_.empty()) FC_RETURN_IF_ERROR(FindUnreachablePages());
    return std::move(faults_);
  }

 private:
  absl::Status Record(absl::string_view where, absl::Status status) {
    if (!absl::IsDataLoss(status)) return status;
    faults_.push_back(absl::StrCat(where, ": ", status.message()));
    return absl::OkStatus();
  }

  absl::Status Reach(PageId page) {
    if (!reached_.insert(page).second) return Damaged(page, "is reached twice");
    return table_.workspace().check_interrupt();
  }

  absl::Status CheckRows() {
    FC_RETURN_IF_ERROR(
        ForEachRowPage(table_, [&](PageId page) { return Reach(page); }));
    RowCursor cursor(table_.rows());
    int64_t count = 0;
    FC_RETURN_IF_ERROR(cursor.ForEachRow(table_.workspace(), [&](size_t row) {
      ++count;
      if (row == 0) FC_RETURN_IF_ERROR(CheckBounds(cursor));
      FC_RETURN_IF_ERROR(CheckValues(cursor, row));
      return DigestKeys(cursor, row);
    }));
    return CheckCount(table_.row_count(), count);
  }

  // Scans pass a leaf by on the word of its bounds.
  static absl::Status CheckBounds(RowCursor& cursor) {
    for (int column = 0; column < cursor.leaf().width(); ++column) {
      FC_ASSIGN_OR_RETURN(const ColumnView* cells, cursor.Column(column));
      const RowLeaf& leaf = cursor.leaf();
      const std::optional<Bounds> bounds = leaf.piece().BoundsOf(column);
      for (size_t row = 0; bounds && row < leaf.size(); ++row) {
        const Value cell = cells->At(row);
        const bool within =
            cell.is_null() ||
            (cell.type() != kOverflowType &&
             Compare(bounds->low, cell, Collation::kBinary) <= 0 &&
             Compare(cell, bounds->high, Collation::kBinary) <= 0);
        if (!within && !leaf.changes().Find(column, leaf.OriginOf(row)))
          return absl::DataLossError(
              absl::StrCat("row ", leaf.RowidAt(row),
                           " lies outside the bounds of its leaf"));
      }
    }
    return absl::OkStatus();
  }

  absl::Status CheckValues(RowCursor& cursor, size_t row) {
    for (int i = 0; i < static_cast<int>(schema_.columns.size()); ++i) {
      FC_ASSIGN_OR_RETURN(const Value value,
                          cursor.Read(schema_.Unalias(i), row));
      const TextTraits traits = table_.header().traits[i];
      const bool forbidden = value.is_null() && schema_.columns[i].not_null;
      if (forbidden || (value.type() == Type::kText &&
                        WithTraitsOf(value.bytes(), traits) != traits)) {
        return absl::DataLossError(absl::StrCat(
            "row ", cursor.leaf().RowidAt(row), " has ",
            forbidden ? "NULL" : "text that the header does not allow for",
            " in column ", schema_.columns[i].name));
      }
    }
    return absl::OkStatus();
  }

  absl::Status DigestKeys(RowCursor& cursor, size_t row) {
    for (size_t i = 0; i < schema_.indices.size(); ++i) {
      if (!schema_.indices[i].has_tree()) continue;
      key_.clear();
      FC_RETURN_IF_ERROR(
          cursor.AppendKey(schema_, schema_.indices[i].parts, row, key_));
      expected_[i].Add(key_, cursor.leaf().RowidAt(row));
    }
    return absl::OkStatus();
  }

  absl::Status CheckIndex(int position) {
    const IndexTree tree = table_.index(position);
    PairChecker pairs(schema_.indices[position]);
    const auto visit = [&](PageId page, int level,
                           const IndexTree::Fences& fences) -> absl::Status {
      FC_RETURN_IF_ERROR(Reach(page));
      if (level > 0) return absl::OkStatus();
      FC_ASSIGN_OR_RETURN(const IndexLeaf* leaf,
                          table_.cache().Get<IndexLeaf>(page));
      return pairs.CheckLeaf(page, *leaf, fences);
    };
    FC_RETURN_IF_ERROR(tree.Walk(visit));
    if (rows_are_sound_ && pairs.digest() != expected_[position]) {
      return absl::DataLossError(absl::StrCat(
          "its ", pairs.digest().count, " entries do not match the ",
          expected_[position].count, " rows; rebuild it with ALTER INDEX ",
          schema_.indices[position].name, " ACTIVE"));
    }
    return CheckCount(tree.root().entries, pairs.digest().count);
  }

  static absl::Status CheckCount(int64_t recorded, int64_t found) {
    if (recorded == found) return absl::OkStatus();
    return Damaged(
        kHeaderPage,
        absl::StrCat("counts ", recorded, " entries, but there are ", found));
  }

  absl::Status FindUnreachablePages() {
    FC_ASSIGN_OR_RETURN(const std::vector<PageId> pages, table_.cache().List());
    for (const PageId page : pages) {
      if (!reached_.contains(page) && faults_.size() < kMaxFaults) {
        faults_.push_back(absl::StrCat("page ", page, " is never reached"));
      }
    }
    return absl::OkStatus();
  }

  Table& table_;
  const Schema& schema_;
  std::vector<Digest> expected_;  // By index, from the rows.
  bool rows_are_sound_ = false;
  bitmap::HashSet<PageId> reached_;
  std::vector<std::string> faults_;
  std::string key_;
};

}  // namespace

absl::StatusOr<std::vector<std::string>> CheckTable(Table& table) {
  FC_RETURN_IF_ERROR(table.ApplyPending());
  table.cache().ForgetUnchanged();
  return Checker(table).Run();
}

}  // namespace firecrest::btree
