#include "planner/vectors/context.h"

#include <algorithm>

#include "absl/algorithm/container.h"
#include "btree/status.h"
#include "btree/threads/tasks.h"
#include "planner/vectors/evaluator.h"

namespace firecrest::planner {

Context::Context(Host& host, btree::Workspace workspace,
                 absl::Span<const OperandSource> sources,
                 absl::Span<const btree::Value> parameters, int columns)
    : host_(host),
      workspace_(std::move(workspace)),
      buffer_bytes_(workspace_.bytes / 8),
      sources_(sources),
      parameters_(parameters),
      columns_(columns),
      computed_(sources.size()) {
  // No budget counts the vectors of a lane, which may take some megabytes.
  constexpr size_t kBytesPerLane = 8 << 20;
  if (!workspace_.shares_everything())
    workspace_.threads =
        std::min(workspace_.threads,
                 std::max<size_t>(workspace_.bytes / kBytesPerLane, 2));
}

Context::Context(Context& parent, Host& host, btree::Workspace workspace,
                 size_t lanes)
    : parent_(&parent),
      host_(host),
      workspace_(std::move(workspace)),
      buffer_bytes_(0),
      pool_{.assured = parent.pool_.assured / lanes},
      sources_(parent.sources_),
      parameters_(parent.parameters_),
      columns_(parent.columns_),
      computed_(sources_.size()) {
  for (size_t i = 0; i < computed_.size(); ++i)
    computed_[i].operand = parent.computed_[i].operand;
}

absl::StatusOr<const Operand*> Context::operand(int number) {
  Computed& computed = computed_[number];
  if (!computed.operand.known && parent_ != nullptr) {
    FC_ASSIGN_OR_RETURN(const Operand* shared, btree::OnConnectionThread([&] {
                          return parent_->operand(number);
                        }));
    computed.operand = *shared;
  }
  if (!computed.operand.known) {
    computed.list.clear();
    FC_RETURN_IF_ERROR(Compute(sources_[number], computed));
    computed.operand.list = computed.list;
    computed.operand.known = true;
  }
  return &computed.operand;
}

absl::StatusOr<int64_t> Context::CountOf(int number) {
  FC_ASSIGN_OR_RETURN(const Operand* count, operand(number));
  FC_ASSIGN_OR_RETURN(const btree::Value value,
                      count->value.type() == btree::Type::kText
                          ? host_.ToNumber(count->value)
                          : count->value);
  const std::optional<int64_t> integer =
      value.is_number() ? btree::ExactInteger(value) : std::nullopt;
  if (!integer) return host_.DatatypeMismatch();
  return *integer;
}

const Operand& Context::KnownOperand(int number) {
  // An error comes again if a row really needs the operand.
  if (!computed_[number].operand.known && IsKnowable(number))
    operand(number).IgnoreError();
  return computed_[number].operand;
}

std::vector<int> Context::ComputedOperands() const {
  std::vector<int> numbers;
  for (int i = 0; i < std::ssize(computed_); ++i) {
    if (computed_[i].operand.known) numbers.push_back(i);
  }
  return numbers;
}

bool Context::IsKnowable(int number) const {
  const OperandSource& source = sources_[number];
  if (source.kind == OperandSource::Kind::kParameter)
    return source.number <= std::ssize(parameters_);
  const auto is_unknowable = [this](const Expression& part) {
    return part.kind == Expression::Kind::kOperand && !IsKnowable(part.number);
  };
  return !source.is_query() &&
         absl::c_none_of(source.parts, [&](const Expression& part) {
           return part.Has(is_unknowable);
         });
}

absl::StatusOr<btree::Value> Context::Evaluate(const Expression& expression) {
  if (expression.kind == Expression::Kind::kOperand) {
    FC_ASSIGN_OR_RETURN(const Operand* other, operand(expression.number));
    return other->value;
  }
  const std::unique_ptr<Evaluator> evaluator = MakeEvaluator(expression, *this);
  FC_ASSIGN_OR_RETURN(const Vector* result,
                      evaluator->Evaluate({.rows = Rows(1)}));
  return strings_.Copy(result->Value(0));
}

absl::Status Context::Compute(const OperandSource& source, Computed& computed) {
  btree::Value& value = computed.operand.value;
  if (source.is_query()) {
    return run_subquery_(source.number, [&](btree::Value found) {
      computed.list.push_back(value = strings_.Copy(found));
    });
  }
  if (source.kind == OperandSource::Kind::kCount) {
    FC_ASSIGN_OR_RETURN(const int64_t count, CountOf(source.parts[0].number));
    value = btree::Value::Integer(count);
    return absl::OkStatus();
  }
  value = source.literal.get();
  if (source.kind == OperandSource::Kind::kParameter &&
      source.number <= std::ssize(parameters_))
    value = parameters_[source.number - 1];
  for (const Expression& part : source.parts) {
    FC_ASSIGN_OR_RETURN(value, Evaluate(part));
    computed.list.push_back(value);
  }
  return absl::OkStatus();
}

}  // namespace firecrest::planner
