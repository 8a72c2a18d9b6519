// The operator that looks rows up by their rowids.

#include <cstdint>
#include <memory>
#include <optional>
#include <utility>

#include "absl/status/statusor.h"
#include "btree/status.h"
#include "planner/exec/operators.h"
#include "planner/vectors/columns.h"
#include "planner/vectors/gather.h"

namespace firecrest::planner::exec {
namespace {

class FetchState final : public OperatorState {
 public:
  FetchState(const logical::Fetch& fetch, const ColumnSet& kept,
             const TableHandle& table, StatePtr input, Context& context)
      : fetch_(fetch),
        kept_(kept),
        table_(table),
        input_(std::move(input)),
        context_(context),
        columns_(fetch.ids, context.columns()),
        cursor_(table.table().rows()) {
    btree::Parts parts = 0;
    for (const int column : fetch.columns) parts |= btree::PartOf(column);
    cursor_.lookahead().ExpectColumns(parts);
  }

  absl::StatusOr<Chunk> Next() override {
    while (true) {
      FC_ASSIGN_OR_RETURN(const Chunk chunk, input_->Next());
      if (chunk.rows.empty()) return chunk;
      if (!table_.table().loaded()) return DefinitionChanged();
      columns_.Restart(context_.dictionary_bytes());
      size_t count = 0;
      FC_RETURN_IF_ERROR(chunk.rows.TryEach([&](size_t row) -> absl::Status {
        FC_ASSIGN_OR_RETURN(const bool found,
                            Read((*chunk.columns[fetch_.rowid])[row], row));
        if (found) found_[count++] = static_cast<uint16_t>(row);
        return absl::OkStatus();
      }));
      cursor_.Release();  // The table may be written to before the next call.
      for (const ColumnId id : kept_) columns_.Borrow(id, chunk.columns[id]);
      if (count > 0) return columns_.Of(Rows(count, found_.data()));
    }
  }

 private:
  // False if the row has been deleted since it was scanned.
  absl::StatusOr<bool> Read(Cell rowid, size_t row) {
    std::optional<size_t> place;
    if (!rowid.is_null()) {
      FC_ASSIGN_OR_RETURN(place, cursor_.Seek(rowid.bits));
      if (!place) return false;
      ++table_.counters->indexed_reads;
    }
    for (size_t i = 0; i < columns_.size(); ++i) {
      FC_ASSIGN_OR_RETURN(
          const btree::Value value,
          place ? cursor_.Read(fetch_.columns[i], *place) : btree::Value());
      columns_[i].Put(row, value);
    }
    return true;
  }

  const logical::Fetch& fetch_;
  const ColumnSet& kept_;
  const TableHandle& table_;
  StatePtr input_;
  Context& context_;
  Columns columns_;
  btree::RowCursor cursor_;
  PerRow<uint16_t> found_;
};

class Fetch final : public Operator {
 public:
  Fetch(OperatorPtr input, ColumnSet kept, const logical::Fetch& fetch,
        const TableHandle& table, Node description)
      : Operator(*description.estimate, std::move(input)),
        kept_(std::move(kept)),
        fetch_(fetch),
        table_(table),
        description_(std::move(description)) {}

 private:
  StatePtr Start(Execution& execution) const override {
    return std::make_unique<FetchState>(
        fetch_, kept_, table_, input().Open(execution), execution.context());
  }
  Node Outline() const override { return description_; }

  ColumnSet kept_;
  const logical::Fetch& fetch_;
  const TableHandle& table_;
  Node description_;
};

}  // namespace

OperatorPtr MakeFetch(OperatorPtr input, ColumnSet kept,
                      const logical::Fetch& fetch, const TableHandle& table,
                      Node description) {
  return std::make_unique<Fetch>(std::move(input), std::move(kept), fetch,
                                 table, std::move(description));
}

}  // namespace firecrest::planner::exec
