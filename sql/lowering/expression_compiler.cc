#include "sql/lowering/expression_compiler.h"

#include <algorithm>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "sql/statement/analysis.h"
#include "sql/text/token.h"

namespace firecrest::sql {
namespace {

using Op = planner::Expression::Kind;

// BETWEEN, CASE and coalesce() repeat an operand, which nesting would multiply.
constexpr int kMaxCompiledNodes = 5000;

std::optional<Op> ComparisonNamed(absl::string_view op) {
  static constexpr std::pair<absl::string_view, Op> kComparisons[] = {
      {"=", Op::kEqual},   {"<>", Op::kNotEqual},
      {"IS", Op::kIs},     {"IS NOT", Op::kIsNot},
      {"<", Op::kLess},    {"<=", Op::kLessOrEqual},
      {">", Op::kGreater}, {">=", Op::kGreaterOrEqual}};
  for (const auto& [name, kind] : kComparisons) {
    if (name == op) return kind;
  }
  return std::nullopt;
}

planner::Expression NegatedIf(bool negated, planner::Expression condition) {
  if (!negated) return condition;
  return {Op::kNot, {std::move(condition)}};
}

// TRUE or FALSE.
bool IsTruthValue(const Expr& expr) {
  return expr.kind == Expr::Kind::kColumn && !IsColumn(expr) &&
         TokenAt(expr.text, 0).IsAny({"TRUE", "FALSE"});
}

bool IsJsonCall(const Expr& expr) {
  return (expr.kind == Expr::Kind::kCall &&
          absl::StartsWith(expr.op, "JSON")) ||
         (expr.kind == Expr::Kind::kBinary && absl::StartsWith(expr.op, "->"));
}

// Which arm of a compound lends a subquery its type depends on the release.
bool HasSureType(const Expr& written) {
  const Expr& expr = Core(written);
  if (expr.kind == Expr::Kind::kCollate) return HasSureType(*expr.operands[0]);
  const Query* query = expr.kind == Expr::Kind::kScalar ? expr.query : nullptr;
  if (IsColumn(expr))
    query = expr.source->common_table != nullptr
                ? expr.source->common_table->query
                : expr.source->query;
  if (query == nullptr) return true;
  const Block& arm = *query->arms[0];
  return query->arms.size() == 1 && arm.values_width == 0 &&
         HasSureType(*arm.outputs[IsColumn(expr) ? expr.column : 0].expr) &&
         (!IsColumn(expr) || TypeOf(expr).affinity);
}

// Whether `left` IN (SELECT `right`) compares as = does. If only one side has
// an affinity and that is REAL, SQLite rounds integers.
bool IsPlainMembership(const Expr& left, const Expr& right) {
  const std::optional<btree::Affinity> a = TypeOf(left).affinity;
  const std::optional<btree::Affinity> b = TypeOf(right).affinity;
  return !IsRowValue(Core(left)) && HasSureType(left) && HasSureType(right) &&
         ((a && b) || (a ? a : b) != btree::Affinity::kReal);
}

bool IsSameOperand(const BlockOperand& a, const BlockOperand& b) {
  // SameExpr() takes each "?" for the same.
  const auto same = [](const Expr* x, const Expr* y) {
    return x == y || (x->kind == Expr::Kind::kLiteral && y->kind == x->kind &&
                      x->text == y->text);
  };
  return a.query == b.query && a.constant == b.constant &&
         absl::c_equal(a.values, b.values, same);
}

}  // namespace

bool MakesJson(const Expr& expr) { return Contains(expr, IsJsonCall); }
bool TakesJson(const Expr& call) {
  return IsJsonCall(call) ||
         (call.kind == Expr::Kind::kCall && !call.function.built_in);
}

planner::Expression ExpressionCompiler::Refuse() {
  ok_ = false;
  return {Op::kOperand};
}

std::optional<int> ExpressionCompiler::InputOf(const Source* source) const {
  const auto found =
      std::ranges::find(out_.inputs, source, &CompiledInput::source);
  if (found == out_.inputs.end()) return std::nullopt;
  return static_cast<int>(found - out_.inputs.begin());
}

bool ExpressionCompiler::ReadsInputs(const Expr& expr) const {
  return Contains(expr, [this](const Expr& node) {
    return (IsColumn(node) && InputOf(node.source)) ||
           out_.aggregates.contains(&node);
  });
}

// A call that may fail is made only for the rows that reach it.
bool ExpressionCompiler::IsOperand(const Expr& expr) const {
  const bool may_fail = expr.kind == Expr::Kind::kCall &&
                        expr.function.built_in && expr.function.harmless &&
                        expr.arguments > 0 &&
                        !planner::IsTotalFunction(expr.op);
  return !ReadsInputs(expr) && !may_fail;
}

int ExpressionCompiler::OperandFor(BlockOperand operand, bool list) {
  std::vector<uint8_t>& lists = out_.block.lists;
  for (size_t i = 0; i < lists.size(); ++i) {
    if ((lists[i] != 0) == list && IsSameOperand(out_.operands[i], operand))
      return static_cast<int>(i);
  }
  for (const Expr* value : operand.values)
    ok_ &= IsDeterministic(*value) && !IsRowValue(Core(*value));
  out_.operands.push_back(std::move(operand));
  lists.push_back(list ? 1 : 0);
  return static_cast<int>(lists.size()) - 1;
}

planner::Expression ExpressionCompiler::Constant(std::string text) {
  return {.kind = Op::kOperand,
          .number = OperandFor({.constant = std::move(text)})};
}

btree::Collation ExpressionCompiler::CollationFor(const ColumnType& type) {
  ok_ &= catalog_.IsBuiltInCollation(type.collation);
  return ok_ ? btree::CollationNamed(type.collation)
             : btree::Collation::kBinary;
}

planner::Expression ExpressionCompiler::Value(const Expr& written) {
  const Expr& expr = Core(written);
  // A level of SQL becomes at most this many of ours.
  constexpr int kLevels = 4;
  if (!ok_ || ++nodes_ > kMaxCompiledNodes ||
      depth_ + 2 * kLevels > planner::kMaxExpressionDepth)
    return Refuse();
  if (const auto aggregate = out_.aggregates.find(&expr);
      aggregate != out_.aggregates.end())
    return of_group_ ? Expression{.number = aggregate->second} : Refuse();
  if (IsOperand(expr))
    return {.kind = Op::kOperand, .number = OperandFor({{&expr}})};
  depth_ += kLevels;
  Expression compiled = Operation(expr);
  depth_ -= kLevels;
  return compiled;
}

std::optional<planner::Expression> ExpressionCompiler::Optional(
    const Expr& expr) {
  if (!ok_ ||
      Contains(expr, [](const Expr& node) { return node.query != nullptr; }))
    return std::nullopt;
  const size_t operands = out_.operands.size();
  of_group_ = out_.block.grouped;
  Expression compiled = Value(expr);
  of_group_ = false;
  if (std::exchange(ok_, true) && !compiled.MayFail()) return compiled;
  out_.operands.resize(operands);
  out_.block.lists.resize(operands);
  return std::nullopt;
}

planner::Expression ExpressionCompiler::Operation(const Expr& expr) {
  const std::vector<Expr*>& operands = expr.operands;
  switch (expr.kind) {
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
              {Value(*operands[0]), Converted(Constant("NULL"), expr,
                                              TypeOf(*operands[0]).affinity)}};
    case Expr::Kind::kBetween:
      return NegatedIf(
          expr.negated,
          {Op::kAnd,
           {Comparison(Op::kGreaterOrEqual, *operands[0], *operands[1]),
            Comparison(Op::kLessOrEqual, *operands[0], *operands[2])}});
    case Expr::Kind::kInList:
      return NegatedIf(expr.negated, InList(expr));
    case Expr::Kind::kInQuery:
      return NegatedIf(expr.negated, InQuery(expr));
    case Expr::Kind::kCollate:
      return Value(*operands[0]);
    case Expr::Kind::kCast:
      return Over(Op::kCall, operands,
                  absl::StrCat("CAST ", btree::NameOf(*TypeOf(expr).affinity)));
    case Expr::Kind::kCall:
      return Call(expr, operands);
    case Expr::Kind::kOther:
      return Case(expr);
    default:
      return Refuse();
  }
}

