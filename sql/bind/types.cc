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

const Query* QueryOf(const Source& source) {
  return source.common_table != nullptr ? source.common_table->query
                                        : source.query;
}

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
    if (query == nullptr)
      return node.source->columns[node.column].computed_on_read;
    return depth > kMostLevels ||
           absl::c_any_of(query->arms, [&](const Block* arm) {
             return MayCarrySubtype(*arm->outputs[node.column].expr, depth + 1);
           });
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

// If only one side has an affinity and that is REAL, SQLite rounds integers.
bool IsPlainMembership(const Expr& left, const Expr& right) {
  const std::optional<Affinity> a = TypeOf(left).affinity;
  const std::optional<Affinity> b = TypeOf(right).affinity;
  return !IsRowValue(Core(left)) && HasSureType(left) && HasSureType(right) &&
         ((a && b) || (a ? a : b) != Affinity::kReal);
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
    return TakesSubtype(node) &&
           absl::c_any_of(node.operands, [](const Expr* operand) {
             return ReceivesSubtype(*operand);
           });
  });
}

}  // namespace firecrest::sql
