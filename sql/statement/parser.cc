#include "sql/statement/parser.h"

#include <algorithm>
#include <map>
#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/strip.h"
#include "btree/status.h"
#include "sql/statement/grammar.h"

namespace firecrest::sql {
namespace {

// Rewriting repeats and moves parameters, so each "?" gets its number.
void NumberParameters(const std::vector<Token>& tokens, Statement& statement) {
  const std::vector<int> numbers = ParameterNumbers(tokens);
  auto number = numbers.begin();
  for (const Token& token : tokens) {
    if (token.kind != Token::Kind::kParameter) continue;
    if (token.text == "?") {
      statement.token_edits[token.text.data()] = {token.text,
                                                  absl::StrCat("?", *number)};
    }
    ++number;
  }
}

}  // namespace

Span Grammar::SpanFrom(size_t first) const {
  if (first < reader_.position()) return reader_.TextFrom(first);
  const size_t at = first == 0 ? 0 : reader_.tokens()[first - 1].end();
  return reader_.source().substr(at, 0);
}

void Grammar::Respell(Span span, std::string text) {
  statement_.has_spellings = true;
  statement_.token_edits[span.data()] = {span, std::move(text)};
}

void Grammar::SkipUntil(std::initializer_list<absl::string_view> words) {
  while (!reader_.AtEnd() && !reader_.At(";") && !reader_.Peek().IsAny(words)) {
    if (reader_.At("(")) {
      reader_.SkipParentheses();
    } else {
      reader_.Next();
    }
  }
}

void Grammar::SkipTail(std::initializer_list<absl::string_view> ends) {
  const size_t first = reader_.position();
  SkipUntil(ends);
  statement_.tail = SpanFrom(first);
}

void Grammar::ReadStatement() {
  while (reader_.Accept(";")) {
  }
  if (!ReadPrefix()) return;
  const size_t first = reader_.position();
  const size_t begin = reader_.Peek().offset;
  With with = ReadWith();
  if (reader_.Peek().IsAny({"INSERT", "REPLACE"})) {
    statement_.with = std::move(with);
    ReadInsert();
  } else if (reader_.Peek().IsAny({"UPDATE", "DELETE"})) {
    statement_.with = std::move(with);
    ReadChange();
  } else {
    statement_.kind = Statement::Kind::kSelect;
    statement_.query = ReadQueryAfter(std::move(with), first);
  }
  statement_.prefix = reader_.source().substr(0, begin);
  statement_.body = SpanFrom(first);
  statement_.suffix = reader_.source().substr(begin + statement_.body.size());
  reader_.ExpectEnd();
}

// False for a statement without a query.
bool Grammar::ReadPrefix() {
  if (reader_.Accept("EXPLAIN")) reader_.AcceptSequence({"QUERY", "PLAN"});
  if (!reader_.Accept("CREATE")) {
    return AtQuery(0) ||
           reader_.Peek().IsAny({"(", "INSERT", "REPLACE", "UPDATE", "DELETE"});
  }
  const bool temporary = reader_.AcceptAny({"TEMP", "TEMPORARY"});
  statement_.creates_view = reader_.Accept("VIEW");
  if (!statement_.creates_view && !reader_.Accept("TABLE")) return false;
  reader_.AcceptSequence({"IF", "NOT", "EXISTS"});
  const std::vector<std::string> name = ReadQualifiedName();
  if (statement_.creates_view) {
    const std::string database = name.size() > 1 ? name[0] : "main";
    if (!temporary && !absl::EqualsIgnoreCase(database, "temp")) {
      statement_.home = database;
    }
    if (reader_.At("(")) reader_.SkipParentheses();
  }
  return reader_.Accept("AS");
}

void Grammar::ReadInsert() {
  statement_.kind = Statement::Kind::kInsert;
  SkipUntil({"INTO"});
  reader_.Expect("INTO");
  statement_.target = &statement_.sources.emplace_back();
  ReadTableName(*statement_.target);
  if (reader_.Accept("AS")) reader_.ExpectName("an alias");
  if (reader_.At("(")) {
    ReadNameList();
  } else if (!reader_.At("DEFAULT")) {
    statement_.before_rows = SpanFrom(reader_.position() - 1);
  }
  if (!reader_.At("DEFAULT")) statement_.query = ReadQuery();
  SkipTail({});
}

void Grammar::ReadChange() {
  Query& query = statement_.queries.emplace_back();
  Block& block = statement_.blocks.emplace_back();
  statement_.query = &query;
  query.arms = {&block};
  block.query = &query;
  const bool update = reader_.Next().Is("UPDATE");
  statement_.kind =
      update ? Statement::Kind::kUpdate : Statement::Kind::kDelete;
  if (!update) reader_.Expect("FROM");
  if (update && reader_.Accept("OR")) reader_.Next();
  block.from = NewSource(block);
  statement_.target = block.from->source;
  ReadTarget(*statement_.target);
  if (update) ReadAssignments(block);

  const size_t first = reader_.position();
  if (update && reader_.Accept("FROM")) {
    Join& join = statement_.joins.emplace_back();
    join.kind = Join::Kind::kInner;
    join.left = block.from;
    join.right = ReadJoins(block);
    block.from = &join;
  }
  if (reader_.AcceptSequence({"WHERE", "CURRENT", "OF"})) {
    reader_.Refuse(
        "SQLite has no named cursors for WHERE CURRENT OF; select the rowid "
        "and write WHERE rowid = ?, which is safe while the query is open");
  }
  if (reader_.Accept("WHERE")) block.where = ReadExpr();
  block.tables_text = SpanFrom(first);
  ReadPlanClause(block);
  // SQLite puts RETURNING before the order, and Firebird after it.
  if (reader_.Accept("RETURNING")) SkipTail({"ORDER", "LIMIT"});
  ReadOrderAndLimit(query);
  if (reader_.Accept("RETURNING")) SkipTail({});
  statement_.has_spellings |= !query.order_by.empty() && !query.limit.present();
}

void Grammar::ReadTarget(Source& target) {
  const size_t first = reader_.position();
  ReadTableName(target);
  const Token& next = reader_.Peek();
  if (std::optional<std::string> alias = ReadAlias()) {
    target.alias = *std::move(alias);
    if (!next.Is("AS")) Respell(next.text, absl::StrCat("AS ", next.text));
  }
  ReadIndexedBy(target);
  target.text = SpanFrom(first);
}

void Grammar::ReadAssignments(Block& block) {
  reader_.Expect("SET");
  do {
    std::vector<std::string>& names = statement_.assigned.emplace_back();
    if (reader_.At("(")) {
      names = ReadNameList();
    } else {
      const size_t first = reader_.position();
      names = {reader_.ExpectName("a column name")};
      if (reader_.Accept(".")) {
        if (!absl::EqualsIgnoreCase(names[0],
                                    statement_.target->exposed_name())) {
          reader_.Refuse(
              absl::StrCat("SET names a column of ", names[0],
                           ", which is not the table being updated"));
        }
        Respell(SpanFrom(first), "");
        names = {reader_.ExpectName("a column name")};
      }
    }
    if (!reader_.Accept("==")) reader_.Expect("=");
    block.others.push_back(ReadExpr());
  } while (reader_.Accept(","));
}

absl::StatusOr<std::unique_ptr<Statement>> ParseStatement(
    absl::string_view text, Bounds bounds) {
  if (text.size() > bounds.bytes) {
    return absl::InvalidArgumentError(
        absl::StrCat("a statement of ", text.size(),
                     " bytes is over the limit of ", bounds.bytes));
  }
  auto statement = std::make_unique<Statement>();
  absl::ConsumePrefix(&text, "\uFEFF");
  const std::string& source =
      statement->texts.emplace_back(WithPlainSpaces(text));
  statement->has_unusual_spaces = source != text;
  Grammar grammar(source, *statement, bounds.depth);
  grammar.ReadStatement();
  FC_RETURN_IF_ERROR(grammar.reader().status());
  NumberParameters(grammar.reader().tokens(), *statement);
  if (statement->kind == Statement::Kind::kOther) statement->body = source;
  return statement;
}

absl::StatusOr<std::unique_ptr<Statement>> ParseAsSqlite(
    absl::string_view text) {
  FC_ASSIGN_OR_RETURN(auto statement, ParseStatement(text));
  if (statement->has_plans || statement->has_spellings ||
      statement->has_unusual_spaces)
    return absl::InvalidArgumentError(
        "SQLite reads this text in another way than Firebird would; quote the "
        "names in it");
  return statement;
}

absl::StatusOr<Query*> ParseQuery(absl::string_view text,
                                  Statement& statement) {
  Grammar grammar(text, statement, kMaxStatementDepth);
  Query* query = grammar.ReadQuery();
  grammar.reader().ExpectEnd();
  FC_RETURN_IF_ERROR(grammar.reader().status());
  return query;
}

absl::StatusOr<Expr*> ParseExpression(absl::string_view text,
                                      Statement& statement) {
  Grammar grammar(statement.texts.emplace_back(text), statement,
                  kMaxStatementDepth);
  Expr* expr = grammar.ReadWholeExpr();
  grammar.reader().ExpectEnd();
  FC_RETURN_IF_ERROR(grammar.reader().status());
  return expr;
}

bool MayBeFirebird(absl::string_view text) {
  if (TokenAt(text, 0).IsAny({"UPDATE", "DELETE", "WITH", "("})) return true;
  for (Token token = TokenAt(text, 0); token.kind != Token::Kind::kEnd;
       token = TokenAt(text, token.end())) {
    if (token.IsAny({"SELECT", "RETURNING"})) return true;
  }
  return false;
}

std::vector<int> ParameterNumbers(const std::vector<Token>& tokens) {
  constexpr int kAboveAnyLimit = 1 << 30;
  std::vector<int> numbers;
  std::map<absl::string_view, int> named;
  int highest = 0;
  for (const Token& token : tokens) {
    if (token.kind != Token::Kind::kParameter) continue;
    int number = highest + 1;
    if (token.text[0] != '?') {
      number = named.try_emplace(token.text, number).first->second;
    } else if (token.text != "?" &&
               (!absl::SimpleAtoi(token.text.substr(1), &number) ||
                number > kAboveAnyLimit)) {
      number = kAboveAnyLimit;
    }
    highest = std::max(highest, number);
    numbers.push_back(number);
  }
  return numbers;
}

}  // namespace firecrest::sql
