// What an application that knows nothing of mirrors may do to its table t.

#ifndef FIRECREST_TESTS_EXT_MIRROR_APPLICATION_H_
#define FIRECREST_TESTS_EXT_MIRROR_APPLICATION_H_

#include <deque>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"
#include "tests/support/random.h"

namespace firecrest::test {

class Application {
 public:
  explicit Application(Random& random);

  // The tables, with rows at both ends that few statements touch.
  std::string Tables() const;
  // Each may come before the mirror or after it.
  std::vector<std::string> IndicesAndTriggers();
  // Triggers that only write to a table of their own. In corners of REPLACE and
  // of foreign keys, what SQLite does depends on whether a table has any.
  static std::string IdleTriggers();

  // These may well fail.
  std::string Write();
  std::string TransactionStep();
  // Steps that end with the columns that t had before.
  std::deque<std::string> Migration();
  // As most ORMs migrate, and then with `objects`, which were on the old table.
  std::string Rebuild(absl::string_view objects) const;

 private:
  std::string Table(absl::string_view name) const;
  std::string Number(int limit);
  std::string Text();
  std::string Anything();
  absl::string_view Mode();
  std::string Row();
  std::string Where();
  std::string Assignment();
  std::string Insert();
  std::string Update();
  std::string OnParent();

  Random& random_;
  std::string id_;       // Its declaration.
  std::string keys_;     // Constraints of the table.
  std::string options_;  // What follows them.
};

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_EXT_MIRROR_APPLICATION_H_
