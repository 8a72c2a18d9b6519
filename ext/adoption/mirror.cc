#include "ext/adoption/mirror.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "ext/adoption/mirror_state.h"
#include "ext/adoption/mirror_upkeep.h"
#include "ext/adoption/transfer.h"
#include "ext/host/statement.h"
#include "sql/ddl/definition_text.h"
#include "sql/ddl/table_definition.h"

namespace firecrest::ext {
namespace {

// As much of the key as Firecrest can index, over all rows. It is not unique:
// while triggers nest, an old row and a new one may share a key for a moment.
std::optional<btree::Index> IndexFor(const SourceIndex& source,
                                     const btree::Schema& schema) {
  sql::IndexDefinition definition{.name = source.definition.name,
                                  .parts = source.definition.parts};
  for (; !definition.parts.empty(); definition.parts.pop_back()) {
    absl::StatusOr<btree::Index> index = sql::ResolveIndex(definition, schema);
    if (!index.ok()) continue;
    if (source.sql.empty()) {
      index->name = absl::StrJoin(
          definition.parts, "_",
          [](std::string* out, const auto& part) { out->append(part.column); });
    }
    return *std::move(index);
  }
  return std::nullopt;
}

// The arguments of USING firecrest(...). `taken` are the names of indices.
std::string MirrorArguments(const SourceTable& source, absl::string_view mirror,
                            std::vector<std::string> taken) {
  const btree::Schema& schema = source.schema;
  std::vector<std::string> items;
  items.reserve(schema.columns.size() + source.indices.size());
  for (int i = 0; i < std::ssize(schema.columns); ++i) {
    items.push_back(
        absl::StrCat(CopiedColumn(schema, i),
                     schema.columns[i].not_null ? " NOT NULL" : ""));
  }
  for (const SourceIndex& original : source.indices) {
    const std::optional<btree::Index> index = IndexFor(original, schema);
    if (!index) continue;
    const std::string stem = absl::StrCat(mirror, "_", index->name);
    std::string name = stem;
    for (int n = 2; ContainsName(taken, name); ++n) {
      name = absl::StrCat(stem, "_", n);
    }
    items.push_back(absl::StrCat("INDEX ", sql::QuoteName(name), " (",
                                 sql::KeyText(*index, schema), ")"));
    taken.push_back(std::move(name));
  }
  return absl::StrJoin(items, ", ");
}

absl::Status AdmitMirror(sqlite3* db, const SourceTable& source,
                         const TableName& mirror, absl::string_view arguments) {
  std::vector<std::string> reasons =
      sql::TableRefusals(mirror.table, arguments);
  if (!source.schema.rowid_alias) {
    reasons.emplace_back(
        source.without_rowid
            ? "it is WITHOUT ROWID, and a mirror finds its rows by rowid; "
              "create it with an INTEGER PRIMARY KEY and a rowid"
            : "it has no INTEGER PRIMARY KEY, so VACUUM could renumber its "
              "rows behind the mirror's back; give it one");
  }
  FC_ASSIGN_OR_RETURN(const auto namesake,
                      FindTable(db, mirror.database, mirror.table));
  FC_ASSIGN_OR_RETURN(const auto mirrors, ListMirrors(db, mirror.database));
  const auto remains = std::ranges::find_if(mirrors, [&](const auto& parts) {
    return absl::EqualsIgnoreCase(parts.stem, mirror.table);
  });
  if (remains != mirrors.end()) {
    reasons.push_back(absl::StrCat("the name ", mirror.table,
                                   " is a mirror's; choose another, or call ",
                                   UnmirrorCall(remains->mirror)));
  } else if (namesake) {
    reasons.push_back(
        absl::StrCat(mirror.table, " already exists; choose another name"));
  } else if (ContainsName({"old", "new"}, mirror.table)) {
    reasons.emplace_back(
        "OLD and NEW mean rows in the triggers; choose another name");
  }
  return Refusal("mirror", source.name, reasons);
}

}  // namespace

absl::StatusOr<int64_t> Mirror(Connection& connection,
                               const CatalogEntry& source,
                               absl::string_view name) {
  sqlite3* db = connection.db();
  FC_ASSIGN_OR_RETURN(const SourceTable table, DescribeSource(db, source));
  const MirrorParts parts{.mirror = {table.name.database, std::string(name)},
                          .stem = std::string(name)};
  FC_ASSIGN_OR_RETURN(std::vector<std::string> taken,
                      IndexNames(connection, table.name.database, ""));
  const std::string arguments = MirrorArguments(table, name, std::move(taken));
  FC_RETURN_IF_ERROR(AdmitMirror(db, table, parts.mirror, arguments));
  FC_ASSIGN_OR_RETURN(
      const int64_t rows,
      CopyToFirecrest(connection, table.name, parts.mirror, arguments));
  for (const std::string& statement : UpkeepStatements(table, parts)) {
    FC_RETURN_IF_ERROR(Execute(db, statement));
  }
  return rows;
}

absl::Status Unmirror(sqlite3* db, const MirrorParts& parts) {
  const std::string& database = parts.mirror.database;
  for (const std::string& trigger : parts.Triggers()) {
    FC_RETURN_IF_ERROR(Drop(db, "TRIGGER", {database, trigger}));
  }
  FC_RETURN_IF_ERROR(Drop(db, "TABLE", parts.Keys()));
  FC_ASSIGN_OR_RETURN(const auto entry,
                      FindTable(db, database, parts.mirror.table));
  if (!entry || entry->kind != CatalogEntry::Kind::kFirecrest) {
    return absl::OkStatus();
  }
  return Drop(db, "TABLE", parts.mirror);
}

absl::Status AddMirrorFaults(Connection& connection, const TableName& table,
                             std::vector<std::string>& faults) {
  FC_ASSIGN_OR_RETURN(const auto parts, FindMirror(connection.db(), table));
  if (!parts) return absl::OkStatus();
  FC_ASSIGN_OR_RETURN(const std::string fault,
                      FindMirrorFault(connection, *parts, Scrutiny::kAllRows));
  if (!fault.empty()) {
    faults.push_back(absl::StrCat("mirror ", table.table, ": ", fault, "; ",
                                  MirrorRemedy(table)));
  }
  return absl::OkStatus();
}

}  // namespace firecrest::ext
