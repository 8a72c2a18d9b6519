#include "sql/bind/block_binder.h"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/cleanup/cleanup.h"
#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "sql/bind/host_sql.h"
#include "sql/bind/lookup.h"
#include "sql/bind/types.h"
#include "sql/bind/window_binder.h"
#include "sql/lowering/runtime.h"
#include "sql/statement/analysis.h"
#include "sql/text/names.h"

namespace firecrest::sql {
namespace {

// No index has such an order, so SQLite reads all rows before it gives one.
bool SortsBySubquery(const Query& query) {
  return !query.order_by.empty() &&
         Contains(*query.order_by[0],
                  [](const Expr& part) { return part.query != nullptr; });
}

namespace logical = planner::logical;

// SQLite's parser drops an aggregate from "x AND 0" and "x IN ()".
bool MayDropAggregate(const Expr& node) {
  const auto is_constant = [](const Expr* operand) {
    return !Contains(*operand, [](const Expr& inner) {
      return IsColumn(inner) || IsAggregate(inner);
    });
  };
  const bool folds =
      (node.kind == Expr::Kind::kAnd &&
       absl::c_any_of(node.operands, is_constant)) ||
      (node.kind == Expr::Kind::kInList && node.operands.size() == 1);
  return folds && Contains(node, IsAggregate);
}

class BlockBinder {
 public:
  BlockBinder(const Block& block, Binding& binding, bool any_row)
      : block_(block),
        query_(*block.query),
        binding_(binding),
        expressions_(block, binding),
        any_row_(any_row) {}

  logical::Query Bind() {
    binding_.Require(block_.values_width == 0 && !block_.first_skip.present(),
                     "it has VALUES, or FIRST in a compound");
    // Under EXISTS, SQLite drops a DISTINCT, though the OFFSET then counts
    // others.
    binding_.Require(!block_.distinct || !query_.first_row_only ||
                         query_.limit.offset == nullptr,
                     "the releases of SQLite read it in different ways");
    binding_.Require(block_.aggregate || block_.having == nullptr,
                     "it has a HAVING without groups");
    WalkAfterJoin(block_, [this](const Expr& node) {
      binding_.Require(!MayDropAggregate(node),
                       "the releases of SQLite read it in different ways");
      return node.query == nullptr;
    });
    if (binding_.ok() && (ListsValues() || PicksRowsForOuter()))
      expressions_.set_row_order(row_order_ = binding_.RowOrderOf(block_));
    BoundFrom from = binding_.ok() ? BindFrom(block_, binding_) : BoundFrom();
    logical::Query result;
    if (from.unbound.empty() &&
        binding_.Try([&] { result = BindWhole(from.rows); }))
      return result;
    if (!binding_.ok()) return result;

    // Only for a derived table is the order of a group's rows the same as
    // SQLite's.
    const std::vector<Source*> streams = StreamsOf(block_);
    const bool may_leave_groups =
        !block_.aggregate ||
        (streams.size() == 1 &&
         (streams[0]->relation == nullptr || streams[0]->query != nullptr));
    const auto group_here = [&] {
      binding_.Require(
          from.unbound.empty(),
          "it groups after a condition that the engine cannot test");
      result = BindWithHost(from, /*groups=*/true);
    };
    if (!may_leave_groups) {
      group_here();
    } else if (!block_.aggregate || !binding_.Try(group_here)) {
      result = BindWithHost(from, /*groups=*/false);
    }
    return result;
  }

 private:
  bool is_whole_query() const { return query_.arms.size() == 1; }

  bool ListsValues() const {
    bool lists = false;
    WalkAfterJoin(block_, [&lists](const Expr& node) {
      lists |= IsListAggregate(node);
      return node.query == nullptr;
    });
    return lists;
  }

