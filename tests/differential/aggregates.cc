// Aggregate and window functions.

#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "tests/differential/grammar.h"
#include "tests/differential/reducible.h"

namespace firecrest::test {
namespace {

// An aggregate that takes its rows in any order. `scope` is local, or the
// aggregate could belong to an enclosing query. `is_plain` is false for a
// window function, which has fewer forms.
Value Call(Context& context, const Scope& scope, bool is_plain) {
  Random& random = context.random;
  const Value argument =
      Derived(context, scope, KeyValues(random, scope).front());
  const int dice = random.Below(100);
  Value call{.tame = true};
  if (dice < 25) {
    call.sql = "count(*)";
  } else if (dice < 55) {
    call = argument;
    call.sql = absl::StrCat(random.OneOf({"min(", "max("}), argument.sql, ")");
  } else if (dice < 67 && is_plain) {
    call.sql = absl::Substitute(
        random.OneOf({"count(DISTINCT $0)", "count(DISTINCT $0)",
                      "total(DISTINCT $0 % 7)"}),
        argument.sql);
  } else if (context.groups && dice >= 92 && is_plain) {
    // The order of a list does not show in its length.
    return {
        absl::Substitute(
            random.OneOf({"length(group_concat(hex($0)))",
                          "length(group_concat(length($0), ' - '))",
                          "length(group_concat(DISTINCT typeof($0)))",
                          "length(json_group_array(length($0)))",
                          "length(json_group_object(typeof($0), hex($0)))"}),
            argument.sql),
        {},
        true};
  } else if (context.groups && dice >= 88 && is_plain) {
    call.sql = absl::Substitute(
        random.OneOf({"median($0 % 1009)", "median(length($0))",
                      "percentile_disc($0 % 1009, 0.75)"}),
        argument.sql);
  } else if (context.groups && dice < 75) {
    // All terms are positive, so they overflow in any order or in none.
    call.sql = absl::Substitute(
        random.OneOf({context.may_overflow
                          ? "sum((CAST($0 AS INTEGER) & 3) << 58)"
                          : "sum($0 & 3)",
                      "sum(($0 > 3) * 0.25)",
                      is_plain ? "sum(DISTINCT length($0))" : "sum(length($0))",
                      "total(CAST(length($0) AS TEXT))",
                      "sum(CASE WHEN length($0) % 2 THEN 1 ELSE 0.5 END)"}),
        argument.sql);
  } else {
    call.sql = absl::Substitute(
        random.OneOf({"count($0)", "sum(CAST($0 AS INTEGER) % 1009)",
                      "total($0 % 1009)", "avg($0 % 13)", "sum(length($0))"}),
        argument.sql);
  }
  if (random.Percent(8))
    call.sql += Optional(" FILTER (WHERE " + Condition(context, scope) + ")");
  return call;
}

// `unit` is ROWS, RANGE or GROUPS.
std::string Frame(Random& random, const std::string& unit, bool has_one_key) {
  if (random.Percent(40)) return "";
  // A distance in RANGE needs an order of one key.
  const bool counts = unit != "RANGE" || (has_one_key && random.Percent(50));
  return Optional(absl::StrCat(
      " ", unit, " BETWEEN ",
      counts ? random.OneOf({"2 PRECEDING", "CURRENT ROW"})
             : "UNBOUNDED PRECEDING",
      " AND ",
      counts ? random.OneOf({"1 FOLLOWING", "CURRENT ROW"})
             : random.OneOf({"UNBOUNDED FOLLOWING", "CURRENT ROW"}),
      random.OneOf({"", "", "", "", " EXCLUDE CURRENT ROW", " EXCLUDE GROUP",
                    " EXCLUDE TIES"})));
}

// A function whose value depends on the order among peers.
Value PositionalCall(Random& random, const Scope& scope) {
  const Value& argument = random.Pick(scope.values);
  return {
      absl::Substitute(
          random.OneOf({"row_number()", "ntile(3)", "lag($0)", "lead($0, 2)",
                        "first_value($0)", "last_value($0)", "nth_value($0, 2)",
                        "group_concat(ifnull(length($0), 0))"}),
          argument.sql),
      argument.domain};
}

}  // namespace

Value Aggregate(Context& context, const Scope& scope) {
  return Call(context, Local(scope), true);
}

Value WindowFunction(Context& context, const Scope& scope, Texts& windows) {
  Random& random = context.random;
  const Scope local = Local(scope);
  const bool positional = !scope.rowids.empty() && random.Percent(45);
  Values key = KeyValues(random, local);
  std::string window;
  if (random.Percent(60)) {
    window = Optional("PARTITION BY " + key.front().sql + " ");
    key.erase(key.begin());
  }
  if (key.empty()) key = {random.Pick(local.values)};
  if (positional)
    key.insert(key.end(), scope.rowids.begin(), scope.rowids.end());
  Texts order;
  for (const Value& value : key) order.push_back(Directed(context, value.sql));
  window +=
      "ORDER BY " + List(order) +
      Frame(random, positional ? "ROWS" : random.OneOf({"RANGE", "GROUPS"}),
            key.size() == 1);
  window = "(" + window + ")";
  if (random.Percent(25)) {
    const std::string name = context.NewName("win");
    windows.push_back(name + " AS " + window);
    window = name;
  }
  Value call{random.OneOf({"rank()", "dense_rank()", "cume_dist()"}), {}, true};
  if (positional && random.Percent(60)) {
    call = PositionalCall(random, local);
  } else if (random.Percent(70)) {
    call = Call(context, local, false);
  }
  call.sql += " OVER " + window;
  return Settled(call);
}

}  // namespace firecrest::test
