#include "planner/exec/table_reader.h"

#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "btree/status.h"

namespace firecrest::planner::exec {

absl::StatusOr<std::vector<Operand>> ScanSpec::Operands(
    Context& context) const {
  std::vector<Operand> operands(values.size());
  for (size_t i = 0; i < values.size(); ++i) {
    if (values[i].kind != Expression::Kind::kOperand) continue;
    FC_ASSIGN_OR_RETURN(const Operand* operand,
                        context.operand(values[i].number));
    operands[i] = *operand;
  }
  return operands;
}

TableReader::TableReader(const ScanSpec& spec, Request request,
                         btree::Parts tested)
    : spec_(spec),
      access_(spec.table, std::move(request)),
      parts_(tested),
      locates_(!spec.ids.empty() || tested != 0 || spec.request.locates_all),
      locator_(access_.run()),
      version_(spec.table.table().version()) {
  for (const int column : spec.columns)
    parts_ |= column == kHiddenColumn ? 0 : btree::PartOf(column);
}

absl::Status TableReader::Start() {
  Run& run = access_.run();
  stream_ = nullptr;
  last_rowid_.reset();
  if (version_ != run.table.version()) FC_RETURN_IF_ERROR(NoticeChange());
  run.changed = false;
  recheck_.reset();
  if (access_.FindsNothing()) return absl::OkStatus();

  run.switchover = {};
  run.GiveBack(0);

  FC_ASSIGN_OR_RETURN(stream_, access_.plan()->Start(run));
  btree::Lookahead& lookahead = run.rows.lookahead();
  lookahead.ExpectColumns(lookahead.expected_columns() | parts_);
  locator_.Start(*stream_);
  version_ = run.table.version();  // Starting may bring the indices up to date.
  return absl::OkStatus();
}

absl::Status TableReader::Next(Batch& batch) {
  batch = {};
  if (stream_ == nullptr) return absl::OkStatus();
  Run& run = access_.run();
  if (version_ != run.table.version()) [[unlikely]]
    FC_RETURN_IF_ERROR(NoticeChange());
  do {
    FC_RETURN_IF_ERROR(locates_ || recheck_ ? locator_.Next(batch)
                                            : stream_->Next(batch));
    version_ = run.table.version();
    if (batch.empty()) {
      stream_ = nullptr;
      return absl::OkStatus();
    }
    last_rowid_ = batch.RowidAt(batch.size() - 1);
    if (!recheck_) break;
    FC_ASSIGN_OR_RETURN(const LeafRows rows, recheck_->Test(batch.in_leaf()));
    batch = {.cursor = batch.cursor, .places = rows.places};
  } while (batch.empty());
  return absl::OkStatus();
}

absl::Status TableReader::NoticeChange() {
  Run& run = access_.run();
  FC_RETURN_IF_ERROR(CheckDefinition(access_.query().schema(), run.table));
  run.rows.Release();
  version_ = run.table.version();
  if (stream_ == nullptr) return absl::OkStatus();
  run.changed = true;
  if (!recheck_) recheck_.emplace(run).Reset({});
  return last_rowid_ ? locator_.Resume(*last_rowid_).status()
                     : absl::OkStatus();
}

}  // namespace firecrest::planner::exec
