// The table of a merge join.

#include <algorithm>
#include <optional>
#include <vector>

#include "btree/bytes.h"
#include "btree/sort/row_log.h"
#include "btree/sort/sorter.h"
#include "btree/status.h"
#include "planner/run/hash_table.h"

namespace firecrest::planner {
namespace {

class MergeTable final : public JoinTable {
 public:
  // The rows as they came, the sorter and the sorted rows share the budget.
  explicit MergeTable(const btree::Workspace& workspace)
      : unsorted_(std::in_place, workspace, workspace.bytes / 3),
        sorter_(std::in_place, workspace, workspace.bytes / 3),
        rows_(workspace, workspace.bytes / 3) {}

  absl::Status Add(absl::string_view key, absl::string_view row) override {
    record_.clear();
    btree::PutString(record_, key);
    btree::PutString(record_, row);
    FC_RETURN_IF_ERROR(
        sorter_->Add(key, static_cast<int64_t>(unsorted_->size())));
    return unsorted_->Append(record_);
  }

  absl::Status Seal() override {
    constexpr size_t kBytesBetweenMarks = 4096;
    FC_RETURN_IF_ERROR(unsorted_->Seal());
    FC_RETURN_IF_ERROR(sorter_->Rewind());
    while (true) {
      FC_ASSIGN_OR_RETURN(const bool more, sorter_->Next());
      if (!more) break;
      for (const int64_t offset : sorter_->group().numbers) {
        if (rows_.size() >= marks_.back() + kBytesBetweenMarks)
          marks_.push_back(rows_.size());
        FC_ASSIGN_OR_RETURN(const btree::RowLog::Record record,
                            unsorted_->Read(offset));
        FC_RETURN_IF_ERROR(rows_.Append(record.bytes));
      }
    }
    sorter_.reset();
    unsorted_.reset();
    return rows_.Seal();
  }

  void Rewind() override {
    probe_.reset();
    next_ = passed_ = 0;
  }

  absl::Status Probe(absl::string_view key) override {
    if (probe_ > key) FC_RETURN_IF_ERROR(GoBackTo(key));
    probe_ = std::string(key);
    next_ = passed_;
    return absl::OkStatus();
  }

  absl::StatusOr<absl::string_view> Next() override {
    while (next_ < rows_.size()) {
      FC_ASSIGN_OR_RETURN(const btree::RowLog::Record record,
                          rows_.Read(next_));
      btree::Reader in(record.bytes);
      const absl::string_view key = in.String();
      if (probe_ && key > *probe_) break;
      next_ = record.next;
      if (!probe_ || key == *probe_) return in.rest();
      passed_ = next_;
    }
    return "";
  }

 private:
  absl::Status GoBackTo(absl::string_view key) {
    absl::Status status;
    const auto is_below = [&](uint64_t mark) {
      const absl::StatusOr<btree::RowLog::Record> record = rows_.Read(mark);
      status.Update(record.status());
      return record.ok() && btree::Reader(record->bytes).String() < key;
    };
    passed_ =
        *(std::partition_point(marks_.begin() + 1, marks_.end(), is_below) - 1);
    return status;
  }

  std::optional<btree::RowLog> unsorted_;
  std::optional<btree::Sorter> sorter_;
  std::string record_;

  btree::RowLog rows_;
  std::vector<uint64_t> marks_ = {0};  // Where some of them start.
  std::optional<std::string> probe_;
  uint64_t passed_ = 0;  // The rows before it have keys below the probe.
  uint64_t next_ = 0;
};

}  // namespace

std::unique_ptr<JoinTable> MakeJoinTable(JoinMethod method,
                                         const btree::Workspace& workspace) {
  if (method == JoinMethod::kMerge)
    return std::make_unique<MergeTable>(workspace);
  return std::make_unique<HashTable>(workspace);
}

}  // namespace firecrest::planner
