#include "sql/text/token.h"

#include <algorithm>
#include <array>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"

namespace firecrest::sql {
namespace {

using Kind = Token::Kind;
constexpr size_t kNone = absl::string_view::npos;
constexpr absl::string_view kByteOrderMark = "\uFEFF";

// The length of the Unicode space or byte-order mark that starts `text`, or 0.
size_t UnusualSpace(absl::string_view text) {
  static constexpr std::array<absl::string_view, 21> kSpaces = {
      "\u00A0", "\u0085", "\u2000",      "\u2001", "\u2002", "\u2003",
      "\u2004", "\u2005", "\u2006",      "\u2007", "\u2008", "\u2009",
      "\u200A", "\u200B", "\u2028",      "\u2029", "\u202F", "\u205F",
      "\u2060", "\u3000", kByteOrderMark};
  if (text.empty() || absl::ascii_isascii(text[0])) return 0;
  for (const absl::string_view space : kSpaces) {
    if (absl::StartsWith(text, space)) return space.size();
  }
  return 0;
}

size_t Past(absl::string_view text, absl::string_view closer, size_t from) {
  const size_t found = text.find(closer, from);
  return found == kNone ? text.size() : found + closer.size();
}

// The length of the space or comment that starts `text`, or 0.
size_t Blank(absl::string_view text) {
  if (text.empty()) return 0;
  if (absl::ascii_isalnum(text[0])) return 0;
  if (absl::ascii_isspace(text[0])) return 1;
  if (absl::StartsWith(text, "--")) return Past(text, "\n", 2);
  if (absl::StartsWith(text, "/*")) return Past(text, "*/", 2);
  return UnusualSpace(text);
}

size_t PastName(absl::string_view text, size_t at) {
  for (; at < text.size(); ++at) {
    const char c = text[at];
    const bool in_name = absl::ascii_isascii(c)
                             ? absl::ascii_isalnum(c) || c == '_' || c == '$'
                             : UnusualSpace(text.substr(at)) == 0;
    if (!in_name) break;
  }
  return at;
}

bool DigitAt(absl::string_view text, size_t at) {
  return at < text.size() && absl::ascii_isdigit(text[at]);
}

size_t PastDigits(absl::string_view text, size_t at) {
  while (DigitAt(text, at) || (at < text.size() && text[at] == '_')) ++at;
  return at;
}

size_t PastNumber(absl::string_view text) {
  if (text[0] == '0' && absl::StartsWithIgnoreCase(text, "0x"))
    return PastName(text, 0);
  size_t at = PastDigits(text, 0);
  if (text.substr(at, 1) == ".") at = PastDigits(text, at + 1);
  if (absl::StartsWithIgnoreCase(text.substr(at), "e+") ||
      absl::StartsWithIgnoreCase(text.substr(at), "e-")) {
    if (DigitAt(text, at + 2)) at += 2;
  }
  return PastName(text, at);  // The digits of an exponent.
}

struct Lexeme {
  Kind kind;
  size_t length;
};

Lexeme Quotation(absl::string_view text, size_t open, Kind kind) {
  const char closer = text[open] == '[' ? ']' : text[open];
  for (size_t at = open + 1; (at = text.find(closer, at)) != kNone; at += 2) {
    if (closer == ']' || at + 1 == text.size() || text[at + 1] != closer) {
      return {kind, at + 1};
    }
  }
  return {Kind::kIllegal, text.size()};
}

// A $name may go on as a Tcl variable does: $a::b(c).
Lexeme NamedParameter(absl::string_view text) {
  size_t at = PastName(text, 1);
  while (text.substr(at, 2) == "::") at = PastName(text, at + 2);
  if (at == 1) return {Kind::kIllegal, 1};
  if (text.substr(at, 1) == "(") at = Past(text, ")", at);
  return {Kind::kParameter, at};
}

Lexeme Symbol(absl::string_view text) {
  if (text[0] >= '(' && text[0] <= '/' && text[0] != '-')
    return {Kind::kSymbol, 1};
  for (const absl::string_view symbol :
       {"->>", "->", "||", "<=", ">=", "<>", "!=", "==", "<<", ">>"}) {
    if (absl::StartsWith(text, symbol)) return {Kind::kSymbol, symbol.size()};
  }
  const bool known = absl::StrContains("(),;.+-*/%=<>&|~", text[0]);
  return {known ? Kind::kSymbol : Kind::kIllegal, 1};
}

Lexeme Scan(absl::string_view text) {
  if (text.empty()) return {Kind::kEnd, 0};
  switch (text[0]) {
    case '\'':
      return Quotation(text, 0, Kind::kString);
    case '"':
    case '`':
    case '[':
      return Quotation(text, 0, Kind::kQuotedName);
    case '?':
      return {Kind::kParameter, PastDigits(text, 1)};
    case ':':
    case '@':
    case '$':
      return NamedParameter(text);
    default:
      break;
  }
  if ((text[0] == 'x' || text[0] == 'X') && text.substr(1, 1) == "'") {
    return Quotation(text, 1, Kind::kBlob);
  }
  if (DigitAt(text, text[0] == '.' ? 1 : 0)) {
    return {Kind::kNumber, PastNumber(text)};
  }
  const size_t length = PastName(text, 0);
  return length > 0 ? Lexeme{Kind::kWord, length} : Symbol(text);
}

bool StartsTrigger(absl::string_view script, Token token) {
  while (token.IsAny({"EXPLAIN", "QUERY", "PLAN"})) {
    token = TokenAt(script, token.end());
  }
  if (!token.Is("CREATE")) return false;
  token = TokenAt(script, token.end());
  if (token.IsAny({"TEMP", "TEMPORARY"})) token = TokenAt(script, token.end());
  return token.Is("TRIGGER");
}

struct StatementEnd {
  size_t last_token;  // Past the last token before the semicolon.
  size_t semicolon;   // Past the semicolon, or the end of the script.
};

// Inside a trigger, only the semicolon after "; END" ends the statement.
StatementEnd FindEnd(absl::string_view script, Token token) {
  bool in_trigger = StartsTrigger(script, token);
  Token previous = {.kind = Kind::kEnd, .text = {}, .offset = token.offset};
  while (token.kind != Kind::kEnd && (in_trigger || !token.Is(";"))) {
    if (token.Is("END") && previous.Is(";")) in_trigger = false;
    previous = token;
    token = TokenAt(script, token.end());
  }
  return {previous.end(), token.end()};
}

}  // namespace

std::string Token::Unquoted() const {
  if (kind != Kind::kQuotedName && kind != Kind::kString) {
    return std::string(text);
  }
  std::string content;
  for (size_t at = 1; at + 1 < text.size(); ++at) {
    content += text[at];
    if (text[at] == text.back()) ++at;
  }
  return content;
}

Token TokenAt(absl::string_view source, size_t offset) {
  while (const size_t blank = Blank(source.substr(offset))) offset += blank;
  const Lexeme lexeme = Scan(source.substr(offset));
  return {lexeme.kind, source.substr(offset, lexeme.length), offset};
}

std::vector<Token> Tokenize(absl::string_view source) {
  std::vector<Token> tokens = {TokenAt(source, 0)};
  while (tokens.back().kind != Kind::kEnd) {
    tokens.push_back(TokenAt(source, tokens.back().end()));
  }
  return tokens;
}

std::string WithPlainSpaces(absl::string_view source) {
  std::string plain;
  plain.reserve(source.size());
  while (!source.empty()) {
    size_t length = UnusualSpace(source);
    if (length > 0 || source[0] == '\v') {
      plain += ' ';
      length = std::max<size_t>(length, 1);
    } else {
      length = Blank(source);
      if (length == 0) length = Scan(source).length;
      plain.append(source.data(), length);
    }
    source.remove_prefix(length);
  }
  return plain;
}

std::string DescribePosition(absl::string_view source, size_t offset) {
  absl::string_view before = source.substr(0, offset);
  if (absl::StartsWith(before, kByteOrderMark)) {
    before.remove_prefix(kByteOrderMark.size());
  }
  const auto line = std::count(before.begin(), before.end(), '\n') + 1;
  before.remove_prefix(before.rfind('\n') + 1);
  const auto column = std::count_if(before.begin(), before.end(), [](char c) {
    return (c & 0xC0) != 0x80;  // Not a continuation byte.
  });
  return absl::StrCat("line ", line, ", column ", column + 1);
}

std::vector<absl::string_view> SplitScript(absl::string_view script) {
  std::vector<absl::string_view> statements;
  for (Token first = TokenAt(script, 0); first.kind != Kind::kEnd;) {
    const StatementEnd end = FindEnd(script, first);
    if (end.last_token > first.offset) {
      statements.push_back(
          script.substr(first.offset, end.last_token - first.offset));
    }
    first = TokenAt(script, end.semicolon);
  }
  return statements;
}

size_t FirstStatementLength(absl::string_view script) {
  Token first = TokenAt(script, 0);
  while (first.Is(";")) first = TokenAt(script, first.end());
  return FindEnd(script, first).semicolon;
}

}  // namespace firecrest::sql
