#include "ext/scan/join_source.h"

#include <algorithm>

#include "btree/key.h"
#include "ext/scan/path_source.h"
#include "planner/optimizer.h"

namespace firecrest::ext {

using planner::AccessPath;

JoinSource::JoinSource(btree::Table& table, ReadCounters& counters,
                       const planner::Query& query,
                       btree::JoinTable::Method method)
    : split_(planner::SplitForJoin(query)),
      input_(table.header().schema, split_.request),
      context_(table, counters),
      method_(method) {
  context_.query = &input_;
  for (const int id : split_.keys) {
    const planner::Restriction& key = query.restrictions()[id];
    parts_.push_back({key.column, key.collation});
  }
}

std::string JoinSource::Signature(
    absl::Span<const planner::Operand> operands) const {
  std::string signature;
  const auto add = [&](btree::Value value) {
    btree::PutByte(signature, static_cast<uint8_t>(value.type()));
    btree::AppendKeyPart(value, {}, signature);
  };
  for (const planner::Condition& child : split_.request.condition.children) {
    if (!planner::HasOperand(child.term.op)) continue;
    const planner::Operand& operand = operands[child.term.operand];
    add(operand.value);
    btree::PutVarint(signature, operand.list.size());
    std::ranges::for_each(operand.list, add);
  }
  return signature;
}

bool JoinSource::NeedsFilling(
    absl::Span<const planner::Operand> operands) const {
  return !table_ || signature_ != Signature(operands);
}

absl::Status JoinSource::Fill(absl::Span<const planner::Operand> operands,
                              planner::Statistics& statistics,
                              planner::Converter& converter) {
  if ((table_ && split_.literal) || !NeedsFilling(operands)) {
    return absl::OkStatus();
  }
  btree::Table& table = context_.table;
  FC_RETURN_IF_ERROR(context_.bindings.Bind(input_, operands,
                                            table.header().traits, converter));
  planner::Estimator estimator(input_, context_.bindings, statistics);
  FC_ASSIGN_OR_RETURN(planner::Choice choice,
                      Optimize(input_, context_.bindings, estimator,
                               planner::Sorting::kPromised));
  FC_RETURN_IF_ERROR(estimator.status());
  table_.emplace(method_, table.workspace(), table.workspace().bytes);
  const absl::Status read = Read(choice.path());
  context_.rows.Release();
  if (!read.ok()) table_.reset();
  FC_RETURN_IF_ERROR(read);
  signature_ = Signature(operands);
  version_ = table.version();
  path_ = {.kind = method_ == btree::JoinTable::Method::kHash
                       ? AccessPath::Kind::kHash
                       : AccessPath::Kind::kMerge,
           .inputs = {std::move(choice.path())}};
  return absl::OkStatus();
}

absl::Status JoinSource::Read(const AccessPath& path) {
  PathSource source(context_);
  FC_RETURN_IF_ERROR(source.Start(path));
  std::string key;
  const auto add = [&](int64_t rowid, size_t row) {
    key.clear();
    FC_RETURN_IF_ERROR(
        context_.rows.AppendKey(input_.schema(), parts_, row, key));
    return table_->Add(key, rowid);
  };
  while (true) {
    FC_ASSIGN_OR_RETURN(const Rowids rowids, source.NextToRead());
    if (rowids.empty()) return table_->Seal();
    FC_RETURN_IF_ERROR(VisitRows(context_, rowids, add));
  }
}

absl::StatusOr<bool> JoinSource::Probe(const planner::Bindings& bindings) {
  constexpr size_t kMaxProbes = 64;
  probed_ = 0;
  probes_.resize(1);
  probes_[0].clear();
  for (size_t i = 0; i < parts_.size(); ++i) {
    const planner::ValueSet& set = *bindings.set(split_.keys[i]);
    if (!std::ranges::all_of(set.intervals, &planner::Interval::is_point) ||
        probes_.size() > kMaxProbes) {
      return false;
    }
    planner::ExtendKeys(parts_[i], set, probes_);
  }
  return true;
}

absl::StatusOr<Rowids> JoinSource::Next() {
  while (true) {
    if (probed_ > 0) {
      FC_ASSIGN_OR_RETURN(const Rowids rowids, table_->Next());
      if (!rowids.empty()) return rowids;
    }
    if (probed_ == probes_.size()) return Rowids();
    FC_RETURN_IF_ERROR(table_->Probe(probes_[probed_++]));
  }
}

}  // namespace firecrest::ext
