// A table in memory and a query on it, for testing planner/ with no SQLite.

#ifndef FIRECREST_TESTS_PLANNER_SAMPLE_TABLE_H_
#define FIRECREST_TESTS_PLANNER_SAMPLE_TABLE_H_

#include <string>
#include <vector>

#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "btree/table/row_writer.h"
#include "gtest/gtest.h"
#include "planner/choose/optimizer.h"
#include "tests/btree/fakes.h"

namespace firecrest::planner {

enum SampleColumns : int { kRare, kOther, kSkewed, kName };
enum SampleIndices : int { kIxRare, kIxOther, kIxSkewed, kIxName, kIxPair };

inline constexpr int kRows = 100'000;

class IntegerConverter : public Converter {
 public:
  absl::StatusOr<btree::Value> ToNumber(btree::Value text) override {
    int64_t number = 0;
    return absl::SimpleAtoi(text.bytes(), &number)
               ? btree::Value::Integer(number)
               : text;
  }

  absl::Status ToText(btree::Value number, std::string& text) override {
    text = absl::StrCat(number.integer());
    return absl::OkStatus();
  }
};

class SampleTable : public ::testing::Test {
 protected:
  void SetUp() override {
    btree::Schema schema;
    for (const char* name : {"rare", "other", "skewed"}) {
      schema.columns.push_back(
          {.name = name, .affinity = btree::Affinity::kInteger});
    }
    schema.columns.push_back(
        {.name = "name", .affinity = btree::Affinity::kText});
    schema.indices = {{"ix_rare", {{kRare}}},
                      {"ix_other", {{kOther}}},
                      {"ix_skewed", {{kSkewed}}},
                      {"ix_name", {{kName}}},
                      {"ix_pair", {{kName}, {kRare, {}, true}}}};
    ASSERT_TRUE(table_.Create(schema).ok());
    btree::RowWriter writer(table_);
    const std::vector<std::string> names = {"Ada", "ADA", "ada ", "Ben", "12"};
    for (int i = 0; i < kRows; ++i) {
      const std::vector<btree::Value> row = {
          btree::Value::Integer(i % 5000), btree::Value::Integer(i * 31 % 97),
          btree::Value::Integer(i % 10'000 == 0 ? 1 : 0),
          btree::Value::Text(names[i % 5])};
      ASSERT_TRUE(writer.Insert({i, row}).ok());
    }
    ASSERT_TRUE(table_.Flush().ok());
  }

  void Where(int column, Predicate op, btree::Value value) {
    request_.condition.children.push_back(
        {Condition::Kind::kTerm,
         {.column = column, .op = op, .operand = request_.operand_count++}});
    operands_.push_back({true, value});
  }

  void Bind() {
    request_.columns_used = ~uint64_t{0};
    query_.emplace(table_.header().schema, request_);
    ASSERT_TRUE(
        bindings_.Bind(*query_, operands_, table_.header().traits, converter_)
            .ok());
  }

  absl::StatusOr<Choice> Choose() {
    Bind();
    Estimator estimator(*query_, bindings_, statistics_);
    return Optimize(*query_, bindings_, estimator, Sorting::kHostMay);
  }

  std::string AccessText() {
    const absl::StatusOr<Choice> choice = Choose();
    if (!choice.ok()) return std::string(choice.status().message());
    return ToString(choice->plan->Summarize(table_.schema()).access);
  }

  btree::MemoryStore store_;
  btree::CachePool pool_{size_t{64} << 20};
  btree::Workspace workspace_ = btree::MemoryWorkspace(size_t{8} << 20);
  btree::Table table_{store_, pool_, workspace_};
  Statistics statistics_{table_};
  IntegerConverter converter_;
  Request request_;
  std::vector<Operand> operands_;
  std::optional<Query> query_;
  Bindings bindings_;
};

}  // namespace firecrest::planner

#endif  // FIRECREST_TESTS_PLANNER_SAMPLE_TABLE_H_
