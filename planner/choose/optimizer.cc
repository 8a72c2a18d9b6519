#include "planner/choose/optimizer.h"

#include <algorithm>
#include <cmath>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "planner/choose/bitmap_choice.h"
#include "planner/costs.h"
#include "planner/run/access_paths.h"

namespace firecrest::planner {
namespace {

// A LIMIT stops a natural scan early only if the matches are spread evenly.
// They often are not, so it is expected to cover this much in any case.
constexpr double kLeastShareScanned = 0.05;

// What an opening walk may cost, as a share of what it tries to avoid.
constexpr double kOpeningShare = 0.4;
// The usual LIMIT where there is one that we are not shown.
constexpr double kHiddenLimit = 20;
// Columns are often correlated, so it is worth trying for a part of the rows.
constexpr double kLeastHope = 0.05;
constexpr double kRowsWorthSorting = 200;

// A way to find the rows, while it is weighed against others: by a navigation,
// by a set of rowids, or else naturally.
struct Route {
  std::optional<Navigation> walk;
  std::optional<RowidSet> set;
  double rows = 0;  // Before the filter.
  double cost = 0;
  Restrictions served;

  double screen_cost() const { return walk->screen ? walk->screen->cost : 0; }
};

// Only an unforced plan has attempts beside its main one. Before it come walks
// that are tried for a part of what the next costs until its first row: SQLite
// often hides a LIMIT, and never says that it wants only the min or max. After
// it come those for a navigation that finds too few rows.
using Attempts = std::vector<Attempt>;

const Candidate* UniqueCandidate(const Query& query) {
  for (const Candidate& candidate : query.root().candidates) {
    if (candidate.match.unique && !candidate.match.list) return &candidate;
  }
  return nullptr;
}

// Why an index that starts with `column` finds nothing to go by.
std::string Lacking(const btree::Schema& schema, int column) {
  if (column < 0 || !schema.columns[column].is_hidden()) {
    return absl::StrCat("it serves no predicate on column ",
                        schema.ColumnName(column));
  }
  const btree::Column& hidden = schema.columns[column];
  return hidden.expression.empty()
             ? absl::StrCat("it has only the rows where ", hidden.condition)
             : absl::StrCat("it serves no predicate on ", hidden.expression);
}

absl::Status Unserved(const Query& query) {
  const std::vector<int>& listed = query.request().forcing.indices;
  if (listed.empty()) {
    return absl::FailedPreconditionError(
        "INDEX () needs a predicate on the rowid; add one, or use NATURAL");
  }
  const auto describe = [&](std::string* out, int position) {
    const btree::Index& index = query.schema().indices[position];
    absl::StrAppend(out, "index ", PlanName(index.name), " cannot be used: ",
                    Lacking(query.schema(), index.parts.front().column));
  };
  return absl::FailedPreconditionError(absl::StrCat(
      absl::StrJoin(listed, "; ", describe),
      "; add a predicate that holds in every branch of any OR, or change the "
      "plan"));
}

class Optimizer {
 public:
  Optimizer(const Query& query, const Bindings& bindings, Estimator& estimator,
            Sorting sorting)
      : query_(query),
        request_(query.request()),
        estimator_(estimator),
        sorting_(sorting),
        total_(estimator.table_rows()),
        rows_(total_ * estimator.Selectivity(0)),
        wanted_(bindings.wanted_rows()),
        share_read_(wanted_ ? std::min(1.0, *wanted_ / std::max(rows_, 1.0))
                            : 1) {}

