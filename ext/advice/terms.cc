#include "ext/advice/terms.h"

#include <functional>
#include <optional>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "btree/schema.h"
#include "sql/statement/analysis.h"
#include "sql/statement/literals.h"
#include "sql/text/names.h"
#include "sql/text/token.h"

namespace firecrest::ext {
namespace {

using sql::Expr;

class TermCollector {
 public:
  TermCollector(const sql::Statement& statement,
                absl::Span<const btree::Value> values)
      : text_(statement.texts.front()), values_(values) {}

  void Add(const Expr& condition) {
    const auto& operands = condition.operands;
    if (condition.negated) return;
    if (condition.kind == Expr::Kind::kBinary &&
        sql::TokenAt(condition.op, 0).IsAny({"=", "<", "<=", ">", ">="})) {
      for (const int side : {0, 1}) AddSide(condition, side);
    } else if (condition.kind == Expr::Kind::kBetween ||
               condition.kind == Expr::Kind::kInQuery ||
               (condition.kind == Expr::Kind::kInList && operands.size() > 1)) {
      AddSide(condition, 0);
    }
  }

  std::vector<SearchTerm> Take() && { return std::move(terms_); }

 private:
  void AddSide(const Expr& condition, size_t side) {
    const Expr& column = sql::Core(*condition.operands[side]);
    if (!sql::IsColumn(column) || column.source->relation == nullptr) return;
    const bool is_rowid = sql::IsRowid(*column.source, column.column);
    std::vector<std::string> texts;
    for (size_t i = 0; i < condition.operands.size(); ++i) {
      texts.push_back(
          i != side ? ConstantText(sql::Core(*condition.operands[i]))
          : is_rowid
              ? "_rowid_"
              : sql::QuoteName(column.source->columns[column.column].name));
    }
    const bool joins =
        condition.query != nullptr ||
        absl::c_count_if(condition.operands, [](const Expr* operand) {
          return sql::Contains(*operand, sql::IsColumn);
        }) > 1;
    const bool is_known =
        condition.query == nullptr && !absl::c_linear_search(texts, "");
    terms_.push_back({column.source,
                      is_rowid ? btree::kRowidColumn : column.column,
                      condition.kind == Expr::Kind::kBinary
                          ? condition.op == "="
                          : condition.kind != Expr::Kind::kBetween,
                      joins, is_known ? Joined(condition, texts) : ""});
  }

  static std::string Joined(const Expr& condition,
                            absl::Span<const std::string> texts) {
    if (condition.kind == Expr::Kind::kBetween)
      return absl::StrCat(texts[0], " BETWEEN ", texts[1], " AND ", texts[2]);
    if (condition.kind == Expr::Kind::kInList)
      return absl::StrCat(texts[0], " IN (",
                          absl::StrJoin(texts.subspan(1), ", "), ")");
    return absl::StrCat(texts[0], " ", condition.op, " ", texts[1]);
  }

  // Empty unless it is made of literals and known parameters. It has no call,
  // so computing it runs nothing of the application's or of a view's.
  std::string ConstantText(const Expr& value) const {
    const auto is_other = [](const Expr& node) {
      using Kind = Expr::Kind;
      return node.text.empty() || sql::IsOperatorFunction(node) ||
             sql::IsOpaqueAlias(node) ||
             (node.kind != Kind::kLiteral && node.kind != Kind::kParameter &&
              node.kind != Kind::kUnary && node.kind != Kind::kBinary &&
              node.kind != Kind::kParentheses && node.kind != Kind::kCast);
    };
    if (sql::Contains(value, is_other)) return "";
    const bool is_own =
        std::less_equal<>()(text_.begin(), value.text.begin()) &&
        std::less_equal<>()(value.text.end(), text_.end());
    const std::string text = is_own
                                 ? sql::WithLiterals(text_, values_, value.text)
                                 : std::string(value.text);
    return sql::CountParameters(text) > 0 ? "" : absl::StrCat("(", text, ")");
  }

  const absl::string_view text_;
  const absl::Span<const btree::Value> values_;
  std::vector<SearchTerm> terms_;
};

}  // namespace

std::vector<SearchTerm> SearchTermsOf(const sql::Statement& statement,
                                      absl::Span<const btree::Value> values) {
  std::vector<const Expr*> conditions;
  for (const sql::Query* query : statement.resolved) {
    for (const sql::Block* arm : query->arms) {
      sql::AppendConjuncts(arm->where, conditions);
      for (const Expr* on : sql::JoinConditions(arm->from))
        sql::AppendConjuncts(on, conditions);
    }
  }
  TermCollector collector(statement, values);
  for (const Expr* condition : conditions) collector.Add(*condition);
  return std::move(collector).Take();
}

}  // namespace firecrest::ext
