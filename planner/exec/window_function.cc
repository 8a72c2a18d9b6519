#include "planner/exec/window_function.h"

#include <algorithm>
#include <deque>

#include "planner/exec/summation.h"

namespace firecrest::planner::exec {
namespace {

using WindowKind = logical::WindowCall::Function;

// Both ends of a frame only ever move forwards.
class FramedFunction : public WindowFunction {
 public:
  FramedFunction(const logical::WindowCall& call,
                 const WindowPartition& partition, size_t first_column)
      : call_(call), partition_(partition), first_column_(first_column) {}

  absl::StatusOr<btree::Value> ValueAt(int64_t row) final {
    if (row == partition_.begin) {
      first_ = end_ = row;
      Restart();
    }
    const logical::Frame& frame = call_.frame;
    if (frame.start) first_ = RowFrom(row, *frame.start, first_);
    end_ = frame.end ? RowFrom(row, *frame.end + 1, end_) : partition_.end;
    return Compute(row);
  }

 protected:
  virtual void Restart() {}
  virtual absl::StatusOr<btree::Value> Compute(int64_t row) = 0;

  btree::Value Argument(int64_t row, size_t position = 0) const {
    return partition_.spool.At(row, first_column_ + position);
  }

  const logical::WindowCall& call_;
  const WindowPartition& partition_;
  int64_t first_ = 0;  // Of the frame,
  int64_t end_ = 0;    // and after its last.

 private:
  // The first row that is at least `distance` rows or groups after `row`. It is
  // not before `from`.
  int64_t RowFrom(int64_t row, int64_t distance, int64_t from) const {
    if (!call_.frame.counts_groups)
      return std::clamp(row + distance, partition_.begin, partition_.end);
    const int64_t group = partition_.GroupOf(row) + distance;
    while (from < partition_.end && partition_.GroupOf(from) < group) ++from;
    return from;
  }

  const size_t first_column_;
};

// Those that need only the place of a row or of its frame.
class PositionalFunction final : public FramedFunction {
 public:
  using FramedFunction::FramedFunction;

 private:
  void Restart() override {
    first_group_ = partition_.GroupOf(partition_.begin);
  }

  absl::StatusOr<btree::Value> Compute(int64_t row) override {
    const int64_t begin = partition_.begin;
    switch (call_.function) {
      case WindowKind::kRowNumber:
        return btree::Value::Integer(row - begin + 1);
      case WindowKind::kRank:
        return btree::Value::Integer(first_ - begin + 1);
      case WindowKind::kDenseRank:
        return btree::Value::Integer(partition_.GroupOf(row) - first_group_ +
                                     1);
      case WindowKind::kPercentRank:
        return Share(first_ - begin,
                     std::max<int64_t>(partition_.size() - 1, 1));
      case WindowKind::kCumeDist:
        return Share(end_ - begin, partition_.size());
      case WindowKind::kNtile:
        return btree::Value::Integer(TileOf(row - begin) + 1);
      case WindowKind::kLag:
        return Neighbour(row, -call_.number);
      case WindowKind::kLead:
        return Neighbour(row, call_.number);
      case WindowKind::kLastValue:
        return InFrame(end_ - 1);
      case WindowKind::kCount:
        return btree::Value::Integer(end_ - first_);
      default:
        return InFrame(first_ + call_.number - 1);
    }
  }

  static btree::Value Share(int64_t part, int64_t whole) {
    return btree::Value::Real(static_cast<double>(part) /
                              static_cast<double>(whole));
  }

  // The first tiles have one row more than the others.
  int64_t TileOf(int64_t position) const {
    const int64_t size = partition_.size() / call_.number;
    const int64_t larger = partition_.size() % call_.number;
    return position < larger * (size + 1) ? position / (size + 1)
                                          : (position - larger) / size;
  }

  btree::Value Neighbour(int64_t row, int64_t distance) const {
    if (row + distance >= partition_.begin && row + distance < partition_.end)
      return Argument(row + distance);
    return call_.arguments.size() > 1 ? Argument(row, 1) : btree::Value();
  }

  btree::Value InFrame(int64_t row) const {
    return row >= first_ && row < end_ ? Argument(row) : btree::Value();
  }

  int64_t first_group_ = 0;
};

// An aggregate that each row enters and leaves once. That happens in SQLite's
// order, on which the type and the rounding of a sum depend.
class SlidingFunction : public FramedFunction {
 public:
  using FramedFunction::FramedFunction;

