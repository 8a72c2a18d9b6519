// The conditions of a statement that an index could serve.

#ifndef FIRECREST_EXT_ADVICE_TERMS_H_
#define FIRECREST_EXT_ADVICE_TERMS_H_

#include <string>
#include <vector>

#include "absl/types/span.h"
#include "btree/value.h"
#include "sql/statement/tree.h"

namespace firecrest::ext {

struct SearchTerm {
  const sql::Source* stream = nullptr;
  int column = 0;            // Or btree::kRowidColumn.
  bool is_equality = false;  // Or an IN list.
  bool joins = false;        // It compares with a column or a subquery.
  // The term as a condition on its table alone. Empty if it compares with
  // another stream, or with a value that is not known.
  std::string sql;
};

// `statement` has been analyzed, and `values` are those of its first
// parameters.
std::vector<SearchTerm> SearchTermsOf(const sql::Statement& statement,
                                      absl::Span<const btree::Value> values);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_ADVICE_TERMS_H_
