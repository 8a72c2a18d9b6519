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
#include "ext/functions/input.h"
#include "ext/host/expression_host.h"
#include "ext/state/hidden_columns.h"
#include "ext/state/plan_trace.h"
#include "ext/state/shared_table.h"
#include "planner/choose/block_choice.h"
#include "planner/operands.h"
#include "planner/vectors/gather.h"

namespace firecrest::ext {
namespace {

enum QueryColumn : uint8_t {
  kBlock,
  kBlockOperands,
  kFirstInput,
  kFirstResult = kFirstInput + planner::kMaxBlockInputs
};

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

  QueryRun(const QueryRun&) = delete;
  QueryRun& operator=(const QueryRun&) = delete;
  ~QueryRun() {
    for (SharedTable* table : entered_) table->RemoveCursor();
  }

  absl::StatusOr<std::shared_ptr<planner::Buffer>> Run(Arguments arguments) {
    std::shared_ptr<planner::Buffer> result = NewBuffer();
    FC_RETURN_IF_ERROR(Fill(arguments, *result));
    const auto has_key = [this](int slot) { return !KeyOf(slot).empty(); };
    return std::ranges::any_of(block_.LookedUp(), has_key)
               ? WithKeys(std::move(result))
               : result;
  }

 private:
  std::shared_ptr<planner::Buffer> NewBuffer() const {
    btree::Workspace workspace = connection_.workspace();
    workspace.bytes /= 4;
    return std::make_shared<planner::Buffer>(planner::JoinMethod::kHash,
                                             std::move(workspace));
  }

  absl::Span<const int> KeyOf(int slot) const {
    const TableInput* given = given_[block_.InputOf(slot)];
    return given != nullptr ? given->key : absl::Span<const int>();
  }

  // A table WITHOUT ROWID is looked up by its key, which takes the rowid's
  // place as a blob of operands.
  absl::StatusOr<std::shared_ptr<planner::Buffer>> WithKeys(
      std::shared_ptr<planner::Buffer> result) {
    const planner::Slots slots = block_.LookedUp();
    std::shared_ptr<planner::Buffer> keyed = NewBuffer();
    std::vector<btree::Value> values(block_.aggregates.size() + slots.size());
    std::vector<std::string> keys(slots.size());
    planner::BufferCursor rows;
    FC_RETURN_IF_ERROR(rows.Scan(std::move(result)));
    while (!rows.at_end()) {
      for (size_t i = 0; i < values.size(); ++i) values[i] = rows.value(i);
      for (size_t i = 0; i < slots.size(); ++i) {
        btree::Value& rowid = values[block_.aggregates.size() + i];
        if (rowid.is_null() || KeyOf(slots[i]).empty()) continue;
        FC_ASSIGN_OR_RETURN(
            keys[i], given_[block_.InputOf(slots[i])]->KeyAt(rowid.integer()));
        rowid = btree::Value::Blob(keys[i]);
      }
      FC_RETURN_IF_ERROR(keyed->Add("", values));
      FC_RETURN_IF_ERROR(rows.Next());
    }
    FC_RETURN_IF_ERROR(keyed->table().Seal());
    return keyed;
  }

  absl::Status Fill(Arguments arguments, planner::Buffer& result) {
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
    const TableInput* given = given_.emplace_back(static_cast<TableInput*>(
        sqlite3_value_pointer(argument, kInputPointer)));
    if (const auto* rows = static_cast<std::shared_ptr<planner::Buffer>*>(
            sqlite3_value_pointer(argument, kBufferPointer))) {
      input = {.rows = *rows,
               .row_count = static_cast<double>((*rows)->count())};
      return absl::OkStatus();
    }
    if (given == nullptr)
      return absl::FailedPreconditionError(
          "a table did not reach firecrest_query; prepare the statement again");
    if (given->table == nullptr) {
      input = {.columns = given->columns,
               .rows = given->rows,
               .row_count = static_cast<double>(given->rows->count())};
      return HasTypes(*given) ? absl::OkStatus() : Outdated();
    }
    SharedTable& table = *given->table;
    FC_RETURN_IF_ERROR(InTable(table.name().table, table.Reenter()));
    if (table.table().has_pending())
      FC_RETURN_IF_ERROR(table.KeepingChangeCount(
          [&] { return table.table().ApplyPending(); }));
    entered_.emplace_back(&table)->AddCursor();
    input = {&table.statistics(), &table.reads(), given->columns,
             given->index_prefix};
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
  std::vector<const TableInput*> given_;  // Null for a buffer.
  std::vector<SharedTable*> entered_;
  std::vector<planner::BlockInput> inputs_;
  std::vector<planner::Operand> operands_;
  std::deque<std::vector<btree::Value>> lists_;
};

class QueryRows final : public Rows {
 public:
  absl::Status Start(Connection& connection, Arguments arguments) override {
    FC_ASSIGN_OR_RETURN(planner::Block block,
                        planner::DeserializeBlock(BytesOf(arguments[kBlock])));
    FC_ASSIGN_OR_RETURN(std::shared_ptr<planner::Buffer> result,
                        QueryRun(connection, std::move(block)).Run(arguments));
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

constexpr TableFunction kQueryRows = {QueryColumns, Open<QueryRows>,
                                      kFirstInput + 1, kFirstResult,
                                      SQLITE_VTAB_INNOCUOUS};

}  // namespace firecrest::ext
