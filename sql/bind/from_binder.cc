// FROM and WHERE.

#include <algorithm>
#include <bit>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/types/span.h"
#include "sql/bind/expression_binder.h"
#include "sql/bind/full_join.h"
#include "sql/bind/host_table.h"
#include "sql/bind/run_apart.h"
#include "sql/bind/types.h"
#include "sql/lowering/join_group.h"
#include "sql/statement/analysis.h"

namespace firecrest::sql {
namespace {

namespace logical = planner::logical;

planner::JoinMethod MethodOf(Plan::Kind kind) {
  return kind == Plan::Kind::kHash    ? planner::JoinMethod::kHash
         : kind == Plan::Kind::kMerge ? planner::JoinMethod::kMerge
                                      : planner::JoinMethod::kLoop;
}

// Whether SQLite computes all of a derived table in any case, with no condition
// from outside, and the types of its columns are known.
bool MayRunApart(const Source& source, const Statement& statement) {
  const Query& query = *QueryOf(source);
  const auto is_read_whole = [&statement](const Source* reader) {
    return reader->recursive || IsReadToItsEnd(*reader, statement);
  };
  const auto has_sure_types = [](const Block* arm) {
    return absl::c_all_of(arm->outputs, [](const Output& output) {
      return HasSureOrigin(*output.expr);
    });
  };
  const bool is_whole =
      source.common_table != nullptr && IsRecursive(*source.common_table)
          ? absl::c_all_of(source.common_table->readers, is_read_whole)
          : query.limit.present() || query.arms[0]->values_width > 0;
  return is_whole && absl::c_all_of(query.arms, has_sure_types);
}

// Whether SQLite might find rows by it. Testing it last could then take far
// longer.
bool MaySearch(const Expr& condition, const Streams& streams) {
  const Mask read = streams.Of(condition);
  if (read != 0 && !std::has_single_bit(read)) return true;
  if (condition.kind == Expr::Kind::kOr || condition.kind == Expr::Kind::kAnd)
    return absl::c_any_of(condition.operands, [&](const Expr* operand) {
      return MaySearch(Core(*operand), streams);
    });
  const auto is_bare = [](const Expr* operand) {
    return IsColumn(Core(*operand)) || IsRowValue(Core(*operand)) ||
           Core(*operand).kind == Expr::Kind::kCollate;
  };
  const auto is_constant = [&streams](const Expr* operand) {
    return streams.Of(*operand) == 0;
  };
  return condition.kind != Expr::Kind::kCall && !condition.negated &&
         absl::c_any_of(condition.operands, is_bare) &&
         (condition.query != nullptr ||
          absl::c_any_of(condition.operands, is_constant));
}

// A plan for an ordinary table is one for SQLite's own loops. But where another
// stream demands the engine, NATURAL lets SQLite read the table for that.
bool MayFollowAccess(const Source& source, const Statement& statement) {
  return !source.access ||
         (source.relation != nullptr && source.relation->is_ours()) ||
         (source.access->kind == planner::Access::Kind::kNatural &&
          AnyIsVia(statement, Via::kMirror));
}

class FromBinder {
 public:
  FromBinder(const Block& block, Binding& binding)
      : block_(block), binding_(binding), expressions_(block, binding) {}

  BoundFrom Bind() {
    JoinGroup group = GroupOf(block_, /*planned=*/true);
    binding_.Require(block_.correlation == nullptr,
                     "its plan runs a subquery for each row");
    BoundFrom from = {block_.forced ? Forced(*block_.forced, group)
                                    : Tables(group)};

    planner::Expressions conditions;
    std::vector<ExpressionBinder::Unnested> semi_joins;
    for (const Expr* condition : group.conditions) {
      if (std::optional<ExpressionBinder::Unnested> join =
              expressions_.AsSemiJoin(*condition, conditions)) {
        semi_joins.push_back(*std::move(join));
      } else if (!TryCondition(*condition, conditions)) {
        from.unbound.push_back(condition);
      }
      absl::c_move(expressions_.TakeJoins(), std::back_inserter(scalar_joins_));
    }
    for (auto& [right, join, value] : scalar_joins_)
      from.rows = logical::Joined(std::move(from.rows), std::move(right),
                                  std::move(join));
    for (auto& [right, join, value] : semi_joins)
      from.rows = logical::Joined(std::move(from.rows), std::move(right),
                                  std::move(join));
    from.rows = logical::Filtered(std::move(from.rows), std::move(conditions));
    return from;
  }

