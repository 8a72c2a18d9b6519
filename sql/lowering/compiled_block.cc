#include "sql/lowering/compiled_block.h"

#include <algorithm>
#include <utility>

#include "absl/algorithm/container.h"
#include "sql/lowering/early_ends.h"
#include "sql/lowering/expression_compiler.h"
#include "sql/lowering/join_group.h"
#include "sql/lowering/plan_binder.h"
#include "sql/statement/analysis.h"

namespace firecrest::sql {
namespace {

class BlockCompiler {
 public:
  using Expression = planner::Expression;
  using JoinKind = planner::Block::Join;

  BlockCompiler(const Block& block, Catalog& catalog)
      : block_(block), query_(*block.query), compiler_(out_, catalog) {
    out_.block.grouped = block.aggregate || block.distinct;
  }

  std::optional<CompiledBlock> Compile() && {
    const JoinGroup group = GroupOf(block_, /*planned=*/true);
    for (const Member& member : group.members) AddMember(member);
    if (ok() && block_.forced) FollowShape(*block_.forced);
    if (ok()) FindKeys();
    if (!ok() || IsBetterInSqlite(/*has_top=*/true)) return std::nullopt;
    // Operands are numbered as they are met, so the order of the text keeps
    // each "?" in its place.
    FindAggregates();
    AddConditions(group);
    for (const Expr* key : out_.keys)
      out_.block.keys.push_back(
          {compiler_.Value(*key), compiler_.CollationFor(TypeOf(*key))});
    if (ok() && AddHaving()) AddLimit();
    if (!out_.block.top) Require(!IsBetterInSqlite(/*has_top=*/false));
    if (!out_.block.grouped) ChooseRetested(group);
    const auto is_ours = [](const CompiledInput& input) {
      return input.source->relation->is_ours();
    };
    Require(absl::c_any_of(out_.inputs, is_ours) &&
            out_.inputs.size() <= planner::kMaxBlockInputs &&
            out_.block.aggregates.size() + out_.inputs.size() <=
                planner::kMaxBlockOutputs);
    return ok() ? std::optional(std::move(out_)) : std::nullopt;
  }

 private:
  bool ok() const { return compiler_.ok(); }
  void Require(bool condition) {
    if (!condition) compiler_.Refuse();
  }

  bool IsBetterInSqlite(bool has_top) const {
    return out_.block.grouped && !block_.forced &&
           MayEndEarly(block_, out_.keys, has_top);
  }

  // A hint or INDEXED BY is for a stream of SQLite's.
  static bool IsPlainTable(const Source* source) {
    return source != nullptr && source->arguments.empty() &&
           source->indexed_by.empty() && source->relation != nullptr &&
           (source->relation->is_ours() ||
            (source->is(Relation::Kind::kOrdinary) &&
             source->relation->has_rowid));
  }

  int AddInput(const Source* source, JoinKind join) {
    out_.inputs.push_back({source});
    out_.block.inputs.push_back(
        {.join = join, .access = source->access.value_or(planner::Access())});
    return out_.block.input_count() - 1;
  }

  void AddMember(const Member& member) {
    const bool outer = member.is_outer() && member.sides[0].members.size() == 1;
    const Source* source =
        outer ? member.sides[0].members[0].source : member.source;
    Require(IsPlainTable(source));
    if (ok()) AddInput(source, outer ? JoinKind::kLeft : JoinKind::kInner);
  }

  // The other methods are those of SQLite's loops, and so is the hashing of a
  // table that is not ours.
  void FollowShape(const Shape& shape) {
    const std::vector<Source*> leaves = LeavesOf(shape);
    Require(shape.source != nullptr || (shape.kind == Plan::Kind::kHash &&
                                        shape.inputs.size() == leaves.size()));
    for (const Source* leaf : leaves)
      out_.block.order.push_back(compiler_.InputOf(leaf).value_or(0));
    Require(leaves.size() == out_.inputs.size() &&
            out_.block.inputs[out_.block.order[0]].join == JoinKind::kInner);
  }

  void FindKeys() {
    for (const Expr* term : block_.group_by)
      out_.keys.push_back(&TermOf(*term, block_));
    // Any other constant may be a position too, by rules that vary.
    Require(absl::c_all_of(out_.keys, [this](const Expr* key) {
      return compiler_.ReadsInputs(*key);
    }));
    if (block_.aggregate || !block_.distinct) return;
    for (const Output& output : block_.outputs)
      out_.keys.push_back(output.expr);
    Require(!block_.windowed);
  }

