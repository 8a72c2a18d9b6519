// The operator for one of the readers of a common table.

#include <memory>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/status.h"
#include "planner/exec/division.h"
#include "planner/exec/operators.h"
#include "planner/exec/row_file.h"

namespace firecrest::planner::exec {
namespace {

class CommonTableState final : public OperatorState {
 public:
  CommonTableState(int table, const std::vector<ColumnId>& ids,
                   Execution& execution)
      : table_(table), ids_(ids), execution_(execution) {}

  absl::StatusOr<Chunk> Next() override {
    FC_RETURN_IF_ERROR(Start());
    return rows_->Next();
  }

  absl::StatusOr<DivisionPtr> Divide(size_t lanes) override {
    FC_RETURN_IF_ERROR(Start());
    return rows_->Divide(lanes);
  }

 private:
  absl::Status Start() {
    if (rows_ != nullptr) return absl::OkStatus();
    FC_ASSIGN_OR_RETURN(std::shared_ptr<RowFile> file,
                        execution_.CommonTable(table_));
    rows_ = RowFile::Read(std::move(file), 0, ids_);
    return absl::OkStatus();
  }

  int table_;
  const std::vector<ColumnId>& ids_;
  Execution& execution_;
  StatePtr rows_;
};

class CommonTableScan final : public Operator {
 public:
  CommonTableScan(int table, std::vector<ColumnId> ids, Node description)
      : Operator(*description.estimate),
        table_(table),
        ids_(std::move(ids)),
        description_(std::move(description)) {}

  double DividedCost() const override {
    constexpr double kDecodeCell = 0.006;
    return kDecodeCell *
           (1 + estimate().rows * static_cast<double>(ids_.size()));
  }

 private:
  StatePtr Start(Execution& execution) const override {
    return std::make_unique<CommonTableState>(table_, ids_, execution);
  }
  Node Outline() const override { return description_; }

  int table_;
  std::vector<ColumnId> ids_;
  Node description_;
};

}  // namespace

OperatorPtr MakeCommonTableScan(int table, std::vector<ColumnId> ids,
                                Node description) {
  return std::make_unique<CommonTableScan>(table, std::move(ids),
                                           std::move(description));
}

}  // namespace firecrest::planner::exec
