// Firebird's CHARACTER SET clause, which follows a type.

#ifndef FIRECREST_SQL_TEXT_CHARACTER_SET_H_
#define FIRECREST_SQL_TEXT_CHARACTER_SET_H_

#include "absl/strings/str_cat.h"
#include "sql/text/token_reader.h"

namespace firecrest::sql {

inline bool AtCharacterSet(const TokenReader& reader) {
  return reader.At("CHARACTER") && reader.Peek(1).Is("SET");
}

// All text is Unicode, so this refuses a set whose characters are in another
// order than their code points.
inline bool AcceptCharacterSet(TokenReader& reader) {
  if (!reader.AcceptSequence({"CHARACTER", "SET"})) return false;
  if (reader.AcceptAny({"UTF8", "UNICODE_FSS", "NONE", "ASCII", "ISO8859_1"}))
    return true;
  const bool binary = reader.At("OCTETS");
  reader.Refuse(absl::StrCat(
      "CHARACTER SET ", reader.ExpectName("a character set"),
      " is not supported, because SQLite's text is Unicode; ",
      binary ? "use the type BLOB" : "write UTF8 or leave it out"));
  return true;
}

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_TEXT_CHARACTER_SET_H_