  // Whether it is a correlated subquery that gives only its first rows.
  bool PicksRowsForOuter() const {
    if (!is_whole_query() || any_row_ || block_.aggregate || block_.distinct ||
        block_.windowed || block_.where == nullptr ||
        !(query_.first_row_only || query_.limit.present()))
      return false;
    const std::vector<Source*> streams = StreamsOf(block_);
    bool reads_outer = false;
    Walk(*block_.where, [&](const Expr& node) {
      reads_outer |=
          IsColumn(node) && !absl::c_linear_search(streams, node.source);
      return node.query == nullptr;
    });
    return reads_outer &&
           (!query_.first_row_only || KeyOfLookup(query_) == nullptr);
  }

  // The two ways of binding below leave their rows as they are unless all goes
  // well, so another can be tried after this.
  void Restart() {
    expressions_.TakeJoins();
    aggregate_ = {};
    expressions_.set_aggregate(nullptr);
  }

  logical::Query BindWhole(logical::Operator& rows) {
    Restart();
    if (block_.aggregate) BindKeys();
    WindowBinder windows(block_, expressions_, binding_);
    expressions_.set_windows(&windows);
    const absl::Cleanup forget = [this] { expressions_.set_windows(nullptr); };
    // In the order in which SQLite numbers aggregates, which decides whose row
    // has the bare columns.
    logical::Project project;
    std::vector<logical::Key> distinct;
    for (const Output& output : block_.outputs) {
      project.ids.push_back(
          binding_.tree().AddColumn(TypeOf(*output.expr).affinity));
      project.values.push_back(expressions_.Value(*output.expr));
      if (block_.distinct)
        distinct.push_back({project.values.back(),
                            binding_.CollationFor(TypeOf(*output.expr))});
    }
    std::vector<logical::Key> order = BindOrder();
    planner::Expressions having;
    if (block_.having != nullptr)
      expressions_.AddCondition(*block_.having, having);
    const std::optional<logical::Limit> limit =
        is_whole_query() && !IsNeedlessLimit()
            ? LimitOf(query_.limit, expressions_, binding_)
            : std::nullopt;
    if (!binding_.ok()) return {};

    logical::Operator result =
        logical::Filtered(Grouped(std::move(rows)), std::move(having));
    std::vector<logical::Key> ties =
        row_order_ && !block_.aggregate ? *row_order_ : GroupOrder();
    if (block_.windowed)
      result = windows.Over(std::move(result), std::exchange(ties, {}));
    if (block_.distinct) {
      result = Sorted(std::move(result), std::move(ties));
      const planner::ColumnSet all = logical::OutputsOf(result);
      result = logical::Over(
          std::move(result),
          logical::Aggregate{.keys = std::move(distinct), .carried = all});
    } else {
      absl::c_move(ties, std::back_inserter(order));
    }
    result = Sorted(std::move(result), std::move(order));
    if (limit) result = logical::Over(std::move(result), *limit);
    const std::vector<planner::ColumnId> outputs = project.ids;
    return {logical::Over(std::move(result), std::move(project)), outputs};
  }

  // SQLite finishes the block over the engine's rows, or with `groups` its
  // groups.
  logical::Query BindWithHost(BoundFrom& from, bool groups) {
    Restart();
    if (groups) BindKeys();
    logical::HostQuery query;
    HostSqlWriter writer(block_, binding_, [&](const Expr& expr) {
      return IsColumn(expr) || groups ? SlotFor(expr, query)
                                      : std::optional<std::string>();
    });
    std::vector<const Expr*> outputs;
    for (const Output& output : block_.outputs) {
      outputs.push_back(output.expr);
      query.ids.push_back(
          binding_.tree().AddColumn(TypeOf(*output.expr).affinity));
    }
    const std::string results = writer.List(outputs, ", ");
    const std::string last = writer.LastClauses();
    std::vector<const Expr*> conditions = from.unbound;
    if (groups) AppendConjuncts(block_.having, conditions);
    query.sql =
        absl::StrCat("SELECT ", block_.distinct ? "DISTINCT " : "", results,
                     " FROM firecrest_rows(?", binding_.parameter_count() + 1,
                     ") AS rdb$rows", conditions.empty() ? "" : " WHERE ",
                     writer.List(conditions, " AND "),
                     groups ? "" : GroupsText(writer), " ", last);
    query.may_end_early =
        (any_row_ || query_.first_row_only || query_.limit.present()) &&
        !block_.aggregate && !SortsBySubquery(query_);
    if (!binding_.ok()) return {};

    logical::Operator rows =
        groups ? Sorted(Grouped(std::move(from.rows)), GroupOrder())
               : std::move(from.rows);
    const std::vector<planner::ColumnId> ids = query.ids;
    return {logical::Over(std::move(rows), std::move(query)), ids};
  }

