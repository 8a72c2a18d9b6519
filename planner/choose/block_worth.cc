#include "planner/choose/block_worth.h"

#include <algorithm>
#include <bit>

#include "absl/algorithm/container.h"
#include "planner/costs.h"

namespace firecrest::planner {
namespace {

// A row of the result is looked up and perhaps sorted, which takes as long as
// handing SQLite so many.
constexpr double kRowsPerResult = 6;

class Judge : private ChosenBlock {
 public:
  explicit Judge(const ChosenBlock& chosen) : ChosenBlock(chosen) {}

  double RowsSpared() const {
    const bool alone = block.inputs.size() == 1;
    if (alone && IsAsQuickInSqlite()) return 0;
    const double handed =
        alone ? inputs[0].RowsInSqlite({})
              : std::max(RowsInLoops(), joined.cost / cost::kHashRow);
    // SQLite would make only the first groups along an index.
    if (const Block::Key* key = block.TopKey();
        alone && key != nullptr && inputs[0].LeadsIndex(key->value) &&
        Wanted() < groups)
      return inputs[0].RowsWalked(key->value, Wanted() / groups) -
             joined.cost / cost::kReturnRow;
    if (block.grouped) return handed;
    const double rows = alone ? inputs[0].RowsBySample() : joined.rows;
    // SQLite would stop at the LIMIT, as the scan of a lone table does.
    if (block.top && !block.top->by) {
      const double read = std::min(1.0, Wanted() / std::max(rows, 1.0));
      return handed * read -
             joined.cost / cost::kReturnRow * (alone ? read : 1) -
             kRowsPerResult * std::min(Wanted(), rows);
    }
    // A source can walk an index in order too, and is slow to look rows up in.
    const bool mirrored = absl::c_any_of(
        inputs, [](const InputChoice& input) { return input.is_mirror(); });
    const double share =
        mirrored && WalksInOrder()
            ? std::min(1.0, kRowsPerResult * Wanted() / std::max(rows, 1.0))
            : 1;
    if (share < 1 && share * handed < joined.cost / cost::kReturnRow) return 0;
    return share * handed - kRowsPerResult * (mirrored ? kRowsPerResult : 1) *
                                (block.top ? std::min(Wanted(), rows) : rows);
  }

  // Matches are seldom spread evenly, so the walk has to promise much less
  // work.
  void FindWalk(BlockOutline& outline) const {
    constexpr double kMargin = 3;
    if (block.grouped || !block.top || !block.top->by || !block.order.empty() ||
        block.top->by->value.kind != Expression::Kind::kColumn ||
        block.inputs.size() == 1)
      return;
    const Block::Key& by = *block.top->by;
    const int first = block.InputOf(by.value.number);
    const std::optional<std::string> index = inputs[first].IndexInOrder(by);
    if (!index || inputs[first].is_mirror() ||
        block.inputs[first].join != Block::Join::kInner)
      return;
    const double rows = inputs[first].table_rows() *
                        std::min(1.0, Wanted() / std::max(joined.rows, 1.0));
    const double found = std::min(Wanted(), joined.rows);
    const auto tables = static_cast<double>(inputs.size());
    // SQLite looks up the rows that the block finds, and sorts them.
    if ((rows + (kMargin - 1) * std::max(rows - found, 0.0)) *
            cost::kHashProbe * (tables - 1) >
        joined.cost + found * (tables * cost::kVisitLeaf + cost::kSortRow))
      return;
    outline.walk = LoopsFrom(first);
    outline.walked_index = *index;
  }

 private:
  // Small groups nearly all have the same count, and a top keeps all that tie.
  bool HasMostGroupsInResult() const {
    const Block::Aggregate* by = block.TopAggregate();
    return block.having.empty() &&
           (!block.top ||
            (by != nullptr && by->function == Block::Function::kCount));
  }

  bool WalksInOrder() const {
    if (!block.top || !block.top->by ||
        block.top->by->value.kind != Expression::Kind::kColumn)
      return false;
    return inputs[block.InputOf(block.top->by->value.number)].LeadsIndex(
        block.top->by->value);
  }

