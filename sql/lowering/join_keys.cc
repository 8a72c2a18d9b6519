#include "sql/lowering/join_keys.h"

#include <algorithm>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "sql/lowering/runtime.h"
#include "sql/statement/analysis.h"

namespace firecrest::sql {
namespace {

// Adds the keys of `left = right`, one for each field if they are rows.
void AddKeys(const Expr& left, const Expr& right, bool nulls_match,
             Catalog& catalog, std::vector<JoinKey>& keys) {
  if (!IsRowValue(left)) {
    const ColumnType type = ComparisonType(left, right);
    if (catalog.IsBuiltInCollation(type.collation))
      keys.push_back({&left, &right, type, nulls_match});
  } else if (left.query == nullptr && right.query == nullptr) {
    for (size_t i = 0;
         i < std::min(left.operands.size(), right.operands.size()); ++i) {
      AddKeys(Core(*left.operands[i]), Core(*right.operands[i]), nulls_match,
              catalog, keys);
    }
  }
}

std::vector<JoinKey> Equalities(absl::Span<const Expr* const> conditions,
                                Catalog& catalog) {
  std::vector<JoinKey> keys;
  for (const Expr* condition : conditions) {
    if (condition->kind == Expr::Kind::kBinary &&
        (condition->op == "=" || condition->op == "IS") &&
        IsDeterministic(*condition)) {
      AddKeys(Core(*condition->operands[0]), Core(*condition->operands[1]),
              condition->op == "IS", catalog, keys);
    }
  }
  return keys;
}

// Equality passes along columns only if no comparison converts its operands.
bool IsTransitive(const JoinKey& key) {
  if (!IsColumn(*key.outer) || !IsColumn(*key.inner)) return false;
  const auto kind = [](const Expr& column) {
    ColumnType type = TypeOf(column);
    if (type.affinity && btree::IsNumeric(*type.affinity)) {
      type.affinity = btree::Affinity::kNumeric;
    }
    return type;
  };
  return kind(*key.outer) == kind(*key.inner);
}

// A column without a type equals only what it holds, so that may take its
// place.
bool PassesConstants(const JoinKey& key) {
  return IsTransitive(key) ||
         (IsColumn(*key.outer) && IsColumn(*key.inner) &&
          TypeOf(*key.outer) == ColumnType{btree::Affinity::kBlob, ""});
}

// Whether the key compares with one value, which cannot be NULL if it holds.
bool IsConstant(const JoinKey& key) {
  const Expr& value = *key.inner;
  if (value.kind == Expr::Kind::kParameter) return !key.nulls_match;
  return value.kind == Expr::Kind::kLiteral &&
         !absl::EqualsIgnoreCase(value.text, "NULL");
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
                              const Streams& streams, Mask outer, Mask inner,
                              Catalog& catalog) {
  const auto within = [&streams](const Expr* expr, Mask side) {
    const Mask used = streams.Of(*expr);
    return used != 0 && IsSubset(used, side);
  };
  std::vector<JoinKey> keys;
  std::vector<JoinKey> links;
  for (JoinKey key : Equalities(conditions, catalog)) {
    for (int turn = 0; turn < 2; ++turn) {
      if (within(key.outer, outer) && within(key.inner, inner))
        keys.push_back(key);
      if (!key.nulls_match && IsTransitive(key)) links.push_back(key);
      std::swap(key.outer, key.inner);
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

std::vector<std::pair<const Expr*, const Expr*>> InferConstants(
    absl::Span<const Expr* const> conditions, Catalog& catalog) {
  std::vector<JoinKey> links;
  std::vector<JoinKey> constants;
  for (JoinKey key : Equalities(conditions, catalog)) {
    for (int turn = 0; turn < 2; ++turn, std::swap(key.outer, key.inner)) {
      if (PassesConstants(key)) links.push_back(key);
      if (IsColumn(*key.outer) && IsConstant(key)) constants.push_back(key);
    }
  }
  std::vector<std::pair<const Expr*, const Expr*>> inferred;
  for (const JoinKey& constant : constants) {
    const std::vector<const Expr*> equal = EqualTo(*constant.outer, links);
    for (size_t i = 1; i < equal.size(); ++i)
      inferred.emplace_back(equal[i], constant.inner);
  }
  return inferred;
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
