#include "planner/exec/window_function.h"

#include <algorithm>
#include <deque>

#include "btree/status.h"
#include "planner/exec/summation.h"

namespace firecrest::planner::exec {
namespace {

using WindowKind = logical::WindowCall::Function;

// What a function is made of.
struct WindowArguments {
  const logical::WindowCall& call;
  const WindowPartition& partition;
  size_t first_column;
  WindowFrame frame;
  int64_t number;
  Context& context;
};

class FramedFunction : public WindowFunction {
 public:
  explicit FramedFunction(const WindowArguments& arguments)
      : call_(arguments.call),
        partition_(arguments.partition),
        frame_(arguments.frame),
        number_(arguments.number),
        first_column_(arguments.first_column),
        context_(arguments.context) {}

  absl::StatusOr<btree::Value> ValueAt(int64_t row) final {
    if (row == partition_.begin) Restart();
    frame_.MoveTo(row);
    // With EXCLUDE each row goes through its whole frame, as in SQLite.
    if (excludes()) FC_RETURN_IF_ERROR(context_.workspace().check_interrupt());
    return Compute(row);
  }

 protected:
  virtual void Restart() {}
  virtual absl::StatusOr<btree::Value> Compute(int64_t row) = 0;

  btree::Value Argument(int64_t row, size_t position = 0) const {
    return partition_.spool.At(row, first_column_ + position);
  }
  bool excludes() const {
    return call_.frame.exclusion != logical::Frame::Exclusion::kNone;
  }

  const logical::WindowCall& call_;
  const WindowPartition& partition_;
  WindowFrame frame_;
  const int64_t number_;  // The count or the distance that some take.

 private:
  const size_t first_column_;
  Context& context_;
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
        return btree::Value::Integer(frame_.first() - begin + 1);
      case WindowKind::kDenseRank:
        return btree::Value::Integer(partition_.GroupOf(row) - first_group_ +
                                     1);
      case WindowKind::kPercentRank:
        return Share(frame_.first() - begin,
                     std::max<int64_t>(partition_.size() - 1, 1));
      case WindowKind::kCumeDist:
        return Share(frame_.end() - begin, partition_.size());
      case WindowKind::kNtile:
        return btree::Value::Integer(TileOf(row - begin) + 1);
      case WindowKind::kLag:
        return Neighbour(row, -number_);
      case WindowKind::kLead:
        return Neighbour(row, number_);
      case WindowKind::kLastValue:
        return LastValue();
      case WindowKind::kCount:
        return btree::Value::Integer(frame_.end() - frame_.first());
      default:
        return NthValue();
    }
  }

  static btree::Value Share(int64_t part, int64_t whole) {
    return btree::Value::Real(static_cast<double>(part) /
                              static_cast<double>(whole));
  }

  // The first tiles have one row more than the others.
  int64_t TileOf(int64_t position) const {
    const int64_t size = partition_.size() / number_;
    const int64_t larger = partition_.size() % number_;
    return position < larger * (size + 1) ? position / (size + 1)
                                          : (position - larger) / size;
  }

  btree::Value Neighbour(int64_t row, int64_t distance) const {
    if (row + distance >= partition_.begin && row + distance < partition_.end)
      return Argument(row + distance);
    return call_.arguments.size() > 1 ? Argument(row, 1) : btree::Value();
  }

  btree::Value LastValue() const {
    int64_t row = frame_.end() - 1;
    while (row >= frame_.first() && frame_.Excludes(row)) --row;
    return row >= frame_.first() ? Argument(row) : btree::Value();
  }

  btree::Value NthValue() const {
    int64_t wanted = frame_.first() + number_ - 1;
    for (int64_t row = frame_.first();
         excludes() && row <= wanted && row < frame_.end(); ++row)
      wanted += frame_.Excludes(row) ? 1 : 0;
    return wanted < frame_.end() ? Argument(wanted) : btree::Value();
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
    if (excludes()) {
      Clear();
      entered_ = left_ = frame_.first();
    }
    LetLeave();
    for (; entered_ < frame_.end(); ++entered_) {
      if (frame_.Excludes(entered_)) continue;
      if (const btree::Value value = Argument(entered_); !value.is_null())
        Enter(entered_, value);
    }
    LetLeave();
    return Result();
  }

  void LetLeave() {
    for (; left_ < std::min(frame_.first(), entered_); ++left_) {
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
  explicit SlidingSum(const WindowArguments& arguments)
      : SlidingFunction(arguments),
        summation_(arguments.call.aggregate(), arguments.context.host()) {}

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
    if (loses_rows()) {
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
    return loses_rows() ? Argument(candidates_.front()) : best_.get();
  }

  bool loses_rows() const { return call_.frame.start && !excludes(); }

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

absl::StatusOr<std::unique_ptr<WindowFunction>> MakeWindowFunction(
    const logical::WindowCall& call, const WindowPartition& partition,
    size_t first_column, Context& context) {
  FC_ASSIGN_OR_RETURN(const WindowFrame frame,
                      WindowFrame::Make(call.frame, partition, context));
  FC_ASSIGN_OR_RETURN(
      const int64_t number,
      call.number >= 0 ? WindowCount(call.number, call.least_number(), context)
                       : 1);
  const WindowArguments arguments = {call,  partition, first_column,
                                     frame, number,    context};
  if (call.sums()) return std::make_unique<SlidingSum>(arguments);
  if (call.function == WindowKind::kMin || call.function == WindowKind::kMax)
    return std::make_unique<SlidingExtreme>(arguments);
  if (call.function == WindowKind::kCount && !call.arguments.empty())
    return std::make_unique<SlidingCount>(arguments);
  return std::make_unique<PositionalFunction>(arguments);
}

}  // namespace firecrest::planner::exec
