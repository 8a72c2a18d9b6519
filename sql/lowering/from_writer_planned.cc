#include <algorithm>
#include <deque>
#include <iterator>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "btree/schema.h"
#include "sql/lowering/calls.h"
#include "sql/lowering/from_writer.h"
#include "sql/lowering/join_keys.h"
#include "sql/lowering/runtime.h"
#include "sql/statement/analysis.h"
#include "sql/text/names.h"

namespace firecrest::sql {
namespace {

using Method = Plan::Kind;
using Keys = std::vector<JoinKey>;

// One FROM clause in the making: nested loops, from the outside in.
struct Chain {
  Mask visible = 0;  // Its own streams, and those of the loops around it.
  Mask own = 0;
  std::string from;
  std::vector<std::string> handles;
  std::vector<std::string> extra_conditions;
  const Source* last = nullptr;  // Unless a buffer came last.
};

// A group, and those of its conditions that have not gone into a buffer.
struct Pool {
  const JoinGroup* group = nullptr;
  Conditions conditions;
};

struct Buffer {
  std::string handle;
  std::string subquery;
  Mask streams = 0;
};

// Nested loops are the same however they are bracketed.
std::vector<Shape> FlatInputs(const Shape& shape) {
  std::vector<Shape> inputs;
  for (const Shape& input : shape.inputs) {
    if (shape.kind == Method::kJoin && input.kind == Method::kJoin) {
      absl::c_move(FlatInputs(input), std::back_inserter(inputs));
    } else {
      inputs.push_back(input);
    }
  }
  return inputs;
}

absl::string_view NameOf(Method method) {
  if (method == Method::kJoin) return "LIST";
  return method == Method::kHash ? "HASH" : "MERGE";
}

bool HasKeyedJoin(const Shape& shape) {
  return shape.kind == Method::kHash || shape.kind == Method::kMerge ||
         absl::c_any_of(shape.inputs, HasKeyedJoin);
}

Pool PoolOf(const JoinGroup& side, const Conditions& on = {}) {
  Pool pool = {&side, on};
  absl::c_copy(side.conditions, std::back_inserter(pool.conditions));
  return pool;
}

class PlannedWriter {
 public:
  PlannedWriter(Workbench& bench, const Block& block)
      : bench_(bench),
        writer_(bench, block, true),
        streams_(writer_.streams()) {}

  Tables WriteAll(const Shape& shape, const JoinGroup& group) && {
    bench_.result.needed = true;
    Pool pool = PoolOf(group);
    if (HasKeyedJoin(shape) && bench_.form != Form::kEarlier) AddInferred(pool);
    Chain chain;
    Write(shape, pool, chain);
    return Close(pool, chain);
  }

 private:
  void Refuse(const auto&... parts) {
    bench_.printer.Refuse(absl::StrCat(parts...));
  }

  // SQLite searches by the constants that it infers, but cannot infer them
  // through a buffer.
  void AddInferred(Pool& pool) {
    for (const auto& [column, constant] :
         InferConstants(pool.conditions, *bench_.statement.catalog)) {
      const bool may_search =
          column->source->query != nullptr || LeadsListedIndex(*column);
      if (streams_.Of(*column) == 0 || !may_search) continue;
      Expr& equality =
          inferred_.emplace_back(Expr{.kind = Expr::Kind::kBinary, .op = "="});
      equality.operands = {&inferred_.emplace_back(*column),
                           &inferred_.emplace_back(*constant)};
      pool.conditions.push_back(&equality);
    }
  }

  std::string Names(Mask mask) const {
    return absl::StrJoin(
        streams_.In(mask), ", ",
        [](std::string* out, Source* s) { out->append(PathName(PathOf(*s))); });
  }

  void RefuseOrder(Mask mask) {
    Refuse("an outer join forbids reading ", Names(mask),
           " at this place in the plan; list the optional side's streams "
           "together, after those that its ON condition uses");
  }

  // The outer or full join in `group` that has just these streams.
  const Member* Composite(const JoinGroup& group, Mask mask) const {
    const auto found =
        absl::c_find_if(group.members, [&](const Member& member) {
          return member.source == nullptr && streams_.Of(member) == mask;
        });
    return found == group.members.end() ? nullptr : &*found;
  }

  // The inputs of `shape`, with those that make up a composite as one.
  std::vector<Shape> InputsOf(const Shape& shape,
                              const JoinGroup& group) const {
    const std::vector<Shape> flat = FlatInputs(shape);
    std::vector<Shape> inputs;
    for (size_t first = 0, count = 1; first < flat.size(); first += count) {
      count = 1;
      Mask run = 0;
      for (size_t i = first; i < flat.size(); ++i) {
        run |= streams_.Of(flat[i]);
        if ((shape.kind == Method::kJoin || first == 0) &&
            Composite(group, run) != nullptr) {
          count = i + 1 - first;
        }
      }
      inputs.push_back(
          Combined(shape.kind, absl::MakeSpan(flat).subspan(first, count)));
    }
    return inputs;
  }

