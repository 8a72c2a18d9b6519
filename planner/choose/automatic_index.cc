#include "planner/choose/automatic_index.h"

#include <algorithm>

#include "btree/bytes.h"
#include "btree/key.h"
#include "btree/status.h"
#include "planner/choose/optimizer.h"
#include "planner/run/access_paths.h"

namespace firecrest::planner {

AutomaticIndex::AutomaticIndex(const Run& run)
    : split_(SplitForJoin(*run.query)),
      input_(run.table.header().schema, split_.request),
      run_(run.table, run.counters),
      method_(run.query->request().join == JoinMethod::kMerge
                  ? JoinMethod::kMerge
                  : JoinMethod::kHash) {
  run_.query = &input_;
  for (const int id : split_.keys) {
    const Restriction& key = run.query->restrictions()[id];
    parts_.push_back({key.column, key.collation});
  }
}

std::string AutomaticIndex::Signature(
    absl::Span<const Operand> operands) const {
  std::string signature;
  const auto add = [&](btree::Value value) {
    btree::PutByte(signature, static_cast<uint8_t>(value.type()));
    btree::AppendKeyPart(value, {}, signature);
  };
  for (const Condition& child : split_.request.condition.children) {
    if (!HasOperand(child.term.op)) continue;
    const Operand& operand = operands[child.term.operand];
    add(operand.value);
    btree::PutVarint(signature, operand.list.size());
    std::ranges::for_each(operand.list, add);
  }
  return signature;
}

bool AutomaticIndex::IsFilledFor(absl::Span<const Operand> operands) const {
  return plan_ != nullptr && signature_ == Signature(operands);
}

absl::StatusOr<JoinProbe> AutomaticIndex::Build(const AccessPath& input) {
  JoinProbe probe = {method_, split_.keys, {split_.served}};
  if (method_ == JoinMethod::kMerge ||
      !HashedRowids::Fits(run_.table.row_count(), run_.table.workspace())) {
    FC_ASSIGN_OR_RETURN(probe.table,
                        BuildJoinTable(input, run_, parts_, method_));
    return probe;
  }
  FC_ASSIGN_OR_RETURN(probe.hashed, BuildHashedRowids(input, run_, parts_));
  probe.served = {};
  for (const int id : split_.served) {
    if (std::ranges::count(split_.keys, id) == 0)
      probe.served.restrictions.push_back(id);
  }
  return probe;
}

absl::Status AutomaticIndex::Fill(absl::Span<const Operand> operands,
                                  Statistics& statistics,
                                  Converter& converter) {
  if ((plan_ != nullptr && split_.literal) || IsFilledFor(operands))
    return absl::OkStatus();
  plan_ = nullptr;
  FC_RETURN_IF_ERROR(run_.table.ApplyPending());
  FC_RETURN_IF_ERROR(run_.bindings.Bind(input_, operands,
                                        run_.table.header().traits, converter));
  Estimator estimator(input_, run_.bindings, statistics);
  FC_ASSIGN_OR_RETURN(
      const Choice choice,
      Optimize(input_, run_.bindings, estimator, Sorting::kPromised));
  FC_RETURN_IF_ERROR(estimator.status());
  run_.GiveBack(0);
  absl::StatusOr<JoinProbe> built = Build(*choice.plan);
  run_.Release();
  FC_RETURN_IF_ERROR(built.status());
  signature_ = Signature(operands);
  version_ = run_.table.version();
  const AccessPathPtr probe = MakeJoinProbe(choice.plan, *std::move(built));
  plan_ = MakeFilter(probe, /*expected=*/false, probe->estimate().rows);
  return absl::OkStatus();
}

AccessPathPtr AutomaticIndex::PlanFor(const Bindings& bindings) const {
  constexpr size_t kMaxProbes = 64;
  size_t probes = 1;
  for (const int id : split_.keys) {
    const std::vector<Interval>& values = bindings.set(id)->intervals;
    if (probes > kMaxProbes ||
        !std::ranges::all_of(values, &Interval::is_point))
      return nullptr;
    probes *= values.size();
  }
  return plan_;
}

}  // namespace firecrest::planner
