#include "ext/host/function_list.h"

#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "btree/status.h"
#include "ext/host/builtins.h"
#include "ext/host/statement.h"
#include "sql/text/names.h"

namespace firecrest::ext {

absl::StatusOr<FunctionList> FunctionList::Read(sqlite3* db) {
  enum : uint8_t { kName, kBuiltIn, kType, kEncoding, kArguments, kFlags };
  constexpr size_t kUsualCount = 256;
  int trusted = 0;
  sqlite3_db_config(db, SQLITE_DBCONFIG_TRUSTED_SCHEMA, -1, &trusted);
  FunctionList list;
  list.entries_.reserve(kUsualCount);
  FC_RETURN_IF_ERROR(
      Execute(db, "PRAGMA function_list", {}, [&](const Statement& row) {
        const auto number = [&row](int column) {
          return sqlite3_column_int(row.handle(), column);
        };
        const int flags = number(kFlags);
        const bool is_firecrests = (flags & SQLITE_INNOCUOUS) != 0 &&
                                   row.Text(kType) == "w" &&
                                   row.Text(kEncoding) == "utf16be";
        list.entries_.push_back(
            {std::string(row.Text(kName)),
             number(kArguments),
             {.aggregate = row.Text(kType) != "s",
              .deterministic = (flags & SQLITE_DETERMINISTIC) != 0,
              .built_in = number(kBuiltIn) != 0 || is_firecrests,
              .harmless = (flags & SQLITE_DIRECTONLY) == 0 &&
                          (trusted != 0 || (flags & SQLITE_INNOCUOUS) != 0)},
             is_firecrests});
        return absl::OkStatus();
      }));
  // PRAGMA case_sensitive_like registers SQLite's own as an application would.
  if (list.Find("LIKE", 2).built_in) return list;
  FC_ASSIGN_OR_RETURN(const bool own, IsBuiltIn(db, PatternFunction::kLike));
  for (Entry& entry : list.entries_)
    entry.traits.built_in |= own && entry.arguments > 0 && entry.name == "like";
  return list;
}

// Any function of the application's that fits goes before SQLite's own.
const FunctionList::Entry* FunctionList::Best(absl::string_view name,
                                              int arguments) const {
  const auto rank = [](const Entry& entry) {
    return std::pair(!entry.traits.built_in, entry.arguments >= 0);
  };
  const Entry* best = nullptr;
  for (const Entry& entry : entries_) {
    if (entry.name.size() != name.size() ||
        (entry.arguments >= 0 && entry.arguments != arguments) ||
        !absl::EqualsIgnoreCase(entry.name, name))
      continue;
    if (best == nullptr || rank(entry) >= rank(*best)) best = &entry;
  }
  return best;
}

// A program lists each call as "name(arguments)", but for those that SQLite has
// a shortcut for.
bool FunctionList::StillFinds(sqlite3* db, absl::string_view name,
                              int arguments) const {
  constexpr int kOperandColumn = 5;
  const Entry* best = Best(name, arguments);
  // Nothing shows that a function for another encoding has been added.
  if (best == nullptr || best->is_firecrests) return false;
  const std::string call = absl::StrCat(
      sql::QuoteName(name), "(",
      absl::StrJoin(std::vector<std::string>(arguments, "?"), ", "), ")");
  const auto operands =
      QueryTexts(db, "EXPLAIN SELECT " + call, {}, kOperandColumn);
  return operands.ok() &&
         absl::c_all_of(*operands, [&](absl::string_view operand) {
           return !absl::StartsWithIgnoreCase(operand, name) ||
                  operand.substr(name.size()) ==
                      absl::StrCat("(", best->arguments, ")");
         });
}

sql::FunctionTraits FunctionList::Find(absl::string_view name,
                                       int arguments) const {
  const Entry* best = Best(name, arguments);
  // If SQLite will not tell, this is what keeps its query from being
  // rearranged.
  return best != nullptr ? best->traits
                         : sql::FunctionTraits{.aggregate = true,
                                               .built_in = entries_.empty()};
}

}  // namespace firecrest::ext
