#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "ext/adoption/mirror.h"
#include "ext/functions/functions.h"
#include "ext/host/errors.h"
#include "ext/host/values.h"
#include "ext/legacy/format1/mirror_state.h"
#include "ext/state/catalog.h"
#include "ext/table/integrity.h"

namespace firecrest::ext {
namespace {

absl::Status AddFaults(Connection& connection, const TableName& name,
                       const Mirror* mirror, std::vector<std::string>& faults) {
  if (mirror != nullptr && !HasCopy(connection.db(), *mirror))
    return AddMirrorFaults(connection, *mirror, faults);
  const std::shared_ptr<SharedTable> table = connection.Table(name);
  const auto found = FindFaults(*table);
  FC_RETURN_IF_ERROR(InTable(name.table, found.status()));
  faults.insert(faults.end(), found->begin(), found->end());
  if (!found->empty()) return absl::OkStatus();
  if (mirror != nullptr) return AddMirrorFaults(connection, *mirror, faults);
  FC_ASSIGN_OR_RETURN(const auto parts, FindMirror(connection.db(), name));
  if (!parts) return absl::OkStatus();
  FC_ASSIGN_OR_RETURN(const std::string fault,
                      FindMirrorFault(connection, *parts, Scrutiny::kAllRows));
  if (!fault.empty())
    faults.push_back(absl::StrCat("mirror ", name.table, ": ", fault, "; ",
                                  MirrorRemedy(name)));
  return absl::OkStatus();
}

}  // namespace

absl::Status Check(Connection& connection, sqlite3_context* context,
                   Arguments arguments) {
  sqlite3* db = connection.db();
  FC_ASSIGN_OR_RETURN(std::vector<Mirror> mirrors, ReadMirrors(db, ""));
  if (!arguments.empty())
    std::erase_if(mirrors, [&](const Mirror& mirror) {
      return !ContainsName({mirror.name(), mirror.source},
                           TextOf(arguments[0]));
    });
  std::vector<TableName> names;
  if (arguments.empty()) {
    FC_ASSIGN_OR_RETURN(names, FirecrestTables(db));
  } else if (mirrors.empty()) {
    FC_ASSIGN_OR_RETURN(const auto table,
                        OpenTable(connection, "", TextOf(arguments[0])));
    names.push_back(table->name());
  }
  for (const Mirror& mirror : mirrors) {
    if (std::ranges::count(names, mirror.copy.key(), &TableName::key) == 0)
      names.push_back(mirror.copy);
  }
  std::vector<std::string> faults;
  for (const TableName& name : names) {
    const auto mirror =
        std::ranges::find(mirrors, name.key(),
                          [](const Mirror& other) { return other.copy.key(); });
    FC_RETURN_IF_ERROR(AddFaults(connection, name,
                                 mirror != mirrors.end() ? &*mirror : nullptr,
                                 faults));
  }
  SetResult(context, faults.empty() ? "ok" : absl::StrJoin(faults, "\n"));
  return absl::OkStatus();
}

absl::Status TakeComputed(Connection& connection, sqlite3_context* context,
                          Arguments arguments) {
  connection.computed_values().emplace_back(ValueOf(arguments[0]));
  sqlite3_result_int(context, 0);
  return absl::OkStatus();
}

absl::Status Version(Connection& /*connection*/, sqlite3_context* context,
                     Arguments /*arguments*/) {
  SetResult(context, FIRECREST_VERSION);
  return absl::OkStatus();
}

}  // namespace firecrest::ext
