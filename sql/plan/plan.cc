#include "sql/plan/plan.h"

#include <utility>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "btree/status.h"
#include "planner/access.h"

namespace firecrest::sql {
namespace {

using Kind = Plan::Kind;
using planner::Access;

bool AtAccess(const TokenReader& reader) {
  return reader.Peek().IsAny({"NATURAL", "INDEX", "ORDER"});
}

// The words of the grammar open a group only before a parenthesis, so a table
// may be called HASH or SORT.
bool AtGroup(const TokenReader& reader) {
  const size_t last = reader.At("SORT") && reader.Peek(1).Is("MERGE") ? 1 : 0;
  return reader.At("(") ||
         (reader.Peek(last).IsAny({"JOIN", "HASH", "MERGE", "SORT"}) &&
          reader.Peek(last + 1).Is("("));
}

std::vector<std::string> ReadIndexList(TokenReader& reader) {
  std::vector<std::string> names;
  reader.Expect("(");
  if (reader.Accept(")")) return names;
  do {
    names.push_back(reader.ExpectName("an index name"));
  } while (reader.Accept(","));
  if (!reader.Accept(")")) reader.Expected("\",\" or \")\"");
  return names;
}

Plan ReadStream(TokenReader& reader) {
  Plan stream;
  while (reader.Peek().is_name() && !AtAccess(reader)) {
    stream.path.push_back(reader.Next().Unquoted());
  }
  if (stream.path.empty()) reader.Expected("a table name or alias");
  stream.access.kind = Access::Kind::kNatural;
  if (!reader.Peek().IsAny({",", ")"})) stream.access = ReadAccess(reader);
  // It follows the access, since before that VIA would be a name.
  if (!reader.Accept("VIA")) return stream;
  stream.via = reader.At("TABLE") ? Via::kTable : Via::kMirror;
  if (!reader.AcceptAny({"MIRROR", "TABLE"}))
    reader.Expected("MIRROR or TABLE");
  return stream;
}

Plan Group(Kind kind, std::vector<Plan> inputs) {
  Plan group;
  group.kind = kind;
  group.inputs = std::move(inputs);
  return group;
}

Kind ReadGroupKind(TokenReader& reader) {
  if (reader.AcceptSequence({"SORT", "MERGE"}) || reader.Accept("MERGE")) {
    return Kind::kMerge;
  }
  if (reader.Accept("SORT")) return Kind::kSort;
  if (reader.Accept("HASH")) return Kind::kHash;
  if (!reader.Accept("JOIN") && !reader.At("(")) {
    reader.Expected("\"(\", JOIN, HASH, MERGE or SORT");
  }
  return Kind::kJoin;
}

std::string ItemText(const Plan& plan);

std::string ListText(const std::vector<Plan>& items, bool sorted = false) {
  const auto append = [sorted](std::string* out, const Plan& item) {
    out->append(ItemText(sorted ? Group(Kind::kSort, {item}) : item));
  };
  return absl::StrCat("(", absl::StrJoin(items, ", ", append), ")");
}

std::string ItemText(const Plan& plan) {
  switch (plan.kind) {
    case Kind::kStream:
      return absl::StrCat(PathName(plan.path), " ", ToString(plan.access),
                          plan.via == Via::kMirror  ? " VIA MIRROR"
                          : plan.via == Via::kTable ? " VIA TABLE"
                                                    : "");
    case Kind::kJoin:
      return "JOIN " + ListText(plan.inputs);
    case Kind::kHash:
      return "HASH " + ListText(plan.inputs);
    case Kind::kMerge:
      return "MERGE " + ListText(plan.inputs, /*sorted=*/true);
    case Kind::kSort:
      return "SORT " + ListText(plan.inputs[0].kind == Kind::kUnion
                                    ? plan.inputs[0].inputs
                                    : plan.inputs);
    case Kind::kUnion:
      break;
  }
  return ListText(plan.inputs);
}

}  // namespace

Access ReadAccess(TokenReader& reader) {
  Access access;
  if (reader.Accept("NATURAL")) {
    access.kind = Access::Kind::kNatural;
  } else if (reader.Accept("INDEX")) {
    access.kind = Access::Kind::kIndex;
    access.indices = ReadIndexList(reader);
  } else if (reader.Accept("ORDER")) {
    access.kind = Access::Kind::kOrder;
    access.order_index = reader.ExpectName("an index name");
    if (reader.Accept("INDEX")) access.indices = ReadIndexList(reader);
  } else {
    reader.Expected("NATURAL, INDEX or ORDER");
  }
  return access;
}

Plan ReadPlan(TokenReader& reader, int depth) {
  reader.LimitDepth(depth, kMaxPlanDepth);
  const Kind kind = ReadGroupKind(reader);
  reader.Expect("(");
  std::vector<Plan> items;
  do {
    Plan item =
        AtGroup(reader) ? ReadPlan(reader, depth + 1) : ReadStream(reader);
    const bool implied = kind == Kind::kMerge && item.kind == Kind::kSort;
    items.push_back(std::move(implied ? item.inputs[0] : item));
  } while (reader.Accept(","));
  if (items.size() == 1 && (kind == Kind::kHash || kind == Kind::kMerge)) {
    reader.Expected("\",\" and a second input to join");
  }
  if (!reader.Accept(")")) reader.Expected("\",\" or \")\"");

  if (kind == Kind::kHash || kind == Kind::kMerge) {
    return Group(kind, std::move(items));
  }
  Plan list = items.size() == 1 ? std::move(items[0])
                                : Group(Kind::kJoin, std::move(items));
  return kind == Kind::kSort ? Group(kind, {std::move(list)}) : list;
}

absl::StatusOr<std::vector<Plan>> ParsePlans(absl::string_view text) {
  if (text.size() > kMaxPlanBytes) {
    return absl::InvalidArgumentError(
        absl::StrCat("PLAN text of ", text.size(),
                     " bytes is over the limit of ", kMaxPlanBytes));
  }
  if (absl::StrContains(text, '\0')) {
    return absl::InvalidArgumentError(
        "the PLAN text has a zero byte; if it is in UTF-16, save it as UTF-8");
  }
  TokenReader reader(text, "PLAN");
  std::vector<Plan> plans;
  do {
    reader.Accept("PLAN");
    plans.push_back(ReadPlan(reader));
    while (reader.Accept(";")) {
    }
  } while (!reader.AtEnd());
  FC_RETURN_IF_ERROR(reader.status());
  return plans;
}

std::string ToString(const Plan& plan) {
  return "PLAN " +
         (plan.kind == Kind::kStream ? ListText({plan}) : ItemText(plan));
}

std::string ToString(absl::Span<const Plan> plans) {
  return absl::StrJoin(plans, "\n", [](std::string* out, const Plan& plan) {
    out->append(ToString(plan));
  });
}

std::string PathName(absl::Span<const std::string> path) {
  return absl::StrJoin(path, " ",
                       [](std::string* out, const std::string& name) {
                         out->append(planner::PlanName(name));
                       });
}

std::vector<const Plan*> StreamsOf(const Plan& plan) {
  if (plan.kind == Kind::kStream) return {&plan};
  std::vector<const Plan*> streams;
  for (const Plan& input : plan.inputs) {
    const std::vector<const Plan*> more = StreamsOf(input);
    streams.insert(streams.end(), more.begin(), more.end());
  }
  return streams;
}

}  // namespace firecrest::sql
