#include "sql/lowering/join_group.h"

#include <iterator>
#include <utility>

#include "absl/algorithm/container.h"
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

bool RejectsNullsOf(const std::vector<const Expr*>& conditions,
                    const Member& member) {
  if (member.source != nullptr) {
    return absl::c_any_of(conditions, [&member](const Expr* condition) {
      return RejectsNulls(*condition, *member.source);
    });
  }
  return absl::c_any_of(member.sides, [&conditions](const JoinGroup& side) {
    return absl::c_any_of(side.members, [&conditions](const Member& inner) {
      return RejectsNullsOf(conditions, inner);
    });
  });
}

// `on` filters the group too, if it is the optional side of an outer join.
void Simplify(JoinGroup& group, const std::vector<const Expr*>& on) {
  while (true) {
    const auto needless =
        absl::c_find_if(group.members, [&](const Member& member) {
          return member.is_outer() &&
                 (RejectsNullsOf(group.conditions, member) ||
                  RejectsNullsOf(on, member));
        });
    if (needless == group.members.end()) break;
    Member member = std::move(*needless);
    group.members.erase(needless);
    Absorb(group, std::move(member.sides[0]));
    absl::c_copy(member.on, std::back_inserter(group.conditions));
  }
  for (Member& member : group.members) {
    for (JoinGroup& side : member.sides) {
      Simplify(side,
               member.is_outer() ? member.on : std::vector<const Expr*>());
    }
  }
}

}  // namespace

JoinGroup GroupOf(const Block& block, bool planned) {
  JoinGroup group = GroupOfTables(block);
  if (!planned) return group;
  if (block.correlation != nullptr)
    group.conditions.push_back(block.correlation);
  Simplify(group, {});
  return group;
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
