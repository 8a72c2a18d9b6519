#include "sql/lowering/join_group.h"

#include <iterator>
#include <optional>
#include <utility>

#include "absl/algorithm/container.h"
#include "sql/lowering/plan_binder.h"
#include "sql/statement/analysis.h"

namespace firecrest::sql {
namespace {

void Absorb(JoinGroup& group, JoinGroup other) {
  absl::c_move(other.members, std::back_inserter(group.members));
  absl::c_copy(other.conditions, std::back_inserter(group.conditions));
  group.reshaped |= other.reshaped;
}

JoinGroup GroupOfTables(const Block& block);

// `nullable`: it is on the optional side of an outer join, where SQLite would
// not merge a view of a virtual table.
JoinGroup GroupOfJoin(const Join& join, bool nullable) {
  if (join.source != nullptr) {
    if (!join.source->merged) return {.members = {{.source = join.source}}};
    JoinGroup group = GroupOfTables(*join.source->query->arms[0]);
    group.reshaped |= nullable;
    return group;
  }
  const bool swapped = join.kind == Join::Kind::kRight;
  JoinGroup first = GroupOfJoin(*(swapped ? join.right : join.left), nullable);
  JoinGroup second = GroupOfJoin(*(swapped ? join.left : join.right),
                                 nullable || join.kind != Join::Kind::kInner);
  if (join.kind == Join::Kind::kInner) {
    second.members[0].cross = join.cross;
    Absorb(first, std::move(second));
    AppendConjuncts(join.on, first.conditions);
    return first;
  }
  const bool reshaped = swapped || first.reshaped || second.reshaped;
  Member member;
  AppendConjuncts(join.on, member.on);
  if (join.kind == Join::Kind::kFull) {
    member.sides.push_back(std::exchange(first, JoinGroup()));
  }
  member.sides.push_back(std::move(second));
  first.members.push_back(std::move(member));
  first.reshaped = reshaped;
  return first;
}

JoinGroup GroupOfTables(const Block& block) {
  JoinGroup group;
  if (block.from != nullptr) group = GroupOfJoin(*block.from, false);
  AppendConjuncts(block.where, group.conditions);
  return group;
}

// Whether `test` holds for a stream of `group`.
bool AnyStream(const JoinGroup& group,
               absl::FunctionRef<bool(const Source*)> test) {
  return absl::c_any_of(group.members, [test](const Member& member) {
    return member.source != nullptr
               ? test(member.source)
               : absl::c_any_of(member.sides, [test](const JoinGroup& side) {
                   return AnyStream(side, test);
                 });
  });
}

// Does away with outer joins whose added NULL rows could not pass.
class Simplifier {
 public:
  explicit Simplifier(std::vector<Source*> order) : order_(std::move(order)) {}

  // Whether it has changed a full join, or freed several streams at once.
  bool changed_much() const { return changed_much_; }
  // Whether it has freed a Firecrest table, which SQLite would not.
  bool freed_ours() const { return freed_ours_; }

  // `on` filters the group too, if it is the optional side of an outer join.
  void Simplify(JoinGroup& group, const std::vector<const Expr*>& on) {
    for (size_t i = 0; i < group.members.size();) {
      std::vector<const Expr*> filters = on;
      absl::c_copy(group.conditions, std::back_inserter(filters));
      std::optional<JoinGroup> simpler = Reduce(group.members[i], filters);
      if (!simpler) {
        ++i;
        continue;
      }
      const auto place = group.members.erase(
          group.members.begin() + static_cast<ptrdiff_t>(std::exchange(i, 0)));
      group.members.insert(place, simpler->members.begin(),
                           simpler->members.end());
      absl::c_copy(simpler->conditions, std::back_inserter(group.conditions));
    }
    for (Member& member : group.members) {
      for (JoinGroup& side : member.sides) {
        Simplify(side,
                 member.is_outer() ? member.on : std::vector<const Expr*>());
      }
    }
  }

