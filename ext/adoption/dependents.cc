#include "ext/adoption/dependents.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/types/span.h"
#include "btree/status.h"
#include "ext/host/statement.h"
#include "ext/legacy/format1/mirror_parts.h"
#include "ext/state/catalog.h"
#include "ext/state/mirror/mirror.h"
#include "sql/ddl/table_definition.h"
#include "sql/text/token.h"

namespace firecrest::ext {
namespace {

using sql::Token;
using Tokens = absl::Span<const Token>;

struct Dependent {
  absl::string_view type;
  absl::string_view name;
  bool is_on_table = false;  // A trigger that the table's writes fire.
  std::vector<Token> tokens;
};

bool IsName(const Token& token, absl::string_view name) {
  return token.is_name() && absl::EqualsIgnoreCase(token.Unquoted(), name);
}

// Whether `test` holds for two neighbours.
template <typename Test>
bool AnyPair(Tokens tokens, Test test) {
  return std::ranges::adjacent_find(tokens, test) != tokens.end();
}

// A temporary trigger may say that it is on a namesake in another database.
bool IsOnNamesake(Tokens trigger, const TableName& table) {
  const auto* on = std::ranges::find_if(
      trigger, [](const Token& token) { return token.Is("ON"); });
  return trigger.end() - on > 2 && on[2].Is(".") &&
         !IsName(on[1], table.database);
}

// Visits the views and triggers that mention the table. They can only be in its
// own database or in temp.
absl::Status VisitDependents(sqlite3* db, const TableName& table,
                             absl::FunctionRef<void(const Dependent&)> visit) {
  std::vector<std::string> databases = {table.database};
  if (table.database != "temp") databases.emplace_back("temp");
  for (const std::string& database : databases) {
    FC_RETURN_IF_ERROR(Execute(
        db,
        absl::StrCat("SELECT type, name, tbl_name, sql FROM ",
                     sql::QuoteName(database),
                     ".sqlite_master WHERE type IN ('view', 'trigger')"),
        {}, [&](const Statement& row) {
          Dependent dependent{.type = row.Text(0),
                              .name = row.Text(1),
                              .tokens = sql::Tokenize(row.Text(3))};
          dependent.is_on_table =
              dependent.type == "trigger" &&
              absl::EqualsIgnoreCase(row.Text(2), table.table) &&
              !IsOnNamesake(dependent.tokens, table);
          if (std::ranges::any_of(dependent.tokens, [&](const Token& token) {
                return IsName(token, table.table);
              })) {
            visit(dependent);
          }
          return absl::OkStatus();
        }));
  }
  return absl::OkStatus();
}

bool UpsertsInto(Tokens tokens, absl::string_view table) {
  bool into_table = false;
  return AnyPair(tokens, [&](const Token& first, const Token& second) {
    if (first.Is("INTO")) into_table = IsName(second, table);
    return into_table && first.Is("DO") && second.IsAny({"UPDATE", "NOTHING"});
  });
}

bool IsIndexedBy(Tokens tokens, absl::string_view index) {
  bool after_indexed = false;
  return AnyPair(tokens, [&](const Token& first, const Token& second) {
    return std::exchange(after_indexed, first.Is("INDEXED")) &&
           IsName(second, index);
  });
}

// As in t('NATURAL'), but not in a call of a function with the table's name.
bool HasHint(Tokens tokens, absl::string_view table) {
  bool after_table = false;
  return AnyPair(tokens, [&](const Token& first, const Token& second) {
    return std::exchange(after_table, IsName(first, table)) && first.Is("(") &&
           second.kind == Token::Kind::kString;
  });
}

bool IsHiddenColumn(const Token& token) {
  return token.is_name() && token.kind != Token::Kind::kString &&
         !sql::CheckColumnName(token.Unquoted()).ok();
}

absl::Status AddChildren(sqlite3* db, const TableName& table,
                         std::vector<std::string>& reasons) {
  return Execute(
      db,
      absl::StrCat("SELECT DISTINCT child.name FROM ",
                   sql::QuoteName(table.database),
                   ".sqlite_master child, pragma_foreign_key_list(child.name, "
                   "?1) k WHERE child.type = 'table' AND child.name <> ?2 AND "
                   "k.\"table\" = ?2 COLLATE NOCASE"),
      {btree::Value::Text(table.database), btree::Value::Text(table.table)},
      [&](const Statement& row) {
        reasons.push_back(absl::StrCat(
            "table ", row.Text(0),
            " has a foreign key to it, and a virtual table cannot be a parent; "
            "remove the foreign key"));
        return absl::OkStatus();
      });
}

}  // namespace

absl::Status AddImportObstacles(sqlite3* db, const SourceTable& table,
                                std::vector<std::string>& reasons) {
  FC_ASSIGN_OR_RETURN(const std::vector<MirrorParts> mirrors,
                      ListMirrors(db, table.name.database));
  FC_RETURN_IF_ERROR(AddChildren(db, table.name, reasons));
  for (const MirrorParts& mirror : mirrors) {
    if (absl::EqualsIgnoreCase(mirror.source, table.name.table)) {
      reasons.push_back(absl::StrCat("it has a mirror; call ",
                                     UnmirrorCall(mirror.mirror), " first"));
    }
  }
  FC_ASSIGN_OR_RETURN(const std::vector<Mirror> logged,
                      ReadMirrors(db, table.name.database));
  std::vector<std::string> ours;
  for (const Mirror& mirror : logged) {
    if (!absl::EqualsIgnoreCase(mirror.source, table.name.table)) continue;
    reasons.push_back(absl::StrCat(
        "it has a mirror; call ", UnmirrorCall({"", mirror.name()}), " first"));
    for (const absl::string_view suffix : Mirror::kTriggers)
      ours.push_back(mirror.Part(suffix).table);
  }
  return VisitDependents(db, table.name, [&](const Dependent& dependent) {
    const auto add = [&](const auto&... words) {
      reasons.push_back(
          absl::StrCat(dependent.type, " ", dependent.name, words...));
    };
    if (ContainsName(ours, dependent.name) ||
        std::ranges::any_of(mirrors, [&](const MirrorParts& mirror) {
          return ContainsName(mirror.Triggers(), dependent.name);
        })) {
      return;
    }
    if (dependent.is_on_table) {
      add(" is on it, and a virtual table can have no triggers; drop it");
    }
    if (UpsertsInto(dependent.tokens, table.name.table)) {
      add(" has an UPSERT on it, which SQLite does not allow on a virtual "
          "table; use INSERT OR IGNORE and UPDATE");
    }
    for (const SourceIndex& index : table.indices) {
      if (IsIndexedBy(dependent.tokens, index.definition.name)) {
        add(" says INDEXED BY ", index.definition.name,
            ", which SQLite does not allow on a virtual table; remove it");
      }
    }
  });
}

absl::Status AddExportObstacles(sqlite3* db, const TableName& table,
                                std::vector<std::string>& reasons) {
  return VisitDependents(db, table, [&](const Dependent& dependent) {
    if (HasHint(dependent.tokens, table.table) ||
        std::ranges::any_of(dependent.tokens, IsHiddenColumn)) {
      reasons.push_back(absl::StrCat(
          dependent.type, " ", dependent.name,
          " has a plan or an rdb$ column, which an ordinary table does not "
          "know; create it again without"));
    }
  });
}

}  // namespace firecrest::ext
