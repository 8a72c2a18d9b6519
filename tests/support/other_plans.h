// Second opinions from ordinary tables. SQLite has bugs of its own, which show
// as an answer that changes with the plan.

#ifndef FIRECREST_TESTS_SUPPORT_OTHER_PLANS_H_
#define FIRECREST_TESTS_SUPPORT_OTHER_PLANS_H_

#include <string>

#include "absl/functional/function_ref.h"
#include "tests/support/connection.h"

namespace firecrest::test {

struct Image {
  std::string bytes;
  bool case_sensitive_like = false;
};

// The main database as `db` sees it now, uncommitted changes included.
Image ImageOf(Connection& db);

// Runs a statement on a connection, and says whether the answer is the wanted
// one.
using Agrees = absl::FunctionRef<bool(Connection&, const std::string& sql)>;

// Whether `agrees` holds for `sql` on some copy of `image` where SQLite must
// plan otherwise: without indices, without one or all of its optimizations,
// without sight of the conditions, or without several of these. For a write,
// the copies keep the indices that are constraints.
bool UnderSomeOtherPlan(const Image& image, const std::string& sql,
                        Agrees agrees);

// Recent hosts read VALUES in another way after a WITH, which following a PLAN
// may add. Whether `agrees` holds for such a statement after one.
bool AfterAWith(const Image& image, const std::string& sql, Agrees agrees);

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_SUPPORT_OTHER_PLANS_H_
