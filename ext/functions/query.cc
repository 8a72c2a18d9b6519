// A block that Firecrest runs whole, as a table; see sql/lowering/runtime.h.

#include <algorithm>
#include <deque>
#include <memory>
#include <set>
#include <string>
#include <tuple>
#include <vector>

#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/functions/functions.h"
#include "ext/host/expression_host.h"
#include "ext/state/hidden_columns.h"
#include "ext/state/plan_trace.h"
#include "ext/state/shared_table.h"
#include "planner/choose/block_choice.h"
#include "planner/operands.h"
#include "planner/vectors/gather.h"

namespace firecrest::ext {
namespace {

constexpr char kInputPointer[] = "firecrest_input";
enum QueryColumn : uint8_t {
  kBlock,
  kBlockOperands,
  kFirstInput,
  kFirstResult = kFirstInput + planner::kMaxBlockInputs
};

// The statement keeps the table open.
struct TableInput {
  SharedTable* table;
  std::shared_ptr<const btree::Schema> schema;
  std::vector<int> columns;
};

absl::Status Outdated() {
  return absl::AbortedError(
      "a table or a collation has changed since the statement was rewritten; "
      "prepare it again");
}

std::string QueryColumns() {
  std::string sql = "(rdb$block HIDDEN, rdb$values HIDDEN";
  for (size_t i = 0; i < planner::kMaxBlockInputs; ++i)
    absl::StrAppend(&sql, ", rdb$input", i, " HIDDEN");
  for (size_t i = 0; i < planner::kMaxBlockOutputs; ++i)
    absl::StrAppend(&sql, ", rdb$v", i);
  return sql + ")";
}

// One run of a block, from the arguments of firecrest_query.
class QueryRun {
 public:
  QueryRun(Connection& connection, planner::Block block)
      : connection_(connection),
        block_(std::move(block)),
        host_(connection.db()) {}

  absl::Status Run(Arguments arguments, planner::Buffer& result) {
    if (arguments.size() != kFirstInput + block_.inputs.size() ||
        !ReadOperands(BytesOf(arguments[kBlockOperands])))
      return Misuse("firecrest_query");
    for (sqlite3_value* input : arguments.subspan(kFirstInput))
      FC_RETURN_IF_ERROR(AddInput(input));
    FC_RETURN_IF_ERROR(CheckCollations());
    PlanTrace* trace = connection_.trace();
    const planner::BlockTask task = {block_, inputs_, operands_, host_,
                                     connection_.workspace()};
    if (trace == nullptr || !trace->blocks.contains(block_.number))
      return planner::RunBlock(task, result, nullptr);
    TracedBlock& traced = trace->blocks[block_.number];
    for (size_t i = 0; i < std::min(inputs_.size(), traced.names.size()); ++i)
      std::tie(inputs_[i].table, inputs_[i].alias) = traced.names[i];
    traced.pages -= PagesVisited();
    FC_RETURN_IF_ERROR(planner::RunBlock(task, result, &traced.ran.emplace()));
    traced.pages += PagesVisited();
    return absl::OkStatus();
  }

 private:
  bool ReadOperands(absl::string_view blob) {
    btree::Reader in(blob);
    for (const uint8_t is_list : block_.lists) {
      planner::Operand& operand = operands_.emplace_back(
          planner::Operand{.known = true, .value = planner::TakeOperand(in)});
      if (is_list == 0) continue;
      btree::Reader elements(operand.value.has_bytes() ? operand.value.bytes()
                                                       : "");
      std::vector<btree::Value>& list = lists_.emplace_back();
      while (!elements.at_end()) list.push_back(planner::TakeOperand(elements));
      operand = {.known = true, .list = list};
      in.Require(elements.ok());
    }
    return in.ok();
  }

  absl::Status AddInput(sqlite3_value* argument) {
    planner::BlockInput& input = inputs_.emplace_back();
    if (const auto* rows = static_cast<std::shared_ptr<planner::Buffer>*>(
            sqlite3_value_pointer(argument, kBufferPointer))) {
      input = {.rows = *rows,
               .row_count = static_cast<double>((*rows)->count())};
      return absl::OkStatus();
    }
    const auto* given = static_cast<TableInput*>(
        sqlite3_value_pointer(argument, kInputPointer));
    if (given == nullptr)
      return absl::FailedPreconditionError(
          "a table did not reach firecrest_query; prepare the statement again");
    SharedTable& table = *given->table;
    FC_RETURN_IF_ERROR(InTable(table.name().table, table.Reenter()));
    if (table.table().has_pending())
      FC_RETURN_IF_ERROR(table.KeepingChangeCount(
          [&] { return table.table().ApplyPending(); }));
    input = {&table.statistics(), &table.reads(), given->columns};
    // A pin that is younger than the statement.
    const auto& pins = connection_.pins().by_table;
    planner::Access& access = block_.inputs[inputs_.size() - 1].access;
    if (!pins.empty() && pins.contains(table.name().key()) &&
        access.kind == planner::Access::Kind::kAuto)
      access = pins.at(table.name().key()).access;
    return given->schema->columns == table.table().schema().columns &&
                   HasTypes(*given)
               ? absl::OkStatus()
               : Outdated();
  }