  std::string GroupsText(HostSqlWriter& writer) {
    std::vector<const Expr*> keys;
    for (const Expr* term : block_.group_by) keys.push_back(&KeyOf(*term));
    return absl::StrCat(
        keys.empty() ? "" : " GROUP BY ", writer.List(keys, ", "),
        block_.having != nullptr ? " HAVING " + writer.List({block_.having}, "")
                                 : "");
  }

  // The column of firecrest_rows that compares as a column or an aggregate
  // does.
  std::string SlotFor(const Expr& expr, logical::HostQuery& query) {
    const planner::Expression bound = expressions_.Value(expr);
    binding_.Require(bound.is_column(),
                     "SQLite would have to finish over a JSON aggregate");
    const planner::ColumnId id = bound.number;
    const int slot = static_cast<int>(absl::c_find(query.arguments, id) -
                                      query.arguments.begin());
    if (slot == std::ssize(query.arguments)) query.arguments.push_back(id);
    const ColumnType type = TypeOf(expr);
    const btree::Collation own = binding_.CollationFor(type);
    const btree::Collation collation =
        IsColumn(expr) ? own : btree::Collation::kBinary;
    binding_.Require(
        slot <
            (collation == btree::Collation::kBinary ? kSlots : kCollatedSlots),
        "SQLite would have to finish over too many columns");
    const std::string name = absl::StrCat(
        "rdb$rows.",
        SlotName(slot, type.affinity.value_or(btree::Affinity::kBlob),
                 collation));
    if (IsColumn(expr))
      return type.affinity ? name : absl::StrCat("(+", name, ")");
    // Like the call, it has no affinity, and no collation but one that is
    // written.
    const std::string value = absl::StrCat("CASE WHEN 1 THEN ", name, " END");
    return HasExplicitCollation(expr)
               ? absl::StrCat("(", value, " COLLATE ",
                              type.collation.empty()
                                  ? "BINARY"
                                  : QuoteName(type.collation),
                              ")")
               : value;
  }

  // Any other constant may be a position too, by rules that vary.
  const Expr& KeyOf(const Expr& term) {
    const Expr& key = TermOf(term, block_);
    binding_.Require(expressions_.ReadsBlock(key), "it groups by a constant");
    return key;
  }

  void BindKeys() {
    for (const Expr* term : block_.group_by) {
      const Expr& key = KeyOf(*term);
      aggregate_.keys.push_back(
          {expressions_.Value(key), binding_.CollationFor(TypeOf(key))});
    }
    expressions_.set_aggregate(&aggregate_);
  }

  std::vector<logical::Key> BindOrder() {
    std::vector<logical::Key> keys;
    for (size_t i = 0; is_whole_query() && i < query_.order_by.size(); ++i) {
      const Expr& term = *query_.order_by[i];
      const size_t position = PositionNamed(term);
      const Expr& value = position > 0 && position <= block_.outputs.size()
                              ? *block_.outputs[position - 1].expr
                              : term;
      binding_.Require(position > 0 || Contains(term,
                                                [](const Expr& node) {
                                                  return IsColumn(node) ||
                                                         IsAggregate(node) ||
                                                         node.window != nullptr;
                                                }),
                       "it is ordered by a constant");
      keys.push_back(SortKeyOf(term, value, binding_));
      keys.back().value = expressions_.Value(value);
    }
    // A single group is in any order.
    return block_.aggregate && block_.group_by.empty()
               ? std::vector<logical::Key>()
               : keys;
  }

