// Lets the inner stream of a join read its table once, and then be probed.

#ifndef FIRECREST_PLANNER_CHOOSE_AUTOMATIC_INDEX_H_
#define FIRECREST_PLANNER_CHOOSE_AUTOMATIC_INDEX_H_

#include <string>

#include "planner/choose/join_input.h"
#include "planner/choose/statistics.h"
#include "planner/run/access_paths.h"

namespace firecrest::planner {

// It depends on no cursor, so that the next cursor of a correlated subquery can
// take it over.
class AutomaticIndex {
 public:
  // `run` is of a query that has keys to be probed by.
  explicit AutomaticIndex(const Run& run);

  // Reads the input, unless it was read for the same operands before.
  absl::Status Fill(absl::Span<const Operand> operands, Statistics& statistics,
                    Converter& converter);

  // Whether that was done for these operands.
  bool IsFilledFor(absl::Span<const Operand> operands) const;

  // Whether the table has been written to since.
  bool is_stale() const { return version_ != run_.table.version(); }

  // Null if the keys are no short list of values, which only a scan can find.
  AccessPathPtr PlanFor(const Bindings& bindings) const;

 private:
  std::string Signature(absl::Span<const Operand> operands) const;
  absl::StatusOr<JoinProbe> Build(const AccessPath& input);

  JoinInput split_;
  Query input_;
  Run run_;
  JoinMethod method_;
  std::vector<btree::KeyPart> parts_;

  AccessPathPtr plan_;
  std::string signature_;
  uint64_t version_ = 0;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_CHOOSE_AUTOMATIC_INDEX_H_