  void Write(const Shape& shape, Pool& pool, Chain& chain) {
    if (const Member* member = Composite(*pool.group, streams_.Of(shape))) {
      return member->is_full() ? WriteFull(shape, *member, chain)
                               : WriteOuter(shape, *member, chain);
    }
    if (shape.source != nullptr) return WriteStream(*shape.source, pool, chain);
    const std::vector<Shape> inputs = InputsOf(shape, *pool.group);
    if (shape.kind == Method::kJoin) {
      for (const Shape& input : inputs) Write(input, pool, chain);
    } else {
      WriteKeyed(
          Combined(shape.kind, absl::MakeSpan(inputs).first(inputs.size() - 1)),
          shape.kind, inputs.back(), pool, chain);
    }
  }

  static void Add(Chain& chain, absl::string_view join, absl::string_view item,
                  absl::string_view handle, Mask mask) {
    if (!item.empty()) {
      absl::StrAppend(&chain.from, chain.from.empty() ? "" : join, item);
    }
    chain.handles.emplace_back(handle);
    chain.own |= mask;
    chain.visible |= mask;
    chain.last = nullptr;
  }

  static void AddOn(Chain& chain, absl::string_view on) {
    if (!on.empty()) absl::StrAppend(&chain.from, " ON ", on);
  }

  void AddBuffer(Chain& chain, absl::string_view join, const Buffer& buffer,
                 absl::string_view key = "") {
    Add(chain, join,
        absl::StrCat("firecrest_rows(", buffer.subquery,
                     key.empty() ? "" : ", ", key, ") AS ",
                     QuoteName(buffer.handle)),
        buffer.handle, buffer.streams);
  }

  std::optional<HintText> Prepare(const Source& source,
                                  const Conditions& conditions,
                                  const Chain& chain) {
    for (const Expr* argument : source.arguments) {
      const Mask missing = streams_.Of(*argument) & ~chain.visible;
      if (missing != 0) {
        Refuse("the arguments of ", Names(streams_.Of(&source)), " need ",
               Names(missing), "; put that before it in a JOIN");
      }
    }
    writer_.ForceScan(source, conditions, chain.visible);
    return writer_.Hint(source, conditions, chain.visible,
                        Prerequisite(source, chain));
  }

  // No CROSS JOIN stands between the table being changed and the others.
  std::string Prerequisite(const Source& source, const Chain& chain) const {
    const Source* last = chain.last;
    const Statement& statement = bench_.statement;
    const bool tied =
        last != nullptr && last->relation != nullptr &&
        last->relation->has_rowid &&
        (IsChangedInPlace(source, statement) ||
         (IsChangedInPlace(*last, statement) && streams_.all().size() == 2));
    return tied ? ColumnText(*last, last->handle, btree::kRowidColumn) : "";
  }

  void WriteStream(const Source& source, const Pool& pool, Chain& chain) {
    const Mask mask = streams_.Of(&source);
    if (absl::c_none_of(pool.group->members, [&source](const Member& member) {
          return member.source == &source;
        })) {
      return RefuseOrder(mask);
    }
    const std::optional<HintText> hint =
        Prepare(source, pool.conditions, chain);
    const bool in_place = IsChangedInPlace(source, bench_.statement);
    if (in_place && hint) {
      chain.extra_conditions.push_back(HintConditions(source.handle, *hint));
    }
    Add(chain, " CROSS JOIN ", in_place ? "" : writer_.ItemText(source, hint),
        source.handle, mask);
    chain.last = &source;
  }

  bool CanFollow(const Member& outer, const Chain& chain) {
    const Mask mask = streams_.Of(outer);
    const bool can =
        !chain.from.empty() &&
        absl::c_all_of(outer.on, [&](const Expr* condition) {
          return IsSubset(streams_.Of(*condition), chain.visible | mask);
        });
    if (!can) RefuseOrder(mask);
    return can;
  }

  // SQLite cannot nest loops on the optional side, so several streams there run
  // in a correlated subquery, whose rows for each outer row go into a list.
  void WriteOuter(const Shape& shape, const Member& outer, Chain& chain) {
    if (!CanFollow(outer, chain)) return;
    const Pool pool = PoolOf(outer.sides[0], outer.on);
    if (shape.source == nullptr) {
      return AddBuffer(chain, " LEFT JOIN ", Fill(shape, pool, chain.visible));
    }
    const Source& source = *shape.source;
    Add(chain, " LEFT JOIN ",
        writer_.ItemText(source, Prepare(source, pool.conditions, chain)),
        source.handle, streams_.Of(shape));
    AddOn(chain, writer_.Conjunction(pool.conditions));
  }

