#include "sql/lowering/misread.h"

#include <iterator>
#include <optional>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/types/span.h"
#include "sql/statement/analysis.h"
#include "sql/statement/oddities.h"

namespace firecrest::sql {
namespace {

using Kind = Expr::Kind;

// SQLite moves conditions into derived tables and views.
bool MayBeOurs(const Source& source) {
  if (source.query == nullptr)
    return source.is(Relation::Kind::kFirecrest) ||
           source.is(Relation::Kind::kView) || source.common_table != nullptr;
  return absl::c_any_of(LeavesOf(*source.query),
                        [](const Source* leaf) { return MayBeOurs(*leaf); });
}

// Such as a column named through the alias of a join.
bool IsUnresolved(const Expr& expr) {
  return expr.kind == Kind::kColumn && expr.source == nullptr &&
         expr.name.size() > 1;
}

bool ReadsOurColumn(const Expr& operand) {
  return Core(operand).query == nullptr &&
         Contains(operand, [](const Expr& node) {
           return IsColumn(node) ? MayBeOurs(*node.source) : IsUnresolved(node);
         });
}

// The expression that gives `written` its affinity. Null where that is not
// known, or depends on the release or on SQLite's plan.
const Expr* Origin(const Expr& written) {
  const Expr& expr = Core(written);
  if (expr.kind == Kind::kScalar || (expr.text.empty() && !IsColumn(expr)))
    return nullptr;
  if (expr.kind != Kind::kColumn) return &expr;
  if (expr.source == nullptr) return nullptr;
  const Query* query = expr.source->query;
  if (query == nullptr) {
    return expr.source->relation == nullptr ||
                   expr.source->is(Relation::Kind::kView)
               ? nullptr
               : &expr;
  }
  const Block& first = *query->arms[0];
  if (query->arms.size() > 1 || first.values_width > 0 || expr.column < 0)
    return nullptr;
  const Expr* origin = Origin(*first.outputs[expr.column].expr);
  return origin != nullptr && IsColumn(*origin) ? origin : nullptr;
}

// Whether a field of an IN compares with `value` as it would with a constant.
// A null `value` is a column of any type. One row decides the affinity for all,
// so it has to be like the `first`.
bool ComparesPlainly(const Expr& field, const Expr* value, const Expr* first) {
  if (HasExplicitCollation(field) ||
      (value != nullptr && HasExplicitCollation(*value))) {
    return false;
  }
  if (Core(field).kind != Kind::kColumn || !ReadsOurColumn(field)) return true;
  const Expr* column = Origin(field);
  if (column == nullptr) return false;
  const std::optional<btree::Affinity> own = TypeOf(*column).affinity;
  if (own && btree::IsNumeric(*own)) return true;
  const Expr* origin = value == nullptr ? nullptr : Origin(*value);
  const Expr* first_origin = first == nullptr ? nullptr : Origin(*first);
  if (origin == nullptr || first_origin == nullptr) return false;
  const std::optional<btree::Affinity> other = TypeOf(*origin).affinity;
  if (other.has_value() != TypeOf(*first_origin).affinity.has_value())
    return false;
  return !other || other == own || other == btree::Affinity::kText;
}

// The values on the right of a row value's IN, row after row.
std::vector<const Expr*> ListedValues(const Expr& in, size_t width) {
  std::vector<const Expr*> values;
  const auto add_rows = [&values](const Query& query) {
    for (const Block* arm : query.arms) {
      if (arm->values_width > 0) {
        absl::c_copy(arm->others, std::back_inserter(values));
        continue;
      }
      for (const Output& output : arm->outputs) values.push_back(output.expr);
    }
  };
  if (in.kind == Kind::kInTable) return std::vector<const Expr*>(width);
  if (in.query != nullptr) add_rows(*in.query);
  for (const Expr* written : absl::MakeSpan(in.operands).subspan(1)) {
    const Expr& row = Core(*written);
    if (row.query != nullptr) {
      add_rows(*row.query);
    } else {
      absl::c_copy(row.operands, std::back_inserter(values));
    }
  }
  return values;
}

bool HasMisreadField(const Expr& in) {
  const std::vector<Expr*>& fields = Core(*in.operands[0]).operands;
  const std::vector<const Expr*> values = ListedValues(in, fields.size());
  for (size_t i = 0; i < values.size(); ++i) {
    const size_t field = i % fields.size();
    if (!ComparesPlainly(*fields[field], values[i], values[field])) return true;
  }
  return false;
}

// On recent hosts, a loop over some fields of an IN that has been tested before
// goes through the wrong list. That takes fields of two tables, or the second
// pass of a RIGHT JOIN.
bool MayBeTestedEarly(const Expr& row) {
  const Source* first = nullptr;
  return Contains(row, [&first](const Expr& node) {
    if (!IsColumn(node)) return false;
    if (first == nullptr) first = node.source;
    return node.source != first || HasRightJoin(first->block);
  });
}

// SQLite would start the table's scan again for each row of the list, whether
// or not the forced access path can search by it. That is the only way to an
// index where the hint may not compute the list a second time.
bool HasForcedField(const Expr& row) {
  return Contains(row, [](const Expr& node) {
    return IsColumn(node) && node.source->access &&
           node.source->access->kind != planner::Access::Kind::kAuto;
  });
}

bool IsRange(const Expr& expr) {
  return expr.kind == Kind::kBetween ||
         (expr.kind == Kind::kBinary &&
          TokenAt(expr.op, 0).IsAny({"<", "<=", ">", ">="}));
}

bool HasForeignCollation(const Query& query, Catalog& catalog) {
  bool found = false;
  Walk(query, [&](const Expr& node) {
    found |=
        node.kind == Kind::kCollate && !catalog.IsBuiltInCollation(node.op);
    return !found;
  });
  return found;
}

// A collation that comes from anywhere but the first column on the left.
bool MayLendCollation(const Expr& operand) {
  return Core(operand).query != nullptr || HasExplicitCollation(operand);
}

}  // namespace

bool MayBeMisread(const Expr& expr, Catalog& catalog) {
  if (expr.negated || expr.all || expr.operands.empty()) return false;
  const Expr& left = *expr.operands[0];
  if (!IsRowValue(Core(left))) {
    return IsMembership(expr) && ReadsOurColumn(left) &&
           HasForeignCollation(*expr.query, catalog);
  }
  if (IsMembership(expr) || expr.kind == Kind::kInList ||
      expr.kind == Kind::kInTable)
    return ReadsOurColumn(left) &&
           (HasMisreadField(expr) || MayBeTestedEarly(left) ||
            (HasForcedField(left) && IsDeterministic(expr)));
  const auto any_operand = [&expr](bool (*test)(const Expr&)) {
    return absl::c_any_of(
        expr.operands, [test](const Expr* operand) { return test(*operand); });
  };
  return IsRange(expr) && any_operand(MayLendCollation) &&
         any_operand(ReadsOurColumn);
}

}  // namespace firecrest::sql