  void NoteRead(const Expr& expr) {
    Walk(expr, [this](const Expr& node) {
      const std::optional<int> input =
          IsColumn(node) ? compiler_.InputOf(node.source) : std::nullopt;
      if (input) out_.block.inputs[*input].looked_up = true;
      // In a subquery it may still be one of this block.
      if (IsAggregate(node)) Require(!compiler_.ReadsInputs(node));
      return true;
    });
  }

  // In the order in which SQLite numbers them, which decides whose row has the
  // bare columns.
  void FindAggregates() {
    const auto visit = [this](const Expr& node) {
      if (IsAggregate(node)) {
        AddAggregate(node);
      } else if (IsColumn(node) || node.query != nullptr) {
        if (node.query != nullptr)
          Walk(*node.query, [this](const Expr& inner) {
            NoteRead(inner);
            return false;
          });
        if (IsColumn(node)) NoteRead(node);
        for (const Expr* operand : node.operands) pending_.push_back(operand);
      } else {
        Require(!IsLostOrAltered(node));
        return true;
      }
      return false;
    };
    for (const Output& output : block_.outputs) pending_.push_back(output.expr);
    if (query_.arms.size() == 1)
      absl::c_copy(query_.order_by, std::back_inserter(pending_));
    if (block_.having != nullptr) pending_.push_back(block_.having);
    absl::c_copy(block_.others, std::back_inserter(pending_));
    // NOLINTNEXTLINE(modernize-loop-convert): it grows.
    for (size_t i = 0; i < pending_.size(); ++i) Walk(*pending_[i], visit);
    for (const Expr* key : out_.keys) NoteRead(*key);
  }

  // SQLite's parser drops an aggregate from "x AND 0" and "x IN ()", and max()
  // passes a subtype on.
  bool IsLostOrAltered(const Expr& node) const {
    const auto is_constant = [](const Expr* operand) {
      return !Contains(*operand, [](const Expr& inner) {
        return IsColumn(inner) || IsAggregate(inner);
      });
    };
    const bool folds =
        (node.kind == Expr::Kind::kAnd &&
         absl::c_any_of(node.operands, is_constant)) ||
        (node.kind == Expr::Kind::kInList && node.operands.size() == 1);
    return Contains(node, [&](const Expr& inner) {
      return IsAggregate(inner) &&
             (folds || (TakesJson(node) && MakesJson(inner)));
    });
  }

  void AddAggregate(const Expr& call) {
    static constexpr absl::string_view kNames[] = {"COUNT", "SUM", "TOTAL",
                                                   "AVG",   "MIN", "MAX"};
    const auto* name = absl::c_find(kNames, call.op);
    Require(name != std::end(kNames) && call.function.built_in &&
            std::ssize(call.operands) ==
                call.arguments + (call.filtered ? 1 : 0));
    if (!ok() || out_.aggregates.contains(&call)) return;
    planner::Block::Aggregate aggregate = {
        static_cast<planner::Block::Function>(name - kNames)};
    aggregate.distinct = call.distinct && !aggregate.is_extreme();
    if (call.arguments > 0)
      aggregate.argument = compiler_.Value(*call.operands[0]);
    if (aggregate.distinct || aggregate.is_extreme())
      aggregate.collation = compiler_.CollationFor(TypeOf(*call.operands[0]));
    if (call.filtered)
      planner::AppendFactors(compiler_.Value(*call.operands.back()),
                             aggregate.filter);
    std::vector<planner::Block::Aggregate>& all = out_.block.aggregates;
    const auto place =
        static_cast<int>(absl::c_find(all, aggregate) - all.begin());
    if (place == std::ssize(all)) all.push_back(std::move(aggregate));
    out_.aggregates[&call] = place;
  }

  void AddConditions(const JoinGroup& group) {
    for (size_t i = 0; i < group.members.size(); ++i) {
      const Member& member = group.members[i];
      if (!member.is_outer()) continue;
      for (const auto& conditions : {member.sides[0].conditions, member.on}) {
        for (const Expr* condition : conditions)
          AddCondition(*condition, static_cast<int>(i));
      }
    }
    for (const Expr* condition : group.conditions) {
      if (!AddSemiJoin(*condition)) AddCondition(*condition, std::nullopt);
    }
  }

