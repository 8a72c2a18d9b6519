// The operator for GROUP BY, DISTINCT and aggregates.
//
// A group's state is a Witness, the rowids of the row that stands for the
// group, and the states of the aggregates.

#include <cstring>
#include <utility>

#include "btree/status.h"
#include "planner/blocks/accumulator.h"
#include "planner/blocks/block_operators.h"
#include "planner/blocks/distinct_values.h"
#include "planner/blocks/grouper.h"

namespace firecrest::planner {
namespace {

struct Witness {
  uint32_t chosen;
  Inputs present;  // Bit i if rowid i is not NULL.
};

// One aggregate of the block.
struct Measure {
  Measure(const Block::Aggregate& aggregate,
          std::vector<btree::Collation> collations, Context& context)
      : filter(aggregate.filter, context),
        sums(aggregate.function != Block::Function::kCount) {
    if (aggregate.argument)
      argument = MakeEvaluator(*aggregate.argument, context);
    accumulator = aggregate.is_extreme() ? MakeExtreme(aggregate, context)
                  : sums                 ? MakeSum(aggregate.function, context)
                                         : MakeCount();
    collations.push_back(aggregate.collation);
    if (aggregate.distinct)
      distinct =
          std::make_unique<DistinctValues>(std::move(collations), context);
  }

  Selector filter;
  bool sums;
  std::unique_ptr<Evaluator> argument;
  std::unique_ptr<Accumulator> accumulator;
  std::unique_ptr<DistinctValues> distinct;
  size_t offset = 0;  // In a group's state.
};

class Group final : public BlockOperator {
 public:
  Group(BlockPlan input, const Block& block, Estimate estimate,
        Context& context)
      : BlockOperator(estimate),
        input_(std::move(input)),
        context_(context),
        rowids_(block.LookedUp()),
        stride_(sizeof(Witness) + rowids_.size() * sizeof(int64_t)),
        keyed_(!block.keys.empty()) {
    Evaluators keys;
    std::vector<btree::Collation> collations;
    for (const Block::Key& key : block.keys) {
      keys.push_back(MakeEvaluator(key.value, context));
      collations.push_back(key.collation);
    }
    keys_ = Tuple(std::move(keys));
    for (const Block::Aggregate& aggregate : block.aggregates) {
      // As in SQLite, bare columns come from the row of the last min() or
      // max().
      if (aggregate.is_extreme()) chooser_ = measures_.size();
      Measure& measure = measures_.emplace_back(aggregate, collations, context);
      measure.offset = stride_;
      stride_ += measure.accumulator->bytes();
    }
    if (block.top && !block.top->by && block.having.empty())
      enough_ = RowsWanted(*block.top, context);
    grouper_ = std::make_unique<Grouper>(
        std::move(collations),
        HashTable::Aggregate{
            stride_,
            [this](char* into, const char* from) { Merge(into, from); }},
        context);
  }

 private:
  HashTable& table() { return grouper_->table(); }
  bool HasEnough() {
    return enough_ && std::cmp_greater_equal(table().size(), *enough_);
  }

  absl::Status Make(Sink sink) override {
    if (!keyed_) table().Number({""});
    const absl::Status status =
        input_->Produce([this](const Chunk& chunk) -> absl::Status {
          FC_RETURN_IF_ERROR(Add(chunk));
          return HasEnough() ? absl::OutOfRangeError("") : absl::OkStatus();
        });
    if (!(absl::IsOutOfRange(status) && HasEnough()))
      FC_RETURN_IF_ERROR(status);
    for (Measure& measure : measures_) {
      if (measure.distinct != nullptr) FC_RETURN_IF_ERROR(AddDistinct(measure));
    }
    if (spilled_) FC_RETURN_IF_ERROR(Spill());
    FC_RETURN_IF_ERROR(table().Seal());
    FC_RETURN_IF_ERROR(merged_);
    return Emit(sink);
  }

  absl::Status Add(const Chunk& chunk) {
    FC_ASSIGN_OR_RETURN(const Vectors keys, keys_.Evaluate(chunk));
    FC_RETURN_IF_ERROR(MakeRoom());
    const uint32_t* const groups = keyed_ ? grouper_->groups() : nullptr;
    if (keyed_) {
      Choose(chunk.With(grouper_->Assign(keys, chunk.rows)), groups);
    } else if (btree::Load<Witness>(table().states()).chosen == 0) {
      const auto first = static_cast<uint16_t>(chunk.rows[0]);
      Choose(chunk.With(Rows(1, &first)), groups);
    }
    for (size_t i = 0; i < measures_.size(); ++i) {
      FC_ASSIGN_OR_RETURN(const Rows improved,
                          Accumulate(measures_[i], chunk, keys, groups));
      if (i == chooser_) Choose(chunk.With(improved), groups);
    }
    return absl::OkStatus();
  }

  absl::StatusOr<Rows> Accumulate(Measure& measure, const Chunk& chunk,
                                  Vectors keys, const uint32_t* groups) {
    FC_ASSIGN_OR_RETURN(Rows rows, measure.filter.Select(chunk));
    const Vector* values = nullptr;
    if (measure.argument != nullptr && !rows.empty()) {
      FC_ASSIGN_OR_RETURN(values, measure.argument->Evaluate(chunk.With(rows)));
      rows = WithoutNulls({values}, rows, valid_.data());
    }
    if (rows.empty()) return rows;
    if (measure.distinct == nullptr)
      return measure.accumulator->Add(values, chunk.With(rows),
                                      StatesOf(measure, groups));
    const Vector* terms = nullptr;
    if (measure.sums) {
      FC_ASSIGN_OR_RETURN(
          terms, context_.Convert(Conversion::kForSum, *values, rows, terms_));
    }
    FC_RETURN_IF_ERROR(measure.distinct->Add(keys, *values, terms, rows));
    return Rows();
  }