 private:
  // False if it is left to SQLite.
  bool TryCondition(const Expr& condition, planner::Expressions& conditions) {
    planner::Expression bound;
    const auto bind = [&] { bound = expressions_.Value(condition); };
    if (!IsDeterministic(condition) || MaySearch(condition, Streams(block_))) {
      bind();
    } else if (!binding_.Try(bind)) {
      expressions_.TakeJoins();
      return false;
    }
    planner::AppendFactors(std::move(bound), conditions);
    return true;
  }

  planner::Expressions On(const std::vector<const Expr*>& written) {
    planner::Expressions conditions;
    for (const Expr* condition : written)
      expressions_.AddCondition(*condition, conditions);
    binding_.Require(expressions_.TakeJoins().empty(),
                     "an outer join has a correlated subquery");
    return conditions;
  }

  // Both leave in the group the conditions that are still to be tested.
  logical::Operator Tables(JoinGroup& group) {
    if (group.members.empty()) return {logical::HostQuery{.sql = "SELECT 1"}};
    logical::Operator rows = Input(group.members[0], group);
    for (Member& member : absl::MakeSpan(group.members).subspan(1))
      rows = JoinTo(std::move(rows), member, group, std::nullopt);
    return rows;
  }

  logical::Operator Forced(const Shape& shape, JoinGroup& group) {
    const auto member_of = [&group](const Source* source) {
      return absl::c_find_if(group.members, [source](const Member& member) {
        return (member.is_outer() && member.sides[0].members.size() == 1
                    ? member.sides[0].members[0].source
                    : member.source) == source;
      });
    };
    if (shape.source != nullptr) {
      const auto member = member_of(shape.source);
      binding_.Require(
          member != group.members.end() && member->source != nullptr,
          "its plan nests an outer join");
      return Stream(*shape.source, group.conditions);
    }
    logical::Operator rows = Forced(shape.inputs[0], group);
    for (const Shape& input : absl::MakeSpan(shape.inputs).subspan(1)) {
      const auto member = input.source != nullptr ? member_of(input.source)
                                                  : group.members.end();
      rows = member != group.members.end()
                 ? JoinTo(std::move(rows), *member, group, MethodOf(shape.kind))
                 : logical::Joined(std::move(rows), Forced(input, group),
                                   {.forced = MethodOf(shape.kind)});
    }
    return rows;
  }

  logical::Operator JoinTo(logical::Operator rows, Member& member,
                           JoinGroup& group,
                           std::optional<planner::JoinMethod> forced) {
    if (!member.is_outer())
      return logical::Joined(std::move(rows), Input(member, group),
                             {.forced = forced});
    JoinGroup& side = member.sides[0];
    // What ON asks of the side alone may be tested as that is read.
    absl::c_copy(member.on, std::back_inserter(side.conditions));
    logical::Operator right = Tables(side);
    return logical::Joined(
        std::move(rows), std::move(right),
        {logical::JoinKind::kLeft, On(side.conditions), forced});
  }

  logical::Operator Input(const Member& member, JoinGroup& group) {
    if (member.source != nullptr)
      return Stream(*member.source, group.conditions);
    std::vector<logical::Operator> sides;
    for (JoinGroup side : member.sides) {
      logical::Operator rows = Tables(side);
      sides.push_back(logical::Filtered(std::move(rows), On(side.conditions)));
    }
    binding_.Require(sides.size() == 2, "an outer join has no first side");
    planner::Expressions conditions = On(member.on);
    return binding_.ok() ? FullJoin(std::move(sides[0]), std::move(sides[1]),
                                    std::move(conditions), binding_)
                         : logical::Operator();
  }

