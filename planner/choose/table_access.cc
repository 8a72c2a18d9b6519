#include "planner/choose/table_access.h"

#include "absl/algorithm/container.h"
#include "absl/strings/strip.h"
#include "btree/status.h"
#include "planner/choose/estimator.h"
#include "planner/choose/optimizer.h"
#include "planner/costs.h"
#include "planner/run/access_paths.h"

namespace firecrest::planner {
namespace {

absl::Status CannotFollow() {
  return absl::FailedPreconditionError(
      "its plan names an index that serves nothing here");
}

// A damaged page that only an estimate needs does not stop the query.
absl::Status UnlessDamage(const absl::Status& status) {
  return absl::IsDataLoss(status) ? absl::OkStatus() : status;
}

bool IsForcedOn(const btree::Schema& schema, const Forcing& forcing,
                int column) {
  const auto has_column = [&](int index) {
    return absl::c_any_of(schema.indices[index].parts,
                          [&](const btree::KeyPart& part) {
                            return schema.Unalias(part.column) == column;
                          });
  };
  if (forcing.kind == Access::Kind::kIndex && forcing.indices.empty())
    return column == btree::kRowidColumn;
  return absl::c_any_of(forcing.indices, has_column);
}

}  // namespace

bool TableHandle::LeadsIndex(int column) const {
  return column == btree::kRowidColumn ||
         absl::c_any_of(
             table().schema().indices, [column](const btree::Index& index) {
               return index.has_tree() && index.parts[0].column == column;
             });
}

bool TableHandle::IsIndexed(int column) const {
  return column == btree::kRowidColumn ||
         absl::c_any_of(
             table().schema().indices, [column](const btree::Index& index) {
               return index.has_tree() &&
                      std::ranges::count(index.parts, column,
                                         &btree::KeyPart::column) > 0;
             });
}

double TableHandle::Distinct(int column) const {
  const double most = std::max(rows(), 1.0);
  if (column < 0) return most;
  const std::vector<btree::Index>& indices = table().schema().indices;
  for (int i = 0; i < std::ssize(indices); ++i) {
    if (indices[i].has_tree() && indices[i].parts[0].column == column)
      return std::min(most, statistics->DistinctKeys(i, 1).value_or(most));
  }
  const auto sample = statistics->Sample(column);
  return sample.ok() ? (*sample)->distinct : most;
}

absl::StatusOr<Forcing> TableHandle::Resolve(const Access& access) const {
  const btree::Schema& schema = table().schema();
  const auto find = [&](const std::string& name) -> absl::StatusOr<int> {
    const std::optional<int> index =
        schema.FindIndex(index_prefix.value_or("") + name);
    if (!index || !schema.indices[*index].active) return CannotFollow();
    return *index;
  };
  Forcing forcing = {.kind = access.kind};
  if (access.kind == Access::Kind::kOrder) {
    FC_ASSIGN_OR_RETURN(forcing.order_index, find(access.order_index));
  }
  for (const std::string& name : access.indices) {
    FC_ASSIGN_OR_RETURN(const int index, find(name));
    if (!absl::c_linear_search(forcing.indices, index))
      forcing.indices.push_back(index);
  }
  return forcing;
}

// The rowid of a mirror's source has no name.
Access TableHandle::Published(Access access) const {
  if (!is_mirror()) return access;
  const btree::Schema& schema = table().schema();
  const auto is_rowid = [&schema](const std::string& name) {
    return schema.FindIndex(name) == schema.RowidIndex();
  };
  std::erase_if(access.indices, is_rowid);
  for (std::string& name : access.indices)
    name = std::string(absl::StripPrefix(name, *index_prefix));
  if (access.kind == Access::Kind::kOrder && is_rowid(access.order_index))
    return {
        access.indices.empty() ? Access::Kind::kNatural : Access::Kind::kIndex,
        "", access.indices};
  access.order_index =
      std::string(absl::StripPrefix(access.order_index, *index_prefix));
  return access;
}

TableAccess::TableAccess(const TableHandle& handle, Request request)
    : handle_(handle),
      query_(handle.table().header().schema, std::move(request)),
      run_(handle.table(), *handle.counters) {
  run_.query = &query_;
}

absl::Status TableAccess::Bind(absl::Span<const Operand> operands,
                               Converter& converter) {
  return run_.bindings.Bind(query_, operands, run_.table.header().traits,
                            converter);
}

bool TableAccess::FindsNothing() const {
  return absl::c_any_of(query_.root().restrictions, [this](int id) {
    return bindings().set(id) != nullptr && bindings().set(id)->empty();
  });
}

absl::Status TableAccess::Choose() {
  Estimator estimator(query_, bindings(), *handle_.statistics);
  const absl::StatusOr<Choice> choice =
      Optimize(query_, bindings(), estimator, Sorting::kPromised);
  FC_RETURN_IF_ERROR(UnlessDamage(estimator.status()));
  if (!choice.ok()) {
    const Estimate all = {handle_.rows(), estimator.ScanCost()};
    plan_ = MakeFilter(MakeFullScan(all), /*expected=*/true, all.rows);
    if (!query_.request().order.empty()) plan_ = MakeSort(plan_, all);
    return choice.status();
  }
  plan_ = choice->plan;
  const size_t forced = query_.request().forcing.indices.size();
  return forced > 0 && plan_->Summarize(query_.schema()).access.indices.size() <
                           forced
             ? CannotFollow()
             : absl::OkStatus();
}

absl::StatusOr<double> TableAccess::EstimateRows() {
  if (FindsNothing()) return 0;
  Estimator estimator(query_, bindings(), *handle_.statistics);
  const double rows = handle_.rows() * estimator.Selectivity(0);
  FC_RETURN_IF_ERROR(UnlessDamage(estimator.status()));
  return rows;
}

Access TableAccess::access() const {
  return handle_.Published(plan_->Summarize(query_.schema()).access);
}

Node TableAccess::Describe(const std::string& table,
                           const std::string& alias) const {
  return plan_->Describe({query_.schema(), table, alias});
}

bool WantsIndex(const TableHandle& handle, const Forcing& forcing,
                const KeyFilter& filter) {
  btree::Table& table = handle.table();
  if (forcing.kind != Access::Kind::kAuto)
    return IsForcedOn(table.schema(), forcing, filter.column);
  if (!handle.LeadsIndex(filter.column)) return false;

  // Only integers are tested inside the leaves. Each text would be hashed.
  const bool has_texts = table.SeemsToHaveText(filter.column);
  const double texts =
      has_texts
          ? handle.rows() *
                handle.statistics->EntriesPerRow(filter.column).value_or(0)
          : 0;
  const double scanning =
      static_cast<double>(table.header().rows.leaves) * cost::kVisitLeaf +
      handle.rows() * cost::kTestMemberInPage + texts * cost::kProbeText;
  const double seeking =
      filter.keys * ((has_texts ? cost::kListText : cost::kListKey) +
                     (filter.column == btree::kRowidColumn ? 0 : cost::kSeek));
  return seeking + filter.share() * handle.rows() *
                       (cost::kReadRowid + cost::kFetchRow) <
         scanning + cost::kSeek;
}

void AddKeyTerm(const KeyFilter& filter, Request& request) {
  const bool on_rowid = filter.column == btree::kRowidColumn;
  request.condition.children.push_back(
      {Condition::Kind::kTerm,
       {.column = filter.column,
        .op = Predicate::kIn,
        .collation = on_rowid ? btree::Collation::kBinary : filter.collation,
        .operand = request.operand_count++,
        .literal = true,
        .plain = true}});
}

}  // namespace firecrest::planner
