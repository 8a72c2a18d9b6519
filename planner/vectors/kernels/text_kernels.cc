// The functions that measure, cut and join texts.

#include <algorithm>
#include <cstdlib>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "planner/vectors/kernels/kernel.h"

namespace firecrest::planner {
namespace {

bool IsShortText(btree::Value value) {
  return value.type() == btree::Type::kText &&
         value.bytes().size() <= kLongestKernelText;
}

// Some functions stop at a NUL.
bool IsPlainText(btree::Value value) {
  return IsShortText(value) && !absl::StrContains(value.bytes(), '\0');
}

// The result for a first argument that a kernel does not take.
KernelResult NullIfOfNull(Arguments arguments) {
  return arguments[0].is_null() ? KernelResult(btree::Value()) : std::nullopt;
}

KernelResult TextIfShort(absl::string_view text) {
  return text.size() <= kLongestKernelText
             ? KernelResult(btree::Value::Text(text))
             : std::nullopt;
}

bool IsContinuation(char byte) { return (byte & 0xC0) == 0x80; }

// As in SQLite, a stray continuation byte is a character of its own.
size_t NextCharacter(absl::string_view text, size_t at) {
  const bool leads = static_cast<uint8_t>(text[at++]) >= 0xC0;
  while (leads && at < text.size() && IsContinuation(text[at])) ++at;
  return at;
}

size_t BytesOfCharacters(absl::string_view text, int64_t count) {
  size_t at = 0;
  for (; count > 0 && at < text.size(); --count) at = NextCharacter(text, at);
  return at;
}

int64_t CountCharacters(absl::string_view text) {
  uint8_t all = 0;
  for (const char byte : text) all |= static_cast<uint8_t>(byte);
  if (all < 0x80) return std::ssize(text);
  int64_t count = 0;
  for (size_t at = 0; at < text.size(); ++count) at = NextCharacter(text, at);
  return count;
}

KernelResult Length(Arguments arguments, std::string& /*buffer*/) {
  const btree::Value value = arguments[0];
  if (value.type() == btree::Type::kBlob)
    return btree::Value::Integer(std::ssize(value.bytes()));
  if (value.type() == btree::Type::kInteger)
    return btree::Value::Integer(
        static_cast<int64_t>(absl::AlphaNum(value.integer()).size()));
  if (!IsPlainText(value)) return NullIfOfNull(arguments);
  return btree::Value::Integer(CountCharacters(value.bytes()));
}

KernelResult Substring(Arguments arguments, std::string& /*buffer*/) {
  constexpr int64_t kFar = 2 * kLongestKernelText;
  const auto is_position = [](btree::Value value) {
    return value.type() == btree::Type::kInteger && value.integer() > -kFar &&
           value.integer() < kFar;
  };
  if (!IsPlainText(arguments[0]) ||
      !absl::c_all_of(arguments.subspan(1), is_position))
    return NullIfOfNull(arguments);
  absl::string_view text = arguments[0].bytes();
  const int64_t first = arguments[1].integer();
  const int64_t count =
      arguments.size() > 2 ? arguments[2].integer() : 2 * kFar;
  if (first == 0 || count < 0) return std::nullopt;
  const int64_t start = first > 0 ? first - 1 : CountCharacters(text) + first;
  text.remove_prefix(BytesOfCharacters(text, start));
  return btree::Value::Text(text.substr(
      0, BytesOfCharacters(text, count + std::min<int64_t>(start, 0))));
}

KernelResult Position(Arguments arguments, std::string& /*buffer*/) {
  if (!absl::c_all_of(arguments, IsShortText)) return NullIfOfNull(arguments);
  const absl::string_view text = arguments[0].bytes();
  const absl::string_view wanted = arguments[1].bytes();
  if (wanted.empty() || IsContinuation(wanted[0])) return std::nullopt;
  const size_t found = text.find(wanted);
  if (found == absl::string_view::npos) return btree::Value::Integer(0);
  const absl::string_view passed = text.substr(1, found);
  return btree::Value::Integer(1 + std::ssize(passed) -
                               absl::c_count_if(passed, IsContinuation));
}

template <void (*kConvert)(std::string*)>
KernelResult InCase(Arguments arguments, std::string& buffer) {
  if (!IsShortText(arguments[0])) return NullIfOfNull(arguments);
  buffer.assign(arguments[0].bytes().data(), arguments[0].bytes().size());
  kConvert(&buffer);
  return btree::Value::Text(buffer);
}

template <bool kLeft, bool kRight>
KernelResult Trimmed(Arguments arguments, std::string& /*buffer*/) {
  if (arguments.size() != 1 || !IsShortText(arguments[0]))
    return NullIfOfNull(arguments);
  absl::string_view text = arguments[0].bytes();
  while (kLeft && absl::StartsWith(text, " ")) text.remove_prefix(1);
  return btree::Value::Text(kRight ? btree::TrimTrailingSpaces(text) : text);
}

KernelResult Replaced(Arguments arguments, std::string& buffer) {
  constexpr size_t kLongestReplacement = 100;
  if (!absl::c_all_of(arguments, IsPlainText) || arguments[1].bytes().empty() ||
      arguments[2].bytes().size() > kLongestReplacement)
    return NullIfOfNull(arguments);
  buffer = absl::StrReplaceAll(arguments[0].bytes(),
                               {{arguments[1].bytes(), arguments[2].bytes()}});
  return TextIfShort(buffer);
}

// With one argument this is a CAST. Only the host knows how it prints a real.
KernelResult Concatenated(Arguments arguments, std::string& buffer) {
  buffer.clear();
  for (const btree::Value value : arguments) {
    if (value.is_null()) return value;
    if (value.type() == btree::Type::kInteger) {
      absl::StrAppend(&buffer, value.integer());
    } else if (IsShortText(value)) {
      buffer.append(value.bytes().data(), value.bytes().size());
    } else {
      return std::nullopt;
    }
  }
  return TextIfShort(buffer);
}

// For a pattern whose only wildcard is %. Its other bytes are ASCII, which no
// character beyond that has among its own.
bool HasPieces(absl::string_view text, absl::string_view pattern) {
  const size_t first = pattern.find('%');
  if (first == absl::string_view::npos) return text == pattern;
  const size_t last = pattern.rfind('%');
  if (!absl::ConsumePrefix(&text, pattern.substr(0, first)) ||
      !absl::ConsumeSuffix(&text, pattern.substr(last + 1)))
    return false;
  for (size_t start = first + 1; start < last;) {
    const absl::string_view piece =
        pattern.substr(start, pattern.find('%', start) - start);
    const size_t found = text.find(piece);
    if (found == absl::string_view::npos) return false;
    text.remove_prefix(found + piece.size());
    start += piece.size() + 1;
  }
  return true;
}

bool IsSimplePattern(Arguments arguments) {
  const auto is_literal = [](char c) {
    return c != '\0' && c != '_' && absl::ascii_isascii(c);
  };
  const btree::Value pattern = arguments[0];
  if (!IsShortText(pattern) || pattern.bytes().size() > kLongestKernelPattern ||
      !absl::c_all_of(pattern.bytes(), is_literal))
    return false;
  if (arguments.size() < 3) return true;
  const btree::Value escape = arguments[2];
  return IsShortText(escape) && escape.bytes().size() == 1 &&
         is_literal(escape.bytes()[0]) &&
         !absl::StrContains(pattern.bytes(), escape.bytes());
}

// It leaves to the host the texts for which PRAGMA case_sensitive_like matters.
KernelResult Like(Arguments arguments, std::string& buffer) {
  if (!IsSimplePattern(arguments)) return std::nullopt;
  if (!IsPlainText(arguments[1])) return NullIfOfNull(arguments.subspan(1));
  const absl::string_view pattern = arguments[0].bytes();
  const absl::string_view text = arguments[1].bytes();
  buffer.assign(text.data(), text.size())
      .append(pattern.data(), pattern.size());
  for (char& c : buffer)
    c = static_cast<char>(c + (c >= 'A' && c <= 'Z' ? 32 : 0));
  const absl::string_view folded = buffer;
  if (!HasPieces(folded.substr(0, text.size()), folded.substr(text.size())))
    return btree::Value::Integer(0);
  return HasPieces(text, pattern) ? KernelResult(btree::Value::Integer(1))
                                  : std::nullopt;
}

KernelResult NameOfType(Arguments arguments, std::string& /*buffer*/) {
  static constexpr absl::string_view kNames[] = {"null", "integer", "real",
                                                 "text", "blob"};
  return btree::Value::Text(kNames[static_cast<size_t>(arguments[0].type())]);
}

}  // namespace

absl::Span<const NamedKernel> TextKernels() {
  static constexpr NamedKernel kKernels[] = {
      {"LENGTH", Length},
      {"SUBSTR", Substring},
      {"SUBSTRING", Substring},
      {"INSTR", Position},
      {"LOWER", InCase<absl::AsciiStrToLower>},
      {"UPPER", InCase<absl::AsciiStrToUpper>},
      {"TRIM", Trimmed<true, true>},
      {"LTRIM", Trimmed<true, false>},
      {"RTRIM", Trimmed<false, true>},
      {"REPLACE", Replaced},
      {"LIKE", Like},
      {"||", Concatenated},
      {"CAST TEXT", Concatenated},
      {"TYPEOF", NameOfType}};
  return kKernels;
}

}  // namespace firecrest::planner
