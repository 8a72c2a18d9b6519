// idxStr: the plan for people, then the request for xFilter.
//
//   ORDER PK_T INDEX (IX_A) rows=120 [h03050001]
//   REFUSED: index IX_A cannot be used: ...

#ifndef FIRECREST_EXT_TABLE_PLAN_TEXT_H_
#define FIRECREST_EXT_TABLE_PLAN_TEXT_H_

#include <string>

#include "absl/status/statusor.h"
#include "btree/schema.h"
#include "planner/access_path.h"
#include "planner/request.h"

namespace firecrest::ext {

// What xFilter's first arguments are. The letters appear in the text.
enum class HintArguments : char {
  kNone = 'n',
  kWholeRow = 'w',  // None, and reading the hidden columns is no sign of loss.
  kHint = 'h',
  kLateHint = 'l',  // A hint whose text was not known while planning.
  kHintAndOperands = 'o',
};

struct PlanText {
  HintArguments hint = HintArguments::kNone;
  planner::Request request;
};

// `method` describes the plan, for instance "NATURAL".
std::string WritePlanText(absl::string_view method, double rows,
                          HintArguments hint, const planner::Request& request);

std::string WriteRefusal(const absl::Status& refusal);

// The part that ReadPlanText() looks at, the same for any estimate.
absl::string_view RequestPart(absl::string_view text);

// Returns a refusal as its error.
absl::StatusOr<PlanText> ReadPlanText(absl::string_view text,
                                      const btree::Schema& schema);

// The access method, with what the cursor adds to it: "INDEX (A) SORT".
std::string DescribePath(const planner::AccessPath& path,
                         const btree::Schema& schema);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_TABLE_PLAN_TEXT_H_
