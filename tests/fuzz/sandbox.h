// A database in memory on which generated SQL can run without touching a file,
// running for ever or exhausting memory.

#ifndef FIRECREST_TESTS_FUZZ_SANDBOX_H_
#define FIRECREST_TESTS_FUZZ_SANDBOX_H_

#include <string>

#include "absl/strings/string_view.h"
#include "tests/support/connection.h"

namespace firecrest::test {

// Throws std::runtime_error unless `holds`.
void Require(bool holds, absl::string_view promise);

class Sandbox {
 public:
  explicit Sandbox(Connection db);
  Sandbox(const Sandbox&) = delete;
  Sandbox& operator=(const Sandbox&) = delete;

  // Runs the first statement of `sql`, with `parameter` for ?1. It may fail,
  // but not with a code that means a fault of ours.
  Result Try(absl::string_view sql, absl::string_view parameter = "");

  // What firecrest_check() says, or its error.
  std::string Check();

  Connection& db() { return db_; }

 private:
  int steps_left_ = 0;
  Connection db_;
};

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_FUZZ_SANDBOX_H_
