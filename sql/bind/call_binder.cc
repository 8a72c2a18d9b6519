// Calls of functions.

#include <string>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "sql/bind/expression_binder.h"
#include "sql/bind/types.h"
#include "sql/bind/window_binder.h"
#include "sql/statement/analysis.h"
#include "sql/text/names.h"
#include "sql/text/token.h"

namespace firecrest::sql {
namespace {

// In the order of the function's parameters: a pattern comes first.
std::vector<Expr*> ArgumentsOf(const Expr& call) {
  std::vector<Expr*> arguments = call.operands;
  if (call.kind == Expr::Kind::kBinary && !absl::StartsWith(call.op, "->"))
    std::swap(arguments[0], arguments[1]);
  return arguments;
}

bool HasSubtype(const Expr* argument) {
  return Contains(*argument, MakesSubtype);
}

}  // namespace

// The engine may call it for other rows than SQLite would, and from a view.
bool ExpressionBinder::IsCallable(const Expr& call) {
  const FunctionTraits& function = call.function;
  // What FULL JOIN .. USING implies has no text, and a type of its own.
  binding_.Require(
      !call.text.empty() && call.window == nullptr && !function.aggregate,
      "it has a window function");
  binding_.Require(
      function.deterministic && function.harmless,
      absl::StrCat(absl::AsciiStrToLower(call.op),
                   "() is not a deterministic function that a view may call"));
  const bool compares = TokenAt(call.op, 0).IsAny({"MIN", "MAX", "NULLIF"});
  for (const Expr* argument : call.operands)
    binding_.Require(!compares || TypeOf(*argument).collation.empty(),
                     "a function compares under a collation");
  return binding_.ok();
}

planner::Expression ExpressionBinder::Call(const Expr& call) {
  if (call.window != nullptr && windows_ != nullptr)
    return windows_->Call(call);
  const Token name = TokenAt(call.op, 0);
  if (call.function.built_in && !call.text.empty()) {
    if (name.IsAny({"COALESCE", "IFNULL"})) return Coalesce(call);
    if (name.IsAny({"IIF", "IF"}))
      return call.operands.size() == 3
                 ? Over(Op::kCase, call.operands)
                 : Refuse("it has an iif() without three arguments");
    if (name.IsAny({"LIKELY", "UNLIKELY", "LIKELIHOOD"}))
      return Value(*call.operands[0]);
  }
  // The host fixes 'now' for the whole run.
  if (call.function.built_in &&
      name.IsAny(
          {"DATE", "TIME", "DATETIME", "JULIANDAY", "UNIXEPOCH", "STRFTIME"}) &&
      call.operands.size() == (name.Is("STRFTIME") ? 1 : 0) &&
      IsCallable(call)) {
    Expression of_now = CallOf(call.op, call.operands);
    of_now.operands.push_back(Literal(btree::Value::Text("now")));
    return of_now;
  }
  if (!TakesSubtype(call) || absl::c_none_of(call.operands, HasSubtype))
    return IsCallable(call)
               ? CallOf(call.op, ArgumentsOf(call), call.function.built_in)
               : Refuse("");
  Expression whole = {Op::kSql};
  whole.name = NestedCalls(call, whole.operands);
  return whole;
}

// The SQL for a call, with those of its arguments that may pass it a subtype.
std::string ExpressionBinder::NestedCalls(const Expr& call,
                                          planner::Expressions& operands) {
  if (!IsCallable(call)) return "";
  std::vector<std::string> arguments;
  for (const Expr* argument : ArgumentsOf(call)) {
    const Expr& core = Core(*argument);
    // These pass the subtype of an operand on, or SQLite runs them in its own
    // way.
    const bool is_plain_call =
        (core.kind == Expr::Kind::kCall || IsOperatorFunction(core)) &&
        !core.negated && core.op != "MATCH";
    const bool drops_subtype =
        core.kind == Expr::Kind::kBinary && !IsOperatorFunction(core);
    if (HasSubtype(argument) && !drops_subtype) {
      binding_.Require(is_plain_call,
                       "it passes a subtype through an expression");
      arguments.push_back(binding_.ok() ? NestedCalls(core, operands) : "");
    } else {
      operands.push_back(Value(core));
      arguments.push_back(absl::StrCat("?", operands.size()));
    }
  }
  return absl::StrCat(QuoteName(call.op), "(", absl::StrJoin(arguments, ", "),
                      ")");
}

planner::Expression ExpressionBinder::Coalesce(const Expr& call) {
  Expression bound = {Op::kCase};
  for (const Expr* operand : call.operands) {
    if (call.operands.back() != operand)
      bound.operands.push_back(
          Folded({Op::kIsNot, {Value(*operand), Literal({})}}));
    bound.operands.push_back(Value(*operand));
  }
  return bound;
}

// What a value is inside a JSON array or object.
planner::Expression ExpressionBinder::JsonText(const Expr& value) {
  const Expr& core = Core(value);
  if (core.kind == Expr::Kind::kCall && core.function.built_in &&
      TokenAt(core.op, 0).IsAny({"JSON_ARRAY", "JSON_OBJECT"}))
    return Value(core);
  const Expr quote = {.kind = Expr::Kind::kCall,
                      .text = value.text,
                      .op = "JSON_QUOTE",
                      .operands = {const_cast<Expr*>(&value)},
                      .arguments = 1,
                      .function = binding_.catalog().Function("JSON_QUOTE", 1)};
  binding_.Require(quote.function.built_in,
                   "the application has replaced json_quote()");
  return Value(quote);
}

}  // namespace firecrest::sql
