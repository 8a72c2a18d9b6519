// firecrest_query, for SQL that earlier releases wrote; see block.h.

#include <algorithm>
#include <deque>
#include <map>
#include <memory>
#include <string>
#include <tuple>
#include <vector>

#include "absl/strings/str_cat.h"
#include "btree/status.h"
#include "ext/engine/query_run.h"
#include "ext/functions/functions.h"
#include "ext/host/expression_host.h"
#include "ext/legacy/block_tree.h"
#include "ext/legacy/input.h"
#include "ext/state/hidden_columns.h"
#include "ext/state/plan_trace.h"
#include "ext/state/shared_table.h"
#include "planner/operands.h"
#include "planner/vectors/gather.h"

namespace firecrest::ext {
namespace {

enum QueryColumn : uint8_t {
  kBlock,
  kBlockOperands,
  kFirstInput,
  kFirstResult = kFirstInput + kMaxBlockInputs
};

std::string QueryColumns() {
  std::string sql = "(rdb$block HIDDEN, rdb$values HIDDEN";
  for (size_t i = 0; i < kMaxBlockInputs; ++i)
    absl::StrAppend(&sql, ", rdb$input", i, " HIDDEN");
  for (size_t i = 0; i < kMaxBlockOutputs; ++i)
    absl::StrAppend(&sql, ", rdb$v", i);
  return sql + ")";
}

class BufferedRows final : public planner::HostRows {
 public:
  explicit BufferedRows(std::shared_ptr<planner::Buffer> buffer)
      : unread_(std::move(buffer)) {}

  absl::StatusOr<bool> Next() override {
    FC_RETURN_IF_ERROR(unread_ != nullptr
                           ? cursor_.Scan(std::exchange(unread_, nullptr))
                           : cursor_.Next());
    return !cursor_.at_end();
  }
  btree::Value Column(int position) override { return cursor_.value(position); }

 private:
  std::shared_ptr<planner::Buffer> unread_;
  planner::BufferCursor cursor_;
};

// A block may come from a file's view, and its only queries are buffers.
class BlockHost final : public ExpressionHost {
 public:
  explicit BlockHost(sqlite3* db) : ExpressionHost(db, Trust::kOfView) {}

  absl::StatusOr<std::unique_ptr<planner::HostRows>> Query(
      const std::string& sql,
      std::shared_ptr<planner::Buffer> /*input*/) override {
    return std::make_unique<BufferedRows>(buffers.at(sql));
  }

  std::map<std::string, std::shared_ptr<planner::Buffer>> buffers;
};

// One run of a block, from the arguments of firecrest_query.
class BlockRun {
 public:
  BlockRun(Connection& connection, Block block)
      : connection_(connection),
        block_(std::move(block)),
        host_(connection.db()) {}

  BlockRun(const BlockRun&) = delete;
  BlockRun& operator=(const BlockRun&) = delete;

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
    const planner::ColumnSet slots = block_.LookedUp();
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
    const planner::logical::Statement tree =
        TreeOf(block_, columns_, operands_);
    planner::Context context(host_, connection_.workspace(), tree.operands, {},
                             tree.column_count());
    FC_ASSIGN_OR_RETURN(const planner::ChosenProgram chosen,
                        planner::ChooseProgram(tree, tables_, context));
    ProgramRows rows(chosen.program, context);
    std::vector<btree::Value> values(rows.width());
    FC_RETURN_IF_ERROR(rows.Start(/*whole=*/false));
    while (!rows.at_end()) {
      for (size_t i = 0; i < values.size(); ++i) values[i] = rows.value(i);
      FC_RETURN_IF_ERROR(result.Add("", values));
      FC_RETURN_IF_ERROR(rows.Next());
    }
    return result.table().Seal();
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

  void AddBuffer(std::shared_ptr<planner::Buffer> rows) {
    tables_.push_back({.host_rows = static_cast<double>(rows->count())});
    host_.buffers[absl::StrCat(columns_.size())] = std::move(rows);
    columns_.emplace_back();
  }

  absl::Status AddInput(sqlite3_value* argument) {
    const TableInput* given = given_.emplace_back(static_cast<TableInput*>(
        sqlite3_value_pointer(argument, kInputPointer)));
    if (const auto* rows = static_cast<std::shared_ptr<planner::Buffer>*>(
            sqlite3_value_pointer(argument, kBufferPointer))) {
      AddBuffer(*rows);
      return absl::OkStatus();
    }
    if (given == nullptr)
      return absl::FailedPreconditionError(
          "a table did not reach firecrest_query; prepare the statement again");
    std::vector<int> columns = given->columns;
    if (!HasTypes(*given, columns)) return Outdated();
    if (given->table == nullptr) {
      AddBuffer(given->rows);
      return absl::OkStatus();
    }
    FC_ASSIGN_OR_RETURN(tables_.emplace_back(),
                        Enter(opened_.emplace_back(given->table).get()));
    columns_.emplace_back(std::move(columns));
    return given->schema->columns == given->table->table().schema().columns
               ? absl::OkStatus()
               : Outdated();
  }

  // For the last input: whether its columns are those that the block was
  // compiled for.
  bool HasTypes(const TableInput& given, std::vector<int>& columns) {
    size_t place = 0;
    for (const Block::Column& wanted : block_.columns) {
      if (wanted.input + 1 != std::ssize(given_)) continue;
      if (place == given.columns.size()) return false;
      int& number = columns[place++];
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
    columns.resize(place);
    return true;
  }

  absl::Status CheckCollations() {
    FC_ASSIGN_OR_RETURN(const auto collations, connection_.collations());
    for (const btree::Collation collation : block_.collations) {
      if (collations->InEffect(collation) != collation) return Outdated();
    }
    return absl::OkStatus();
  }

  Connection& connection_;
  Block block_;
  BlockHost host_;
  std::vector<const TableInput*> given_;  // Null for a buffer.
  std::deque<OpenedTable> opened_;
  std::vector<planner::TableHandle> tables_;
  std::vector<std::optional<std::vector<int>>>
      columns_;  // Nothing for a buffer.
  std::vector<planner::Operand> operands_;
  std::deque<std::vector<btree::Value>> lists_;
};

class QueryRows final : public Rows {
 public:
  absl::Status Start(Connection& connection, Arguments arguments) override {
    FC_ASSIGN_OR_RETURN(Block block,
                        DeserializeBlock(BytesOf(arguments[kBlock])));
    FC_ASSIGN_OR_RETURN(std::shared_ptr<planner::Buffer> result,
                        BlockRun(connection, std::move(block)).Run(arguments));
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
