#include "sql/bind/expression_binder.h"

#include <cstdint>
#include <functional>
#include <map>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "btree/schema.h"
#include "sql/bind/types.h"
#include "sql/statement/analysis.h"
#include "sql/text/token.h"

namespace firecrest::sql {
namespace {

std::optional<planner::Expression::Kind> ComparisonNamed(absl::string_view op) {
  using Kind = planner::Expression::Kind;
  static constexpr std::pair<absl::string_view, Kind> kComparisons[] = {
      {"=", Kind::kEqual},   {"<>", Kind::kNotEqual},
      {"IS", Kind::kIs},     {"IS NOT", Kind::kIsNot},
      {"<", Kind::kLess},    {"<=", Kind::kLessOrEqual},
      {">", Kind::kGreater}, {">=", Kind::kGreaterOrEqual}};
  for (const auto& [name, kind] : kComparisons) {
    if (name == op) return kind;
  }
  return std::nullopt;
}

// The word, if it is written there and does not come from a view's column.
const Expr* TruthWordIn(const Expr& expr) {
  if (IsTruthValue(expr)) return &expr;
  if (expr.meaning != nullptr) return TruthWordIn(*expr.meaning);
  const bool wraps = expr.kind == Expr::Kind::kParentheses ||
                     expr.kind == Expr::Kind::kCollate ||
                     absl::StrContains(expr.op, "LIKEL");
  return wraps && !expr.operands.empty() ? TruthWordIn(*expr.operands[0])
                                         : nullptr;
}

}  // namespace

planner::Expression ExpressionBinder::Refuse(absl::string_view reason) {
  binding_.Require(false, reason);
  return Expression::OfColumn(0);
}

bool ExpressionBinder::ReadsBlock(const Expr& expr) const {
  const std::vector<Source*> streams = StreamsOf(block_);
  return Contains(expr, [&streams](const Expr& node) {
    return IsColumn(node) && absl::c_linear_search(streams, node.source);
  });
}

planner::Expression ExpressionBinder::Value(const Expr& written) {
  // BETWEEN, CASE and coalesce() repeat an operand, which nesting would
  // multiply.
  constexpr int kMostNodes = 20'000;
  constexpr int kMostLevels = 60;
  if (!binding_.ok() || ++nodes_ > kMostNodes || depth_ > kMostLevels)
    return Refuse("an expression is too large");
  ++depth_;
  Expression bound = Operation(Core(written));
  --depth_;
  return Folded(std::move(bound));
}

planner::Expression ExpressionBinder::Folded(Expression expression) {
  const auto is_constant = [](const Expression& operand) {
    return !operand.Has(std::mem_fn(&Expression::is_column));
  };
  if (expression.kind <= Op::kOperand ||
      !absl::c_all_of(expression.operands, is_constant))
    return expression;
  return Expression::OfOperand(binding_.tree().AddOperand(
      {.kind = planner::OperandSource::Kind::kExpression,
       .parts = {std::move(expression)}}));
}

int ExpressionBinder::OperandOf(const Expr& expr, absl::string_view refusal) {
  const Expression value = Value(expr);
  binding_.Require(value.kind == Op::kOperand, refusal);
  return value.number;
}

planner::Expression ExpressionBinder::Operation(const Expr& expr) {
  const std::vector<Expr*>& operands = expr.operands;
  switch (expr.kind) {
    case Expr::Kind::kLiteral:
      return IsOpaqueAlias(expr)
                 ? Refuse("a subquery reads an aggregate's alias")
                 : LiteralOf(expr.text);
    case Expr::Kind::kParameter:
      return Constant(expr.text);
    case Expr::Kind::kColumn:
      return Column(expr);
    case Expr::Kind::kUnary:
      return Unary(expr);
    case Expr::Kind::kBinary:
      return Binary(expr);
    case Expr::Kind::kAnd:
      return Over(Op::kAnd, operands);
    case Expr::Kind::kOr:
      return Over(Op::kOr, operands);
    case Expr::Kind::kIsNull:
      return {expr.negated ? Op::kIsNot : Op::kIs,
              {Value(*operands[0]),
               Converted(Literal({}), expr, TypeOf(*operands[0]).affinity)}};
    case Expr::Kind::kBetween:
      return NegatedIf(
          expr.negated,
          {Op::kAnd,
           {Comparison(Op::kGreaterOrEqual, *operands[0], *operands[1]),
            Comparison(Op::kLessOrEqual, *operands[0], *operands[2])}});
    case Expr::Kind::kInList:
      return NegatedIf(expr.negated, InList(expr));
    case Expr::Kind::kScalar:
    case Expr::Kind::kExists:
    case Expr::Kind::kInQuery:
      return Subquery(expr);
    case Expr::Kind::kCollate:
      return Value(*operands[0]);
    case Expr::Kind::kCast:
      return CallOf(
          absl::StrCat("CAST ", btree::NameOf(*TypeOf(expr).affinity)),
          operands);
    case Expr::Kind::kCall:
      return IsAggregate(expr) ? AggregateCall(expr) : Call(expr);
    case Expr::Kind::kOther:
      return Case(expr);
    default:
      return Refuse("it has ALL, ANY or IN with a table's name");
  }
}

planner::Expression ExpressionBinder::Constant(Span token) {
  if (TokenAt(token, 0).kind != Token::Kind::kParameter)
    return Folded(LiteralOf(token));
  return Expression::OfOperand(binding_.tree().AddOperand(
      {planner::OperandSource::Kind::kParameter, binding_.NumberOf(token)}));
}

// `text` may start with a minus sign.
planner::Expression ExpressionBinder::LiteralOf(absl::string_view text) {
  const Token token = TokenAt(absl::StripPrefix(text, "-"), 0);
  if (token.Is("NULL")) return Literal({});
  if (token.kind == Token::Kind::kString)
    return Literal(btree::Value::Text(token.Unquoted()));
  if (token.kind == Token::Kind::kBlob)
    return Literal(btree::Value::Blob(
        absl::HexStringToBytes(text.substr(2, text.size() - 3))));
  if (token.IsAny({"CURRENT_TIME", "CURRENT_DATE", "CURRENT_TIMESTAMP"})) {
    const char* function = token.Is("CURRENT_TIME")   ? "TIME"
                           : token.Is("CURRENT_DATE") ? "DATE"
                                                      : "DATETIME";
    binding_.Require(binding_.catalog().Function(function, 1).built_in &&
                         binding_.catalog()
                             .Function(absl::AsciiStrToUpper(text), 0)
                             .built_in,
                     "the application has replaced a function of the time");
    return {.kind = Op::kCall,
            .operands = {Literal(btree::Value::Text("now"))},
            .name = function};
  }
  if (token.kind != Token::Kind::kNumber)
    return Refuse("a subquery names the result of an aggregate");

  int64_t integer = 0;
  if (absl::SimpleAtoi(text, &integer))
    return Literal(btree::Value::Integer(integer));
  if (text.find_first_of("xX_") != absl::string_view::npos)
    return {.kind = Op::kSql, .name = std::string(text)};
  // Only the host knows how it rounds the last digit.
  return {.kind = Op::kCall,
          .operands = {Literal(btree::Value::Text(text))},
          .name = "CAST REAL"};
}

planner::Expression ExpressionBinder::Column(const Expr& column) {
  if (IsTruthValue(column))
    return Literal(
        btree::Value::Integer(TokenAt(column.text, 0).Is("TRUE") ? 1 : 0));
  if (!IsColumn(column)) {
    const bool is_string = column.name.size() == 1 && column.text[0] == '"';
    return is_string ? Literal(btree::Value::Text(column.name[0]))
                     : Refuse("it names an unknown column");
  }
  if (!HoldsValue(*column.source, column.column))
    return Refuse("it reads a hidden column of a virtual table");
  const std::map<int, planner::ColumnId>& columns =
      binding_.ColumnsOf(*column.source);
  const auto found = columns.find(column.column);
  return found != columns.end() ? Expression::OfColumn(found->second)
                                : Refuse("it reads a table in a LIMIT");
}

planner::Expression ExpressionBinder::Over(Op kind,
                                           absl::Span<Expr* const> operands) {
  Expression whole = {kind};
  for (const Expr* operand : operands)
    whole.operands.push_back(Value(*operand));
  return whole;
}

planner::Expression ExpressionBinder::CallOf(std::string name,
                                             absl::Span<Expr* const> operands,
                                             bool built_in) {
  Expression call = Over(Op::kCall, operands);
  call.name = std::move(name);
  call.built_in = built_in;
  return call;
}

planner::Expression ExpressionBinder::Unary(const Expr& expr) {
  if (expr.op == "+") return Value(*expr.operands[0]);
  if (expr.op != "-")
    return expr.op == "NOT" ? Over(Op::kNot, expr.operands)
                            : CallOf(expr.op, expr.operands);
  // The least integer has no positive literal.
  const Expr& operand = Core(*expr.operands[0]);
  if (operand.kind == Expr::Kind::kLiteral &&
      TokenAt(operand.text, 0).kind == Token::Kind::kNumber)
    return LiteralOf(absl::StrCat("-", operand.text));
  return {Op::kSubtract, {Literal(btree::Value::Integer(0)), Value(operand)}};
}

planner::Expression ExpressionBinder::Binary(const Expr& expr) {
  const std::vector<Expr*>& operands = expr.operands;
  if (absl::StartsWith(expr.op, "IS") && TruthWordIn(*operands[1]) != nullptr)
    return Truth(expr);
  if (const std::optional<Op> kind = ComparisonNamed(expr.op))
    return Comparison(*kind, *operands[0], *operands[1]);
  if (const size_t i = absl::string_view("+-*/").find(expr.op);
      i != std::string::npos)
    return Over(static_cast<Op>(static_cast<size_t>(Op::kAdd) + i), operands);
  if (expr.op == "STARTING" || expr.op == "CONTAINING" || expr.op == "MATCH")
    return Refuse(absl::StrCat("it has ", expr.op));
  return IsOperatorFunction(expr) ? NegatedIf(expr.negated, Call(expr))
                                  : CallOf(expr.op, operands);
}

// x IS [NOT] TRUE or FALSE. Whether it still is that with more around the word
// depends on the release.
planner::Expression ExpressionBinder::Truth(const Expr& is) {
  const Expr& word = *is.operands[1];
  if (!IsTruthValue(word))
    return Refuse("the releases of SQLite read it in different ways");
  const bool negated = is.op != "IS";
  return {Op::kCase,
          {NegatedIf(TokenAt(word.text, 0).Is("FALSE"), Value(*is.operands[0])),
           Literal(btree::Value::Integer(negated ? 0 : 1)),
           Literal(btree::Value::Integer(negated ? 1 : 0))}};
}

planner::Expression ExpressionBinder::Case(const Expr& expr) {
  if (!absl::StartsWith(expr.op, "CASE"))
    return Refuse("it has a row value where the engine takes none");
  const Expr* base = expr.op == "CASE" ? expr.operands[0] : nullptr;
  absl::Span<Expr* const> rest =
      absl::MakeSpan(expr.operands).subspan(base != nullptr ? 1 : 0);
  Expression bound = {Op::kCase};
  for (; rest.size() > 1; rest.remove_prefix(2)) {
    bound.operands.push_back(base != nullptr
                                 ? Comparison(Op::kEqual, *base, *rest[0])
                                 : Value(*rest[0]));
    bound.operands.push_back(Value(*rest[1]));
  }
  bound.operands.push_back(rest.empty() ? Literal({}) : Value(*rest[0]));
  return bound;
}

}  // namespace firecrest::sql
