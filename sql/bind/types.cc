#include "sql/bind/types.h"

#include <optional>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "sql/statement/analysis.h"
#include "sql/text/token.h"

namespace firecrest::sql {
namespace {

using btree::Affinity;

// The two behave alike but in a CAST.
std::optional<Affinity> AffinityClass(const Expr& expr) {
  const std::optional<Affinity> affinity = TypeOf(expr).affinity;
  return affinity == Affinity::kInteger ? Affinity::kNumeric : affinity;
}

bool IsIntegerLiteral(const Expr& expr) {
  return expr.kind == Expr::Kind::kLiteral && expr.text.size() < 18 &&
         absl::c_all_of(expr.text, absl::ascii_isdigit);
}

// Whether storing it in a column of its own type changes nothing. A cast may
// give 5.0, which such a column makes 5.
bool SurvivesItsAffinity(const Expr& expr) {
  if (expr.kind == Expr::Kind::kCollate)
    return SurvivesItsAffinity(Core(*expr.operands[0]));
  return expr.kind != Expr::Kind::kCast ||
         TypeOf(expr).affinity != Affinity::kNumeric ||
         IsIntegerLiteral(Core(*expr.operands[0]));
}

bool FitsAffinity(const Expr& literal, std::optional<Affinity> affinity) {
  if (literal.kind != Expr::Kind::kLiteral) return false;
  return absl::EqualsIgnoreCase(literal.text, "NULL") ||
         (affinity == Affinity::kNumeric
              ? IsIntegerLiteral(literal)
              : affinity == Affinity::kText && literal.text[0] == '\'');
}

bool IsJsonCall(const Expr& expr) {
  return (expr.kind == Expr::Kind::kCall &&
          absl::StartsWith(expr.op, "JSON")) ||
         (expr.kind == Expr::Kind::kBinary && absl::StartsWith(expr.op, "->"));
}

bool MayCarrySubtype(const Expr& expr, int depth) {
  constexpr int kMostLevels = 8;
  return Contains(expr, [depth](const Expr& node) {
    if (!IsColumn(node) || node.column < 0) return MakesSubtype(node);
    const Query* query = QueryOf(*node.source);
    const ColumnInfo& column = node.source->columns[node.column];
    if (query == nullptr)
      return column.computed_on_read ||
             (node.source->is(Relation::Kind::kVirtual) && !column.hidden);
    return depth > kMostLevels ||
           absl::c_any_of(query->arms, [&](const Block* arm) {
             return MayCarrySubtype(*arm->outputs[node.column].expr, depth + 1);
           });
  });
}

bool HasSureOrigin(const Expr& written, int depth) {
  constexpr int kMostLevels = 6;
  const Expr& expr = Core(written);
  if (expr.kind == Expr::Kind::kCollate)
    return HasSureOrigin(*expr.operands[0], depth);
  const Query* query = expr.kind == Expr::Kind::kScalar ? expr.query
                       : IsColumn(expr) && !expr.source->recursive
                           ? QueryOf(*expr.source)
                           : nullptr;
  if (query == nullptr) return true;
  const int column = IsColumn(expr) ? expr.column : 0;
  return column >= 0 && depth < kMostLevels && HasSureColumn(*query, column) &&
         absl::c_all_of(query->arms, [&](const Block* arm) {
           return HasSureOrigin(*arm->outputs[column].expr, depth + 1);
         });
}

bool ReceivesSubtype(const Expr& argument) {
  const bool crosses = argument.kind == Expr::Kind::kColumn ||
                       argument.query != nullptr || argument.function.aggregate;
  return crosses ? MayCarrySubtype(argument, 0)
                 : absl::c_any_of(argument.operands, [](const Expr* operand) {
                     return ReceivesSubtype(*operand);
                   });
}

}  // namespace

bool HasSureType(const Expr& written) {
  const Expr& expr = Core(written);
  if (expr.kind == Expr::Kind::kCollate) return HasSureType(*expr.operands[0]);
  if (expr.kind != Expr::Kind::kScalar) return true;
  const Block& arm = *expr.query->arms[0];
  return expr.query->arms.size() == 1 && arm.values_width == 0 &&
         HasSureType(*arm.outputs[0].expr);
}

bool HasSureColumn(const Query& query, size_t column) {
  const std::optional<Affinity> affinity =
      AffinityClass(*query.arms[0]->outputs[column].expr);
  return absl::c_all_of(query.arms, [&](const Block* arm) {
    const Expr& value = Core(*arm->outputs[column].expr);
    return FitsAffinity(value, affinity) ||
           (AffinityClass(value) == affinity && HasSureType(value) &&
            SurvivesItsAffinity(value));
  });
}

bool HasSureOrigin(const Expr& written) { return HasSureOrigin(written, 0); }

bool ComparesAsNumber(const Expr& expr) {
  return AffinityClass(expr) == Affinity::kNumeric;
}

bool IsPlainField(const Expr& left, const Expr& right) {
  return TypeOf(left).collation.empty() && TypeOf(right).collation.empty() &&
         (!AffinityClass(right) || AffinityClass(left) == AffinityClass(right));
}

// If only one side has an affinity and that is REAL, SQLite rounds integers.
bool IsPlainMembership(const Expr& left, const Expr& right) {
  const std::optional<Affinity> a = TypeOf(left).affinity;
  const std::optional<Affinity> b = TypeOf(right).affinity;
  return !IsRowValue(Core(left)) && HasSureType(left) && HasSureType(right) &&
         ((a && b) || (a ? a : b) != Affinity::kReal);
}

bool HoldsValue(const Source& source, int column) {
  return column < 0 || !source.is(Relation::Kind::kVirtual) ||
         !source.columns[column].hidden ||
         absl::EqualsIgnoreCase(source.columns[column].name, "rank");
}

bool MakesSubtype(const Expr& node) {
  const bool is_call =
      node.kind == Expr::Kind::kCall || IsOperatorFunction(node);
  return IsJsonCall(node) ||
         (is_call && !node.function.built_in && !node.text.empty());
}

bool TakesSubtype(const Expr& node) {
  return MakesSubtype(node) ||
         (node.kind == Expr::Kind::kCall && node.op == "SUBTYPE");
}

bool MayLoseSubtype(const Statement& statement) {
  return absl::c_any_of(statement.exprs, [](const Expr& node) {
    return TakesSubtype(node) && node.op != "MATCH" &&
           absl::c_any_of(node.operands, [](const Expr* operand) {
             return ReceivesSubtype(*operand);
           });
  });
}

}  // namespace firecrest::sql
