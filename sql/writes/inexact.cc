#include "sql/writes/inexact.h"

#include <set>
#include <vector>

#include "absl/algorithm/container.h"
#include "sql/statement/analysis.h"

namespace firecrest::sql {
namespace {

using Kind = Expr::Kind;

bool SetsFromSubquery(const Write& write) {
  return absl::c_any_of(write.assignments, [](const Assignment& assignment) {
    return MaySeeWrites(*assignment.value);
  });
}

// SQLite searches once for each branch of an OR, or each row of an IN.
bool MayLeaveRowidOrder(const Write& write) {
  if (write.assignments.empty()) return false;
  const Expr* where = write.statement->query->arms[0]->where;
  return where != nullptr && Contains(*where, [](const Expr& node) {
           return node.kind == Kind::kOr ||
                  ((node.kind == Kind::kInList ||
                    node.kind == Kind::kInQuery) &&
                   IsRowValue(Core(*node.operands[0])));
         });
}

// Whether WHERE equates the rowid of `source` with a value that is `fixed`.
bool PinsRowid(const Statement& statement, const Source& source,
               absl::FunctionRef<bool(const Expr&)> fixed) {
  const auto pins = [&](const Expr* left, const Expr* right) {
    const Expr& column = Core(*left);
    return column.source == &source && IsRowid(source, column.column) &&
           fixed(Core(*right));
  };
  std::vector<const Expr*> conditions;
  AppendConjuncts(statement.query->arms[0]->where, conditions);
  return absl::c_any_of(conditions, [&](const Expr* condition) {
    const std::vector<Expr*>& sides = condition->operands;
    return condition->kind == Kind::kBinary && condition->op == "=" &&
           (pins(sides[0], sides[1]) || pins(sides[1], sides[0]));
  });
}

bool ChangesOneRow(const Statement& statement) {
  return PinsRowid(statement, *statement.target, [](const Expr& value) {
    return value.kind == Kind::kLiteral || value.kind == Kind::kParameter;
  });
}

// Whether FROM is one table, whose rowid is a column of the target.
bool MatchesOnce(const Statement& statement) {
  const std::vector<Source*>& sources = statement.query->arms[0]->sources;
  return sources.size() == 2 &&
         (sources[1]->is(Relation::Kind::kOrdinary) ||
          sources[1]->is(Relation::Kind::kFirecrest)) &&
         PinsRowid(statement, *sources[1], [&](const Expr& value) {
           return value.source == statement.target;
         });
}

// Adds the computed columns that may change with those in `set`.
void AddComputed(const btree::Schema& schema, std::set<int>& set) {
  const auto may_change = [&](int input) {
    return set.contains(input) ||
           (input >= 0 && schema.columns[input].is_computed());
  };
  for (int i = 0; i < std::ssize(schema.columns); ++i) {
    const btree::Column& column = schema.columns[i];
    if (absl::c_any_of(
            ColumnsNamedIn(schema, column.expression + " " + column.condition),
            may_change))
      set.insert(i);
  }
}

bool SetsUniqueKey(const std::set<int>& set, const btree::Schema& schema) {
  const auto is_set = [&set](const btree::KeyPart& part) {
    return set.contains(part.column);
  };
  return set.contains(btree::kRowidColumn) ||
         absl::c_any_of(schema.indices, [&](const btree::Index& index) {
           return index.unique && absl::c_any_of(index.parts, is_set);
         });
}

// Whether a subquery in `expr` may run after a row has been written. One that
// does not name the row runs only once: before that, unless it is skipped.
bool MayRunLate(const Expr& expr, const Source& target) {
  const auto runs_late = [&target](const Expr* operand) {
    return MayRunLate(*operand, target);
  };
  switch (expr.kind) {
    case Kind::kParentheses:
    case Kind::kUnary:
    case Kind::kBinary:
    case Kind::kCast:
      return absl::c_any_of(expr.operands, runs_late);
    case Kind::kScalar:
      return Contains(
          expr, [&target](const Expr& node) { return node.source == &target; });
    default:
      return MaySeeWrites(expr);
  }
}

// Whether the table is read a second time, for a column in `set`.
bool ReadsAgain(const Write& write, const std::set<int>& set,
                const btree::Schema& schema) {
  const Statement& statement = *write.statement;
  const Relation& table = *statement.target->relation;
  const auto is_again = [&](const Source& source) {
    return &source != statement.target && source.relation != nullptr &&
           source.relation->name == table.name &&
           source.relation->database == table.database;
  };
  if (set.contains(btree::kRowidColumn)) {
    return absl::c_any_of(statement.sources, is_again);
  }
  bool reads = false;
  const auto visit = [&](const Expr& node) {
    reads |= node.kind == Kind::kInTable ||
             (IsColumn(node) && is_again(*node.source) &&
              set.contains(schema.Unalias(node.column)));
    return !reads;
  };
  for (const Query* query : statement.resolved) {
    if (query != statement.query) Walk(*query, visit);
  }
  return reads;
}

}  // namespace

bool MayBeInexact(const Write& write) {
  return !write.returning.empty() || write.joins() || SetsFromSubquery(write) ||
         MayLeaveRowidOrder(write) ||
         (write.conflict == "REPLACE" && !write.assignments.empty());
}

bool IsInexact(const Write& write, const btree::Schema& schema, bool resolved) {
  if (!write.returning.empty()) return true;
  if (!MayBeInexact(write)) return false;
  const Statement& statement = *write.statement;
  std::set<int> set;
  for (const Assignment& assignment : write.assignments) {
    if (const auto column = ColumnNamed(schema, assignment.column))
      set.insert(*column);
  }
  AddComputed(schema, set);
  const bool contends = SetsUniqueKey(set, schema);
  const bool order_matters = contends || write.conflict == "FAIL";
  if (write.joins())
    return order_matters || !resolved || !MatchesOnce(statement);
  if (resolved && ChangesOneRow(statement)) return false;
  if ((contends && write.conflict == "REPLACE") ||
      (order_matters && MayLeaveRowidOrder(write))) {
    return true;
  }
  if (!resolved) return SetsFromSubquery(write);
  const auto runs_late = [&](const Assignment& assignment) {
    return MayRunLate(*assignment.value, *statement.target);
  };
  return absl::c_any_of(write.assignments, runs_late) &&
         ReadsAgain(write, set, schema);
}

}  // namespace firecrest::sql
