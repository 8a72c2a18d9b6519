#include "planner/choose/condition_share.h"

#include <algorithm>

#include "planner/vectors/columns.h"
#include "planner/vectors/evaluator.h"

namespace firecrest::planner {

double GuessedShare(const Expression& condition) {
  using Kind = Expression::Kind;
  const bool searches =
      condition.kind == Kind::kEqual || condition.kind == Kind::kIs ||
      condition.kind == Kind::kIn || condition.kind >= Kind::kCall;
  if (condition.kind != Kind::kOr) return searches ? 0.03 : 0.5;
  double share = 0;
  for (const Expression& branch : condition.operands)
    share += GuessedShare(branch);
  return std::min(share, 1.0);
}

std::optional<double> SampledShare(const Expression& condition, int column,
                                   Statistics& statistics, Context& context) {
  constexpr size_t kTried = 32;
  const auto is_unknown = [&context](const Expression& part) {
    return part.kind == Expression::Kind::kOperand &&
           !context.KnownOperand(part.number).known;
  };
  if (condition.MayFail() || condition.Has(is_unknown)) return std::nullopt;
  const auto sample = statistics.Sample(column);
  if (!sample.ok() || (*sample)->values.size() < kTried) return std::nullopt;
  const std::vector<btree::OwnedValue>& values = (*sample)->values;
  Columns tried(ColumnsOf(condition), context.columns());
  for (size_t i = 0; i < kTried; ++i)
    tried[0].Put(i, values[i * values.size() / kTried].get());
  const Expressions conditions = {condition};
  Selector selector(conditions, context);
  const absl::StatusOr<Rows> passed = selector.Select(tried.Of(Rows(kTried)));
  if (!passed.ok()) return std::nullopt;
  // To expect too few costs little, and to expect too many a scan by SQLite.
  constexpr double kUnseenShare = 1e-3;
  return std::max(static_cast<double>(passed->size()) / kTried, kUnseenShare);
}

}  // namespace firecrest::planner
