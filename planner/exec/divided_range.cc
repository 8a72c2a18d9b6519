#include "planner/exec/divided_range.h"

#include <algorithm>
#include <deque>
#include <utility>
#include <vector>

#include "btree/status.h"

namespace firecrest::planner::exec {
namespace {

class RangeLane final : public OperatorState {
 public:
  RangeLane(std::unique_ptr<RangeReader> reader, Context& context)
      : reader_(std::move(reader)), context_(context) {}

  absl::StatusOr<Chunk> Next() override {
    FC_RETURN_IF_ERROR(context_.workspace().check_interrupt());
    PlaceRange& morsel = morsels_.front();
    if (morsel.begin < morsel.end) return reader_->Read(morsel);
    morsels_.pop_front();
    return Chunk();
  }

  void Add(PlaceRange morsel) { morsels_.push_back(morsel); }

 private:
  std::unique_ptr<RangeReader> reader_;
  Context& context_;
  std::deque<PlaceRange> morsels_;
};

class RangeDealer final : public LaneDealer<RangeLane> {
 public:
  RangeDealer(size_t places, size_t rows) : places_(places), rows_(rows) {}

  absl::StatusOr<bool> Deal(size_t lane, size_t rows) override {
    if (dealt_ == places_) return false;
    const size_t count =
        std::clamp<size_t>(rows * places_ / rows_, 1, places_ - dealt_);
    lanes_[lane]->Add({dealt_, dealt_ + count});
    dealt_ += count;
    return true;
  }

 private:
  const size_t places_;
  const size_t rows_;
  size_t dealt_ = 0;
};

}  // namespace

DivisionPtr DivideRange(
    size_t places, size_t rows, size_t lanes, Context& context,
    absl::FunctionRef<std::unique_ptr<RangeReader>(Context&)> make_reader) {
  if (rows < kChunkRows && !context.workspace().shares_everything())
    return nullptr;
  return MakeDivision(std::make_unique<RangeDealer>(places, rows), lanes,
                      static_cast<double>(rows), context,
                      [make_reader](size_t /*lane*/, Context& own) {
                        return std::make_unique<RangeLane>(make_reader(own),
                                                           own);
                      });
}

}  // namespace firecrest::planner::exec
