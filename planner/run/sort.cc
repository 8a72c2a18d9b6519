// The operator that sorts the rows of a table.

#include <algorithm>

#include "absl/strings/match.h"
#include "btree/key.h"
#include "btree/sort/sorter.h"
#include "btree/status.h"
#include "planner/run/access_paths.h"
#include "planner/run/key_values.h"
#include "planner/run/locator.h"

namespace firecrest::planner {
namespace {

// Rows that have been read before, as one batch.
struct Recollection final : Stream {
  absl::Status Next(Batch& batch) override {
    batch = {.rowids = std::exchange(rowids, {}), .counted = true};
    return absl::OkStatus();
  }

  Rowids rowids;
};

// It first finds only the top rows, as many as a LIMIT that is shown or hidden
// is likely to take. If more are asked for it sorts the rest, so a wrong guess
// costs time and never a row.
class SortedRows final : public Stream {
 public:
  explicit SortedRows(Run& run) : run_(run), rows_(run) {}

  SortedRows& Start(const AccessPath& input, size_t presorted) {
    const Request& request = run_.query->request();
    input_ = &input;
    presorted_ = presorted;
    taken_ = run_.taken();
    parts_ = request.order;
    after_.clear();
    visited_ = 0;
    keys_ = Keys::kMostlyDistinct;
    if (auto stopped_at = std::exchange(run_.switchover, {}).stopped_at) {
      GoOnFrom(*stopped_at);
    } else if (request.reads_all && request.join == JoinMethod::kLoop &&
               !parts_.empty()) {
      keys_ = Keys::kRepeated;  // They are those of groups.
      values_.Clear();
    } else if (parts_.empty() || parts_.back().column != btree::kRowidColumn) {
      // A pass that may be continued needs a key that leaves no ties.
      parts_.push_back({btree::kRowidColumn});
    }
    remembered_.clear();
    remembers_all_ = false;
    constexpr double kTopRowsWithoutLimit = 128;
    wanted_ = run_.bindings.wanted_rows().value_or(kTopRowsWithoutLimit);
    phase_ =
        request.reads_all || wanted_ > kMaxTopRows ? Phase::kSort : Phase::kTop;
    // The engine reads on through the rows that tie with its last.
    if (request.exact) wanted_ *= 2;
    return *this;
  }

  absl::Status Next(Batch& batch) override {
    run_.rows.lookahead().ExpectRows({});
    if (phase_ == Phase::kTop) {
      FC_RETURN_IF_ERROR(KeepTop(static_cast<size_t>(std::max(wanted_, 1.0))));
    } else {
      do {
        if (phase_ == Phase::kSort) FC_RETURN_IF_ERROR(SortMore());
        if (keys_ == Keys::kRepeated) return ReadGroup(batch);
        FC_RETURN_IF_ERROR(ReadSorted());
      } while (sorted_.empty() && phase_ == Phase::kSort);
    }
    run_.rows.lookahead().ExpectRows(sorted_);
    batch = {.rowids = sorted_, .counted = true};
    return absl::OkStatus();
  }

  void Release() override {
    sorter_.reset();
    std::vector<int64_t>().swap(remembered_);
  }

 private:
  using Keys = btree::PairBuffer::Keys;
  enum class Phase : uint8_t { kTop, kSort, kRead, kEnd };

  // A pass that ends early is worth repeating, for so many times the rows.
  static constexpr double kGrowth = 8;

  struct Ranked {
    std::string key;
    int64_t rowid;
  };

  // Takes the walk's own order, which leaves no doubt about the rows it gave.
  void GoOnFrom(const Switchover::Position& position) {
    parts_ = run_.query->schema().indices[position.index].parts;
    parts_.push_back({btree::kRowidColumn});
    after_ = position.key;
    btree::AppendKeyPart(btree::Value::Integer(position.rowid), parts_.back(),
                         after_);
    if (!position.backward) return;
    for (btree::KeyPart& part : parts_) part.descending = !part.descending;
    for (char& byte : after_) byte = static_cast<char>(~byte);
  }

  absl::Status StartPass() {
    if (remembers_all_) {
      recollection_.rowids = remembered_;
      run_.rows.lookahead().ExpectRows(remembered_);
      rows_.Start(recollection_);
      return absl::OkStatus();
    }
    run_.GiveBack(taken_);
    FC_ASSIGN_OR_RETURN(Stream * input, input_->Start(run_));
    btree::Parts columns = 0;
    for (const btree::KeyPart& part : parts_)
      columns |= btree::PartOf(part.column);
    rows_.Start(*input, presorted_ > 0 ? std::optional(columns) : std::nullopt);
    return absl::OkStatus();
  }

