#include "tests/support/script.h"

#include <sqlite3.h>

#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "tests/support/ordinary_sql.h"

namespace firecrest::test {
namespace {

// Returns false if `comment` is no expectation.
bool ReadExpectation(absl::string_view comment, Step& step) {
  comment = absl::StripAsciiWhitespace(comment);
  if (absl::StartsWith(comment, "--!") || absl::StartsWith(comment, "--?")) {
    step.may_succeed = comment[2] == '?';
    step.error = std::string(absl::StripAsciiWhitespace(comment.substr(3)));
    return true;
  }
  if (comment == "--~") return step.loose = true;
  if (!absl::ConsumePrefix(&comment, "-->")) return false;
  absl::ConsumePrefix(&comment, " ");
  if (!step.output) step.output.emplace();
  if (comment != "(no rows)") step.output->emplace_back(comment);
  return true;
}

std::vector<Step> ParseSteps(absl::string_view text) {
  std::vector<Step> steps;
  bool complete = true;
  int number = 0;
  for (absl::string_view line : absl::StrSplit(text, '\n')) {
    ++number;
    if (complete) {
      if (!steps.empty() && ReadExpectation(line, steps.back())) continue;
      line = absl::StripAsciiWhitespace(line);
      if (line.empty() || absl::StartsWith(line, "--")) continue;
      steps.push_back({.line = number, .text = std::string(line)});
      if (line.front() == '.') continue;
    } else {
      absl::StrAppend(&steps.back().text, "\n", line);
    }
    Step& step = steps.back();
    complete = sqlite3_complete(step.text.c_str()) != 0;
    if (complete) {
      const size_t end = MaskQuotes(step.text).rfind(';') + 1;
      ReadExpectation(step.text.substr(end), step);
      step.text.resize(end);
    }
  }
  return steps;
}

}  // namespace

std::vector<Script> ParseScripts(absl::string_view text) {
  std::vector<Step> preamble;
  std::vector<Script> scripts;
  for (Step& step : ParseSteps(text)) {
    absl::string_view name = step.text;
    if (absl::ConsumePrefix(&name, ".test ")) {
      scripts.push_back({std::string(name), preamble});
    } else {
      (scripts.empty() ? preamble : scripts.back().steps)
          .push_back(std::move(step));
    }
  }
  if (scripts.empty() && !preamble.empty()) return {{"all", preamble}};
  return scripts;
}

std::string SqlExamples(absl::string_view markdown) {
  std::string examples;
  bool inside = false;
  for (absl::string_view line : absl::StrSplit(markdown, '\n')) {
    if (absl::StartsWith(line, "```")) {
      inside = line == "```sql";
    } else if (inside && !absl::StartsWith(line, ".")) {
      absl::StrAppend(&examples, line);
    }
    examples += '\n';
  }
  return examples;
}

}  // namespace firecrest::test
