#include "sql/lowering/printer.h"

#include <algorithm>
#include <map>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "btree/status.h"
#include "sql/lowering/parameters.h"
#include "sql/statement/analysis.h"
#include "sql/statement/parser.h"
#include "sql/text/names.h"

namespace firecrest::sql {
namespace {

using Kind = Expr::Kind;

// Some rewrites repeat their operands, so nesting them could take for ever.
constexpr size_t kMaxPrintedBytes = size_t{256} << 20;

const char* End(Span span) { return span.data() + span.size(); }

// Keeps two tokens from running together.
void AppendApart(std::string& text, absl::string_view more) {
  const auto sticks = [](char c) {
    return absl::ascii_isalnum(c) || !absl::ascii_isascii(c) ||
           absl::StrContains("_$\"'", c);
  };
  if (!text.empty() && !more.empty() && sticks(text.back()) &&
      sticks(more[0])) {
    text += ' ';
  }
  absl::StrAppend(&text, more);
}

// Whether `expr` would mean something else inside a subquery.
bool MayAggregate(const Expr& expr) {
  if (expr.kind == Kind::kCall &&
      (expr.window != nullptr || expr.function.aggregate ||
       TokenAt(expr.op, 0)
           .IsAny({"AVG", "COUNT", "GROUP_CONCAT", "MAX", "MIN", "SUM",
                   "TOTAL"}))) {
    return true;
  }
  return std::any_of(
             expr.operands.begin(), expr.operands.end(),
             [](const Expr* operand) { return MayAggregate(*operand); }) ||
         (expr.meaning != nullptr && MayAggregate(*expr.meaning));
}

absl::string_view Opposite(absl::string_view op) {
  if (op == "=") return "<>";
  if (op == "<>") return "=";
  if (op == "<") return ">=";
  if (op == ">") return "<=";
  return op == "<=" ? ">" : "<";
}

// `value op ALL (query)`, with `value` outside the subqueries.
std::string AllByExtremes(absl::string_view value, absl::string_view op,
                          absl::string_view query) {
  const auto over = [query](absl::string_view what) {
    return absl::Substitute(
        "(WITH rdb$$set(rdb$$v) AS ($0) SELECT $1 FROM rdb$$set)", query, what);
  };
  std::string test = absl::StrCat(
      value, " ", op, " ", over(op[0] == '>' ? "max(rdb$v)" : "min(rdb$v)"));
  if (op == "=")
    absl::StrAppend(&test, " AND ", value, " = ", over("max(rdb$v)"));
  return absl::Substitute(
      "(CASE WHEN NOT ($0) THEN 0 ELSE CASE $1 WHEN 0 THEN 1 "
      "WHEN 1 THEN CASE WHEN $2 IS NOT NULL THEN 1 END END END)",
      test, over("(count(*) > 0) + (count(*) > count(rdb$v))"), value);
}

// `value op ALL (query)`: the least of false, unknown and true.
std::string AllByRows(absl::string_view value, absl::string_view op,
                      absl::string_view query) {
  return absl::Substitute(
      "(WITH rdb$$set(rdb$$v) AS MATERIALIZED ($2) "
      "SELECT CASE min(coalesce(2 * ($0 $1 rdb$$v), 1)) "
      "WHEN 0 THEN 0 WHEN 1 THEN NULL ELSE 1 END FROM rdb$$set)",
      value, op, query);
}

}  // namespace

bool PicksRowids(const Statement& statement) {
  const Query* query = statement.query;
  return (statement.kind == Statement::Kind::kUpdate ||
          statement.kind == Statement::Kind::kDelete) &&
         query->arms[0]->sources.size() == 1 &&
         (!query->order_by.empty() || query->limit.present());
}

absl::StatusOr<std::string> Printer::Print() {
  std::string body = BodyText();
  FC_RETURN_IF_ERROR(status_);
  absl::StripAsciiWhitespace(&body);
  return statement_.kind == Statement::Kind::kSelect
             ? KeepBareParameters(statement_.body, body)
             : KeepParameters(statement_.body, std::move(body));
}

void Printer::Refuse(absl::string_view message) {
  status_.Update(absl::InvalidArgumentError(message));
}

Limits Printer::limits() const {
  return statement_.catalog == nullptr ? Limits()
                                       : statement_.catalog->limits();
}

bool Printer::IsBuiltIn(absl::string_view function, int arguments) const {
  return statement_.catalog == nullptr ||
         statement_.catalog->Function(function, arguments).built_in;
}

void Printer::RequireBuiltIn(absl::string_view function, int arguments,
                             absl::string_view feature) {
  if (IsBuiltIn(function, arguments)) return;
  Refuse(absl::StrCat(feature, " needs SQLite's own ",
                      absl::AsciiStrToLower(function),
                      "(), which the application has replaced; give the "
                      "application's function another name"));
}

std::string Printer::Copy(Span span) const {
  std::string text;
  const char* at = span.data();
  for (auto it = statement_.token_edits.lower_bound(at);
       it != statement_.token_edits.end() && it->first < End(span); ++it) {
    text.append(at, it->first);
    AppendApart(text, it->second.text);
    at = End(it->second.span);
  }
  return text.append(at, End(span));
}

std::string Printer::Splice(Span span, std::vector<Edit> edits) {
  std::erase_if(edits, [](const Edit& edit) {
    return edit.span.data() == nullptr ||
           (edit.span.empty() && edit.text.empty());
  });
  std::stable_sort(edits.begin(), edits.end(),
                   [](const Edit& a, const Edit& b) {
                     return std::pair(a.span.data(), a.span.size()) <
                            std::pair(b.span.data(), b.span.size());
                   });
  std::string text;
  const char* at = span.data();
  for (const Edit& edit : edits) {
    AppendApart(text, Copy(Span(at, edit.span.data() - at)));
    if (edit.span.empty()) text += ' ';
    AppendApart(text, edit.text);
    at = End(edit.span);
  }
  AppendApart(text, Copy(Span(at, End(span) - at)));
  if (printed_bytes_ += text.size(); printed_bytes_ > kMaxPrintedBytes) {
    Refuse("the statement grows too large when it is rewritten; simplify it");
  }
  return ok() ? text : "";
}

void Printer::AddEdits(const std::vector<Expr*>& exprs,
                       std::vector<Edit>& edits) {
  for (const Expr* expr : exprs) {
    if (expr != nullptr && !expr->text.empty()) {
      edits.push_back({expr->text, Text(*expr)});
    }
  }
}

std::optional<std::string> Printer::Rewrite(const Expr& expr) {
  if (expr.kind == Kind::kQuantified) return QuantifiedText(expr);
  if (expr.kind != Kind::kBinary) return std::nullopt;
  if (expr.op == "CONTAINING") {
    RequireBuiltIn("INSTR", 2, expr.op);
    RequireBuiltIn("LOWER", 1, expr.op);
    return absl::Substitute("(instr(lower($0), lower($1)) $2 0)",
                            Text(*expr.operands[0]), Text(*expr.operands[1]),
                            expr.negated ? "=" : ">");
  }
  if (expr.op != "STARTING") return std::nullopt;
  return absl::Substitute("($0($1, $2) $3 1)",
                          IsBuiltIn("INSTR", 2) ? "instr" : "firecrest_starts",
                          Text(*expr.operands[0]), Text(*expr.operands[1]),
                          expr.negated ? "<>" : "=");
}

std::string Printer::Text(const Expr& expr) {
  if (!ok()) return "";
  if (std::optional<std::string> text = Rewrite(expr)) return *std::move(text);
  return AsWritten(expr);
}

std::string Printer::AsWritten(const Expr& expr) {
  std::vector<Edit> edits;
  AddEdits(expr.operands, edits);
  if (expr.query != nullptr)
    edits.push_back({expr.query->text, Text(*expr.query)});
  return Splice(expr.text, std::move(edits));
}

// x op ANY (q) is NOT (x opposite ALL (q)).
std::string Printer::QuantifiedText(const Expr& expr) {
  const std::string value = absl::StrCat("(", Text(*expr.operands[0]), ")");
  const std::string query = Text(*expr.query);
  const absl::string_view op = expr.all ? expr.op : Opposite(expr.op);
  if (op == "<>") {
    return absl::StrCat("(", value, expr.all ? " NOT IN (" : " IN (", query,
                        "))");
  }
  const bool by_extremes = MayAggregate(*expr.operands[0]);
  const absl::string_view feature = expr.all ? "ALL" : "ANY";
  RequireBuiltIn("MIN", 1, feature);
  if (by_extremes) {
    RequireBuiltIn("MAX", 1, feature);
    RequireBuiltIn("COUNT", 0, feature);
    RequireBuiltIn("COUNT", 1, feature);
  } else {
    RequireBuiltIn("COALESCE", 2, feature);
  }
  const std::string all = by_extremes ? AllByExtremes(value, op, query)
                                      : AllByRows(value, op, query);
  printed_bytes_ += all.size();
  return expr.all ? all : absl::StrCat("(NOT ", all, ")");
}

std::string Printer::WithText(const With& with) {
  std::vector<Edit> edits;
  edits.reserve(with.tables.size());
  for (const CommonTable* table : with.tables) {
    edits.push_back({table->query->text, Text(*table->query)});
  }
  return Splice(with.text, std::move(edits));
}

std::string Printer::ResultsText(const Block& block) {
  if (block.parenthesized) return "*";
  std::vector<Edit> edits;
  for (const ResultColumn& result : block.results) {
    if (result.expr == nullptr) continue;
    edits.push_back({result.expr->text, Text(*result.expr)});
    // A rewritten column keeps the name that its text gave it.
    if (!result.alias && edits.back().text != result.expr->text) {
      absl::StrAppend(&edits.back().text, " AS ",
                      QuoteName(result.expr->kind == Kind::kColumn
                                    ? result.expr->name.back()
                                    : result.spelling));
    }
  }
  return Splice(block.results_text, std::move(edits));
}

void Printer::EditSource(const Source& source, std::vector<Edit>& edits) {
  AddEdits(source.arguments, edits);
  if (!source.name.empty()) return;
  std::string query = Text(*source.query);
  if (!source.column_names.empty()) {
    const auto append = [](std::string* out, const std::string& name) {
      out->append(QuoteName(name));
    };
    query = absl::Substitute(
        "WITH rdb$$named($0) AS ($1) SELECT * FROM rdb$$named",
        absl::StrJoin(source.column_names, ", ", append), query);
  }
  edits.push_back({source.query->text, std::move(query)});
}

std::string Printer::TablesText(const Block& block) {
  std::vector<Edit> edits;
  for (const Source* source : block.sources) EditSource(*source, edits);
  AddEdits(JoinConditions(block.from), edits);
  AddEdits({block.where}, edits);
  return absl::StrCat(block.parenthesized ? "FROM " : "",
                      Splice(block.tables_text, std::move(edits)));
}

std::string Printer::BlockText(const Block& block) {
  std::vector<Edit> edits = {{block.first_skip.text, ""},
                             {block.plan_text, ""}};
  if (block.values_width == 0) {
    edits.push_back({block.tables_text, TablesText(block)});
    edits.push_back({block.results_text, ResultsText(block)});
  }
  AddEdits(block.group_by, edits);
  AddEdits({block.having}, edits);
  AddEdits(block.others, edits);
  std::string text = absl::StrCat(block.parenthesized ? "SELECT" : "",
                                  Splice(block.text, std::move(edits)));
  absl::StripTrailingAsciiWhitespace(&text);
  if (!block.first_skip.present()) return text;
  return absl::StrCat("SELECT * FROM (", text, " LIMIT ",
                      CountOf(block.first_skip), OffsetClause(block.first_skip),
                      ")");
}

std::string Printer::CountOf(const Limit& limit) {
  if (limit.count == nullptr) return "-1";
  if (limit.from_row == nullptr) return Text(*limit.count);
  RequireBuiltIn("MAX", 2, "ROWS with TO");
  return absl::Substitute("max(($0) - ($1) + 1, 0)", Text(*limit.count),
                          Text(*limit.from_row));
}

std::string Printer::OffsetClause(const Limit& limit) {
  if (limit.from_row != nullptr) {
    return absl::StrCat(" OFFSET (", Text(*limit.from_row), ") - 1");
  }
  return limit.offset == nullptr ? "" : " OFFSET " + Text(*limit.offset);
}

std::string Printer::CountText(const Query& /*query*/, std::string count) {
  return count;
}

std::string Printer::LimitText(const Query& query) {
  const Limit& limit = query.limit;
  if (limit.firebird) {
    return absl::StrCat("LIMIT ", CountText(query, CountOf(limit)),
                        OffsetClause(limit));
  }
  std::vector<Edit> edits;
  AddEdits({limit.count, limit.offset}, edits);
  return Splice(limit.text, std::move(edits));
}

void Printer::EditOrder(const Query& query, std::vector<Edit>& edits) {
  AddEdits(query.order_by, edits);
}

std::string Printer::Text(const Query& query) {
  if (!ok()) return "";
  std::vector<Edit> edits = {{query.with.text, WithText(query.with)}};
  for (const Block* arm : query.arms)
    edits.push_back({arm->text, BlockText(*arm)});
  EditOrder(query, edits);
  edits.push_back({query.limit.text, LimitText(query)});
  return Splice(query.text, std::move(edits));
}

std::string Printer::FirstArmText(const Query& query) {
  return absl::StrCat(WithText(query.with), " ", BlockText(*query.arms[0]));
}

std::string Printer::OrderAndLimitText(const Query& query) {
  std::vector<Edit> edits;
  AddEdits(query.order_by, edits);
  return absl::StrCat(Splice(query.order_text, std::move(edits)), " ",
                      LimitText(query));
}

std::string Printer::TargetText() { return Copy(statement_.target->text); }

std::string Printer::RowidFilterText(const Block& block) {
  return absl::StrCat("WHERE _rowid_ IN (SELECT _rowid_ FROM ", TargetText(),
                      " ", TablesText(block), " ",
                      OrderAndLimitText(*block.query), ")");
}

void Printer::EditChange(std::vector<Edit>& edits) {
  const Query& query = *statement_.query;
  const Block& block = *query.arms[0];
  edits.push_back({statement_.target->text, TargetText()});
  edits.push_back({block.plan_text, ""});
  if (PicksRowids(statement_)) {
    AddEdits(block.others, edits);  // They are outside the search.
    edits.push_back({block.tables_text, RowidFilterText(block)});
    edits.push_back({query.order_text, ""});
    edits.push_back({query.limit.text, ""});
  } else {
    edits.push_back({block.tables_text, TablesText(block)});
    AddEdits(block.others, edits);
    AddEdits(query.order_by, edits);
    edits.push_back({query.limit.text, LimitText(query)});
  }
}

std::string Printer::BodyText() {
  std::vector<Edit> edits = {{statement_.with.text, WithText(statement_.with)}};
  if (statement_.kind == Statement::Kind::kUpdate ||
      statement_.kind == Statement::Kind::kDelete) {
    EditChange(edits);
  } else if (statement_.query != nullptr) {
    edits.push_back({statement_.query->text, Text(*statement_.query)});
  }
  EditTail(edits);
  return Splice(statement_.body, std::move(edits));
}

}  // namespace firecrest::sql