  Choice Cheapest() {
    if (const Candidate* unique = UniqueCandidate(query_))
      return Unique(*unique);
    if (query_.TakesAnyOrder()) return Take(Unordered(share_read_));
    Route unordered = Unordered(1);
    const double until_first_row = unordered.cost + SiftingCost();
    const double sorting = until_first_row + Kept() * cost::kSortRow;
    std::optional<Route> walk = CheapestNavigation();
    if (std::optional<Route> led = walk ? std::nullopt : CheapestLead();
        led && led->cost - 2 * cost::kSeek <= sorting) {
      return Led(*std::move(led));
    }
    // With nothing to filter, the walk is right however the table grows.
    if (walk && (walk->cost <= sorting || query_.restrictions().empty())) {
      return Walked(*std::move(walk), std::move(unordered), sorting);
    }
    Attempts attempts =
        walk ? Openings(*walk->walk, until_first_row) : Attempts();
    // Under a hidden LIMIT, keeping only the top rows is far cheaper than
    // SQLite's sort. Without one the two are alike, if rows are cheap to fetch.
    const bool may_gain = rows_ >= kRowsWorthSorting &&
                          estimator_.FitsInCache() &&
                          (!request_.reads_all || HasBigGroups());
    Choice choice = Sorted(std::move(unordered), may_gain || !attempts.empty());
    const size_t main = attempts.size();
    attempts.push_back({choice.plan});
    choice.plan = MakeFallbacks(std::move(attempts), main);
    return choice;
  }

  absl::StatusOr<Choice> Forced() {
    const Forcing& forcing = request_.forcing;
    std::optional<Narrowing> found;
    if (forcing.kind == Access::Kind::kIndex || !forcing.indices.empty()) {
      found = ForcedRowidSet(query_, estimator_);
      if (!found) return Unserved(query_);
    }
    if (forcing.kind != Access::Kind::kOrder) {
      // As in Unique(), so that a chosen plan runs the same when it is forced.
      const bool single = found && found->set.match.unique &&
                          !found->set.match.list &&
                          query_.DirectionFor(found->set.index);
      Route route = found ? Fetch(*std::move(found), 1) : Natural(1);
      return query_.TakesAnyOrder() || single ? Take(std::move(route))
                                              : Sorted(std::move(route));
    }
    const std::optional<bool> backward =
        query_.DirectionFor(forcing.order_index);
    if (!backward && CanLead(forcing.order_index))
      return Led(Lead(forcing.order_index, std::move(found)));
    Route route = Navigate(forcing.order_index, backward.value_or(false),
                           std::move(found));
    return backward ? Take(std::move(route)) : Sorted(std::move(route));
  }

 private:
  // How many rows a sort has to keep.
  double Kept() const { return std::min(rows_, wanted_.value_or(rows_)); }

  // Of finding those among all. Some that are kept for a while drop out again.
  double SiftingCost() const {
    const double kept = std::max(Kept(), 1.0);
    return rows_ * cost::kTopRow +
           kept * std::log(std::max(rows_ / kept, 1.0)) * cost::kSortRow;
  }

  // Then only the keys are sorted, and a group's rows are fetched in rowid
  // order. SQLite sorts nothing for DISTINCT, and may stop early.
  bool HasBigGroups() {
    constexpr double kRowsInBigGroup = 100;
    return !request_.distinct &&
           estimator_.KeysOfOrder() * kRowsInBigGroup <= rows_;
  }

  bool LeavesTests(const Route& route) const {
    const Conjunction& root = query_.root();
    return !root.disjunctions.empty() ||
           std::ranges::any_of(root.restrictions, [&](int id) {
             return !absl::c_linear_search(route.served, id);
           });
  }

  AccessPathPtr Build(Route route) const {
    const Estimate estimate = {route.rows, route.cost};
    const bool tests = LeavesTests(route);
    // Firebird prints access by RDB$DB_KEY as INDEX ().
    if (request_.names_bare_rowid &&
        request_.forcing.kind == Access::Kind::kAuto && route.set &&
        route.set->is_scan() && query_.IsRowid(route.set->index)) {
      route.set->index = kBareRowid;
    }
    return MakeFilter(route.walk
                          ? MakeNavigation(*std::move(route.walk), estimate)
                      : route.set ? MakeFetch(*std::move(route.set), estimate)
                                  : MakeFullScan(estimate),
                      tests, tests ? std::min(rows_, route.rows) : route.rows);
  }

  // For a route that gives the requested order.
  Choice Take(Route route) const {
    Choice choice = {.ordered = true, .served = route.served};
    if (route.set && route.set->is_scan()) choice.lone_index = route.set->index;
    choice.plan = choice.unsorted = Build(std::move(route));
    return choice;
  }

