#include "planner/exec/divided_scan.h"

#include <algorithm>
#include <bit>
#include <deque>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "btree/rows/borrowed_leaves.h"
#include "btree/status.h"
#include "btree/threads/tasks.h"

namespace firecrest::planner::exec {
namespace {

// The rows that a lane is to read of one of its leaves.
struct LeafTask {
  Places range;
  std::vector<uint16_t> list;  // Unless they are a range.
  bool ends_morsel = false;

  Places places() const { return range.empty() ? list : range; }
};

class ScanLane final : public OperatorState {
 public:
  ScanLane(TableReader& reader, const RowFilter* filter,
           absl::Span<const KeyTest> tests, std::vector<int> columns,
           Context& context)
      : spec_(reader.spec()),
        context_(context),
        leaves_(spec_.table.table().rows(), std::move(columns)),
        tester_(tests),
        columns_(spec_.ids, context.columns()) {
    if (filter != nullptr) filter_.emplace(*filter);
  }

  absl::StatusOr<Chunk> Next() override {
    columns_.Restart(context_.dictionary_bytes());
    size_t count = 0;
    while (count < kRowsWorthAChunk && !is_at_end_of_morsel_) {
      FC_RETURN_IF_ERROR(context_.workspace().check_interrupt());
      const auto read = [&] { return ReadLeaf(count); };
      FC_RETURN_IF_ERROR(
          leaves_.has_long_values() ? btree::OnConnectionThread(read) : read());
      is_at_end_of_morsel_ = tasks_.front().ends_morsel;
      tasks_.pop_front();
      leaves_.Pop();
    }
    is_at_end_of_morsel_ &= count > 0;
    return columns_.Of(Rows(count));
  }

  // The rest is for the dealer.

  void Add(const btree::RowCursor& cursor, Places places, bool is_range) {
    tasks_.push_back(is_range
                         ? LeafTask{.range = places}
                         : LeafTask{.list = {places.begin(), places.end()}});
    leaves_.Borrow(cursor);
  }

  void EndMorsel() { tasks_.back().ends_morsel = true; }
  btree::BorrowedLeaves& leaves() { return leaves_; }

  // After the table has changed: finds the rows that are yet to be read again,
  // and keeps those that still pass `recheck`.
  absl::Status Relocate(RowFilter& recheck) {
    btree::RowCursor cursor(spec_.table.table().rows());
    for (size_t left = tasks_.size(); left > 0; --left) {
      std::vector<int64_t> rowids;
      for (const uint16_t place : tasks_.front().places())
        rowids.push_back(leaves_.leaf(0).RowidAt(place));
      FC_RETURN_IF_ERROR(AddAgain(rowids, cursor, recheck));
      if (tasks_.front().ends_morsel) EndMorsel();
      tasks_.pop_front();
      leaves_.Pop();
    }
    leaves_.GiveBack();
    return absl::OkStatus();
  }

 private:
  absl::Status ReadLeaf(size_t& count) {
    const LeafTask& task = tasks_.front();
    LeafRows rows = {&leaves_, task.places(), !task.range.empty()};
    if (filter_ && !rows.empty()) {
      FC_ASSIGN_OR_RETURN(rows, filter_->Test(rows));
    }
    FC_ASSIGN_OR_RETURN(rows, tester_.Test(rows));
    if (rows.empty()) return absl::OkStatus();
    return gatherer_.Gather(rows, spec_.columns,
                            std::exchange(count, count + rows.size()),
                            columns_);
  }

  // It adds a task even if no row is left, since that may have to end a morsel.
  absl::Status AddAgain(Rowids rowids, btree::RowCursor& cursor,
                        RowFilter& recheck) {
    do {
      FC_RETURN_IF_ERROR(cursor.SeekLeaf(rowids.empty() ? 0 : rowids.front()));
      std::vector<uint16_t> places;
      for (; !rowids.empty() && cursor.span().Contains(rowids.front());
           rowids.remove_prefix(1)) {
        if (const std::optional<size_t> place = cursor.Find(rowids.front()))
          places.push_back(static_cast<uint16_t>(*place));
      }
      FC_ASSIGN_OR_RETURN(const LeafRows rows, recheck.Test({&cursor, places}));
      Add(cursor, rows.places, /*is_range=*/false);
    } while (!rowids.empty());
    return absl::OkStatus();
  }

  const ScanSpec& spec_;
  Context& context_;
  std::deque<LeafTask> tasks_;
  btree::BorrowedLeaves leaves_;  // One for each task.
  bool is_at_end_of_morsel_ = false;
  std::optional<RowFilter> filter_;
  KeyTester tester_;
  Gatherer gatherer_;
  Columns columns_;
};

class LeafDealer final : public LaneDealer<ScanLane> {
 public:
  LeafDealer(TableReader& reader, const RowFilter* filter,
             absl::Span<const KeyTest> tests, const btree::Workspace& workspace)
      : reader_(reader), tests_(tests), workspace_(workspace) {
    if (filter != nullptr) filter_.emplace(*filter);
  }

