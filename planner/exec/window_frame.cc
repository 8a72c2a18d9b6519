#include "planner/exec/window_frame.h"

#include <algorithm>
#include <cmath>

#include "btree/status.h"

namespace firecrest::planner::exec {
namespace {

using FrameUnit = logical::Frame::Unit;

absl::Status UnusualNumber(const Context& context) {
  return context.host().SqlError("a window has an unusual count or distance");
}

// `key` is a number. As in SQL, integers that overflow become reals.
btree::Value Shifted(btree::Value key, Cell distance, bool downwards) {
  const Cell cell = Cell::Of(key);
  int64_t exact = 0;
  if (cell.type == btree::Type::kInteger && distance.type == cell.type &&
      !__builtin_add_overflow(
          cell.bits, downwards ? -distance.bits : distance.bits, &exact))
    return btree::Value::Integer(exact);
  return btree::Value::Real(cell.real() +
                            (downwards ? -distance.real() : distance.real()));
}

}  // namespace

// With more than 31 bits SQLite takes some of these for another number.
absl::StatusOr<int64_t> WindowCount(int operand, int64_t least,
                                    Context& context) {
  FC_ASSIGN_OR_RETURN(const Operand* count, context.operand(operand));
  if (count->value.type() != btree::Type::kInteger ||
      count->value.integer() < least || count->value.integer() > INT32_MAX)
    return UnusualNumber(context);
  return count->value.integer();
}

absl::Status WindowFrame::Read(logical::Frame::Bound written, Context& context,
                               Bound& bound) const {
  bound.precedes = written.precedes;
  if (written.distance < 0) return absl::OkStatus();
  if (unit_ != FrameUnit::kRange) {
    FC_ASSIGN_OR_RETURN(bound.distance.bits,
                        WindowCount(written.distance, 0, context));
    return absl::OkStatus();
  }
  FC_ASSIGN_OR_RETURN(const Operand* given, context.operand(written.distance));
  if (!given->value.is_number()) return UnusualNumber(context);
  bound.distance = Cell::Of(given->value);
  return bound.distance.real() >= 0 && std::isfinite(bound.distance.real())
             ? absl::OkStatus()
             : UnusualNumber(context);
}

absl::StatusOr<WindowFrame> WindowFrame::Make(const logical::Frame& frame,
                                              const WindowPartition& partition,
                                              Context& context) {
  WindowFrame made(frame, partition);
  if (frame.start)
    FC_RETURN_IF_ERROR(
        made.Read(*frame.start, context, made.start_.emplace(Bound())));
  if (frame.end)
    FC_RETURN_IF_ERROR(
        made.Read(*frame.end, context, made.stop_.emplace(Bound())));
  // The releases differ on a frame that ends before it starts.
  const auto offset = [](const Bound& bound) {
    return bound.precedes ? -bound.distance.real() : bound.distance.real();
  };
  if (made.start_ && made.stop_ && offset(*made.start_) > offset(*made.stop_))
    return UnusualNumber(context);
  return made;
}

void WindowFrame::MoveTo(int64_t row) {
  current_ = row;
  if (row == partition_.begin) first_ = end_ = row;
  if (start_) first_ = RowAt(*start_, /*passes_equal=*/false, first_);
  end_ = stop_ ? RowAt(*stop_, /*passes_equal=*/true, end_) : partition_.end;
}

// The first row that is not before the bound, or with `passes_equal` the first
// beyond it. It is not before `from`.
int64_t WindowFrame::RowAt(const Bound& bound, bool passes_equal,
                           int64_t from) const {
  const int beyond = passes_equal ? 1 : 0;
  if (unit_ == FrameUnit::kRange) {
    while (from < partition_.end && CompareWithBound(from, bound) < beyond)
      ++from;
    return from;
  }
  const int64_t steps =
      (bound.precedes ? -bound.distance.bits : bound.distance.bits) + beyond;
  if (unit_ == FrameUnit::kRows)
    return std::clamp(current_ + steps, partition_.begin, partition_.end);
  const int64_t group = partition_.GroupOf(current_) + steps;
  while (from < partition_.end && partition_.GroupOf(from) < group) ++from;
  return from;
}

// Negative if the row comes before a bound of RANGE, and zero if it lies on it.
// Like SQLite it moves the earlier key towards the later, since that decides
// how reals are rounded. Only a number can be moved.
int WindowFrame::CompareWithBound(int64_t row, const Bound& bound) const {
  const int64_t groups = partition_.GroupOf(row) - partition_.GroupOf(current_);
  const int side = groups < 0 ? -1 : groups > 0 ? 1 : 0;
  btree::Value key = partition_.KeyOf(row);
  btree::Value own = partition_.KeyOf(current_);
  if (!key.is_number() || !own.is_number() || bound.distance.real() == 0 ||
      side == (bound.precedes ? 1 : -1))
    return side;
  const bool descending = partition_.order->descending;
  btree::Value& earlier = bound.precedes ? key : own;
  earlier = Shifted(earlier, bound.distance, descending);
  return btree::Compare(descending ? own : key, descending ? key : own,
                        btree::Collation::kBinary);
}

bool WindowFrame::Excludes(int64_t row) const {
  using Exclusion = logical::Frame::Exclusion;
  if (exclusion_ == Exclusion::kNone) return false;
  if (row == current_) return exclusion_ != Exclusion::kTies;
  return exclusion_ != Exclusion::kCurrentRow &&
         partition_.GroupOf(row) == partition_.GroupOf(current_);
}

}  // namespace firecrest::planner::exec