planner::Expression ExpressionCompiler::Over(Op kind,
                                             absl::Span<Expr* const> operands,
                                             std::string name) {
  Expression whole = {.kind = kind, .name = std::move(name)};
  for (const Expr* operand : operands)
    whole.operands.push_back(Value(*operand));
  return whole;
}

planner::Expression ExpressionCompiler::Column(const Expr& column) {
  const int input = *InputOf(column.source);
  const size_t mirrored = column.source->relation->mirrored_columns;
  if (of_group_ ||
      (column.column != btree::kRowidColumn &&
       (column.source->columns[column.column].is_argument() ||
        (mirrored > 0 && std::cmp_greater_equal(column.column, mirrored)))))
    return Refuse();
  std::vector<int>& known = out_.inputs[input].columns;
  std::vector<planner::Block::Column>& slots = out_.block.columns;
  auto place = absl::c_find(known, column.column) - known.begin();
  if (place == std::ssize(known)) {
    const ColumnType type = TypeOf(column);
    known.push_back(column.column);
    slots.push_back({input, type.affinity.value_or(btree::Affinity::kBlob),
                     btree::CollationNamed(type.collation)});
  }
  const auto slot =
      absl::c_find_if(slots, [&](const planner::Block::Column& other) {
        return other.input == input && place-- == 0;
      });
  return {.number = static_cast<int>(slot - slots.begin())};
}

