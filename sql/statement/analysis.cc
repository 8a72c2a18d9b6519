#include "sql/statement/analysis.h"

#include <algorithm>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/types/span.h"
#include "btree/schema.h"

namespace firecrest::sql {
namespace {

using Kind = Expr::Kind;

void WalkEach(const std::vector<Expr*>& exprs, ExprVisitor visit) {
  for (const Expr* expr : exprs) {
    if (expr != nullptr) Walk(*expr, visit);
  }
}

// The results of a merged block count only where they are used.
void WalkTables(const Block& block, ExprVisitor visit) {
  WalkEach(JoinConditions(block.from), visit);
  WalkEach({block.where}, visit);
  for (const Source* source : block.sources) {
    WalkEach(source->arguments, visit);
    if (source->merged) {
      WalkTables(*source->query->arms[0], visit);
    } else if (source->query != nullptr) {
      Walk(*source->query, visit);
    }
  }
}

std::string CollationName(absl::string_view name) {
  return absl::EqualsIgnoreCase(name, "BINARY") ? ""
                                                : absl::AsciiStrToUpper(name);
}

// The collation that a COLLATE inside `expr` gives it.
std::optional<std::string> ExplicitCollation(const Expr& written) {
  const Expr& expr = Core(written);
  if (expr.kind == Kind::kCollate) return CollationName(expr.op);
  // That of a call comes from its arguments, and not from FILTER or OVER.
  const size_t count = expr.kind == Kind::kCall && !expr.text.empty()
                           ? expr.arguments
                           : expr.operands.size();
  for (const Expr* operand : absl::MakeSpan(expr.operands).first(count)) {
    if (auto collation = ExplicitCollation(*operand)) {
      // What a later field of a row value or a bound of BETWEEN lends depends
      // on the release.
      const bool is_unsure =
          (IsRowValue(expr) || expr.kind == Kind::kBetween) &&
          operand != expr.operands[0];
      return is_unsure ? "RDB$UNKNOWN" : collation;
    }
  }
  return std::nullopt;
}

// The collation of the column that `expr` is, apart from CAST and "+".
std::optional<std::string> ColumnCollation(const Expr& written) {
  const Expr& expr = Core(written);
  if (expr.kind == Kind::kCast ||
      (expr.kind == Kind::kUnary && expr.op == "+")) {
    return ColumnCollation(*expr.operands[0]);
  }
  if (!IsColumn(expr) || expr.column == btree::kRowidColumn)
    return std::nullopt;
  return TypeOf(*expr.source, expr.column).collation;
}

std::optional<btree::Affinity> AffinityOf(const Expr& written) {
  const Expr& expr = Core(written);
  if (IsColumn(expr)) return TypeOf(*expr.source, expr.column).affinity;
  switch (expr.kind) {
    case Kind::kCollate:
      return AffinityOf(*expr.operands[0]);
    case Kind::kCast:
      return expr.op.empty() ? btree::Affinity::kNumeric
                             : btree::AffinityOfType(expr.op);
    case Kind::kScalar:
      return AffinityOf(*expr.query->arms.back()->outputs[0].expr);
    default:
      return std::nullopt;
  }
}

bool IsOwnPattern(const Expr& expr) {
  return expr.kind == Kind::kBinary && expr.function.built_in &&
         (expr.op == "LIKE" || expr.op == "GLOB");
}

// Whether `expr` is NULL when all columns of some sources are.
bool PropagatesNull(const Expr& written, SourceTest is_null) {
  const Expr& expr = Core(written);
  const auto propagates = [is_null](const Expr* operand) {
    return PropagatesNull(*operand, is_null);
  };
  const auto& operands = expr.operands;
  switch (expr.kind) {
    case Kind::kColumn:
      return expr.source != nullptr && is_null(expr.source);
    case Kind::kBinary:
      // In some builds a pattern and a blob give false, even beside NULL.
      if (IsOwnPattern(expr)) {
        return propagates(operands[0]) &&
               absl::StartsWith(Core(*operands[1]).text, "'") &&
               Core(*operands[1]).kind == Kind::kLiteral;
      }
      if (absl::StartsWith(expr.op, "IS") ||
          (IsOperatorFunction(expr) && !expr.function.built_in) ||
          expr.op == "MATCH") {
        return false;
      }
      [[fallthrough]];
    case Kind::kUnary:
    case Kind::kCast:
    case Kind::kCollate:
      return std::any_of(operands.begin(), operands.end(), propagates);
    case Kind::kAnd:
    case Kind::kOr:
      return std::all_of(operands.begin(), operands.end(), propagates);
    case Kind::kBetween:
      return propagates(operands[0]) ||
             (propagates(operands[1]) && propagates(operands[2]));
    case Kind::kInList:
      // Newer releases take all the rows of a lone subquery, which may be none.
      return operands.size() > 1 && propagates(operands[0]) &&
             (operands.size() > 2 || Core(*operands[1]).query == nullptr);
    default:
      return false;
  }
}

template <typename T>
void Append(std::vector<T>& to, const std::vector<T>& more) {
  to.insert(to.end(), more.begin(), more.end());
}

}  // namespace

void Walk(const Expr& expr, ExprVisitor visit) {
  if (const Expr* meaning = StandsFor(expr)) {
    Walk(*meaning, visit);
  } else if (visit(expr)) {
    WalkEach(expr.operands, visit);
    if (expr.query != nullptr) Walk(*expr.query, visit);
  }
}

void Walk(const Block& block, ExprVisitor visit) {
  WalkAfterJoin(block, visit);
  WalkTables(block, visit);
}

void WalkAfterJoin(const Block& block, ExprVisitor visit) {
  if (block.values_width == 0) {
    for (const Output& output : block.outputs) Walk(*output.expr, visit);
  }
  WalkEach(block.group_by, visit);
  WalkEach({block.having}, visit);
  WalkEach(block.others, visit);
  if (block.query->arms.size() == 1) WalkEach(block.query->order_by, visit);
}

void Walk(const Query& query, ExprVisitor visit) {
  for (const Block* arm : query.arms) Walk(*arm, visit);
}

bool Contains(const Expr& expr, absl::FunctionRef<bool(const Expr&)> wanted) {
  bool found = false;
  Walk(expr, [&](const Expr& node) {
    found = found || wanted(node);
    return !found;
  });
  return found;
}

std::vector<Expr*> JoinConditions(const Join* join) {
  if (join == nullptr || join->source != nullptr) return {};
  std::vector<Expr*> conditions = JoinConditions(join->left);
  Append(conditions, JoinConditions(join->right));
  if (join->on != nullptr) conditions.push_back(join->on);
  return conditions;
}

const Expr* StandsFor(const Expr& expr) {
  if (expr.source == nullptr || !expr.source->merged) return expr.meaning;
  return expr.source->query->arms[0]->outputs[expr.column].expr;
}

const Expr& Core(const Expr& expr) {
  if (expr.kind == Kind::kParentheses) return Core(*expr.operands[0]);
  const Expr* meaning = StandsFor(expr);
  return meaning == nullptr ? expr : Core(*meaning);
}

void AppendConjuncts(const Expr* expr, std::vector<const Expr*>& conjuncts) {
  if (expr == nullptr) return;
  const Expr& core = Core(*expr);
  if (core.kind != Kind::kAnd) {
    conjuncts.push_back(&core);
    return;
  }
  for (const Expr* operand : core.operands) AppendConjuncts(operand, conjuncts);
}

bool IsDeterministic(const Expr& expr) {
  return !Contains(expr, [](const Expr& node) {
    return node.kind == Kind::kCall && !node.function.deterministic &&
           !node.function.aggregate;
  });
}

bool IsOperatorFunction(const Expr& expr) {
  return expr.kind == Kind::kBinary &&
         TokenAt(expr.op, 0)
             .IsAny({"LIKE", "GLOB", "REGEXP", "MATCH", "->", "->>"});
}

bool RejectsNulls(const Expr& condition, SourceTest is_null) {
  const Expr& expr = Core(condition);
  const auto rejects = [is_null](const Expr* operand) {
    return RejectsNulls(*operand, is_null);
  };
  const auto& operands = expr.operands;
  if (expr.kind == Kind::kAnd) {
    return std::any_of(operands.begin(), operands.end(), rejects);
  }
  if (expr.kind == Kind::kOr) {
    return std::all_of(operands.begin(), operands.end(), rejects);
  }
  if ((expr.kind == Kind::kIsNull && expr.negated) ||
      (expr.kind == Kind::kInQuery && !expr.negated)) {
    return PropagatesNull(*operands[0], is_null);
  }
  if (IsOwnPattern(expr) && !expr.negated) {
    return PropagatesNull(*operands[0], is_null) ||
           PropagatesNull(*operands[1], is_null);
  }
  return PropagatesNull(expr, is_null);
}

bool IsTruthValue(const Expr& expr) {
  return expr.kind == Expr::Kind::kColumn && !IsColumn(expr) &&
         expr.meaning == nullptr &&
         TokenAt(expr.text, 0).IsAny({"TRUE", "FALSE"});
}

bool IsRowValue(const Expr& expr) {
  return expr.kind == Kind::kScalar
             ? expr.query->arms[0]->outputs.size() > 1
             : expr.kind == Kind::kOther && expr.text[0] == '(';
}

bool IsMembership(const Expr& expr) {
  return expr.kind == Kind::kInQuery ||
         (expr.kind == Kind::kQuantified && expr.op == (expr.all ? "<>" : "="));
}

bool CarriesPlan(const Query& query) {
  return std::any_of(query.arms.begin(), query.arms.end(),
                     [](const Block* arm) { return arm->plan.has_value(); });
}

bool SameExpr(const Expr& a, const Expr& b) {
  const Expr& x = Core(a);
  const Expr& y = Core(b);
  if (x.kind != y.kind || x.negated != y.negated || x.distinct != y.distinct ||
      x.arguments != y.arguments || x.filtered != y.filtered ||
      (x.window == nullptr) != (y.window == nullptr) ||
      !absl::EqualsIgnoreCase(x.op, y.op)) {
    return false;
  }
  if (IsColumn(x) || IsColumn(y))
    return x.source == y.source && x.column == y.column;
  if (x.operands.empty() || x.query != nullptr) return x.text == y.text;
  return std::equal(x.operands.begin(), x.operands.end(), y.operands.begin(),
                    y.operands.end(), [](const Expr* p, const Expr* q) {
                      return SameExpr(*p, *q);
                    });
}

ColumnType TypeOf(const Source& source, int column) {
  if (column == btree::kRowidColumn) return {btree::Affinity::kInteger, ""};
  const ColumnType& type = source.columns[column].type;
  return {type.affinity, CollationName(type.collation)};
}

ColumnType TypeOf(const Expr& expr) {
  return {AffinityOf(expr),
          ExplicitCollation(expr).value_or(ColumnCollation(expr).value_or(""))};
}

bool HasExplicitCollation(const Expr& expr) {
  return ExplicitCollation(expr).has_value();
}

ColumnType ComparisonType(const Expr& left, const Expr& right) {
  ColumnType type;
  const std::optional<btree::Affinity> a = AffinityOf(left);
  const std::optional<btree::Affinity> b = AffinityOf(right);
  if ((a && btree::IsNumeric(*a)) || (b && btree::IsNumeric(*b))) {
    type.affinity = btree::Affinity::kNumeric;
  } else if (!a || !b) {
    type.affinity = a ? a : b;
  }
  for (const auto& collation :
       {ExplicitCollation(left), ExplicitCollation(right),
        ColumnCollation(left), ColumnCollation(right)}) {
    if (collation) {
      type.collation = *collation;
      break;
    }
  }
  return type;
}

bool IsRowid(const Source& source, int column) {
  return column == btree::kRowidColumn ||
         (source.relation != nullptr && source.relation->rowid_alias == column);
}

const Expr& TermOf(const Expr& term, const Block& block) {
  size_t position = term.position;
  if (position == 0 && term.kind == Expr::Kind::kLiteral &&
      !absl::SimpleAtoi(term.text, &position))
    return term;
  return position >= 1 && position <= block.outputs.size()
             ? *block.outputs[position - 1].expr
             : term;
}

bool LimitsRows(const Block& block) {
  const Limit& limit = block.query->limit;
  const auto is_simple = [](const Expr* expr) {
    return expr->kind == Expr::Kind::kLiteral ||
           expr->kind == Expr::Kind::kParameter;
  };
  return limit.count != nullptr && limit.from_row == nullptr &&
         is_simple(limit.count) &&
         (limit.offset == nullptr || is_simple(limit.offset)) &&
         !block.first_skip.present() && block.query->arms.size() == 1 &&
         !block.aggregate && !block.distinct && !block.windowed &&
         StreamsOf(block).size() == 1;
}

bool IsSimple(const Block& block) {
  const Query& query = *block.query;
  return query.arms.size() == 1 && block.from != nullptr && !block.distinct &&
         !block.aggregate && !block.windowed && query.order_by.empty() &&
         !query.limit.present() && !query.lock;
}

std::vector<Source*> StreamsOf(const Block& block) {
  std::vector<Source*> streams;
  for (Source* source : block.sources) {
    Append(streams, source->merged ? StreamsOf(*source->query->arms[0])
                                   : std::vector<Source*>{source});
  }
  return streams;
}

bool IsLeaf(const Source& source) {
  return source.query == nullptr ||
         std::all_of(source.query->arms.begin(), source.query->arms.end(),
                     [](const Block* arm) { return arm->sources.empty(); });
}

std::vector<Source*> LeavesOf(const Block& block) {
  std::vector<Source*> leaves;
  for (Source* source : block.sources) {
    Append(leaves, IsLeaf(*source) ? std::vector<Source*>{source}
                                   : LeavesOf(*source->query));
  }
  return leaves;
}

std::vector<Source*> LeavesOf(const Query& query) {
  std::vector<Source*> leaves;
  for (const Block* arm : query.arms) Append(leaves, LeavesOf(*arm));
  return leaves;
}

std::vector<std::string> PathOf(const Source& source) {
  std::vector<std::string> path;
  for (const Source* step = &source; step != nullptr;
       step = step->block->query->reader) {
    if (!step->exposed_name().empty()) {
      path.insert(path.begin(), step->exposed_name());
    } else if (step == &source) {
      path.emplace_back("VALUES");
    }
  }
  return path;
}

std::vector<Query*> PlannedQueries(const Statement& statement) {
  std::vector<Query*> queries;
  for (Query* query : statement.resolved) {
    if (query->reader == nullptr && !LeavesOf(*query).empty()) {
      queries.push_back(query);
    }
  }
  return queries;
}

}  // namespace firecrest::sql
