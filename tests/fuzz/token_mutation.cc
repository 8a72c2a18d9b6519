#include "tests/fuzz/token_mutation.h"

#include <algorithm>
#include <vector>

#include "absl/strings/str_cat.h"
#include "sql/text/token.h"

namespace firecrest::test {
namespace {

using Tokens = std::vector<sql::Token>;

// A place at or after `from` that holds the same token as `like`, where the
// grammar is probably in the same state. Any place if there is none.
size_t PlaceLike(Random& random, const Tokens& tokens, size_t from,
                 const sql::Token& like) {
  std::vector<size_t> places;
  for (size_t i = from; i < tokens.size(); ++i) {
    if (tokens[i].text == like.text) places.push_back(i);
  }
  return places.empty() ? from + random.Below(tokens.size() - from)
                        : random.Pick(places);
}

}  // namespace

std::string MutateTokens(Random& random, absl::string_view text,
                         absl::string_view donor) {
  if (random.Percent(30)) donor = text;
  const Tokens ours = sql::Tokenize(text);
  const Tokens theirs = sql::Tokenize(donor);
  const size_t cut = random.Below(ours.size());
  size_t resume = std::min(cut + 1, ours.size() - 1);
  size_t first = random.Below(theirs.size());
  size_t last = std::min(first + 1, theirs.size() - 1);
  if (random.Percent(70)) {
    resume = std::min<size_t>(cut + random.Below(10), ours.size() - 1);
    first = PlaceLike(random, theirs, 0, ours[cut]);
    last = PlaceLike(random, theirs, first, ours[resume]);
  }
  const size_t start = theirs[first].offset;
  return absl::StrCat(text.substr(0, ours[cut].offset),
                      donor.substr(start, theirs[last].offset - start),
                      text.substr(ours[resume].offset));
}

}  // namespace firecrest::test
