#include "sql/bind/host_sql.h"

#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "sql/bind/types.h"
#include "sql/statement/analysis.h"
#include "sql/text/names.h"
#include "sql/text/token.h"

namespace firecrest::sql {
namespace {

constexpr absl::string_view kCannotHandOver =
    "it has a subquery that neither the engine nor SQLite can run apart";

}  // namespace

HostSqlWriter::HostSqlWriter(const Block& block, Binding& binding,
                             StandIn stand_in)
    : Printer(binding.statement()),
      block_(block),
      binding_(binding),
      stand_in_(std::move(stand_in)),
      streams_(StreamsOf(block)),
      has_views_(
          absl::c_any_of(binding.statement().queries,
                         [](const Query& query) { return query.from_view; })) {}

bool HostSqlWriter::ReadsBlock(const Expr& expr) const {
  return Contains(expr, [this](const Expr& node) {
    return IsColumn(node) && absl::c_linear_search(streams_, node.source);
  });
}

// A parameter in a window's frame is copied as it is.
std::string HostSqlWriter::Checked(std::string text) {
  const auto has_name = [](const Token& token) {
    return token.kind == Token::Kind::kParameter && token.text[0] != '?';
  };
  binding_.Require(ok() && absl::c_none_of(Tokenize(text), has_name),
                   "a part of it cannot be handed to SQLite");
  return text;
}

std::string HostSqlWriter::List(const std::vector<const Expr*>& exprs,
                                absl::string_view separator) {
  return Checked(absl::StrJoin(exprs, separator,
                               [this](std::string* out, const Expr* expr) {
                                 absl::StrAppend(out, "(", Text(*expr), ")");
                               }));
}

std::string HostSqlWriter::LastClauses() {
  const char* const start =
      block_.groups_text.data() + block_.groups_text.size();
  const char* const end = block_.plan ? block_.plan_text.data()
                                      : block_.text.data() + block_.text.size();
  std::vector<Edit> edits;
  AddEdits(block_.others, edits);
  const std::string windows =
      Splice(Span(start, end - start), std::move(edits));
  return Checked(absl::StrCat(
      windows, " ",
      block_.query->arms.size() == 1 ? OrderAndLimitText(*block_.query) : ""));
}

void HostSqlWriter::EditSource(const Source& source, std::vector<Edit>& edits) {
  binding_.Require(source.common_table == nullptr &&
                       !source.block->query->from_view && !source.block->plan &&
                       (source.relation != nullptr || source.name.empty()),
                   kCannotHandOver);
  inner_sources_.insert(&source);
  Printer::EditSource(source, edits);
}

std::optional<std::string> HostSqlWriter::Rewrite(const Expr& expr) {
  if (expr.kind == Expr::Kind::kParameter)
    return absl::StrCat("?", binding_.NumberOf(expr.text));
  binding_.Require(expr.kind != Expr::Kind::kInTable && !IsOpaqueAlias(expr),
                   kCannotHandOver);
  binding_.Require(
      !has_views_ || expr.function.harmless ||
          (expr.kind != Expr::Kind::kCall && !IsOperatorFunction(expr)),
      "it calls a function that a view may not");
  if (subquery_depth_ > 0) return RewriteInSubquery(expr);

  if (expr.position > 0) return absl::StrCat(expr.position);
  // A view's TRUE is only a number, and no constant may pass for a position.
  if (const Expr* meaning = StandsFor(expr))
    return Contains(*meaning, IsColumn) ? absl::StrCat("(", Text(*meaning), ")")
           : IsTruthValue(Core(*meaning)) || TypeOf(*meaning) == ColumnType()
               ? absl::StrCat("(CASE WHEN 1 THEN ", Text(*meaning), " END)")
               : absl::StrCat("(", Text(*meaning), ")");
  if (IsColumn(expr) || IsAggregate(expr)) {
    binding_.Require(!IsColumn(expr) || ReadsBlock(expr), kCannotHandOver);
    if (std::optional<std::string> text = binding_.ok() ? stand_in_(expr) : "")
      return text;
  }
  binding_.Require(!expr.text.empty(),
                   "a part of it cannot be handed to SQLite");
  if (expr.kind == Expr::Kind::kColumn && absl::StartsWith(expr.text, "\""))
    return QuoteString(expr.name[0]);
  if (expr.query == nullptr || !binding_.ok()) return Printer::Rewrite(expr);

  binding_.Require(expr.kind != Expr::Kind::kQuantified, kCannotHandOver);
  std::vector<Edit> edits;
  AddEdits(expr.operands, edits);
  ++subquery_depth_;
  edits.push_back({expr.query->text, Text(*expr.query)});
  --subquery_depth_;
  return Splice(expr.text, std::move(edits));
}

// There a name keeps its meaning, unless that lies outside the subquery.
std::optional<std::string> HostSqlWriter::RewriteInSubquery(const Expr& expr) {
  binding_.Require(!IsAggregate(expr) || !ReadsBlock(expr), kCannotHandOver);
  if (expr.kind != Expr::Kind::kColumn ||
      inner_sources_.contains(expr.source) || IsTruthValue(expr))
    return Printer::Rewrite(expr);
  binding_.Require(expr.source != nullptr && ReadsBlock(expr), kCannotHandOver);
  const int depth = std::exchange(subquery_depth_, 0);
  std::optional<std::string> text = binding_.ok() ? Rewrite(expr) : "";
  subquery_depth_ = depth;
  return text;
}

}  // namespace firecrest::sql
