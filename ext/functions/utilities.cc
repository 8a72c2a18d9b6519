#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "bitmap/kernels.h"
#include "ext/adoption/mirror.h"
#include "ext/functions/functions.h"
#include "ext/host/errors.h"
#include "ext/host/values.h"
#include "ext/legacy/format1/mirror_state.h"
#include "ext/state/catalog.h"
#include "ext/table/integrity.h"

namespace firecrest::ext {
namespace {

constexpr int kMibShift = 20;
constexpr int64_t kMaxMib = 1 << 20;

absl::Status ReadMib(absl::string_view key, sqlite3_value* value,
                     size_t& bytes) {
  const int64_t mib = sqlite3_value_int64(value);
  if (sqlite3_value_numeric_type(value) != SQLITE_INTEGER || mib < 0 ||
      mib > kMaxMib) {
    return absl::InvalidArgumentError(
        absl::StrCat(key, " takes a whole number from 0 to ", kMaxMib));
  }
  bytes = static_cast<size_t>(mib) << kMibShift;
  return absl::OkStatus();
}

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

absl::Status SetBlockRows(Connection& connection, sqlite3_context* context,
                          Arguments arguments) {
  if (arguments.size() > 1) {
    if (sqlite3_value_numeric_type(arguments[1]) != SQLITE_INTEGER ||
        sqlite3_value_int64(arguments[1]) < 0)
      return absl::InvalidArgumentError(
          "block_rows takes a whole number from 0 up");
    connection.block_rows() = sqlite3_value_int64(arguments[1]);
  }
  sqlite3_result_int64(context, connection.block_rows());
  return absl::OkStatus();
}

}  // namespace

absl::Status Config(Connection& connection, sqlite3_context* context,
                    Arguments arguments) {
  const std::string key = absl::AsciiStrToLower(TextOf(arguments[0]));
  if (key == "kernels") {
    if (arguments.size() > 1) {
      return absl::InvalidArgumentError(
          "kernels depends on the CPU; it cannot be set");
    }
    SetResult(context, bitmap::BestKernels().name);
    return absl::OkStatus();
  }
  if (key == "engine_runs" || key == "engine_fallbacks") {
    if (arguments.size() > 1)
      return absl::InvalidArgumentError(
          absl::StrCat(key, " is a counter; it cannot be set"));
    const Connection::EngineCounters& counters = connection.engine_counters();
    sqlite3_result_int64(
        context, key == "engine_runs" ? counters.runs : counters.fallbacks);
    return absl::OkStatus();
  }
  if (key == "block_rows") return SetBlockRows(connection, context, arguments);
  if (key != "cache_mib" && key != "work_mib") {
    return absl::InvalidArgumentError(
        absl::StrCat("there is no setting ", key,
                     sql::SuggestVerbatim(
                         key, {"cache_mib", "work_mib", "block_rows", "kernels",
                               "engine_runs", "engine_fallbacks"})));
  }
  size_t cache = connection.pool().budget();
  size_t& bytes = key == "cache_mib" ? cache : connection.workspace().bytes;
  if (arguments.size() > 1)
    FC_RETURN_IF_ERROR(ReadMib(key, arguments[1], bytes));
  connection.pool().set_budget(cache);
  btree::SparePages::Shrink(cache);
  sqlite3_result_int64(context, static_cast<int64_t>(bytes >> kMibShift));
  return absl::OkStatus();
}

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
