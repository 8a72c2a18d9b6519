#include "ext/legacy/format1/mirror_parts.h"

#include <map>
#include <set>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "ext/adoption/transfer.h"
#include "ext/host/statement.h"
#include "ext/state/catalog.h"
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

struct StoredPart {
  std::string table;  // That of a trigger.
  std::string sql;
};

// Its parts that are left, by name.
MirrorParts Assemble(const TableName& stem,
                     const std::map<std::string, StoredPart>& stored) {
  MirrorParts parts = {.mirror = stem, .stem = stem.table};
  const auto evict = stored.find(parts.OnEvict().table);
  if (evict == stored.end()) return parts;
  parts.mirror.table = TargetOf(evict->second.sql);
  std::set<std::string> sources;
  for (const std::string& name : parts.Triggers()) {
    const auto trigger = stored.find(name);
    sources.insert(trigger == stored.end() ? "" : trigger->second.table);
  }
  if (sources.size() == 1) parts.source = *sources.begin();
  return parts;
}

absl::Status AddMirrors(sqlite3* db, const std::string& database,
                        std::vector<MirrorParts>& mirrors) {
  enum : uint8_t { kType, kName, kTable, kSql };
  std::map<std::string, std::map<std::string, StoredPart>> by_stem;
  FC_RETURN_IF_ERROR(Execute(
      db,
      absl::StrCat("SELECT type, name, tbl_name, sql FROM ",
                   sql::QuoteName(database), ".sqlite_master"),
      {}, [&by_stem](const Statement& row) {
        const absl::string_view name = row.Text(kName);
        const size_t suffix = name.rfind("_fc");
        if (suffix == name.npos) return absl::OkStatus();
        const MirrorParts parts = {.stem = std::string(name.substr(0, suffix))};
        // Later mirrors have triggers of the same names, which write a log.
        const bool is_part =
            row.Text(kType) == "trigger"
                ? name == parts.OnEvict().table ||
                      (absl::c_linear_search(parts.Triggers(), name) &&
                       !absl::StrContains(row.Text(kSql), "_fclog\""))
                : row.Text(kType) == "table" && name == parts.Keys().table;
        if (is_part) {
          by_stem[parts.stem][std::string(name)] = {
              std::string(row.Text(kTable)), std::string(row.Text(kSql))};
        }
        return absl::OkStatus();
      }));
  for (const auto& [stem, stored] : by_stem)
    mirrors.push_back(Assemble({database, stem}, stored));
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::vector<MirrorParts>> ListMirrors(
    sqlite3* db, absl::string_view database) {
  FC_ASSIGN_OR_RETURN(const auto databases, Databases(db, database));
  std::vector<MirrorParts> mirrors;
  for (const std::string& name : databases) {
    FC_RETURN_IF_ERROR(AddMirrors(db, name, mirrors));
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

absl::Status DropParts(sqlite3* db, const MirrorParts& parts) {
  const std::string& database = parts.mirror.database;
  for (const std::string& trigger : parts.Triggers())
    FC_RETURN_IF_ERROR(Drop(db, "TRIGGER", {database, trigger}));
  FC_RETURN_IF_ERROR(Drop(db, "TABLE", parts.Keys()));
  FC_ASSIGN_OR_RETURN(const auto entry,
                      FindTable(db, database, parts.mirror.table));
  return entry && entry->kind == CatalogEntry::Kind::kFirecrest
             ? Drop(db, "TABLE", parts.mirror)
             : absl::OkStatus();
}

std::string UnmirrorCall(const TableName& mirror) {
  return absl::StrCat("firecrest_unmirror(", sql::QuoteString(mirror.table),
                      ")");
}

}  // namespace firecrest::ext
