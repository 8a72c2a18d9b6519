#include "sql/ddl/index_definition.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "btree/status.h"
#include "sql/ddl/expressions.h"
#include "sql/ddl/keywords.h"
#include "sql/statement/parser.h"
#include "sql/text/names.h"

namespace firecrest::sql {
namespace {

bool EndsKeyPart(const Token& token) {
  return token.kind == Token::Kind::kEnd ||
         token.IsAny({",", ")", ";", "AUTOINCREMENT"});
}

// Up to the end of a key part or a condition.
absl::string_view ReadKeyText(TokenReader& reader, absl::string_view what) {
  const size_t first = reader.position();
  if (EndsKeyPart(reader.Peek())) reader.Expected(what);
  do {
    reader.At("(") ? reader.SkipParentheses() : void(reader.Next());
  } while (
      !EndsKeyPart(reader.Peek()) &&
      !(reader.Peek().IsAny({"ASC", "DESC"}) && EndsKeyPart(reader.Peek(1))));
  return reader.TextFrom(first);
}

// As in SQLite, parentheses do not count, and a string names a column.
IndexDefinition::Part PartFor(absl::string_view text, TokenReader& reader) {
  IndexDefinition::Part part;
  Statement scratch;
  const absl::StatusOr<Expr*> parsed = ParseExpression(text, scratch);
  if (!parsed.ok()) {
    reader.Refuse(absl::StrCat("the key ", text,
                               " is neither a column nor an expression; quote "
                               "a name that is a keyword"));
    return part;
  }
  const Expr* expr = *parsed;
  for (; expr->kind == Expr::Kind::kParentheses ||
         expr->kind == Expr::Kind::kCollate;
       expr = expr->operands[0]) {
    if (part.collation.empty()) part.collation = expr->op;
  }
  const Token first = TokenAt(expr->text, 0);
  part.is_expression =
      !first.is_name() || first.Is("NULL") || first.text != expr->text;
  part.column = part.is_expression ? std::string(expr->text) : first.Unquoted();
  return part;
}

IndexDefinition::Part ReadKeyPart(TokenReader& reader, bool descending) {
  IndexDefinition::Part part;
  if (reader.Peek().is_name() && !reader.At("NULL") &&
      EndsKeyPart(reader.Peek(1))) {
    part.column = ExpectIdentifier(reader, "a column name");
  } else {
    part = PartFor(ReadKeyText(reader, "a column name"), reader);
  }
  part.descending =
      !reader.Accept("ASC") && (reader.Accept("DESC") || descending);
  return part;
}

absl::StatusOr<btree::KeyPart> ResolvePart(const IndexDefinition::Part& part,
                                           absl::string_view condition,
                                           btree::Schema& schema) {
  FC_ASSIGN_OR_RETURN(const int position,
                      part.is_expression
                          ? HiddenColumnFor(part.column, condition, schema)
                          : VisibleColumn(schema, part.column));
  const std::string& collation = part.collation.empty()
                                     ? schema.columns[position].collation_name
                                     : part.collation;
  if (btree::CollationNamed(collation) == btree::Collation::kCustom) {
    return absl::InvalidArgumentError(absl::StrCat(
        part.is_expression ? "" : "column ", part.column,
        " cannot be indexed with collation ", collation,
        ", because keys are stored in a form that compares byte by byte; use "
        "COLLATE BINARY, NOCASE or RTRIM in the index"));
  }
  return btree::KeyPart{position, btree::CollationNamed(collation),
                        part.descending};
}

}  // namespace

std::string ToString(const IndexDefinition& definition) {
  const auto append = [](std::string* out, const IndexDefinition::Part& part) {
    absl::StrAppend(
        out,
        part.is_expression ? "(" + part.column + ")" : QuoteName(part.column),
        part.collation.empty() ? "" : " COLLATE " + QuoteName(part.collation),
        part.descending ? " DESC" : "");
  };
  return absl::StrCat("(", absl::StrJoin(definition.parts, ", ", append), ")",
                      definition.condition.empty() ? "" : " WHERE ",
                      definition.condition);
}

std::vector<IndexDefinition::Part> ReadKeyParts(TokenReader& reader,
                                                bool descending) {
  std::vector<IndexDefinition::Part> parts;
  do {
    parts.push_back(ReadKeyPart(reader, descending));
  } while (reader.Accept(","));
  return parts;
}

std::string ReadIndexCondition(TokenReader& reader) {
  return reader.Accept("WHERE")
             ? std::string(ReadKeyText(reader, "a condition"))
             : "";
}

absl::StatusOr<btree::Index> ResolveIndex(const IndexDefinition& definition,
                                          btree::Schema& schema) {
  btree::Index index = {.name = definition.name, .unique = definition.unique};
  if (!definition.condition.empty()) {
    FC_ASSIGN_OR_RETURN(index.parts.emplace_back().column,
                        HiddenColumnFor("", definition.condition, schema));
  }
  for (const IndexDefinition::Part& part : definition.parts) {
    FC_ASSIGN_OR_RETURN(index.parts.emplace_back(),
                        ResolvePart(part, definition.condition, schema));
  }
  return index;
}

}  // namespace firecrest::sql
