// A host, tables and inputs in memory, for running operators with no SQLite.

#ifndef FIRECREST_TESTS_PLANNER_ENGINE_FAKES_H_
#define FIRECREST_TESTS_PLANNER_ENGINE_FAKES_H_

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "btree/table/row_writer.h"
#include "gtest/gtest.h"
#include "planner/optimizer/optimizer.h"
#include "planner/vectors/columns.h"
#include "tests/btree/fakes.h"

namespace firecrest::planner::fakes {

// These sort as SQL's values do: NULL, then integers, then texts.
using Datum = std::variant<std::monostate, int64_t, std::string>;
using Record = std::vector<Datum>;
using Records = std::vector<Record>;

inline constexpr size_t kAmpleMemory = size_t{64} << 20;
inline constexpr size_t kTinyMemory = 2048;

inline btree::Value ValueOf(const Datum& datum) {
  if (const auto* text = std::get_if<std::string>(&datum))
    return btree::Value::Text(*text);
  const auto* integer = std::get_if<int64_t>(&datum);
  return integer != nullptr ? btree::Value::Integer(*integer) : btree::Value();
}

inline Datum DatumOf(btree::Value value) {
  if (value.is_null()) return {};
  if (value.type() == btree::Type::kInteger) return value.integer();
  EXPECT_EQ(value.type(), btree::Type::kText);
  return value.has_bytes() ? std::string(value.bytes()) : "";
}

inline Records Sorted(Records records) {
  std::sort(records.begin(), records.end());
  return records;
}

// It refuses all that only SQLite could compute.
class NoHost final : public Host {
 public:
  absl::StatusOr<btree::Value> ToNumber(btree::Value) override { return No(); }
  absl::Status ToText(btree::Value, std::string&) override { return No(); }
  absl::StatusOr<Function> Find(const Expression&) override { return No(); }
  absl::StatusOr<std::unique_ptr<HostRows>> Query(
      const std::string&, std::shared_ptr<Buffer>) override {
    ++queries;
    return No();
  }
  bool SuitsKernels() const override { return false; }
  bool CompensatesSums() const override { return true; }
  absl::Status SqlError(absl::string_view) const override { return No(); }
  size_t LongestText() const override { return SIZE_MAX; }
  absl::Status DatatypeMismatch() const override { return No(); }
  absl::StatusOr<bool> HasOwn(Predicate, bool) override { return No(); }

  int queries = 0;  // How many it has been asked to run.

 private:
  static absl::Status No() { return absl::UnavailableError("no host"); }
};

// A table (key, value) with an index on the key. Rowids count from 0.
class MemoryTable {
 public:
  explicit MemoryTable(const Records& records) { Fill(records); }

  TableHandle handle() { return {&statistics_, &counters_}; }

 private:
  void Fill(const Records& records) {
    btree::Schema schema;
    schema.columns = {{.name = "key"}, {.name = "value"}};
    schema.indices = {{"ix_key", {{0}}}};
    ASSERT_OK(table_.Create(schema));
    btree::RowWriter writer(table_);
    int64_t rowid = 0;
    for (const Record& record : records) {
      const std::vector row = {ValueOf(record[0]), ValueOf(record[1])};
      ASSERT_TRUE(writer.Insert({rowid++, row}).ok());
    }
    ASSERT_OK(table_.Flush());
  }

  btree::MemoryStore store_;
  btree::CachePool pool_{kAmpleMemory};
  btree::Workspace workspace_ = btree::MemoryWorkspace(kAmpleMemory);
  btree::Table table_{store_, pool_, workspace_};
  Statistics statistics_{table_};
  ReadCounters counters_;
};

// An operator that gives `records`, which outlive it, as the columns `ids`.
class Given final : public exec::Operator {
 public:
  // The chunks are small, so that few rows cross many of their boundaries.
  static constexpr size_t kRowsAtOnce = 50;

  static exec::OperatorPtr Make(const Records& records, ColumnSet ids) {
    return std::make_unique<Given>(records, std::move(ids));
  }
  Given(const Records& records, ColumnSet ids)
      : Operator(Estimate()), records_(records), ids_(std::move(ids)) {}

 private:
  struct State final : exec::OperatorState {
    State(const Given& op, const Context& context)
        : rest(op.records_), columns(op.ids_, context.columns()) {}

    absl::StatusOr<Chunk> Next() override {
      const size_t count = std::min(kRowsAtOnce, rest.size());
      columns.Restart(/*dictionary_bytes=*/0);
      for (size_t row = 0; row < count; ++row) {
        for (size_t i = 0; i < columns.size(); ++i)
          columns[i].Put(row, ValueOf(rest[row][i]));
      }
      rest.remove_prefix(count);
      return columns.Of(Rows(count));
    }

    absl::Span<const Record> rest;
    Columns columns;
  };

  exec::StatePtr Start(exec::Execution& execution) const override {
    return std::make_unique<State>(*this, execution.context());
  }
  Node Outline() const override { return {.operation = "Given"}; }

  const Records& records_;
  ColumnSet ids_;
};

// One profiled run of a program, which outlives it, as `operands` do.
class Runner {
 public:
  Runner(const exec::Program& program, size_t memory,
         absl::Span<const OperandSource> operands = {})
      : query_(program.query),
        context_(host_, btree::MemoryWorkspace(memory), operands, {},
                 /*columns=*/10),
        execution_(program, context_, /*profiles=*/true),
        state_(query_.root->Open(execution_)) {}

  // Takes one more chunk, unless it has ended.
  void Step() {
    if (ended_) return;
    const absl::StatusOr<Chunk> chunk = state_->Next();
    ended_ = !chunk.ok() || chunk->rows.empty();
    ASSERT_OK(chunk.status());
    chunk->rows.ForEach([&](size_t row) {
      Record record;
      for (const ColumnId id : query_.outputs)
        record.push_back(DatumOf(chunk->columns[id]->Value(row)));
      records_.insert(records_.end(),
                      chunk->weights != nullptr ? chunk->weights[row] : 1,
                      record);
    });
  }

  // Gives all the rows of the run.
  const Records& Finish() {
    while (!ended_) Step();
    return records_;
  }

  bool spilled() const { return execution_.FindProfile(*query_.root)->spilled; }
  Node Describe() const { return query_.root->Describe(&execution_); }

 private:
  const exec::Pipeline& query_;
  NoHost host_;
  Context context_;
  exec::Execution execution_;
  exec::StatePtr state_;
  Records records_;
  bool ended_ = false;
};

}  // namespace firecrest::planner::fakes

#endif  // FIRECREST_TESTS_PLANNER_ENGINE_FAKES_H_
