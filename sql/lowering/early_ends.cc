#include "sql/lowering/early_ends.h"

#include "absl/algorithm/container.h"
#include "absl/strings/numbers.h"
#include "sql/statement/analysis.h"

namespace firecrest::sql {
namespace {

bool IsIndexed(const Expr& written, bool leading) {
  const Expr& column = Core(written);
  if (!IsColumn(column) || column.source->relation == nullptr) return false;
  return IsRowid(*column.source, column.column) ||
         absl::c_any_of(column.source->relation->indices,
                        [&](const IndexInfo& index) {
                          return index.active &&
                                 (leading ? index.columns[0] == column.column
                                          : absl::c_linear_search(
                                                index.columns, column.column));
                        });
}

// The walk of an index finds it at once.
bool IsLoneExtreme(const Block& block) {
  std::vector<const Expr*> calls;
  WalkAfterJoin(block, [&calls](const Expr& node) {
    if (IsAggregate(node) && absl::c_none_of(calls, [&node](const Expr* call) {
          return SameExpr(*call, node);
        }))
      calls.push_back(&node);
    return node.query == nullptr;
  });
  return calls.size() == 1 &&
         (calls[0]->op == "MIN" || calls[0]->op == "MAX") &&
         calls[0]->operands.size() == 1 &&
         IsIndexed(*calls[0]->operands[0], /*leading=*/false);
}

// For DISTINCT, a table leaps from one key of an index to the next by itself.
bool IsListOfKeys(const Block& block, const std::vector<const Expr*>& keys) {
  const std::vector<Source*> streams = StreamsOf(block);
  const ColumnType type = TypeOf(*keys[0]);
  const auto reads_other = [&keys](const Expr& node) {
    return node.query != nullptr ||
           (IsColumn(node) && !SameExpr(node, *keys[0]));
  };
  return !block.aggregate && keys.size() == 1 &&
         (block.where == nullptr || !Contains(*block.where, reads_other)) &&
         streams.size() == 1 && block.sources[0] == streams[0] &&
         streams[0]->is(Relation::Kind::kFirecrest) && type.collation.empty() &&
         type.affinity != btree::Affinity::kBlob &&
         IsIndexed(*keys[0], /*leading=*/true);
}

// Whether a query around the block has a LIMIT that can stop it.
bool IsLimitedOutside(const Block& block) {
  for (const Source* reader = block.query->reader; reader != nullptr;
       reader = reader->block->query->reader) {
    if (reader->block->aggregate) return false;
    if (reader->block->query->limit.present())
      return reader->block->query->order_by.empty();
  }
  return false;
}

// SQLite moves a condition on the keys of a derived table into it.
bool IsFilteredOutside(const Block& block) {
  const Source* reader = block.query->reader;
  if (reader == nullptr) return false;
  const auto is_key = [&](const Expr& node) {
    return node.source == reader &&
           !Contains(*block.outputs[node.column].expr, IsAggregate);
  };
  const auto is_other = [&](const Expr& node) {
    return IsColumn(node) && !is_key(node);
  };
  std::vector<const Expr*> conditions;
  for (const Source* outer = reader; outer != nullptr;
       outer = outer->block->query->reader) {
    AppendConjuncts(outer->block->where, conditions);
    for (const Expr* on : JoinConditions(outer->block->from))
      AppendConjuncts(on, conditions);
  }
  return absl::c_any_of(conditions, [&](const Expr* condition) {
    return condition->kind != Expr::Kind::kIsNull &&
           Contains(*condition, is_key) && !Contains(*condition, is_other);
  });
}

}  // namespace

const Expr& TermOf(const Expr& term, const Block& block) {
  size_t position = term.position;
  if (position == 0 && term.kind == Expr::Kind::kLiteral &&
      !absl::SimpleAtoi(term.text, &position))
    return term;
  return position >= 1 && position <= block.outputs.size()
             ? *block.outputs[position - 1].expr
             : term;
}

bool LimitsRows(const Block& block) {
  const Limit& limit = block.query->limit;
  const auto is_simple = [](const Expr* expr) {
    return expr->kind == Expr::Kind::kLiteral ||
           expr->kind == Expr::Kind::kParameter;
  };
  return limit.count != nullptr && limit.from_row == nullptr &&
         is_simple(limit.count) &&
         (limit.offset == nullptr || is_simple(limit.offset)) &&
         !block.first_skip.present() && block.query->arms.size() == 1 &&
         !block.aggregate && !block.distinct && !block.windowed &&
         StreamsOf(block).size() == 1;
}

bool MayEndEarly(const Block& block, const std::vector<const Expr*>& keys,
                 bool has_top) {
  if (keys.empty()) return IsLoneExtreme(block);
  if (IsFilteredOutside(block) || IsListOfKeys(block, keys)) return true;
  const Query& query = *block.query;
  const bool limited = query.limit.present() || query.first_row_only;
  if (!limited && !IsLimitedOutside(block)) return false;
  const bool is_weighed = has_top && StreamsOf(block).size() == 1;
  if (!query.order_by.empty()) {
    const Expr& first = TermOf(*query.order_by[0], block);
    return !(is_weighed && IsIndexed(first, /*leading=*/true)) &&
           IsIndexed(first, /*leading=*/false);
  }
  // The block stops early too, if it knows the limit and has no table to read
  // first.
  if (!block.aggregate)
    return !query.limit.present() || query.arms.size() > 1 ||
           StreamsOf(block).size() > 1;
  return !(is_weighed && keys.size() == 1) &&
         absl::c_any_of(keys, [](const Expr* key) {
           return IsIndexed(*key, /*leading=*/true);
         });
}

}  // namespace firecrest::sql
