#include "sql/lowering/indexed_expressions.h"

#include <functional>
#include <map>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "sql/statement/analysis.h"
#include "sql/statement/row_expression.h"
#include "sql/statement/scope.h"
#include "sql/text/token.h"

namespace firecrest::sql {
namespace {

using Kind = Expr::Kind;

// A hidden column of one stream.
struct IndexedColumn {
  Source* source = nullptr;
  int position = 0;
  const Expr* expression = nullptr;  // Null if it stands for the condition.
  const Expr* condition = nullptr;
  bool listed = false;  // A plan names an index that has it.
};

// What holds at some place in a condition.
struct Premises {
  std::vector<const Expr*> conjuncts;
  std::vector<IndexedColumn> usable;   // They have their expression's value.
  std::vector<IndexedColumn> pending;  // Their condition is not known to hold.
};

// The streams under `join` that it never pads with NULLs. In such a row a
// column is NULL, where its expression need not be.
void AppendUnpadded(const Join* join, std::vector<Source*>& streams) {
  if (join == nullptr) return;
  if (join->source == nullptr) {
    if (!join->keeps_right()) AppendUnpadded(join->left, streams);
    if (join->kind == Join::Kind::kInner || join->kind == Join::Kind::kRight)
      AppendUnpadded(join->right, streams);
  } else if (join->source->merged) {
    AppendUnpadded(join->source->query->arms[0]->from, streams);
  } else {
    streams.push_back(join->source);
  }
}

bool IsInListedIndex(const Source& source, int column) {
  const auto is_listed = [&](const IndexInfo& index) {
    const auto is_it = [&](const std::string& name) {
      return absl::EqualsIgnoreCase(name, index.name);
    };
    return absl::c_linear_search(index.columns, column) &&
           (is_it(source.access->order_index) ||
            absl::c_any_of(source.access->indices, is_it));
  };
  return source.access && absl::c_any_of(source.relation->indices, is_listed);
}

bool IsStrictComparison(const Expr& test) {
  return test.kind == Kind::kBinary &&
         TokenAt(test.op, 0).IsAny({"=", "<>", "<", "<=", ">", ">="});
}

bool FailsOnNull(const Expr& test, const Expr& value) {
  const bool ranges = !test.negated && (test.kind == Kind::kBetween ||
                                        test.kind == Kind::kInList);
  if (!ranges && !IsStrictComparison(test)) return false;
  return SameExpr(*test.operands[0], value) ||
         (!ranges && SameExpr(*test.operands[1], value));
}

bool IsImplied(const Expr& written, const std::vector<const Expr*>& conjuncts) {
  const Expr& condition = Core(written);
  const auto says_so = [&](const Expr* conjunct) {
    return SameExpr(*conjunct, condition) ||
           (condition.kind == Kind::kIsNull && condition.negated &&
            FailsOnNull(*conjunct, *condition.operands[0]));
  };
  const auto is_implied = [&](const Expr* part) {
    return IsImplied(*part, conjuncts);
  };
  return absl::c_any_of(conjuncts, says_so) ||
         (condition.kind == Kind::kAnd &&
          absl::c_all_of(condition.operands, is_implied)) ||
         (condition.kind == Kind::kOr &&
          absl::c_any_of(condition.operands, is_implied));
}

Expr& InsideWrappers(Expr& expr) {
  const bool wraps =
      expr.kind == Kind::kParentheses || expr.kind == Kind::kCollate;
  return wraps ? InsideWrappers(*expr.operands[0]) : expr;
}

// The types that subqueries give their columns vary between releases.
bool HasCertainType(const Expr* expr) {
  return !Contains(*expr, [](const Expr& node) {
    return node.query != nullptr ||
           (IsColumn(node) && (node.source->relation == nullptr ||
                               node.source->is(Relation::Kind::kView)));
  });
}

ColumnType EffectiveType(const Expr& left, const Expr& right) {
  ColumnType type = ComparisonType(left, right);
  if (type.affinity == btree::Affinity::kBlob) type.affinity.reset();
  return type;
}

// What the first operand of `test` is compared with; nothing if it is no test
// that an index might serve.
std::optional<std::vector<const Expr*>> CounterpartsIn(const Expr& test) {
  std::vector<const Expr*> others;
  if (test.kind == Kind::kInQuery) {
    const Block& arm = *test.query->arms[0];
    if (test.query->arms.size() > 1 || arm.values_width > 0 ||
        arm.correlation != nullptr)
      return std::nullopt;
    others = {arm.outputs[0].expr};
    // Beside a REAL column, SQLite rounds what has no affinity.
    return TypeOf(*others[0]).affinity == btree::Affinity::kReal
               ? std::nullopt
               : std::optional(others);
  }
  const bool is_binary = test.kind == Kind::kBinary;
  if (is_binary &&
      (test.op == "STARTING" ||
       (test.function.built_in && (test.op == "LIKE" || test.op == "GLOB"))))
    return others;
  if (!IsStrictComparison(test) && !(is_binary && test.op == "IS") &&
      test.kind != Kind::kIsNull && test.kind != Kind::kBetween &&
      test.kind != Kind::kInList)
    return std::nullopt;
  others.assign(test.operands.begin() + 1, test.operands.end());
  return others;
}

class IndexMatcher {
 public:
  explicit IndexMatcher(Statement& statement) : statement_(statement) {}