// A column's values have had its own affinity. An operand gets one even
// needlessly, which shows it to be a term.
planner::Expression ExpressionCompiler::Converted(
    Expression value, const Expr& written,
    std::optional<btree::Affinity> affinity) {
  if (!affinity || *affinity == btree::Affinity::kBlob) return value;
  const bool numeric = btree::IsNumeric(*affinity);
  const bool is_number = value.kind >= Op::kAdd && value.kind <= Op::kOr;
  const std::optional<btree::Affinity> own = TypeOf(written).affinity;
  const bool has_it = value.kind == Op::kColumn && own &&
                      (numeric ? btree::IsNumeric(*own) : own == affinity);
  if (has_it || (numeric && is_number)) return value;
  return {numeric ? Op::kAsNumber : Op::kAsText, {std::move(value)}};
}

planner::Expression ExpressionCompiler::Compare(Op kind, const Expr& left,
                                                const Expr& right,
                                                const ColumnType& type) {
  ok_ &= HasSureType(left) && HasSureType(right);
  return {.kind = kind,
          .operands = {Converted(Value(left), left, type.affinity),
                       Converted(Value(right), right, type.affinity)},
          .collation = CollationFor(type)};
}

planner::Expression ExpressionCompiler::Comparison(Op kind, const Expr& left,
                                                   const Expr& right) {
  const Expr& a = Core(left);
  const Expr& b = Core(right);
  if (!IsRowValue(a) && !IsRowValue(b))
    return Compare(kind, left, right, ComparisonType(left, right));
  constexpr size_t kMostFields = 6;
  if (a.query != nullptr || b.query != nullptr ||
      a.operands.size() != b.operands.size() || a.operands.size() > kMostFields)
    return Refuse();
  depth_ += 2 * kMostFields;
  Expression compared = CompareRows(kind, a.operands, b.operands);
  depth_ -= 2 * kMostFields;
  return compared;
}

planner::Expression ExpressionCompiler::CompareRows(
    Op kind, absl::Span<Expr* const> left, absl::Span<Expr* const> right) {
  const auto first = [&](Op op) { return Comparison(op, *left[0], *right[0]); };
  if (left.size() == 1) return first(kind);
  Expression rest = CompareRows(kind, left.subspan(1), right.subspan(1));
  if (kind < Op::kLess)
    return {kind == Op::kEqual || kind == Op::kIs ? Op::kAnd : Op::kOr,
            {first(kind), std::move(rest)}};
  const bool less = kind <= Op::kLessOrEqual;
  return {Op::kOr,
          {first(less ? Op::kLess : Op::kGreater),
           {Op::kAnd, {first(Op::kEqual), std::move(rest)}}}};
}

planner::Expression ExpressionCompiler::Unary(const Expr& expr) {
  if (expr.op == "+") return Value(*expr.operands[0]);
  if (expr.op == "-")
    return {Op::kSubtract, {Constant("0"), Value(*expr.operands[0])}};
  return expr.op == "NOT" ? Over(Op::kNot, expr.operands)
                          : Over(Op::kCall, expr.operands, expr.op);
}

planner::Expression ExpressionCompiler::Binary(const Expr& expr) {
  const std::vector<Expr*>& operands = expr.operands;
  if (absl::StartsWith(expr.op, "IS") && Contains(*operands[1], IsTruthValue))
    return Truth(expr);
  if (const std::optional<Op> kind = ComparisonNamed(expr.op))
    return Comparison(*kind, *operands[0], *operands[1]);
  if (const size_t i = absl::string_view("+-*/").find(expr.op);
      i != std::string::npos)
    return Over(static_cast<Op>(static_cast<size_t>(Op::kAdd) + i), operands);
  if (expr.op == "STARTING" || expr.op == "CONTAINING" || expr.op == "MATCH")
    return Refuse();
  if (!IsOperatorFunction(expr)) return Over(Op::kCall, operands, expr.op);
  // A pattern is its function's first argument.
  std::vector<Expr*> arguments = operands;
  if (!IsJsonCall(expr)) std::swap(arguments[0], arguments[1]);
  return NegatedIf(expr.negated, Call(expr, arguments));
}

// x IS [NOT] TRUE or FALSE. Whether it still is that with more around the word
// depends on the release.
planner::Expression ExpressionCompiler::Truth(const Expr& is) {
  const Expr& word = *is.operands[1];
  if (!IsTruthValue(word) || word.meaning != nullptr) return Refuse();
  const bool negated = is.op != "IS";
  return {Op::kCase,
          {NegatedIf(TokenAt(word.text, 0).Is("FALSE"), Value(*is.operands[0])),
           Constant(negated ? "0" : "1"), Constant(negated ? "1" : "0")}};
}

