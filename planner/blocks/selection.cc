// The operator that tests conditions on chunks.

#include <utility>

#include "btree/status.h"
#include "planner/blocks/block_operators.h"
#include "planner/vectors/evaluator.h"

namespace firecrest::planner {
namespace {

class Selection final : public BlockOperator {
 public:
  Selection(BlockPlan input, Expressions conditions, Context& context)
      : BlockOperator(input->estimate()),
        input_(std::move(input)),
        conditions_(std::move(conditions)),
        selector_(conditions_, context) {}

 private:
  absl::Status Make(Sink sink) override {
    return input_->Produce([&](const Chunk& chunk) -> absl::Status {
      FC_ASSIGN_OR_RETURN(const Rows rows, selector_.Select(chunk));
      return sink(chunk.With(rows));
    });
  }

  Node Outline() const override {
    return Above(input_->Describe(), "Vector Filter");
  }

  BlockPlan input_;
  const Expressions conditions_;
  Selector selector_;
};

}  // namespace

BlockPlan MakeSelection(BlockPlan input, Expressions conditions,
                        Context& context) {
  if (conditions.empty()) return input;
  return std::make_unique<Selection>(std::move(input), std::move(conditions),
                                     context);
}

}  // namespace firecrest::planner
