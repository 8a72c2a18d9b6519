// What every recursive-descent parser here stands on.

#ifndef FIRECREST_SQL_TEXT_TOKEN_READER_H_
#define FIRECREST_SQL_TEXT_TOKEN_READER_H_

#include <cstddef>
#include <initializer_list>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"
#include "sql/text/token.h"

namespace firecrest::sql {

// A cursor over tokens that keeps the first error. After an error it stands at
// the end and accepts nothing, so a parser unwinds by itself and checks
// status() once. The source must outlive the reader.
class TokenReader {
 public:
  // Counts one level of recursion for as long as it lives.
  class Nesting {
   public:
    Nesting(TokenReader& reader, int limit);
    ~Nesting() { --reader_.depth_; }
    Nesting(const Nesting&) = delete;
    Nesting& operator=(const Nesting&) = delete;

   private:
    TokenReader& reader_;
  };

  // `subject` names the text in messages: "PLAN", "the statement".
  TokenReader(absl::string_view source, absl::string_view subject);

  const absl::Status& status() const { return status_; }
  bool ok() const { return status_.ok(); }
  absl::string_view source() const { return source_; }
  const std::vector<Token>& tokens() const { return tokens_; }
  // How many tokens have been consumed.
  size_t position() const { return position_; }

  const Token& Peek(size_t ahead = 0) const;
  bool At(absl::string_view spelling) const { return Peek().Is(spelling); }
  bool AtEnd() const { return Peek().kind == Token::Kind::kEnd; }
  const Token& Next();

  // Each consumes the keywords or symbols if they are all there.
  bool Accept(absl::string_view spelling);
  bool AcceptAny(std::initializer_list<absl::string_view> spellings);
  bool AcceptSequence(std::initializer_list<absl::string_view> spellings);

  void Expect(absl::string_view spelling);
  // Allows closing semicolons.
  void ExpectEnd();
  // Returns it unquoted. `what` is for the message: "an index name".
  std::string ExpectName(absl::string_view what);
  // Consumes "(", everything up to the matching ")", and that.
  void SkipParentheses();

  // The source from the token at position `first` to the last one consumed.
  absl::string_view TextFrom(size_t first) const;

  // Fails with a syntax error at the next token.
  void Expected(absl::string_view what);
  // Fails if `depth` is over `limit`.
  void LimitDepth(int depth, int limit);
  // Fails with `message` as it is.
  void Refuse(absl::string_view message);

 private:
  absl::string_view source_;
  absl::string_view subject_;
  std::vector<Token> tokens_;
  size_t position_ = 0;
  int depth_ = 0;
  absl::Status status_;
};

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_TEXT_TOKEN_READER_H_
