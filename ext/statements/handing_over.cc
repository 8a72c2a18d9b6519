#include "ext/statements/handing_over.h"

#include <utility>
#include <vector>

#include "btree/status.h"
#include "ext/host/errors.h"

namespace firecrest::ext {
namespace {

std::vector<absl::string_view> DeclaredTypes(sqlite3_stmt* statement) {
  std::vector<absl::string_view> types(sqlite3_column_count(statement));
  for (int i = 0; i < std::ssize(types); ++i)
    types[i] = absl::NullSafeStringView(sqlite3_column_decltype(statement, i));
  return types;
}

}  // namespace

absl::StatusOr<Statement> TryToPrepare(sqlite3* db,
                                       const std::optional<std::string>& sql) {
  absl::StatusOr<Statement> prepared =
      sql ? Statement::Prepare(db, *sql) : Statement();
  return prepared.ok() || IsFatal(prepared.status()) ? std::move(prepared)
                                                     : Statement();
}

bool LookAlike(sqlite3_stmt* a, sqlite3_stmt* b) {
  bool alike =
      ColumnNames(a) == ColumnNames(b) &&
      DeclaredTypes(a) == DeclaredTypes(b) &&
      sqlite3_bind_parameter_count(a) == sqlite3_bind_parameter_count(b);
  for (int i = 1; alike && i <= sqlite3_bind_parameter_count(a); ++i)
    alike = absl::NullSafeStringView(sqlite3_bind_parameter_name(a, i)) ==
            absl::NullSafeStringView(sqlite3_bind_parameter_name(b, i));
  return alike;
}

absl::StatusOr<std::optional<HandedOver>> HandOver(
    sqlite3* db, const sql::Handover& handover, sqlite3_stmt* original) {
  Statement own;
  if (original == nullptr || !handover.IsWholeStatement()) {
    FC_ASSIGN_OR_RETURN(own, TryToPrepare(db, handover.OriginalText()));
    if (!own) return std::nullopt;
    original = own.handle();
  }

  sql::Handover::Columns columns = {ColumnNames(original),
                                    ColumnNames(original)};
  std::optional<std::string> query = handover.QueryText(columns);
  FC_ASSIGN_OR_RETURN(Statement prepared, TryToPrepare(db, query));
  if (prepared && !LookAlike(prepared.handle(), original)) {
    columns.inner_names = ColumnNames(prepared.handle());
    columns.has_other_types =
        DeclaredTypes(prepared.handle()) != DeclaredTypes(original);
    query = handover.QueryText(columns);
    FC_ASSIGN_OR_RETURN(prepared, TryToPrepare(db, query));
  }
  if (!prepared || !LookAlike(prepared.handle(), original)) return std::nullopt;
  return HandedOver{handover.StatementText(*query), handover.IsWholeStatement()
                                                        ? std::move(prepared)
                                                        : Statement()};
}

}  // namespace firecrest::ext
