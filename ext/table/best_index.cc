#include "ext/table/best_index.h"

#include <algorithm>
#include <cmath>

#include "absl/cleanup/cleanup.h"
#include "ext/host/errors.h"
#include "ext/state/connection.h"
#include "ext/state/hidden_columns.h"
#include "ext/table/constraints.h"
#include "ext/table/forcing.h"
#include "planner/choose/join_input.h"
#include "planner/choose/optimizer.h"
#include "planner/costs.h"
#include "planner/run/access_paths.h"

namespace firecrest::ext {
namespace {

using planner::Access;
using planner::JoinMethod;

// SQLite charges about three units for a row of an ordinary full scan.
constexpr double kMicrosecondsPerUnit = 0.012;

// SQLite asks about the branches of an OR without the statement's hint. They
// must lose to a plan that follows the hint, and win over one that is refused.
constexpr double kHintNotSeenCost = 1e30;
constexpr double kRefusedCost = 1e45;

// Under a pin each stream of a join has this many rows, and costs that many
// times less than the one before, so any other order is dearer. The step can be
// no larger: SQLite would round the later streams away.
constexpr double kPinnedRows = 1000;
constexpr double kPinnedFirstCost = 1e100;

// A join table is built once, but SQLite knows only costs per probe.
constexpr double kAssumedProbes = 1000;

// SQLite grows a join order greedily, by the cost so far. Were scanning a tiny
// table cheaper than probing it, it would begin with a cross product of all
// such tables. So the first few extra rows of a stream are charged in advance
// for the probe that each will cause.
constexpr double kRowsChargedInAdvance = 16;
constexpr double kAdvanceCharge = 2 * planner::cost::kSeek;

// SQLite changes a row once for each match in an UPDATE .. FROM, and only as
// the inner loop can the table hold back a row that it has given before. So it
// comes after one of the streams that it is joined to, and after all of them
// unless that is far dearer.
constexpr double kFirstTargetCost = 1e25;
constexpr double kEarlyTargetFactor = 1e6;

struct Offer {
  planner::AccessPathPtr plan = planner::MakeFullScan({});
  absl::Status refusal;
  bool ordered = false;
  double cost = 0;  // In microseconds.
  std::vector<int> hash_columns;
};

bool IsJoinTable(JoinMethod method) {
  return method == JoinMethod::kHash || method == JoinMethod::kMerge;
}

const Pin* PinOf(const SharedTable& shared) {
  const auto& pins = shared.connection().pins().by_table;
  const auto found = pins.empty() ? pins.end() : pins.find(shared.name().key());
  return found != pins.end() ? &found->second : nullptr;
}

class StreamPlanner {
 public:
  StreamPlanner(SharedTable& shared, sqlite3_index_info& info,
                Constraints constraints)
      : shared_(shared),
        info_(info),
        schema_(shared.table().header().schema),
        seen_(std::move(constraints)),
        request_(seen_.request) {}

  absl::Status Plan() {
    FC_RETURN_IF_ERROR(BlamingPin(Force()));
    FC_ASSIGN_OR_RETURN(Offer offer, Choose());
    offer.refusal = BlamingPin(offer.refusal);
    if (seen_.lacks_operands ||
        (hint_not_seen_ && HintUseOf(info_.colUsed) == HintUse::kByUser)) {
      offer.refusal = HintNotPassedOn();
    }
    if (!offer.ordered) request_.order.clear();
    // A LIMIT counts rows after the sort.
    if (!offer.ordered || !seen_.order_is_whole) request_.limit.reset();
    info_.orderByConsumed = offer.ordered && seen_.order_is_whole &&
                            offer.refusal.ok() && info_.nOrderBy > 0;
    Price(offer);
    FC_RETURN_IF_ERROR(Describe(offer));
    Trace(std::move(offer));
    return absl::OkStatus();
  }

 private:
  bool forced() const { return request_.forcing.kind != Access::Kind::kAuto; }

  absl::Status BlamingPin(const absl::Status& refusal) const {
    return pin_ != nullptr ? shared_.connection().pins().Blamed(refusal)
                           : refusal;
  }

  absl::Status Force() {
    const HintUse use = HintUseOf(info_.colUsed);
    hint_not_seen_ = seen_.hint_arguments == HintArguments::kNone &&
                     (use == HintUse::kByUser || use == HintUse::kByLowering);
    const Access* access = &seen_.hint.access;
    if (access->kind == Access::Kind::kAuto) pin_ = PinOf(shared_);
    if (pin_ != nullptr) {
      access = &pin_->access;
      request_.join = pin_->method;
    }
    FC_ASSIGN_OR_RETURN(request_.forcing, ResolveAccess(*access, *schema_));
    if (request_.join != JoinMethod::kLoop ||
        seen_.hint_arguments == HintArguments::kLateHint) {
      seen_.order_is_whole = info_.nOrderBy == 0;
      request_.order.clear();
    }
    if (request_.join == JoinMethod::kMergeLead) {
      request_.order = seen_.later_join_keys;
      request_.reads_all = true;
    }
    if (!seen_.order_is_whole) request_.limit.reset();
    return absl::OkStatus();
  }

