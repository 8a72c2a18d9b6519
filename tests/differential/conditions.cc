// Predicates, on single values and on row values, and their ANDs and ORs.

#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "tests/differential/grammar.h"
#include "tests/differential/reducible.h"

namespace firecrest::test {
namespace {

using Series = Domain::Series;

const char* Comparison(Random& random) {
  if (random.Percent(15)) {
    return random.OneOf({" <> ", " != ", " IS NOT ", " IS DISTINCT FROM ",
                         " IS NOT DISTINCT FROM ", " == "});
  }
  return random.OneOf(
      {" = ", " = ", " = ", " IS ", " < ", " <= ", " > ", " >= "});
}

const char* Negation(Random& random) {
  return random.Percent(15) ? " NOT" : "";
}

std::string EitherWay(Random& random, const std::string& left, const char* op,
                      const std::string& right) {
  return random.Percent(75) ? left + op + right : right + op + left;
}

// Mostly a bare column, which a table can be asked about.
std::string Subject(Context& context, const Scope& scope, const Value& value) {
  return context.random.Percent(50) ? value.sql
                                    : Derived(context, scope, value).sql;
}

// Reducible to any one of its items.
template <typename Item>
std::string Items(int count, const Item& item) {
  std::string first = item();
  return count == 1 ? first : OrPart({"", first, ", ", Items(count - 1, item)});
}

std::string PatternText(Random& random, const Domain& domain, bool glob) {
  const char* start = nullptr;
  if (random.Percent(15)) {
    start = random.OneOf({"", "a", "A", "1", "-", "1.", "é", "k!", "k\\_",
                          "[kK]", "_", " ", "9", "@", "Z"});
  } else if (domain.series <= Series::kDigits) {
    start = random.OneOf({"1", "0", "2", "00", "1."});
  } else if (domain.series == Series::kLongText) {
    start = random.OneOf({"p", "Pp", "ppp"});
  } else {
    start = random.OneOf({"k", "K", "k1", "K1", "k0", "k2"});
  }
  return absl::StrCat(
      "'",
      random.Percent(75) ? ""
      : glob             ? "*"
                         : "%",
      start,
      glob ? random.OneOf({"*", "*", "*", "?", "", "*1", "[0-3]*", "*[]1]*"})
           : random.OneOf({"%", "%", "%", "_", "", "%1", "_%"}),
      "'");
}

std::string Pattern(Context& context, const Scope& scope, const Value& value) {
  Random& random = context.random;
  const bool glob = random.Percent(30);
  const std::string subject = Subject(context, scope, value);
  std::string pattern =
      Disguised(context, PatternText(random, value.domain, glob));
  if (random.Percent(15)) {
    pattern = Operand(context, scope, value);
    if (random.Percent(60))
      pattern = absl::StrCat("(", pattern, glob ? " || '*')" : " || '%')");
  }
  if (random.Percent(5)) {
    return absl::StrCat(glob ? "glob(" : "like(", pattern, ", ", subject, ")");
  }
  const char* escape =
      glob || random.Percent(55)
          ? ""
          : random.OneOf({" ESCAPE '\\'", " ESCAPE '\\'", " ESCAPE '!'",
                          " ESCAPE 'k'", " ESCAPE '%'", " ESCAPE '1'",
                          " ESCAPE ('!' || '')", " ESCAPE '!' COLLATE NOCASE"});
  return absl::StrCat(subject, Negation(random), glob ? " GLOB " : " LIKE ",
                      pattern, Optional(escape));
}

std::string Membership(Context& context, const Scope& scope,
                       const Value& value) {
  Random& random = context.random;
  const auto operand = [&] { return Operand(context, scope, value); };
  const std::string start =
      absl::StrCat(Subject(context, scope, value), Negation(random), " IN ");
  if (context.Nests(60))
    return start + Subquery(context, scope, Use::kSet, {value});
  if (random.Percent(2)) return start + "()";
  if (const Relation& last = context.relations.back();
      last.table == nullptr && last.columns.size() == 1 && random.Percent(30)) {
    return start + last.name;
  }
  if (random.Percent(context.groups ? 5 : 12)) {
    return start + absl::Substitute(
                       random.OneOf({"(SELECT $0 UNION ALL SELECT $1)",
                                     "(VALUES ($0), ($1))", "(SELECT $0)"}),
                       operand(), operand());
  }
  return start + "(" + Items(random.OneOf({1, 2, 2, 3, 3, 5, 12}), operand) +
         ")";
}

std::string ValuePredicate(Context& context, const Scope& scope,
                           const Value& value) {
  Random& random = context.random;
  const int dice = random.Below(100);
  if (dice < (value.domain.series > Series::kDigits ? 22 : 7))
    return Pattern(context, scope, value);
  if (dice >= 82) return Membership(context, scope, value);
  const std::string subject = Subject(context, scope, value);
  if (dice >= 75) {
    return subject +
           random.OneOf({" IS NULL", " IS NULL", " ISNULL", " IS NOT NULL",
                         " IS NOT NULL", " NOTNULL", " NOT NULL", " IS TRUE",
                         " IS NOT FALSE", ""});
  }
  const std::string operand = Operand(context, scope, value);
  if (dice >= 68) {
    return absl::StrCat(subject, Negation(random), " BETWEEN ", operand,
                        " AND ", Operand(context, scope, value));
  }
  return EitherWay(random, subject, Comparison(random), operand);
}

// A row value to compare with `fields`.
std::string RowOperand(Context& context, const Scope& scope,
                       const Values& fields, bool may_be_query) {
  if (may_be_query && context.Nests(35))
    return Subquery(context, scope, Use::kFirstRow, fields);
  Texts operands;
  for (const Value& field : fields)
    operands.push_back(Operand(context, scope, field));
  return absl::StrCat(
      may_be_query && context.random.Percent(20) ? "(SELECT " : "(",
      List(operands), ")");
}

std::string RowPredicate(Context& context, const Scope& scope) {
  Random& random = context.random;
  Values fields = KeyValues(random, scope);
  while (fields.size() < 2 || random.Percent(10))
    fields.push_back(random.Pick(scope.values));
  // SQLite tells a table the first field's collation for all of them.
  if (random.Percent(50))
    fields.back() = Resembling(random, scope.values, {Series::kMixedCase});
  Texts subjects;
  for (const Value& field : fields) {
    subjects.push_back(random.Percent(5) ? Constant(context, field.domain)
                                         : Subject(context, scope, field));
  }
  const std::string row = "(" + List(subjects) + ")";
  const auto operand = [&] { return RowOperand(context, scope, fields, true); };
  if (context.Nests(55)) {
    return absl::StrCat(row, Negation(random), " IN ",
                        Subquery(context, scope, Use::kSet, fields));
  }
  if (random.Percent(35)) {
    return absl::StrCat(
        row, Negation(random), random.OneOf({" IN (VALUES ", " IN ("}),
        Items(random.Between(1, 4),
              [&] { return RowOperand(context, scope, fields, false); }),
        ")");
  }
  if (random.Percent(15)) {
    return absl::StrCat(row, Negation(random), " BETWEEN ", operand(), " AND ",
                        operand());
  }
  return EitherWay(random, row, Comparison(random), operand());
}

std::string Predicate(Context& context, const Scope& scope) {
  Random& random = context.random;
  if (context.Nests(10)) {
    return absl::StrCat(random.OneOf({"EXISTS ", "EXISTS ", "NOT EXISTS "}),
                        Subquery(context, scope, Use::kSet, {}));
  }
  // The engine leaves most of these to SQLite.
  if (random.Percent(context.groups ? 5 : 18))
    return RowPredicate(context, scope);
  if (random.Percent(1)) return random.OneOf({"1", "0", "NULL", "1 = 1"});
  return ValuePredicate(context, scope, KeyValues(random, scope).back());
}

std::string Both(const std::string& left, const std::string& right) {
  return OrPart({"", left, " AND ", right});
}

std::string Either(const std::string& left, const std::string& right) {
  return "(" + OrPart({"", left, " OR ", right}) + ")";
}

std::string Equality(Context& context, const Scope& scope, const Value& value) {
  return EitherWay(context.random, Subject(context, scope, value),
                   context.random.Percent(88) ? " = " : " IS ",
                   Operand(context, scope, value));
}

// Terms on the leading columns of one index.
std::string KeyCondition(Context& context, const Scope& scope) {
  Values key = KeyValues(context.random, scope);
  std::string terms = ValuePredicate(context, scope, key.back());
  key.pop_back();
  for (const Value& value : key) {
    terms = Both(context.random.Percent(75) ? Equality(context, scope, value)
                                            : Membership(context, scope, value),
                 terms);
  }
  return terms;
}

std::string Tree(Context& context, const Scope& scope, int depth) {
  Random& random = context.random;
  const auto branch = [&] { return Tree(context, scope, depth + 1); };
  const int dice = random.Below(100 + 100 * depth * depth);
  if (dice < 14) return Both(branch(), branch());
  if (dice < 38) return Either(branch(), branch());
  if (dice < 42) {
    return OrPart({random.OneOf({"NOT (", "NOT (", "likely(", "unlikely("}),
                   branch(), ")"});
  }
  if (dice < 50) return KeyCondition(context, scope);
  if (dice < 57) return Alternatives(context, scope);
  return Predicate(context, scope);
}

}  // namespace

std::string Condition(Context& context, const Scope& scope) {
  return Tree(context, scope, 0);
}

std::string TextMatch(Context& context, const Scope& scope) {
  return Pattern(context, scope,
                 Resembling(context.random, scope.values, {Series::kText}));
}

std::string Alternatives(Context& context, const Scope& scope) {
  Random& random = context.random;
  const Value& value = random.Pick(scope.values);
  const char* op = random.Percent(70) ? " = " : Comparison(random);
  const auto branch = [&] {
    return value.sql + op + Operand(context, scope, value);
  };
  return Either(branch(),
                random.Percent(25) ? Either(branch(), branch()) : branch());
}

std::string Link(Context& context, Scope scope) {
  Random& random = context.random;
  const auto equality = [&] {
    // Back and forth, as not every value has a match on the other side.
    const Value* value = &random.Pick(scope.values);
    const Value& other = Resembling(random, scope.outer, value->domain);
    if (!Overlap(value->domain, other.domain))
      value = &Resembling(random, scope.values, other.domain);
    return Equality(context, scope, *value);
  };
  const int dice = random.Below(100);
  scope.outer_percent = dice < 75 ? 100 : 70;
  if (dice < 55) return equality();
  if (dice < 65) return Both(equality(), equality());
  if (dice < 75) return Either(equality(), equality());
  return dice < 83 ? RowPredicate(context, scope) : Condition(context, scope);
}

std::string Clause(const char* keyword, const Texts& terms) {
  if (terms.empty()) return "";
  std::string all = terms.front();
  for (size_t i = 1; i < terms.size(); ++i) all = Both(all, terms[i]);
  return Optional(keyword + all);
}

}  // namespace firecrest::test
