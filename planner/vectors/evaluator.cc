#include "planner/vectors/evaluator.h"

#include <algorithm>
#include <utility>

#include "btree/status.h"
#include "planner/vectors/conversion.h"
#include "planner/vectors/nodes.h"

namespace firecrest::planner {
namespace {

class ColumnReader final : public Evaluator {
 public:
  explicit ColumnReader(ColumnId id) : id_(id) {}

  absl::StatusOr<const Vector*> Evaluate(const Chunk& chunk) override {
    return chunk.columns[id_];
  }

 private:
  ColumnId id_;
};

// An operand, perhaps with an affinity. It is computed for the first row that
// needs it.
class Constant final : public Evaluator {
 public:
  Constant(int number, std::optional<Conversion> conversion, Context& context)
      : number_(number), conversion_(conversion), context_(context) {}

  absl::StatusOr<const Vector*> Evaluate(const Chunk& chunk) override {
    const size_t end =
        chunk.rows.empty() ? 0 : chunk.rows[chunk.rows.size() - 1] + 1;
    if (end <= filled_) return &result_;
    if (filled_ == 0) FC_RETURN_IF_ERROR(Compute());
    filled_ = std::min(2 * end, kChunkRows);
    result_.SetAll(Rows(filled_), cell_.type);
    result_.constant = true;
    std::fill_n(result_.bits.data(), filled_, cell_.bits);
    return &result_;
  }

 private:
  absl::Status Compute() {
    FC_ASSIGN_OR_RETURN(const Operand* operand, context_.operand(number_));
    VectorConverter converter(conversion_.value_or(Conversion()), context_);
    FC_ASSIGN_OR_RETURN(
        const btree::Value value,
        conversion_ ? converter.Convert(operand->value) : operand->value);
    cell_ = result_.dictionary.CellOf(value);
    return absl::OkStatus();
  }

  int number_;
  std::optional<Conversion> conversion_;
  Context& context_;
  Cell cell_;
  OwnVector result_;
  size_t filled_ = 0;
};

class Converted final : public Evaluator {
 public:
  Converted(std::unique_ptr<Evaluator> inner, Conversion conversion,
            Context& context)
      : inner_(std::move(inner)), converter_(conversion, context) {}

  absl::StatusOr<const Vector*> Evaluate(const Chunk& chunk) override {
    FC_ASSIGN_OR_RETURN(const Vector* values, inner_->Evaluate(chunk));
    return converter_.Convert(*values, chunk.rows);
  }

 private:
  std::unique_ptr<Evaluator> inner_;
  VectorConverter converter_;
};

class EvaluatorMaker {
 public:
  using Kind = Expression::Kind;
  using Made = std::unique_ptr<Evaluator>;

  explicit EvaluatorMaker(Context& context, bool in_memo = false)
      : context_(context), in_memo_(in_memo) {}

  Made Value(const Expression& expression) {
    if (expression.kind == Kind::kColumn)
      return std::make_unique<ColumnReader>(expression.number);
    if (expression.kind == Kind::kOperand)
      return std::make_unique<Constant>(expression.number, std::nullopt,
                                        context_);
    if (expression.is_conversion()) {
      return Convert(expression.operands[0],
                     expression.kind == Kind::kAsText
                         ? Conversion::kTextAffinity
                         : Conversion::kNumericAffinity);
    }
    ColumnSet columns;
    if (!in_memo_) AddColumns(expression, columns);
    if (columns.size() != 1) return Operation(expression);
    return MakeMemo(
        EvaluatorMaker(context_, /*in_memo=*/true).Operation(expression),
        columns[0], expression, context_);
  }

  Made Condition(const Expression& expression) {
    const bool is_condition =
        expression.kind >= Kind::kEqual && expression.kind <= Kind::kOr;
    return is_condition
               ? Value(expression)
               : MakeTruth(Only(Number(expression)), /*negated=*/false);
  }

 private:
  static Evaluators Only(Made one) {
    Evaluators all;
    all.push_back(std::move(one));
    return all;
  }

