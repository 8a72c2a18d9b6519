#include "sql/bind/binder.h"

#include <algorithm>
#include <array>

#include "absl/algorithm/container.h"
#include "absl/functional/function_ref.h"
#include "absl/strings/str_join.h"
#include "planner/run/node.h"
#include "sql/bind/binding.h"
#include "sql/bind/types.h"
#include "sql/statement/analysis.h"
#include "sql/statement/oddities.h"
#include "sql/statement/parser.h"

namespace firecrest::sql {
namespace {

// The binder and the engine recurse, on the application's stack. These limits
// keep them within the 512 KiB that a thread has on macOS; one in Java or on
// Windows has twice that. A nested query takes about 10 KiB.
constexpr int kMostNestedQueries = 24;
constexpr int kGreatestHeight = 100;
constexpr absl::string_view kTooDeep = "it is nested too deeply";

}  // namespace

Binding::Binding(const Statement& statement, RowOrderFinder row_order)
    : statement_(statement), row_order_(row_order) {
  Walk(*statement.query, [this](const Expr& node) {
    if (IsColumn(node)) IdOf(*node.source, node.column, TypeOf(node).affinity);
    return true;
  });
  const std::string& text = statement.texts.front();
  const std::vector<Token> tokens = Tokenize(text);
  const std::vector<int> numbers = ParameterNumbers(tokens);
  for (const Token& token : tokens) {
    if (token.kind == Token::Kind::kParameter)
      parameters_.emplace(token.text.data(), numbers[parameters_.size()]);
  }
  if (!numbers.empty()) parameter_count_ = std::ranges::max(numbers);
}

planner::ColumnId Binding::IdOf(const Source& source, int column,
                                std::optional<btree::Affinity> affinity) {
  const auto [id, is_new] = columns_[&source].try_emplace(column);
  if (is_new) id->second = tree().AddColumn(affinity);
  return id->second;
}

std::optional<std::vector<planner::logical::Key>> Binding::RowOrderOf(
    const Block& block) {
  const std::optional<RowOrder> order = row_order_(block);
  if (!order) return std::nullopt;
  std::vector<planner::logical::Key> keys;
  for (const auto& [stream, column, collation, descending] : *order) {
    const planner::ColumnId id =
        IdOf(*stream, column, TypeOf(*stream, column).affinity);
    keys.push_back({planner::Expression::OfColumn(id), collation, descending});
  }
  return keys;
}

int Binding::AddTable(const Source& source) {
  std::vector<BoundTable>& tables = result_.tables;
  auto table =
      std::ranges::find(tables, source.relation, &BoundTable::relation);
  if (table == tables.end()) table = tables.insert(table, {source.relation});
  for (const auto& [column, id] : ColumnsOf(source))
    table->columns.insert(column);
  return static_cast<int>(table - tables.begin());
}

void Binding::Require(bool condition, absl::string_view reason) {
  if (!condition && ok()) refusal_ = std::string(reason);
}

bool Binding::Try(absl::FunctionRef<void()> bind) {
  if (!ok()) return false;
  planner::logical::Statement& bound = tree();
  const std::array sizes = {bound.operands.size(), bound.subqueries.size(),
                            bound.common_tables.size(), result_.tables.size(),
                            result_.streams.size()};
  auto earlier_subqueries = subqueries;
  auto earlier_tables = common_tables;
  bind();
  if (ok() || refusal_ == kTooDeep) return ok();
  last_refusal_ = std::exchange(refusal_, "");
  bound.operands.resize(sizes[0]);
  bound.subqueries.resize(sizes[1]);
  bound.common_tables.resize(sizes[2]);
  result_.tables.resize(sizes[3]);
  result_.streams.resize(sizes[4]);
  subqueries = std::move(earlier_subqueries);
  common_tables = std::move(earlier_tables);
  return false;
}

void Binding::Nest(absl::FunctionRef<void()> bind) {
  Require(++nesting_ <= kMostNestedQueries, kTooDeep);
  if (ok()) bind();
  --nesting_;
}

btree::Collation Binding::CollationFor(const ColumnType& type) {
  Require(catalog().IsBuiltInCollation(type.collation),
          "it uses a collation of the application's");
  return ok() ? btree::CollationNamed(type.collation)
              : btree::Collation::kBinary;
}

std::pair<std::string, std::string> ShownNames(const Source& stream) {
  const std::string alias = absl::StrJoin(
      PathOf(stream), " ", [](std::string* out, const std::string& name) {
        out->append(planner::Shown(name));
      });
  const std::string table =
      stream.name.empty() ? alias : planner::Shown(stream.name);
  return {table, alias != table ? alias : ""};
}

absl::StatusOr<BoundQuery> BindQuery(const Statement& statement,
                                     RowOrderFinder row_order) {
  Binding binding(statement, row_order);
  binding.Require(absl::c_none_of(statement.resolved, HasOddJoin) &&
                      absl::c_none_of(statement.resolved, HasOddValues),
                  "the releases of SQLite read it in different ways");
  binding.Require(!MayLoseSubtype(statement),
                  "it hands a value with a subtype from one query to another");
  if (binding.ok())
    binding.tree().query = BindSelect(*statement.query, binding);
  binding.Require(!binding.ok() || planner::logical::HeightOf(binding.tree()) <=
                                       kGreatestHeight,
                  kTooDeep);
  for (const planner::logical::Query* query : binding.tree().Queries())
    binding.Require(
        !binding.ok() || !planner::logical::IsCorrelated(query->root),
        "it has a correlated subquery");
  if (!binding.ok()) return absl::UnimplementedError(binding.refusal());
  return std::move(binding.result());
}

}  // namespace firecrest::sql
