// The operator for rows that SQLite has read.

#include <utility>

#include "btree/status.h"
#include "planner/blocks/block_operators.h"
#include "planner/vectors/columns.h"

namespace firecrest::planner {
namespace {

class BufferScan final : public BlockOperator {
 public:
  BufferScan(std::shared_ptr<Buffer> rows, Reads reads, Node description,
             Context& context)
      : BlockOperator(description.estimate.value_or(Estimate())),
        rows_(std::move(rows)),
        places_(std::move(reads.columns)),
        columns_(std::move(reads.slots), context.slots()),
        description_(std::move(description)),
        context_(context) {}

 private:
  absl::Status Make(Sink sink) override {
    StringScope strings(context_);
    BufferCursor cursor;
    FC_RETURN_IF_ERROR(cursor.Scan(rows_));
    while (!cursor.at_end()) {
      size_t count = 0;
      for (; count < kChunkRows && !cursor.at_end(); ++count) {
        for (size_t i = 0; i < places_.size(); ++i)
          columns_[i].Set(count,
                          context_.strings().CellOf(cursor.value(places_[i])));
        FC_RETURN_IF_ERROR(cursor.Next());
      }
      FC_RETURN_IF_ERROR(sink(columns_.Of(Rows(count))));
      FC_RETURN_IF_ERROR(context_.workspace().check_interrupt());
      strings.Limit();
    }
    strings.Forget();
    return absl::OkStatus();
  }

  Node Outline() const override { return description_; }

  std::shared_ptr<Buffer> rows_;
  std::vector<int> places_;
  Columns columns_;
  Node description_;
  Context& context_;
};

}  // namespace

BlockPlan MakeBufferScan(std::shared_ptr<Buffer> rows, Reads reads,
                         Node description, Context& context) {
  return std::make_unique<BufferScan>(std::move(rows), std::move(reads),
                                      std::move(description), context);
}

}  // namespace firecrest::planner
