#include "ext/statements/mirror_gain.h"

#include <algorithm>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/host/statement.h"
#include "ext/state/catalog.h"
#include "sql/text/names.h"

namespace firecrest::ext {
namespace {

constexpr int64_t kRowsNotWorthCompiling = 300;

bool Leads(const SourceTable& source, int column, const SourceIndex& index) {
  return source.schema.FindColumn(index.definition.parts[0].column) == column;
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

// Whether each of its terms narrows the whole statement.
bool IsConjunction(const sql::Glance& glance) {
  return glance.tables.size() == 1 && !glance.branches;
}

// An index of the source will do for a search by one column, and for anything
// about the row of a key.
bool MayBeatSource(const SourceTable& source, const sql::Glance& glance,
                   absl::string_view text) {
  std::optional<int> only;
  bool several = false;
  for (const auto& [name, starts_term] : glance.tested) {
    const std::optional<int> column = source.schema.FindColumn(name.Unquoted());
    if (!column) continue;
    if (IsConjunction(glance) && starts_term && IsKey(source, *column) &&
        sql::TokenAt(text, name.end()).Is("="))
      return false;
    several |= only && only != column;
    only = column;
  }
  return glance.improvable || several || (only && !IsIndexed(source, *only));
}

// The clause that makes SQLite search by the column, and never scan.
std::optional<std::string> SearchBy(const SourceTable& source, int column) {
  if (column == source.schema.rowid_alias) return "NOT INDEXED";
  const std::string& declared = source.schema.columns[column].collation_name;
  for (const SourceIndex& index : source.indices) {
    const sql::IndexDefinition& definition = index.definition;
    if (Leads(source, column, index) && definition.condition.empty() &&
        absl::EqualsIgnoreCase(definition.parts[0].collation,
                               declared.empty() ? "BINARY" : declared))
      return absl::StrCat("INDEXED BY ", sql::QuoteName(definition.name));
  }
  return std::nullopt;
}

// For each indexed column that is compared with literals, a query that gives 1
// if over `few` rows pass.
std::vector<std::string> Probes(const SourceTable& source,
                                const sql::Glance& glance,
                                absl::string_view text, int64_t few) {
  std::map<int, std::vector<std::string>> terms;
  for (const sql::Glance::Tested& tested : glance.tested) {
    const std::string name = tested.name.Unquoted();
    const std::optional<int> column = source.schema.FindColumn(name);
    const absl::string_view test = column ? sql::LiteralTest(text, tested) : "";
    if (!test.empty())
      terms[*column].push_back(absl::StrCat(sql::QuoteName(name), " ", test));
  }
  std::vector<std::string> probes;
  for (const auto& [column, its_terms] : terms) {
    if (const std::optional<std::string> search = SearchBy(source, column)) {
      probes.push_back(absl::StrCat(
          "(SELECT 1 FROM ", source.name.Quoted(), " ", *search, " WHERE ",
          absl::StrJoin(its_terms, " AND "), " LIMIT 1 OFFSET ", few, ")"));
    }
  }
  return probes;
}

// Whether an index of the source leaves only a few rows. The index itself is
// asked, since statistics do not know a rare value from a common one.
absl::StatusOr<bool> FindsFew(Connection& connection, const SourceTable& source,
                              const sql::Glance& glance,
                              absl::string_view text) {
  const int64_t few = std::min(connection.block_rows(), kRowsNotWorthCompiling);
  if (few == 0 || !IsConjunction(glance)) return false;
  const std::vector<std::string> probes = Probes(source, glance, text, few);
  if (probes.empty()) return false;
  FC_ASSIGN_OR_RETURN(const std::vector<std::string> all_wide,
                      QueryTexts(connection.db(),
                                 absl::StrCat("SELECT 1 WHERE ",
                                              absl::StrJoin(probes, " AND "))));
  return all_wide.empty();
}

}  // namespace

absl::StatusOr<bool> MayGainByMirror(Connection& connection,
                                     const sql::Glance& glance,
                                     absl::string_view text) {
  MirrorDirectory& mirrors = connection.mirrors();
  FC_RETURN_IF_ERROR(mirrors.Refresh());
  if (mirrors.empty()) return false;
  for (const sql::Glance::Name& name : glance.tables) {
    const TableName table = {name.database.Unquoted(), name.table.Unquoted()};
    const MirrorDirectory::Entry* const entry =
        mirrors.Find(table.database, table.table);
    if (entry == nullptr) {
      if (!HasTable(connection.db(), table)) return true;  // A view.
    } else if (glance.improvable || !glance.tested.empty()) {
      if (entry->source.name.table.empty()) return true;
      if (!MayBeatSource(entry->source, glance, text)) continue;
      const absl::StatusOr<bool> few =
          FindsFew(connection, entry->source, glance, text);
      return IsFatal(few.status()) ? few : !few.value_or(false);
    }
  }
  return false;
}

}  // namespace firecrest::ext
