// Some operators of a run, divided into lanes that threads can work on.
//
// The rows of the lowest operator are cut into morsels, which are dealt to the
// lanes in turn (Leis and others, "Morsel-Driven Parallelism", 2014). Each lane
// has its own state of each operator. Any thread may take a lane, but a lane
// always gets the same morsels. So what it computes depends neither on timing
// nor on how many threads there really are.
//
// The work goes in rounds. Between those, only the connection's thread runs.

#ifndef FIRECREST_PLANNER_EXEC_DIVISION_H_
#define FIRECREST_PLANNER_EXEC_DIVISION_H_

#include <cstddef>
#include <deque>
#include <memory>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "planner/exec/operator.h"
#include "planner/vectors/lane_context.h"

namespace firecrest::planner::exec {

// Feeds the lowest state of each lane, between rounds. That state ends with
// each morsel, and then goes on with the next, and so do those above it.
class Dealer {
 public:
  virtual ~Dealer() = default;

  // Gives the lane the next morsel, of about so many rows. False at the end.
  virtual absl::StatusOr<bool> Deal(size_t lane, size_t rows) = 0;

  // False while it cannot tell where the next morsel starts, until a lane has
  // finished the last.
  virtual bool CanDeal() const { return true; }

  virtual absl::Status StartRound() { return absl::OkStatus(); }
  virtual void EndRound() {}
};

// One whose lanes start with states of that type.
template <typename Lane>
class LaneDealer : public Dealer {
 public:
  void AddLane(Lane& lane) { lanes_.push_back(&lane); }

 protected:
  std::vector<Lane*> lanes_;
};

class Division {
 public:
  static constexpr size_t kMostMorselsAhead = 16;  // For each lane.

  // Takes what a lane gives, on that lane's thread.
  class Sink {
   public:
    virtual ~Sink() = default;
    // If not, the lane stops for this round.
    virtual bool HasRoom(size_t lane) = 0;
    virtual absl::Status Take(size_t lane, size_t morsel,
                              const Chunk& chunk) = 0;
  };

  // The dealer has about so many `rows`. `context` outlives the division.
  Division(Context& context, size_t lanes, double rows,
           std::unique_ptr<Dealer> dealer);

  size_t size() const { return lanes_.size(); }

  // Puts a state on top of each lane in turn. It gets the one below, which is
  // null at first.
  using Layer = absl::FunctionRef<StatePtr(StatePtr below, Context& context)>;
  void Extend(Layer layer);

  // The first rounds are short, for a taker who may want only the first rows.
  // With this they start with a morsel for each lane, and grow to so many.
  void ExpectAllRows(size_t most_ahead = kMostMorselsAhead) {
    round_rows_ = morsel_rows_;
    most_ahead_ = most_ahead;
  }

  // Gives the error of a morsel once all before it are finished, and the rows
  // that came before the error have been seen after an earlier round.
  absl::Status RunRound(Sink& sink);

  // How many morsels are finished, counting from the first without a gap.
  size_t finished() const { return finished_; }
  // Whether no lane is in the middle of a morsel, or has one waiting.
  bool is_level() const { return finished_ == dealt_; }
  bool at_end() const { return has_dealt_all_ && finished_ == dealt_; }

 private:
  struct Lane {
    Lane(Context& parent, size_t lanes, size_t first_morsel)
        : context(parent, lanes), morsel(first_morsel) {}

    LaneContext context;
    StatePtr state;
    size_t morsel;  // The one that it is at.
    absl::Status status;
    bool is_full = false;
  };

  void DealRound();
  absl::Status Work(size_t number, Sink& sink);
  void AdjustPace();

  Context& context_;
  std::unique_ptr<Dealer> dealer_;
  std::deque<Lane> lanes_;
  const size_t morsel_rows_;
  size_t round_rows_ = 0;  // For each lane. Zero for a single morsel in all.
  bool has_been_full_ = false;
  size_t most_ahead_ = kMostMorselsAhead;
  size_t dealt_ = 0;
  size_t finished_ = 0;
  bool has_dealt_all_ = false;
  absl::Status dealing_;
};

using DivisionPtr = std::unique_ptr<Division>;

// A division whose lanes start with the results of make_lane(number, context).
template <typename SomeDealer, typename MakeLane>
DivisionPtr MakeDivision(std::unique_ptr<SomeDealer> owned, size_t lanes,
                         double rows, Context& context, MakeLane make_lane) {
  SomeDealer& dealer = *owned;
  auto division =
      std::make_unique<Division>(context, lanes, rows, std::move(owned));
  size_t number = 0;
  division->Extend([&](StatePtr /*none*/, Context& own) -> StatePtr {
    auto lane = make_lane(number++, own);
    dealer.AddLane(*lane);
    return lane;
  });
  return division;
}

// Roughly what a lane takes to compute them for a row, in microseconds.
double CostPerRow(const Expressions& expressions);

// Division::Extend, for the result of OperatorState::Divide.
absl::StatusOr<DivisionPtr> Extend(absl::StatusOr<DivisionPtr> division,
                                   Division::Layer layer);

}  // namespace firecrest::planner::exec

#endif  // FIRECREST_PLANNER_EXEC_DIVISION_H_
