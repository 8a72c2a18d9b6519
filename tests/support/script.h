// Reads the test format of tests/sql/README.md.

#ifndef FIRECREST_TESTS_SUPPORT_SCRIPT_H_
#define FIRECREST_TESTS_SUPPORT_SCRIPT_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace firecrest::test {

// A statement or a directive.
struct Step {
  int line = 0;
  std::string text;
  std::optional<std::vector<std::string>> output;
  std::optional<std::string> error;
  bool may_succeed = false;  // Instead of giving `error`.
  bool loose = false;        // The twin may give any equal value.
};

struct Script {
  std::string name;
  std::vector<Step> steps;
};

// The tests in a file. One with no `.test` is a single test named "all".
std::vector<Script> ParseScripts(absl::string_view text);

// Blanks all lines of a Markdown page but those of its SQL examples. Of these,
// the shell's dot commands are blanked too.
std::string SqlExamples(absl::string_view markdown);

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_SUPPORT_SCRIPT_H_
