// The words that SQLite does not take for a name unless they are quoted.

#ifndef FIRECREST_SQL_DDL_KEYWORDS_H_
#define FIRECREST_SQL_DDL_KEYWORDS_H_

#include <string>

#include "absl/strings/string_view.h"
#include "sql/text/token_reader.h"

namespace firecrest::sql {

// It names nothing.
bool IsReservedWord(const Token& token);

// It is no type or collation, though some of these may name a column.
bool IsReservedInType(const Token& token);

// Fails at the next token, a keyword, in the place of `what`.
void RefuseKeyword(TokenReader& reader, absl::string_view what);

// As TokenReader::ExpectName, but a reserved word is an error.
std::string ExpectIdentifier(TokenReader& reader, absl::string_view what);

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_DDL_KEYWORDS_H_
