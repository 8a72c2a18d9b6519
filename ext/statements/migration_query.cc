#include "ext/statements/migration_query.h"

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "ext/state/catalog.h"

namespace firecrest::ext {
namespace {

using ChangeKind = sql::SchemaChange::Kind;

bool IsNamed(const TableName& name, const sql::ObjectName& written) {
  return absl::EqualsIgnoreCase(name.table, written.name) &&
         (written.database.empty() ||
          absl::EqualsIgnoreCase(name.database, written.database));
}

// Reading sqlite_master would take a lock. The program that would drop the
// table lists its triggers too, from the schema in memory.
bool HasMirrorTriggers(sqlite3* db, const sql::ObjectName& table) {
  constexpr int kOperandColumn = 5;
  const auto operands =
      QueryTexts(db,
                 "EXPLAIN DROP TABLE " +
                     (table.database.empty()
                          ? sql::QuoteName(table.name)
                          : TableName{table.database, table.name}.Quoted()),
                 {}, kOperandColumn);
  return operands.ok() && absl::c_any_of(*operands, [](absl::string_view name) {
           return StemOfTrigger(name).has_value();
         });
}

bool HasState(sqlite3* db, const std::string& database, std::string stem) {
  return HasTable(db,
                  TableName{database, std::move(stem)}.Shadow(kStateSuffix));
}

bool DropsSource(const sql::SchemaChange& change, const Mirror& mirror) {
  return change.kind == ChangeKind::kDropTable &&
         IsNamed({mirror.copy.database, mirror.source}, change.object);
}

bool MayConcernLiveMirror(sqlite3* db, const sql::SchemaChange& change) {
  const sql::ObjectName& object = change.object;
  switch (change.kind) {
    case ChangeKind::kDropTable:
      // Until the refresh, a rebuilt table's mirror has a state and no
      // triggers.
      return StemOfTable(object.name) ||
             HasState(db, object.database, object.name) ||
             HasState(db, object.database,
                      absl::StrCat(kStemPrefix, object.name)) ||
             HasMirrorTriggers(db, object);
    case ChangeKind::kDropTrigger:
      return StemOfTrigger(object.name).has_value();
    case ChangeKind::kDropColumn:
    case ChangeKind::kAddGeneratedColumn:
      return HasMirrorTriggers(db, object);
    default:
      return false;
  }
}

}  // namespace

bool IsOnPart(const sql::SchemaChange& change, const Mirror& mirror) {
  const auto is_meant = [&](const TableName& name) {
    return IsNamed(name, change.object);
  };
  if (change.kind == ChangeKind::kDropTable)
    return absl::c_any_of(mirror.Tables(), is_meant) ||
           (mirror.named && is_meant(mirror.copy));
  return (change.kind == ChangeKind::kDropTrigger ||
          change.kind == ChangeKind::kCreateTrigger) &&
         absl::c_any_of(Mirror::kTriggers, [&](absl::string_view suffix) {
           return is_meant(mirror.Part(suffix));
         });
}

bool RestoresOrphan(sqlite3* db, const sql::SchemaChange& change,
                    absl::string_view statement) {
  const auto stem = StemOfTrigger(change.object.name);
  return change.kind == ChangeKind::kCreateTrigger && stem &&
         HasMirrorSteps(statement) &&
         !HasTable(db,
                   TableName{change.object.database, std::string(*stem)}.Shadow(
                       kLogSuffix));
}

bool ReplacesSource(const sql::SchemaChange& change, const Mirror& mirror) {
  return change.kind == ChangeKind::kRenameTable &&
         IsNamed({mirror.copy.database, mirror.source},
                 {change.object.database, change.new_name});
}

std::optional<std::string> MigrationQuery(Connection& connection,
                                          absl::string_view statement,
                                          bool valid) {
  const std::optional<sql::SchemaChange> change =
      sql::ReadSchemaChange(statement);
  if (!change) return std::nullopt;
  const auto follows_drop = [&](const Mirror& mirror) {
    return IsOnPart(*change, mirror) ||
           (valid &&
            (ReplacesSource(*change, mirror) || DropsSource(*change, mirror)));
  };
  if (!absl::c_any_of(connection.mirrors().dropped(), follows_drop) &&
      !RestoresOrphan(connection.db(), *change, statement) &&
      !(valid && MayConcernLiveMirror(connection.db(), *change)))
    return std::nullopt;
  return absl::StrCat("SELECT 0 AS changes WHERE firecrest_migrate(",
                      sql::QuoteString(statement), ")");
}

}  // namespace firecrest::ext
