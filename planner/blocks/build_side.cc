#include "planner/blocks/build_side.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "btree/status.h"
#include "planner/blocks/block_operators.h"

namespace firecrest::planner {
namespace {

class Replayed final : public BlockOperator {
 public:
  explicit Replayed(BuildSide& side)
      : BlockOperator(side.estimate()), side_(side) {}

 private:
  absl::Status Make(Sink sink) override { return side_.Replay(sink); }
  Node Outline() const override {
    return Above(side_.Describe(), "Buffer Scan");
  }

  BuildSide& side_;
};

}  // namespace

BlockPlan MakeReplay(BuildSide& side) {
  return std::make_unique<Replayed>(side);
}

BuildSide::BuildSide(BlockPlan input, const Slots& slots, Expressions keys,
                     std::vector<btree::Collation> collations, Context& context)
    : input_(std::move(input)),
      key_expressions_(std::move(keys)),
      collations_(std::move(collations)),
      context_(context),
      keys_(key_expressions_, context),
      bytes_(collations_, context.strings()),
      store_(slots, context),
      replayed_(slots, context.slots()) {}

Node BuildSide::Describe() const {
  Node node = Above(input_->Describe(), "Record Buffer");
  node.actual = node.inputs[0].actual;
  if (file_ != nullptr) node.detail = "spilled";
  return node;
}

bool BuildSide::IsFull() const {
  // A tighter budget would only multiply the calls, and a wider one could
  // overflow the rows' numbers.
  constexpr size_t kLeastBytes = 4 << 10;
  constexpr size_t kMostBytes = size_t{64} << 30;
  return store_.MemoryBytes() + store_.size() * KeyIndex::kBytesPerRow >
         std::clamp(context_.workspace().bytes, kLeastBytes, kMostBytes) /
             (file_ != nullptr ? 4 : 1);
}

absl::Status BuildSide::Fill() {
  FC_RETURN_IF_ERROR(input_->Produce([this](const Chunk& chunk) {
    size_ += std::ssize(chunk.rows);
    store_.Append(chunk);
    return IsFull() ? Spill() : absl::OkStatus();
  }));
  if (file_ == nullptr) return absl::OkStatus();
  FC_RETURN_IF_ERROR(Spill());
  return file_->Seal();
}

absl::Status BuildSide::Spill() {
  if (file_ == nullptr)
    file_ = std::make_unique<HashTable>(context_.workspace());
  uint32_t number = 0;
  std::string encoded;
  FC_RETURN_IF_ERROR(ReplayStore([&](const Chunk& chunk) -> absl::Status {
    FC_ASSIGN_OR_RETURN(const Vectors keys, keys_.Evaluate(chunk));
    return chunk.rows.TryEach([&](size_t row) {
      store_.Encode(++number, encoded);
      return file_->Add(bytes_.Of(keys, row), encoded);
    });
  }));
  store_.Clear();
  return absl::OkStatus();
}

absl::Status BuildSide::ReplayStore(Sink sink) {
  StringScope strings(context_);
  for (size_t done = 0; done < store_.size(); done += kChunkRows) {
    const Rows rows(std::min(kChunkRows, store_.size() - done));
    std::iota(numbers_.data(), numbers_.data() + rows.size(), done + 1);
    store_.Gather(numbers_.data(), rows, /*padded=*/false, replayed_);
    FC_RETURN_IF_ERROR(sink(replayed_.Of(rows)));
    FC_RETURN_IF_ERROR(context_.workspace().check_interrupt());
    strings.Limit();
  }
  strings.Forget();
  return absl::OkStatus();
}

absl::Status BuildSide::Replay(Sink sink) {
  if (file_ == nullptr) return ReplayStore(sink);
  file_->Rewind();
  for (bool more = true; more;) {
    FC_ASSIGN_OR_RETURN(const absl::string_view rows, file_->Next());
    for (btree::Reader in(rows); !in.at_end();)
      store_.AppendEncoded(in.String());
    more = !rows.empty();
    if (more && !IsFull()) continue;
    FC_RETURN_IF_ERROR(ReplayStore(sink));
    store_.Clear();
  }
  return absl::OkStatus();
}

absl::Status BuildSide::ForEachValue(
    const Expression& expression,
    absl::FunctionRef<void(const Vector&, Rows)> visit) {
  const std::unique_ptr<Evaluator> evaluator =
      MakeEvaluator(expression, context_);
  return Replay([&](const Chunk& chunk) -> absl::Status {
    FC_ASSIGN_OR_RETURN(const Vector* values, evaluator->Evaluate(chunk));
    visit(*values, WithoutNulls({values}, chunk.rows, valid_.data()));
    return absl::OkStatus();
  });
}

absl::StatusOr<std::optional<bitmap::Window>> BuildSide::IntegerRange(
    const Expression& expression) {
  bitmap::Window range = {bitmap::kMaxRowid, bitmap::kMinRowid};
  bool integers = true;
  FC_RETURN_IF_ERROR(
      ForEachValue(expression, [&](const Vector& values, Rows rows) {
        integers &= values.IsOnly(kIntegers | kNulls);
        rows.ForEach([&](size_t row) {
          range = {std::min(range.low, values.bits[row]),
                   std::max(range.high, values.bits[row])};
        });
      }));
  return integers ? std::optional(range) : std::nullopt;
}

absl::Status BuildSide::Index() {
  std::optional<bitmap::Window> range;
  if (key_expressions_.size() == 1) {
    FC_ASSIGN_OR_RETURN(range, IntegerRange(key_expressions_[0]));
  }
  if (range &&
      !KeyIndex::SuitsArray(*range, store_.size(), context_.workspace().bytes))
    range.reset();
  KeyIndex& index = index_.emplace(collations_, range, context_.strings());
  return ReplayStore([&](const Chunk& chunk) -> absl::Status {
    FC_ASSIGN_OR_RETURN(const Vectors keys, keys_.Evaluate(chunk));
    index.Add(keys, chunk.rows.size());
    return absl::OkStatus();
  });
}

absl::Status BuildSide::Match(
    Vectors keys, Rows rows, bool one_will_do,
    absl::FunctionRef<absl::Status(const Matches&)> visit) {
  if (file_ != nullptr)
    return MatchInFile(keys, WithoutNulls(keys, rows, valid_.data()),
                       one_will_do, visit);
  if (!index_) FC_RETURN_IF_ERROR(Index());
  index_->Find(keys, rows, numbers_.data());
  return visit({rows, numbers_.data(), index_->next(), index_->unique()});
}

absl::Status BuildSide::MatchInFile(
    Vectors keys, Rows rows, bool one_will_do,
    absl::FunctionRef<absl::Status(const Matches&)> visit) {
  std::vector<uint16_t> part;
  std::vector<uint32_t> next = {0};
  const auto flush = [&] {
    absl::Status status =
        visit({Rows(part.size(), part.data()), numbers_.data(), next.data(),
               /*unique=*/false});
    part.clear();
    next.resize(1);
    store_.Clear();
    return status;
  };
  FC_RETURN_IF_ERROR(rows.TryEach([&](size_t row) -> absl::Status {
    FC_RETURN_IF_ERROR(file_->Probe(bytes_.Of(keys, row)));
    do {
      FC_ASSIGN_OR_RETURN(const absl::string_view found, file_->Next());
      if (found.empty()) break;
      if (part.empty() || part.back() != row) {
        part.push_back(row);
        numbers_[row] = 0;
      }
      for (btree::Reader in(found); !in.at_end();) {
        store_.AppendEncoded(in.String());
        next.push_back(std::exchange(numbers_[row], store_.size()));
      }
      if (IsFull()) FC_RETURN_IF_ERROR(flush());
    } while (!one_will_do);
    return absl::OkStatus();
  }));
  return flush();
}

}  // namespace firecrest::planner
