// Read-only walks over whole trees.

#ifndef FIRECREST_BTREE_TABLE_SURVEY_H_
#define FIRECREST_BTREE_TABLE_SURVEY_H_

#include <cstdint>

#include "absl/functional/function_ref.h"
#include "btree/table/table.h"

namespace firecrest::btree {

using PageVisitor = absl::FunctionRef<absl::Status(PageId)>;

// The pages of the row tree and the overflow pages that its cells name.
absl::Status ForEachRowPage(Table& table, PageVisitor visit);

// The pages of an index tree. Only branches are read.
absl::Status ForEachIndexPage(Table& table, int position, PageVisitor visit);

struct IndexSurvey {
  int64_t entries = 0;
  int64_t distinct_keys = 0;
  int depth = 0;
  int64_t bytes = 0;  // As stored.
};

// Exact figures, from reading the whole index. For an INTEGER PRIMARY KEY they
// are the row tree's, without its overflow pages. Pending entries are applied.
absl::StatusOr<IndexSurvey> SurveyIndex(Table& table, int position);

}  // namespace firecrest::btree

#endif  // FIRECREST_BTREE_TABLE_SURVEY_H_
