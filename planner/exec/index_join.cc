// The operator for an index nested loop.

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "btree/status.h"
#include "planner/exec/join_state.h"
#include "planner/exec/table_reader.h"
#include "planner/operands.h"

namespace firecrest::planner::exec {
namespace {

class IndexJoinState final : public JoinState {
 public:
  IndexJoinState(const JoinSpec& spec, const ScanSpec& right,
                 const AccessPathPtr& path, StatePtr left, Execution& execution)
      : JoinState(spec, right.ids, execution.context()),
        right_(right),
        input_(std::move(left)),
        reader_(right, right.request) {
    reader_.access().Follow(path);
    for (size_t i = 0; i < right.values.size(); ++i) {
      if (right.values[i].kind != Expression::Kind::kOperand)
        supplied_.push_back(
            {i, MakeEvaluator(right.values[i], execution.context())});
    }
  }

 private:
  // A term's value that comes from the left row.
  struct Supplied {
    size_t operand = 0;
    std::unique_ptr<Evaluator> evaluator;
    const Vector* values = nullptr;
  };

  absl::StatusOr<Chunk> NextLeft() override {
    FC_ASSIGN_OR_RETURN(const Chunk chunk, input_->Next());
    if (chunk.rows.empty()) return chunk;
    if (operands_.empty()) {
      FC_ASSIGN_OR_RETURN(operands_, right_.Operands(context_));
    }
    for (Supplied& supplied : supplied_) {
      FC_ASSIGN_OR_RETURN(supplied.values, supplied.evaluator->Evaluate(chunk));
    }
    started_ = 0;
    probing_ = false;
    const uint64_t version = right_.table.table().version();
    if (std::exchange(version_, version) != version) verdicts_.clear();
    return chunk;
  }

  absl::StatusOr<bool> NextPairs(Pairs& pairs) override {
    joined_.Restart(context_.dictionary_bytes());
    size_t count = 0;
    // A semi-join tests what it has before it takes a second batch for one row.
    for (bool continued = probing_; count < chunk_rows_; continued = false) {
      if (probing_ && spec_.only_tests() && !continued) break;
      if (!probing_ || IsDecided(row_)) {
        if (started_ == left_.rows.size()) break;
        row_ = left_.rows[started_++];
        if (Recall()) continue;
        FC_RETURN_IF_ERROR(Probe());
      }
      FC_RETURN_IF_ERROR(TakeBatch(count));
      if (remembers_) Remember();
    }
    chunk_rows_ = std::min(2 * chunk_rows_, kRowsWorthAChunk);
    pairs = {Rows(count), origins_.data(),
             pads() ? is_padding_.data() : nullptr};
    return count > 0 || started_ < left_.rows.size() ||
           (probing_ && !IsDecided(row_));
  }

  // Whether the row is decided by an earlier one that had the same values.
  bool Recall() {
    if (!remembers_) return false;
    key_.clear();
    for (const Supplied& supplied : supplied_)
      PutOperand(key_, supplied.values->Value(row_));
    const auto known = verdicts_.find(key_);
    if (known == verdicts_.end()) return false;
    matched_[row_] = known->second;
    ++recalled_;
    return true;
  }

  // It gives up if values seldom come again.
  void Remember() {
    constexpr size_t kLongestKey = 256;
    if (verdicts_.size() == kRememberedProbes) {
      remembers_ = std::exchange(recalled_, 0) > kRememberedProbes / 4;
      verdicts_.clear();
    }
    if (key_.size() <= kLongestKey) verdicts_[key_] = matched_[row_];
  }

  absl::Status Probe() {
    probing_ = true;
    for (const Supplied& supplied : supplied_)
      operands_[supplied.operand] = {.known = true,
                                     .value = supplied.values->Value(row_)};
    FC_RETURN_IF_ERROR(reader_.access().Bind(operands_, context_.host()));
    FC_RETURN_IF_ERROR(reader_.access().run().CheckInterruptAtTimes());
    return reader_.Start();
  }

  absl::Status TakeBatch(size_t& count) {
    Batch batch;
    FC_RETURN_IF_ERROR(reader_.Next(batch));
    probing_ = !batch.empty();
    if (!probing_) {
      if (pads() && !matched_[row_]) Pad(count++);
      return absl::OkStatus();
    }
    matched_[row_] |= spec_.conditions.empty();
    if (needs_no_pairs()) {
      probing_ = false;
      return absl::OkStatus();
    }
    FC_RETURN_IF_ERROR(reader_.Gather(batch.in_leaf(), count, joined_));
    std::fill_n(&origins_[count], batch.size(), static_cast<uint16_t>(row_));
    std::fill_n(&is_padding_[count], batch.size(), false);
    count += batch.size();
    return absl::OkStatus();
  }

  bool pads() const { return spec_.kind == logical::JoinKind::kLeft; }

  void Pad(size_t pair) {
    for (size_t i = 0; i < joined_.size(); ++i) joined_[i].Put(pair, {});
    origins_[pair] = static_cast<uint16_t>(row_);
    is_padding_[pair] = true;
  }

  const ScanSpec& right_;
  StatePtr input_;
  TableReader reader_;
  std::vector<Operand> operands_;
  std::vector<Supplied> supplied_;
  PerRow<bool> is_padding_;

  size_t started_ = 0;    // How many of the left rows.
  size_t row_ = 0;        // The one started last,
  bool probing_ = false;  // and whether it may have more partners.

  // For a join that only tests: whether some values have found a partner, as of
  // that version of the table.
  bool remembers_ = needs_no_pairs();
  absl::flat_hash_map<std::string, bool> verdicts_;
  uint64_t version_ = 0;
  std::string key_;
  size_t recalled_ = 0;

  size_t chunk_rows_ = 4;  // It grows, since a LIMIT may want only the first.
};

class IndexJoin final : public Operator {
 public:
  IndexJoin(OperatorPtr left, ScanSpec right, AccessPathPtr path, JoinSpec spec)
      : Operator(spec.estimate, std::move(left)),
        right_(std::move(right)),
        path_(std::move(path)),
        spec_(std::move(spec)) {}

 private:
  StatePtr Start(Execution& execution) const override {
    return std::make_unique<IndexJoinState>(spec_, right_, path_,
                                            input().Open(execution), execution);
  }

  Node Outline() const override {
    Node node = DescribeJoin("Nested Loop Join", spec_);
    node.inputs.push_back(right_.description);
    return node;
  }

  ScanSpec right_;
  AccessPathPtr path_;
  JoinSpec spec_;
};

}  // namespace

OperatorPtr MakeIndexJoin(OperatorPtr left, ScanSpec right, AccessPathPtr path,
                          JoinSpec spec) {
  // Only located batches are sure to fit a chunk.
  if (right.ids.empty() && !(spec.only_tests() && spec.conditions.empty()))
    right.request.locates_all = true;
  return std::make_unique<IndexJoin>(std::move(left), std::move(right),
                                     std::move(path), std::move(spec));
}

}  // namespace firecrest::planner::exec
