#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "sql/lowering/from_writer.h"
#include "sql/text/names.h"

namespace firecrest::sql {
namespace {

class FreeWriter {
 public:
  FreeWriter(Workbench& bench, const Block& block, bool planned)
      : bench_(bench), writer_(bench, block, planned) {}

  Tables Write(const JoinGroup& group) && {
    bench_.result.needed |= group.reshaped;
    if (group.reshaped) HideOrsInFullJoins(group, false);
    Tables tables;
    tables.from = MembersText(group, /*hinted=*/true);
    tables.where =
        writer_.Conjunction(group.conditions, std::move(target_hint_));
    return tables;
  }

 private:
  // SQLite tests WHERE inside each branch of an OR, even before a FULL JOIN has
  // noted its matches, and then invents unmatched rows. Our form must not lead
  // it there.
  void HideOrsInFullJoins(const JoinGroup& group, bool inside) {
    if (inside) writer_.HideBranches(group.conditions);
    for (const Member& member : group.members) {
      if (inside) writer_.HideBranches(member.on);
      for (const JoinGroup& side : member.sides)
        HideOrsInFullJoins(side, inside || member.is_full());
    }
  }

  Mask StreamsOf(const Member& member) const {
    return writer_.streams().Of(member);
  }

  // Without the group's conditions.
  std::string MembersText(const JoinGroup& group, bool hinted) {
    std::string text;
    for (const Member& member : group.members) {
      if (member.source == nullptr) unwritten_joins_ |= StreamsOf(member);
    }
    for (const Member& member : group.members) {
      unwritten_joins_ &= ~StreamsOf(member);
      if (member.is_outer()) {
        absl::StrAppend(&text, " LEFT JOIN ", OuterText(member, hinted));
        continue;
      }
      std::string item =
          member.is_full()
              ? FullText(member)
              : StreamText(*member.source, group.conditions, hinted);
      if (!text.empty()) {
        text += member.cross ? " CROSS JOIN " : " JOIN ";
        if (member.is_full()) item = Nested(item, member);
      }
      text += item;
    }
    return text;
  }

  std::string StreamText(const Source& source, const Conditions& conditions,
                         bool hinted) {
    Mask earlier = 0;
    for (const Source* stream : source.earlier) {
      earlier |= writer_.streams().Of(stream);
    }
    earlier &= ~unwritten_joins_;
    const std::optional<HintText> hint =
        writer_.Hint(source, hinted ? conditions : Conditions(), earlier);
    if (!IsChangedInPlace(source, bench_.statement)) {
      return writer_.ItemText(source, hint);
    }
    if (hint) target_hint_.push_back(HintConditions(source.handle, *hint));
    return "";
  }

  // SQLite may store its rows first, and then tells where it reads them by
  // alias.
  std::string Nested(absl::string_view join, const auto& part) {
    const std::string handle = bench_.handles.Take("rdb$join");
    const Block* block = &writer_.block();
    bench_.result.buffers[handle] = block;
    bench_.result.nested_joins.emplace(
        std::pair(block, writer_.streams().Of(part)), handle);
    return absl::StrCat("(", join, ") AS ", QuoteName(handle));
  }

  static bool IsSingle(const JoinGroup& group) {
    return group.members.size() == 1 && group.members[0].source != nullptr;
  }

  std::string OnText(const Conditions& conditions) {
    return conditions.empty() ? "" : " ON " + writer_.Conjunction(conditions);
  }

  std::string OuterText(const Member& member, bool hinted) {
    const JoinGroup& side = member.sides[0];
    if (!IsSingle(side)) {
      return Nested(SideText(side), side) + OnText(member.on);
    }
    Conditions on = member.on;
    on.insert(on.end(), side.conditions.begin(), side.conditions.end());
    return StreamText(*side.members[0].source, on, hinted) + OnText(on);
  }

  std::string FullText(const Member& member) {
    const std::string right = SideText(member.sides[1]);
    return absl::StrCat(
        SideText(member.sides[0]), " FULL JOIN ",
        IsSingle(member.sides[1]) ? right : Nested(right, member.sides[1]),
        OnText(member.on));
  }

  // A side has no WHERE, so its conditions need an inner join at its end.
  std::string SideText(const JoinGroup& side) {
    std::string text = MembersText(side, /*hinted=*/false);
    if (!side.conditions.empty() &&
        (side.members.size() == 1 || side.members.back().is_outer())) {
      absl::StrAppend(&text, " JOIN (SELECT 1 AS rdb$one) AS ",
                      QuoteName(bench_.handles.Take("rdb$one")));
    }
    return text + OnText(side.conditions);
  }

  Workbench& bench_;
  StreamWriter writer_;
  std::vector<std::string> target_hint_;
  // The streams of outer joins further on. SQLite may store their rows first,
  // but joins them later, so no hint can have their values.
  Mask unwritten_joins_ = 0;
};

}  // namespace

Tables WriteFreeTables(Workbench& bench, const Block& block, bool planned) {
  return FreeWriter(bench, block, planned)
      .Write(GroupOf(block, false, /*frees=*/bench.form != Form::kEarlier));
}

}  // namespace firecrest::sql
