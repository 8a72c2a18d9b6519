// The part of a write that reads tables.

#ifndef FIRECREST_SQL_STATEMENT_SEARCH_H_
#define FIRECREST_SQL_STATEMENT_SEARCH_H_

#include <string>

#include "sql/statement/tree.h"

namespace firecrest::sql {

// A SELECT that finds the rows that a parsed INSERT, UPDATE or DELETE works on.
// Its parameters keep their numbers. Empty if the write reads no table.
std::string SearchOf(const Statement& write);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_STATEMENT_SEARCH_H_
