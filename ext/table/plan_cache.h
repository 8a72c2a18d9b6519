// Decoded plans, so that a statement's idxStr is read once and not per run.

#ifndef FIRECREST_EXT_TABLE_PLAN_CACHE_H_
#define FIRECREST_EXT_TABLE_PLAN_CACHE_H_

#include <memory>
#include <string>
#include <vector>

#include "bitmap/hash_table.h"
#include "ext/table/plan_text.h"
#include "planner/choose/replanner.h"

namespace firecrest::ext {

struct DecodedPlan {
  HintArguments hint = HintArguments::kNone;
  std::shared_ptr<planner::PreparedQuery> prepared;
  std::vector<int> lists;  // The operands that are IN lists.
  std::vector<planner::Term> doubtful;
  // It may be the inner loop of an UPDATE .. FROM, and find a row again.
  bool updates_by_probes = false;
};

class PlanCache {
 public:
  absl::StatusOr<std::shared_ptr<const DecodedPlan>> Get(
      absl::string_view text,
      const std::shared_ptr<const btree::Schema>& schema);

 private:
  std::shared_ptr<const btree::Schema> schema_;
  bitmap::HashMap<std::string, std::shared_ptr<const DecodedPlan>> plans_;
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_TABLE_PLAN_CACHE_H_
