#include "planner/exec/division.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "btree/status.h"
#include "btree/threads/tasks.h"

namespace firecrest::planner::exec {
namespace {

size_t LeastMorselRows(const btree::Workspace& workspace) {
  return std::min(workspace.morsel_rows, btree::kMaxLeafRows / 2);
}

// Several morsels for each lane even out their work.
size_t MorselRows(const btree::Workspace& workspace, size_t lanes,
                  double rows) {
  constexpr double kMorselsPerLane = 8;
  return static_cast<size_t>(
      std::clamp(rows / kMorselsPerLane / static_cast<double>(lanes),
                 static_cast<double>(LeastMorselRows(workspace)),
                 static_cast<double>(workspace.morsel_rows)));
}

}  // namespace

Division::Division(Context& context, size_t lanes, double rows,
                   std::unique_ptr<Dealer> dealer)
    : context_(context),
      dealer_(std::move(dealer)),
      morsel_rows_(MorselRows(context.workspace(), lanes, rows)) {
  for (size_t lane = 0; lane < lanes; ++lane)
    lanes_.emplace_back(context, lanes, lane);
}

void Division::Extend(Layer layer) {
  for (Lane& lane : lanes_)
    lane.state = layer(std::move(lane.state), lane.context.get());
}

absl::Status Division::RunRound(Sink& sink) {
  FC_RETURN_IF_ERROR(finished_ == dealt_ ? dealing_
                                         : lanes_[finished_ % size()].status);
  const bool deals = is_level();
  if (deals) DealRound();
  FC_RETURN_IF_ERROR(dealer_->StartRound());
  std::vector<size_t> ready;
  for (size_t i = 0; i < size(); ++i) {
    if (lanes_[i].morsel < dealt_ && lanes_[i].status.ok()) ready.push_back(i);
  }
  FC_RETURN_IF_ERROR(
      btree::RunTasks(context_.workspace(), ready.size(), [&](size_t task) {
        lanes_[ready[task]].status = Work(ready[task], sink);
        return absl::OkStatus();
      }));
  dealer_->EndRound();
  finished_ = dealt_;
  for (const Lane& lane : lanes_) finished_ = std::min(finished_, lane.morsel);
  if (deals) AdjustPace();
  return absl::OkStatus();
}

// A dealer that fails may have given a lane a part of a morsel. No lane gets
// that far.
void Division::DealRound() {
  const size_t rows =
      round_rows_ == 0 ? morsel_rows_ : std::min(round_rows_, morsel_rows_);
  const size_t end = dealt_ + std::max<size_t>(round_rows_ / rows * size(), 1);
  while (dealt_ < end && !has_dealt_all_ && dealing_.ok() &&
         dealer_->CanDeal()) {
    const absl::StatusOr<bool> more = dealer_->Deal(dealt_ % size(), rows);
    dealing_ = more.status();
    if (!more.ok()) return;
    has_dealt_all_ = !*more;
    dealt_ += *more ? 1 : 0;
  }
}

absl::Status Division::Work(size_t number, Sink& sink) {
  Lane& lane = lanes_[number];
  lane.is_full = false;
  while (lane.morsel < dealt_) {
    if ((lane.is_full = !sink.HasRoom(number))) break;
    FC_ASSIGN_OR_RETURN(const Chunk chunk, lane.state->Next());
    if (chunk.rows.empty()) {
      lane.morsel += size();
    } else {
      FC_RETURN_IF_ERROR(sink.Take(number, lane.morsel, chunk));
    }
  }
  return absl::OkStatus();
}

// Lanes that find the sink full can only take turns until they are level again.
// So rounds are then halved, and from there on they grow slowly.
void Division::AdjustPace() {
  if (std::ranges::any_of(lanes_, &Lane::is_full)) {
    has_been_full_ = true;
    round_rows_ = std::max((round_rows_ == 0 ? morsel_rows_ : round_rows_) / 2,
                           LeastMorselRows(context_.workspace()));
    return;
  }
  const size_t more = has_been_full_ ? round_rows_ + round_rows_ / 32 + 1
                                     : std::max(4 * round_rows_, morsel_rows_);
  round_rows_ = std::min(more, morsel_rows_ * most_ahead_);
}

double CostPerRow(const Expressions& expressions) {
  constexpr double kOperator = 0.002;
  constexpr double kKernel = 0.04;
  double cost = 0;
  for (const Expression& expression : expressions)
    cost += (expression.IsExpensiveCall() ? kKernel : kOperator) +
            CostPerRow(expression.operands);
  return cost;
}

absl::StatusOr<DivisionPtr> Extend(absl::StatusOr<DivisionPtr> division,
                                   Division::Layer layer) {
  if (division.ok() && *division != nullptr) (*division)->Extend(layer);
  return division;
}

}  // namespace firecrest::planner::exec
