// SQLite's tokens. Text is often pasted from a web page or a word processor,
// so a byte-order mark and Unicode's spaces count as white space too.

#ifndef FIRECREST_SQL_TEXT_TOKEN_H_
#define FIRECREST_SQL_TEXT_TOKEN_H_

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <string>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/string_view.h"

namespace firecrest::sql {

struct Token {
  enum class Kind : uint8_t {
    kEnd,
    kWord,        // A keyword or a bare name.
    kQuotedName,  // "a", `a` or [a].
    kString,
    kBlob,
    kNumber,
    kParameter,
    kSymbol,
    kIllegal,  // A stray character, or a quotation that never ends.
  };

  Kind kind = Kind::kEnd;
  absl::string_view text;  // As written; points into the source.
  size_t offset = 0;       // In bytes from the start of the source.

  size_t end() const { return offset + text.size(); }

  // Whether this is the given keyword, in any case, or the given symbol.
  bool Is(absl::string_view spelling) const {
    return text.size() == spelling.size() &&
           (kind == Kind::kWord || kind == Kind::kSymbol) &&
           ((text[0] ^ spelling[0]) & ~' ') == 0 &&
           absl::EqualsIgnoreCase(text, spelling);
  }
  bool IsAny(std::initializer_list<absl::string_view> spellings) const {
    return std::ranges::any_of(
        spellings, [this](absl::string_view one) { return Is(one); });
  }

  // SQLite also takes a string where it needs a name.
  bool is_name() const {
    return kind == Kind::kWord || kind == Kind::kQuotedName ||
           kind == Kind::kString;
  }

  // The name or string without its quotes.
  std::string Unquoted() const;
};

// The first token at or after `offset`, past white space and comments.
Token TokenAt(absl::string_view source, size_t offset);

// All tokens of `source`. The last one, and no other, is kEnd.
std::vector<Token> Tokenize(absl::string_view source);

// `source` with a plain space for each unusual one between its tokens, which
// SQLite would take for part of a name.
std::string WithPlainSpaces(absl::string_view source);

// "line 2, column 7", counting characters from 1.
std::string DescribePosition(absl::string_view source, size_t offset);

// The statements of `script`, without their semicolons and surrounding
// comments. A trigger is one statement. Empty statements are left out.
std::vector<absl::string_view> SplitScript(absl::string_view script);

// The length of the first statement of `script`, with its semicolon.
size_t FirstStatementLength(absl::string_view script);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_TEXT_TOKEN_H_
