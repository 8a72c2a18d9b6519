// A query, and the set operations between its arms.

#include <cstdint>
#include <optional>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/types/span.h"
#include "sql/bind/block_binder.h"
#include "sql/statement/analysis.h"

namespace firecrest::sql {
namespace {

namespace logical = planner::logical;

class CompoundBinder {
 public:
  CompoundBinder(const Query& query, Binding& binding)
      : query_(query),
        binding_(binding),
        expressions_(*query.arms[0], binding) {}

  logical::Query Bind() {
    const auto only_appends = [](const Block* arm) {
      return arm->set_operator == "UNION ALL";
    };
    const bool compares =
        !query_.order_by.empty() ||
        !absl::c_all_of(absl::MakeSpan(query_.arms).subspan(1), only_appends);
    for (const Block* arm : query_.arms) {
      for (const Output& output : arm->outputs)
        binding_.Require(!compares || (TypeOf(*output.expr).collation.empty() &&
                                       !HasExplicitCollation(*output.expr)),
                         "a compound has a collation");
    }
    logical::Query result =
        BindBlock(*query_.arms[0], binding_, /*any_row=*/false);
    for (size_t arm = 1; arm < query_.arms.size(); ++arm) {
      logical::Query next =
          BindBlock(*query_.arms[arm], binding_, /*any_row=*/false);
      if (!binding_.ok()) return {};
      result =
          Combined(std::move(result), std::move(next), OperationBefore(arm));
    }
    if (std::vector<logical::Key> order = Order(result.outputs); !order.empty())
      result.root = logical::Over(std::move(result.root),
                                  logical::Sort{std::move(order)});
    if (const std::optional<logical::Limit> limit =
            LimitOf(query_.limit, expressions_, binding_))
      result.root = logical::Over(std::move(result.root), *limit);
    return result;
  }

 private:
  // In a chain of UNIONs, the last removes the duplicates for all.
  absl::string_view OperationBefore(size_t arm) const {
    const auto is_union = [this](size_t i) {
      return i < query_.arms.size() && query_.arms[i]->set_operator == "UNION";
    };
    if (is_union(arm) && is_union(arm + 1)) return "UNION ALL";
    return query_.arms[arm]->set_operator;
  }

  std::vector<logical::Key> Order(
      const std::vector<planner::ColumnId>& outputs) {
    std::vector<logical::Key> keys;
    for (const Expr* term : query_.order_by) {
      const size_t position = PositionNamed(*term);
      binding_.Require(position > 0 && position <= outputs.size() &&
                           term->kind != Expr::Kind::kCollate,
                       "a compound is ordered by an expression");
      if (!binding_.ok()) break;
      keys.push_back(SortKeyOf(
          *term, *query_.arms[0]->outputs[position - 1].expr, binding_));
      keys.back().value = planner::Expression::OfColumn(outputs[position - 1]);
    }
    if (!keys.empty() && query_.arms.back()->set_operator != "UNION ALL")
      absl::c_move(KeysOf(outputs), std::back_inserter(keys));
    return keys;
  }

  static std::vector<logical::Key> KeysOf(
      absl::Span<const planner::ColumnId> ids) {
    std::vector<logical::Key> keys;
    for (const planner::ColumnId id : ids)
      keys.push_back({planner::Expression::OfColumn(id)});
    return keys;
  }

  logical::Query Concatenated(logical::Query left, logical::Query right) {
    // A longer chain is one operator.
    if (auto* all = left.root.As<logical::UnionAll>();
        all != nullptr && all->ids == left.outputs) {
      all->arms.push_back(std::move(right.outputs));
      left.root.inputs.push_back(std::move(right.root));
      return left;
    }
    logical::UnionAll all = {.arms = {left.outputs, right.outputs}};
    for (size_t i = 0; i < left.outputs.size(); ++i)
      all.ids.push_back(binding_.tree().AddColumn());
    logical::Query both = {logical::Over(std::move(left.root), all), all.ids};
    both.root.inputs.push_back(std::move(right.root));
    return both;
  }

  // Adds a column that tells which side a row is from.
  logical::Query Tagged(logical::Query side, int64_t tag) {
    logical::Project project;
    for (const planner::ColumnId id : side.outputs)
      project.values.push_back(planner::Expression::OfColumn(id));
    project.values.push_back(expressions_.Literal(btree::Value::Integer(tag)));
    for (size_t i = 0; i < project.values.size(); ++i)
      project.ids.push_back(binding_.tree().AddColumn());
    return {logical::Over(std::move(side.root), project), project.ids};
  }

  // The other operations group the rows of both sides. SQLite gives them
  // sorted.
  logical::Query Combined(logical::Query left, logical::Query right,
                          absl::string_view operation) {
    if (operation == "UNION ALL")
      return Concatenated(std::move(left), std::move(right));
    const bool tags = operation != "UNION";
    logical::Query all = tags ? Concatenated(Tagged(std::move(left), 0),
                                             Tagged(std::move(right), 1))
                              : Concatenated(std::move(left), std::move(right));
    logical::Aggregate aggregate;
    planner::Expressions conditions;
    if (tags) {
      // There must be a row from the left, and one from the right only for
      // INTERSECT.
      const planner::Expression tag =
          planner::Expression::OfColumn(all.outputs.back());
      all.outputs.pop_back();
      for (const bool from_right : {false, true}) {
        aggregate.calls.push_back({.filter = {NegatedIf(!from_right, tag)}});
        aggregate.results.push_back(binding_.tree().AddColumn());
        conditions.push_back(
            NegatedIf(from_right && operation == "EXCEPT",
                      planner::Expression::OfColumn(aggregate.results.back())));
      }
    }
    aggregate.keys = KeysOf(all.outputs);
    for (const planner::ColumnId id : all.outputs)
      planner::AddColumn(id, aggregate.carried);
    logical::Operator groups = logical::Filtered(
        logical::Over(std::move(all.root), std::move(aggregate)),
        std::move(conditions));
    return {
        logical::Over(std::move(groups), logical::Sort{KeysOf(all.outputs)}),
        all.outputs};
  }

  const Query& query_;
  Binding& binding_;
  ExpressionBinder expressions_;
};

}  // namespace

logical::Query BindSelect(const Query& query, Binding& binding, bool any_row) {
  binding.Require(!query.lock, "it has WITH LOCK");
  logical::Query bound;
  binding.Nest([&] {
    bound = query.arms.size() == 1 ? BindBlock(*query.arms[0], binding, any_row)
                                   : CompoundBinder(query, binding).Bind();
  });
  return bound;
}

}  // namespace firecrest::sql