 protected:
  virtual void Clear() = 0;
  // The value is not NULL.
  virtual void Enter(int64_t row, btree::Value value) = 0;
  virtual void Leave(int64_t row, btree::Value value) = 0;
  virtual absl::StatusOr<btree::Value> Result() = 0;

 private:
  void Restart() final {
    entered_ = left_ = partition_.begin;
    Clear();
  }

  absl::StatusOr<btree::Value> Compute(int64_t /*row*/) final {
    LetLeave();
    for (; entered_ < end_; ++entered_) {
      if (const btree::Value value = Argument(entered_); !value.is_null())
        Enter(entered_, value);
    }
    LetLeave();
    return Result();
  }

  void LetLeave() {
    for (; left_ < std::min(first_, entered_); ++left_) {
      if (const btree::Value value = Argument(left_); !value.is_null())
        Leave(left_, value);
    }
  }

  int64_t entered_ = 0;
  int64_t left_ = 0;
};

class SlidingCount final : public SlidingFunction {
 public:
  using SlidingFunction::SlidingFunction;

 private:
  void Clear() override { count_ = 0; }
  void Enter(int64_t /*row*/, btree::Value /*value*/) override { ++count_; }
  void Leave(int64_t /*row*/, btree::Value /*value*/) override { --count_; }
  absl::StatusOr<btree::Value> Result() override {
    return btree::Value::Integer(count_);
  }

  int64_t count_ = 0;
};

class SlidingSum final : public SlidingFunction {
 public:
  SlidingSum(const logical::WindowCall& call, const WindowPartition& partition,
             size_t first_column, const Host& host)
      : SlidingFunction(call, partition, first_column),
        summation_(call.aggregate(), host) {}

 private:
  void Clear() override { total_ = {}; }
  void Enter(int64_t /*row*/, btree::Value value) override {
    summation_.Add(total_, Cell::Of(value));
  }
  void Leave(int64_t /*row*/, btree::Value value) override {
    summation_.Remove(total_, Cell::Of(value));
  }
  absl::StatusOr<btree::Value> Result() override {
    return summation_.Result(total_);
  }

  Summation summation_;
  Total total_ = {};
};

// Of equal values, SQLite gives the first if no row ever leaves the frame, and
// otherwise the last.
class SlidingExtreme final : public SlidingFunction {
 public:
  using SlidingFunction::SlidingFunction;

 private:
  void Clear() override { candidates_.clear(); }

  void Enter(int64_t row, btree::Value value) override {
    entering_.Assign(value);
    if (call_.frame.start) {
      while (!candidates_.empty() && Lead(Argument(candidates_.back())) >= 0)
        candidates_.pop_back();
      candidates_.push_back(row);
    } else if (candidates_.empty() || Lead(best_.get()) > 0) {
      candidates_ = {row};
      best_ = entering_;
    }
  }

  void Leave(int64_t row, btree::Value /*value*/) override {
    if (!candidates_.empty() && candidates_.front() == row)
      candidates_.pop_front();
  }

  absl::StatusOr<btree::Value> Result() override {
    if (candidates_.empty()) return btree::Value();
    return call_.frame.start ? Argument(candidates_.front()) : best_.get();
  }

  // Positive if the entering value is better than `other`.
  int Lead(btree::Value other) const {
    return call_.function == WindowKind::kMax
               ? btree::Compare(entering_.get(), other, call_.collation)
               : btree::Compare(other, entering_.get(), call_.collation);
  }

  // The rows that are better than all after them, and so may yet be the best.
  std::deque<int64_t> candidates_;
  btree::OwnedValue entering_;
  btree::OwnedValue best_;
};

}  // namespace

std::unique_ptr<WindowFunction> MakeWindowFunction(
    const logical::WindowCall& call, const WindowPartition& partition,
    size_t first_column, const Host& host) {
  if (call.sums())
    return std::make_unique<SlidingSum>(call, partition, first_column, host);
  if (call.function == WindowKind::kMin || call.function == WindowKind::kMax)
    return std::make_unique<SlidingExtreme>(call, partition, first_column);
  if (call.function == WindowKind::kCount && !call.arguments.empty())
    return std::make_unique<SlidingCount>(call, partition, first_column);
  return std::make_unique<PositionalFunction>(call, partition, first_column);
}

}  // namespace firecrest::planner::exec
