#include "tests/support/ordinary_sql.h"

#include <algorithm>
#include <array>
#include <regex>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"

namespace firecrest::test {
namespace {

std::regex AnyCase(const char* pattern) {
  return std::regex(pattern, std::regex::icase);
}

const std::regex& PlanClause() {
  static const std::regex kClause(R"(\bPLAN ((SORT|JOIN|HASH|MERGE) )*\()");
  return kClause;
}

// The position of the first `wanted` from `from` on that is in no parentheses
// opened since, or the end.
size_t FindOutermost(absl::string_view masked, absl::string_view wanted,
                     size_t from = 0) {
  int depth = 0;
  for (size_t i = from; i < masked.size(); ++i) {
    if (depth == 0 && absl::StartsWithIgnoreCase(masked.substr(i), wanted)) {
      return i;
    }
    if (masked[i] == '(') ++depth;
    if (masked[i] == ')') --depth;
  }
  return masked.size();
}

std::vector<std::string> Split(absl::string_view sql,
                               absl::string_view separator) {
  const std::string masked = MaskQuotes(sql);
  std::vector<std::string> parts;
  for (size_t start = 0; start < sql.size();) {
    const size_t end = FindOutermost(masked, separator, start);
    parts.emplace_back(
        absl::StripAsciiWhitespace(sql.substr(start, end - start)));
    start = end + separator.size();
  }
  return parts;
}

bool MayHaveHint(absl::string_view sql) {
  const std::string upper = absl::AsciiStrToUpper(sql);
  return absl::StrContains(upper, "('NATURAL") ||
         absl::StrContains(upper, "('INDEX ") ||
         absl::StrContains(upper, "('ORDER ");
}

std::string WithoutPlans(std::string sql) {
  static const std::regex kAccess =
      AnyCase(R"(\('(NATURAL|INDEX \(|ORDER )[^']*'( \|\| '')?\))");
  static const std::regex kHiddenColumn =
      AnyCase(R"((\w+\.)?rdb\$plan = '[^']*')");
  std::smatch clause;
  while (HasPlanClause(sql)) {
    const std::string masked = MaskQuotes(sql);
    std::regex_search(masked, clause, PlanClause());
    const size_t start = clause.position();
    const size_t end = FindOutermost(masked, ")", start + clause.length());
    sql.erase(start, end + 1 - start);
  }
  // Regular expressions are slow enough to be worth avoiding.
  if (MayHaveHint(sql)) sql = std::regex_replace(sql, kAccess, "");
  if (!absl::StrContains(sql, '$')) return sql;
  return std::regex_replace(sql, kHiddenColumn, "1");
}

// `name` may start with a schema; `body` is what stands in the parentheses.
std::string CreateTable(absl::string_view if_not_exists, absl::string_view name,
                        absl::string_view body) {
  static const std::regex kIndex = AnyCase(R"(^(UNIQUE\s+)?INDEX\s+)");
  const std::vector<std::string> path = Split(name, ".");
  const std::string schema = path.size() > 1 ? path.front() + "." : "";
  std::vector<std::string> definitions;
  std::string indices;
  for (const std::string& item : Split(body, ",")) {
    std::smatch index;
    if (!std::regex_search(item, index, kIndex)) {
      definitions.push_back(item);
      continue;
    }
    const std::string rest = index.suffix();
    const size_t columns = MaskQuotes(rest).find('(');
    absl::StrAppend(&indices, "\nCREATE ", index.str(), if_not_exists, schema,
                    rest.substr(0, columns), " ON ", path.back(),
                    rest.substr(columns), "\n;");
  }
  return absl::StrCat("CREATE TABLE ", if_not_exists, name, "(",
                      absl::StrJoin(definitions, "\n,"), "\n);", indices);
}

std::string OrdinaryScript(absl::string_view script) {
  static const std::regex kNoCounterpart =
      AnyCase(R"(^(ALTER\s+INDEX|SET\s+STATISTICS))");
  static const std::regex kDirection =
      AnyCase(R"(\s(ASC|DESC)(ENDING)?(?=\s+INDEX))");
  std::string ordinary;
  for (const std::string& statement : Split(script, ";")) {
    if (std::regex_search(statement, kNoCounterpart)) continue;
    absl::StrAppend(&ordinary,
                    ToOrdinarySql(std::regex_replace(statement, kDirection, ""))
                        .value_or(""),
                    "\n;");
  }
  return ordinary;
}

}  // namespace

std::string MaskQuotes(absl::string_view sql) {
  std::string masked(sql);
  const auto blank = [&](size_t from, size_t to) {
    to = std::min(to, sql.size());
    masked.replace(from, to - from, to - from, ' ');
    return to;
  };
  for (size_t i = 0; i < sql.size(); ++i) {
    if (absl::StrContains("'\"`[", sql[i])) {
      i = blank(i + 1, sql.find(sql[i] == '[' ? ']' : sql[i], i + 1));
    } else if (sql.substr(i, 2) == "--") {
      i = blank(i, sql.find('\n', i));
    } else if (sql.substr(i, 2) == "/*") {
      i = blank(i, std::min(sql.find("*/", i + 2), sql.size()) + 2) - 1;
    }
  }
  return masked;
}

bool HasPlanClause(absl::string_view sql) {
  return absl::StrContains(sql, "PLAN") &&
         std::regex_search(MaskQuotes(sql), PlanClause());
}

bool IsOrdered(absl::string_view sql) {
  return FindOutermost(MaskQuotes(sql), "ORDER BY") < sql.size();
}

absl::string_view FromVerb(absl::string_view sql) {
  sql = absl::StripLeadingAsciiWhitespace(sql);
  if (!absl::StartsWithIgnoreCase(sql, "WITH")) return sql;
  const std::string masked = MaskQuotes(sql);
  size_t verb = sql.size();
  for (const char* word :
       {"SELECT ", "VALUES", "INSERT ", "REPLACE ", "UPDATE ", "DELETE "}) {
    verb = FindOutermost(absl::string_view(masked).substr(0, verb), word);
  }
  return sql.substr(verb);
}

bool IsWrite(absl::string_view sql) {
  sql = FromVerb(sql);
  return std::ranges::any_of(
      std::array{"INSERT", "REPLACE", "UPDATE", "DELETE"},
      [&](const char* verb) { return absl::StartsWithIgnoreCase(sql, verb); });
}

std::string WithOpaqueConditions(std::string sql) {
  for (const std::string_view keyword : {" WHERE ", " ON "}) {
    for (size_t start = 0;;) {
      const std::string masked = MaskQuotes(sql);
      start = masked.find(keyword, start);
      if (start == masked.npos) break;
      start += keyword.size();
      size_t end = masked.size();
      for (const char* next :
           {")", ",", ";", " NATURAL ", " LEFT ", " RIGHT ", " FULL ",
            " CROSS ", " JOIN ", " WHERE ", " GROUP ", " WINDOW ", " ORDER ",
            " LIMIT ", " UNION ", " EXCEPT ", " INTERSECT ", " RETURNING "}) {
        end = FindOutermost(absl::string_view(masked).substr(0, end), next,
                            start);
      }
      sql.insert(end, ", 0)").insert(start, "iif(random() NOTNULL, ");
    }
  }
  return sql;
}

std::optional<std::string> ToOrdinarySql(absl::string_view sql) {
  static const std::regex kCreate =
      AnyCase(R"(^\s*CREATE\s+VIRTUAL\s+TABLE\s+(IF NOT EXISTS )?)"
              R"((.+?)\s+USING\s+firecrest\s*\()");
  static const std::regex kExec =
      AnyCase(R"(^\s*SELECT\s+firecrest_exec\(\s*')");
  static const std::regex kFirecrestOnly(R"(\b(plan\(|plan_|firecrest_))");

  const std::string masked = MaskQuotes(sql);
  if (!absl::StrContains(masked, "firecrest") &&
      !absl::StrContains(masked, "plan")) {
    return WithoutPlans(std::string(sql));
  }
  std::smatch match;
  const auto rest_up_to_last = [&](char last) {
    return sql.substr(match.length(), masked.rfind(last) - match.length());
  };
  if (std::regex_search(masked, match, kCreate)) {
    return CreateTable(match.str(1),
                       sql.substr(match.position(2), match.length(2)),
                       rest_up_to_last(')'));
  }
  if (std::regex_search(masked, match, kExec)) {
    return OrdinaryScript(
        absl::StrReplaceAll(rest_up_to_last('\''), {{"''", "'"}}));
  }
  if (std::regex_search(masked, kFirecrestOnly)) return std::nullopt;
  return WithoutPlans(std::string(sql));
}

}  // namespace firecrest::test