  // For the last input: whether its columns are those that the block was
  // compiled for.
  bool HasTypes(const TableInput& given) {
    size_t place = 0;
    for (const planner::Block::Column& wanted : block_.columns) {
      if (wanted.input + 1 != std::ssize(inputs_)) continue;
      if (place == given.columns.size()) return false;
      int& number = inputs_.back().columns[place++];
      if (number == planner::kHiddenColumn) continue;
      const btree::Column column =
          number == btree::kRowidColumn
              ? btree::Column{.affinity = btree::Affinity::kInteger}
              : btree::Column{
                    .affinity = given.schema->columns[number].affinity,
                    .collation = given.schema->columns[number].collation};
      if (column.affinity != wanted.affinity ||
          column.collation != wanted.collation)
        return false;
      number = given.schema->Unalias(number);
    }
    return true;
  }

  absl::Status CheckCollations() {
    FC_ASSIGN_OR_RETURN(const auto collations, connection_.collations());
    for (const btree::Collation collation : block_.Collations()) {
      if (collations->InEffect(collation) != collation) return Outdated();
    }
    return absl::OkStatus();
  }

  int64_t PagesVisited() const {
    std::set<planner::Statistics*> tables;
    int64_t pages = 0;
    for (const planner::BlockInput& input : inputs_) {
      if (input.statistics != nullptr && tables.insert(input.statistics).second)
        pages += input.statistics->table().cache().counters().visited;
    }
    return pages;
  }

  Connection& connection_;
  planner::Block block_;
  ExpressionHost host_;
  std::vector<planner::BlockInput> inputs_;
  std::vector<planner::Operand> operands_;
  std::deque<std::vector<btree::Value>> lists_;
};

class QueryRows final : public Rows {
 public:
  absl::Status Start(Connection& connection, Arguments arguments) override {
    FC_ASSIGN_OR_RETURN(planner::Block block,
                        planner::DeserializeBlock(BytesOf(arguments[kBlock])));
    btree::Workspace workspace = connection.workspace();
    workspace.bytes /= 4;
    auto result = std::make_shared<planner::Buffer>(planner::JoinMethod::kHash,
                                                    std::move(workspace));
    FC_RETURN_IF_ERROR(
        QueryRun(connection, std::move(block)).Run(arguments, *result));
    return rows_.Scan(std::move(result));
  }

  absl::Status Next() override { return rows_.Next(); }
  bool at_end() const override { return rows_.at_end(); }
  int64_t rowid() const override { return rows_.number(); }

  absl::Status Column(sqlite3_context* context, int column) override {
    if (column < kFirstResult) return Misuse("firecrest_query");
    SetResult(context, rows_.value(column - kFirstResult));
    return absl::OkStatus();
  }

 private:
  planner::BufferCursor rows_;
};

}  // namespace

// An authorizer turns a column that it hides into NULL. The rowid is a number.
absl::Status MakeInput(Connection& /*connection*/, sqlite3_context* context,
                       Arguments arguments) {
  auto* table = static_cast<SharedTable*>(
      arguments.empty() ? nullptr
                        : sqlite3_value_pointer(arguments[0], kTablePointer));
  if (table == nullptr || !table->table().loaded())
    return Misuse("firecrest_input");
  auto input = std::make_unique<TableInput>(
      TableInput{table, table->table().header().schema});
  const std::vector<btree::Column>& columns = input->schema->columns;
  for (sqlite3_value* argument : arguments.subspan(1)) {
    const void* given = sqlite3_value_pointer(argument, kColumnPointer);
    const auto column = std::ranges::find_if(
        columns, [given](const btree::Column& own) { return &own == given; });
    if (given != nullptr && column == columns.end())
      return Misuse("firecrest_input");
    input->columns.push_back(
        given != nullptr ? static_cast<int>(column - columns.begin())
        : sqlite3_value_type(argument) == SQLITE_NULL ? planner::kHiddenColumn
                                                      : btree::kRowidColumn);
  }
  sqlite3_result_pointer(
      context, input.release(), kInputPointer,
      [](void* kept) { delete static_cast<TableInput*>(kept); });
  return absl::OkStatus();
}

constexpr TableFunction kQueryRows = {QueryColumns, Open<QueryRows>,
                                      kFirstInput + 1, kFirstResult,
                                      SQLITE_VTAB_INNOCUOUS};

}  // namespace firecrest::ext