  // SQLite makes groups in the order of their keys. With as many terms in ORDER
  // BY as in GROUP BY, it takes their directions.
  std::vector<logical::Key> GroupOrder() const {
    std::vector<logical::Key> keys = aggregate_.keys;
    for (size_t i = 0; is_whole_query() &&
                       query_.order_by.size() == keys.size() && i < keys.size();
         ++i)
      keys[i].descending = query_.order_by[i]->descending;
    return keys;
  }

  bool IsNeedlessLimit() const {
    return any_row_ && query_.limit.offset == nullptr &&
           query_.limit.count != nullptr && query_.limit.count->text == "1";
  }

  logical::Operator Grouped(logical::Operator rows) {
    for (auto& [right, join, value] : expressions_.TakeJoins())
      rows =
          logical::Joined(std::move(rows), std::move(right), std::move(join));
    if (!block_.aggregate) return rows;
    aggregate_.carried = logical::OutputsOf(rows);
    return logical::Over(std::move(rows), aggregate_);
  }

  static logical::Operator Sorted(logical::Operator rows,
                                  std::vector<logical::Key> keys) {
    // A key that comes again decides nothing.
    for (auto i = std::ssize(keys); i-- > 0;) {
      const auto is_same = [&](const logical::Key& key) {
        return key.value == keys[i].value && key.collation == keys[i].collation;
      };
      if (std::any_of(keys.begin(), keys.begin() + i, is_same))
        keys.erase(keys.begin() + i);
    }
    return keys.empty()
               ? std::move(rows)
               : logical::Over(std::move(rows), logical::Sort{std::move(keys)});
  }

  const Block& block_;
  const Query& query_;
  Binding& binding_;
  ExpressionBinder expressions_;
  const bool any_row_;
  logical::Aggregate aggregate_;
  std::optional<std::vector<logical::Key>> row_order_;
};

}  // namespace

logical::Query BindBlock(const Block& block, Binding& binding, bool any_row) {
  return BlockBinder(block, binding, any_row).Bind();
}

size_t PositionNamed(const Expr& term) {
  if (term.position == 0 && (term.kind == Expr::Kind::kCollate ||
                             term.kind == Expr::Kind::kParentheses))
    return PositionNamed(*term.operands[0]);
  size_t position = term.position;
  return position > 0 || (term.kind == Expr::Kind::kLiteral &&
                          absl::SimpleAtoi(term.text, &position))
             ? position
             : 0;
}

logical::Key SortKeyOf(const Expr& term, const Expr& value, Binding& binding) {
  const Expr* outer = &term;
  while (outer->kind == Expr::Kind::kParentheses) outer = outer->operands[0];
  const ColumnType type =
      outer->kind == Expr::Kind::kCollate
          ? ColumnType{.collation = absl::AsciiStrToUpper(outer->op)}
          : TypeOf(value);
  return {.collation = binding.CollationFor(type),
          .descending = term.descending,
          .nulls_high = !term.moved_nulls.empty()};
}

std::optional<logical::Limit> LimitOf(const Limit& limit,
                                      ExpressionBinder& expressions,
                                      Binding& binding) {
  if (!limit.present()) return std::nullopt;
  binding.Require(limit.from_row == nullptr, "it has ROWS with TO");
  const auto operand = [&](const Expr* expr, int64_t otherwise) {
    return expr != nullptr
               ? expressions.OperandOf(*expr)
               : binding.tree().AddLiteral(btree::Value::Integer(otherwise));
  };
  return logical::Limit{operand(limit.count, -1), operand(limit.offset, 0)};
}

}  // namespace firecrest::sql
