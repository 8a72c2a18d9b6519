#include "sql/lowering/stored_view.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "btree/status.h"
#include "sql/lowering/lowering.h"
#include "sql/statement/parser.h"
#include "sql/text/names.h"

namespace firecrest::sql {
namespace {

constexpr absl::string_view kOpening = "/* Written as: ";
constexpr absl::string_view kClosing = " */ ";

absl::StatusOr<bool> LowersTo(absl::string_view written,
                              absl::string_view stored,
                              absl::string_view database, Catalog& catalog) {
  FC_ASSIGN_OR_RETURN(
      const auto statement,
      ParseStatement(absl::StrCat("CREATE VIEW ", QuoteName(database), ".v AS ",
                                  written)));
  FC_ASSIGN_OR_RETURN(const Handles handles, Analyze(*statement, catalog, {}));
  for (const Form form : {Form::kNested, Form::kFlat, Form::kEarlier}) {
    FC_ASSIGN_OR_RETURN(const Lowered lowered,
                        Lower(*statement, handles, form));
    if (lowered.body == stored) return true;
  }
  return false;
}

}  // namespace

std::string StoredQuery(absl::string_view written, absl::string_view lowered) {
  return absl::StrCat(
      kOpening, absl::StrReplaceAll(written, {{"\\", "\\\\"}, {"*/", "*\\/"}}),
      kClosing, lowered);
}

absl::StatusOr<std::string> QueryOfView(absl::string_view definition,
                                        absl::string_view database,
                                        Catalog& catalog) {
  FC_ASSIGN_OR_RETURN(const auto statement, ParseAsSqlite(definition));
  const size_t opening = statement->prefix.find(kOpening);
  if (opening != Span::npos) {
    const std::string written = absl::StrReplaceAll(
        absl::StripSuffix(statement->prefix.substr(opening + kOpening.size()),
                          kClosing),
        {{"\\\\", "\\"}, {"\\/", "/"}});
    if (LowersTo(written, statement->body, database, catalog).value_or(false))
      return written;
  }
  return std::string(statement->body);
}

}  // namespace firecrest::sql