  absl::Status AddDistinct(Measure& measure) {
    FC_RETURN_IF_ERROR(
        measure.distinct->Drain([&](absl::Span<const absl::string_view> keys,
                                    const Vector& terms) -> absl::Status {
          FC_RETURN_IF_ERROR(MakeRoom());
          const uint32_t* const groups = table().Number(keys).data();
          return measure.accumulator
              ->Add(&terms, {.rows = Rows(keys.size())},
                    StatesOf(measure, keyed_ ? groups : nullptr))
              .status();
        }));
    measure.distinct.reset();
    return absl::OkStatus();
  }

  States StatesOf(const Measure& measure, const uint32_t* groups) {
    return {table().states() + measure.offset, stride_, groups};
  }

  // Makes each of the chunk's rows the one that stands for its group.
  void Choose(const Chunk& chunk, const uint32_t* groups) {
    chunk.rows.ForEach([&](size_t row) {
      char* const state =
          table().states() + (groups != nullptr ? groups[row] * stride_ : 0);
      Witness witness = {.chosen = 1};
      for (size_t i = 0; i < rowids_.size(); ++i) {
        const Cell rowid = (*chunk.columns[rowids_[i]])[row];
        witness.present |= Inputs{!rowid.is_null()} << i;
        btree::Store(state + RowidOffset(i), rowid.bits);
      }
      btree::Store(state, witness);
    });
  }

  static size_t RowidOffset(size_t i) {
    return sizeof(Witness) + i * sizeof(int64_t);
  }

  absl::Status MakeRoom() {
    size_t elsewhere = 0;
    for (const Measure& measure : measures_)
      elsewhere += measure.accumulator->MemoryBytes();
    return keyed_ && table().IsFull(elsewhere) ? Spill() : absl::OkStatus();
  }

  absl::Status Spill() {
    spilled_ = true;
    for (const Measure& measure : measures_)
      FC_RETURN_IF_ERROR(measure.accumulator->Evict(StatesOf(measure, nullptr),
                                                    table().size()));
    return grouper_->Spill();
  }

  void Merge(char* into, const char* from) {
    bool later_row = btree::Load<Witness>(into).chosen == 0;
    for (size_t i = 0; i < measures_.size(); ++i) {
      const size_t offset = measures_[i].offset;
      const absl::StatusOr<bool> improved =
          measures_[i].accumulator->Merge(into + offset, from + offset);
      merged_.Update(improved.status());
      later_row |= i == chooser_ && improved.value_or(false);
    }
    if (later_row) std::memcpy(into, from, RowidOffset(rowids_.size()));
  }

  absl::Status Emit(Sink sink) {
    const size_t width = measures_.size() + rowids_.size();
    Columns columns(FirstSlots(width), width);
    StringScope strings(context_);
    table().Rewind();
    for (size_t count = kChunkRows; count == kChunkRows; strings.Limit()) {
      for (count = 0; count < kChunkRows; ++count) {
        FC_ASSIGN_OR_RETURN(const HashTable::Group group, table().NextGroup());
        if (group.content.empty()) break;
        FC_RETURN_IF_ERROR(WriteResults(group.content.data(), count, columns));
      }
      FC_RETURN_IF_ERROR(sink(columns.Of(Rows(count))));
      FC_RETURN_IF_ERROR(context_.workspace().check_interrupt());
    }
    return absl::OkStatus();
  }

  absl::Status WriteResults(const char* state, size_t row, Columns& columns) {
    size_t slot = 0;
    for (const Measure& measure : measures_) {
      FC_ASSIGN_OR_RETURN(const Cell result,
                          measure.accumulator->Result(state + measure.offset));
      columns[slot++].Set(row, result);
    }
    const Inputs present = btree::Load<Witness>(state).present;
    for (size_t i = 0; i < rowids_.size(); ++i)
      columns[slot++].Set(
          row, (present >> i & 1) != 0
                   ? Cell::Integer(btree::Load<int64_t>(state + RowidOffset(i)))
                   : Cell());
    return absl::OkStatus();
  }

  Node Outline() const override {
    Node node =
        Above(input_->Describe(), keyed_ ? "Hash Aggregate" : "Aggregate");
    node.detail = spilled_ ? "spilled" : keyed_ ? "" : "vector";
    return node;
  }

  BlockPlan input_;
  Context& context_;
  const Slots rowids_;
  size_t stride_;
  const bool keyed_;
  Tuple keys_;
  std::vector<Measure> measures_;
  std::optional<size_t> chooser_;  // The measure that chooses a group's row.
  std::optional<int64_t> enough_;  // Groups.
  std::unique_ptr<Grouper> grouper_;
  bool spilled_ = false;
  absl::Status merged_;
  PerRow<uint16_t> valid_;
  Vector terms_;
};

}  // namespace

BlockPlan MakeGroup(BlockPlan input, const Block& block, Estimate estimate,
                    Context& context) {
  return std::make_unique<Group>(std::move(input), block, estimate, context);
}

}  // namespace firecrest::planner