planner::Expression ExpressionCompiler::In(const Expr& left, BlockOperand list,
                                           const ColumnType& type) {
  const Expression operand = {
      .kind = Op::kOperand,
      .number = OperandFor(std::move(list), /*list=*/true)};
  return {.kind = Op::kIn,
          .operands = {Converted(Value(left), left, type.affinity),
                       Converted(operand, left, type.affinity)},
          .collation = CollationFor(type)};
}

// Only the left side has a say in the affinity and the collation.
planner::Expression ExpressionCompiler::InList(const Expr& in) {
  const Expr& left = *in.operands[0];
  const std::vector<const Expr*> elements(in.operands.begin() + 1,
                                          in.operands.end());
  const bool is_query =
      elements.size() == 1 && Core(*elements[0]).query != nullptr;
  if (is_query || elements.empty() || IsRowValue(Core(left)) ||
      absl::c_any_of(elements, [](const Expr* element) {
        return HasExplicitCollation(*element);
      }))
    return Refuse();
  if (absl::c_none_of(elements, [this](const Expr* element) {
        return ReadsInputs(*element);
      }))
    return In(left, {elements}, TypeOf(left));
  Expression any = {Op::kOr};
  for (const Expr* element : elements)
    any.operands.push_back(Compare(Op::kEqual, left, *element, TypeOf(left)));
  return any;
}

planner::Expression ExpressionCompiler::Membership(const Expr& left,
                                                   const Expr& right) {
  return IsPlainMembership(left, right) ? Comparison(Op::kEqual, left, right)
                                        : Refuse();
}

planner::Expression ExpressionCompiler::InQuery(const Expr& in) {
  const Expr& left = *in.operands[0];
  const Block& arm = *in.query->arms[0];
  const Expr& right = *arm.outputs[0].expr;
  if (in.query->arms.size() > 1 || arm.values_width > 0 ||
      arm.correlation != nullptr || IsCorrelated(*in.query) ||
      !IsPlainMembership(left, right))
    return Refuse();
  return In(left, {.query = in.query}, ComparisonType(left, right));
}

planner::Expression ExpressionCompiler::Case(const Expr& expr) {
  const Token first = TokenAt(expr.text, 0);
  if (!first.Is("CASE")) return Refuse();
  const Expr* base =
      TokenAt(expr.text, first.end()).Is("WHEN") ? nullptr : expr.operands[0];
  absl::Span<Expr* const> rest =
      absl::MakeSpan(expr.operands).subspan(base != nullptr ? 1 : 0);
  Expression compiled = {Op::kCase};
  for (; rest.size() > 1; rest.remove_prefix(2)) {
    compiled.operands.push_back(base != nullptr
                                    ? Comparison(Op::kEqual, *base, *rest[0])
                                    : Value(*rest[0]));
    compiled.operands.push_back(Value(*rest[1]));
  }
  compiled.operands.push_back(rest.empty() ? Constant("NULL")
                                           : Value(*rest[0]));
  return compiled;
}

planner::Expression ExpressionCompiler::Coalesce(const Expr& call) {
  Expression compiled = {Op::kCase};
  for (const Expr* operand : call.operands) {
    if (call.operands.back() != operand)
      compiled.operands.push_back(
          {Op::kIsNot, {Value(*operand), Constant("NULL")}});
    compiled.operands.push_back(Value(*operand));
  }
  return compiled;
}

planner::Expression ExpressionCompiler::Call(const Expr& call,
                                             std::vector<Expr*> arguments) {
  const FunctionTraits& function = call.function;
  const Token name = TokenAt(call.op, 0);
  // What FULL JOIN .. USING implies has a type of its own.
  if (call.text.empty() || call.windowed || function.aggregate ||
      !function.deterministic)
    return Refuse();
  if (function.built_in) {
    if (name.IsAny({"COALESCE", "IFNULL"})) return Coalesce(call);
    if (name.IsAny({"IIF", "IF"}))
      return arguments.size() == 3 ? Over(Op::kCase, arguments) : Refuse();
    if (name.IsAny({"LIKELY", "UNLIKELY", "LIKELIHOOD"}))
      return Value(*arguments[0]);
  }
  for (const Expr* argument : arguments) {
    if (name.IsAny({"MIN", "MAX", "NULLIF"}) &&
        !TypeOf(*argument).collation.empty())
      return Refuse();
    if (TakesJson(call) && MakesJson(*argument)) return Refuse();
  }
  return function.harmless ? Over(Op::kCall, arguments, call.op) : Refuse();
}

}  // namespace firecrest::sql