  // Sorts in the cursor if it must, or if a LIMIT lets it keep only the top.
  Choice Sorted(Route route, bool gains = false) const {
    Choice choice = Take(std::move(route));
    choice.ordered = gains || wanted_ || sorting_ == Sorting::kPromised;
    if (choice.ordered) choice.plan = WithSort(choice.plan);
    return choice;
  }

  AccessPathPtr WithSort(const AccessPathPtr& plan) const {
    const auto [rows, until_sorted] = plan->estimate();
    return MakeSort(
        plan, {rows, until_sorted + (SiftingCost() + Kept() * cost::kSortRow)});
  }

  // Whether an index that gives only the start of the order lets the search for
  // the top rows end early. A plan that names it may know of a hidden LIMIT.
  bool CanLead(int index) const {
    const bool forced = request_.forcing.kind == Access::Kind::kOrder;
    return (wanted_ ? *wanted_ <= kMaxTopRows : forced) &&
           !request_.reads_all && !query_.IsRowid(index) &&
           query_.LeadOf(index).backward.has_value();
  }

  // It reads the rows wanted, and all that tie with the last of them.
  Route Lead(int index, std::optional<Narrowing> screen) {
    const Query::Lead lead = query_.LeadOf(index);
    Route route =
        Navigate(index, lead.backward.value_or(false), std::move(screen));
    const double ties =
        rows_ / estimator_.KeysAmong(
                    index, static_cast<size_t>(route.walk->match.equal_parts),
                    lead.key_parts);
    const double read = std::min(rows_, Kept() + ties);
    route.cost = route.cost * std::max(1.0, read / std::max(Kept(), 1.0)) +
                 read * cost::kTopRow;
    return route;
  }

  std::optional<Route> CheapestLead() {
    std::optional<Route> best;
    for (int index = 0; index < std::ssize(query_.schema().indices); ++index) {
      if (!query_.schema().indices[index].has_tree() || !CanLead(index))
        continue;
      Route route = Lead(index, std::nullopt);
      if (!best || route.cost < best->cost) best = std::move(route);
    }
    return best;
  }

  Choice Led(Route route) const {
    const size_t presorted = query_.LeadOf(route.walk->index).parts;
    Choice choice = Take(std::move(route));
    choice.plan = MakeSort(choice.plan, choice.plan->estimate(), presorted);
    return choice;
  }

  Choice Walked(Route route, Route unordered, double sorting) {
    const Navigation& walk = *route.walk;
    if (!(LeavesTests(route) || walk.screen) || query_.IsRowid(walk.index))
      return Take(std::move(route));
    Attempts attempts;
    std::optional<Route> screened;
    if (walk.screen) {
      AddOpening(Navigate(walk.index, walk.backward, std::nullopt),
                 route.screen_cost(), attempts);
    } else {
      screened = Screened(walk, sorting);
    }
    const size_t main = attempts.size();
    const double budget =
        screened ? std::max(2 * route.cost, screened->screen_cost()) : sorting;
    Choice choice = Take(std::move(route));
    attempts.push_back({choice.plan, budget});
    if (screened) attempts.push_back({Build(*std::move(screened)), sorting});
    attempts.push_back({WithSort(Build(std::move(unordered)))});
    choice.plan = MakeFallbacks(std::move(attempts), main);
    return choice;
  }

  // The walk with the screen that is best if it should go on for about as long
  // as `stake` takes, provided that the screen itself costs less.
  std::optional<Route> Screened(const Navigation& walk, double stake) {
    const auto fetch = [&](double rows, double, const Restrictions& served) {
      const double entries = kOpeningShare * stake / cost::kScreenRowid;
      return estimator_.RandomFetchCost(entries * rows / total_, served);
    };
    std::optional<Narrowing> screen =
        CheapestRowidSet(query_, estimator_, BoundsOf(walk.index), fetch);
    if (!screen || screen->set.cost >= stake) return std::nullopt;
    return Navigate(walk.index, walk.backward, std::move(screen));
  }