  Keys KeysOf(const Conditions& conditions, const Shape& first,
              const Shape& second) const {
    return FindKeys(conditions, streams_, streams_.Of(first),
                    streams_.Of(second), *bench_.statement.catalog);
  }

  // For after both inputs are written: in a forbidden order there are no keys
  // either, and the order is then at fault.
  void RequireKeys(Method method, const Keys& keys, const Shape& first,
                   const Shape& second) {
    if (!keys.empty() || method == Method::kJoin) return;
    Refuse(NameOf(method), " needs an equality between ",
           Names(streams_.Of(first)), " and ", Names(streams_.Of(second)),
           " under a built-in collation; use JOIN");
  }

  std::string KeyText(const Keys& keys, const Expr* JoinKey::*side) {
    std::vector<std::string> values;
    for (const JoinKey& key : keys) {
      values.push_back(bench_.printer.Text(*(key.*side)));
    }
    return KeyCall(KeyFormat(keys), values, bench_.printer.limits());
  }

  // Moves out the conditions that `input` can test while it fills a buffer. It
  // takes those with the loops `around` the join only if an index may need
  // them, since the buffer is then filled anew in each round.
  Pool Take(Pool& pool, const Shape& input, Mask around) const {
    const Mask own = streams_.Of(input);
    const bool searches = absl::c_any_of(streams_.In(own), [](const Source* s) {
      return s->access && s->access->kind != planner::Access::Kind::kNatural;
    });
    Pool taken = {.group = pool.group};
    std::erase_if(pool.conditions, [&](const Expr* condition) {
      const Mask used = streams_.Of(*condition);
      const bool take =
          (used & own) != 0 && IsSubset(used, own | (searches ? around : 0));
      if (take) taken.conditions.push_back(condition);
      return take;
    });
    return taken;
  }

  // HASH or MERGE of two inputs.
  void WriteKeyed(const Shape& first, Method method, const Shape& second,
                  Pool& pool, Chain& chain) {
    const Mask around = chain.visible;
    const Member* outer = Composite(*pool.group, streams_.Of(second));
    if (outer != nullptr && !outer->is_outer()) outer = nullptr;
    Pool own_pool =
        outer != nullptr ? PoolOf(outer->sides[0], outer->on) : Pool();
    Pool& joining = outer != nullptr ? own_pool : pool;

    // Keys are found once both inputs have taken their own conditions, so that
    // the columns in them are still to be had.
    Pool first_pool = Take(pool, first, around);
    const Pool second_pool = Take(joining, second, around);
    const Keys keys = KeysOf(joining.conditions, first, second);
    if (method == Method::kMerge) {
      AddBuffer(chain, " CROSS JOIN ",
                Fill(first, first_pool, around, method, keys, &JoinKey::outer));
    } else {
      absl::c_copy(first_pool.conditions, std::back_inserter(pool.conditions));
      Write(first, pool, chain);
    }
    if (outer != nullptr && !CanFollow(*outer, chain)) return;
    const Buffer buffer = Fill(second, second_pool, around, method, keys);
    RequireKeys(method, keys, first, second);
    AddBuffer(chain, outer != nullptr ? " LEFT JOIN " : " CROSS JOIN ", buffer,
              KeyText(keys, &JoinKey::outer));
    AddOn(chain, writer_.Conjunction(own_pool.conditions));
  }

  void WriteFull(const Shape& shape, const Member& full, Chain& chain) {
    const std::vector<Shape> inputs = FlatInputs(shape);
    const auto all = absl::MakeSpan(inputs);
    for (size_t split = 1; split < inputs.size(); ++split) {
      const Shape first = Combined(shape.kind, all.first(split));
      const Shape second = Combined(shape.kind, all.subspan(split));
      const size_t side =
          streams_.Of(first) == streams_.Of(full.sides[0]) ? 0 : 1;
      if (streams_.Of(first) != streams_.Of(full.sides[side]) ||
          (shape.kind != Method::kJoin && split + 1 < inputs.size())) {
        continue;
      }
      const bool native =
          shape.kind == Method::kJoin && second.source != nullptr;
      Chain inner = {.visible = chain.visible};
      Chain& target = native && chain.own == 0 ? chain : inner;
      if (native) {
        WriteNativeFull(first, *second.source, full, side, target);
      } else {
        WriteMarkingFull(first, shape.kind, second, full, side, target);
      }
      if (&target == &inner) AddBuffer(chain, " CROSS JOIN ", Seal({}, inner));
      return;
    }
    RefuseOrder(streams_.Of(full));
  }

