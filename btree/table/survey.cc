#include "btree/table/survey.h"

#include "btree/rows/column_loader.h"
#include "btree/rows/overflow.h"

namespace firecrest::btree {
namespace {

// Those of its columns, and of their long values.
absl::Status ForEachPageBelow(PageCache& cache, PageId page,
                              const RowLeaf& leaf, PageVisitor visit) {
  std::vector<Value> cells;
  for (int column = 0; column < leaf.width(); ++column) {
    FC_ASSIGN_OR_RETURN(const SealedColumn sealed,
                        ColumnLoader(cache, page, leaf).ReadSealed(column));
    for (size_t i = 0; i < sealed.pages; ++i)
      FC_RETURN_IF_ERROR(
          visit(ColumnPage(page, column) + static_cast<PageId>(i)));
    if (!leaf.changes().Has(column) &&
        (sealed.data == nullptr || !sealed.data->view.HasAny(kOverflowType)))
      continue;
    cells.clear();
    leaf.AppendCells(column, sealed.data.get(), cells);
    for (const Value cell : cells) {
      if (cell.type() != kOverflowType) continue;
      if (!leaf.has_overflow())
        return Damaged(page, "denies its overflow pages");
      FC_RETURN_IF_ERROR(visit(OverflowPage(cell)));
    }
  }
  return absl::OkStatus();
}

template <typename T>
int64_t StoredBytes(const T& node) {
  std::string payload;
  T(node).Encode(payload);
  return static_cast<int64_t>(PaddedSize(payload.size()));
}

int64_t StoredBytes(const RowLeaf& leaf) {
  return static_cast<int64_t>(kEnvelopeBytes + leaf.StoredBytes());
}

template <typename Leaf, typename VisitLeaf>
absl::Status Measure(const Tree<Leaf>& tree, const Workspace& workspace,
                     IndexSurvey& survey, VisitLeaf visit_leaf) {
  survey.entries = tree.root().entries;
  survey.depth = tree.root().height + 1;
  return tree.Walk([&](PageId page, int level, const auto&) -> absl::Status {
    FC_RETURN_IF_ERROR(workspace.check_interrupt());
    if (level > 0) {
      using Inner = typename Tree<Leaf>::Inner;
      FC_ASSIGN_OR_RETURN(const Inner* branch,
                          tree.cache().template Get<Inner>(page));
      survey.bytes += StoredBytes(*branch);
      return absl::OkStatus();
    }
    FC_ASSIGN_OR_RETURN(const Leaf* leaf,
                        tree.cache().template Get<Leaf>(page));
    survey.bytes += StoredBytes(*leaf);
    visit_leaf(*leaf);
    return absl::OkStatus();
  });
}

}  // namespace

absl::Status ForEachRowPage(Table& table, PageVisitor visit) {
  return table.rows().Walk([&](PageId page, int level, const auto&) {
    FC_RETURN_IF_ERROR(visit(page));
    if (level > 0) return absl::OkStatus();
    std::shared_ptr<const RowLeaf> leaf;
    FC_RETURN_IF_ERROR(table.cache().Share(page, leaf));
    return ForEachPageBelow(table.cache(), page, *leaf, visit);
  });
}

absl::Status ForEachIndexPage(Table& table, int position, PageVisitor visit) {
  return table.index(position).Walk(
      [&](PageId page, int, const auto&) { return visit(page); });
}

absl::StatusOr<IndexSurvey> SurveyIndex(Table& table, int position) {
  FC_RETURN_IF_ERROR(table.ApplyPending());
  IndexSurvey survey;
  if (table.schema().indices[position].is_rowid()) {
    FC_RETURN_IF_ERROR(Measure(table.rows(), table.workspace(), survey,
                               [](const RowLeaf&) {}));
    survey.distinct_keys = survey.entries;
    return survey;
  }
  std::string key;
  const auto count_keys = [&](const IndexLeaf& leaf) {
    for (size_t entry = 0; entry < leaf.size(); ++entry) {
      if (leaf.HasKey(entry, key)) continue;
      leaf.KeyAt(entry, key);
      ++survey.distinct_keys;
    }
  };
  FC_RETURN_IF_ERROR(
      Measure(table.index(position), table.workspace(), survey, count_keys));
  return survey;
}

}  // namespace firecrest::btree