  absl::Status MakeKey(const Batch& batch, size_t i) {
    key_.clear();
    if (batch.located())
      return batch.cursor->AppendKey(run_.query->schema(), parts_,
                                     batch.places[i], key_);
    for (const btree::KeyPart& part : parts_) {
      btree::AppendKeyPart(
          part.column == btree::kRowidColumn
              ? btree::Value::Integer(batch.rowids[i])
              : batch.constants[part.column].value_or(btree::Value()),
          part, key_);
    }
    return absl::OkStatus();
  }

  absl::Status KeepTop(size_t count) {
    top_.clear();
    threshold_.reset();
    FC_RETURN_IF_ERROR(StartPass());
    const auto offer = [&](int64_t rowid) {
      Offer(count, rowid);
      return absl::OkStatus();
    };
    FC_RETURN_IF_ERROR(presorted_ > 0 ? ForFirstRows(offer)
                                      : OfferAllRows(count));
    std::ranges::sort_heap(top_, {}, &Ranked::key);
    sorted_.clear();
    for (const Ranked& ranked : top_) sorted_.push_back(ranked.rowid);
    wanted_ = std::max(static_cast<double>(count) * kGrowth, visited_);
    phase_ = top_.size() < count                        ? Phase::kEnd
             : presorted_ > 0 && wanted_ <= kMaxTopRows ? Phase::kTop
                                                        : Phase::kSort;
    if (!top_.empty()) after_ = std::move(top_.back().key);
    top_.clear();
    return absl::OkStatus();
  }

  absl::Status OfferAllRows(size_t count) {
    const size_t room = run_.table.workspace().bytes / 8 / sizeof(int64_t);
    const int first = run_.query->schema().Unalias(parts_.front().column);
    FC_RETURN_IF_ERROR(rows_.ForEachRow([&](const Batch& batch, size_t i) {
      if (remembered_.size() < room) remembered_.push_back(batch.RowidAt(i));
      if (IsPastThreshold(batch.cursor->leaf().Cell(first, batch.places[i])))
        return absl::OkStatus();
      FC_RETURN_IF_ERROR(MakeKey(batch, i));
      Offer(count, batch.RowidAt(i));
      return absl::OkStatus();
    }));
    remembers_all_ = remembered_.size() < room;
    return absl::OkStatus();
  }

  // Calls visit(rowid), with key_ set, for the rows that are wanted and not yet
  // given, and for those that tie with the last of them in the presorted parts.
  template <typename Visit>
  absl::Status ForFirstRows(Visit visit) {
    visited_ = 0;
    std::string last_start;
    for (Batch batch; true;) {
      FC_RETURN_IF_ERROR(rows_.Next(batch));
      if (batch.empty()) return absl::OkStatus();
      for (size_t i = 0; i < batch.size(); ++i) {
        FC_RETURN_IF_ERROR(MakeKey(batch, i));
        if (key_ <= after_) continue;
        cut_short_ = !absl::StartsWith(key_, last_start);
        if (cut_short_) return absl::OkStatus();
        if (++visited_ >= wanted_ && last_start.empty())
          last_start = key_.substr(0, PresortedSize());
        FC_RETURN_IF_ERROR(visit(batch.RowidAt(i)));
      }
      FC_RETURN_IF_ERROR(run_.CheckInterruptAtTimes());
    }
  }

  size_t PresortedSize() const {
    const absl::string_view key = key_;
    size_t size = 0;
    for (size_t i = 0; i < presorted_; ++i)
      size += btree::KeyPartSize(key.substr(size), parts_[i].descending);
    return size;
  }

  // Nearly all rows fall here, before a key is made.
  bool IsPastThreshold(btree::Value cell) const {
    if (!threshold_ || cell.type() == btree::kOverflowType) return false;
    const int order = btree::Compare(cell, *threshold_, parts_[0].collation);
    return parts_[0].descending ? order < 0 : order > 0;
  }

  void Offer(size_t count, int64_t rowid) {
    if (key_ <= after_) return;
    if (top_.size() < count) {
      top_.emplace_back();
    } else if (key_ < top_.front().key) {
      std::ranges::pop_heap(top_, {}, &Ranked::key);
    } else {
      return;
    }
    top_.back().key.swap(key_);
    top_.back().rowid = rowid;
    std::ranges::push_heap(top_, {}, &Ranked::key);
    if (top_.size() == count) {
      threshold_ =
          btree::DecodeKeyPart(worst_key_ = top_.front().key, parts_[0],
                               btree::Affinity::kNumeric, threshold_storage_);
    }
  }

