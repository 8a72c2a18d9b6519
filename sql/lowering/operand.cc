#include "sql/lowering/operand.h"

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "sql/statement/analysis.h"
#include "sql/text/names.h"

namespace firecrest::sql {
namespace {

using Kind = Expr::Kind;

std::vector<Operand> OutputsOf(Query& query, bool list) {
  std::vector<Operand> fields;
  for (const Output& output : query.arms.back()->outputs) {
    fields.push_back({output.expr, &query, fields.size(), list});
  }
  return fields;
}

// The name of each column of the subquery, where it is a common table.
std::vector<std::string> FieldNames(const Operand& operand) {
  const size_t count = operand.query == nullptr
                           ? operand.width
                           : operand.query->arms[0]->outputs.size();
  std::vector<std::string> names = {"rdb$v"};
  while (names.size() < count)
    names.push_back(absl::StrCat("rdb$v", names.size()));
  return names;
}

std::string RowsText(const Operand& operand, Printer& printer) {
  if (operand.query == nullptr) {
    const auto append = [](std::string* out, const std::string& name) {
      out->append(QuoteName(name));
    };
    return "SELECT * FROM " + absl::StrJoin(operand.value->name, ".", append);
  }
  const Query& query = *operand.query;
  // SQLite adds the same limit to the original, so both take the same row.
  const bool limit = !operand.list && !query.limit.present() && !query.lock &&
                     query.arms.back()->values_width == 0;
  return printer.Text(query) + (limit ? " LIMIT 1" : "");
}

}  // namespace

std::vector<Operand> FieldsOf(const Expr& expr) {
  const Expr& row = Core(expr);
  if (!IsRowValue(row)) return {{&expr}};
  if (row.query != nullptr) return OutputsOf(*row.query, /*list=*/false);
  std::vector<Operand> fields;
  fields.reserve(row.operands.size());
  for (const Expr* field : row.operands) fields.push_back({field});
  return fields;
}

std::vector<Operand> ListsOf(Query& query) {
  return OutputsOf(query, /*list=*/true);
}

bool IsCollationInDoubt(const Operand& operand) {
  if (operand.query == nullptr) return false;
  const std::vector<Block*>& arms = operand.query->arms;
  if (arms.size() == 1 && arms[0]->values_width == 0) return false;
  return absl::c_any_of(arms, [&operand](const Block* arm) {
    return HasExplicitCollation(*arm->outputs[operand.field].expr) ||
           absl::c_any_of(arm->others, [](const Expr* value) {
             return HasExplicitCollation(*value);
           });
  });
}

bool MixesAffinities(absl::Span<const Expr* const> values) {
  const auto is_numeric = [](const Expr* value) {
    const std::optional<btree::Affinity> affinity = TypeOf(*value).affinity;
    return affinity && btree::IsNumeric(*affinity);
  };
  return absl::c_any_of(values, is_numeric) &&
         !absl::c_all_of(values, is_numeric);
}

bool MixesAffinities(const Operand& operand) {
  if (operand.query == nullptr) return false;
  std::vector<const Expr*> values;
  for (const Block* arm : operand.query->arms) {
    values.push_back(arm->outputs[operand.field].expr);
    if (arm->values_width == 0) continue;
    for (size_t i = operand.field; i < arm->others.size();
         i += arm->values_width)
      values.push_back(arm->others[i]);
  }
  return MixesAffinities(values);
}

std::optional<std::string> StringOf(const Expr& expr) {
  const Expr& core = Core(expr);
  if (core.kind == Kind::kCollate) return StringOf(*core.operands[0]);
  const Token token = TokenAt(core.text, 0);
  if (core.kind != Kind::kLiteral || token.kind != Token::Kind::kString)
    return std::nullopt;
  return token.Unquoted();
}

std::string LiteralText(const Operand& operand) {
  if (operand.string) return QuoteString(*operand.string);
  if (operand.query != nullptr) return "";
  const Expr& expr = Core(*operand.value);
  const bool negative = expr.kind == Kind::kUnary && expr.op == "-";
  const Expr& literal = negative ? *expr.operands[0] : expr;
  if (literal.kind != Kind::kLiteral) return "";
  const Token token = TokenAt(literal.text, 0);
  double number = 0;
  if (token.kind == Token::Kind::kNumber &&
      !absl::StartsWithIgnoreCase(token.text, "0x") &&
      absl::SimpleAtod(token.text, &number)) {
    return absl::StrCat(negative ? "-" : "", token.text);
  }
  return token.kind == Token::Kind::kString && !negative
             ? std::string(token.text)
             : "";
}

std::string TextOf(const Operand& operand, Printer& printer) {
  if (operand.string) return QuoteString(*operand.string);
  if (operand.query == nullptr && !operand.list)
    return printer.Text(*operand.value);
  constexpr absl::string_view kAsNumber =
      "CASE WHEN $0 = CAST($0 AS NUMERIC) THEN CAST($0 AS NUMERIC) ELSE $0 END";
  const std::vector<std::string> names = FieldNames(operand);
  const std::string& name = names[operand.field];
  return absl::Substitute(
      operand.list
          ? "(WITH rdb$$set($0) AS ($1) SELECT firecrest_list($2) FROM "
            "rdb$$set)"
          : "(WITH rdb$$set($0) AS MATERIALIZED ($1) SELECT $2 FROM rdb$$set)",
      absl::StrJoin(names, ", "), RowsText(operand, printer),
      operand.as_number ? absl::Substitute(kAsNumber, name) : name);
}

}  // namespace firecrest::sql
