#include "sql/statement/oddities.h"

#include <set>
#include <string>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "sql/statement/analysis.h"

namespace firecrest::sql {
namespace {

using JoinTest = bool (*)(const Join&);

int CountJoins(const Join* join, JoinTest test) {
  if (join == nullptr || join->source != nullptr) return 0;
  return (test(*join) ? 1 : 0) + CountJoins(join->left, test) +
         CountJoins(join->right, test);
}

bool IsAliased(const Join& join) { return join.aliased; }
bool KeepsRight(const Join& join) { return join.keeps_right(); }
bool IsRight(const Join& join) { return join.kind == Join::Kind::kRight; }
bool Nests(const Join& join) { return join.right->source == nullptr; }
bool Merges(const Join& join) { return !join.using_columns.empty(); }

bool MergesTwice(const Join& join) {
  std::set<std::string> names;
  return !absl::c_all_of(join.using_columns, [&](const std::string& name) {
    return names.insert(absl::AsciiStrToLower(name)).second;
  });
}

bool MergesFully(const Join& join) {
  return Merges(join) && join.kind == Join::Kind::kFull;
}

bool ReadsComplexQuery(const Block* block) {
  return absl::c_any_of(block->sources, [](const Source* source) {
    return source->query != nullptr &&
           (!IsSimple(*source->query->arms[0]) ||
            ReadsComplexQuery(source->query->arms[0]));
  });
}

bool JoinsOddly(const Block* block) {
  const auto count = [block](JoinTest test) {
    return CountJoins(block->from, test);
  };
  const bool starred = absl::c_any_of(
      block->results,
      [](const ResultColumn& result) { return result.expr == nullptr; });
  return (count(Nests) > 0 && (starred || count(Merges) > 0)) ||
         count(MergesFully) > 0 ||
         (count(Merges) > 1 && count(KeepsRight) > 0) ||
         (count(IsRight) > 0 && ReadsComplexQuery(block));
}

bool ListsOddly(const Block* block) {
  const auto is_odd = [](const Expr& node) {
    return node.kind == Expr::Kind::kCast ||
           node.kind == Expr::Kind::kCollate || node.function.aggregate;
  };
  return block->values_width > 0 &&
         std::ssize(block->others) > block->values_width &&
         absl::c_any_of(block->others, [&](const Expr* value) {
           return Contains(*value, is_odd);
         });
}

}  // namespace

bool HasAliasedJoin(const Query* query) {
  return absl::c_any_of(query->arms, [](const Block* arm) {
    return CountJoins(arm->from, IsAliased) > 0;
  });
}

bool RepeatsUsingColumn(const Query* query) {
  return absl::c_any_of(query->arms, [](const Block* arm) {
    return CountJoins(arm->from, MergesTwice) > 0 &&
           CountJoins(arm->from, Nests) > 0;
  });
}

bool HasRightJoin(const Block* block) {
  return block != nullptr && CountJoins(block->from, KeepsRight) > 0;
}

bool HasOddJoin(const Query* query) {
  return absl::c_any_of(query->arms, JoinsOddly) ||
         (query->reader != nullptr && query->arms.size() > 1 &&
          absl::c_any_of(query->arms, HasRightJoin));
}

bool HasOddValues(const Query* query) {
  return absl::c_any_of(query->arms, ListsOddly);
}

}  // namespace firecrest::sql
