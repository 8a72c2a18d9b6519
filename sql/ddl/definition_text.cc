#include "sql/ddl/definition_text.h"

#include <algorithm>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "btree/status.h"
#include "sql/ddl/index_definition.h"
#include "sql/ddl/table_definition.h"
#include "sql/text/names.h"
#include "sql/text/token_reader.h"

namespace firecrest::sql {
namespace {

struct Items {
  std::vector<std::string> columns;
  std::vector<std::string> constraints;

  std::string Joined() const {
    return absl::StrCat(absl::StrJoin(columns, ","),
                        constraints.empty() ? "" : ",",
                        absl::StrJoin(constraints, ","));
  }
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
      ReadIndexCondition(reader);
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
  if (column.is_generated()) {
    absl::StrAppend(
        &text, " AS (", column.expression, ")",
        column.origin == btree::Column::Origin::kStored ? " STORED" : "");
  }
  return text;
}

std::string CheckText(const btree::Check& check) {
  return absl::StrCat(check.name.empty() ? "" : " CONSTRAINT ",
                      check.name.empty() ? "" : QuoteName(check.name),
                      " CHECK (", check.expression, ")");
}

void AppendConstraint(const btree::Index& index, const btree::Schema& schema,
                      Items& items) {
  const bool primary = index.origin == btree::Index::Origin::kPrimaryKey;
  const std::string text = absl::StrCat(
      index.auto_named ? ""
                       : " CONSTRAINT " + QuoteName(index.constraint.empty()
                                                        ? index.name
                                                        : index.constraint),
      primary ? " PRIMARY KEY" : " UNIQUE");
  if (index.is_rowid()) {
    absl::StrAppend(&items.columns[schema.rowid_alias.value_or(0)], text,
                    schema.autoincrement ? " AUTOINCREMENT" : "");
  } else if (primary && index.parts.size() == 1 &&
             schema.columns[index.parts[0].column].affinity ==
                 btree::Affinity::kInteger) {
    // The one spelling that does not make it the rowid.
    absl::StrAppend(&items.columns[index.parts[0].column], text, " DESC");
  } else {
    items.constraints.push_back(
        absl::StrCat(text, " (", KeyText(index, schema), ")"));
  }
}

Items ItemsOf(const btree::Schema& schema) {
  Items items;
  for (const btree::Column& column : schema.columns)
    items.columns.push_back(column.is_hidden() ? "" : ColumnText(column));
  for (const btree::Index& index : schema.indices) {
    if (index.origin != btree::Index::Origin::kIndex)
      AppendConstraint(index, schema, items);
  }
  for (const btree::Check& check : schema.checks)
    items.constraints.push_back(CheckText(check));
  std::erase(items.columns, "");
  return items;
}

bool HasFirebirdSpelling(absl::string_view text) {
  return std::ranges::any_of(Tokenize(text), [](const Token& token) {
    return token.IsAny({"SET", "USING", "COMPUTED"});
  });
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
      schema.DeclaredParts(index), ", ",
      [&](std::string* out, const btree::KeyPart& part) {
        const btree::Column& column = schema.columns[part.column];
        const absl::string_view collation = btree::NameOf(part.collation);
        absl::StrAppend(out, column.is_hidden() ? "(" + column.expression + ")"
                                                : QuoteName(column.name));
        if (btree::CollationNamed(collation) != column.collation)
          absl::StrAppend(out, " COLLATE ", collation);
        if (part.descending) absl::StrAppend(out, " DESC");
      });
}

std::string IndexText(const btree::Index& index, const btree::Schema& schema) {
  const absl::string_view condition = schema.ConditionOf(index);
  return absl::StrCat("(", KeyText(index, schema), ")",
                      condition.empty() ? "" : " WHERE ", condition);
}

std::string OrdinaryDefinition(absl::string_view arguments,
                               const btree::Schema& schema) {
  const Items whole = ItemsOf(schema);
  const std::string text = WithoutQualifiers(WithPlainSpaces(arguments));
  Items items = SplitItems(text);
  const absl::StatusOr<btree::Schema> declared =
      ParseTableDefinition("", items.Joined());
  if (!declared.ok() || HasFirebirdSpelling(text)) return whole.Joined();
  size_t visible = 0;
  for (const btree::Column& column : schema.columns) {
    if (!column.is_hidden() && visible++ >= declared->columns.size())
      items.columns.push_back(ColumnText(column));
  }
  for (size_t i = declared->checks.size(); i < schema.checks.size(); ++i)
    items.constraints.push_back(CheckText(schema.checks[i]));
  const absl::StatusOr<btree::Schema> result =
      ParseTableDefinition("", items.Joined());
  return result.ok() && ItemsOf(*result).Joined() == whole.Joined()
             ? items.Joined()
             : whole.Joined();
}

}  // namespace firecrest::sql
