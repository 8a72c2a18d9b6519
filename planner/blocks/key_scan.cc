// The operator that counts rows by the posting lists of an index.

#include <algorithm>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "btree/index/index_cursor.h"
#include "btree/key.h"
#include "btree/status.h"
#include "planner/blocks/block_operators.h"
#include "planner/key_ranges.h"
#include "planner/run/rowid_set.h"
#include "planner/vectors/columns.h"

namespace firecrest::planner {
namespace {

class KeyScan final : public BlockOperator {
 public:
  KeyScan(std::shared_ptr<TableAccess> access, int index, Reads reads,
          Repeats repeats, Estimate estimate, Context& context)
      : BlockOperator(estimate),
        access_(std::move(access)),
        index_(index),
        repeats_(repeats),
        parts_(
            PartsWith(access_->query.schema().indices[index], reads.columns)),
        bounds_(access_->query.CandidateFor(0, index)),
        numbers_(std::move(reads.columns)),
        columns_(std::move(reads.slots), context.slots()),
        context_(context) {}

 private:
  absl::Status Make(Sink sink) override {
    if (access_->finds_nothing) return absl::OkStatus();
    Run& run = access_->run;
    KeyRanges ranges;
    FC_RETURN_IF_ERROR(ranges.Build(
        run.table, index_,
        bounds_ != nullptr ? bounds_->restrictions : Restrictions(),
        run.bindings));
    StringScope strings(context_);
    for (const btree::KeyRange& range : ranges.ranges()) {
      cursor_.Start(run.table.index(index_), range, /*backward=*/false);
      while (true) {
        FC_ASSIGN_OR_RETURN(const bool more, cursor_.Next());
        if (!more) break;
        FC_RETURN_IF_ERROR(AddSegment(sink));
        if (count_ == 0) strings.Limit();
      }
    }
    return Flush(sink);
  }

  absl::Status AddSegment(Sink sink) {
    const auto rows = static_cast<int64_t>(cursor_.count());
    access_->run.counters.index_entries += rows;
    cursor_.Key(key_);
    if (count_ > 0 && !alike_.empty() && absl::StartsWith(key_, alike_)) {
      weights_[count_ - 1] += rows;
      if (repeats_ == Repeats::kIgnored) cursor_.LeapOver(alike_);
      return absl::OkStatus();
    }
    alike_.clear();
    return DecodeKey() ? EndRow(rows, sink) : AddRows(sink);
  }

  bool DecodeKey() {
    const btree::Schema& schema = access_->query.schema();
    absl::string_view key = key_;
    for (const btree::KeyPart& part :
         absl::MakeSpan(schema.indices[index_].parts).first(parts_)) {
      for (size_t i = 0; i < numbers_.size(); ++i) {
        if (numbers_[i] == btree::kRowidColumn)
          columns_[i].Set(count_, Cell::Integer(cursor_.segment().first()));
        if (numbers_[i] != part.column || part.column == btree::kRowidColumn)
          continue;
        const std::optional<btree::Value> value = btree::DecodeKeyPart(
            key, part, schema.columns[part.column].affinity, storage_);
        if (!value) return false;
        columns_[i].Set(count_, context_.strings().CellOf(*value));
      }
      key.remove_prefix(btree::KeyPartSize(key, part.descending));
    }
    alike_.assign(key_, 0, key_.size() - key.size());
    return true;
  }

  // For a key that does not tell its values.
  absl::Status AddRows(Sink sink) {
    btree::RowCursor& rows = access_->run.rows;
    std::vector<int64_t> rowids(cursor_.count());
    cursor_.segment().Decode(rowids.data());
    for (const int64_t rowid : rowids) {
      FC_ASSIGN_OR_RETURN(const std::optional<size_t> place, rows.Seek(rowid));
      if (!place) return btree::MissingRow(rowid);
      for (size_t i = 0; i < numbers_.size(); ++i) {
        FC_ASSIGN_OR_RETURN(const btree::Value value,
                            rows.Read(numbers_[i], *place));
        columns_[i].Set(count_, context_.strings().CellOf(value));
      }
      FC_RETURN_IF_ERROR(EndRow(1, sink));
    }
    return absl::OkStatus();
  }

  // Chunks are short, so that a LIMIT can end the scan early.
  absl::Status EndRow(int64_t weight, Sink sink) {
    constexpr size_t kKeysInChunk = 128;
    weights_[count_++] = weight;
    return count_ == kKeysInChunk ? Flush(sink) : absl::OkStatus();
  }

  absl::Status Flush(Sink sink) {
    Chunk chunk = columns_.Of(Rows(std::exchange(count_, 0)));
    chunk.weights = weights_.data();
    FC_RETURN_IF_ERROR(sink(chunk));
    return access_->run.CheckInterrupt();
  }

  Node Outline() const override {
    Node node =
        Above(DescribeIndex(access_->query.schema(), index_,
                            bounds_ != nullptr ? bounds_->match : KeyMatch(),
                            estimate()),
              "Key Count");
    node.table = access_->table_name;
    node.alias = access_->alias;
    return node;
  }

  std::shared_ptr<TableAccess> access_;
  int index_;
  Repeats repeats_;
  size_t parts_;
  const Candidate* bounds_;
  std::vector<int> numbers_;
  Columns columns_;
  Context& context_;
  btree::IndexCursor cursor_;
  std::string key_;
  std::string alike_;  // How the keys start that may join the last row.
  std::string storage_;
  PerRow<int64_t> weights_;
  size_t count_ = 0;
};

}  // namespace

BlockPlan MakeKeyScan(std::shared_ptr<TableAccess> access, int index,
                      Reads reads, Repeats repeats, Estimate estimate,
                      Context& context) {
  return std::make_unique<KeyScan>(std::move(access), index, std::move(reads),
                                   repeats, estimate, context);
}

size_t PartsWith(const btree::Index& index, absl::Span<const int> columns) {
  size_t parts = index.parts.size();
  while (parts > 1 &&
         !absl::c_linear_search(columns, index.parts[parts - 1].column))
    --parts;
  return parts;
}

}  // namespace firecrest::planner
