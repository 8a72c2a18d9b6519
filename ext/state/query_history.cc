#include "ext/state/tiny_queries.h"

#include "absl/hash/hash.h"
#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"

namespace firecrest::ext {
namespace {

size_t HashOfQuery(absl::string_view text) {
  return absl::HashOf(absl::StripAsciiWhitespace(
      absl::StripSuffix(absl::StripAsciiWhitespace(text), ";")));
}

}  // namespace

bool TinyStreak::IsWorthALook() {
  constexpr int kBeforeSkipping = 8;
  constexpr int kForEachLook = 16;
  if (length_ < kBeforeSkipping) return true;
  if (++length_ < kBeforeSkipping + kForEachLook) return false;
  length_ = kBeforeSkipping - 1;
  return true;
}

bool TinyQueries::IsWorthALook(absl::string_view text) {
  const auto found = streaks_.find(HashOfQuery(text));
  return found == streaks_.end() || found->second.IsWorthALook();
}

void TinyQueries::Note(absl::string_view text, bool tiny) {
  constexpr size_t kMostTexts = 4096;
  if (streaks_.size() >= kMostTexts) streaks_.clear();
  streaks_[HashOfQuery(text)].Note(tiny);
}

}  // namespace firecrest::ext
