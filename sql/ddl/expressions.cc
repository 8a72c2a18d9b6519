#include "sql/ddl/expressions.h"

#include <xxhash.h>

#include "absl/strings/str_cat.h"
#include "sql/ddl/definition_text.h"
#include "sql/statement/analysis.h"
#include "sql/statement/row_expression.h"
#include "sql/text/names.h"
#include "sql/text/token.h"

namespace firecrest::sql {
namespace {

// Keeps the expressions that are read over one schema.
class RowScope {
 public:
  explicit RowScope(const btree::Schema& schema) {
    for (const btree::Column& column : schema.columns)
      source_.columns.push_back({.name = column.name});
  }

  const Expr* Parse(absl::string_view text) {
    return ParseRowExpression(text, source_, statement_);
  }

  bool AreSame(absl::string_view one, absl::string_view other) {
    const Expr* a = Parse(one);
    const Expr* b = Parse(other);
    return a != nullptr && b != nullptr ? SameExpr(*a, *b) : one == other;
  }

 private:
  Statement statement_;
  Source source_;
};

absl::Status NotOfOneRow(absl::string_view text) {
  return absl::InvalidArgumentError(
      absl::StrCat("an index cannot have ", text,
                   "; write an expression on the columns of one row, without "
                   "subqueries or parameters"));
}

bool IsOfOneRow(const Expr* expr) {
  return expr != nullptr && !Contains(*expr, [](const Expr& node) {
           return node.kind == Expr::Kind::kParameter ||
                  node.kind == Expr::Kind::kInTable;
         });
}

// `expression` with what `spell` makes of the last token of each name.
std::string Respelt(
    absl::string_view expression, const btree::Schema& schema,
    absl::FunctionRef<std::string(const Expr&, const Token&)> spell) {
  RowScope scope(schema);
  const Expr* expr = scope.Parse(expression);
  if (expr == nullptr) return std::string(expression);
  std::string text;
  const char* copied = expr->text.data();
  Walk(*expr, [&](const Expr& node) {
    if (node.kind != Expr::Kind::kColumn) return true;
    const Token last = Tokenize(node.text).end()[-2];
    text.append(copied, last.text.data());
    copied = last.text.end();
    text += spell(node, last);
    return false;
  });
  return text.append(copied, expr->text.end());
}

}  // namespace

absl::StatusOr<int> VisibleColumn(const btree::Schema& schema,
                                  absl::string_view name) {
  const std::optional<int> position = schema.FindColumn(name);
  if (position && !schema.columns[*position].is_hidden()) return *position;
  std::vector<std::string> names;
  for (const btree::Column& column : schema.columns) {
    if (!column.is_hidden()) names.push_back(column.name);
  }
  return absl::InvalidArgumentError(
      absl::StrCat("no such column: ", name, SuggestVerbatim(name, names)));
}

absl::StatusOr<int> HiddenColumnFor(absl::string_view expression,
                                    absl::string_view condition,
                                    btree::Schema& schema) {
  RowScope scope(schema);
  for (const absl::string_view text : {expression, condition}) {
    if (!text.empty() && !IsOfOneRow(scope.Parse(text)))
      return NotOfOneRow(text);
  }
  for (int i = 0; i < std::ssize(schema.columns); ++i) {
    const btree::Column& column = schema.columns[i];
    if (column.is_hidden() && scope.AreSame(column.expression, expression) &&
        scope.AreSame(column.condition, condition))
      return i;
  }
  btree::Column& column = schema.columns.emplace_back();
  column.origin = btree::Column::Origin::kIndex;
  column.expression = WithoutQualifiers(expression);
  column.condition = WithoutQualifiers(condition);
  column.name = HiddenColumnName(column);
  column.affinity = expression.empty()
                        ? btree::Affinity::kInteger
                        : TypeOf(*scope.Parse(expression))
                              .affinity.value_or(btree::Affinity::kBlob);
  column.declared_type = std::string(btree::NameOf(column.affinity));
  return static_cast<int>(schema.columns.size()) - 1;
}

// Names ignore case, which the checksum does not.
std::string HiddenColumnName(const btree::Column& column) {
  const std::string text = absl::StrCat(
      column.expression,
      column.expression.empty() || column.condition.empty() ? "" : " ",
      column.condition.empty() ? "" : "WHERE ", column.condition);
  return absl::StrCat(
      "rdb$(", text, ")",
      absl::Hex(XXH32(text.data(), text.size(), 0), absl::kZeroPad8));
}

std::vector<int> ColumnsReadBy(absl::string_view expression,
                               const btree::Schema& schema) {
  RowScope scope(schema);
  const Expr* expr = scope.Parse(expression);
  return expr != nullptr ? ColumnsRead(*expr) : std::vector<int>();
}

bool CallsOnly(absl::string_view expression, const btree::Schema& schema,
               absl::FunctionRef<bool(absl::string_view, int)> allows) {
  RowScope scope(schema);
  const Expr* expr = scope.Parse(expression);
  return expr != nullptr && !Contains(*expr, [&](const Expr& node) {
           if (node.kind == Expr::Kind::kColumn) {
             return !IsColumn(node) &&
                    !TokenAt(node.text, 0).IsAny({"TRUE", "FALSE"});
           }
           return (node.kind == Expr::Kind::kCall ||
                   IsOperatorFunction(node)) &&
                  !allows(node.op, static_cast<int>(node.operands.size()));
         });
}

std::string WithQualifier(absl::string_view expression,
                          const btree::Schema& schema,
                          absl::string_view table) {
  return Respelt(expression, schema, [&](const Expr& node, const Token& last) {
    return IsColumn(node) ? absl::StrCat(" ", table, ".", last.text)
                          : std::string(last.text);
  });
}

std::string WithColumnAs(absl::string_view expression,
                         const btree::Schema& schema, int column,
                         absl::string_view name) {
  const Token renamed = TokenAt(name, 0);
  return Respelt(expression, schema, [&](const Expr& node, const Token& last) {
    // The new name must not capture it.
    if (!IsColumn(node) && last.text[0] == '"')
      return QuoteString(last.Unquoted());
    if (!IsColumn(node) || node.column != column) return std::string(last.text);
    const bool bare =
        last.kind == Token::Kind::kWord && renamed.kind == last.kind;
    return bare ? std::string(name) : QuoteName(renamed.Unquoted());
  });
}

}  // namespace firecrest::sql
