// Scalar expressions.

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/substitute.h"
#include "tests/differential/grammar.h"
#include "tests/differential/reducible.h"

namespace firecrest::test {
namespace {

// `form` with `sql` in place of its #, reducible to `sql`.
std::string Around(absl::string_view form, const std::string& sql) {
  const size_t slot = form.find('#');
  return OrPart({form.substr(0, slot), sql, form.substr(slot + 1)});
}

// An expression with values much like those of `value`.
Value Variation(Context& context, const Scope& scope, const Value& value) {
  Random& random = context.random;
  if (random.Percent(20)) {
    return {
        OrPart({"CASE WHEN " + Condition(context, scope) + " THEN ", value.sql,
                " ELSE ", Operand(context, scope, value), " END"}),
        value.domain};
  }
  const std::pair<std::string, std::string> form = absl::StrSplit(
      random.OneOf({"(# + 1)", "(# - $0)", "(# * 2)", "(# / 2)", "(# % 3)",
                    "(- #)", "(# & 6)", "(# || '')", "(# || $0)", "lower(#)",
                    "upper(#)", "trim(#)", "substr(#, 1, 2)", "coalesce(#, $0)",
                    "ifnull(#, $0)", "nullif(#, $0)", "max(#, $0)", "round(#)",
                    "CASE # WHEN $0 THEN 1 ELSE 2 END"}),
      '#');
  return {
      OrPart({form.first, value.sql,
              absl::Substitute(form.second, Operand(context, scope, value))}),
      value.domain};
}

}  // namespace

bool Context::Nests(int percent) {
  if (subqueries == 0 || !random.Percent(percent)) return false;
  --subqueries;
  return true;
}

std::string Context::NewName(const char* prefix) {
  return absl::StrCat(prefix, ++names);
}

std::string Context::NewParameter(const Domain& domain) {
  parameters.push_back(domain);
  return absl::StrCat("?", parameters.size());
}

const Value& Resembling(Random& random, const Values& values,
                        const Domain& domain) {
  for (int tries = 8; tries > 0; --tries) {
    const Value& value = random.Pick(values);
    if (Overlap(value.domain, domain)) return value;
  }
  return random.Pick(values);
}

std::string Constant(Context& context, Domain domain) {
  Random& random = context.random;
  domain.odd_percent =
      std::max(domain.odd_percent / 2, context.stray_percent / 2);
  if (domain.series <= Domain::Series::kDigits && context.Strays()) {
    domain.series =
        random.OneOf({Domain::Series::kInteger, Domain::Series::kReal,
                      Domain::Series::kDigits});
  } else if (domain.series == Domain::Series::kText && context.Strays()) {
    domain.series = Domain::Series::kMixedCase;
  }
  return random.Percent(context.parameter_percent)
             ? context.NewParameter(domain)
             : RandomValue(random, domain);
}

std::string Disguised(Context& context, const std::string& sql) {
  if (!context.Strays()) return sql;
  return Disguised(
      context,
      Around(context.random.OneOf(
                 {"# COLLATE NOCASE", "# COLLATE NOCASE", "# COLLATE RTRIM",
                  "# COLLATE BINARY", "+#", "+#", "(#)", "CAST(# AS TEXT)",
                  "CAST(# AS NUMERIC)", "CAST(# AS INTEGER)", "CAST(# AS REAL)",
                  "CAST(# AS BLOB)", "coalesce(#, NULL)", "likely(#)"}),
             sql));
}

std::string Operand(Context& context, const Scope& scope,
                    const Value& subject) {
  Random& random = context.random;
  const auto one_of = [&](const Values& values) {
    return Derived(context, scope, Resembling(random, values, subject.domain))
        .sql;
  };
  if (!scope.outer.empty() && random.Percent(scope.outer_percent))
    return one_of(scope.outer);
  if (random.Percent(8)) return one_of(scope.values);
  const std::string constant = Constant(context, subject.domain);
  if (context.Nests(10)) {
    return OrElse(
        Disguised(context, Subquery(context, scope, Use::kFirstRow, {subject})),
        constant);
  }
  if (!random.Percent(12)) return Disguised(context, constant);
  // Values that the planner cannot see.
  return Around(random.OneOf({"(SELECT #)", "coalesce(#, NULL)"}),
                Disguised(context, constant));
}

Value Derived(Context& context, const Scope& scope, const Value& value) {
  Random& random = context.random;
  if (!context.Strays()) return value;
  switch (random.Below(8)) {
    case 0:
      return {absl::StrCat(random.OneOf({"length(", "typeof(", "unicode("}),
                           value.sql, ")"),
              {},
              true};
    case 1:
      return {"((" + Condition(context, scope) + ") IS TRUE)",
              {.distinct = 2},
              true};
    case 2:
    case 3:
      return Variation(context, scope, Derived(context, scope, value));
    default:
      return {Around(random.OneOf({"# COLLATE NOCASE", "# COLLATE RTRIM",
                                   "# COLLATE BINARY", "+#", "CAST(# AS TEXT)",
                                   "CAST(# AS NUMERIC)"}),
                     value.sql),
              value.domain};
  }
}

Value Settled(const Value& value) {
  if (value.tame) return value;
  return {absl::Substitute("CASE typeof($0) WHEN 'text' THEN "
                           "lower(rtrim(substr($0, 1))) WHEN 'blob' THEN $0 "
                           "ELSE $0 * 1.0 END",
                           value.sql),
          value.domain, true};
}

Scope Local(Scope scope) {
  scope.outer.clear();
  scope.exported.clear();
  return scope;
}

Values KeyValues(Random& random, const Scope& scope) {
  if (scope.keys.empty() || random.Percent(30))
    return random.Several(scope.values, 2);
  Values key = random.Pick(scope.keys);
  key.resize(random.Between(1, static_cast<int>(key.size())));
  return key;
}

Texts SqlOf(const Values& values) {
  Texts texts;
  for (const Value& value : values) texts.push_back(value.sql);
  return texts;
}

std::string List(const Texts& items) { return absl::StrJoin(items, ", "); }

}  // namespace firecrest::test