 private:
  std::optional<JoinGroup> Reduce(const Member& member,
                                  const std::vector<const Expr*>& filters) {
    const auto required = [&filters](const JoinGroup& side) {
      const auto in_side = [&side](const Source* source) {
        return AnyStream(
            side, [source](const Source* stream) { return stream == source; });
      };
      return absl::c_any_of(filters, [&in_side](const Expr* filter) {
        return RejectsNulls(*filter, in_side);
      });
    };
    if (member.source != nullptr) return std::nullopt;
    // A full join can become a left join only from the side that is read first.
    const size_t first =
        member.is_full() && Rank(member.sides[1]) < Rank(member.sides[0]) ? 1
                                                                          : 0;
    JoinGroup group = member.sides[first];
    if (!required(group)) return std::nullopt;
    changed_much_ |= member.is_full() || group.members.size() > 1;
    freed_ours_ |= AnyStream(group, [](const Source* stream) {
      return stream->is(Relation::Kind::kFirecrest);
    });
    if (member.is_outer()) {
      absl::c_copy(member.on, std::back_inserter(group.conditions));
    } else {
      group.members.push_back(
          {.sides = {member.sides[1 - first]}, .on = member.on});
    }
    return group;
  }

  ptrdiff_t Rank(const JoinGroup& side) const {
    return absl::c_find_if(order_,
                           [&side](const Source* listed) {
                             return AnyStream(side,
                                              [listed](const Source* stream) {
                                                return stream == listed;
                                              });
                           }) -
           order_.begin();
  }

  std::vector<Source*> order_;  // The plan's, if there is one.
  bool changed_much_ = false;
  bool freed_ours_ = false;
};

}  // namespace

JoinGroup GroupOf(const Block& block, bool planned, bool frees) {
  const JoinGroup written = GroupOfTables(block);
  JoinGroup group = written;
  if (planned && block.correlation != nullptr)
    group.conditions.push_back(block.correlation);
  Simplifier simplifier(planned && block.forced ? LeavesOf(*block.forced)
                                                : std::vector<Source*>());
  simplifier.Simplify(group, {});
  // Some releases would do that themselves, and not as a plan could say it.
  group.reshaped = true;
  return planned || simplifier.changed_much() ||
                 (frees && simplifier.freed_ours())
             ? group
             : written;
}

Shape Combined(Plan::Kind method, absl::Span<const Shape> inputs) {
  if (inputs.size() == 1) return inputs[0];
  return {.kind = method, .inputs = {inputs.begin(), inputs.end()}};
}

Streams::Streams(const Block& block) : streams_(StreamsOf(block)) {}

std::vector<Source*> Streams::In(Mask mask) const {
  std::vector<Source*> chosen;
  for (size_t i = 0; i < streams_.size(); ++i) {
    if ((mask >> i & 1) != 0) chosen.push_back(streams_[i]);
  }
  return chosen;
}

Mask Streams::Of(const Source* source) const {
  const auto found = absl::c_find(streams_, source);
  return found == streams_.end() ? 0 : Mask{1} << (found - streams_.begin());
}

Mask Streams::Of(const Expr& expr) const {
  Mask mask = 0;
  Walk(expr, [&](const Expr& node) {
    if (IsColumn(node)) mask |= Of(node.source);
    return true;
  });
  return mask;
}

Mask Streams::Of(const Shape& shape) const {
  Mask mask = Of(shape.source);
  for (const Shape& input : shape.inputs) mask |= Of(input);
  return mask;
}

Mask Streams::Of(const Member& member) const {
  Mask mask = Of(member.source);
  for (const JoinGroup& side : member.sides) mask |= Of(side);
  return mask;
}

Mask Streams::Of(const JoinGroup& group) const {
  Mask mask = 0;
  for (const Member& member : group.members) mask |= Of(member);
  return mask;
}

}  // namespace firecrest::sql
