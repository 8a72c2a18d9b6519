#include "sql/lowering/calls.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "absl/types/span.h"
#include "sql/lowering/runtime.h"

namespace firecrest::sql {
namespace {

using Texts = std::vector<std::string>;

// How many values a call takes after `leading` other arguments. No more than
// every host takes by default, so that a view can be read by all of them.
size_t ValuesPerCall(const Limits& limits, int leading) {
  return std::clamp(limits.function_arguments - leading, 1, kSlots);
}

// Each run of `size` items, with `separator` between them, after `opening` and
// before a closing parenthesis.
Texts Enclosed(absl::Span<const std::string> items, size_t size,
               absl::string_view opening, absl::string_view separator) {
  Texts runs;
  for (size_t i = 0; i < items.size(); i += size) {
    runs.push_back(absl::StrCat(
        opening, absl::StrJoin(items.subspan(i, size), separator), ")"));
  }
  return runs;
}

std::string Concatenation(Texts blobs, const Limits& limits) {
  const size_t size = std::max<size_t>(ValuesPerCall(limits, 0), 2);
  while (blobs.size() > 1) {
    blobs = Enclosed(blobs, size, "firecrest_concat(", ", ");
  }
  return blobs[0];
}

std::string EachAfterComma(absl::Span<const std::string> values) {
  return absl::StrCat(values.empty() ? "" : ", ", absl::StrJoin(values, ", "));
}

}  // namespace

// To SQLite a row of ANDs is as deep as it is long.
std::string AllOf(Texts terms, const Limits& limits) {
  const size_t longest = std::max(limits.expression_depth / 2 - 3, 2);
  while (terms.size() > longest) terms = Enclosed(terms, 2, "(", " AND ");
  return absl::StrJoin(terms, " AND ");
}

std::string OperandsCall(const Texts& values, const Limits& limits,
                         absl::string_view function) {
  if (values.empty()) return "x''";
  return Concatenation(Enclosed(values, ValuesPerCall(limits, 1),
                                absl::StrCat(function, "(NULL, "), ", "),
                       limits);
}

std::string KeyCall(absl::string_view format, const Texts& values,
                    const Limits& limits) {
  const size_t size = ValuesPerCall(limits, 1);
  Texts calls;
  for (size_t i = 0; i == 0 || i < values.size(); i += size) {
    calls.push_back(absl::StrCat(
        "firecrest_key('", format.substr(i * kKeyLetters, size * kKeyLetters),
        "'", EachAfterComma(absl::MakeSpan(values).subspan(i, size)), ")"));
  }
  return Concatenation(std::move(calls), limits);
}

std::string BufferSubquery(const BufferQuery& query, const Limits& limits,
                           bool movable) {
  if (!movable && query.values.size() <= ValuesPerCall(limits, 2)) {
    return absl::Substitute("(SELECT firecrest_buffer('$0', $1$2) $3)",
                            query.method, query.key,
                            EachAfterComma(query.values), query.tables);
  }
  return absl::Substitute(
      movable ? "(SELECT firecrest_packed_buffer('$0', rdb$$k, rdb$$v) FROM "
                "(SELECT $1 AS rdb$$k, $2 AS rdb$$v $3))"
              : "(SELECT firecrest_packed_buffer('$0', $1, $2) $3)",
      query.method, query.key, OperandsCall(query.values, limits),
      query.tables);
}

}  // namespace firecrest::sql
