// Early returns for absl::Status and absl::StatusOr.
//
// Messages carry no "firecrest: " prefix; ext/ adds it once, at the boundary.
// kDataLoss means a damaged file.

#ifndef FIRECREST_BTREE_STATUS_H_
#define FIRECREST_BTREE_STATUS_H_

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

#define FC_RETURN_IF_ERROR(expression)                                       \
  do {                                                                       \
    if (absl::Status fc_status = (expression); !fc_status.ok()) [[unlikely]] \
      return fc_status;                                                      \
  } while (false)

#define FC_ASSIGN_OR_RETURN(target, expression) \
  FC_ASSIGN_OR_RETURN_VIA(FC_JOIN(fc_result_, __LINE__), target, expression)

// NOLINTBEGIN(bugprone-macro-parentheses): `target` may be a declaration.
#define FC_ASSIGN_OR_RETURN_VIA(result, target, expression) \
  auto result = (expression);                               \
  if (!result.ok()) [[unlikely]]                            \
    return std::move(result).status();                      \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)

#define FC_JOIN(a, b) FC_JOIN_TOKENS(a, b)
#define FC_JOIN_TOKENS(a, b) a##b

#endif  // FIRECREST_BTREE_STATUS_H_
