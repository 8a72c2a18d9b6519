// idxStr: the plan for people, then the request for xFilter.
//
//   ORDER PK_T INDEX (IX_A) rows=120 [h03050001A]
//   REFUSED: index IX_A cannot be used: ...

#ifndef FIRECREST_EXT_TABLE_PLAN_TEXT_H_
#define FIRECREST_EXT_TABLE_PLAN_TEXT_H_

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/schema.h"
#include "planner/request.h"
#include "planner/run/access_path.h"
#include "sql/text/comparisons.h"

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
  std::vector<int> doubtful;  // Operands; see doubts.h.
};

// `method` describes the plan, for instance "NATURAL".
std::string WritePlanText(absl::string_view method, double rows,
                          const PlanText& plan);
std::string WriteRefusal(const absl::Status& refusal);

// The part that ReadPlanText() looks at, the same for any estimate.
absl::string_view RequestPart(absl::string_view text);

// Returns a refusal as its error.
absl::StatusOr<PlanText> ReadPlanText(absl::string_view text,
                                      const btree::Schema& schema);

// The last letter of the text, which is this statement's alone, keeps what is
// known of its comparisons. Nothing is, while a doubt is not yet settled.
class StatementMemo {
 public:
  StatementMemo() = default;
  // `text` is what SQLite passes to xFilter, and not a refusal.
  StatementMemo(const char* text, size_t size)
      : letter_(const_cast<char*>(text) + size - 2) {}

  std::optional<sql::Misreported> Get() const;
  void Set(sql::Misreported found);

 private:
  char* letter_ = nullptr;
};

// The access method, with what the cursor adds to it: "INDEX (A) SORT".
std::string DescribePlan(const planner::AccessPath& plan,
                         const btree::Schema& schema);

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_TABLE_PLAN_TEXT_H_