  // Before a sort that costs `stake` until its first row.
  Attempts Openings(const Navigation& walk, double stake) {
    Attempts attempts;
    if (query_.IsRowid(walk.index)) return attempts;
    if (std::optional<Route> screened = Screened(walk, stake)) {
      const double screen = screened->screen_cost();
      if (AddOpening(*std::move(screened), stake - screen, attempts))
        stake = screen;
    }
    AddOpening(Navigate(walk.index, walk.backward, std::nullopt), stake,
               attempts);
    return attempts;
  }

  // Puts a walk first, unless it is unlikely to find the rows wanted within its
  // share of `stake`.
  bool AddOpening(Route route, double stake, Attempts& attempts) const {
    const double budget = kOpeningShare * stake;
    const double found =
        rows_ * share_read_ * budget / (route.cost - route.screen_cost());
    if (request_.reads_all ||
        found < wanted_.value_or(kHiddenLimit) * kLeastHope)
      return false;
    attempts.insert(attempts.begin(), {Build(std::move(route)), budget});
    return true;
  }

  Restrictions BoundsOf(int index) const {
    const Candidate* bounds = query_.CandidateFor(0, index);
    return bounds != nullptr ? bounds->restrictions : Restrictions();
  }

  // `share` is how much of its result is going to be read.
  Route Natural(double share) {
    const double cost = estimator_.ScanCost();
    return {.rows = total_, .cost = cost * std::max(share, kLeastShareScanned)};
  }

  Route Fetch(Narrowing found, double share) {
    const RowidSet& set = found.set;
    const double rows = set.rows;
    const double fetching =
        set.is_scan() && query_.IsCoveredBy(set.index)
            ? estimator_.KeyTestCost(rows, found.served)
            : estimator_.FetchCost(rows, found.within, found.served);
    // A lone scan gives its first rows before it builds any bitmap.
    const double cost =
        set.cost * (set.is_scan() ? share : 1) + fetching * share;
    return {.set = std::move(found.set),
            .rows = rows,
            .cost = cost,
            .served = std::move(found.served)};
  }

  Choice Unique(const Candidate& candidate) {
    Route route = Fetch({{.index = candidate.index,
                          .match = candidate.match,
                          .rows = 1,
                          .cost = cost::kSeek},
                         candidate.restrictions,
                         total_},
                        1);
    return query_.DirectionFor(candidate.index) ? Take(std::move(route))
                                                : Sorted(std::move(route));
  }

  Route Unordered(double share) {
    const auto fetch = [&](double rows, double within,
                           const Restrictions& served) {
      return share * estimator_.FetchCost(rows, within, served) +
             (query_.root().disjunctions.empty() ? 0 : rows * cost::kFetchRow);
    };
    std::optional<Narrowing> found =
        CheapestRowidSet(query_, estimator_, {}, fetch);
    if (!found) return Natural(share);
    Route indexed = Fetch(*std::move(found), share);
    // Within a leaf or so the two are alike, and the index will stay cheap.
    const double margin = 2 * cost::kSeek;
    if (indexed.cost - margin <= estimator_.table_leaves() * cost::kVisitLeaf *
                                     std::max(share, kLeastShareScanned)) {
      return indexed;
    }
    Route natural = Natural(share);
    return indexed.cost - margin <= natural.cost ? indexed : natural;
  }

  std::optional<Route> CheapestNavigation() {
    std::optional<Route> best;
    // A bitmap in rowid order has to be complete before its first row, where
    // the walk of an index can open without its screen.
    const auto weight = [&](const Route& route) {
      const bool late = query_.IsRowid(route.walk->index) && route.walk->screen;
      return route.cost * (late ? 2 : 1);
    };
    const auto keep = [&](Route route) {
      if (!best || weight(route) < weight(*best)) best = std::move(route);
    };
    const auto consider = [&](int index) {
      const std::optional<bool> backward = query_.DirectionFor(index);
      if (!backward) return;
      keep(Navigate(index, *backward, std::nullopt));
      const auto walk = [&](double rows, double, const Restrictions& served) {
        return WalkCost(index, rows / total_, served);
      };
      if (std::optional<Narrowing> screen =
              CheapestRowidSet(query_, estimator_, BoundsOf(index), walk)) {
        keep(Navigate(index, *backward, std::move(screen)));
      }
    };
    consider(query_.rowid_index());
    for (int index = 0; index < std::ssize(query_.schema().indices); ++index) {
      if (query_.schema().indices[index].has_tree()) consider(index);
    }
    return best;
  }

