#include "ext/statements/handing_over.h"

#include <utility>
#include <vector>

#include "btree/status.h"
#include "ext/host/errors.h"

namespace firecrest::ext {
namespace {

// Empty if there is no text, or SQLite refuses it.
absl::StatusOr<Statement> TryToPrepare(sqlite3* db,
                                       const std::optional<std::string>& sql) {
  absl::StatusOr<Statement> prepared =
      sql ? Statement::Prepare(db, *sql) : Statement();
  return prepared.ok() || IsFatal(prepared.status()) ? std::move(prepared)
                                                     : Statement();
}

}  // namespace

absl::StatusOr<std::optional<HandedOver>> HandOver(
    sqlite3* db, const sql::Handover& handover, sqlite3_stmt* original) {
  Statement own;
  if (original == nullptr || !handover.IsWholeStatement()) {
    FC_ASSIGN_OR_RETURN(own, TryToPrepare(db, handover.OriginalText()));
    if (!own) return std::nullopt;
    original = own.handle();
  }

  const std::vector<std::string> names = ColumnNames(original);
  std::optional<std::string> query = handover.QueryText(names, names);
  FC_ASSIGN_OR_RETURN(Statement prepared, TryToPrepare(db, query));
  if (prepared && ColumnNames(prepared.handle()) != names) {
    query = handover.QueryText(names, ColumnNames(prepared.handle()));
    FC_ASSIGN_OR_RETURN(prepared, TryToPrepare(db, query));
  }
  if (!prepared || !LookAlike(prepared.handle(), original)) return std::nullopt;
  return HandedOver{handover.StatementText(*query), handover.IsWholeStatement()
                                                        ? std::move(prepared)
                                                        : Statement()};
}

}  // namespace firecrest::ext
