#include "ext/table/forcing.h"

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "planner/access.h"
#include "sql/text/names.h"

namespace firecrest::ext {
namespace {

absl::StatusOr<int> ResolveIndex(const std::string& name,
                                 const btree::Schema& schema) {
  const std::optional<int> position = schema.FindIndex(name);
  if (position && schema.indices[*position].active) return *position;
  const std::string printed = planner::PlanName(name);
  if (position) {
    return absl::FailedPreconditionError(
        absl::StrCat("index ", printed, " is inactive; run ALTER INDEX ",
                     printed, " ACTIVE, or change the plan"));
  }
  std::vector<std::string> names;
  for (const btree::Index& index : schema.indices) {
    if (index.active) names.push_back(index.name);
  }
  return absl::NotFoundError(
      absl::StrCat("there is no index ", printed, sql::Suggest(name, names)));
}

}  // namespace

absl::StatusOr<planner::Forcing> ResolveAccess(const planner::Access& access,
                                               const btree::Schema& schema) {
  planner::Forcing forcing{.kind = access.kind};
  if (access.kind == planner::Access::Kind::kOrder) {
    FC_ASSIGN_OR_RETURN(forcing.order_index,
                        ResolveIndex(access.order_index, schema));
  }
  for (const std::string& name : access.indices) {
    FC_ASSIGN_OR_RETURN(const int position, ResolveIndex(name, schema));
    if (!absl::c_linear_search(forcing.indices, position)) {
      forcing.indices.push_back(position);
    }
  }
  return forcing;
}

}  // namespace firecrest::ext