  double Wanted() const {
    constexpr int64_t kTypicalLimit = 100;
    return static_cast<double>(
        RowsWanted(*block.top, context)
            .value_or(context.operand(block.top->limit).known ? INT64_MAX
                                                              : kTypicalLimit));
  }

  // Each input is found by an index. Empty if one cannot be.
  std::vector<int> LoopsFrom(int first) const {
    std::vector<int> loops = {first};
    for (Inputs placed = Inputs{1} << first; loops.size() < inputs.size();
         placed |= Inputs{1} << loops.back()) {
      const auto next = absl::c_find_if(order.links(), [&](const Link& link) {
        const auto is_ready = [&](const Expression& condition) {
          return (block.InputsOf(condition) & ~placed &
                  ~(Inputs{1} << link.input)) == 0;
        };
        return link.joins && (placed >> link.input & 1) == 0 &&
               (link.others & ~placed) == 0 &&
               inputs[link.input].LeadsIndex(*link.own) &&
               absl::c_all_of(block.inputs[link.input].on, is_ready);
      });
      if (next == order.links().end()) return {};
      loops.push_back(next->input);
    }
    std::erase_if(loops, [this](int input) {
      return !block.inputs[input].has_columns();
    });
    return loops;
  }

  bool IsJoinedOr(const Expression& condition, int input) const {
    const Inputs read = block.InputsOf(condition);
    return condition.kind == Expression::Kind::kOr &&
           !std::has_single_bit(read) && (read >> input & 1) != 0;
  }

  // A loop finds a table's rows by one column at best, and reads all of them
  // again and again if it has none.
  double RowsInLoops() const {
    double total = 0;
    for (int i = 0; i < block.input_count(); ++i) {
      double rows = inputs[i].RowsInSqlite({});
      // It does not see what the branches of an OR have in common.
      if (!inputs[i].is_mirror() &&
          absl::c_any_of(block.conditions, [&](const Expression& condition) {
            return IsJoinedOr(condition, i);
          }))
        total += inputs[i].table_rows();
      for (const KeySource& source : order.SourcesOf(i))
        rows = std::min(rows, inputs[i].RowsInSqlite({source}));
      total += rows;
      const auto has_column = [](const Link& link) {
        return link.own->kind == Expression::Kind::kColumn ||
               link.other->kind == Expression::Kind::kColumn;
      };
      const std::vector<Link> keys = order.KeysOf(i);
      if (!keys.empty() && absl::c_none_of(keys, has_column))
        total += rows * inputs[order.probed()[0]].RowsTested({});
    }
    return total;
  }

  // Where SQLite has to look at nearly every row anyway: for a group that it
  // can stream, or to call a function.
  bool IsAsQuickInSqlite() const {
    const double rows = inputs[0].RowsTested({});
    if (!block.keys.empty())
      return groups * kRowsPerResult > inputs[0].RowsAfter({}) &&
             HasMostGroupsInResult() &&
             inputs[0].LeadsIndex(block.keys[0].value);
    // The table itself keeps the top rows, or walks an index.
    if (!block.grouped && !inputs[0].is_mirror() &&
        (!inputs[0].has_untested() || WalksInOrder()))
      return true;
    // Patterns are tested inside the leaves, but not in a range of keys.
    const bool reads_keys = block.RowidSlot(0) == 1 &&
                            inputs[0].LeadsIndex({.number = 0}) &&
                            rows * 2 < inputs[0].table_rows();
    const auto calls_for_each = [&](const Expression& expression) {
      return expression.Has([&](const Expression& part) {
        return part.kind == Expression::Kind::kCall && part.IsDear() &&
               (reads_keys || (part.name != "LIKE" && part.name != "GLOB")) &&
               order.Distinct(part) * 2 > rows;
      });
    };
    return absl::c_any_of(block.conditions, calls_for_each) ||
           absl::c_any_of(block.aggregates,
                          [&](const Block::Aggregate& aggregate) {
                            return !aggregate.distinct && aggregate.argument &&
                                   calls_for_each(*aggregate.argument);
                          });
  }
};

}  // namespace

void JudgeBlock(const ChosenBlock& chosen, BlockOutline& outline) {
  const Judge judge(chosen);
  outline.rows_spared = judge.RowsSpared();
  judge.FindWalk(outline);
}

}  // namespace firecrest::planner
