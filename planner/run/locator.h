// Gives the rows of a stream with their columns.

#ifndef FIRECREST_PLANNER_RUN_LOCATOR_H_
#define FIRECREST_PLANNER_RUN_LOCATOR_H_

#include <optional>
#include <vector>

#include "planner/run/stream.h"

namespace firecrest::planner {

// Every batch is located. Rows that have been deleted meanwhile are left out.
class Locator final : public Stream {
 public:
  explicit Locator(Run& run) : run_(run) {}

  // With `enough`, a batch whose constants tell those columns stays as it is.
  void Start(Stream& input, std::optional<btree::Parts> enough = {}) {
    input_ = &input;
    enough_ = enough;
    waiting_ = {};
  }

  absl::Status Next(Batch& batch) override;
  absl::StatusOr<bool> IsWithin(int64_t rows) override {
    return input_->IsWithin(rows);
  }
  absl::StatusOr<bool> Resume(int64_t last) override;
  void Unread(size_t count) override;
  bool SkipAlike() override { return input_->SkipAlike(); }

  // Calls visit(batch, i) for each of the remaining rows.
  template <typename Visit>
  absl::Status ForEachRow(Visit visit) {
    for (Batch batch; true;) {
      FC_RETURN_IF_ERROR(Next(batch));
      if (batch.empty()) return absl::OkStatus();
      for (size_t i = 0; i < batch.places.size(); ++i)
        FC_RETURN_IF_ERROR(visit(batch, i));
      FC_RETURN_IF_ERROR(run_.CheckInterrupt());
    }
  }

 private:
  bool TellsEnough(const Batch& batch) const;

  Run& run_;
  Stream* input_ = nullptr;
  std::optional<btree::Parts> enough_;
  Rowids waiting_;
  bool counts_ = false;  // Whether the input's last batch is counted here.
  std::vector<uint16_t> places_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_RUN_LOCATOR_H_
