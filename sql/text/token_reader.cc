#include "sql/text/token_reader.h"

#include <algorithm>

#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"

namespace firecrest::sql {
namespace {

std::string Describe(const Token& token) {
  constexpr size_t kShownBytes = 40;
  if (token.kind == Token::Kind::kEnd) return "the end of the text";
  if (token.kind == Token::Kind::kIllegal) {
    if (token.text.size() > 1 || absl::StrContains("'\"`[", token.text[0])) {
      return "a quotation that is never closed";
    }
    return absl::StrCat("\"", absl::CHexEscape(token.text), "\"");
  }
  size_t shown = std::min(token.text.size(), kShownBytes);
  while (shown < token.text.size() && shown > 0 &&
         (token.text[shown] & 0xC0) == 0x80) {
    --shown;
  }
  return absl::StrCat("\"", token.text.substr(0, shown),
                      shown < token.text.size() ? "...\"" : "\"");
}

}  // namespace

TokenReader::Nesting::Nesting(TokenReader& reader, int limit)
    : reader_(reader) {
  reader.LimitDepth(++reader.depth_, limit);
}

TokenReader::TokenReader(absl::string_view source, absl::string_view subject)
    : source_(source), subject_(subject), tokens_(Tokenize(source)) {}

const Token& TokenReader::Peek(size_t ahead) const {
  return tokens_[std::min(position_ + ahead, tokens_.size() - 1)];
}

const Token& TokenReader::Next() {
  const Token& token = Peek();
  if (!AtEnd()) ++position_;
  return token;
}

bool TokenReader::Accept(absl::string_view spelling) {
  return AcceptSequence({spelling});
}

bool TokenReader::AcceptAny(
    std::initializer_list<absl::string_view> spellings) {
  if (!Peek().IsAny(spellings)) return false;
  ++position_;
  return true;
}

bool TokenReader::AcceptSequence(
    std::initializer_list<absl::string_view> spellings) {
  size_t ahead = 0;
  for (const absl::string_view spelling : spellings) {
    if (!Peek(ahead++).Is(spelling)) return false;
  }
  position_ += ahead;
  return true;
}

void TokenReader::Expect(absl::string_view spelling) {
  if (!Accept(spelling)) Expected(absl::StrCat("\"", spelling, "\""));
}

void TokenReader::ExpectEnd() {
  while (Accept(";")) {
  }
  if (!AtEnd()) Expected("the end of the text");
}

std::string TokenReader::ExpectName(absl::string_view what) {
  if (!Peek().is_name()) Expected(what);
  return Next().Unquoted();
}

void TokenReader::SkipParentheses() {
  Expect("(");
  for (int open = 1; open > 0 && ok(); Next()) {
    if (AtEnd() || Peek().kind == Token::Kind::kIllegal) Expected("\")\"");
    if (At("(")) ++open;
    if (At(")")) --open;
  }
}

absl::string_view TokenReader::TextFrom(size_t first) const {
  if (first >= position_) return {};
  const size_t begin = tokens_[first].offset;
  return source_.substr(begin, tokens_[position_ - 1].end() - begin);
}

void TokenReader::Expected(absl::string_view what) {
  if (!ok()) return;
  Refuse(absl::StrCat("syntax error in ", subject_, " at ",
                      DescribePosition(source_, Peek().offset), ": expected ",
                      what, ", found ", Describe(Peek())));
}

void TokenReader::LimitDepth(int depth, int limit) {
  if (depth <= limit) return;
  Refuse(
      absl::StrCat(subject_, " is nested more than ", limit, " levels deep at ",
                   DescribePosition(source_, Peek().offset), "; flatten it"));
}

void TokenReader::Refuse(absl::string_view message) {
  if (ok()) status_ = absl::InvalidArgumentError(message);
  position_ = tokens_.size() - 1;
}

}  // namespace firecrest::sql
