// Judges what a statement did on Firecrest by what it does on the twin.

#ifndef FIRECREST_TESTS_SUPPORT_REFEREE_H_
#define FIRECREST_TESTS_SUPPORT_REFEREE_H_

#include <optional>
#include <string>

#include "tests/support/connection.h"
#include "tests/support/other_plans.h"

namespace firecrest::test {

// Which answers of the twin count.
enum class Oracle {
  kOnePlan,  // The one that it gives.
  kAnyPlan,  // Also those that it gives under other plans: see other_plans.h.
};

// A statement that has just run on Firecrest.
struct Attempt {
  std::string sql;  // As the twin is to run it.
  std::string parameters;
  Result result;
  bool loose = false;    // See Difference().
  bool lowered = false;  // It went through plan_sql.
};

struct Verdict {
  std::string fault;            // Empty if the twins agree.
  bool plan_dependent = false;  // They do, but only under another plan.
  bool unanswered = false;      // The twin cannot parse the statement.
  bool apart = false;           // They may hold different rows from now on.
};

class Referee {
 public:
  explicit Referee(Oracle oracle) : oracle_(oracle) {}

  // Runs the attempt's statement on `twin`.
  Verdict Judge(const Attempt& attempt, const Connection& firecrest,
                Connection& twin);

 private:
  struct Write {
    Image before;
    std::string sql;
    std::string parameters;
  };

  const Oracle oracle_;
  std::optional<Write> last_write_;  // If the last statement was one.
};

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_SUPPORT_REFEREE_H_
