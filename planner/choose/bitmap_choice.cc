#include "planner/choose/bitmap_choice.h"

#include <algorithm>
#include <limits>
#include <vector>

#include "absl/algorithm/container.h"
#include "planner/costs.h"

namespace firecrest::planner {
namespace {

using Kind = RowidSet::Kind;
using BranchChooser = absl::FunctionRef<std::optional<Narrowing>(int)>;

bool Overlap(const Restrictions& a, const Restrictions& b) {
  return absl::c_find_first_of(a, b) != a.end();
}

// The running figures of an AND.
struct AndEstimate {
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

  std::optional<Narrowing> Cheapest(int conjunction, const Restrictions& taken,
                                    FollowUpCost follow_up) {
    const auto fetch = [&](double rows, double within, const Restrictions&) {
      return estimator_.FetchCost(rows, within, query_.root().restrictions) +
             rows * cost::kReturnRow;
    };
    std::vector<Narrowing> options = Options(
        conjunction, [&](int branch) { return Cheapest(branch, {}, fetch); },
        [&](const Candidate& c) { return !Overlap(c.restrictions, taken); });
    AndEstimate chosen{total_, total_};
    double best_total = std::numeric_limits<double>::infinity();
    auto next = options.begin();
    for (; next != options.end(); ++next) {
      auto best = options.end();
      for (auto option = next; option != options.end(); ++option) {
        if (Overlap(option->served, chosen.served)) continue;
        const AndEstimate with = With(chosen, *option);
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
    std::ranges::stable_sort(
        options, {}, [](const Narrowing& part) { return part.set.rows; });
    return All(std::move(options));
  }

  std::optional<Narrowing> Forced(int conjunction) {
    const std::vector<int>& listed = query_.request().forcing.indices;
    std::vector<Narrowing> options = Options(
        conjunction, [&](int branch) { return Forced(branch); },
        [&](const Candidate& c) {
          // The bare rowid has no name to be listed by.
          return absl::c_linear_search(listed, c.index) ||
                 c.index == kBareRowid ||
                 (listed.empty() && query_.IsRowid(c.index));
        });
    if (listed.empty()) {
      for (Narrowing& option : options) Unname(option.set);
    }
    std::ranges::stable_sort(
        options, {}, [&](const Narrowing& part) { return Rank(part.set); });
    return All(std::move(options));
  }

  // The first place in the forced list of an index that `set` uses; past the
  // end if there is none.
  ptrdiff_t Rank(const RowidSet& set) const {
    const std::vector<int>& listed = query_.request().forcing.indices;
    ptrdiff_t rank = absl::c_find(listed, set.index) - listed.begin();
    for (const RowidSet& input : set.inputs) {
      rank = std::min(rank, Rank(input));
    }
    return rank;
  }

 private:
  static void Unname(RowidSet& set) {
    set.index = kBareRowid;
    for (RowidSet& input : set.inputs) Unname(input);
  }

  std::vector<Narrowing> Options(
      int conjunction, BranchChooser choose_branch,
      absl::FunctionRef<bool(const Candidate&)> allowed) {
    const Conjunction& all = query_.conjunctions()[conjunction];
    std::vector<Narrowing> options;
    options.reserve(all.candidates.size() + all.disjunctions.size());
    for (const Candidate& candidate : all.candidates) {
      if (allowed(candidate)) options.push_back(Scan(conjunction, candidate));
    }
    for (const std::vector<int>& branches : all.disjunctions) {
      if (std::optional<Narrowing> any = Any(branches, choose_branch)) {
        options.push_back(*std::move(any));
      }
    }
    return options;
  }

  Narrowing Scan(int conjunction, const Candidate& candidate) {
    const auto [rows, cost] = estimator_.ScanOf(candidate);
    const bool span = query_.IsRowid(candidate.index) && !candidate.match.list;
    return {{.kind = Kind::kScan,
             .index = candidate.index,
             .match = candidate.match,
             .conjunction = conjunction,
             .rows = rows,
             .cost = cost},
            candidate.restrictions,
            span ? rows : total_};
  }

  std::optional<Narrowing> Any(const std::vector<int>& branches,
                               BranchChooser choose_branch) {
    Narrowing any{{.kind = Kind::kOr}, {}, total_};
    for (const int branch : branches) {
      std::optional<Narrowing> part = choose_branch(branch);
      if (!part) return std::nullopt;
      any.set.rows += part->set.rows * (1 - any.set.rows / total_);
      any.set.cost += part->set.cost;
      any.set.inputs.push_back(std::move(part->set));
    }
    return any;
  }

  AndEstimate With(AndEstimate all, const Narrowing& part) const {
    if (!Overlap(all.served, part.served)) all.rows *= part.set.rows / total_;
    all.rows = std::min(all.rows, part.set.rows);
    all.cost += part.set.cost;
    absl::c_copy(part.served, std::back_inserter(all.served));
    if (part.within < total_) {
      all.within = part.within;  // A span of rowids needs no bitmap.
      return all;
    }
    // Nor does a lone key, whose rowids are in order already.
    const bool lone_key =
        part.set.match.equal_parts > 0 && !part.set.match.list;
    if (++all.bitmaps == 1 && lone_key) {
      all.first_rows = part.set.rows;
      return all;
    }
    all.cost += estimator_.BitmapCost(part.set.rows);
    if (all.first_rows > 0) {
      all.cost += estimator_.BitmapCost(std::exchange(all.first_rows, 0));
    }
    return all;
  }

  std::optional<Narrowing> All(std::vector<Narrowing> parts) const {
    if (parts.empty()) return std::nullopt;
    AndEstimate all{total_, total_};
    RowidSet set{.kind = Kind::kAnd};
    for (const Narrowing& part : parts) all = With(std::move(all), part);
    if (parts.size() == 1) {
      set = std::move(parts.front().set);
    } else {
      set.inputs.reserve(parts.size());
      for (Narrowing& part : parts) set.inputs.push_back(std::move(part.set));
    }
    set.rows = all.rows;
    set.cost = all.cost;
    return Narrowing{std::move(set), std::move(all.served), all.within};
  }

  const Query& query_;
  Estimator& estimator_;
  double total_;
};

}  // namespace

std::optional<Narrowing> CheapestRowidSet(const Query& query,
                                          Estimator& estimator,
                                          const Restrictions& taken,
                                          FollowUpCost follow_up) {
  return Chooser(query, estimator).Cheapest(0, taken, follow_up);
}

std::optional<Narrowing> ForcedRowidSet(const Query& query,
                                        Estimator& estimator) {
  Chooser chooser(query, estimator);
  std::optional<Narrowing> part = chooser.Forced(0);
  const std::vector<int>& listed = query.request().forcing.indices;
  if (part && !listed.empty() &&
      chooser.Rank(part->set) == std::ssize(listed)) {
    return std::nullopt;
  }
  return part;
}

}  // namespace firecrest::planner