  // To the ON of `owner`, or else to WHERE.
  void AddCondition(const Expr& condition, std::optional<int> owner) {
    for (int i = 0; i < out_.block.input_count(); ++i) {
      CompiledInput& input = out_.inputs[i];
      const bool filters =
          owner ? i == owner : out_.block.inputs[i].join == JoinKind::kInner;
      if (filters && !input.source->relation->is_ours() &&
          IsTestOf(condition, input.source))
        return input.conditions.push_back(&condition);
    }
    planner::AppendFactors(
        compiler_.Value(condition),
        owner ? out_.block.inputs[*owner].on : out_.block.conditions);
  }

  static bool IsTestOf(const Expr& condition, const Source* source) {
    return Contains(condition, IsColumn) && IsDeterministic(condition) &&
           !Contains(condition, [source](const Expr& node) {
             return (IsColumn(node) && node.source != source) ||
                    node.query != nullptr ||
                    (node.kind == Expr::Kind::kCall &&
                     !planner::IsTotalFunction(node.op));
           });
  }

  // For EXISTS, NOT EXISTS or IN, over one table of ours.
  bool AddSemiJoin(const Expr& condition) {
    const bool negated =
        condition.kind == Expr::Kind::kUnary && condition.op == "NOT";
    const Expr& test = negated ? Core(*condition.operands[0]) : condition;
    const bool is_in =
        test.kind == Expr::Kind::kInQuery && !test.negated && !negated;
    if ((!is_in && test.kind != Expr::Kind::kExists) ||
        !compiler_.ReadsInputs(test))
      return false;
    const Block& inner = *test.query->arms[0];
    const std::vector<Source*> streams = StreamsOf(inner);
    const bool one_row_is_enough =
        !is_in && inner.query->limit.offset == nullptr &&
        inner.query->limit.count != nullptr &&
        inner.query->limit.count->text == "1" && test.query->arms.size() == 1 &&
        !inner.aggregate && !inner.windowed && !test.query->lock;
    if (!(IsSimple(inner) || one_row_is_enough) || streams.size() != 1 ||
        !IsPlainTable(streams[0]) || !streams[0]->relation->is_ours() ||
        !test.query->with.tables.empty())
      return false;
    const int input =
        AddInput(streams[0], negated ? JoinKind::kAnti : JoinKind::kSemi);
    if (is_in)
      out_.block.inputs[input].on.push_back(
          compiler_.Membership(*test.operands[0], *inner.outputs[0].expr));
    for (const Expr* own : GroupOf(inner, /*planned=*/false).conditions)
      AddCondition(*own, input);
    return true;
  }

  // SQLite tests a condition on the keys before it groups.
  bool IsAboutKeys(const Expr& condition) const {
    return compiler_.ReadsInputs(condition) && IsDeterministic(condition) &&
           !Contains(condition, [this](const Expr& node) {
             const auto is_key = [&node](const Expr* key) {
               return SameExpr(*key, node) && TypeOf(node).collation.empty();
             };
             return IsAggregate(node) || node.query != nullptr ||
                    (IsColumn(node) && absl::c_none_of(out_.keys, is_key));
           });
  }

  // SQLite still sees to HAVING and LIMIT. The block only spares it rows.
  // Returns whether it has all of HAVING.
  bool AddHaving() {
    std::vector<const Expr*> conditions;
    AppendConjuncts(block_.having, conditions);
    bool whole = true;
    for (const Expr* condition : conditions) {
      if (IsAboutKeys(*condition)) AddCondition(*condition, std::nullopt);
      std::optional<Expression> compiled =
          out_.keys.empty() ? std::nullopt : compiler_.Optional(*condition);
      whole &= compiled.has_value();
      if (compiled)
        planner::AppendFactors(*std::move(compiled), out_.block.having);
    }
    return whole;
  }

  void ChooseRetested(const JoinGroup& group) {
    const auto is_out_of_reach = [this](const Expr& node) {
      return node.query != nullptr ||
             (IsColumn(node) &&
              !out_.block.inputs[*compiler_.InputOf(node.source)].looked_up);
    };
    for (const Expr* condition : group.conditions) {
      if (ok() && !Contains(*condition, is_out_of_reach))
        out_.retested.push_back(condition);
    }
    Require(!query_.limit.present() || out_.block.top ||
            !query_.order_by.empty());
  }