  Estimator::Scan Bounded(int index, Restrictions& served) {
    const Candidate* bounds = query_.CandidateFor(0, index);
    if (bounds == nullptr) return estimator_.WholeIndex(index);
    absl::c_copy(bounds->restrictions, std::back_inserter(served));
    return estimator_.ScanOf(*bounds);
  }

  // Of a navigation whose screen lets `passing` of the entries through.
  double WalkCost(int index, double passing, Restrictions served) {
    const Estimator::Scan scan = Bounded(index, served);
    const double rows = scan.rows * passing;
    if (query_.IsRowid(index)) {
      const double share =
          passing < 1 || served.size() == query_.restrictions().size()
              ? share_read_
              : std::max(share_read_, kLeastShareScanned);
      return share * estimator_.FetchCost(rows, scan.rows, served);
    }
    double cost =
        scan.cost + (passing < 1 ? scan.rows * cost::kScreenRowid : 0);
    const Candidate* bounds = query_.CandidateFor(0, index);
    if (query_.IsCoveredBy(index)) {
      cost += estimator_.KeyTestCost(rows, served);
    } else if (bounds != nullptr &&
               bounds->match.equal_parts ==
                   std::ssize(query_.schema().indices[index].parts)) {
      cost += estimator_.FetchCost(rows, total_, served);
    } else {
      cost += estimator_.RandomFetchCost(rows, served);
    }
    return cost::kSeek + share_read_ * cost;
  }

  Route Navigate(int index, bool backward, std::optional<Narrowing> screen) {
    Route route = {.walk = Navigation{.index = index, .backward = backward}};
    if (const Candidate* bounds = query_.CandidateFor(0, index))
      route.walk->match = bounds->match;
    const double passing = screen ? screen->set.rows / total_ : 1;
    if (screen) {
      route.served = std::move(screen->served);
      route.walk->screen = std::move(screen->set);
    }
    route.cost = WalkCost(index, passing, route.served) + route.screen_cost();
    route.rows = std::max(Bounded(index, route.served).rows * passing, rows_);
    return route;
  }

  const Query& query_;
  const Request& request_;
  Estimator& estimator_;
  Sorting sorting_;
  double total_;
  double rows_;  // That satisfy the whole condition.
  std::optional<double> wanted_;
  double share_read_;
};

}  // namespace

absl::StatusOr<Choice> Optimize(const Query& query, const Bindings& bindings,
                                Estimator& estimator, Sorting sorting) {
  Optimizer optimizer(query, bindings, estimator, sorting);
  if (query.request().forcing.kind == Access::Kind::kAuto) {
    return optimizer.Cheapest();
  }
  return optimizer.Forced();
}

bool HasFixedPath(const Query& query) {
  const Request& request = query.request();
  if (request.forcing.kind != Access::Kind::kAuto) return true;
  if (query.restrictions().empty() || UniqueCandidate(query) != nullptr) {
    return true;
  }
  const Conjunction& root = query.root();
  return request.order.empty() && root.candidates.empty() &&
         root.disjunctions.empty();
}

bool HashesWhenProbedAgain(const Query& query) {
  const auto varies = [&](const Candidate& candidate) {
    return std::ranges::any_of(candidate.restrictions, [&](int id) {
      return !query.restrictions()[id].literal;
    });
  };
  return query.request().forcing.kind == Access::Kind::kAuto &&
         !query.join_keys().empty() && UniqueCandidate(query) == nullptr &&
         std::ranges::none_of(query.root().candidates, varies);
}

}  // namespace firecrest::planner