  absl::StatusOr<bool> Deal(size_t lane, size_t rows) override {
    // Coming to a leaf takes as long as reading so many rows.
    constexpr size_t kRowsPerLeaf = 64;
    size_t dealt = 0;
    while (dealt < rows) {
      if (rest_.empty()) FC_RETURN_IF_ERROR(NextLeaf());
      if (rest_.empty()) break;
      // Only morsels that are set to be tiny cut a leaf.
      const Places places = rest_.places.subspan(0, workspace_.morsel_rows);
      rest_.places.remove_prefix(places.size());
      lanes_[lane]->Add(*rest_.cursor, places, rest_.is_range);
      dealt += kRowsPerLeaf + places.size();
    }
    if (dealt > 0) lanes_[lane]->EndMorsel();
    return dealt > 0;
  }

  // The application may have written to the table since the last round.
  absl::Status StartRound() override {
    Run& run = reader_.access().run();
    for (ScanLane* lane : lanes_) {
      if (!lane->leaves().AreOutdated()) continue;
      FC_RETURN_IF_ERROR(CheckDefinition(run.query->schema(), run.table));
      RowFilter recheck(run);
      recheck.Reset({});
      FC_RETURN_IF_ERROR(lane->Relocate(recheck));
    }
    return absl::OkStatus();
  }

  void EndRound() override {
    for (ScanLane* lane : lanes_) lane->leaves().GiveBack();
  }

 private:
  absl::Status NextLeaf() {
    while (true) {
      FC_RETURN_IF_ERROR(reader_.Next(rest_));
      if (rest_.empty() || !IsRuledOut(*rest_.cursor)) return absl::OkStatus();
      FC_RETURN_IF_ERROR(workspace_.check_interrupt());
    }
  }

  // Passing a leaf by is cheaper than lending it. But no other thread can share
  // the looking, so it looks less often for as long as that is in vain.
  bool IsRuledOut(const btree::LeafReader& leaf) {
    constexpr size_t kRarest = 32;
    const size_t lent = lent_in_a_row_++;
    if (lent > 0 && !std::has_single_bit(lent) && lent % kRarest != 0)
      return false;
    const bool is_out =
        (filter_ && filter_->RulesOut(leaf)) ||
        std::ranges::any_of(tests_, [&leaf](const KeyTest& test) {
          return test.RulesOut(leaf);
        });
    if (is_out) lent_in_a_row_ = 0;
    return is_out;
  }

  TableReader& reader_;
  std::optional<RowFilter> filter_;
  const absl::Span<const KeyTest> tests_;
  size_t lent_in_a_row_ = 0;
  const btree::Workspace& workspace_;
  Batch rest_;  // What no morsel has taken of the last batch.
};

std::vector<int> ColumnsRead(TableReader& reader, const RowFilter* filter,
                             absl::Span<const KeyTest> tests) {
  std::vector<int> columns = reader.spec().columns;
  for (const KeyTest& test : tests) columns.push_back(test.column);
  if (filter != nullptr) {
    for (const Restriction& term : reader.access().query().restrictions())
      columns.push_back(term.column);
  }
  std::erase(columns, kHiddenColumn);
  std::ranges::sort(columns);
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  return columns;
}

// Lending a leaf for a row or two takes longer than reading those.
bool RowsLieTogether(double rows, const btree::Table& table) {
  constexpr double kRowsPerLeaf = 8;
  constexpr double kFewRows = 2 * btree::kMaxLeafRows;
  constexpr double kManyRows = btree::Workspace::kUsualMorselRows;
  return rows >= std::clamp(kRowsPerLeaf *
                                static_cast<double>(table.header().rows.leaves),
                            kFewRows, kManyRows);
}

}  // namespace

DivisionPtr DivideScan(TableReader& reader, absl::Span<const KeyTest> tests,
                       size_t lanes, Context& context) {
  if (!reader.gives_leaves() || !reader.spec().request.order.empty())
    return nullptr;
  const double rows = reader.access().plan()->rows_read();
  if (!context.workspace().shares_everything() &&
      !RowsLieTogether(rows, reader.spec().table.table()))
    return nullptr;
  const RowFilter* const filter = reader.LeaveTests();
  // The lanes fetch their columns into their own caches.
  reader.access().run().rows.lookahead().ExpectColumns(0);
  const std::vector<int> columns = ColumnsRead(reader, filter, tests);
  return MakeDivision(
      std::make_unique<LeafDealer>(reader, filter, tests, context.workspace()),
      lanes, rows, context, [&](size_t /*lane*/, Context& own) {
        return std::make_unique<ScanLane>(reader, filter, tests, columns, own);
      });
}

}  // namespace firecrest::planner::exec
