// A table's name with its database, and the names of its shadow tables.

#ifndef FIRECREST_EXT_STATE_TABLE_NAME_H_
#define FIRECREST_EXT_STATE_TABLE_NAME_H_

#include <string>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "sql/text/names.h"

namespace firecrest::ext {

// Unlike "pages" or "rules", these are no ending that a user's table has.
inline constexpr absl::string_view kPagesSuffix = "fcpages";
inline constexpr absl::string_view kRulesSuffix = "fcrules";

struct TableName {
  std::string database;
  std::string table;

  // For SQL: "main"."t".
  std::string Quoted() const {
    return absl::StrCat(sql::QuoteName(database), ".", sql::QuoteName(table));
  }

  TableName Shadow(absl::string_view suffix) const {
    return {database, absl::StrCat(table, "_", suffix)};
  }

  // Equal for all spellings of one name.
  using Key = std::pair<std::string, std::string>;
  Key key() const {
    return {absl::AsciiStrToLower(database), absl::AsciiStrToLower(table)};
  }
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_STATE_TABLE_NAME_H_
