#include "ext/adoption/mirror_parts.h"

#include "absl/strings/match.h"
#include "absl/strings/strip.h"
#include "ext/catalog.h"
#include "ext/host/statement.h"
#include "sql/text/token_reader.h"

namespace firecrest::ext {
namespace {

// SQLite keeps this name up to date when the mirror is renamed.
std::string TargetOf(absl::string_view trigger) {
  sql::TokenReader reader(trigger, "the trigger");
  while (!reader.AtEnd() && !reader.AcceptSequence({"DELETE", "FROM"})) {
    reader.Next();
  }
  return reader.Peek().Unquoted();
}

// `triggers` is the FROM and WHERE of a query for the triggers of its database.
absl::Status FindSource(sqlite3* db, const std::string& triggers,
                        MirrorParts& parts) {
  const std::vector<std::string> names = parts.Triggers();
  FC_ASSIGN_OR_RETURN(
      const std::vector<std::string> tables,
      QueryTexts(db,
                 absl::StrCat("SELECT tbl_name", triggers,
                              " AND name IN (?1, ?2, ?3)"),
                 {btree::Value::Text(names[0]), btree::Value::Text(names[1]),
                  btree::Value::Text(names[2])}));
  if (tables.size() == names.size()) parts.source = tables.front();
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::vector<MirrorParts>> ListMirrors(
    sqlite3* db, absl::string_view database) {
  FC_ASSIGN_OR_RETURN(const auto databases, Databases(db, database));
  const std::string ending = absl::StrCat("_", MirrorParts::kEvictSuffix);
  std::vector<MirrorParts> mirrors;
  for (const std::string& name : databases) {
    const std::string triggers =
        absl::StrCat(" FROM ", sql::QuoteName(name),
                     ".sqlite_master WHERE type = 'trigger'");
    FC_RETURN_IF_ERROR(
        Execute(db, absl::StrCat("SELECT name, sql", triggers), {},
                [&](const Statement& row) {
                  absl::string_view stem = row.Text(0);
                  if (!absl::ConsumeSuffix(&stem, ending))
                    return absl::OkStatus();
                  mirrors.push_back({.mirror = {name, TargetOf(row.Text(1))},
                                     .stem = std::string(stem)});
                  return FindSource(db, triggers, mirrors.back());
                }));
  }
  return mirrors;
}

absl::StatusOr<std::optional<MirrorParts>> FindMirror(sqlite3* db,
                                                      const TableName& name) {
  FC_ASSIGN_OR_RETURN(auto mirrors, ListMirrors(db, name.database));
  for (MirrorParts& parts : mirrors) {
    if (absl::EqualsIgnoreCase(parts.mirror.table, name.table)) {
      return std::move(parts);
    }
  }
  return std::nullopt;
}

std::string UnmirrorCall(const TableName& mirror) {
  return absl::StrCat("firecrest_unmirror(", sql::QuoteString(mirror.table),
                      ")");
}

}  // namespace firecrest::ext
