// Random plans, most of which a query can follow.

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/substitute.h"
#include "tests/differential/grammar.h"
#include "tests/differential/reducible.h"

namespace firecrest::test {
namespace {

bool Mentions(const std::string& sql, const std::string& name) {
  const auto is_name = [&](size_t at) {
    return at < sql.size() && (absl::ascii_isalnum(sql[at]) || sql[at] == '.');
  };
  for (size_t at = sql.find(name); at != sql.npos;
       at = sql.find(name, at + 1)) {
    if (!is_name(at - 1) && !is_name(at + name.size())) return true;
  }
  return false;
}

bool CanBePinned(const std::vector<Source>& sources) {
  return std::ranges::all_of(sources, [&](const Source& source) {
    return source.table != nullptr && !source.table->ordinary &&
           std::ranges::count(sources, source.table, &Source::table) == 1;
  });
}

// A pin names tables, where a clause names aliases.
std::string RandomPlan(Context& context, std::vector<Source> sources,
                       const std::string& conditions) {
  Random& random = context.random;
  if (random.Percent(30))
    std::swap(sources[0], sources[random.Below(sources.size())]);
  std::string plan;
  for (const Source& source : sources) {
    const std::string input = absl::StrCat(
        context.forcing == Forcing::kPin ? source.table->name : source.alias,
        " ",
        source.table->ordinary || (sources.size() > 1 && random.Percent(60))
            ? "NATURAL"
            : RandomAccess(random, source, conditions));
    plan = plan.empty() ? input
                        : absl::Substitute(
                              random.OneOf({"JOIN ($0, $1)", "HASH ($0, $1)",
                                            "MERGE (SORT ($0), SORT ($1))"}),
                              plan, input);
  }
  return sources.size() > 1 ? "PLAN " + plan : "PLAN (" + plan + ")";
}

}  // namespace

std::string HintSlot(const std::string& alias) { return "{" + alias + "}"; }

std::string RandomAccess(Random& random, const Source& source,
                         const std::string& conditions) {
  const Table& table = *source.table;
  const auto is_tested = [&](const std::string& column) {
    return Mentions(conditions,
                    source.bare ? column : source.alias + "." + column);
  };
  Texts accesses = {"NATURAL"};
  Texts serving;
  for (const Index& index : table.indices) {
    if (is_tested(index.columns.front())) serving.push_back(index.name);
  }
  if (is_tested(table.rowid.name)) accesses.emplace_back("INDEX ()");
  if (table.indices.empty()) return random.Pick(accesses);
  const std::string order = "ORDER " + random.Pick(table.indices).name;
  accesses.push_back(order);
  if (!serving.empty()) {
    const std::string bitmap =
        "INDEX (" + List(random.Several(serving, 3)) + ")";
    accesses.insert(accesses.end(), {bitmap, bitmap, order + " " + bitmap});
  }
  return random.Pick(accesses);
}

std::string Forced(Context& context, const From& from,
                   const std::string& rest) {
  Random& random = context.random;
  std::string sql = from.sql + rest;
  bool only_tables = true;
  for (const Source& source : from.sources) {
    only_tables &= source.table != nullptr;
    if (source.table == nullptr) continue;
    const std::string hint =
        context.forcing == Forcing::kHints && random.Percent(70)
            ? Optional("('" + RandomAccess(random, source, sql) +
                       // As with a parameter, only the run sees such a hint.
                       random.OneOf({"')", "')", "')", "' || '')"}))
            : "";
    absl::StrReplaceAll({{HintSlot(source.alias), hint}}, &sql);
  }
  if (context.forcing == Forcing::kPin && CanBePinned(from.sources))
    context.pin = RandomPlan(context, from.sources, sql);
  if (only_tables && context.forcing == Forcing::kClauses && random.Percent(80))
    sql += Optional(" " + RandomPlan(context, from.sources, sql));
  return sql;
}

}  // namespace firecrest::test
