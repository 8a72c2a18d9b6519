#include "ext/adoption/mirror_definition.h"

#include <optional>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "btree/status.h"
#include "ext/state/catalog.h"
#include "sql/ddl/definition_text.h"
#include "sql/ddl/table_definition.h"

namespace firecrest::ext {
namespace {

// SQLite reports a type without its quotes, so it may not read as one.
absl::string_view TypeOf(const btree::Column& column) {
  const auto parsed =
      sql::ParseTableDefinition("", absl::StrCat("c ", column.declared_type));
  if (parsed.ok() && parsed->columns[0].declared_type == column.declared_type) {
    return column.declared_type;
  }
  return btree::NameOf(column.affinity);
}

// One that changes no value and, but for the INTEGER PRIMARY KEY, has no
// constraint.
std::string CopiedColumn(const btree::Schema& schema, int position) {
  const btree::Column& column = schema.columns[position];
  std::string text = sql::QuoteName(column.name);
  if (position == schema.rowid_alias) return text + " INTEGER PRIMARY KEY";
  if (!column.declared_type.empty())
    absl::StrAppend(&text, " ", TypeOf(column));
  if (!column.collation_name.empty()) {
    absl::StrAppend(&text, " COLLATE ", sql::QuoteName(column.collation_name));
  }
  return text;
}

}  // namespace

std::string CopyArguments(const SourceTable& source, absl::string_view prefix,
                          std::vector<std::string> taken,
                          const btree::Schema* before) {
  const btree::Schema& schema = source.schema;
  std::vector<std::string> items;
  items.reserve(schema.columns.size() + source.indices.size() + 1);
  for (int i = 0; i < std::ssize(schema.columns); ++i)
    items.push_back(
        absl::StrCat(CopiedColumn(schema, i),
                     schema.columns[i].not_null ? " NOT NULL" : ""));
  const auto add = [&](absl::string_view kind, absl::string_view wanted,
                       absl::string_view key) {
    std::string name = absl::StrCat(prefix, wanted);
    for (int n = 2; ContainsName(taken, name); ++n)
      name = absl::StrCat(prefix, wanted, "_", n);
    items.push_back(absl::StrCat(kind, sql::QuoteName(name), " ", key));
    taken.push_back(std::move(name));
  };
  btree::Schema extended = schema;
  for (const SourceIndex& original : source.indices) {
    if (const std::optional<btree::Index> index = original.Copy(extended))
      add("INDEX ", index->name, sql::IndexText(*index, extended));
  }
  if (source.without_rowid) {
    const auto append = [](std::string* out, const SourceTable::KeyPart& part) {
      absl::StrAppend(out, part.name, " COLLATE BINARY");
    };
    add("UNIQUE INDEX ", "fckey",
        absl::StrCat("(", absl::StrJoin(source.Key(), ", ", append), ")"));
  }
  for (size_t i = 0; before != nullptr && i < before->indices.size(); ++i) {
    const btree::Index& index = before->indices[i];
    const auto has_stayed = [&](const btree::KeyPart& part) {
      return part.column >= 0 &&
             schema.FindColumn(before->columns[part.column].name);
    };
    if (!index.unique && !ContainsName(taken, index.name) &&
        absl::c_all_of(index.parts, has_stayed))
      items.push_back(absl::StrCat("INDEX ", sql::QuoteName(index.name), " (",
                                   sql::KeyText(index, *before), ")"));
  }
  return absl::StrJoin(items, ", ");
}

absl::StatusOr<btree::Schema> CopySchema(const SourceTable& source,
                                         btree::Collation binary) {
  FC_ASSIGN_OR_RETURN(btree::Schema schema,
                      sql::ParseTableDefinition(
                          source.name.table, CopyArguments(source, "fc_", {})));
  btree::Schema extended = source.schema;
  auto original = source.indices.begin();
  for (btree::Index& index : schema.indices) {
    AdaptToEncoding(binary, index);
    if (index.unique) continue;
    while (!original->Copy(extended)) ++original;
    index.name = (original++)->definition.name;
  }
  return schema;
}

}  // namespace firecrest::ext
