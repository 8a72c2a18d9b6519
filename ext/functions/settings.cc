// firecrest_config().

#include <chrono>
#include <cstdint>
#include <string>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "bitmap/kernels.h"
#include "btree/page/spare_pages.h"
#include "btree/spare_blocks.h"
#include "ext/functions/functions.h"
#include "ext/host/values.h"
#include "sql/text/names.h"

namespace firecrest::ext {
namespace {

constexpr int kMibBits = 20;
constexpr int64_t kMostMib = int64_t{1} << 20;

struct Setting {
  absl::string_view name;
  int64_t (*get)(Connection&);
  void (*set)(Connection&, int64_t) = nullptr;  // Null for a counter.
  int64_t least = 0;
  int64_t most = INT64_MAX;
};

constexpr Setting kSettings[] = {
    {"cache_mib",
     [](Connection& c) {
       return static_cast<int64_t>(c.pool().budget() >> kMibBits);
     },
     [](Connection& c, int64_t mib) {
       c.pool().set_budget(mib << kMibBits);
       btree::SparePages::Shrink(c.pool().budget());
     },
     0, kMostMib},
    {"work_mib",
     [](Connection& c) {
       return static_cast<int64_t>(c.workspace().bytes >> kMibBits);
     },
     [](Connection& c, int64_t mib) {
       c.workspace().bytes = mib << kMibBits;
       btree::SpareBlocks::SetBudget(c.workspace().bytes);
     },
     0, kMostMib},
    {"threads",
     [](Connection& c) { return static_cast<int64_t>(c.workspace().threads); },
     [](Connection& c, int64_t count) { c.workspace().threads = count; }, 1,
     256},
    {"morsel_rows",
     [](Connection& c) {
       return static_cast<int64_t>(c.workspace().morsel_rows);
     },
     [](Connection& c, int64_t rows) { c.workspace().morsel_rows = rows; }, 1,
     1 << 20},
    {"block_rows", [](Connection& c) { return c.block_rows(); },
     [](Connection& c, int64_t rows) { c.block_rows() = rows; }},
    {"progress_bar",
     [](Connection& c) -> int64_t { return c.shows_progress(); },
     [](Connection& c, int64_t on) { c.shows_progress() = on != 0; }, 0, 1},
    {"engine_runs", [](Connection& c) { return c.engine_counters().runs; }},
    {"engine_fallbacks",
     [](Connection& c) { return c.engine_counters().fallbacks; }},
    {"parallel_microseconds", [](Connection& c) -> int64_t {
       return std::chrono::ceil<std::chrono::microseconds>(
                  c.engine_counters().parallel_time)
           .count();
     }}};

absl::Status Change(const Setting& setting, Connection& connection,
                    sqlite3_value* argument) {
  if (setting.set == nullptr)
    return absl::InvalidArgumentError(
        absl::StrCat(setting.name, " is a counter; it cannot be set"));
  const int64_t value = sqlite3_value_int64(argument);
  if (sqlite3_value_numeric_type(argument) != SQLITE_INTEGER ||
      value < setting.least || value > setting.most)
    return absl::InvalidArgumentError(absl::StrCat(
        setting.name, " takes a whole number from ", setting.least,
        setting.most == INT64_MAX ? " up"
                                  : absl::StrCat(" to ", setting.most)));
  setting.set(connection, value);
  return absl::OkStatus();
}

}  // namespace

absl::Status Config(Connection& connection, sqlite3_context* context,
                    Arguments arguments) {
  const std::string key = absl::AsciiStrToLower(TextOf(arguments[0]));
  if (key == "kernels") {
    if (arguments.size() > 1)
      return absl::InvalidArgumentError(
          "kernels depends on the CPU; it cannot be set");
    SetResult(context, bitmap::BestKernels().name);
    return absl::OkStatus();
  }
  std::vector<std::string> names = {"kernels"};
  for (const Setting& setting : kSettings) {
    if (setting.name != key) {
      names.emplace_back(setting.name);
      continue;
    }
    if (arguments.size() > 1)
      FC_RETURN_IF_ERROR(Change(setting, connection, arguments[1]));
    sqlite3_result_int64(context, setting.get(connection));
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(absl::StrCat(
      "there is no setting ", key, sql::SuggestVerbatim(key, names)));
}

}  // namespace firecrest::ext
