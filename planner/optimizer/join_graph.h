// The inputs and the conditions of some joins, in the form that shows which
// orders are valid.

#ifndef FIRECREST_PLANNER_OPTIMIZER_JOIN_GRAPH_H_
#define FIRECREST_PLANNER_OPTIMIZER_JOIN_GRAPH_H_

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "planner/optimizer/figures.h"
#include "planner/optimizer/scan_choice.h"

namespace firecrest::planner {

// Bit i for the input i.
using InputSet = uint64_t;
inline constexpr size_t kMostInputs = 64;
inline constexpr InputSet Only(int input) { return InputSet{1} << input; }

struct JoinGraph {
  // `top` is a join, or a filter over one. It outlives the graph. With more
  // than kMostInputs, only `inputs` is valid.
  explicit JoinGraph(const logical::Operator& top);

  struct Input {
    const logical::Operator* op = nullptr;
    logical::JoinKind kind = logical::JoinKind::kInner;
    std::optional<JoinMethod> forced;
    ColumnSet columns;  // With the `mark` of its join, if that has one.
    ColumnId mark = -1;
    bool is_subquery = false;  // See logical::Join,
    bool is_list = false;      // for both of these.
    InputSet after = 0;        // Those that its ON reads, unless it is inner.

    // Filled in by whoever orders the graph.
    Figures figures;
    ScanChoice* scan = nullptr;
  };

  struct Condition {
    const Expression* expression = nullptr;
    int owner =
        -1;  // The input whose ON has it; none if it filters joined rows.
    InputSet inputs = 0;
    std::array<InputSet, 2> sides = {};  // Of a comparison.
  };

  // An equality by which an input's rows can be found from those of others.
  struct Link {
    const Expression* own = nullptr;  // The side that reads that input alone.
    const Expression* other = nullptr;
    InputSet others = 0;
    btree::Collation collation = btree::Collation::kBinary;
  };

  // What comes into play as an input is joined to some others.
  struct Meeting {
    std::vector<Link> links;
    Expressions all;       // The conditions of the join,
    Expressions residual;  // and those of them that are no links.
    Expressions after;     // They filter the rows of an outer join.
  };
  Meeting Meet(int input, InputSet placed) const;

  ColumnSet ColumnsOf(InputSet set) const;

  std::vector<Input> inputs;  // In the order written.
  std::vector<Condition> conditions;
  bool is_forced = false;  // A plan demands that order.

 private:
  void Add(const logical::Operator& op, bool is_top);
  InputSet InputsOf(const Expression& expression) const;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_OPTIMIZER_JOIN_GRAPH_H_
