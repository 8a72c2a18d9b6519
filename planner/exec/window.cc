// The operator for window functions.
//
// It takes rows into a spool until their partition is complete, and then hands
// them on with the functions' values.

#include <algorithm>
#include <cstdint>
#include <deque>
#include <memory>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/status/statusor.h"
#include "btree/status.h"
#include "planner/exec/division.h"
#include "planner/exec/operators.h"
#include "planner/exec/row_keys.h"
#include "planner/exec/window_function.h"
#include "planner/vectors/columns.h"
#include "planner/vectors/evaluator.h"

namespace firecrest::planner::exec {
namespace {

// Null unless a frame measures its distances in that key.
const logical::Key* RangeKeyOf(const logical::Window& window) {
  const auto is_range = [](const logical::WindowCall& call) {
    return call.frame.unit == logical::Frame::Unit::kRange;
  };
  return absl::c_any_of(window.calls, is_range) ? window.order().data()
                                                : nullptr;
}

// A spooled row has its group of peers, perhaps that key, the columns that are
// handed on, and the arguments of the calls.
Tuple SpooledValues(const logical::Window& window, const ColumnSet& kept,
                    Context& context) {
  Evaluators values;
  if (const logical::Key* key = RangeKeyOf(window))
    values.push_back(MakeEvaluator(key->value, context));
  for (const ColumnId id : kept)
    values.push_back(MakeEvaluator(Expression::OfColumn(id), context));
  for (const logical::WindowCall& call : window.calls) {
    for (const Expression& argument : call.arguments)
      values.push_back(call.sums() ? MakeTermOfSum(argument, context)
                                   : MakeEvaluator(argument, context));
  }
  return Tuple(std::move(values));
}

std::vector<ColumnId> Concatenated(std::vector<ColumnId> first,
                                   const std::vector<ColumnId>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

bool IsDivisible(const logical::Window& window) {
  return window.partition_keys > 0 && !CallsHost(window.keys) &&
         absl::c_none_of(window.calls, [](const logical::WindowCall& call) {
           return CallsHost(call.arguments);
         });
}

class WindowState final : public OperatorState {
 public:
  // `profile` may be null.
  WindowState(const logical::Window& window, const ColumnSet& kept,
              StatePtr input, Context& context, Profile* profile)
      : window_(window),
        kept_(kept),
        context_(context),
        profile_(profile),
        input_(std::move(input)),
        keys_(KeyValues(window.deciding_keys(), context)),
        values_(SpooledValues(window, kept, context)),
        row_values_(1 + values_.size()),
        last_keys_(window.deciding_keys().size()),
        spool_(row_values_.size(), 1 + kReadersPerCall * window.calls.size(),
               context.workspace()),
        partition_{spool_, RangeKeyOf(window)},
        columns_(Concatenated(kept, window.results), context.columns()) {}

  WindowState(const WindowState&) = delete;
  WindowState& operator=(const WindowState&) = delete;
  ~WindowState() override {
    if (profile_ != nullptr) profile_->spilled |= spool_.spilled();
  }

  absl::StatusOr<DivisionPtr> Divide(size_t lanes) override {
    if (!IsDivisible(window_)) return nullptr;
    return Extend(input_->Divide(lanes), [this](StatePtr lane, Context& own) {
      return std::make_unique<WindowState>(window_, kept_, std::move(lane), own,
                                           profile_);
    });
  }

  absl::StatusOr<Chunk> Next() override {
    FC_RETURN_IF_ERROR(context_.workspace().check_interrupt());
    if (functions_.empty()) FC_RETURN_IF_ERROR(MakeFunctions());
    columns_.Restart(context_.dictionary_bytes());
    size_t count = 0;
    for (; count < chunk_rows_; ++count, ++row_) {
      if (row_ == partition_.end) FC_RETURN_IF_ERROR(NextPartition());
      if (row_ == partition_.end) break;
      FC_RETURN_IF_ERROR(Emit(count));
    }
    FC_RETURN_IF_ERROR(spool_.status());
    if (count == 0) input_has_ended_ = false;  // Another morsel may follow.
    chunk_rows_ = std::min(4 * chunk_rows_, kRowsWorthAChunk);
    return columns_.Of(Rows(count));
  }

 private:
  // Each end of the frame, and a row that is picked from it.
  static constexpr size_t kReadersPerCall = 3;

  size_t first_kept_column() const {
    return partition_.order != nullptr ? 2 : 1;
  }

  absl::Status MakeFunctions() {
    size_t column = first_kept_column() + kept_.size();
    for (const logical::WindowCall& call : window_.calls) {
      FC_ASSIGN_OR_RETURN(
          functions_.emplace_back(),
          MakeWindowFunction(call, partition_, column, context_));
      column += call.arguments.size();
    }
    return absl::OkStatus();
  }

  absl::Status Emit(size_t position) {
    for (size_t i = 0; i < kept_.size(); ++i)
      columns_[i].Put(position, spool_.At(row_, first_kept_column() + i));
    for (size_t i = 0; i < functions_.size(); ++i) {
      FC_ASSIGN_OR_RETURN(const btree::Value value,
                          functions_[i]->ValueAt(row_));
      columns_[kept_.size() + i].Put(position, value);
    }
    return absl::OkStatus();
  }

  // After the last, the partition is empty.
  absl::Status NextPartition() {
    spool_.DropBefore(row_);
    while (ends_.empty() && !input_has_ended_) FC_RETURN_IF_ERROR(TakeChunk());
    partition_.begin = row_;
    partition_.end = ends_.empty() ? spool_.size() : ends_.front();
    if (!ends_.empty()) ends_.pop_front();
    return absl::OkStatus();
  }

  absl::Status TakeChunk() {
    FC_ASSIGN_OR_RETURN(const Chunk chunk, input_->Next());
    if (chunk.rows.empty()) {
      input_has_ended_ = true;
      return absl::OkStatus();
    }
    FC_ASSIGN_OR_RETURN(const Vectors keys, keys_.Evaluate(chunk));
    FC_ASSIGN_OR_RETURN(const Vectors values, values_.Evaluate(chunk));
    chunk.rows.ForEach([&](size_t row) {
      NoteKeys(keys, row);
      row_values_[0] = btree::Value::Integer(group_);
      for (size_t i = 0; i < values.size(); ++i)
        row_values_[1 + i] = values[i]->Value(row);
      spool_.Append(row_values_);
    });
    FC_RETURN_IF_ERROR(context_.workspace().check_interrupt());
    return spool_.status();
  }

  // Starts another group of peers, or another partition, if the row does.
  void NoteKeys(Vectors keys, size_t row) {
    size_t same = 0;
    while (same < keys.size() &&
           btree::Compare(keys[same]->Value(row), last_keys_[same].get(),
                          window_.keys[same].collation) == 0)
      ++same;
    if (same == keys.size()) return;
    ++group_;
    if (same < window_.partition_keys && spool_.size() > row_)
      ends_.push_back(spool_.size());
    for (size_t i = same; i < keys.size(); ++i)
      last_keys_[i].Assign(keys[i]->Value(row));
  }

  const logical::Window& window_;
  const ColumnSet& kept_;
  Context& context_;
  Profile* const profile_;

  StatePtr input_;
  bool input_has_ended_ = false;
  Tuple keys_;
  Tuple values_;
  std::vector<btree::Value> row_values_;
  std::vector<btree::OwnedValue> last_keys_;
  int64_t group_ = 0;
  Spool spool_;
  std::deque<int64_t> ends_;  // Of the complete partitions after this one.

  WindowPartition partition_;
  std::vector<std::unique_ptr<WindowFunction>> functions_;
  int64_t row_ = 0;
  Columns columns_;
  size_t chunk_rows_ = 32;  // It grows, since a LIMIT may want only the first.
};

class Window final : public Operator {
 public:
  Window(OperatorPtr input, const logical::Window& window, ColumnSet kept,
         Estimate estimate)
      : Operator(estimate, std::move(input)),
        window_(window),
        kept_(std::move(kept)) {}

  double DividedCost() const override {
    constexpr double kEachCall = 0.03;
    return IsDivisible(window_)
               ? DividedCostWith(kEachCall *
                                 static_cast<double>(1 + window_.calls.size()))
               : 0;
  }

 private:
  StatePtr Start(Execution& execution) const override {
    return std::make_unique<WindowState>(
        window_, kept_, input().Open(execution), execution.context(),
        execution.ProfileOf(*this));
  }
  Node Outline() const override { return {.operation = "Window"}; }

  const logical::Window& window_;
  ColumnSet kept_;
};

}  // namespace

OperatorPtr MakeWindow(OperatorPtr input, const logical::Window& window,
                       ColumnSet kept, Estimate estimate) {
  return std::make_unique<Window>(std::move(input), window, std::move(kept),
                                  estimate);
}

}  // namespace firecrest::planner::exec