  void Match(Block& block) {
    MatchJoin(block.from);
    Premises premises = PremisesOver({block.from});
    if (block.where != nullptr)
      premises = MatchCondition(*block.where, std::move(premises));
    for (Expr* term : block.group_by) MatchTerm(*term, block, premises);
    if (block.query->arms.size() > 1) return;
    for (Expr* term : block.query->order_by) MatchTerm(*term, block, premises);
  }

 private:
  // A stored view must not depend on an index that it does not name.
  std::vector<IndexedColumn> Describe(Source& source) {
    std::vector<IndexedColumn> columns;
    for (int i = 0; i < std::ssize(source.columns); ++i) {
      const ColumnInfo& info = source.columns[i];
      if (!info.is_for_index()) continue;
      const IndexedColumn column = {
          &source, i, ParseRowExpression(info.expression, source, statement_),
          ParseRowExpression(info.condition, source, statement_),
          IsInListedIndex(source, i)};
      if ((column.expression == nullptr) == info.expression.empty() &&
          (column.condition == nullptr) == info.condition.empty() &&
          (column.listed || !statement_.creates_view))
        columns.push_back(column);
    }
    return columns;
  }

  Premises PremisesOver(std::initializer_list<const Join*> joins) {
    std::vector<Source*> streams;
    for (const Join* join : joins) AppendUnpadded(join, streams);
    Premises premises;
    for (Source* stream : streams) {
      const auto [known, is_new] = columns_.try_emplace(stream);
      if (is_new) known->second = Describe(*stream);
      for (const IndexedColumn& column : known->second)
        (column.condition == nullptr ? premises.usable : premises.pending)
            .push_back(column);
    }
    return premises;
  }

  void MatchJoin(const Join* join) {
    if (join == nullptr || join->source != nullptr) return;
    MatchJoin(join->left);
    MatchJoin(join->right);
    if (join->on != nullptr && !join->on->text.empty())
      MatchCondition(*join->on, PremisesOver({join->left, join->right}));
  }

  // Returns what holds for the rows that pass it.
  Premises MatchCondition(Expr& condition, Premises premises) {
    if (premises.usable.empty() && premises.pending.empty()) return premises;
    if (condition.kind == Kind::kParentheses)
      return MatchCondition(*condition.operands[0], std::move(premises));
    AppendConjuncts(&condition, premises.conjuncts);
    std::vector<IndexedColumn> flags;
    std::erase_if(premises.pending, [&](const IndexedColumn& column) {
      if (!IsImplied(*column.condition, premises.conjuncts)) return false;
      auto& list = column.expression == nullptr ? flags : premises.usable;
      list.insert(list.begin(), column);
      return true;
    });
    MatchConjuncts(condition, premises);
    for (const IndexedColumn& flag : flags) {
      if (MayRead(flag)) Require(flag, condition);
    }
    return premises;
  }