  // All that is left, unless the input is presorted.
  absl::Status SortMore() {
    const btree::Workspace& workspace = run_.table.workspace();
    sorter_.emplace(workspace, workspace.bytes / 2, keys_);
    FC_RETURN_IF_ERROR(StartPass());
    const auto add = [&](int64_t rowid) { return sorter_->Add(key_, rowid); };
    const auto add_new = [&](const Batch& batch, size_t i) {
      FC_RETURN_IF_ERROR(MakeKey(batch, i));
      return key_ > after_ ? add(batch.RowidAt(i)) : absl::OkStatus();
    };
    cut_short_ = false;
    FC_RETURN_IF_ERROR(presorted_ > 0 ? ForFirstRows(add)
                                      : rows_.ForEachRow(add_new));
    wanted_ *= kGrowth;
    phase_ = Phase::kRead;
    return sorter_->Rewind();
  }

  absl::Status ReadSorted() {
    constexpr size_t kBatchRows = 256;
    sorted_.clear();
    while (phase_ == Phase::kRead && sorted_.size() < kBatchRows) {
      FC_ASSIGN_OR_RETURN(const bool more, sorter_->Next());
      if (!more) {
        phase_ = cut_short_ ? Phase::kSort : Phase::kEnd;
        break;
      }
      const btree::PairBuffer::Group group = sorter_->group();
      sorted_.push_back(group.numbers.front());
      if (cut_short_) after_.assign(group.key.data(), group.key.size());
    }
    return absl::OkStatus();
  }

  absl::Status ReadGroup(Batch& batch) {
    batch = {};
    if (phase_ == Phase::kEnd) return absl::OkStatus();
    FC_ASSIGN_OR_RETURN(const bool more, sorter_->Next());
    if (!more) {
      phase_ = Phase::kEnd;
      return absl::OkStatus();
    }
    const btree::PairBuffer::Group group = sorter_->group();
    values_.Decode({group.key}, parts_, run_.query->schema(), btree::kAllParts);
    batch = {.rowids = group.numbers,
             .constants = values_.by_column(),
             .counted = true};
    LeaveOutTold(batch.constants);
    run_.rows.lookahead().ExpectRows(batch.rowids);
    return absl::OkStatus();
  }

  // It only spares prefetching: a column that is not expected can still be
  // read.
  void LeaveOutTold(const std::optional<btree::Value>* values) {
    btree::Parts expected = run_.rows.lookahead().expected_columns();
    for (const btree::KeyPart& part : parts_) {
      if (part.column < 0 || part.column >= btree::kLastPart ||
          !values[part.column] || run_.changed)
        continue;
      expected &= ~btree::PartOf(part.column);
    }
    run_.rows.lookahead().ExpectColumns(expected);
  }

  Run& run_;
  const AccessPath* input_ = nullptr;
  size_t presorted_ = 0;
  size_t taken_ = 0;  // Streams, before those of the input.
  Locator rows_;
  std::vector<btree::KeyPart> parts_;
  std::string after_;  // The key of the last row that was given.
  Phase phase_ = Phase::kEnd;
  double wanted_ = 0;       // Of the next pass, if it can end early.
  double visited_ = 0;      // By the last such pass.
  bool cut_short_ = false;  // It did end early.
  std::string key_;

  std::vector<Ranked> top_;  // A heap with the worst in front.
  // The first column of the worst of a full heap, where the key tells it.
  std::optional<btree::Value> threshold_;
  std::string worst_key_;
  std::string threshold_storage_;

  // The input, for the second pass, unless it is too long to keep.
  std::vector<int64_t> remembered_;
  bool remembers_all_ = false;
  Recollection recollection_;

  Keys keys_ = Keys::kMostlyDistinct;
  std::optional<btree::Sorter> sorter_;
  KeyValues values_;  // Of the sorter's group.
  std::vector<int64_t> sorted_;
};

// It has no node of its own: a sort is shown with the clause that it is for.
class Sort final : public AccessPath {
 public:
  Sort(AccessPathPtr input, Estimate estimate, size_t presorted)
      : AccessPath(estimate, std::move(input)), presorted_(presorted) {}

  absl::StatusOr<Stream*> Start(Run& run) const override {
    return &run.Take<SortedRows>().Start(input(), presorted_);
  }

  Outline Summarize(const btree::Schema& schema) const override {
    Outline outline = input().Summarize(schema);
    outline.sorts = true;
    return outline;
  }

 private:
  size_t presorted_;
};

}  // namespace

AccessPathPtr MakeSort(AccessPathPtr input, Estimate estimate,
                       size_t presorted) {
  return std::make_shared<Sort>(std::move(input), estimate, presorted);
}

}  // namespace firecrest::planner