  Evaluators Each(const Expression& expression,
                  Made (EvaluatorMaker::*make)(const Expression&)) {
    Evaluators all;
    for (const Expression& operand : expression.operands)
      all.push_back((this->*make)(operand));
    return all;
  }

  Made Convert(const Expression& expression, Conversion conversion) {
    if (expression.kind == Kind::kOperand)
      return std::make_unique<Constant>(expression.number, conversion,
                                        context_);
    return std::make_unique<Converted>(Value(expression), conversion, context_);
  }

  Made Number(const Expression& expression) {
    return Convert(expression, Conversion::kForArithmetic);
  }

  // Whether taking it for every row costs little and cannot fail.
  bool IsAtHand(const Expression& value) {
    return value.is_column() || (value.kind == Kind::kOperand &&
                                 context_.KnownOperand(value.number).known);
  }

  Made Case(const Expressions& parts) {
    Evaluators all;
    for (size_t i = 0; i < parts.size(); ++i)
      all.push_back(i % 2 == 0 && i + 1 < parts.size() ? Condition(parts[i])
                                                       : Value(parts[i]));
    const bool at_hand =
        parts.size() == 3 && IsAtHand(parts[1]) && IsAtHand(parts[2]);
    return at_hand ? MakeChoice(std::move(all), context_)
                   : MakeCase(std::move(all), context_);
  }

  Made Operation(const Expression& expression) {
    if (expression.is_comparison())
      return MakeComparison(expression,
                            Each(expression, &EvaluatorMaker::Value));
    switch (expression.kind) {
      case Kind::kIn:
        return MakeMembership(expression, Only(Value(expression.operands[0])),
                              context_);
      case Kind::kNot:
        return MakeTruth(Each(expression, &EvaluatorMaker::Number),
                         /*negated=*/true);
      case Kind::kAnd:
      case Kind::kOr:
        return MakeJunction(expression.kind,
                            Each(expression, &EvaluatorMaker::Condition));
      case Kind::kCase:
        return Case(expression.operands);
      case Kind::kCall:
      case Kind::kSql:
        return MakeCall(expression, Each(expression, &EvaluatorMaker::Value),
                        context_);
      default:
        return MakeArithmetic(expression.kind,
                              Each(expression, &EvaluatorMaker::Number));
    }
  }

  Context& context_;
  bool in_memo_;
};

}  // namespace

std::unique_ptr<Evaluator> MakeEvaluator(const Expression& expression,
                                         Context& context) {
  return EvaluatorMaker(context).Value(expression);
}

std::unique_ptr<Evaluator> MakeTermOfSum(const Expression& expression,
                                         Context& context) {
  return std::make_unique<Converted>(MakeEvaluator(expression, context),
                                     Conversion::kForSum, context);
}

Tuple::Tuple(const Expressions& parts, Context& context)
    : values_(parts.size()) {
  for (const Expression& part : parts)
    parts_.push_back(MakeEvaluator(part, context));
}

absl::StatusOr<Vectors> Tuple::Evaluate(const Chunk& chunk) {
  for (size_t i = 0; i < parts_.size(); ++i) {
    FC_ASSIGN_OR_RETURN(values_[i], parts_[i]->Evaluate(chunk));
  }
  return values_;
}

Selector::Selector(const Expressions& conditions, Context& context) {
  for (const Expression& condition : conditions)
    conditions_.push_back(EvaluatorMaker(context).Condition(condition));
}

absl::StatusOr<Rows> Selector::Select(const Chunk& chunk) {
  Rows rows = chunk.rows;
  for (const auto& condition : conditions_) {
    if (rows.empty()) break;
    FC_ASSIGN_OR_RETURN(const Vector* truth,
                        condition->Evaluate(chunk.With(rows)));
    rows = rows.Where(kept_.data(), [bits = truth->bits.data()](size_t row) {
      return bits[row] != 0;
    });
  }
  return rows;
}

}  // namespace firecrest::planner
