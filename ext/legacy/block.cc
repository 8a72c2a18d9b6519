#include "ext/legacy/block.h"

#include <algorithm>
#include <type_traits>

#include "absl/algorithm/container.h"
#include "btree/bytes.h"

namespace firecrest::ext {
namespace {

using planner::Access;
using planner::Expression;
using planner::Expressions;

constexpr int kBlockFormat = 1;
constexpr int kMaxNumber = 1 << 20;

// Each number comes with the greatest value that it may have.
class BlockReader : public btree::Reader {
 public:
  using Reader::Reader;
  template <typename T>
  void Number(T& number, T most) {
    number = static_cast<T>(VarintUpTo(static_cast<uint64_t>(most)));
  }
  void Text(std::string& text) { text = std::string(String()); }
};

class BlockDecoder : public BlockReader {
 public:
  using BlockReader::BlockReader;

  void operator()(Block& block) {
    int format = kBlockFormat;
    Number(format, kBlockFormat);
    All(block.number, block.inputs, block.order, block.columns, block.lists,
        block.conditions, block.grouped, block.keys, block.aggregates,
        block.having, block.top);
  }

  std::vector<btree::Collation> collations;  // Met so far.

 private:
  template <typename... Parts>
  void All(Parts&... parts) {
    ((*this)(parts), ...);
  }

  void operator()(int& number) { Number(number, kMaxNumber); }
  void operator()(bool& flag) { Number(flag, true); }
  void operator()(uint8_t& flag) { Number(flag, uint8_t{1}); }
  void operator()(std::string& text) { Text(text); }
  void operator()(btree::Collation& collation) {
    Number(collation, btree::Collation::kRtrim);
    if (!absl::c_linear_search(collations, collation))
      collations.push_back(collation);
  }

  // A size that lies costs no more memory than the bytes can fill.
  template <typename T>
  void operator()(std::vector<T>& items) {
    const size_t size = Count();
    for (size_t i = 0; i < size && ok(); ++i) (*this)(items.emplace_back());
  }

  template <typename T>
  void operator()(std::optional<T>& item) {
    bool present = false;
    (*this)(present);
    if (present) (*this)(item.emplace(T()));
  }

  void operator()(Expression& expression) {
    using Kind = Expression::Kind;
    Require(++depth_ <= kMaxExpressionDepth);
    Number(expression.kind, Kind::kCall);
    if (expression.kind <= Kind::kOperand) {
      All(expression.number);
    } else {
      All(expression.operands);
    }
    if (expression.is_comparison() || expression.kind == Kind::kIn)
      All(expression.collation);
    if (expression.kind == Kind::kCall) All(expression.name);
    --depth_;
  }

  void operator()(Block::Input& input) {
    Number(input.join, Block::Join::kAnti);
    Number(input.access.kind, Access::Kind::kOrder);
    All(input.on, input.looked_up, input.access.order_index,
        input.access.indices);
  }

  void operator()(Block::Column& column) {
    Number(column.affinity, btree::Affinity::kReal);
    Number(column.collation, btree::Collation::kCustom);
    All(column.input);
  }

  void operator()(Block::Key& key) {
    All(key.value, key.collation, key.descending);
  }

  void operator()(Block::Aggregate& aggregate) {
    Number(aggregate.function, Block::Function::kMax);
    All(aggregate.argument, aggregate.distinct, aggregate.filter);
    if (aggregate.distinct || aggregate.is_extreme()) All(aggregate.collation);
  }

  void operator()(Block::Top& top) { All(top.by, top.limit, top.offset); }

  int depth_ = 0;
};

bool HasRightArity(const Expression& expression) {
  using Kind = Expression::Kind;
  const size_t count = expression.operands.size();
  if (expression.kind <= Kind::kOperand) return count == 0;
  if (expression.is_conversion() || expression.kind == Kind::kNot)
    return count == 1;
  if (expression.kind <= Kind::kIn) return count == 2;
  return expression.kind == Kind::kCase ? count % 2 == 1 : count > 0;
}

// Whether everything that a block refers to is there when it is needed.
class BlockChecker {
 public:
  explicit BlockChecker(const Block& block) : block_(block) {}

