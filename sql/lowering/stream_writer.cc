#include "sql/lowering/stream_writer.h"

#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "btree/schema.h"
#include "sql/lowering/calls.h"
#include "sql/lowering/runtime.h"
#include "sql/statement/analysis.h"
#include "sql/text/names.h"

namespace firecrest::sql {
namespace {

using planner::Access;

absl::string_view RowidName(const Source& source) {
  for (const absl::string_view name : {"rowid", "_rowid_"}) {
    if (absl::c_none_of(source.columns, [name](const ColumnInfo& column) {
          return absl::EqualsIgnoreCase(column.name, name);
        })) {
      return name;
    }
  }
  return "oid";
}

// SQLite searches by a = x OR y = a as by a IN (x, y), whatever the collation
// of y. Merging a view must not lead it there.
bool MixesCollations(const Expr& any) {
  const auto is_equality = [](const Expr* operand) {
    const Expr& test = Core(*operand);
    return test.kind == Expr::Kind::kBinary && test.op == "=";
  };
  if (any.kind != Expr::Kind::kOr || !absl::c_all_of(any.operands, is_equality))
    return false;
  const std::vector<Expr*>& first = Core(*any.operands[0]).operands;
  return absl::c_any_of(any.operands, [&first](const Expr* operand) {
    const std::vector<Expr*>& sides = Core(*operand).operands;
    const auto same = [](const Expr* a, const Expr* b) {
      return IsColumn(Core(*a)) && SameExpr(*a, *b);
    };
    return absl::c_find_first_of(first, sides, same) != first.end() &&
           ComparisonType(*sides[0], *sides[1]).collation !=
               ComparisonType(*first[0], *first[1]).collation;
  });
}

}  // namespace

std::string ColumnText(const Source& source, absl::string_view handle,
                       int column) {
  return absl::StrCat(QuoteName(handle), ".",
                      column == btree::kRowidColumn
                          ? RowidName(source)
                          : QuoteName(source.columns[column].name));
}

std::string TableName(const Source& source) {
  const bool qualified = source.qualify && source.relation != nullptr;
  return absl::StrCat(
      qualified ? QuoteName(source.relation->database) + "." : "",
      QuoteName(source.name));
}

std::string IndexedByText(const Source& source, bool planned) {
  if (!planned || !source.access || !source.is(Relation::Kind::kOrdinary)) {
    return source.indexed_by.empty() ? ""
                                     : absl::StrCat(" ", source.indexed_by);
  }
  const Access& access = *source.access;
  if (access.kind == Access::Kind::kOrder) {
    return " INDEXED BY " + QuoteName(access.order_index);
  }
  if (access.indices.empty()) return " NOT INDEXED";
  // SQLite takes several indices only for an OR, and only of its own accord.
  return access.indices.size() == 1
             ? " INDEXED BY " + QuoteName(access.indices[0])
             : "";
}

std::string HintConditions(absl::string_view handle, const HintText& hint) {
  return absl::Substitute("$0.rdb$$plan = $1 AND $0.rdb$$operands = $2",
                          QuoteName(handle), hint.plan, hint.operands);
}

StreamWriter::StreamWriter(Workbench& bench, const Block& block, bool planned)
    : bench_(bench), block_(block), streams_(block), planned_(planned) {
  for (const Source* stream : streams_.all()) bench.moved.erase(stream);
}

std::optional<HintText> StreamWriter::Hint(const Source& source,
                                           const Conditions& conditions,
                                           Mask earlier,
                                           std::string prerequisite) {
  const bool forced = planned_ && source.access;
  bench_.result.needed |= forced;
  if (!source.is(Relation::Kind::kFirecrest)) return std::nullopt;
  // A view may be read under any pin, and the user's own hint stands.
  if (!forced && (bench_.statement.creates_view || !source.arguments.empty() ||
                  absl::c_any_of(conditions, [&source](const Expr* condition) {
                    return MentionsHint(*condition, source);
                  }))) {
    return std::nullopt;
  }
  std::optional<HintText> hint = WriteHint(
      {source, forced ? *source.access : Access(), conditions, streams_,
       earlier, std::move(prerequisite),
       bench_.form == Form::kEarlier ? nullptr : bench_.statement.catalog,
       bench_.statement.kind == Statement::Kind::kSelect && LimitsRows(block_)
           ? &block_.query->limit
           : nullptr},
      bench_.printer);
  if (!hint) return hint;
  bench_.result.needed = true;
  // Otherwise SQLite might run the stream once for each branch of an OR.
  unsearchable_.insert(hint->carried.begin(), hint->carried.end());
  // Nor must it for another OR: it would keep a subquery from the branches.
  if (absl::StrContains(hint->operands, "SELECT")) {
    for (const Expr* condition : conditions) {
      if (streams_.Of(*condition) == streams_.Of(&source))
        HideBranches({condition});
    }
  }
  return hint;
}

std::string StreamWriter::RowsText(const Source& source) {
  const CommonTable* common = source.common_table;
  if (source.query == nullptr || (common != nullptr && common->shared)) {
    return TableName(source);
  }
  const std::string query = bench_.printer.Text(*source.query);
  if (absl::c_equal(source.columns, source.query->arms[0]->outputs,
                    [](const ColumnInfo& column, const Output& output) {
                      return column.name == output.name;
                    })) {
    return absl::StrCat("(", query, ")");
  }
  const auto append_name = [](std::string* out, const ColumnInfo& column) {
    out->append(QuoteName(column.name));
  };
  return absl::Substitute(
      "(WITH rdb$$named($0) AS ($1) SELECT * FROM rdb$$named AS $2)",
      absl::StrJoin(source.columns, ", ", append_name), query,
      QuoteName(source.handle));
}

std::string StreamWriter::ItemText(const Source& source,
                                   const std::optional<HintText>& hint) {
  std::string text = RowsText(source);
  if (hint) {
    absl::StrAppend(&text, "(", hint->plan, ", ", hint->operands, ")");
  } else if (source.called && !(planned_ && source.access &&
                                source.is(Relation::Kind::kFirecrest))) {
    const auto append = [this](std::string* out, const Expr* argument) {
      out->append(bench_.printer.Text(*argument));
    };
    absl::StrAppend(&text, "(", absl::StrJoin(source.arguments, ", ", append),
                    ")");
  }
  if (text != QuoteName(source.handle)) {
    absl::StrAppend(&text, " AS ", QuoteName(source.handle));
  }
  // SQLite's grammar has no INDEXED BY after arguments or a query.
  if (!hint && source.query == nullptr) text += IndexedByText(source, planned_);
  return text;
}

void StreamWriter::ForceScan(const Source& source, const Conditions& conditions,
                             Mask earlier) {
  if (!source.is(Relation::Kind::kOrdinary) || !source.access ||
      source.access->kind != Access::Kind::kNatural) {
    return;
  }
  for (const Expr* condition : conditions) {
    if ((streams_.Of(*condition) & ~earlier) == streams_.Of(&source) &&
        MaySearchKey(*condition, source)) {
      unsearchable_.insert(condition);
    }
  }
}

// NOT INDEXED leaves SQLite the searches by key. It should see all other
// conditions, since it infers from a = 1 AND b > a that b can be searched.
bool StreamWriter::MaySearchKey(const Expr& condition,
                                const Source& source) const {
  return bench_.form == Form::kEarlier || !source.relation->has_rowid ||
         Contains(condition, [&source](const Expr& node) {
           return node.source == &source && IsRowid(source, node.column);
         });
}

void StreamWriter::HideBranches(const Conditions& conditions) {
  if (bench_.form == Form::kEarlier) return;
  for (const Expr* condition : conditions) {
    if (condition->kind == Expr::Kind::kOr) unsearchable_.insert(condition);
  }
}

// A plan wins over a hint that the statement has as a condition.
bool StreamWriter::IsOverridden(const Expr& condition) const {
  return planned_ && condition.kind == Expr::Kind::kBinary &&
         condition.op == "=" &&
         absl::c_any_of(streams_.all(), [&condition](const Source* stream) {
           return stream->access && MentionsHint(condition, *stream);
         });
}

std::string StreamWriter::Conjunction(const Conditions& conditions,
                                      std::vector<std::string> extra) {
  for (const Expr* condition : conditions) {
    written_.insert(condition);
    if (IsOverridden(*condition)) continue;
    std::string text = bench_.printer.Text(*condition);
    if (unsearchable_.contains(condition) ||
        (bench_.form != Form::kEarlier && MixesCollations(*condition))) {
      text = absl::StrCat("+(", text, ")");
    } else if (condition->kind == Expr::Kind::kOr) {
      text = absl::StrCat("(", text, ")");
    }
    extra.push_back(std::move(text));
  }
  return AllOf(std::move(extra), bench_.printer.limits());
}

std::vector<const Expr*> StreamWriter::ColumnsStillNeeded(Mask mask) const {
  std::vector<const Expr*> columns;
  const auto collect = [&](const Expr& node) {
    if (IsColumn(node) && (streams_.Of(node.source) & mask) != 0 &&
        absl::c_none_of(columns, [&node](const Expr* known) {
          return SameExpr(*known, node);
        })) {
      columns.push_back(&node);
    }
    return true;
  };
  // A result column can be a condition too, through its alias.
  WalkAfterJoin(block_, collect);
  Walk(block_, [&](const Expr& node) {
    return !written_.contains(&node) && collect(node);
  });
  return columns;
}

std::vector<std::string> StreamWriter::MoveToSlots(Mask mask,
                                                   absl::string_view handle) {
  std::vector<const Expr*> columns = ColumnsStillNeeded(mask);
  absl::c_stable_partition(columns, [](const Expr* column) {
    return !TypeOf(*column).collation.empty();
  });
  std::vector<std::string> values;
  int slot = 0;
  for (const Expr* column : columns) {
    const ColumnType type = TypeOf(*column);
    const btree::Collation collation = btree::CollationNamed(type.collation);
    if (collation == btree::Collation::kCustom ||
        slot >= (type.collation.empty() ? kSlots : kCollatedSlots)) {
      bench_.printer.Refuse(
          absl::StrCat("a buffered join input carries at most ", kSlots,
                       " columns, ", kCollatedSlots,
                       " of them NOCASE or RTRIM and none with another "
                       "collation; select less from ",
                       PathName(PathOf(*column->source)), " or use JOIN"));
      break;
    }
    values.push_back(bench_.printer.Text(*column));
    const std::string text = absl::StrCat(
        QuoteName(handle), ".",
        SlotName(slot++, type.affinity.value_or(btree::Affinity::kBlob),
                 collation));
    bench_.moved[column->source][column->column] =
        type.affinity ? text : absl::StrCat("(+", text, ")");
  }
  return values;
}

}  // namespace firecrest::sql
