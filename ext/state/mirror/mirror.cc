#include "ext/state/mirror/mirror.h"

#include <algorithm>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "ext/state/catalog.h"

namespace firecrest::ext {
namespace {

std::optional<absl::string_view> StemBefore(
    absl::string_view name, absl::Span<const absl::string_view> suffixes) {
  const size_t end = name.rfind('_');
  if (end == name.npos) return std::nullopt;
  for (const absl::string_view suffix : suffixes) {
    if (absl::EqualsIgnoreCase(name.substr(end + 1), suffix))
      return name.substr(0, end);
  }
  return std::nullopt;
}

// The parts whose names start with one stem.
struct FoundParts {
  std::string stem;
  std::optional<std::string> source;  // The table that the triggers are on.
  bool has_state = false;
  bool has_pages = false;
  bool has_log_or_trigger = false;
};

using PartsByStem = std::map<std::string, FoundParts>;  // In lower case.

// A user's object may end in one of our suffixes too, and must never be dropped
// for a part. So its definition has to be one that we write.
void NotePart(const Statement& row, PartsByStem& found) {
  enum : uint8_t { kType, kName, kTable, kSql };
  const absl::string_view name = row.Text(kName);
  const bool is_trigger = row.Text(kType) == "trigger";
  const auto stem = is_trigger ? StemOfTrigger(name) : StemOfTable(name);
  if (!stem) return;
  const auto has = [&row](absl::string_view text) {
    return absl::StrContains(row.Text(kSql), text);
  };
  FoundParts& parts = found[absl::AsciiStrToLower(*stem)];
  parts.stem = std::string(*stem);
  if (!is_trigger) {
    parts.has_state |= absl::EndsWith(name, kStateSuffix) && has("formulas");
    parts.has_pages |= has("(id INTEGER PRIMARY KEY, data BLOB)");
    parts.has_log_or_trigger |= has("(k0") || has("(key_number");
  } else if (HasMirrorSteps(row.Text(kSql))) {
    parts.has_log_or_trigger = true;
    if (!absl::EndsWith(name, "fcseal"))
      parts.source = std::string(row.Text(kTable));
  }
}

absl::StatusOr<PartsByStem> FindParts(sqlite3* db, absl::string_view database) {
  PartsByStem found;
  FC_RETURN_IF_ERROR(
      Execute(db,
              absl::StrCat("SELECT type, name, tbl_name, sql FROM ",
                           sql::QuoteName(database), ".sqlite_master"),
              {}, [&found](const Statement& row) {
                NotePart(row, found);
                return absl::OkStatus();
              }));
  return found;
}

// Nothing if the parts are only the pages of a Firecrest table.
absl::StatusOr<std::optional<Mirror>> RemainsOf(sqlite3* db,
                                                const std::string& database,
                                                const FoundParts& parts) {
  absl::string_view origin = parts.stem;
  const bool unnamed = absl::ConsumePrefix(&origin, kStemPrefix);
  const bool is_evident = parts.has_state || parts.has_log_or_trigger;
  if (!is_evident && !(unnamed && parts.has_pages)) return std::nullopt;
  FC_ASSIGN_OR_RETURN(const auto entry, FindTable(db, database, parts.stem));
  const bool is_virtual =
      entry && entry->kind == CatalogEntry::Kind::kFirecrest;
  if (is_virtual && !parts.has_state && !parts.has_log_or_trigger)
    return std::nullopt;
  const bool named = is_virtual || !unnamed;
  const std::string source =
      parts.source.value_or(named ? "" : std::string(origin));
  return Mirror{.copy = {database, parts.stem},
                .stem = parts.stem,
                .named = named,
                .source = source,
                .origin = source,
                .has_state = false};
}

absl::Status AddMirrors(sqlite3* db, const std::string& database,
                        std::vector<Mirror>& mirrors) {
  FC_ASSIGN_OR_RETURN(const PartsByStem found, FindParts(db, database));
  PartsByStem unclaimed = found;
  for (const auto& [key, parts] : found) {
    if (!parts.has_state) continue;
    absl::StatusOr<Mirror> mirror = ReadState(db, {database, parts.stem});
    if (absl::IsNotFound(mirror.status())) continue;
    FC_RETURN_IF_ERROR(mirror.status());
    const std::string stem = absl::AsciiStrToLower(mirror->stem);
    if (found.contains(stem))
      mirror->source = found.at(stem).source.value_or(mirror->origin);
    unclaimed.erase(key);
    unclaimed.erase(stem);
    mirrors.push_back(*std::move(mirror));
  }
  for (const auto& [key, parts] : unclaimed) {
    FC_ASSIGN_OR_RETURN(auto remains, RemainsOf(db, database, parts));
    if (remains) mirrors.push_back(*std::move(remains));
  }
  return absl::OkStatus();
}

}  // namespace

std::optional<absl::string_view> StemOfTrigger(absl::string_view name) {
  return StemBefore(name, Mirror::kTriggers);
}

std::optional<absl::string_view> StemOfTable(absl::string_view name) {
  return StemBefore(name,
                    {kPagesSuffix, kLogSuffix, kUniqueLogSuffix, kStateSuffix});
}

bool HasMirrorSteps(absl::string_view create_trigger) {
  return absl::StrContains(create_trigger, "_fclog\"") ||
         absl::StrContains(create_trigger, "BEGIN\n  SELECT 0;\nEND");
}

absl::StatusOr<Mirror> ReadState(sqlite3* db, const TableName& copy) {
  enum : uint8_t {
    kRowid,
    kStem,
    kNamed,
    kSource,
    kUniques,
    kFormulas,
    kVersion
  };
  Mirror mirror = {copy};
  LazyStatement read(db, absl::StrCat("SELECT rowid, stem, named, source, "
                                      "uniques, formulas, version FROM ",
                                      mirror.State().Quoted()));
  const absl::Status status = read.Run({}, [&](const Statement& row) {
    mirror = {.copy = copy,
              .stem = std::string(row.Text(kStem)),
              .named = row.Text(kNamed) == "1",
              .source = std::string(row.Text(kSource)),
              .origin = std::string(row.Text(kSource)),
              .uniques = std::string(row.Text(kUniques)),
              .formulas = std::string(row.Text(kFormulas)),
              .version = sqlite3_column_int64(row.handle(), kVersion),
              .renumbered =
                  sqlite3_column_int64(row.handle(), kRowid) != kStateRowid};
    return absl::OkStatus();
  });
  if (ResultCode(status) != SQLITE_ERROR) FC_RETURN_IF_ERROR(status);
  if (mirror.stem.empty())
    return absl::NotFoundError(
        absl::StrCat(mirror.State().table, " is gone or damaged"));
  return mirror;
}

absl::StatusOr<Mirror> ReadMirror(sqlite3* db, const TableName& copy) {
  FC_ASSIGN_OR_RETURN(Mirror mirror, ReadState(db, copy));
  FC_ASSIGN_OR_RETURN(
      const auto tables,
      QueryTexts(
          db,
          absl::StrCat("SELECT tbl_name FROM ", sql::QuoteName(copy.database),
                       ".sqlite_master WHERE name = ?"),
          {btree::Value::Text(mirror.Part("fcinsert").table)}));
  if (!tables.empty()) mirror.source = tables[0];
  return mirror;
}

absl::StatusOr<std::vector<Mirror>> ReadMirrors(sqlite3* db,
                                                absl::string_view database) {
  FC_ASSIGN_OR_RETURN(const auto databases, Databases(db, database));
  std::vector<Mirror> mirrors;
  for (const std::string& name : databases)
    FC_RETURN_IF_ERROR(AddMirrors(db, name, mirrors));
  return mirrors;
}

absl::StatusOr<std::vector<Mirror>> OutlineMirrors(
    sqlite3* db, const std::string& database) {
  FC_ASSIGN_OR_RETURN(const PartsByStem found, FindParts(db, database));
  std::vector<Mirror> mirrors;
  for (const auto& [key, parts] : found) {
    if (!parts.has_state) continue;
    // Only its state leads from a copy that may have been renamed to its
    // triggers.
    absl::StatusOr<Mirror> mirror =
        parts.source && absl::StartsWith(parts.stem, kStemPrefix)
            ? Mirror{.copy = {database, parts.stem}, .source = *parts.source}
            : ReadMirror(db, {database, parts.stem});
    if (absl::IsNotFound(mirror.status())) continue;
    FC_RETURN_IF_ERROR(mirror.status());
    mirrors.push_back(*std::move(mirror));
  }
  return mirrors;
}

absl::StatusOr<bool> IsNameOfCopy(sqlite3* db, const TableName& name) {
  FC_ASSIGN_OR_RETURN(const auto mirrors, ReadMirrors(db, name.database));
  return std::ranges::any_of(mirrors, [&name](const Mirror& mirror) {
    return mirror.copy.key() == name.key();
  });
}

absl::Status WriteVersion(sqlite3* db, const Mirror& mirror, int64_t version) {
  return LazyStatement(db, absl::StrCat("UPDATE ", mirror.State().Quoted(),
                                        " SET version = ", version))
      .Run();
}

absl::StatusOr<int64_t> SchemaVersion(sqlite3* db, absl::string_view database) {
  std::optional<int64_t> version;
  FC_RETURN_IF_ERROR(Execute(
      db, absl::StrCat("PRAGMA ", sql::QuoteName(database), ".schema_version"),
      {}, [&](const Statement& row) {
        version = row.Column(0).integer();
        return absl::OkStatus();
      }));
  if (!version)
    return HostError(SQLITE_AUTH,
                     "firecrest: the authorizer hides the schema's version");
  return *version;
}

}  // namespace firecrest::ext
