#include "sql/ddl/definition_text.h"

#include <algorithm>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "btree/status.h"
#include "sql/ddl/table_definition.h"
#include "sql/text/names.h"
#include "sql/text/token_reader.h"

namespace firecrest::sql {
namespace {

struct Items {
  std::vector<std::string> columns;
  std::vector<std::string> constraints;
};

// Reads up to the next comma, and returns what stands from `begin` to there,
// apart from INDEX clauses.
std::string ReadItem(TokenReader& reader, size_t begin) {
  std::string item;
  const auto copy = [&] {
    absl::StrAppend(
        &item, reader.source().substr(begin, reader.Peek().offset - begin));
  };
  while (!reader.AtEnd() && !reader.At(",")) {
    if (reader.At("INDEX") ||
        (reader.At("UNIQUE") && reader.Peek(1).Is("INDEX"))) {
      copy();
      while (!reader.AtEnd() && !reader.At("(")) reader.Next();
      reader.SkipParentheses();
      begin = reader.Peek().offset;
    } else if (reader.At("(")) {
      reader.SkipParentheses();
    } else {
      reader.Next();
    }
  }
  copy();
  return item;
}

// A virtual table may mix the two kinds, and may have empty arguments.
Items SplitItems(absl::string_view arguments) {
  TokenReader reader(arguments, "the table definition");
  Items items;
  for (size_t begin = 0; !reader.AtEnd(); begin = reader.Next().end()) {
    std::string item = ReadItem(reader, begin);
    const Token first = TokenAt(item, 0);
    if (first.IsAny({"CONSTRAINT", "PRIMARY", "UNIQUE", "CHECK"})) {
      items.constraints.push_back(std::move(item));
    } else if (first.kind != Token::Kind::kEnd) {
      items.columns.push_back(std::move(item));
    }
  }
  return items;
}

std::string ColumnText(const btree::Column& column) {
  std::string text = absl::StrCat(" ", QuoteName(column.name));
  if (!column.declared_type.empty()) {
    absl::StrAppend(&text, " ", column.declared_type);
  }
  if (column.not_null) text += " NOT NULL";
  if (!column.default_sql.empty()) {
    absl::StrAppend(&text, " DEFAULT ", column.default_sql);
  }
  if (!column.collation_name.empty()) {
    absl::StrAppend(&text, " COLLATE ", QuoteName(column.collation_name));
  }
  return text;
}

std::string CheckText(const btree::Check& check) {
  return absl::StrCat(check.name.empty() ? "" : " CONSTRAINT ",
                      check.name.empty() ? "" : QuoteName(check.name),
                      " CHECK (", check.expression, ")");
}

}  // namespace

absl::string_view DefinitionIn(absl::string_view create) {
  TokenReader reader(create, "the table definition");
  while (!reader.AtEnd() && !reader.At("(")) reader.Next();
  const size_t first = reader.position();
  reader.SkipParentheses();
  if (!reader.ok()) return {};
  const absl::string_view enclosed = reader.TextFrom(first);
  return enclosed.substr(1, enclosed.size() - 2);
}

std::string WithoutQualifiers(absl::string_view text) {
  const std::vector<Token> tokens = Tokenize(text);
  std::string bare;
  size_t copied = 0;
  for (size_t i = 0; i + 2 < tokens.size(); ++i) {
    if (!tokens[i].is_name() || !tokens[i + 1].Is(".")) continue;
    absl::StrAppend(&bare, text.substr(copied, tokens[i].offset - copied));
    copied = tokens[i + 2].offset;
  }
  return absl::StrCat(bare, text.substr(copied));
}

std::string KeyText(const btree::Index& index, const btree::Schema& schema) {
  return absl::StrJoin(
      index.parts, ", ", [&](std::string* out, const btree::KeyPart& part) {
        const btree::Column& column = schema.columns[part.column];
        const absl::string_view collation = btree::NameOf(part.collation);
        absl::StrAppend(out, QuoteName(column.name));
        if (btree::CollationNamed(collation) != column.collation) {
          absl::StrAppend(out, " COLLATE ", collation);
        }
        if (part.descending) absl::StrAppend(out, " DESC");
      });
}

absl::StatusOr<std::string> OrdinaryDefinition(absl::string_view arguments,
                                               const btree::Schema& schema) {
  const std::string text = WithoutQualifiers(WithPlainSpaces(arguments));
  Items items = SplitItems(text);
  const auto join = [&items] {
    return absl::StrCat(absl::StrJoin(items.columns, ","),
                        items.constraints.empty() ? "" : ",",
                        absl::StrJoin(items.constraints, ","));
  };
  FC_ASSIGN_OR_RETURN(const btree::Schema declared,
                      ParseTableDefinition("", join()));
  if (declared.columns.size() > schema.columns.size() ||
      !std::ranges::equal(
          declared.columns,
          absl::MakeSpan(schema.columns).first(declared.columns.size()), {},
          &btree::Column::name, &btree::Column::name)) {
    return absl::DataLossError(
        "its columns are not those it was declared with");
  }
  for (size_t i = declared.columns.size(); i < schema.columns.size(); ++i) {
    items.columns.push_back(ColumnText(schema.columns[i]));
  }
  for (size_t i = declared.checks.size(); i < schema.checks.size(); ++i) {
    items.constraints.push_back(CheckText(schema.checks[i]));
  }
  return join();
}

}  // namespace firecrest::sql
