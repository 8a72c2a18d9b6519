#include "ext/statements/engine_candidates.h"

#include <optional>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/host/database.h"
#include "ext/host/errors.h"
#include "ext/state/catalog.h"
#include "ext/state/mirror/mirror.h"

namespace firecrest::ext {
namespace {

bool Leads(const SourceTable& source, int column, const SourceIndex& index) {
  return index.definition.condition.empty() &&
         source.schema.FindColumn(index.definition.parts[0].column) == column;
}

bool IsIndexed(const SourceTable& source, int column) {
  return column == source.schema.rowid_alias ||
         absl::c_any_of(source.indices, [&](const SourceIndex& index) {
           return Leads(source, column, index);
         });
}

bool IsKey(const SourceTable& source, int column) {
  return column == source.schema.rowid_alias ||
         absl::c_any_of(source.indices, [&](const SourceIndex& index) {
           return index.definition.unique &&
                  index.definition.parts.size() == 1 &&
                  Leads(source, column, index);
         });
}

// An index of the source will do for a search by one column, and for anything
// about the row of a key.
bool MayBeatSource(const SourceTable& source, const sql::Glance& glance,
                   absl::string_view text) {
  const bool is_conjunction = glance.tables.size() == 1 && !glance.branches;
  std::optional<int> only;
  bool several = false;
  for (const auto& [name, starts_term] : glance.tested) {
    const std::optional<int> column = source.schema.FindColumn(name.Unquoted());
    if (!column) continue;
    if (is_conjunction && starts_term && IsKey(source, *column) &&
        sql::TokenAt(text, name.end()).Is("="))
      return false;
    several |= only && only != column;
    only = column;
  }
  return glance.improvable || several || (only && !IsIndexed(source, *only));
}

// The mirror may be younger than the directory. Its log is named after its
// source.
bool MayHaveMirror(sqlite3* db, const TableName& table) {
  return HasTable(
      db,
      TableName{table.database, absl::StrCat(kStemPrefix, table.table)}.Shadow(
          kLogSuffix));
}

}  // namespace

absl::StatusOr<bool> IsEngineCandidate(Connection& connection,
                                       const sql::Glance& glance,
                                       absl::string_view text) {
  const bool takes_all = connection.block_rows() == 0;
  if (glance.tables.empty() || glance.defines ||
      (glance.is_write && !glance.groups))
    return false;
  MirrorDirectory& mirrors = connection.mirrors();
  FC_RETURN_IF_ERROR(mirrors.RefreshIfUnnoticed());

  const bool reads_firecrest = !connection.planning().tables.empty();
  if (reads_firecrest && (glance.improvable || takes_all)) return true;
  sqlite3* db = connection.db();
  for (const sql::Glance::Name& name : glance.tables) {
    const TableName table = {name.database.Unquoted(), name.table.Unquoted()};
    MirrorDirectory::Entry* const entry =
        mirrors.Find(table.database, table.table);
    const bool may_gain =
        takes_all || glance.improvable || !glance.tested.empty();
    if (entry != nullptr) {
      if (!may_gain) continue;
      const SourceTable* source =
          takes_all ? nullptr : mirrors.SourceOf(*entry);
      if (source == nullptr || MayBeatSource(*source, glance, text))
        return true;
    } else if (may_gain && !mirrors.IsCurrent() && MayHaveMirror(db, table)) {
      return true;
    } else if ((reads_firecrest || !mirrors.empty()) && !HasTable(db, table)) {
      return true;  // A view may hold anything.
    }
  }
  return false;
}

bool WouldBeOfferedWithMirror(sqlite3* db, const TableName& table,
                              absl::string_view text) {
  const sql::Glance glance = sql::GlanceAt(text);
  if (glance.is_write && !glance.groups) return false;
  if (glance.tables.size() != 1 ||
      !absl::EqualsIgnoreCase(glance.tables[0].table.Unquoted(), table.table))
    return true;
  const absl::StatusOr<SourceTable> source = DescribeSource(db, {table});
  return source.ok() && MayBeatSource(*source, glance, text);
}

absl::StatusOr<bool> IsWorthHandingOver(Connection& connection,
                                        const sql::Glance& glance,
                                        absl::string_view text) {
  FC_ASSIGN_OR_RETURN(const bool is_candidate,
                      IsEngineCandidate(connection, glance, text));
  return is_candidate && (connection.block_rows() == 0 ||
                          connection.query_history().IsWorthALook(text));
}

}  // namespace firecrest::ext