  // Estimates come from the pages in memory, stale or not, if those suffice:
  // taking a lock costs more than all the rest of planning, and the run decides
  // again anyway.
  absl::StatusOr<Offer> Choose() {
    const planner::Query query(schema_, request_);
    btree::Table& table = shared_.table();
    FC_RETURN_IF_ERROR(bindings_.Bind(
        query, seen_.operands, table.header().traits, shared_.converter()));
    Offer offer;
    {
      table.cache().set_cached_only(true);
      const absl::Cleanup restore = [&] {
        table.cache().set_cached_only(false);
      };
      if (Optimize(query, offer).ok()) return offer;
    }
    // If the file is busy or damaged the guesses stand, and the run reports it.
    const auto again = [&] {
      if (table.header().schema != schema_) return absl::OkStatus();
      return Optimize(query, offer);
    };
    if (absl::Status read = shared_.Read(again); IsFatal(read)) return read;
    return offer;
  }

  // Returns whether all estimates could be made.
  absl::Status Optimize(const planner::Query& query, Offer& offer) {
    planner::Estimator estimator(query, bindings_, shared_.statistics());
    offer = {};
    if (IsJoinTable(request_.join)) return OfferJoinTable(query, offer);
    absl::StatusOr<planner::Choice> choice = planner::Optimize(
        query, bindings_, estimator,
        request_.join == JoinMethod::kMergeLead ? planner::Sorting::kPromised
                                                : planner::Sorting::kHostMay);
    if (!choice.ok()) {
      offer.refusal = choice.status();
      return absl::OkStatus();
    }
    offer.plan = std::move(choice->plan);
    offer.ordered = choice->ordered;
    offer.cost = offer.plan->estimate().cost;
    if (forced()) {
      PriceForced(estimator, offer);
    } else {
      PriceSelfHashing(query, estimator, offer);
    }
    info_.idxFlags = IsUnique(query) ? SQLITE_INDEX_SCAN_UNIQUE : 0;
    return estimator.status();
  }

  absl::Status OfferJoinTable(const planner::Query& query, Offer& offer) {
    const planner::JoinInput split = planner::SplitForJoin(query);
    const bool hash = request_.join == JoinMethod::kHash;
    if (split.keys.empty()) {
      offer.refusal = absl::FailedPreconditionError(absl::StrCat(
          "the pinned ", hash ? "HASH" : "MERGE",
          " needs an equality between a column of it and an earlier stream, "
          "and not one that its own index serves; pin a JOIN"));
      return absl::OkStatus();
    }
    const planner::Query input(schema_, split.request);
    planner::Bindings bindings;
    FC_RETURN_IF_ERROR(bindings.Bind(input, seen_.operands,
                                     shared_.table().header().traits,
                                     shared_.converter()));
    planner::Estimator estimator(input, bindings, shared_.statistics());
    absl::StatusOr<planner::Choice> choice = planner::Optimize(
        input, bindings, estimator, planner::Sorting::kHostMay);
    offer.refusal = choice.status();
    if (!choice.ok()) return absl::OkStatus();
    offer.plan = MakeJoinProbe(choice->plan, {request_.join});
    return absl::OkStatus();
  }

  void PriceForced(const planner::Estimator& estimator, Offer& offer) const {
    const planner::Forcing& forcing = request_.forcing;
    if (forcing.kind != Access::Kind::kIndex) {
      // Whatever the constraints, or SQLite would read the table once for each
      // branch of an OR.
      const double rows = estimator.table_rows();
      offer.cost = 1 + rows * (1 + planner::cost::kReturnRow);
      return;
    }
    // Steers SQLite to a join order in which more of the listed indices serve.
    constexpr double kUnusedIndexFactor = 100;
    const auto unused =
        std::ssize(forcing.indices) -
        std::ssize(offer.plan->Summarize(*schema_).access.indices);
    offer.cost *= std::pow(kUnusedIndexFactor, std::min<ptrdiff_t>(unused, 4));
  }

  static void PriceSelfHashing(const planner::Query& query,
                               planner::Estimator& estimator, Offer& offer) {
    if (!planner::HashesWhenProbedAgain(query)) return;
    for (const int id : query.join_keys()) {
      offer.hash_columns.push_back(query.restrictions()[id].column);
    }
    const double building = offer.cost + estimator.HashCost();
    offer.cost =
        std::min(offer.cost + planner::cost::kHashProbe,
                 planner::cost::kHashProbe + building / kAssumedProbes);
  }

  // SQLite then updates or deletes the first row only, so this has to be sure.
  bool IsUnique(const planner::Query& query) const {
    const auto exact = [&](int id) {
      return std::ranges::all_of(
          query.restrictions()[id].terms, [&](const planner::Term& term) {
            if (!planner::HasOperand(term.op)) return true;
            const planner::Operand& operand = seen_.operands[term.operand];
            return IsExact(
                term, *schema_,
                operand.known ? std::optional(operand.value) : std::nullopt);
          });
    };
    return std::ranges::any_of(
        query.root().candidates, [&](const planner::Candidate& candidate) {
          return candidate.match.unique && !candidate.match.list &&
                 std::ranges::all_of(candidate.restrictions, exact);
        });
  }