  void AddLimit() {
    const Limit& limit = query_.limit;
    if ((out_.block.grouped && out_.keys.empty()) || limit.count == nullptr ||
        limit.from_row != nullptr || query_.arms.size() > 1 ||
        block_.windowed || (block_.aggregate && block_.distinct))
      return;
    const std::optional<Expression> count = compiler_.Optional(*limit.count);
    const std::optional<Expression> offset =
        limit.offset != nullptr
            ? compiler_.Optional(*limit.offset)
            : Expression{.kind = Expression::Kind::kOperand,
                         .number = compiler_.OperandFor({.constant = "0"})};
    if (!count || !offset || count->kind != Expression::Kind::kOperand ||
        offset->kind != count->kind)
      return;
    planner::Block::Top top = {.limit = count->number,
                               .offset = offset->number};
    if (block_.aggregate || !query_.order_by.empty()) {
      top.by = FirstOrder();
      if (!top.by) return;
    }
    out_.block.top = std::move(top);
  }

  std::optional<planner::Block::Key> FirstOrder() {
    // Groups come in the order of their keys.
    if (query_.order_by.empty()) {
      std::optional<Expression> key = KeyAsAggregate(*out_.keys[0]);
      if (!key) return std::nullopt;
      return planner::Block::Key{*std::move(key), out_.block.keys[0].collation};
    }
    const Expr& written = *query_.order_by[0];
    const Expr& term = TermOf(written, block_);
    // A term with COLLATE may be a position too.
    if (!written.moved_nulls.empty() || HasExplicitCollation(term) ||
        !compiler_.ReadsInputs(term))
      return std::nullopt;
    std::optional<Expression> value = compiler_.Optional(term);
    if (!value) value = KeyAsAggregate(term);
    if (!value) return std::nullopt;
    return planner::Block::Key{*std::move(value),
                               compiler_.CollationFor(TypeOf(term)),
                               written.descending};
  }

  // A group has no slot for its key, but the least of its keys is as good. It
  // must not take the choice of the group's row from another min() or max().
  std::optional<Expression> KeyAsAggregate(const Expr& term) {
    std::vector<planner::Block::Aggregate>& all = out_.block.aggregates;
    const auto key = absl::c_find_if(out_.keys, [&term](const Expr* other) {
      return &Core(term) == &Core(*other) ||
             (IsColumn(Core(term)) && SameExpr(term, *other));
    });
    if (key == out_.keys.end() ||
        std::ranges::any_of(all, &planner::Block::Aggregate::is_extreme))
      return std::nullopt;
    const planner::Block::Key& own = out_.block.keys[key - out_.keys.begin()];
    all.push_back({planner::Block::Function::kMin, own.value, own.collation});
    return Expression{.number = static_cast<int>(all.size()) - 1};
  }

  const Block& block_;
  const Query& query_;
  CompiledBlock out_;
  ExpressionCompiler compiler_;
  std::vector<const Expr*> pending_;  // Expressions after the join.
};

// The arm of a compound is written as a derived table, whose columns all have a
// collation.
bool CanWrap(const Block& block) {
  const Query& query = *block.query;
  const auto is_collated = [](const Block* arm) {
    return absl::c_any_of(arm->outputs, [](const Output& output) {
      return !TypeOf(*output.expr).collation.empty() ||
             HasExplicitCollation(*output.expr);
    });
  };
  return query.arms.size() == 1 || absl::c_none_of(query.arms, is_collated);
}

}  // namespace

std::optional<CompiledBlock> CompileBlock(const Block& block,
                                          const Statement& statement) {
  const bool is_statement =
      block.query == statement.query && block.query->arms.size() == 1;
  if (!(block.aggregate || block.distinct || is_statement) ||
      block.from == nullptr || block.first_skip.present() ||
      block.query->lock || !CanWrap(block) || IsCorrelated(*block.query))
    return std::nullopt;
  // Under EXISTS, SQLite drops a DISTINCT, though the OFFSET then counts
  // others.
  if (block.distinct && block.query->first_row_only &&
      (block.query->limit.offset != nullptr ||
       block.query->limit.from_row != nullptr))
    return std::nullopt;
  return BlockCompiler(block, *statement.catalog).Compile();
}

}  // namespace firecrest::sql
