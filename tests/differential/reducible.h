// SQL text that carries, in control characters, the ways to make it simpler.
// It is joined and substituted like any other string. Whoever marks a piece
// vouches that the simpler statement still has only one right answer.

#ifndef FIRECREST_TESTS_DIFFERENTIAL_REDUCIBLE_H_
#define FIRECREST_TESTS_DIFFERENTIAL_REDUCIBLE_H_

#include <initializer_list>
#include <string>
#include <vector>

#include "absl/strings/string_view.h"

namespace firecrest::test {

// All `pieces` in a row, which may be reduced to the second, or the fourth...
std::string OrPart(std::initializer_list<absl::string_view> pieces);

// `text`, which may be left out.
std::string Optional(absl::string_view text);

// `text`, which may give way to `simpler`.
std::string OrElse(absl::string_view text, absl::string_view simpler);

// `text` as SQLite is to see it.
std::string Unmarked(absl::string_view text);

// To be made wherever `from` occurs, as a query may repeat an expression.
struct Reduction {
  std::string from;
  std::string to;
};

// All that `text` allows, outer ones first.
std::vector<Reduction> Reductions(absl::string_view text);

}  // namespace firecrest::test

#endif  // FIRECREST_TESTS_DIFFERENTIAL_REDUCIBLE_H_
