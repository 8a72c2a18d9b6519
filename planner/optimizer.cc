#include "planner/optimizer.h"

#include <algorithm>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "planner/bitmap_choice.h"
#include "planner/costs.h"

namespace firecrest::planner {
namespace {

using Kind = AccessPath::Kind;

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

AccessPath Over(AccessPath input, Kind kind, double rows, double added_cost) {
  AccessPath path{.kind = kind, .rows = rows, .cost = input.cost + added_cost};
  path.inputs.push_back(std::move(input));
  return path;
}

const Candidate* UniqueCandidate(const Query& query) {
  for (const Candidate& candidate : query.root().candidates) {
    if (candidate.match.unique && !candidate.match.list) return &candidate;
  }
  return nullptr;
}

absl::Status Unserved(const Query& query) {
  const std::vector<int>& listed = query.request().forcing.indices;
  if (listed.empty()) {
    return absl::FailedPreconditionError(
        "INDEX () needs a predicate on the rowid; add one, or use NATURAL");
  }
  const auto describe = [&](std::string* out, int position) {
    const btree::Index& index = query.schema().indices[position];
    absl::StrAppend(out, "index ", PlanName(index.name),
                    " cannot be used: it serves no predicate on column ",
                    query.schema().ColumnName(index.parts.front().column));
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
    if (const Candidate* unique = UniqueCandidate(query_)) {
      return Unique(*unique);
    }
    if (request_.order.empty()) return {Unordered(share_read_), true};
    AccessPath unordered = Unordered(1);
    const double until_first_row = unordered.cost + rows_ * cost::kTopRow;
    const double sorting = until_first_row + Kept() * cost::kSortRow;
    std::optional<AccessPath> walk = CheapestNavigation();
    // With nothing to filter, the walk is right however the table grows.
    if (walk && (walk->cost <= sorting || query_.restrictions().empty())) {
      return Walked(*std::move(walk), std::move(unordered), sorting);
    }
    Choice choice = Sorted(std::move(unordered));
    if (walk) AddOpenings(BelowFilter(*walk), until_first_row, choice);
    // Under a hidden LIMIT, keeping only the top rows is far cheaper than
    // SQLite's sort. Without one the two are alike, if rows are cheap to fetch.
    const bool may_gain = !request_.reads_all && rows_ >= kRowsWorthSorting &&
                          estimator_.FitsInCache();
    if (!choice.ordered && (choice.main > 0 || may_gain)) {
      choice.path() = WithSort(std::move(choice.path()));
      choice.ordered = true;
    }
    return choice;
  }

  absl::StatusOr<Choice> Forced() {
    const Forcing& forcing = request_.forcing;
    std::optional<RowidSet> set;
    if (forcing.kind == Access::Kind::kIndex || !forcing.indices.empty()) {
      set = ForcedRowidSet(query_, estimator_);
      if (!set) return Unserved(query_);
    }
    if (forcing.kind != Access::Kind::kOrder) {
      // As in Unique(), so that a chosen plan runs the same when it is forced.
      const bool single = set && set->path.match.unique &&
                          !set->path.match.list &&
                          query_.DirectionFor(set->path.index);
      AccessPath path = set ? Fetch(*std::move(set), 1) : Natural(1);
      if (request_.order.empty() || single)
        return Choice{std::move(path), true};
      return Sorted(std::move(path));
    }
    const std::optional<bool> backward =
        query_.DirectionFor(forcing.order_index);
    AccessPath path = Navigation(forcing.order_index, backward.value_or(false),
                                 std::move(set));
    if (backward) return Choice{std::move(path), true};
    return Sorted(std::move(path));
  }

 private:
  // How many rows a sort has to keep.
  double Kept() const { return std::min(rows_, wanted_.value_or(rows_)); }

  Choice Walked(AccessPath path, AccessPath unordered, double sorting) {
    const AccessPath walk = BelowFilter(path);
    const bool rejects = path.kind == Kind::kFilter || !walk.inputs.empty();
    Choice choice(std::move(path), true);
    if (!rejects || query_.IsRowid(walk.index)) return choice;
    if (!walk.inputs.empty()) {
      AddOpening(Navigation(walk.index, walk.backward, std::nullopt),
                 walk.inputs[0].cost, choice);
    } else if (std::optional<AccessPath> screened = Screened(walk, sorting)) {
      choice.courses.back().patience =
          std::max(2 * walk.cost, BelowFilter(*screened).inputs[0].cost);
      choice.courses.push_back({*std::move(screened)});
    }
    choice.courses.back().patience = sorting;
    choice.courses.push_back({WithSort(std::move(unordered))});
    return choice;
  }

  // The walk with the screen that is best if it should go on for about as long
  // as `stake` takes, provided that the screen itself costs less.
  std::optional<AccessPath> Screened(const AccessPath& walk, double stake) {
    const auto fetch = [&](double rows, double, const Restrictions& served) {
      const double entries = kOpeningShare * stake / cost::kScreenRowid;
      return estimator_.RandomFetchCost(entries * rows / total_, served);
    };
    std::optional<RowidSet> screen =
        CheapestRowidSet(query_, estimator_, BoundsOf(walk.index), fetch);
    if (!screen || screen->path.cost >= stake) return std::nullopt;
    return Navigation(walk.index, walk.backward, std::move(screen));
  }

  // Before a sort that costs `stake` until its first row.
  void AddOpenings(const AccessPath& walk, double stake, Choice& choice) {
    if (query_.IsRowid(walk.index)) return;
    if (std::optional<AccessPath> screened = Screened(walk, stake)) {
      const double screen = BelowFilter(*screened).inputs[0].cost;
      if (AddOpening(*std::move(screened), stake - screen, choice))
        stake = screen;
    }
    AddOpening(Navigation(walk.index, walk.backward, std::nullopt), stake,
               choice);
  }

  // Puts a walk first, unless it is unlikely to find the rows wanted within its
  // share of `stake`.
  bool AddOpening(AccessPath path, double stake, Choice& choice) const {
    const AccessPath& walk = BelowFilter(path);
    const double walking =
        walk.cost - (walk.inputs.empty() ? 0 : walk.inputs[0].cost);
    const double patience = kOpeningShare * stake;
    const double found = rows_ * share_read_ * patience / walking;
    if (request_.reads_all ||
        found < wanted_.value_or(kHiddenLimit) * kLeastHope) {
      return false;
    }
    choice.courses.insert(choice.courses.begin(), {std::move(path), patience});
    ++choice.main;
    return true;
  }

  Restrictions BoundsOf(int index) const {
    const Candidate* bounds = query_.CandidateFor(0, index);
    return bounds != nullptr ? bounds->restrictions : Restrictions();
  }

  // Adds the filter for what `served` leaves, if anything.
  AccessPath Filtered(AccessPath path, const Restrictions& served) const {
    const Conjunction& root = query_.root();
    const bool complete = root.disjunctions.empty() &&
                          std::ranges::all_of(root.restrictions, [&](int id) {
                            return absl::c_linear_search(served, id);
                          });
    if (complete) return path;
    const double rows = std::min(rows_, path.rows);
    return Over(std::move(path), Kind::kFilter, rows, 0);
  }

  // `share` is how much of its result is going to be read.
  AccessPath Natural(double share) {
    const double cost = estimator_.FetchCost(total_, total_, {});
    return Filtered({.kind = Kind::kNatural,
                     .rows = total_,
                     .cost = cost * std::max(share, kLeastShareScanned)},
                    {});
  }

  AccessPath Fetch(RowidSet set, double share) {
    const double rows = set.path.rows;
    const bool lone_scan = set.path.kind == Kind::kIndexScan;
    const bool index_only = lone_scan && query_.IsCoveredBy(set.path.index) &&
                            set.served.size() == query_.restrictions().size();
    const double fetching =
        index_only ? 0 : estimator_.FetchCost(rows, set.within, set.served);
    AccessPath path = Over(std::move(set.path), Kind::kFetch, rows, 0);
    // A lone scan gives its first rows before it builds any bitmap.
    path.cost = path.cost * (lone_scan ? share : 1) + fetching * share;
    return Filtered(std::move(path), set.served);
  }

  Choice Unique(const Candidate& candidate) {
    RowidSet set{{.kind = Kind::kIndexScan,
                  .index = candidate.index,
                  .match = candidate.match,
                  .rows = 1,
                  .cost = cost::kSeek},
                 candidate.restrictions,
                 total_};
    AccessPath path = Fetch(std::move(set), 1);
    if (query_.DirectionFor(candidate.index)) return {std::move(path), true};
    return Sorted(std::move(path));
  }

  AccessPath Unordered(double share) {
    const auto fetch = [&](double rows, double within,
                           const Restrictions& served) {
      return share * estimator_.FetchCost(rows, within, served) +
             (query_.root().disjunctions.empty() ? 0 : rows * cost::kFetchRow);
    };
    std::optional<RowidSet> set =
        CheapestRowidSet(query_, estimator_, {}, fetch);
    if (!set) return Natural(share);
    AccessPath indexed = Fetch(*std::move(set), share);
    // Within a leaf or so the two are alike, and the index will stay cheap.
    const double margin = 2 * cost::kSeek;
    if (indexed.cost - margin <= estimator_.table_leaves() * cost::kVisitLeaf *
                                     std::max(share, kLeastShareScanned)) {
      return indexed;
    }
    AccessPath natural = Natural(share);
    return indexed.cost - margin <= natural.cost ? indexed : natural;
  }

  // Sorts in the cursor if it must, or if a LIMIT lets it keep only the top.
  Choice Sorted(AccessPath path) const {
    if (sorting_ == Sorting::kHostMay && !wanted_)
      return {std::move(path), false};
    return {WithSort(std::move(path)), true};
  }

  AccessPath WithSort(AccessPath path) const {
    const double rows = path.rows;
    return Over(std::move(path), Kind::kSort, rows,
                rows_ * cost::kTopRow + Kept() * cost::kSortRow);
  }

  std::optional<AccessPath> CheapestNavigation() {
    std::optional<AccessPath> best;
    // A bitmap in rowid order has to be complete before its first row, where
    // the walk of an index can open without its screen.
    const auto weight = [&](const AccessPath& path) {
      const AccessPath& walk = BelowFilter(path);
      const bool late = query_.IsRowid(walk.index) && !walk.inputs.empty();
      return path.cost * (late ? 2 : 1);
    };
    const auto keep = [&](AccessPath path) {
      if (!best || weight(path) < weight(*best)) best = std::move(path);
    };
    const auto consider = [&](int index) {
      const std::optional<bool> backward = query_.DirectionFor(index);
      if (!backward) return;
      keep(Navigation(index, *backward, std::nullopt));
      const auto walk = [&](double rows, double, const Restrictions& served) {
        return WalkCost(index, rows / total_, served);
      };
      if (std::optional<RowidSet> screen =
              CheapestRowidSet(query_, estimator_, BoundsOf(index), walk)) {
        keep(Navigation(index, *backward, std::move(screen)));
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
    if (bounds != nullptr &&
        bounds->match.equal_parts ==
            std::ssize(query_.schema().indices[index].parts)) {
      cost += estimator_.FetchCost(rows, total_, served);
    } else if (!query_.IsCoveredBy(index) ||
               served.size() < query_.restrictions().size()) {
      cost += estimator_.RandomFetchCost(rows, served);
    }
    return cost::kSeek + share_read_ * cost;
  }

  AccessPath Navigation(int index, bool backward,
                        std::optional<RowidSet> screen) {
    AccessPath path{
        .kind = Kind::kNavigation, .index = index, .backward = backward};
    if (const Candidate* bounds = query_.CandidateFor(0, index)) {
      path.match = bounds->match;
    }
    const double passing = screen ? screen->path.rows / total_ : 1;
    Restrictions served = screen ? screen->served : Restrictions();
    path.cost = WalkCost(index, passing, served);
    path.rows = std::max(Bounded(index, served).rows * passing, rows_);
    if (screen) {
      path.cost += screen->path.cost;
      path.inputs.push_back(std::move(screen->path));
    }
    return Filtered(std::move(path), served);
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

bool Serves(const Query& query, const AccessPath& path, int restriction) {
  if (path.kind == Kind::kIndexScan || path.kind == Kind::kNavigation) {
    const Candidate* bounds = query.CandidateFor(path.conjunction, path.index);
    if (bounds != nullptr &&
        absl::c_linear_search(bounds->restrictions, restriction)) {
      return true;
    }
  }
  return std::ranges::any_of(path.inputs, [&](const AccessPath& input) {
    return Serves(query, input, restriction);
  });
}

}  // namespace firecrest::planner
