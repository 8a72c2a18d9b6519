#include "btree/table/text_traits.h"

#include "absl/strings/ascii.h"
#include "absl/strings/strip.h"

namespace firecrest::btree {
namespace {

size_t SkipDigits(absl::string_view& text) {
  size_t count = 0;
  while (count < text.size() && absl::ascii_isdigit(text[count])) ++count;
  text.remove_prefix(count);
  return count;
}

void SkipSign(absl::string_view& text) {
  if (!absl::ConsumePrefix(&text, "-")) absl::ConsumePrefix(&text, "+");
}

bool IsIntegerText(absl::string_view text) {
  // Longer numbers may be compared as reals, which rounds them.
  constexpr size_t kExactDigits = 15;
  if (text == "0") return true;
  absl::ConsumePrefix(&text, "-");
  if (text.empty() || text.front() == '0') return false;
  return SkipDigits(text) <= kExactDigits && text.empty();
}

}  // namespace

bool IsNumberText(absl::string_view text) {
  text = absl::StripAsciiWhitespace(text);
  SkipSign(text);
  size_t digits = SkipDigits(text);
  if (absl::ConsumePrefix(&text, ".")) digits += SkipDigits(text);
  if (digits == 0) return false;
  if (absl::ConsumePrefix(&text, "e") || absl::ConsumePrefix(&text, "E")) {
    SkipSign(text);
    if (SkipDigits(text) == 0) return false;
  }
  return text.empty();
}

TextTraits WithTraitsOf(absl::string_view text, TextTraits known) {
  if (text.empty()) return known;
  if (text.back() == ' ') known |= kTrailingSpace;
  if (static_cast<uint8_t>(text.front()) <= '9') {
    if (IsIntegerText(text)) {
      known |= kIntegerText;
    } else if (IsNumberText(text.substr(0, text.find('\0')))) {
      known |= kOtherNumberText;  // Some releases stop at a zero byte.
    }
  }
  if ((known & kUpperCase) != 0 && (known & kLowerCase) != 0) return known;
  for (const char c : text) {
    known |= (c >= 'A' && c <= 'Z' ? kUpperCase : 0) |
             (c >= 'a' && c <= 'z' ? kLowerCase : 0);
  }
  return known;
}

}  // namespace firecrest::btree
