#include "ext/adoption/mirror_log.h"

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "btree/status.h"
#include "ext/adoption/mirror_triggers.h"
#include "ext/adoption/transfer.h"
#include "ext/host/statement.h"
#include "ext/state/catalog.h"
#include "ext/state/mirror/formulas.h"
#include "ext/state/mirror/unique_keys.h"

namespace firecrest::ext {
namespace {

// Empty if there is no such trigger.
absl::StatusOr<std::string> TextOfTrigger(sqlite3* db, const TableName& name) {
  FC_ASSIGN_OR_RETURN(
      const auto texts,
      QueryTexts(db,
                 absl::StrCat("SELECT sql FROM ", sql::QuoteName(name.database),
                              ".sqlite_master WHERE type = 'trigger' AND "
                              "name = ?"),
                 {btree::Value::Text(name.table)}));
  return texts.empty() ? "" : texts[0];
}

absl::Status MakeState(sqlite3* db, const SourceTable& source,
                       const Mirror& mirror, absl::string_view uniques) {
  using btree::Value;
  const std::string state = mirror.State().Quoted();
  // VACUUM renumbers the rows of a table only if it has no index. So the state
  // has one just if the source does.
  FC_RETURN_IF_ERROR(Execute(
      db,
      absl::Substitute("CREATE TABLE $0(stem TEXT$1, named INTEGER, source "
                       "TEXT, uniques TEXT, formulas TEXT, version INTEGER)",
                       state, source.indices.empty() ? "" : " UNIQUE")));
  FC_ASSIGN_OR_RETURN(const int64_t version,
                      SchemaVersion(db, mirror.copy.database));
  return Execute(
      db,
      absl::StrCat("INSERT INTO ", state,
                   " (rowid, stem, named, source, uniques, formulas, version) "
                   "VALUES (?, ?, ?, ?, ?, ?, ?)"),
      {Value::Integer(kStateRowid), Value::Text(mirror.stem),
       Value::Integer(mirror.named ? 1 : 0), Value::Text(source.name.table),
       Value::Text(uniques), Value::Text(FormulasOf(source)),
       Value::Integer(version)});
}

}  // namespace

// The state comes last, so a trigger that is younger has been replaced.
absl::Status MakeLog(sqlite3* db, const SourceTable& source,
                     const Mirror& mirror, size_t copied) {
  FC_ASSIGN_OR_RETURN(const LogDefinition log,
                      DefineLog(db, source, mirror, copied));
  for (const std::string& table : log.tables)
    FC_RETURN_IF_ERROR(Execute(db, table));
  for (const LogDefinition::Trigger& trigger : log.triggers)
    FC_RETURN_IF_ERROR(
        Execute(db, absl::StrCat("CREATE TRIGGER ", trigger.name.Quoted(), " ",
                                 trigger.text)));
  return MakeState(db, source, mirror, log.uniques);
}

absl::StatusOr<bool> HasCurrentTriggers(sqlite3* db, const SourceTable& source,
                                        const Mirror& mirror, size_t copied) {
  FC_ASSIGN_OR_RETURN(const LogDefinition log,
                      DefineLog(db, source, mirror, copied));
  for (const LogDefinition::Trigger& trigger : log.triggers) {
    FC_ASSIGN_OR_RETURN(const std::string stored,
                        TextOfTrigger(db, trigger.name));
    if (!absl::EndsWith(stored, trigger.text)) return false;
  }
  return log.uniques == mirror.uniques;
}

absl::StatusOr<bool> HasFormat2Triggers(sqlite3* db, const Mirror& mirror) {
  FC_ASSIGN_OR_RETURN(const std::string stored,
                      TextOfTrigger(db, mirror.Part("fcinsert")));
  return !absl::StrContains(stored, kSignalStep);
}

absl::StatusOr<bool> HasAllParts(sqlite3* db, const Mirror& mirror) {
  for (const absl::string_view suffix : Mirror::kTriggers) {
    FC_ASSIGN_OR_RETURN(const std::string stored,
                        TextOfTrigger(db, mirror.Part(suffix)));
    if (stored.empty()) return false;
  }
  return mirror.has_state && HasTable(db, mirror.Pages()) &&
         HasTable(db, mirror.Log()) &&
         (LoggedUniqueKeys(mirror).empty() || HasTable(db, mirror.UniqueLog()));
}

absl::Status DropTriggers(sqlite3* db, const Mirror& mirror) {
  for (const absl::string_view suffix : Mirror::kTriggers)
    FC_RETURN_IF_ERROR(Drop(db, "TRIGGER", mirror.Part(suffix)));
  return absl::OkStatus();
}

// Unlike an INSERT, this leaves changes() alone.
absl::Status MakeBareState(sqlite3* db, const Mirror& mirror) {
  return Execute(
      db,
      absl::Substitute(
          "CREATE TABLE $0 AS SELECT $1 AS stem, $2 AS named, $3 AS source, "
          "'' AS uniques, '' AS formulas, 0 AS version",
          mirror.State().Quoted(), sql::QuoteString(mirror.stem),
          mirror.named ? 1 : 0, sql::QuoteString(mirror.source)));
}

}  // namespace firecrest::ext