  bool IsProbed() const {
    return std::ranges::any_of(
        request_.condition.children, [](const auto& child) {
          return !child.term.literal &&
                 (child.term.op == planner::Predicate::kEqual ||
                  child.term.op == planner::Predicate::kIs);
        });
  }

  // A small table is as quickly scanned as probed, and SQLite would then keep
  // the join's terms from it for good. A statement may outlive that size, so
  // going without them is priced as if the table had grown a little.
  double RowsToExpect(const Offer& offer) const {
    constexpr int64_t kSmallTable = 256;
    constexpr double kGrowth = 1.25;
    const double rows = offer.plan->estimate().rows;
    if (!seen_.awaits_stream || shared_.table().row_count() > kSmallTable)
      return rows;
    return rows * kGrowth + (IsProbed() ? 1 : 4);
  }

  void Price(const Offer& offer) {
    double rows = RowsToExpect(offer);
    const double advance =
        std::clamp(rows - 1, 0.0, kRowsChargedInAdvance) * kAdvanceCharge;
    double cost = (offer.cost + rows * planner::cost::kReturnRow + advance) /
                  kMicrosecondsPerUnit;
    if (hint_not_seen_) {
      cost = kHintNotSeenCost;
    } else if (pin_ != nullptr && pin_->position) {
      // A refusal must not upset the order either. Using more constraints has
      // to be a little cheaper, or SQLite would drop those of the join.
      const auto terms =
          static_cast<double>(request_.condition.children.size());
      rows = kPinnedRows;
      cost = kPinnedFirstCost / std::pow(kPinnedRows, *pin_->position) *
             (offer.refusal.ok() ? std::pow(0.9, std::min(terms, 6.0)) : 30);
    } else if (!offer.refusal.ok()) {
      cost = kRefusedCost;
    } else if (request_.for_update && !seen_.later_join_keys.empty()) {
      rows = (rows + 1) * kEarlyTargetFactor;
      if (!IsProbed()) cost = kFirstTargetCost;
    }
    info_.estimatedCost = cost;
    info_.estimatedRows = std::max<sqlite3_int64>(1, std::llround(rows));
  }

  absl::Status Describe(const Offer& offer) {
    std::string method = seen_.hint_arguments == HintArguments::kLateHint
                             ? "AS HINTED AT RUN TIME"
                             : DescribePlan(*offer.plan, *schema_);
    if (!offer.hash_columns.empty()) method += " (HASH if probed again)";
    const std::string text =
        offer.refusal.ok()
            ? WritePlanText(method, offer.plan->estimate().rows,
                            {seen_.hint_arguments, std::move(request_),
                             std::move(seen_.doubtful)})
            : WriteRefusal(offer.refusal);
    info_.idxStr = static_cast<char*>(sqlite3_malloc64(text.size() + 1));
    if (info_.idxStr == nullptr) throw std::bad_alloc();
    std::memcpy(info_.idxStr, text.c_str(), text.size() + 1);
    info_.needToFreeIdxStr = 1;
    return absl::OkStatus();
  }

  void Trace(Offer offer) {
    PlanTrace* trace = shared_.connection().trace();
    if (trace == nullptr) return;
    trace->offers.push_back({.database = shared_.name().database,
                             .table = shared_.name().table,
                             .schema = schema_,
                             .refusal = std::move(offer.refusal),
                             .plan = std::move(offer.plan),
                             .hash_columns = std::move(offer.hash_columns)});
    info_.idxNum = static_cast<int>(trace->offers.size());
  }

  SharedTable& shared_;
  sqlite3_index_info& info_;
  std::shared_ptr<const btree::Schema> schema_;
  Constraints seen_;
  planner::Request& request_;
  planner::Bindings bindings_;
  const Pin* pin_ = nullptr;
  bool hint_not_seen_ = false;
};

}  // namespace

absl::StatusOr<bool> BestIndex(SharedTable& shared, btree::Collation binary,
                               sqlite3_index_info& info) {
  // Whoever watches wants the plan that will run.
  if (shared.connection().trace() != nullptr) {
    FC_RETURN_IF_ERROR(shared.Read([&] {
      return shared.KeepingChangeCount(
          [&] { return shared.table().ApplyPending(); });
    }));
  }
  const std::shared_ptr<const btree::Schema> schema =
      shared.table().header().schema;
  const Pin* pin = PinOf(shared);
  FC_ASSIGN_OR_RETURN(
      Constraints constraints,
      ReadConstraints(shared.connection(), info, *schema, binary,
                      pin != nullptr ? &pin->access : nullptr));
  if (constraints.unusable_hint) return false;
  FC_RETURN_IF_ERROR(
      StreamPlanner(shared, info, std::move(constraints)).Plan());
  return true;
}

}  // namespace firecrest::ext
