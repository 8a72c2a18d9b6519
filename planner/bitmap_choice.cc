#include "planner/bitmap_choice.h"

#include <algorithm>
#include <limits>
#include <vector>

#include "absl/algorithm/container.h"
#include "planner/costs.h"

namespace firecrest::planner {
namespace {

using Kind = AccessPath::Kind;
using BranchChooser = absl::FunctionRef<std::optional<RowidSet>(int)>;

bool Overlap(const Restrictions& a, const Restrictions& b) {
  return absl::c_find_first_of(a, b) != a.end();
}

// The running figures of an AND.
struct Intersection {
  double rows;
  double within;
  double cost = 0;
  Restrictions served;
  int bitmaps = 0;
  double first_rows = 0;
};

class Chooser {
 public:
  Chooser(const Query& query, Estimator& estimator)
      : query_(query), estimator_(estimator), total_(estimator.table_rows()) {}

  std::optional<RowidSet> Cheapest(int conjunction, const Restrictions& taken,
                                   FollowUpCost follow_up) {
    const auto fetch = [&](double rows, double within, const Restrictions&) {
      return estimator_.FetchCost(rows, within, query_.root().restrictions) +
             rows * cost::kReturnRow;
    };
    std::vector<RowidSet> options = Options(
        conjunction, [&](int branch) { return Cheapest(branch, {}, fetch); },
        [&](const Candidate& c) { return !Overlap(c.restrictions, taken); });
    Intersection chosen{total_, total_};
    double best_total = std::numeric_limits<double>::infinity();
    auto next = options.begin();
    for (; next != options.end(); ++next) {
      auto best = options.end();
      for (auto option = next; option != options.end(); ++option) {
        if (Overlap(option->served, chosen.served)) continue;
        const Intersection with = With(chosen, *option);
        const double total =
            with.cost + follow_up(with.rows, with.within, with.served);
        if (total < best_total) {
          best_total = total;
          best = option;
        }
      }
      if (best == options.end()) break;
      chosen = With(chosen, *best);
      std::rotate(next, best, best + 1);
    }
    options.erase(next, options.end());
    // The smallest first: it may be empty, or confine the others.
    std::ranges::stable_sort(options, {},
                             [](const RowidSet& set) { return set.path.rows; });
    return All(std::move(options));
  }

  std::optional<RowidSet> Forced(int conjunction) {
    const std::vector<int>& listed = query_.request().forcing.indices;
    std::vector<RowidSet> options = Options(
        conjunction, [&](int branch) { return Forced(branch); },
        [&](const Candidate& c) {
          // The bare rowid has no name to be listed by.
          return absl::c_linear_search(listed, c.index) ||
                 c.index == kBareRowid ||
                 (listed.empty() && query_.IsRowid(c.index));
        });
    if (listed.empty()) {
      for (RowidSet& option : options) Unname(option.path);
    }
    std::ranges::stable_sort(
        options, {}, [&](const RowidSet& set) { return Rank(set.path); });
    return All(std::move(options));
  }

  // The first place in the forced list of an index that `path` uses; past the
  // end if there is none.
  ptrdiff_t Rank(const AccessPath& path) const {
    const std::vector<int>& listed = query_.request().forcing.indices;
    ptrdiff_t rank = absl::c_find(listed, path.index) - listed.begin();
    for (const AccessPath& input : path.inputs) {
      rank = std::min(rank, Rank(input));
    }
    return rank;
  }

 private:
  static void Unname(AccessPath& path) {
    path.index = kBareRowid;
    for (AccessPath& input : path.inputs) Unname(input);
  }

  std::vector<RowidSet> Options(
      int conjunction, BranchChooser choose_branch,
      absl::FunctionRef<bool(const Candidate&)> allowed) {
    const Conjunction& all = query_.conjunctions()[conjunction];
    std::vector<RowidSet> options;
    options.reserve(all.candidates.size() + all.disjunctions.size());
    for (const Candidate& candidate : all.candidates) {
      if (allowed(candidate)) options.push_back(Scan(conjunction, candidate));
    }
    for (const std::vector<int>& branches : all.disjunctions) {
      if (std::optional<RowidSet> any = Any(branches, choose_branch)) {
        options.push_back(*std::move(any));
      }
    }
    return options;
  }

  RowidSet Scan(int conjunction, const Candidate& candidate) {
    const auto [rows, cost] = estimator_.ScanOf(candidate);
    const bool span = query_.IsRowid(candidate.index) && !candidate.match.list;
    return {{.kind = Kind::kIndexScan,
             .index = candidate.index,
             .match = candidate.match,
             .conjunction = conjunction,
             .rows = rows,
             .cost = cost},
            candidate.restrictions,
            span ? rows : total_};
  }

  std::optional<RowidSet> Any(const std::vector<int>& branches,
                              BranchChooser choose_branch) {
    RowidSet any{{.kind = Kind::kBitmapOr}, {}, total_};
    for (const int branch : branches) {
      std::optional<RowidSet> set = choose_branch(branch);
      if (!set) return std::nullopt;
      any.path.rows += set->path.rows * (1 - any.path.rows / total_);
      any.path.cost += set->path.cost;
      any.path.inputs.push_back(std::move(set->path));
    }
    return any;
  }

  Intersection With(Intersection all, const RowidSet& set) const {
    if (!Overlap(all.served, set.served)) all.rows *= set.path.rows / total_;
    all.rows = std::min(all.rows, set.path.rows);
    all.cost += set.path.cost;
    absl::c_copy(set.served, std::back_inserter(all.served));
    if (set.within < total_) {
      all.within = set.within;  // A span of rowids needs no bitmap.
      return all;
    }
    // Nor does a lone key, whose rowids are in order already.
    const bool lone_key =
        set.path.match.equal_parts > 0 && !set.path.match.list;
    if (++all.bitmaps == 1 && lone_key) {
      all.first_rows = set.path.rows;
      return all;
    }
    all.cost += estimator_.BitmapCost(set.path.rows);
    if (all.first_rows > 0) {
      all.cost += estimator_.BitmapCost(std::exchange(all.first_rows, 0));
    }
    return all;
  }

  std::optional<RowidSet> All(std::vector<RowidSet> sets) const {
    if (sets.empty()) return std::nullopt;
    Intersection all{total_, total_};
    AccessPath path{.kind = Kind::kBitmapAnd};
    for (const RowidSet& set : sets) all = With(std::move(all), set);
    if (sets.size() == 1) {
      path = std::move(sets.front().path);
    } else {
      path.inputs.reserve(sets.size());
      for (RowidSet& set : sets) path.inputs.push_back(std::move(set.path));
    }
    path.rows = all.rows;
    path.cost = all.cost;
    return RowidSet{std::move(path), std::move(all.served), all.within};
  }

  const Query& query_;
  Estimator& estimator_;
  double total_;
};

}  // namespace

std::optional<RowidSet> CheapestRowidSet(const Query& query,
                                         Estimator& estimator,
                                         const Restrictions& taken,
                                         FollowUpCost follow_up) {
  return Chooser(query, estimator).Cheapest(0, taken, follow_up);
}

std::optional<RowidSet> ForcedRowidSet(const Query& query,
                                       Estimator& estimator) {
  Chooser chooser(query, estimator);
  std::optional<RowidSet> set = chooser.Forced(0);
  const std::vector<int>& listed = query.request().forcing.indices;
  if (set && !listed.empty() && chooser.Rank(set->path) == std::ssize(listed)) {
    return std::nullopt;
  }
  return set;
}

}  // namespace firecrest::planner
