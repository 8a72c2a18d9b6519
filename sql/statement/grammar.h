// The recursive-descent parser behind parser.h. Its expressions, queries and
// statements each have a source file.

#ifndef FIRECREST_SQL_STATEMENT_GRAMMAR_H_
#define FIRECREST_SQL_STATEMENT_GRAMMAR_H_

#include <string>
#include <vector>

#include "sql/statement/tree.h"
#include "sql/text/token_reader.h"

namespace firecrest::sql {

// After an error every method still returns a valid node.
class Grammar {
 public:
  Grammar(absl::string_view text, Statement& statement, int max_depth)
      : reader_(text, "the statement"),
        statement_(statement),
        max_depth_(max_depth) {}

  TokenReader& reader() { return reader_; }
  void ReadStatement();
  Query* ReadQuery();
  Expr* ReadWholeExpr() { return ReadExpr(); }

 private:
  // grammar_expression.cc
  Expr* ReadExpr(int min_precedence = 0);
  Expr* ReadPrimary();
  Expr* ReadParenthesized();
  Expr* ReadCase();
  Expr* ReadCast();
  Expr* ReadNameOrCall();
  Expr* ReadCall();
  Expr* ReadOperation(Expr* left, int precedence);
  Expr* ReadPredicate(Expr* left);
  void ReadIs(Expr& is);
  void ReadIn(Expr& in);
  Query* ReadSubquery();
  int PrecedenceAhead() const;
  bool AtFirebirdPredicate() const;
  bool AtQuery(size_t ahead) const;
  bool AtIdentifier() const;
  void ReadExprList(std::vector<Expr*>& list);
  void ReadSortList(std::vector<Expr*>& list);
  // Adds its terms to `list`.
  Window* ReadWindow(std::vector<Expr*>& list);
  std::vector<std::string> ReadQualifiedName();
  Expr* NewExpr(Expr::Kind kind, std::vector<Expr*> operands = {});
  Expr* Finish(Expr* expr, size_t first);

  // grammar_query.cc
  With ReadWith();
  Query* ReadQueryAfter(With with, size_t first);
  std::string ReadSetOperator();
  Block* ReadArm(Query& query);
  void ReadValues(Block& block);
  void ReadSelect(Block& block);
  Expr* ReadFirstOrSkip(absl::string_view word);
  ResultColumn ReadResultColumn();
  void ReadPlanClause(Block& block);
  Join* ReadJoins(Block& block);
  bool ReadJoinOperator(Join& join);
  Join* ReadJoinOperand(Block& block);
  Join* NewSource(Block& block);
  void ReadTableName(Source& source);
  void ReadIndexedBy(Source& source);
  void ReadDerivedColumns(Source& source);
  void ReadOrderAndLimit(Query& query);
  void ReadFirebirdLimit(Limit& limit);
  bool AtPlan() const;
  bool AtFirebirdClause() const;
  std::optional<std::string> ReadAlias();
  std::string ReadObjectName(absl::string_view what);
  std::vector<std::string> ReadNameList();

  // parser.cc
  bool ReadPrefix();
  void ReadInsert();
  void ReadChange();
  void ReadTarget(Source& target);
  void ReadAssignments(Block& block);
  void SkipUntil(std::initializer_list<absl::string_view> words);
  void SkipTail(std::initializer_list<absl::string_view> ends);

  // Every cycle of the recursion holds one of these.
  TokenReader::Nesting Level() { return {reader_, max_depth_}; }

  // The span from the token at `first` to the last one consumed; if there is
  // none, the empty span after the token before.
  Span SpanFrom(size_t first) const;
  // Notes a Firebird spelling that `text` replaces.
  void Respell(Span span, std::string text);

  TokenReader reader_;
  Statement& statement_;
  int max_depth_;
};

}  // namespace firecrest::sql

#endif  // FIRECREST_SQL_STATEMENT_GRAMMAR_H_
