#include "ext/state/query_history.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "absl/hash/hash.h"
#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"

namespace firecrest::ext {
namespace {

constexpr size_t kMostRemembered = 4096;

size_t HashOfQuery(absl::string_view text) {
  return absl::HashOf(absl::StripAsciiWhitespace(
      absl::StripSuffix(absl::StripAsciiWhitespace(text), ";")));
}

}  // namespace

bool TinyStreak::IsWorthALook() {
  if (to_skip_ == 0) return awaits_note_ = true;
  --to_skip_;
  return false;
}

// After the second in a row it skips 1 occasion, and then 3, 7 and 15.
void TinyStreak::Note(bool tiny) {
  constexpr int kLongest = 5;
  if (!tiny) length_ = to_skip_ = 0;
  if (!std::exchange(awaits_note_, false) || !tiny) return;
  length_ = std::min(length_ + 1, kLongest);
  to_skip_ = (1 << (length_ - 1)) - 1;
}

bool QueryHistory::IsWorthALook(absl::string_view text) {
  const auto found = streaks_.find(HashOfQuery(text));
  return found == streaks_.end() || found->second.IsWorthALook();
}

void QueryHistory::NoteLook(absl::string_view text, bool tiny) {
  if (streaks_.size() >= kMostRemembered) streaks_.clear();
  streaks_[HashOfQuery(text)].Note(tiny);
}

std::optional<double> QueryHistory::LongRunOf(absl::string_view text,
                                              absl::string_view parameters) {
  constexpr unsigned kFirstRetry = 32;
  if (long_runs_.empty()) return std::nullopt;
  const auto found = long_runs_.find(absl::HashOf(text, parameters));
  if (found == long_runs_.end()) return std::nullopt;
  const unsigned uses = ++found->second.uses;
  if (uses >= kFirstRetry && std::has_single_bit(uses)) return std::nullopt;
  return found->second.microseconds;
}

std::optional<double> QueryHistory::LastLongRun(
    absl::string_view text, absl::string_view parameters) const {
  const auto found = long_runs_.find(absl::HashOf(text, parameters));
  if (found == long_runs_.end()) return std::nullopt;
  return found->second.microseconds;
}

void QueryHistory::NoteRun(absl::string_view text, absl::string_view parameters,
                           double microseconds) {
  if (long_runs_.size() >= kMostRemembered) long_runs_.clear();
  const size_t key = absl::HashOf(text, parameters);
  if (microseconds < kLongRunMicroseconds) {
    long_runs_.erase(key);
  } else {
    long_runs_[key].microseconds = microseconds;
  }
}

}  // namespace firecrest::ext