  // Only what is written here: the meaning of a name is used elsewhere too.
  void MatchConjuncts(Expr& condition, const Premises& premises) {
    if (condition.kind == Kind::kAnd || condition.kind == Kind::kParentheses) {
      for (Expr* part : condition.operands) MatchConjuncts(*part, premises);
    } else if (condition.kind == Kind::kOr) {
      for (Expr* branch : condition.operands) MatchCondition(*branch, premises);
    } else if (const auto others = CounterpartsIn(condition)) {
      MatchOperand(condition, 0, *others, premises);
      if (condition.kind == Kind::kBinary && !others->empty())
        MatchOperand(condition, 1, {condition.operands[0]}, premises);
    }
  }

  // A column has an affinity and a collation where an expression may have
  // none, so each comparison must turn out to be made in the same way.
  void MatchOperand(Expr& test, int side,
                    const std::vector<const Expr*>& others,
                    const Premises& premises) {
    Expr& operand = *test.operands[side];
    Expr& inside = InsideWrappers(operand);
    const IndexedColumn* column = Find(inside, premises);
    if (column == nullptr || !absl::c_all_of(others, HasCertainType)) return;
    const auto types = [&] {
      std::vector<ColumnType> all = {EffectiveType(operand, operand)};
      for (const Expr* other : others)
        all.push_back(side == 0 ? EffectiveType(operand, *other)
                                : EffectiveType(*other, operand));
      return all;
    };
    const std::vector<ColumnType> before = types();
    const Expr written = inside;
    StandIn(inside, ColumnFor(*column, written));
    if (types() != before) inside = written;
  }

  void MatchTerm(Expr& term, const Block& block, const Premises& premises) {
    Expr& inside = InsideWrappers(term);
    const Expr& value = TermOf(inside, block);
    const IndexedColumn* column = Find(value, premises);
    if (column != nullptr && TypeOf(value).collation.empty())
      StandIn(inside, ColumnFor(*column, value));
  }

  const IndexedColumn* Find(const Expr& expr, const Premises& premises) {
    const IndexedColumn* found = nullptr;
    for (const IndexedColumn& column : premises.usable) {
      if ((found == nullptr || (column.listed && !found->listed)) &&
          SameExpr(expr, *column.expression))
        found = &column;
    }
    return found != nullptr && MayRead(*found) ? found : nullptr;
  }

  // The hidden column must not show what an authorizer hides.
  bool MayRead(const IndexedColumn& column) {
    std::vector<int> read = {column.position};
    for (const Expr* expr : {column.expression, column.condition}) {
      if (expr != nullptr)
        absl::c_copy(ColumnsRead(*expr), std::back_inserter(read));
    }
    return statement_.catalog->MayRead(*column.source->relation, read);
  }

  Expr* Add(Expr expr) {
    return &statement_.exprs.emplace_back(std::move(expr));
  }

  Expr* ColumnFor(const IndexedColumn& column, const Expr& value) {
    Expr* node = NewColumn(*column.source, column.position, statement_);
    node->computed_as = Add(value);
    return node;
  }

  static void StandIn(Expr& expr, Expr* meaning) {
    expr.source = nullptr;
    expr.position = 0;
    expr.meaning = meaning;
  }

  void Require(const IndexedColumn& flag, Expr& condition) {
    Expr* one = Add({.text = "1"});
    Expr* test = Add({.kind = Kind::kBinary,
                      .op = "=",
                      .operands = {ColumnFor(flag, *one), one}});
    StandIn(condition, Add({.kind = Kind::kAnd,
                            .op = "AND",
                            .operands = {Add(condition), test}}));
  }

  Statement& statement_;
  std::map<const Source*, std::vector<IndexedColumn>> columns_;
};

}  // namespace

void MatchIndexedExpressions(Statement& statement) {
  if (absl::c_none_of(statement.sources, [](const Source& source) {
        return absl::c_any_of(source.columns,
                              std::mem_fn(&ColumnInfo::is_for_index));
      }))
    return;
  IndexMatcher matcher(statement);
  for (const Query* query : statement.resolved) {
    for (Block* arm : query->arms) matcher.Match(*arm);
  }
}

}  // namespace firecrest::sql
