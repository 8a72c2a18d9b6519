#include "sql/ddl/keywords.h"

#include "absl/strings/str_cat.h"

namespace firecrest::sql {

bool IsReservedWord(const Token& token) {
  return token.IsAny({"ADD",     "ALL",        "ALTER",
                      "AND",     "AS",         "AUTOINCREMENT",
                      "BETWEEN", "CASE",       "CHECK",
                      "COLLATE", "COMMIT",     "CONSTRAINT",
                      "CREATE",  "DEFAULT",    "DEFERRABLE",
                      "DELETE",  "DISTINCT",   "DROP",
                      "ELSE",    "ESCAPE",     "EXCEPT",
                      "EXISTS",  "FOREIGN",    "FROM",
                      "GROUP",   "HAVING",     "IN",
                      "INDEX",   "INSERT",     "INTERSECT",
                      "INTO",    "IS",         "ISNULL",
                      "JOIN",    "LIMIT",      "NOT",
                      "NOTHING", "NOTNULL",    "NULL",
                      "ON",      "OR",         "ORDER",
                      "PRIMARY", "REFERENCES", "RETURNING",
                      "SELECT",  "SET",        "TABLE",
                      "THEN",    "TO",         "TRANSACTION",
                      "UNION",   "UNIQUE",     "UPDATE",
                      "USING",   "VALUES",     "WHEN",
                      "WHERE"});
}

bool IsReservedInType(const Token& token) {
  return IsReservedWord(token) ||
         token.IsAny({"CROSS", "FULL", "INDEXED", "INNER", "LEFT", "NATURAL",
                      "OUTER", "RIGHT"});
}

void RefuseKeyword(TokenReader& reader, absl::string_view what) {
  reader.Expected(absl::StrCat(what, " (a keyword must be quoted to be one)"));
}

std::string ExpectIdentifier(TokenReader& reader, absl::string_view what) {
  if (IsReservedWord(reader.Peek())) RefuseKeyword(reader, what);
  return reader.ExpectName(what);
}

}  // namespace firecrest::sql
