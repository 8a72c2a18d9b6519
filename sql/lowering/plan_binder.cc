#include "sql/lowering/plan_binder.h"

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "btree/status.h"
#include "planner/access.h"
#include "sql/statement/analysis.h"
#include "sql/text/names.h"

namespace firecrest::sql {
namespace {

using planner::Access;
using Names = std::vector<std::string>;

// What one plan governs: a query, or one arm of it.
using Arms = std::vector<Block*>;

// The sources from an arm down to one inside it.
using Route = std::vector<Source*>;

using Matches = std::map<const Plan*, Source*>;

// From best to worst.
enum class Fit : uint8_t {
  kExact,
  kAbbreviated,  // Some views are left out.
  kByTableName,  // Although the table has an alias.
  kNone,
};

absl::Status Refusal(const auto&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

void CollectRoutes(const Arms& arms, Route& route, std::vector<Route>& routes) {
  for (const Block* arm : arms) {
    for (Source* source : arm->sources) {
      route.push_back(source);
      routes.push_back(route);
      if (!IsLeaf(*source)) CollectRoutes(source->query->arms, route, routes);
      route.pop_back();
    }
  }
}

Names NamesOf(const Route& route) {
  Names path = PathOf(*route.back());
  const Source* outside = route.front()->block->query->reader;
  if (outside != nullptr) {
    const size_t skipped =
        PathOf(*outside).size() - (outside->exposed_name().empty() ? 1 : 0);
    path.erase(path.begin(), path.begin() + static_cast<ptrdiff_t>(skipped));
  }
  return path;
}

bool Abbreviates(const Names& path, const Route& route, bool by_table_name) {
  auto name = path.rbegin();
  for (auto step = route.rbegin(); step != route.rend() && name != path.rend();
       ++step) {
    if (absl::EqualsIgnoreCase(*name, (*step)->exposed_name()) ||
        (by_table_name && absl::EqualsIgnoreCase(*name, (*step)->name))) {
      ++name;
    } else if (step == route.rbegin()) {
      return false;
    }
  }
  return name == path.rend();
}

Fit FitOf(const Names& path, const Route& route) {
  const auto same = [&path](const Names& other) {
    return absl::c_equal(path, other, absl::EqualsIgnoreCase);
  };
  if (same(NamesOf(route)) || same(PathOf(*route.back()))) return Fit::kExact;
  if (Abbreviates(path, route, false)) return Fit::kAbbreviated;
  return Abbreviates(path, route, true) ? Fit::kByTableName : Fit::kNone;
}

// Matches the names of one plan with the streams of some arms.
class Matcher {
 public:
  explicit Matcher(const Arms& arms) {
    Route route;
    CollectRoutes(arms, route, routes_);
  }

  absl::StatusOr<Matches> Match(const Plan& plan) && {
    for (const Plan* stream : StreamsOf(plan)) {
      FC_ASSIGN_OR_RETURN(Source * source, Find(stream->path));
      if (IsListed(source)) {
        return Refusal("the plan lists ", PathName(stream->path),
                       " twice; name each stream once, by its alias");
      }
      matches_[stream] = source;
    }
    for (const Route& route : routes_) {
      // What is no table, such as a recursive reference, need not be listed.
      if (IsLeaf(*route.back()) && route.back()->relation != nullptr &&
          absl::c_none_of(route, [this](Source* s) { return IsListed(s); })) {
        return Refusal("the plan leaves out ", PathName(NamesOf(route)),
                       "; it must list every stream of its query");
      }
    }
    return std::move(matches_);
  }

  // How many of the streams of `plan` have their name here.
  int CountKnown(const Plan& plan) const {
    return static_cast<int>(
        absl::c_count_if(StreamsOf(plan), [this](const Plan* stream) {
          return !Candidates(stream->path).first.empty();
        }));
  }

 private:
  bool IsListed(const Source* source) const {
    return absl::c_any_of(matches_, [source](const auto& match) {
      return match.second == source;
    });
  }

  // The best routes for `path`. A table goes before a view of the same fit.
  std::pair<std::vector<const Route*>, Fit> Candidates(
      const Names& path) const {
    std::vector<const Route*> best;
    std::pair<Fit, bool> best_rank = {Fit::kNone, false};
    for (const Route& route : routes_) {
      const std::pair rank(FitOf(path, route), !IsLeaf(*route.back()));
      if (rank.first == Fit::kNone || rank > best_rank) continue;
      if (std::exchange(best_rank, rank) != rank) best.clear();
      best.push_back(&route);
    }
    return {best, best_rank.first};
  }

  Names LeafNames(const Source* inside = nullptr) const {
    Names names;
    for (const Route& route : routes_) {
      if (IsLeaf(*route.back()) &&
          (inside == nullptr || absl::c_linear_search(route, inside))) {
        names.push_back(PathName(NamesOf(route)));
      }
    }
    return names;
  }

  absl::StatusOr<Source*> Find(const Names& path) const {
    const std::string written = PathName(path);
    const auto [routes, fit] = Candidates(path);
    if (routes.empty()) {
      return Refusal("the plan names ", written,
                     ", which is no table or alias of its query",
                     SuggestVerbatim(written, LeafNames()));
    }
    if (routes.size() > 1 && fit != Fit::kExact) {
      Names names;
      for (const Route* route : routes)
        names.push_back(PathName(NamesOf(*route)));
      return Refusal(written, " is ambiguous in the plan; write ",
                     absl::StrJoin(names, " or "));
    }
    // Namesakes, as in the arms of a union, are taken in order.
    const auto unlisted = absl::c_find_if(routes, [this](const Route* route) {
      return !IsListed(route->back());
    });
    Source* source = (unlisted == routes.end() ? routes[0] : *unlisted)->back();
    return IsLeaf(*source) ? source : Inside(*source, written);
  }

  // A view's name stands for its only table, or for the view under its own
  // plan.
  absl::StatusOr<Source*> Inside(Source& view,
                                 absl::string_view written) const {
    const std::vector<Source*> leaves = LeavesOf(*view.query);
    if (leaves.size() == 1) return leaves[0];
    if (absl::c_any_of(view.query->arms, [](const Block* arm) {
          return arm->forced.has_value();
        })) {
      return &view;
    }
    return Refusal(written, " reads more than one table; the plan must list ",
                   absl::StrJoin(LeafNames(&view), " and "));
  }

  std::vector<Route> routes_;
  Matches matches_;
};

absl::Status CheckIndex(const Source& source, const std::string& name) {
  Names active;
  const std::string stream = PathName(PathOf(source));
  for (const IndexInfo& index : source.relation->indices) {
    if (index.active) active.push_back(index.name);
    if (!absl::EqualsIgnoreCase(index.name, name)) continue;
    if (index.active) return absl::OkStatus();
    return Refusal("index ", planner::PlanName(name), " of ", stream,
                   " is inactive; run ALTER INDEX ", planner::PlanName(name),
                   " ACTIVE");
  }
  return Refusal("table ", planner::PlanName(source.relation->name),
                 " has no index ", planner::PlanName(name),
                 Suggest(name, active));
}

absl::Status CheckAccess(const Source& source, const Access& access) {
  if (access.kind == Access::Kind::kNatural) return absl::OkStatus();
  if (!source.is(Relation::Kind::kFirecrest) &&
      !source.is(Relation::Kind::kOrdinary)) {
    return Refusal(PathName(PathOf(source)),
                   " has no indices that a plan can name; write NATURAL");
  }
  if (access.kind == Access::Kind::kOrder) {
    FC_RETURN_IF_ERROR(CheckIndex(source, access.order_index));
  }
  for (const std::string& name : access.indices) {
    FC_RETURN_IF_ERROR(CheckIndex(source, name));
  }
  return absl::OkStatus();
}

absl::Status CheckVia(const Source& source, Via via) {
  if (via != Via::kMirror ||
      (source.relation != nullptr && source.relation->mirrored_columns > 0))
    return absl::OkStatus();
  return Refusal(PathName(PathOf(source)),
                 " has no mirror that can be read; see firecrest_mirrors, or "
                 "leave out VIA MIRROR");
}

Shape ShapeOf(const Plan& plan, const Matches& matches) {
  if (plan.kind == Plan::Kind::kSort) return ShapeOf(plan.inputs[0], matches);
  Shape shape = {.kind = plan.kind};
  if (plan.kind == Plan::Kind::kStream) shape.source = matches.at(&plan);
  for (const Plan& input : plan.inputs)
    shape.inputs.push_back(ShapeOf(input, matches));
  return shape;
}

bool LiesIn(const Source* source, const Arms& arms) {
  while (source != nullptr && !absl::c_linear_search(arms, source->block)) {
    source = source->block->query->reader;
  }
  return source != nullptr;
}

// What `shape` says of the streams inside `arms`.
std::optional<Shape> Project(const Shape& shape, const Arms& arms) {
  if (shape.source != nullptr) {
    return LiesIn(shape.source, arms) ? std::optional(shape) : std::nullopt;
  }
  Shape part = {.kind = shape.kind};
  for (const Shape& input : shape.inputs) {
    if (auto kept = Project(input, arms))
      part.inputs.push_back(*std::move(kept));
  }
  if (part.inputs.empty()) return std::nullopt;
  return part.inputs.size() == 1 ? part.inputs[0] : part;
}

size_t CountKeyedJoins(const Shape& shape) {
  const bool keyed =
      shape.kind == Plan::Kind::kHash || shape.kind == Plan::Kind::kMerge;
  size_t count = keyed ? shape.inputs.size() - 1 : 0;
  for (const Shape& input : shape.inputs) count += CountKeyedJoins(input);
  return count;
}

absl::Status Conflict(const Source& source) {
  return Refusal("two PLAN clauses disagree about ", PathName(PathOf(source)),
                 "; remove one");
}

absl::Status Distribute(const Shape& shape, const Arms& arms) {
  size_t keyed_joins = 0;
  for (Block* arm : arms) {
    std::optional<Shape> part = Project(shape, {arm});
    if (!part) continue;
    if (arm->forced && arm->forced != part && !arm->query->from_view) {
      return Conflict(*LeavesOf(*part)[0]);
    }
    keyed_joins += CountKeyedJoins(*part);
    arm->forced = *part;
    for (const Source* source : arm->sources) {
      if (IsLeaf(*source)) continue;
      if (const auto inside = Project(*part, source->query->arms)) {
        FC_RETURN_IF_ERROR(Distribute(*inside, source->query->arms));
      }
    }
  }
  if (keyed_joins == CountKeyedJoins(shape)) return absl::OkStatus();
  return Refusal(
      "HASH and MERGE cannot join the arms of a compound query; "
      "list them without a keyword");
}

absl::Status Bind(const Plan& plan, const Arms& arms) {
  FC_ASSIGN_OR_RETURN(const Matches matches, Matcher(arms).Match(plan));
  for (const Plan* stream : StreamsOf(plan)) {
    Source& source = *matches.at(stream);
    if (source.access && !source.block->query->from_view &&
        ToString(*source.access) != ToString(stream->access)) {
      return Conflict(source);
    }
    FC_RETURN_IF_ERROR(Demand(source, stream->access, stream->via));
  }
  return Distribute(ShapeOf(plan, matches), arms);
}

// Gives each line the first query, or else arm, that is free and fits it.
class LineMatcher {
 public:
  explicit LineMatcher(const Statement& statement) {
    const std::vector<Query*> queries = PlannedQueries(statement);
    for (const Query* query : queries) free_.push_back(query->arms);
    for (const Query* query : queries) {
      if (query->arms.size() == 1) continue;
      for (Block* arm : query->arms) free_.push_back({arm});
    }
  }

  // `lines` starts with the one to place.
  absl::StatusOr<Arms> Take(absl::Span<const Plan> lines) {
    const Plan& line = lines[0];
    const auto fits = [](const Plan& plan, const Arms& arms) {
      return Matcher(arms).Match(plan).ok();
    };
    std::vector<Arms> fitting;
    for (const Arms& arms : free_) {
      if (fits(line, arms)) fitting.push_back(arms);
    }
    if (fitting.empty()) return Misfit(line);
    const Arms taken = Preferred(line, fitting);
    std::erase_if(free_, [&taken](const Arms& arms) {
      return absl::c_find_first_of(arms, taken) != arms.end();
    });
    const bool contested = absl::c_any_of(free_, [&](const Arms& arms) {
      return Rival(line, taken, arms, lines);
    });
    if (contested) {
      return Refusal(ToString(line),
                     " fits more than one query of the statement; give a line "
                     "for each, in the order that plan_of prints them");
    }
    return taken;
  }

 private:
  static bool IsExact(const Plan& line, const Arms& arms) {
    const absl::StatusOr<Matches> matches = Matcher(arms).Match(line);
    return matches.ok() && absl::c_all_of(*matches, [](const auto& match) {
             return absl::c_equal(match.first->path, PathOf(*match.second),
                                  absl::EqualsIgnoreCase);
           });
  }

  static Arms Preferred(const Plan& line, const std::vector<Arms>& fitting) {
    const auto exact = absl::c_find_if(
        fitting, [&line](const Arms& arms) { return IsExact(line, arms); });
    return exact == fitting.end() ? fitting[0] : *exact;
  }

  // Whether `other` fits `line` as well as `taken`, and no later line.
  static bool Rival(const Plan& line, const Arms& taken, const Arms& other,
                    absl::Span<const Plan> lines) {
    if (!Matcher(other).Match(line).ok() ||
        IsExact(line, taken) != IsExact(line, other)) {
      return false;
    }
    return absl::c_none_of(lines.subspan(1), [&other](const Plan& later) {
      return Matcher(other).Match(later).ok() ||
             Matcher(other[0]->query->arms).Match(later).ok();
    });
  }

  // The complaint of the query that knows most of the line's names.
  absl::Status Misfit(const Plan& line) const {
    const Arms* nearest = nullptr;
    std::pair<int, bool> best = {-1, false};
    for (const Arms& arms : free_) {
      const std::pair score(Matcher(arms).CountKnown(line),
                            arms == arms[0]->query->arms);
      if (score >= best) nearest = &arms;
      best = std::max(best, score);
    }
    if (nearest == nullptr) {
      return Refusal("the statement has no query left for ", ToString(line));
    }
    return Matcher(*nearest).Match(line).status();
  }

  std::vector<Arms> free_;
};

absl::Status NameTablesIn(Plan& plan, const Matches& matches) {
  for (Plan& input : plan.inputs)
    FC_RETURN_IF_ERROR(NameTablesIn(input, matches));
  if (plan.kind != Plan::Kind::kStream) return absl::OkStatus();
  const Source& source = *matches.at(&plan);
  if (source.relation == nullptr) {
    return Refusal(PathName(plan.path),
                   " is no table, so it cannot be pinned; use plan_sql");
  }
  plan.path = {source.relation->name};
  return absl::OkStatus();
}

}  // namespace

absl::Status Demand(Source& source, const Access& access, Via via) {
  FC_RETURN_IF_ERROR(CheckAccess(source, access));
  FC_RETURN_IF_ERROR(CheckVia(source, via));
  source.access = access;
  source.via = via;
  return absl::OkStatus();
}

absl::Status BindPlans(Statement& statement, absl::Span<const Plan> lines) {
  for (const Query* query : statement.resolved) {
    if (!lines.empty() && !query->from_view) continue;
    for (Block* arm : query->arms) {
      if (arm->plan) FC_RETURN_IF_ERROR(Bind(*arm->plan, {arm}));
    }
  }
  LineMatcher matcher(statement);
  for (; !lines.empty(); lines.remove_prefix(1)) {
    FC_ASSIGN_OR_RETURN(const Arms arms, matcher.Take(lines));
    FC_RETURN_IF_ERROR(Bind(lines[0], arms));
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<Plan>> NameTables(Statement& statement,
                                             absl::Span<const Plan> lines) {
  std::vector<Plan> named(lines.begin(), lines.end());
  LineMatcher matcher(statement);
  for (Plan& plan : named) {
    FC_ASSIGN_OR_RETURN(const Arms arms, matcher.Take(lines));
    lines.remove_prefix(1);
    FC_ASSIGN_OR_RETURN(const Matches matches, Matcher(arms).Match(plan));
    FC_RETURN_IF_ERROR(NameTablesIn(plan, matches));
  }
  return named;
}

std::vector<Source*> LeavesOf(const Shape& shape) {
  if (shape.source != nullptr) return {shape.source};
  std::vector<Source*> leaves;
  for (const Shape& input : shape.inputs) {
    absl::c_copy(LeavesOf(input), std::back_inserter(leaves));
  }
  return leaves;
}

}  // namespace firecrest::sql
