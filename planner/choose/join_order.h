// Orders the inputs of a block.
//
// One input streams, and probes the others, which are read before it. They are
// read from the cheapest up, and each hands its keys to those that come later,
// to be looked up in an index or tested inside the leaves. For a star that
// filters the small tables first, and for a chain it is as selective as a
// nested loop.

#ifndef FIRECREST_PLANNER_CHOOSE_JOIN_ORDER_H_
#define FIRECREST_PLANNER_CHOOSE_JOIN_ORDER_H_

#include <deque>
#include <optional>
#include <vector>

#include "planner/block.h"
#include "planner/choose/input_choice.h"

namespace firecrest::planner {

// A condition by which an input's rows can be found from those of others.
struct Link {
  int input = 0;
  const Expression* condition = nullptr;  // An equality.
  const Expression* own = nullptr;  // Its side that reads that input alone.
  const Expression* other = nullptr;
  Inputs others = 0;
  bool joins = false;  // It is among the conditions that join the input, and
                       // does not merely follow from another's.
};

class JoinOrder {
 public:
  // The arguments outlive the order.
  JoinOrder(const Block& block, std::deque<InputChoice>& inputs);

  // kFailedPrecondition if no equality joins the inputs in the order of a plan,
  // or in any.
  absl::Status Choose();

  // The input that streams comes first.
  const std::vector<int>& probed() const { return probed_; }

  // The inputs that are kept, in the order to read them. The one that streams
  // may be among them, to give its keys to those that are not inner.
  const std::vector<int>& kept() const { return kept_; }

  // Its links to the inputs that are probed before it.
  std::vector<Link> KeysOf(int input) const;

  // What the inputs that are read before it can tell it. `from` gets the input
  // of each.
  std::vector<KeySource> SourcesOf(int input,
                                   std::vector<int>* from = nullptr) const;

  // About how many rows come of joining it to so many, and how many values an
  // expression has.
  double RowsAfterJoin(double rows, int input) const;
  double Distinct(const Expression& expression) const;

  const std::vector<Link>& links() const { return links_; }

 private:
  bool IsInner(int input) const {
    return block_.inputs[input].join == Block::Join::kInner;
  }
  void AddLinks(const Expression& condition, int owner);
  std::vector<KeySource> SourcesAmong(int input, Inputs read,
                                      std::vector<int>* from = nullptr) const;
  void OrderReading();
  bool MustKeep(size_t position);
  absl::Status OrderProbing(int streaming);
  std::optional<double> Fanout(int input, Inputs placed) const;

  const Block& block_;
  std::deque<InputChoice>& inputs_;
  std::vector<Link> links_;
  std::vector<double> rows_;  // By input, as it is read.
  std::optional<int> streaming_;
  std::vector<int> kept_;
  std::vector<int> probed_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_CHOOSE_JOIN_ORDER_H_
