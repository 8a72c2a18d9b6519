#include <algorithm>
#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "sql/statement/grammar.h"
#include "sql/text/character_set.h"

namespace firecrest::sql {
namespace {

using Kind = Expr::Kind;

// SQLite's own limit, which also bounds our recursion over the tree.
constexpr int kMaxExprHeight = 1000;

enum Precedence : uint8_t {
  kNoOperator,
  kOr,
  kAnd,
  kNot,
  kEquality,
  kOrdering,
  kBitwise,
  kSum,
  kProduct,
  kConcatenation,
  kCollate,
  kSign,
};

bool IsReserved(const Token& token) {
  return token.IsAny({"ALL",     "AND",       "AS",     "BETWEEN",  "CASE",
                      "COLLATE", "DEFAULT",   "DELETE", "DISTINCT", "ELSE",
                      "ESCAPE",  "EXCEPT",    "EXISTS", "FROM",     "GROUP",
                      "HAVING",  "IN",        "INDEX",  "INSERT",   "INTERSECT",
                      "INTO",    "IS",        "ISNULL", "JOIN",     "LIMIT",
                      "NOT",     "NOTNULL",   "NULL",   "ON",       "OR",
                      "ORDER",   "RETURNING", "SELECT", "SET",      "TABLE",
                      "THEN",    "TO",        "UNION",  "UPDATE",   "USING",
                      "VALUES",  "WHEN",      "WHERE"});
}

std::string OperatorName(const Token& token) {
  if (token.Is("==")) return "=";
  if (token.Is("!=")) return "<>";
  return absl::AsciiStrToUpper(token.text);
}

}  // namespace

Expr* Grammar::NewExpr(Kind kind, std::vector<Expr*> operands) {
  Expr& expr = statement_.exprs.emplace_back();
  expr.kind = kind;
  expr.operands = std::move(operands);
  return &expr;
}

Expr* Grammar::Finish(Expr* expr, size_t first) {
  expr->text = SpanFrom(first);
  for (const Expr* operand : expr->operands) {
    expr->height = std::max(expr->height, operand->height + 1);
  }
  if (expr->height > kMaxExprHeight) {
    reader_.Refuse(absl::StrCat("an expression is more than ", kMaxExprHeight,
                                " operators deep; split it"));
  }
  return expr;
}

bool Grammar::AtQuery(size_t ahead) const {
  return reader_.Peek(ahead).IsAny({"SELECT", "VALUES", "WITH"});
}

bool Grammar::AtIdentifier() const {
  return reader_.Peek().is_name() && !IsReserved(reader_.Peek());
}

int Grammar::PrecedenceAhead() const {
  const Token& token = reader_.Peek();
  if (token.kind == Token::Kind::kSymbol) {
    if (token.IsAny({"=", "==", "<>", "!="})) return kEquality;
    if (token.IsAny({"<", "<=", ">", ">="})) return kOrdering;
    if (token.IsAny({"&", "|", "<<", ">>"})) return kBitwise;
    if (token.IsAny({"+", "-"})) return kSum;
    if (token.IsAny({"*", "/", "%"})) return kProduct;
    return token.IsAny({"||", "->", "->>"}) ? kConcatenation : kNoOperator;
  }
  if (token.Is("OR")) return kOr;
  if (token.Is("AND")) return kAnd;
  if (token.Is("COLLATE")) return kCollate;
  if (token.IsAny({"IS", "ISNULL", "NOTNULL", "NOT", "IN", "BETWEEN", "LIKE",
                   "GLOB", "REGEXP", "MATCH"})) {
    return kEquality;
  }
  return AtFirebirdPredicate() ? kEquality : kNoOperator;
}

// To SQLite, each of these words is a possible alias.
bool Grammar::AtFirebirdPredicate() const {
  if (!reader_.Peek().IsAny({"STARTING", "CONTAINING"})) return false;
  const Token& next = reader_.Peek(1);
  if (next.kind == Token::Kind::kString || next.kind == Token::Kind::kParameter)
    return true;
  if (reader_.At("STARTING")) return next.Is("WITH");
  return next.kind == Token::Kind::kNumber || next.IsAny({"(", "CASE"}) ||
         (next.is_name() && !IsReserved(next) &&
          !next.IsAny({"WINDOW", "PLAN"}));
}

Expr* Grammar::ReadExpr(int min_precedence) {
  const size_t first = reader_.position();
  Expr* expr = Finish(ReadPrimary(), first);
  for (int precedence = PrecedenceAhead();
       precedence != kNoOperator && precedence >= min_precedence;
       precedence = PrecedenceAhead()) {
    expr = Finish(ReadOperation(expr, precedence), first);
  }
  return expr;
}

Expr* Grammar::ReadOperation(Expr* left, int precedence) {
  if (precedence == kOr || precedence == kAnd) {
    Expr* list = NewExpr(precedence == kOr ? Kind::kOr : Kind::kAnd, {left});
    while (reader_.Accept(precedence == kOr ? "OR" : "AND")) {
      list->operands.push_back(ReadExpr(precedence + 1));
    }
    return list;
  }
  if (reader_.Accept("COLLATE")) {
    Expr* collate = NewExpr(Kind::kCollate, {left});
    collate->op = reader_.ExpectName("a collation");
    return collate;
  }
  if (reader_.Peek().kind != Token::Kind::kSymbol) return ReadPredicate(left);

  Expr* binary = NewExpr(Kind::kBinary, {left});
  binary->op = OperatorName(reader_.Next());
  if (precedence <= kOrdering && reader_.Peek().IsAny({"ALL", "ANY", "SOME"}) &&
      reader_.Peek(1).Is("(") && AtQuery(2)) {
    statement_.has_spellings = true;
    binary->kind = Kind::kQuantified;
    binary->all = reader_.Next().Is("ALL");
    binary->query = ReadSubquery();
  } else {
    binary->operands.push_back(ReadExpr(precedence + 1));
  }
  return binary;
}

Expr* Grammar::ReadPredicate(Expr* left) {
  Expr* test = NewExpr(Kind::kBinary, {left});
  test->negated = reader_.Accept("NOT");
  if (reader_.Peek().IsAny({"NULL", "ISNULL", "NOTNULL"})) {
    test->kind = Kind::kIsNull;
    test->negated = !reader_.Next().Is("ISNULL");
  } else if (!test->negated && reader_.Accept("IS")) {
    ReadIs(*test);
  } else if (reader_.Accept("IN")) {
    ReadIn(*test);
  } else if (reader_.Accept("BETWEEN")) {
    const auto level = Level();
    test->kind = Kind::kBetween;
    test->operands.push_back(ReadExpr(kNot));
    reader_.Expect("AND");
    test->operands.push_back(ReadExpr(kOrdering));
  } else if (reader_.Peek().IsAny({"LIKE", "GLOB", "REGEXP", "MATCH",
                                   "STARTING", "CONTAINING"})) {
    const bool firebird = reader_.Peek().IsAny({"STARTING", "CONTAINING"});
    statement_.has_spellings |= firebird;
    test->op = OperatorName(reader_.Next());
    if (test->op == "STARTING") reader_.Accept("WITH");
    test->operands.push_back(ReadExpr(kOrdering));
    if (!firebird && reader_.Accept("ESCAPE")) {
      test->operands.push_back(ReadExpr(kOrdering));
    }
  } else {
    reader_.Expected("NULL, IN, BETWEEN or LIKE");
  }
  return test;
}

void Grammar::ReadIs(Expr& is) {
  bool negated = reader_.Accept("NOT");
  if (reader_.AcceptSequence({"DISTINCT", "FROM"})) negated = !negated;
  Expr* right = ReadExpr(kOrdering);
  if (absl::EqualsIgnoreCase(right->text, "NULL")) {
    is.kind = Kind::kIsNull;
    is.negated = negated;
  } else {
    is.op = negated ? "IS NOT" : "IS";
    is.operands.push_back(right);
  }
}

void Grammar::ReadIn(Expr& in) {
  if (reader_.At("(") && AtQuery(1)) {
    in.kind = Kind::kInQuery;
    in.query = ReadSubquery();
    return;
  }
  in.kind = reader_.At("(") ? Kind::kInList : Kind::kInTable;
  if (in.kind == Kind::kInTable) in.name = ReadQualifiedName();
  if (reader_.Accept("(")) {
    const auto level = Level();
    if (!reader_.At(")")) ReadExprList(in.operands);
    reader_.Expect(")");
  }
}

Query* Grammar::ReadSubquery() {
  const auto level = Level();
  reader_.Expect("(");
  Query* query = ReadQuery();
  reader_.Expect(")");
  return query;
}

Expr* Grammar::ReadPrimary() {
  const Token& token = reader_.Peek();
  if (token.Is("(")) return ReadParenthesized();
  if (token.IsAny({"-", "+", "~", "NOT"})) {
    const auto level = Level();
    reader_.Next();
    Expr* unary =
        NewExpr(Kind::kUnary, {ReadExpr(token.Is("NOT") ? kNot : kSign)});
    unary->op = OperatorName(token);
    return unary;
  }
  if (reader_.Accept("EXISTS")) {
    Expr* exists = NewExpr(Kind::kExists);
    exists->query = ReadSubquery();
    return exists;
  }
  if (reader_.Accept("CASE")) return ReadCase();
  if (reader_.AcceptSequence({"CAST", "("})) return ReadCast();
  if (token.kind == Token::Kind::kParameter) {
    reader_.Next();
    return NewExpr(Kind::kParameter);
  }
  if (token.kind == Token::Kind::kNumber || token.kind == Token::Kind::kBlob ||
      (token.kind == Token::Kind::kString && !reader_.Peek(1).Is(".")) ||
      token.IsAny(
          {"NULL", "CURRENT_TIME", "CURRENT_DATE", "CURRENT_TIMESTAMP"})) {
    reader_.Next();
    return NewExpr(Kind::kLiteral);
  }
  return ReadNameOrCall();
}

Expr* Grammar::ReadParenthesized() {
  Expr* expr = NewExpr(Kind::kScalar);
  if (AtQuery(1)) {
    expr->query = ReadSubquery();
    return expr;
  }
  const auto level = Level();
  reader_.Next();
  ReadExprList(expr->operands);
  reader_.Expect(")");
  expr->kind = expr->operands.size() == 1 ? Kind::kParentheses : Kind::kOther;
  return expr;
}

Expr* Grammar::ReadCase() {
  const auto level = Level();
  Expr* expr = NewExpr(Kind::kOther);
  expr->op = reader_.At("WHEN") ? "CASE WHEN" : "CASE";
  if (!reader_.At("WHEN")) expr->operands.push_back(ReadExpr());
  while (reader_.AcceptAny({"WHEN", "THEN", "ELSE"})) {
    expr->operands.push_back(ReadExpr());
  }
  reader_.Expect("END");
  return expr;
}

Expr* Grammar::ReadCast() {
  const auto level = Level();
  Expr* cast = NewExpr(Kind::kCast, {ReadExpr()});
  reader_.Expect("AS");
  const size_t first = reader_.position();
  while (!reader_.AtEnd() && !reader_.Peek().IsAny({")", ";"}) &&
         !AtCharacterSet(reader_)) {
    reader_.At("(") ? reader_.SkipParentheses() : void(reader_.Next());
  }
  cast->op = std::string(reader_.TextFrom(first));
  if (const size_t clause = reader_.position(); AcceptCharacterSet(reader_))
    Respell(SpanFrom(clause), "");
  reader_.Expect(")");
  return cast;
}

Expr* Grammar::ReadNameOrCall() {
  if (!AtIdentifier()) reader_.Expected("an expression");
  if (reader_.Peek(1).Is("(")) return ReadCall();
  Expr* column = NewExpr(Kind::kColumn);
  column->name = ReadQualifiedName();
  if (reader_.ok() &&
      absl::EqualsIgnoreCase(column->name.back(), "rdb$db_key")) {
    const Span name = SpanFrom(reader_.position() - 1);
    statement_.token_edits[name.data()] = {name, "_rowid_"};
    statement_.names_db_key = true;
  }
  return column;
}

Expr* Grammar::ReadCall() {
  const auto level = Level();
  Expr* call = NewExpr(Kind::kCall);
  call->op = absl::AsciiStrToUpper(reader_.Next().Unquoted());
  reader_.Next();
  call->distinct = !reader_.Accept("ALL") && reader_.Accept("DISTINCT");
  if (!reader_.Accept("*") && !reader_.At(")")) ReadExprList(call->operands);
  call->arguments = static_cast<int>(call->operands.size());
  if (reader_.AcceptSequence({"ORDER", "BY"})) ReadSortList(call->operands);
  reader_.Expect(")");
  if (reader_.AcceptSequence({"FILTER", "(", "WHERE"})) {
    call->filtered = true;
    call->operands.push_back(ReadExpr());
    reader_.Expect(")");
  }
  const Token& window = reader_.Peek(1);
  if (reader_.At("OVER") &&
      (window.Is("(") || (window.is_name() && !IsReserved(window)))) {
    reader_.Next();
    call->window = window.Is("(") ? ReadWindow(call->operands)
                                  : &statement_.windows.emplace_back(Window{
                                        .base = reader_.Next().Unquoted()});
  }
  return call;
}

Window* Grammar::ReadWindow(std::vector<Expr*>& list) {
  Window& window = statement_.windows.emplace_back();
  reader_.Expect("(");
  if (reader_.Peek().is_name() &&
      !reader_.Peek().IsAny({"PARTITION", "ORDER", "ROWS", "RANGE", "GROUPS"}))
    window.base = reader_.Next().Unquoted();
  if (reader_.AcceptSequence({"PARTITION", "BY"}))
    ReadExprList(window.partition);
  if (reader_.AcceptSequence({"ORDER", "BY"})) ReadSortList(window.order);
  for (const auto* terms : {&window.partition, &window.order})
    list.insert(list.end(), terms->begin(), terms->end());
  const size_t frame = reader_.position();
  SkipUntil({")"});  // A frame holds only constants.
  window.frame = SpanFrom(frame);
  reader_.Expect(")");
  return &window;
}

void Grammar::ReadExprList(std::vector<Expr*>& list) {
  do {
    list.push_back(ReadExpr());
  } while (reader_.Accept(","));
}

void Grammar::ReadSortList(std::vector<Expr*>& list) {
  do {
    list.push_back(ReadExpr());
    if (reader_.Peek().IsAny({"ASCENDING", "DESCENDING"})) {
      Respell(reader_.Peek().text, reader_.At("ASCENDING") ? "ASC" : "DESC");
    }
    list.back()->descending = !reader_.AcceptAny({"ASC", "ASCENDING"}) &&
                              reader_.AcceptAny({"DESC", "DESCENDING"});
    const size_t clause = reader_.position();
    if (!reader_.Accept("NULLS")) continue;
    const bool last = reader_.At("LAST");
    if (reader_.AcceptAny({"FIRST", "LAST"}) && last != list.back()->descending)
      list.back()->moved_nulls = SpanFrom(clause);
  } while (reader_.Accept(","));
}

std::vector<std::string> Grammar::ReadQualifiedName() {
  std::vector<std::string> name;
  do {
    name.push_back(reader_.ExpectName("a name"));
  } while (reader_.Accept("."));
  return name;
}

}  // namespace firecrest::sql