  void WriteNativeFull(const Shape& first, const Source& second,
                       const Member& full, size_t first_side, Chain& chain) {
    const Pool pool = PoolOf(full.sides[first_side]);
    if (first.source != nullptr) {
      WriteStream(*first.source, pool, chain);
    } else {
      AddBuffer(chain, "", Fill(first, pool, chain.visible));
    }
    // Arguments would not reach the matching pass, but ON does.
    std::vector<std::string> hinted;
    if (const auto hint = Prepare(second, full.on, chain)) {
      hinted.push_back(HintConditions(second.handle, *hint));
    }
    Add(chain, " FULL JOIN ", writer_.ItemText(second, std::nullopt),
        second.handle, streams_.Of(&second));
    AddOn(chain, writer_.Conjunction(full.on, std::move(hinted)));
  }

  // A left join that marks the rows it matches. One more row after the first
  // input's last then asks for those that have no mark.
  void WriteMarkingFull(const Shape& first, Method method, const Shape& second,
                        const Member& full, size_t first_side, Chain& chain) {
    const Keys keys =
        method == Method::kJoin ? Keys() : KeysOf(full.on, first, second);
    const Buffer left =
        Fill(first, PoolOf(full.sides[first_side]), chain.visible,
             method == Method::kMerge ? method : Method::kJoin, keys,
             &JoinKey::outer);
    const Buffer right =
        Fill(second, PoolOf(full.sides[1 - first_side]), chain.visible,
             method == Method::kMerge ? method : Method::kHash, keys);
    RequireKeys(method, keys, first, second);
    const std::string l = QuoteName(left.handle);
    const std::string r = QuoteName(right.handle);
    AddBuffer(chain, "", left, absl::StrCat(kRowsAndPadding));
    AddBuffer(
        chain, " LEFT JOIN ", right,
        absl::Substitute("CASE WHEN $0.rdb$$row IS NULL THEN $1 ELSE $2 END", l,
                         kUnmarkedRows, KeyText(keys, &JoinKey::outer)));
    AddOn(chain, absl::Substitute("CASE WHEN $0.rdb$$row IS NULL THEN 1 WHEN "
                                  "$1 THEN $2.rdb$$match END",
                                  l, writer_.Conjunction(full.on, {"1"}), r));
    chain.extra_conditions.push_back(absl::Substitute(
        bench_.printer.IsBuiltIn("COALESCE", 2)
            ? "coalesce($0.rdb$$row, $1.rdb$$row) IS NOT NULL"
            : "($0.rdb$$row IS NULL) + ($1.rdb$$row IS NULL) < 2",
        l, r));
  }

  Tables Close(const Pool& pool, Chain& chain) {
    bench_.result.orders.push_back(chain.handles);
    std::string where =
        writer_.Conjunction(pool.conditions, chain.extra_conditions);
    // Without a WHERE, SQLite has short cuts that take an index of its choice.
    if (where.empty() && chain.last != nullptr &&
        chain.last->is(Relation::Kind::kOrdinary)) {
      where = "1";
    }
    return {chain.from, where};
  }

  Buffer Fill(const Shape& input, Pool pool, Mask around,
              Method method = Method::kJoin, const Keys& keys = {},
              const Expr* JoinKey::*side = &JoinKey::inner) {
    Chain chain = {.visible = around};
    Write(input, pool, chain);
    return Seal(pool, chain, method,
                method == Method::kJoin ? "NULL" : KeyText(keys, side));
  }

  // Makes `chain` the source of a buffer, and the buffer that of its columns.
  Buffer Seal(const Pool& pool, Chain& chain, Method method = Method::kJoin,
              absl::string_view key = "NULL") {
    const Statement& statement = bench_.statement;
    if ((chain.own & streams_.Of(statement.target)) != 0) {
      Refuse(
          "the table being changed cannot be buffered; use JOIN, or make it "
          "the first input of HASH");
    }
    const Tables tables = Close(pool, chain);
    Buffer buffer = {.handle = bench_.handles.Take("rdb$buffer"),
                     .streams = chain.own};
    bench_.result.buffers[buffer.handle] = &writer_.block();
    buffer.subquery = BufferSubquery(
        {NameOf(method), key, writer_.MoveToSlots(chain.own, buffer.handle),
         absl::StrCat("FROM ", tables.from,
                      tables.where.empty() ? "" : " WHERE ", tables.where)},
        bench_.printer.limits(), /*movable=*/bench_.form == Form::kFlat);
    return buffer;
  }

  Workbench& bench_;
  StreamWriter writer_;
  const Streams& streams_;
  std::deque<Expr> inferred_;
};

}  // namespace

Tables WritePlannedTables(Workbench& bench, const Block& block,
                          const Shape& shape) {
  return PlannedWriter(bench, block).WriteAll(shape, GroupOf(block, true));
}

}  // namespace firecrest::sql
