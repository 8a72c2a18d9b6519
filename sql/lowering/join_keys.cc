#include "sql/lowering/join_keys.h"

#include <optional>
#include <utility>

#include "absl/algorithm/container.h"
#include "btree/schema.h"
#include "sql/lowering/runtime.h"
#include "sql/statement/analysis.h"

namespace firecrest::sql {
namespace {

std::optional<JoinKey> AsKey(const Expr& condition) {
  if (condition.kind != Expr::Kind::kBinary ||
      (condition.op != "=" && condition.op != "IS") ||
      !IsDeterministic(condition)) {
    return std::nullopt;
  }
  const Expr& left = Core(*condition.operands[0]);
  const Expr& right = Core(*condition.operands[1]);
  const ColumnType type = ComparisonType(left, right);
  if (IsRowValue(left) ||
      btree::CollationNamed(type.collation) == btree::Collation::kCustom) {
    return std::nullopt;
  }
  return JoinKey{&left, &right, type, condition.op == "IS"};
}

// Equality passes along columns only if no comparison converts its operands.
bool IsTransitive(const JoinKey& key) {
  if (!IsColumn(*key.outer) || !IsColumn(*key.inner) || key.nulls_match) {
    return false;
  }
  const auto kind = [](const Expr& column) {
    ColumnType type = TypeOf(column);
    if (type.affinity && btree::IsNumeric(*type.affinity)) {
      type.affinity = btree::Affinity::kNumeric;
    }
    return type;
  };
  return kind(*key.outer) == kind(*key.inner);
}

// The columns that `links` make equal to `column`.
std::vector<const Expr*> EqualTo(const Expr& column,
                                 const std::vector<JoinKey>& links) {
  std::vector<const Expr*> equal = {&column};
  for (size_t i = 0; i < equal.size(); ++i) {
    for (const JoinKey& link : links) {
      const auto is_end = [&link](const Expr* known) {
        return SameExpr(*known, *link.inner);
      };
      if (SameExpr(*link.outer, *equal[i]) && absl::c_none_of(equal, is_end)) {
        equal.push_back(link.inner);
      }
    }
  }
  return equal;
}

}  // namespace

std::vector<JoinKey> FindKeys(absl::Span<const Expr* const> conditions,
                              const Streams& streams, Mask outer, Mask inner) {
  const auto within = [&streams](const Expr* expr, Mask side) {
    const Mask used = streams.Of(*expr);
    return used != 0 && IsSubset(used, side);
  };
  std::vector<JoinKey> keys;
  std::vector<JoinKey> links;
  for (const Expr* condition : conditions) {
    std::optional<JoinKey> key = AsKey(*condition);
    for (int turn = 0; key && turn < 2; ++turn) {
      if (within(key->outer, outer) && within(key->inner, inner))
        keys.push_back(*key);
      if (IsTransitive(*key)) links.push_back(*key);
      std::swap(key->outer, key->inner);
    }
  }
  if (!keys.empty()) return keys;
  for (const JoinKey& link : links) {
    if (!within(link.outer, outer)) continue;
    for (const Expr* column : EqualTo(*link.outer, links)) {
      if (within(column, inner))
        keys.push_back({link.outer, column, link.type});
    }
  }
  return keys;
}

std::string KeyFormat(absl::Span<const JoinKey> keys) {
  std::string format;
  for (const JoinKey& key : keys) {
    format +=
        AffinityLetter(key.type.affinity.value_or(btree::Affinity::kBlob));
    format += CollationLetter(btree::CollationNamed(key.type.collation));
    format += key.nulls_match ? kNullsMatch : kNullsDiffer;
  }
  return format;
}

}  // namespace firecrest::sql
