#include "planner/choose/replanner.h"

#include <algorithm>

#include "btree/status.h"
#include "planner/costs.h"
#include "planner/run/access_paths.h"

namespace firecrest::planner {
namespace {

// No plan is much better than an index that finds so few rows.
constexpr int64_t kFewEntries = 64;

// Scanning so few rows is as quick as a probe.
constexpr int64_t kTooFewToHash = 16;

// So many scans cost about as much as hashing, whatever their estimate says,
// which may date from when the table was small.
constexpr int kMostScansBeforeHashing = 64;

std::optional<int> RowidOperand(const Query& query, const Choice& choice) {
  if (!choice.lone_index || !query.IsRowid(*choice.lone_index) ||
      query.restrictions().size() != 1 ||
      query.request().join != JoinMethod::kLoop) {
    return std::nullopt;
  }
  const auto& terms = query.restrictions()[0].terms;
  if (terms.size() != 1 || terms[0].op != Predicate::kEqual)
    return std::nullopt;
  return terms[0].operand;
}

AccessPathPtr InOrder(const AccessPathPtr& plan) {
  return MakeSort(plan, plan->estimate());
}

}  // namespace

absl::Status Replanner::Start(Cursor& cursor,
                              absl::Span<const Operand> operands,
                              Statistics& statistics, Converter& converter) {
  const Query& query = prepared_->query;
  Run& run = cursor.run();
  cursor.Reset(query);
  if (const std::optional<int> operand = prepared_->rowid_operand) {
    const btree::Value rowid = operands[*operand].value;
    if (rowid.type() == btree::Type::kInteger)
      return cursor.GoToRow(rowid.integer());
  }
  FC_RETURN_IF_ERROR(
      run.bindings.Bind(query, operands, run.table.header().traits, converter));
  for (const int id : query.root().restrictions) {
    if (run.bindings.set(id)->empty()) return absl::OkStatus();
  }
  if (join_ == nullptr && WantsJoinTable(run.table))
    join_ = std::make_unique<AutomaticIndex>(run);
  if (join_ != nullptr)
    FC_RETURN_IF_ERROR(join_->Fill(operands, statistics, converter));
  if (const AccessPathPtr probe =
          join_ != nullptr ? join_->PlanFor(run.bindings) : nullptr) {
    // Like an automatic index, it is not built again after a write.
    run.changed = join_->is_stale();
    FC_RETURN_IF_ERROR(
        cursor.Open(query.request().order.empty() ? probe : InOrder(probe))
            .status());
  } else {
    FC_RETURN_IF_ERROR(OpenChoice(cursor, statistics));
    ++runs_;
    spent_ += prepared_->last_choice->plan->estimate().cost;
  }
  return cursor.First();
}

absl::Status Replanner::OpenChoice(Cursor& cursor, Statistics& statistics) {
  const Query& query = prepared_->query;
  const std::optional<Choice>& last = prepared_->last_choice;
  // Probes by an index tend to be alike, and the first leaf shows whether this
  // one is, for less than it costs to optimize.
  if (!prepared_->fixed && last && last->lone_index &&
      !query.IsRowid(*last->lone_index) && !query.join_keys().empty() &&
      last->plan == last->unsorted) {
    FC_ASSIGN_OR_RETURN(Stream * rows,
                        cursor.Open(PlanFor(cursor.run().bindings)));
    // Within one statement the other values stay, too.
    const auto usual =
        static_cast<int64_t>(runs_ > 0 ? last->plan->estimate().rows : 0);
    FC_ASSIGN_OR_RETURN(const bool small,
                        rows->IsWithin(kFewEntries + 2 * usual));
    if (small) return absl::OkStatus();
  }
  if (!prepared_->fixed || !last)
    FC_RETURN_IF_ERROR(Choose(cursor.run(), statistics));
  return cursor.Open(PlanFor(cursor.run().bindings)).status();
}

absl::Status Replanner::Choose(Run& run, Statistics& statistics) {
  const Query& query = prepared_->query;
  FC_RETURN_IF_ERROR(run.table.ApplyPending());
  Estimator estimator(query, run.bindings, statistics);
  FC_ASSIGN_OR_RETURN(Choice choice, Optimize(query, run.bindings, estimator,
                                              Sorting::kPromised));
  // A damaged page that only an estimate needs does not stop the query.
  if (!absl::IsDataLoss(estimator.status()))
    FC_RETURN_IF_ERROR(estimator.status());
  if (prepared_->fixed) prepared_->rowid_operand = RowidOperand(query, choice);
  prepared_->last_choice = std::move(choice);
  return absl::OkStatus();
}

// The order of a plan rests on each constant having only one value, and an
// UPDATE takes none but that of the rowids.
AccessPathPtr Replanner::PlanFor(const Bindings& bindings) const {
  const Query& query = prepared_->query;
  const Request& request = query.request();
  const auto is_single = [&](int id) {
    return bindings.set(id)->SinglePoint() != nullptr;
  };
  const bool misordered =
      request.order.empty()
          ? request.for_update && request.forcing.kind == Access::Kind::kOrder
          : !std::ranges::all_of(query.constants(), is_single);
  const Choice& choice = *prepared_->last_choice;
  return misordered ? InOrder(choice.unsorted) : choice.plan;
}

// SQLite builds no automatic index on a virtual table, so the inner stream of a
// join hashes itself, once the probes have cost as much as hashing would. A few
// scans that test inside the pages cost far less.
bool Replanner::WantsJoinTable(const btree::Table& table) const {
  const Query& query = prepared_->query;
  const JoinMethod method = query.request().join;
  if (method == JoinMethod::kHash || method == JoinMethod::kMerge) return true;
  if (runs_ == 0 || query.join_keys().empty() ||
      query.request().forcing.kind != Access::Kind::kAuto ||
      table.row_count() <= kTooFewToHash) {
    return false;
  }
  const bool paid_for =
      spent_ >= static_cast<double>(table.row_count()) * cost::kHashRow;
  if (HashesWhenProbedAgain(query))
    return paid_for || runs_ >= kMostScansBeforeHashing;
  const auto served = [&](int id) {
    return absl::c_linear_search(prepared_->last_choice->served, id);
  };
  return !prepared_->fixed && paid_for &&
         !std::ranges::all_of(query.join_keys(), served);
}

}  // namespace firecrest::planner
