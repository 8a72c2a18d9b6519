#include "ext/explain/escaping.h"

#include <bit>
#include <cstdint>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace firecrest::ext {
namespace {

constexpr absl::string_view kReplacement = "\uFFFD";

// Graphviz reads at most 16,384 bytes between two backslashes.
constexpr size_t kDotRunCharacters = 2048;

// Neither cut short, overlong, a surrogate nor past U+10FFFF.
bool IsWellFormed(absl::string_view bytes, size_t length) {
  if (length < 2 || length > 4 || bytes.size() < length) return false;
  uint32_t point = bytes[0] & (0x7F >> length);
  for (const char byte : bytes.substr(1, length - 1)) {
    if ((byte & 0xC0) != 0x80) return false;
    point = point << 6 | (byte & 0x3F);
  }
  const uint32_t least = length == 2 ? 0x80 : length == 3 ? 0x800 : 0x10000;
  return point >= least && point <= 0x10FFFF &&
         (point < 0xD800 || point > 0xDFFF);
}

absl::string_view TakeCharacter(absl::string_view& text) {
  const size_t length = std::countl_one(static_cast<uint8_t>(text[0]));
  const bool multibyte = IsWellFormed(text, length);
  const absl::string_view taken = text.substr(0, multibyte ? length : 1);
  text.remove_prefix(taken.size());
  return length == 0 || multibyte ? taken : kReplacement;
}

bool IsControl(absl::string_view character) {
  return static_cast<uint8_t>(character[0]) < ' ';
}

// They lie from U+2400 on.
std::string PictureOf(absl::string_view control) {
  return {'\xE2', '\x90', static_cast<char>(0x80 + control[0])};
}

std::string DotCharacter(absl::string_view character) {
  if (IsControl(character)) return PictureOf(character);
  if (character == "\"" || character == "\\")
    return absl::StrCat("\\", character);
  if (character == "&") return "&amp;";  // Graphviz reads HTML entities.
  const bool barred_from_svg = character == "\uFFFE" || character == "\uFFFF";
  return std::string(barred_from_svg ? kReplacement : character);
}

}  // namespace

std::string JsonString(absl::string_view text) {
  std::string json = "\"";
  while (!text.empty()) {
    const absl::string_view character = TakeCharacter(text);
    if (IsControl(character)) {
      absl::StrAppendFormat(&json, "\\u%04x", character[0]);
    } else {
      const bool special = character == "\"" || character == "\\";
      absl::StrAppend(&json, special ? "\\" : "", character);
    }
  }
  return json + '"';
}

std::string HtmlText(absl::string_view text) {
  std::string html;
  while (!text.empty()) {
    const absl::string_view character = TakeCharacter(text);
    if (absl::StrContains("&<>\"'\t\n\r", character)) {
      absl::StrAppendFormat(&html, "&#%d;", character[0]);
    } else {
      html +=
          IsControl(character) ? PictureOf(character) : std::string(character);
    }
  }
  return html;
}

std::string PlainLine(absl::string_view text) {
  std::string line;
  while (!text.empty()) {
    const absl::string_view character = TakeCharacter(text);
    const bool is_high_control = character >= "\x7F" && character < "\u00A0";
    line += IsControl(character)
                ? PictureOf(character)
                : std::string(is_high_control ? kReplacement : character);
  }
  return line;
}

std::string DotLine(absl::string_view text) {
  std::string line;
  for (size_t count = 1; !text.empty(); ++count) {
    line += DotCharacter(TakeCharacter(text));
    if (count % kDotRunCharacters == 0) line += "\\\n";
  }
  return line;
}

}  // namespace firecrest::ext
