#include "sql/lowering/block_writer.h"

#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "sql/lowering/calls.h"
#include "sql/lowering/operand.h"
#include "sql/lowering/runtime.h"
#include "sql/statement/analysis.h"
#include "sql/text/names.h"

namespace firecrest::sql {

BlockWriter::BlockWriter(Workbench& bench, const Block& block)
    : bench_(bench),
      block_(block),
      compiled_(*block.compiled),
      handle_(QuoteName(bench.handles.Take("rdb$groups"))) {}

std::string BlockWriter::ResultText(size_t place) const {
  return absl::StrCat(handle_, ".rdb$v", place);
}

// Like the call, it has no type, and no collation but one that is written.
std::optional<std::string> BlockWriter::AggregateText(const Expr& expr) const {
  const auto found = compiled_.aggregates.find(&expr);
  if (found == compiled_.aggregates.end()) return std::nullopt;
  const std::string value =
      absl::StrCat("CASE WHEN 1 THEN ", ResultText(found->second), " END");
  if (expr.arguments == 0 || !HasExplicitCollation(*expr.operands[0]))
    return value;
  const std::string collation = TypeOf(*expr.operands[0]).collation;
  return absl::StrCat("(", value, " COLLATE ",
                      collation.empty() ? "BINARY" : QuoteName(collation), ")");
}

std::string BlockWriter::OperandText(const BlockOperand& operand, bool list) {
  if (operand.query != nullptr)
    return TextOf(ListsOf(*operand.query)[0], bench_.printer);
  if (operand.values.empty()) return operand.constant;
  std::vector<std::string> values;
  values.reserve(operand.values.size());
  for (const Expr* value : operand.values)
    values.push_back(bench_.printer.Text(*value));
  return list ? OperandsCall(values, bench_.printer.limits()) : values[0];
}

// The subquery has the statement open the table's database, and depend on its
// schema.
std::string BlockWriter::SourceText(const CompiledInput& input) {
  const Relation& table = *input.source->relation;
  std::string text =
      absl::Substitute("firecrest_source($0, $1, (SELECT 0 FROM $2 WHERE 0)",
                       QuoteString(table.database), QuoteString(table.name),
                       TableName(*input.source));
  for (const int column : input.columns)
    absl::StrAppend(&text, ", ",
                    column == btree::kRowidColumn
                        ? "NULL"
                        : QuoteString(table.columns[column].name));
  return text + ")";
}

std::string BlockWriter::InputText(const CompiledInput& input) {
  const Source& source = *input.source;
  if (source.relation->mirrored_columns > 0) return SourceText(input);
  const bool ours = source.is(Relation::Kind::kFirecrest);
  const std::string handle = ours ? "rdb$input" : source.handle;
  std::vector<std::string> values = {
      ours ? "rdb$plan" : ColumnText(source, handle, btree::kRowidColumn)};
  for (const int column : input.columns)
    values.push_back(ColumnText(source, handle, column));
  if (ours)
    return absl::Substitute("(SELECT firecrest_input($0) FROM $1('$2') AS $3)",
                            absl::StrJoin(values, ", "), TableName(source),
                            kInputHint, handle);
  const std::string where = StreamWriter(bench_, block_, /*planned=*/true)
                                .Conjunction(input.conditions);
  return BufferSubquery(
      {"LIST", "NULL", values,
       absl::StrCat("FROM ", TableName(source), " AS ", QuoteName(handle),
                    IndexedByText(source, /*planned=*/true),
                    where.empty() ? "" : " WHERE ", where)},
      bench_.printer.limits(), /*movable=*/false);
}

std::string BlockWriter::LookupText(int input, size_t place) const {
  const Source& source = *compiled_.inputs[input].source;
  const planner::Block::Join join = compiled_.block.inputs[input].join;
  std::vector<std::string> same;
  for (const auto& [column, collation] : source.relation->key)
    same.push_back(absl::Substitute("$0 = firecrest_field($1, $2) COLLATE $3",
                                    ColumnText(source, source.handle, column),
                                    ResultText(place), same.size(),
                                    QuoteName(collation)));
  if (same.empty())
    same = {absl::StrCat(ColumnText(source, source.handle, btree::kRowidColumn),
                         " = ", ResultText(place))};
  const bool present =
      !compiled_.block.grouped && join == planner::Block::Join::kInner;
  return absl::StrCat(
      present ? " CROSS JOIN " : " LEFT JOIN ", TableName(source),
      source.is(Relation::Kind::kFirecrest) ? "('INDEX ()', 0)" : "", " AS ",
      QuoteName(source.handle), " ON ", absl::StrJoin(same, " AND "));
}

Tables BlockWriter::WriteTables() {
  const planner::Block& block = compiled_.block;
  for (const CompiledInput& input : compiled_.inputs)
    bench_.moved.erase(input.source);
  std::vector<std::string> operands;
  operands.reserve(block.lists.size());
  for (size_t i = 0; i < block.lists.size(); ++i)
    operands.push_back(OperandText(compiled_.operands[i], block.lists[i] != 0));
  Tables tables = {absl::StrCat(
      "firecrest_query(x'", absl::BytesToHexString(Serialize(block)), "', ",
      OperandsCall(operands, bench_.printer.limits()))};
  for (const CompiledInput& input : compiled_.inputs)
    absl::StrAppend(&tables.from, ", ", InputText(input));
  absl::StrAppend(&tables.from, ") AS ", handle_);
  size_t place = block.aggregates.size();
  for (const int slot : block.LookedUp())
    tables.from += LookupText(block.InputOf(slot), place++);
  std::vector<const Expr*> having = compiled_.retested;
  AppendConjuncts(block_.having, having);
  // CASE keeps SQLite from making a lookup an inner join, which it could put
  // first. An upsert needs some WHERE.
  std::vector<std::string> conditions = {"1"};
  for (const Expr* condition : having)
    conditions.push_back(absl::StrCat(
        "CASE WHEN ", bench_.printer.Text(*condition), " THEN 1 END"));
  tables.where = AllOf(std::move(conditions), bench_.printer.limits());
  return tables;
}

// With as many terms in ORDER BY as in GROUP BY, SQLite groups in their
// directions.
std::string BlockWriter::OrderText() {
  const Query& query = *block_.query;
  if (!compiled_.block.grouped || (query.unordered && !query.limit.present()))
    return "";
  if (!block_.aggregate) return absl::StrCat("+", handle_, ".rowid");
  const bool copies =
      query.arms.size() == 1 && query.order_by.size() == compiled_.keys.size();
  std::vector<std::string> terms;
  for (size_t i = 0; i < compiled_.keys.size(); ++i) {
    // The sign keeps a query around this one from relying on the order, which
    // recent hosts get wrong for GROUP BY.
    terms.push_back(
        absl::StrCat("+(", bench_.printer.Text(*compiled_.keys[i]),
                     copies && query.order_by[i]->descending ? ") DESC" : ")"));
  }
  return absl::StrJoin(terms, ", ");
}

}  // namespace firecrest::sql
