// ORDER BY and LIMIT.

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/substitute.h"
#include "tests/differential/grammar.h"
#include "tests/differential/reducible.h"

namespace firecrest::test {
namespace {

std::string Limit(Context& context) {
  Random& random = context.random;
  const auto count = [&](int number) {
    if (random.Percent(context.parameter_percent / 2))
      return context.NewParameter({.distinct = number + 1, .base = number / 2});
    return context.Strays() ? absl::StrCat("(SELECT ", number, ")")
                            : absl::StrCat(number);
  };
  const std::string limit = count(random.OneOf({1, 1, 2, 3, 5, 20, 20, 200}));
  if (random.Percent(70)) return " LIMIT " + limit;
  return absl::Substitute(
      random.OneOf({" LIMIT $0 OFFSET $1", " LIMIT $0 OFFSET $1",
                    " LIMIT $0 OFFSET $1", " LIMIT $1, $0", " LIMIT $1",
                    " LIMIT -1 OFFSET $1"}),
      limit, count(random.OneOf({0, 1, 1, 1, 2, 2, 2, 7, 40})));
}

}  // namespace

bool NeedsOrder(Use use) {
  return use == Use::kFirstRow || use == Use::kSequence;
}

std::string Directed(Context& context, const std::string& sql) {
  Random& random = context.random;
  return absl::StrCat(
      sql, random.OneOf({"", "", "", " ASC", " DESC", " DESC"}),
      context.Strays() ? Optional(random.OneOf({" NULLS FIRST", " NULLS LAST"}))
                       : "");
}

std::string Ending(Context& context, Use use, const std::string& terms,
                   const Query& query) {
  std::string sql = " ORDER BY " + terms;
  if (use == Use::kSequence || query.rows > kManyRows ||
      context.random.Percent(use == Use::kFirstRow ? 30 : 60)) {
    sql += Optional(Limit(context));
  }
  return NeedsOrder(use) ? sql : Optional(sql);
}

std::string ByPositions(Context& context, size_t count) {
  Texts terms;
  for (size_t i = 1; i <= count; ++i)
    terms.push_back(Directed(context, absl::StrCat(i)));
  if (context.random.Percent(25)) std::ranges::reverse(terms);
  return List(terms);
}

}  // namespace firecrest::test