  bool IsSound() {
    const auto has_input = [this](const Block::Column& column) {
      return column.input < block_.input_count();
    };
    if (block_.inputs.empty() || block_.inputs.size() > kMaxBlockInputs ||
        block_.inputs[0].join != Block::Join::kInner ||
        !absl::c_all_of(block_.columns, has_input) ||
        block_.aggregates.size() + block_.LookedUp().size() >
            kMaxBlockOutputs) {
      return false;
    }
    slots_ = block_.RowidSlot(0);
    return HasSoundOrder() && HasSoundJoins() && AreSound(block_.conditions) &&
           HasSoundGroups() && HasSoundTop();
  }

 private:
  bool HasSoundOrder() const {
    std::vector<int> all;
    for (int i = 0; i < block_.input_count(); ++i) {
      if (block_.inputs[i].has_columns()) all.push_back(i);
    }
    return block_.order.empty() ||
           (std::ranges::is_permutation(block_.order, all) &&
            block_.inputs[block_.order[0]].join == Block::Join::kInner);
  }

  bool HasSoundJoins() {
    Inputs visible = 0;
    for (int i = 0; i < block_.input_count(); ++i) {
      const Block::Input& input = block_.inputs[i];
      const bool has_columns = input.has_columns();
      readable_ = visible | Inputs{1} << i;
      if (!AreSound(input.on) || (input.looked_up && !has_columns) ||
          (input.join == Block::Join::kInner && !input.on.empty())) {
        return false;
      }
      if (has_columns) visible = *readable_;
    }
    readable_ = visible;
    return true;
  }

  bool HasSoundGroups() const {
    return absl::c_all_of(
               block_.keys,
               [this](const Block::Key& key) { return IsSound(key.value); }) &&
           absl::c_all_of(
               block_.aggregates, [this](const Block::Aggregate& aggregate) {
                 const bool may_be_bare =
                     aggregate.function == Block::Function::kCount &&
                     !aggregate.distinct;
                 return (aggregate.argument ? IsSound(*aggregate.argument)
                                            : may_be_bare) &&
                        !(aggregate.distinct && aggregate.is_extreme()) &&
                        AreSound(aggregate.filter);
               });
  }

  bool HasSoundTop() {
    if (block_.grouped) {
      slots_ = static_cast<int>(block_.aggregates.size());
      readable_.reset();
    } else if (!block_.keys.empty() || !block_.aggregates.empty() ||
               !block_.having.empty()) {
      return false;
    }
    const std::optional<Block::Top>& top = block_.top;
    return AreSound(block_.having) &&
           (!top ||
            ((top->by ? IsSound(top->by->value) : block_.aggregates.empty()) &&
             IsOperand(top->limit, false) && IsOperand(top->offset, false)));
  }

  bool IsOperand(int number, bool list) const {
    return number < std::ssize(block_.lists) &&
           (block_.lists[number] != 0) == list;
  }

  bool AreSound(const Expressions& expressions) const {
    return absl::c_all_of(expressions, [this](const Expression& expression) {
      return IsSound(expression);
    });
  }

  bool IsSound(const Expression& expression) const {
    if (!HasRightArity(expression)) return false;
    if (expression.kind == Expression::Kind::kOperand)
      return IsOperand(expression.number, false);
    if (expression.kind == Expression::Kind::kColumn) {
      return expression.number < slots_ &&
             (!readable_ ||
              (*readable_ >> block_.InputOf(expression.number) & 1) != 0);
    }
    if (expression.kind != Expression::Kind::kIn)
      return AreSound(expression.operands);
    const Expression& list = expression.operands[1];
    return IsSound(expression.operands[0]) && HasRightArity(list) &&
           list.AsOperand() != nullptr &&
           IsOperand(list.AsOperand()->number, true);
  }

  const Block& block_;
  int slots_ = 0;
  std::optional<Inputs> readable_;
};

}  // namespace

planner::ColumnSet Block::LookedUp() const {
  planner::ColumnSet slots;
  for (int i = 0; i < input_count(); ++i) {
    if (inputs[i].looked_up) slots.push_back(RowidSlot(i));
  }
  return slots;
}

absl::StatusOr<Block> DeserializeBlock(absl::string_view bytes) {
  Block block;
  BlockDecoder read(bytes);
  read(block);
  block.collations = read.collations;
  if (read.ok() && read.at_end() && BlockChecker(block).IsSound()) return block;
  return absl::InvalidArgumentError(
      "firecrest_query has wrong arguments; only plan_sql should write calls "
      "of it");
}

}  // namespace firecrest::ext
