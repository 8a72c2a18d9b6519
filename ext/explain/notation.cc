#include "ext/explain/notation.h"

#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "btree/schema.h"
#include "planner/access.h"
#include "sql/statement/analysis.h"
#include "sql/text/names.h"

namespace firecrest::ext {
namespace {

using Kind = sql::Expr::Kind;
using sql::Token;

// Without comments, and with one space where there was any.
std::string OnOneLine(absl::string_view text) {
  std::string line;
  size_t end = 0;
  for (const Token& token : sql::Tokenize(text)) {
    if (token.offset > end && !line.empty() && !token.text.empty()) line += ' ';
    absl::StrAppend(&line, token.text);
    end = token.end();
  }
  return line;
}

bool IsPlainCall(const sql::Expr& call) {
  return call.window == nullptr &&
         std::cmp_equal(call.arguments, call.operands.size());
}

std::string TypedLiteral(absl::string_view text) {
  const Token token = sql::TokenAt(text, 0);
  absl::string_view type;
  if (token.kind == Token::Kind::kString) {
    type = "varchar";
  } else if (token.kind == Token::Kind::kBlob) {
    return absl::StrCat("blob \"", text.substr(2, text.size() - 3), "\"");
  } else if (token.kind == Token::Kind::kNumber) {
    const bool whole = absl::StartsWithIgnoreCase(text, "0x") ||
                       text.find_first_of(".eE") == text.npos;
    type = whole ? "int" : "double";
  } else {
    return absl::AsciiStrToUpper(text);
  }
  return absl::StrCat(type, " ", sql::QuoteName(token.Unquoted()));
}

}  // namespace

std::string Notation::Of(const sql::Expr& expr) {
  return OnOneLine(Text(expr));
}

std::string Notation::NameText(absl::string_view name) const {
  return style_ == Style::kAlgebra ? sql::QuoteName(name)
                                   : planner::PlanName(name);
}

std::string Notation::OperandsText(const sql::Expr& expr,
                                   absl::string_view separator) {
  return absl::StrJoin(expr.operands, separator,
                       [this](std::string* out, const sql::Expr* operand) {
                         out->append(Text(*operand));
                       });
}

std::string Notation::WithSubquery(const sql::Expr& expr) {
  if (!absl::c_linear_search(subqueries_, expr.query))
    subqueries_.push_back(expr.query);
  const auto number =
      absl::c_find(subqueries_, expr.query) - subqueries_.begin() + 1;
  std::vector<sql::Edit> edits = {
      {expr.query->text, absl::StrCat("%", number)}};
  AddEdits(expr.operands, edits);
  return Splice(expr.text, std::move(edits));
}

std::optional<std::string> Notation::Rewrite(const sql::Expr& expr) {
  if (const sql::Expr* meaning = sql::StandsFor(expr)) {
    const sql::Expr& core = sql::Core(*meaning);
    const bool bare = core.operands.empty() || core.kind == Kind::kCall;
    return bare ? Text(core) : absl::StrCat("(", Text(core), ")");
  }
  if (sql::IsColumn(expr)) {
    const bool rowid = expr.column == btree::kRowidColumn;
    return absl::StrCat(
        NameText(expr.source->handle), ".",
        NameText(rowid ? "rowid" : expr.source->columns[expr.column].name));
  }
  if (expr.query != nullptr) return WithSubquery(expr);
  const bool algebra = style_ == Style::kAlgebra;
  if (expr.kind == Kind::kCall &&
      (expr.text.empty() || (algebra && IsPlainCall(expr)))) {
    const std::string name = absl::AsciiStrToLower(expr.op);
    return absl::StrCat(
        algebra ? "\"sys\"." + sql::QuoteName(name) : name,
        sql::TokenAt(expr.text, expr.text.find('(') + 1).Is("DISTINCT")
            ? " unique ("
            : "(",
        OperandsText(expr, ", "), ")");
  }
  if (expr.text.empty())
    return OperandsText(expr, absl::StrCat(" ", expr.op, " "));
  if (algebra && expr.kind == Kind::kLiteral) return TypedLiteral(expr.text);
  return std::nullopt;
}

}  // namespace firecrest::ext
