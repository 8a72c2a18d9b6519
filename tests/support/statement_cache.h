// Runs statements as an application does: prepared once, with bound parameters.

#ifndef FIRECREST_TESTS_SUPPORT_STATEMENT_CACHE_H_
#define FIRECREST_TESTS_SUPPORT_STATEMENT_CACHE_H_

#include <map>
#include <string>

#include "tests/support/connection.h"

namespace firecrest::test {

// What goes with one statement.
struct Extras {
  // Constant expressions for ?1, ?2 and so on, as a list.
  std::string parameters;
  // Statements to run after its 1st, 8th and 64th row, while it is open.
  std::string meanwhile;
};

// If there are extras, `sql` is one statement.
Result RunWith(Connection& db, const std::string& sql, const Extras& extras);

// Runs single statements, preparing each text only once.
class StatementCache {
 public:
  Result Run(Connection& db, const std::string& sql, const Extras& extras);

 private:
  std::map<std::string, Statement> statements_;
};

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_SUPPORT_STATEMENT_CACHE_H_
