#include "sql/lowering/arrange.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "sql/lowering/hint_writer.h"
#include "sql/lowering/misread.h"
#include "sql/lowering/operand.h"
#include "sql/lowering/plan_binder.h"
#include "sql/lowering/printer.h"
#include "sql/statement/analysis.h"

namespace firecrest::sql {
namespace {

using Kind = Expr::Kind;

// Merging repeats a result column wherever it is used, and nested views would
// multiply that.
constexpr int kMaxMergedNodes = 2000;
constexpr size_t kMaxStreams = 64;  // SQLite's limit for one join.

bool HasFullJoin(const Join* join) {
  return join != nullptr &&
         (join->kind == Join::Kind::kFull || HasFullJoin(join->left) ||
          HasFullJoin(join->right));
}

bool IsSmall(const Expr& expr) {
  int nodes = 0;
  return !Contains(expr,
                   [&nodes](const Expr&) { return ++nodes > kMaxMergedNodes; });
}

// Whether `expr` means the same in the place of the column that it makes. Such
// a column has a collation even where its expression has none.
bool CanSubstitute(const Expr& expr, const std::vector<Source*>& streams,
                   bool nullable, const Statement& statement) {
  const Expr& core = Core(expr);
  if (IsColumn(core) && absl::c_linear_search(streams, core.source))
    return true;
  return !nullable && !statement.uses_collations && IsSmall(core) &&
         !HasExplicitCollation(core) && IsDeterministic(core);
}

bool CanMerge(const Source& source, bool nullable, const Statement& statement) {
  if (source.query == nullptr ||
      (source.common_table != nullptr && source.common_table->shared)) {
    return false;
  }
  const Block& inner = *source.query->arms[0];
  if (!IsSimple(inner) || HasFullJoin(inner.from) ||
      absl::c_any_of(source.query->with.tables,
                     [](const CommonTable* table) { return table->shared; })) {
    return false;
  }
  const std::vector<Source*> streams = StreamsOf(inner);
  const bool ordered_outside = source.block->forced && !source.access;
  if (streams.size() > 1 && !ordered_outside && (inner.forced || nullable)) {
    return false;
  }
  return absl::c_all_of(inner.outputs, [&](const Output& output) {
    return CanSubstitute(*output.expr, streams, nullable, statement);
  });
}

void MergeSources(Join* join, bool nullable, const Statement& statement) {
  if (join == nullptr || join->kind == Join::Kind::kFull) return;
  if (join->source != nullptr) {
    join->source->merged = CanMerge(*join->source, nullable, statement);
    return;
  }
  MergeSources(join->left, nullable || join->kind == Join::Kind::kRight,
               statement);
  MergeSources(join->right, nullable || join->kind == Join::Kind::kLeft,
               statement);
}

// Puts each of `streams` in the place of the leaves inside it.
Shape Collapse(const Shape& shape, const std::vector<Source*>& streams) {
  Shape collapsed = {.kind = shape.kind, .source = shape.source};
  while (collapsed.source != nullptr &&
         !absl::c_linear_search(streams, collapsed.source)) {
    collapsed.source = collapsed.source->block->query->reader;
  }
  for (const Shape& input : shape.inputs) {
    collapsed.inputs.push_back(Collapse(input, streams));
  }
  collapsed.inputs.erase(
      std::unique(collapsed.inputs.begin(), collapsed.inputs.end()),
      collapsed.inputs.end());
  return collapsed.inputs.size() == 1 ? collapsed.inputs[0] : collapsed;
}

absl::Status FitShape(Shape& shape, const std::vector<Source*>& streams) {
  shape = Collapse(shape, streams);
  const std::vector<Source*> listed = LeavesOf(shape);
  for (Source* stream : streams) {
    const auto count = absl::c_count(listed, stream);
    if (count > 1) {
      return absl::InvalidArgumentError(
          absl::StrCat(PathName(PathOf(*stream)),
                       " is computed as a whole, so the plan must list its "
                       "tables together"));
    }
    if (count == 0) {
      shape = {.kind = Plan::Kind::kJoin,
               .inputs = {{.source = stream}, shape}};
    }
  }
  return absl::OkStatus();
}

void MarkFilters(Expr* condition) {
  if (condition == nullptr) return;
  condition->filters = true;
  if (condition->kind == Kind::kAnd || condition->kind == Kind::kOr ||
      condition->kind == Kind::kParentheses) {
    absl::c_for_each(condition->operands, MarkFilters);
  }
}

void CollectConditions(const Block& block,
                       std::vector<const Expr*>& conditions) {
  AppendConjuncts(block.where, conditions);
  for (const Expr* on : JoinConditions(block.from))
    AppendConjuncts(on, conditions);
  for (const Source* source : block.sources) {
    if (source->merged) CollectConditions(*source->query->arms[0], conditions);
  }
}

// The text of the hint that the statement gives `stream`, if it is a literal.
std::optional<std::string> WrittenHint(
    const Source& stream, const std::vector<const Expr*>& conditions) {
  if (stream.arguments.size() == 1) return StringOf(*stream.arguments[0]);
  for (const Expr* condition : conditions) {
    if (condition->kind == Kind::kBinary && condition->op == "=" &&
        MentionsHint(*condition->operands[0], stream)) {
      return StringOf(*condition->operands[1]);
    }
  }
  return std::nullopt;
}

// Only a hint of ours can repeat a comparison that we hide, so the user's own
// becomes a plan for its stream.
void AdoptHints(const Block& block, Catalog& catalog) {
  std::vector<const Expr*> conditions;
  CollectConditions(block, conditions);
  const auto hidden = [&catalog](const Expr* condition) {
    return Contains(*condition, [&catalog](const Expr& node) {
      return MayBeMisread(node, catalog);
    });
  };
  for (Source* stream : StreamsOf(block)) {
    if (stream->access || !stream->is(Relation::Kind::kFirecrest)) continue;
    const std::optional<std::string> hint = WrittenHint(*stream, conditions);
    if (!hint || absl::c_none_of(conditions, hidden)) continue;
    TokenReader reader(*hint, "the hint");
    if (!reader.Peek().IsAny({"INDEX", "ORDER"})) continue;
    planner::Access access = ReadAccess(reader);
    reader.ExpectEnd();
    if (reader.status().ok()) stream->access = std::move(access);
  }
}

// Whether a condition of `block` tests `column` by the time its stream is read.
bool IsTested(const Expr& column, const Block& block, const Shape& shape) {
  const std::vector<Source*> order = LeavesOf(shape);
  const auto own = absl::c_find(order, column.source);
  std::vector<const Expr*> conditions;
  CollectConditions(block, conditions);
  return own == order.end() ||
         absl::c_any_of(conditions, [&](const Expr* test) {
           return Contains(*test,
                           [&](const Expr& node) {
                             return IsColumn(node) && SameExpr(node, column);
                           }) &&
                  !Contains(*test, [&](const Expr& node) {
                    return std::find(own + 1, order.end(), node.source) !=
                           order.end();
                  });
         });
}

// Firebird runs x IN (SELECT y ...) once for each x, so its plans may name an
// index on y that nothing else would use.
void Correlate(Expr& in, Statement& statement) {
  Block& block = *in.query->arms[0];
  Expr* value = in.operands[0];
  if (!block.forced || !IsSimple(block) || block.outputs.size() != 1 ||
      !IsDeterministic(*value) || Contains(*value, [](const Expr& node) {
        return node.function.aggregate;
      })) {
    return;
  }
  const Expr& column = Core(*block.outputs[0].expr);
  if (!IsColumn(column) || !LeadsListedIndex(column) ||
      IsTested(column, block, *block.forced)) {
    return;
  }
  Expr& equality = statement.exprs.emplace_back();
  equality.kind = Kind::kBinary;
  equality.op = "=";
  equality.operands = {value, block.outputs[0].expr};
  block.correlation = &equality;
}

}  // namespace

bool LeadsListedIndex(const Expr& column) {
  const Source& source = *column.source;
  if (!source.access || source.relation == nullptr) return false;
  const int position =
      IsRowid(source, column.column)
          ? source.relation->rowid_alias.value_or(column.column)
          : column.column;
  if (source.access->indices.empty()) {
    return source.access->kind == planner::Access::Kind::kIndex &&
           IsRowid(source, position);
  }
  return absl::c_any_of(source.relation->indices, [&](const IndexInfo& index) {
    return index.columns[0] == position &&
           absl::c_any_of(source.access->indices, [&index](const auto& name) {
             return absl::EqualsIgnoreCase(name, index.name);
           });
  });
}

std::string Handles::Take(absl::string_view wanted) {
  std::string handle(wanted);
  int& repeats = repeats_[absl::AsciiStrToLower(wanted)];
  while (!taken_.insert(absl::AsciiStrToLower(handle)).second) {
    handle = absl::StrCat(wanted, "#", ++repeats + 1);
  }
  return handle;
}

absl::Status Arrange(Statement& statement, Handles& handles) {
  std::vector<Block*> blocks;
  for (const Query* query : statement.resolved) {
    absl::c_copy(query->arms, std::back_inserter(blocks));
  }
  for (Block* block : blocks) {
    MergeSources(block->from, /*nullable=*/false, statement);
    MarkFilters(block->where);
    absl::c_for_each(JoinConditions(block->from), MarkFilters);
    if (StreamsOf(*block).size() > kMaxStreams) {
      return absl::InvalidArgumentError("at most 64 tables in a join");
    }
  }
  // The outermost streams keep their names.
  if (PicksRowids(statement)) handles.Take(statement.target->exposed_name());
  std::reverse(blocks.begin(), blocks.end());
  for (Block* block : blocks) {
    const Source* reader = block->query->reader;
    if (reader != nullptr && reader->merged) continue;
    const std::vector<Source*> streams = StreamsOf(*block);
    for (Source* stream : streams) {
      const std::string& name = stream->exposed_name();
      stream->handle = handles.Take(name.empty() ? "rdb$derived" : name);
    }
    if (block->forced) FC_RETURN_IF_ERROR(FitShape(*block->forced, streams));
    if (!statement.creates_view) AdoptHints(*block, *statement.catalog);
  }
  // Correlate adds nodes, which ends any iteration of the deque.
  std::vector<Expr*> memberships;
  for (Expr& expr : statement.exprs) {
    if (IsMembership(expr)) memberships.push_back(&expr);
  }
  for (Expr* in : memberships) Correlate(*in, statement);
  return absl::OkStatus();
}

}  // namespace firecrest::sql
