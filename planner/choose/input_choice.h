// Chooses how one input of a block is read. input_estimates.cc has what that
// rests on.

#ifndef FIRECREST_PLANNER_CHOOSE_INPUT_CHOICE_H_
#define FIRECREST_PLANNER_CHOOSE_INPUT_CHOICE_H_

#include <algorithm>
#include <deque>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "planner/blocks/block_operators.h"
#include "planner/choose/statistics.h"

namespace firecrest::planner {

// Where an input's rows come from: a table, or the host.
struct BlockInput {
  Statistics* statistics = nullptr;
  ReadCounters* counters = nullptr;
  // For each of the input's columns in the block, the table's; or
  // kHiddenColumn.
  std::vector<int> columns;
  // If the table is a mirror: what the names of its indices have before those
  // that plans use.
  std::optional<std::string> index_prefix;

  // Each has the rowid and then those columns. A block that is only described
  // needs just their number.
  std::shared_ptr<Buffer> rows;
  double row_count = 0;

  // For descriptions.
  std::string table;
  std::string alias;
};

// A row can be joined only if the column in `slot` has one of the values that
// an input read earlier has.
struct KeySource {
  int slot = 0;
  btree::Collation collation = btree::Collation::kBinary;
  const Expression* value = nullptr;
  BuildSide* side = nullptr;  // Null unless it has been filled.
  double keys = 0;            // About so many distinct ones,
  double domain = 1;          // among so many.

  double share() const { return std::min(1.0, keys / domain); }
};

class InputChoice {
 public:
  // The arguments outlive the choice.
  InputChoice(const Block& block, int number, const BlockInput& input,
              Context& context);

  // Rows that fail `condition` are of no use. With `alone` it reads no other
  // input, and the scan will test it whole.
  absl::Status Restrict(const Expression& condition, bool alone);

  // After the last of those, and before all that follows.
  absl::Status Estimate();

  double table_rows() const { return table_rows_; }
  double RowsAfter(absl::Span<const KeySource> sources) const;
  // The same before the conditions that no term covers.
  double RowsTested(absl::Span<const KeySource> sources) const {
    return RowsAfter(sources) / guessed_share_;
  }

  // For a table with no sources: RowsAfter(), but with those conditions tried
  // on a sample where they can be. It takes some microseconds.
  double RowsBySample() const;

  // What SQLite would spend on the input, counted in the rows of a Firecrest
  // table that it could take in that time.
  double RowsInSqlite(absl::Span<const KeySource> sources) const;
  // The same if it can stop after `share` of an index that starts with `key`.
  double RowsWalked(const Expression& key, double share) const;
  bool is_mirror() const { return input_.index_prefix.has_value(); }

  // Roughly, of reading those rows into a BuildSide.
  double CostOfKeeping(absl::Span<const KeySource> sources) const;

  // About how many values an expression of this input has in the whole table.
  double Distinct(const Expression& value);
  bool LeadsIndex(const Expression& value) const;
  bool has_untested() const { return !untested_.empty(); }

  // The name of an index that starts with the key, which is a column. It is
  // empty for rowids that have no name.
  std::optional<std::string> IndexInOrder(const Block::Key& key) const;

  // Whether each index that is forced has a term to serve.
  bool CanFollowPlan(absl::Span<const KeySource> sources);

  // A scan that gives at least `slots`. Only if `strict` is it an error that a
  // forced index serves nothing, for the values of a run can make its terms
  // needless.
  absl::StatusOr<BlockPlan> Choose(absl::Span<const KeySource> sources,
                                   Slots slots, Repeats repeats, bool strict);

  // What Choose() chose.
  Access access() const;
  // The rows come in the order of the block's top.
  bool is_in_order() const { return in_order_; }

 private:
  struct Search {
    Request request;
    std::vector<Operand> operands;
    std::vector<KeyTest> tests;
  };

  const Access& forced() const { return forced_; }

  btree::Table& table() const { return input_.statistics->table(); }
  absl::StatusOr<Search> SearchFor(absl::Span<const KeySource> sources,
                                   const Slots& slots);
  bool MayNavigate() const;
  std::optional<size_t> AskForOrder(Search& search);
  absl::Status AddKeys(KeySource source, Search& search);
  absl::Status AddList(const KeySource& source,
                       const std::optional<IntegerSet>& integers,
                       Search& search);
  bool WantsIndex(const KeySource& source) const;
  absl::StatusOr<std::shared_ptr<TableAccess>> Bind(const Search& search);
  absl::Status ChooseAccess(TableAccess& access);
  absl::Status EstimateTerms();
  double CostOfRepeats(const Slots& slots);
  BlockPlan ScanKeys(const std::shared_ptr<TableAccess>& access,
                     const Slots& slots, Repeats repeats, BlockPlan& scan);
  Reads ReadsOf(Slots slots) const;

  const Block& block_;
  const int number_;
  const BlockInput& input_;
  Context& context_;
  std::vector<int>
      columns_;    // By slot; kHiddenColumn for those of other inputs.
  Access forced_;  // With the table's own names.
  Condition terms_;
  // They join those after the estimate, which is also one of what SQLite would
  // be handed.
  std::vector<Condition> finer_terms_;
  bool finds_nothing_ = false;
  bool in_order_ = false;
  // What the one best index for those terms finds, and whether it has all that
  // they test.
  std::optional<double> indexed_rows_;
  bool one_index_serves_ = false;
  bool has_indexed_equality_ = false;
  Expressions conditions_;  // That read this input alone,
  Expressions untested_;    // and those that the terms do not cover.
  double table_rows_;
  double rows_;
  double guessed_share_ = 1;
  Access access_ = {.kind = Access::Kind::kNatural};
  std::deque<std::vector<btree::Value>> lists_;
  StringPool strings_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_PLANNER_CHOOSE_INPUT_CHOICE_H_
