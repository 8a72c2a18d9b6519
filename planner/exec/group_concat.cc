// group_concat(), of which the binder makes the JSON aggregates too.

#include <optional>
#include <string>

#include "absl/strings/str_cat.h"
#include "btree/sort/key_numbers.h"
#include "planner/exec/row_keys.h"
#include "planner/exec/sorting_accumulator.h"
#include "planner/operands.h"
#include "planner/vectors/conversion.h"

namespace firecrest::planner::exec {
namespace {

// A record has the keys of the order, the value, and what DISTINCT compares.
// Its number says where the value starts.
class GroupConcat final : public SortingAccumulator {
 public:
  GroupConcat(const logical::AggregateCall& call, Context& context)
      : SortingAccumulator(btree::PairBuffer::Keys::kMostlyDistinct, context),
        call_(call),
        order_(KeyValues(call.order, context)),
        identity_(call.distinct_by ? MakeEvaluator(*call.distinct_by, context)
                                   : nullptr),
        texts_(Conversion::kTextAffinity, context),
        longest_(context.host().LongestText()) {}

  absl::StatusOr<Rows> Add(const Vector* values, const Chunk& chunk,
                           States states) override {
    FC_ASSIGN_OR_RETURN(const Vectors order, order_.Evaluate(chunk));
    FC_ASSIGN_OR_RETURN(
        const Vector* identities,
        identity_ != nullptr ? identity_->Evaluate(chunk) : values);
    FC_RETURN_IF_ERROR(chunk.rows.TryEach([&](size_t row) {
      std::string& record = StartRecord(states, row);
      AppendSortKey(call_.order, order, row, record);
      const auto start_of_value = std::ssize(record);
      PutOperand(record, values->Value(row));
      if (call_.distinct)
        btree::AppendKeyPart(identities->Value(row), call_.collation,
                             /*descending=*/false, record);
      return AddRecord(start_of_value);
    }));
    return Rows();
  }

  absl::StatusOr<btree::Value> Result(const char* state) override {
    if (btree::Load<int64_t>(state) == 0) return btree::Value();
    if (!separator_) FC_RETURN_IF_ERROR(ReadSeparator());
    text_.clear();
    if (call_.distinct) ForgetSeen();
    FC_RETURN_IF_ERROR(ForEachRecord(
        state,
        [this](absl::string_view record,
               absl::Span<const int64_t> starts) -> absl::Status {
          for (const int64_t start : starts)
            FC_RETURN_IF_ERROR(Take(btree::Reader(record.substr(start))));
          return absl::OkStatus();
        }));
    return btree::Value::Text(
        absl::string_view(text_).substr(separator_->size()));
  }

 private:
  absl::Status ReadSeparator() {
    FC_ASSIGN_OR_RETURN(const Operand* separator,
                        context_.operand(call_.parameter));
    return Append(separator->value, separator_.emplace());
  }

  // Clearing takes as long as the largest group was.
  void ForgetSeen() {
    constexpr size_t kFewValues = 64;
    if (seen_.size() > kFewValues) seen_ = btree::KeyNumbers();
    seen_.Clear();
  }

  absl::Status Append(btree::Value value, std::string& out) {
    if (value.type() == btree::Type::kInteger) {
      absl::StrAppend(&out, value.integer());
    } else if (!value.is_null()) {
      FC_ASSIGN_OR_RETURN(value, texts_.Convert(value));
      btree::PutBytes(out, value.bytes());
    }
    return absl::OkStatus();
  }

  // Each value follows a separator, the first too.
  absl::Status Take(btree::Reader in) {
    const btree::Value value = TakeOperand(in);
    if (const size_t known = seen_.size();
        call_.distinct && seen_.Number(in.rest()) < known)
      return absl::OkStatus();
    text_.append(*separator_);
    FC_RETURN_IF_ERROR(Append(value, text_));
    return text_.size() < longest_
               ? absl::OkStatus()
               : context_.host().SqlError("string or blob too big");
  }

  const logical::AggregateCall& call_;
  Tuple order_;
  std::unique_ptr<Evaluator> identity_;
  VectorConverter texts_;
  const size_t longest_;
  std::optional<std::string> separator_;
  // Of the group at hand.
  std::string text_;
  btree::KeyNumbers seen_;
};

}  // namespace

std::unique_ptr<Accumulator> MakeGroupConcat(const logical::AggregateCall& call,
                                             Context& context) {
  return std::make_unique<GroupConcat>(call, context);
}

}  // namespace firecrest::planner::exec