  logical::Operator Stream(const Source& source,
                           std::vector<const Expr*>& conditions) {
    binding_.Require(
        (source.arguments.empty() || source.is(Relation::Kind::kVirtual)) &&
            source.indexed_by.empty(),
        "a table has a hint or INDEXED BY");
    binding_.Require(!source.recursive, "it has a recursive table");
    binding_.Require(MayFollowAccess(source, binding_.statement()),
                     "its plan is for a table that SQLite reads");
    if (!binding_.ok()) return {};

    logical::Operator rows =
        QueryOf(source) != nullptr ? Derived(source)
        : source.relation->is_ours()
            ? Scan(source)
            : BindHostTable(source, block_, conditions, binding_);
    rows.label.stream = static_cast<int>(binding_.result().streams.size());
    std::tie(rows.label.table, rows.label.alias) = ShownNames(source);
    binding_.result().streams.push_back(&source);
    return rows;
  }

  logical::Operator Scan(const Source& source) {
    logical::Scan scan = {{binding_.AddTable(source)},
                          source.access.value_or(planner::Access())};
    const Relation& table = *source.relation;
    for (const auto& [column, id] : binding_.ColumnsOf(source)) {
      binding_.Require(column < 0 || !source.columns[column].is_argument(),
                       "a table has a hint");
      binding_.Require(table.mirrored_columns == 0 ||
                           std::cmp_less(column, table.mirrored_columns),
                       "a mirror lacks a column that was added later");
      scan.ids.push_back(id);
      scan.columns.push_back(IsRowid(source, column) ? btree::kRowidColumn
                                                     : column);
    }
    return {std::move(scan)};
  }

  logical::Operator Derived(const Source& source) {
    const CommonTable* shared =
        source.common_table != nullptr && source.common_table->shared
            ? source.common_table
            : nullptr;
    const Query& query = *QueryOf(source);
    logical::TableColumns columns;
    for (const auto& [column, id] : binding_.ColumnsOf(source)) {
      binding_.Require(
          column >= 0 && HasSureColumn(query, column),
          "the type of a derived column depends on the release of SQLite");
      columns.ids.push_back(id);
      columns.columns.push_back(column);
    }
    if (shared != nullptr) {
      columns.table = CommonTableNumber(source);
      return {logical::CommonTableScan{std::move(columns)}};
    }
    logical::Query bound = BindQueryOf(source);
    logical::Project project = {columns.ids};
    for (size_t i = 0; binding_.ok() && i < columns.ids.size(); ++i)
      project.values.push_back(
          planner::Expression::OfColumn(bound.outputs[columns.columns[i]]));
    return logical::Over(std::move(bound.root), std::move(project));
  }

  logical::Query BindQueryOf(const Source& source) {
    return BindOrRunApart(*QueryOf(source), binding_, [&] {
      return MayRunApart(source, binding_.statement());
    });
  }

  int CommonTableNumber(const Source& reader) {
    const CommonTable& table = *reader.common_table;
    if (const auto known = binding_.common_tables.find(&table);
        known != binding_.common_tables.end())
      return known->second;
    logical::Query bound = BindQueryOf(reader);
    std::vector<logical::Query>& tables = binding_.tree().common_tables;
    tables.push_back(std::move(bound));
    return binding_.common_tables[&table] = static_cast<int>(tables.size()) - 1;
  }

  const Block& block_;
  Binding& binding_;
  ExpressionBinder expressions_;
  std::vector<ExpressionBinder::Unnested> scalar_joins_;
};

}  // namespace

BoundFrom BindFrom(const Block& block, Binding& binding) {
  return FromBinder(block, binding).Bind();
}

}  // namespace firecrest::sql
