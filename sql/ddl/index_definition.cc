#include "sql/ddl/index_definition.h"

#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "sql/ddl/keywords.h"
#include "sql/text/names.h"

namespace firecrest::sql {
namespace {

bool AtEndOfKey(const TokenReader& reader) {
  return reader.AtEnd() || reader.Peek().IsAny({",", ")", "COLLATE", "ASC",
                                                "DESC", "AUTOINCREMENT"});
}

IndexDefinition::Part ReadKeyPart(TokenReader& reader, bool descending) {
  IndexDefinition::Part part;
  const size_t first = reader.position();
  if (reader.AtEnd() || reader.Peek().IsAny({",", ")"})) {
    reader.Expected("a column name");
  }
  if (reader.Peek().is_name() &&
      !reader.Peek().IsAny({"CASE", "NOT", "NULL"})) {
    part.column = ExpectIdentifier(reader, "a column name");
  }
  while (true) {
    if (reader.Accept("COLLATE")) {
      part.collation = ExpectIdentifier(reader, "a collation");
    } else if (AtEndOfKey(reader)) {
      break;
    } else if (part.is_expression = true; reader.At("(")) {
      reader.SkipParentheses();
    } else {
      reader.Next();
    }
  }
  if (part.is_expression) part.column = std::string(reader.TextFrom(first));
  part.descending =
      !reader.Accept("ASC") && (reader.Accept("DESC") || descending);
  return part;
}

absl::StatusOr<btree::KeyPart> ResolvePart(const IndexDefinition::Part& part,
                                           const btree::Schema& schema) {
  if (part.is_expression) {
    return absl::InvalidArgumentError(absl::StrCat(
        "an index on the expression ", part.column,
        " is not supported, because SQLite shows a virtual table only "
        "comparisons of columns; store the value in a column and index that"));
  }
  const std::optional<int> position = schema.FindColumn(part.column);
  if (!position) {
    std::vector<std::string> names;
    names.reserve(schema.columns.size());
    for (const btree::Column& column : schema.columns) {
      names.push_back(column.name);
    }
    return absl::InvalidArgumentError(absl::StrCat(
        "no such column: ", part.column, SuggestVerbatim(part.column, names)));
  }
  const std::string& collation = part.collation.empty()
                                     ? schema.columns[*position].collation_name
                                     : part.collation;
  if (btree::CollationNamed(collation) == btree::Collation::kCustom) {
    return absl::InvalidArgumentError(absl::StrCat(
        "column ", part.column, " cannot be indexed with collation ", collation,
        ", because keys are stored in a form that compares byte by byte; use "
        "COLLATE BINARY, NOCASE or RTRIM in the index"));
  }
  return btree::KeyPart{*position, btree::CollationNamed(collation),
                        part.descending};
}

}  // namespace

std::vector<IndexDefinition::Part> ReadKeyParts(TokenReader& reader,
                                                bool descending) {
  std::vector<IndexDefinition::Part> parts;
  do {
    parts.push_back(ReadKeyPart(reader, descending));
  } while (reader.Accept(","));
  return parts;
}

absl::StatusOr<btree::Index> ResolveIndex(const IndexDefinition& definition,
                                          const btree::Schema& schema) {
  if (definition.partial) {
    return absl::InvalidArgumentError(absl::StrCat(
        "index ", definition.name,
        " has a WHERE clause, and partial indices are not supported; index "
        "the columns of the condition too, and Firecrest combines the two"));
  }
  btree::Index index;
  index.name = definition.name;
  index.unique = definition.unique;
  for (const IndexDefinition::Part& part : definition.parts) {
    FC_ASSIGN_OR_RETURN(index.parts.emplace_back(), ResolvePart(part, schema));
  }
  return index;
}

}  // namespace firecrest::sql
