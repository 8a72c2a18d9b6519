#include "ext/statements/blocks.h"

#include <algorithm>
#include <memory>
#include <tuple>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "btree/status.h"
#include "ext/host/errors.h"
#include "ext/host/expression_host.h"
#include "ext/state/catalog.h"
#include "ext/state/shared_table.h"
#include "planner/costs.h"
#include "sql/lowering/early_ends.h"
#include "sql/lowering/join_group.h"
#include "sql/lowering/operand.h"
#include "sql/lowering/stream_writer.h"
#include "sql/statement/analysis.h"
#include "sql/text/names.h"
#include "sql/text/token.h"

namespace firecrest::ext {
namespace {

// Describes one compiled block.
class BlockJudge {
 public:
  BlockJudge(Connection& connection, ConnectionCatalog& catalog,
             sql::CompiledBlock& compiled)
      : connection_(connection),
        catalog_(catalog),
        compiled_(compiled),
        host_(connection.db()) {}

  // False if it cannot be run.
  absl::StatusOr<bool> Describe() {
    for (size_t i = 0; i < compiled_.operands.size(); ++i)
      AddOperand(compiled_.operands[i], compiled_.block.lists[i] != 0);
    for (const sql::CompiledInput& input : compiled_.inputs) {
      const absl::Status added = AddInput(input);
      if (!added.ok())
        return IsFatal(added) ? absl::StatusOr<bool>(added) : false;
    }
    const absl::Status described = DescribeWithin(0);
    return IsFatal(described) ? absl::StatusOr<bool>(described)
                              : described.ok();
  }

  // SQLite reads the ordinary tables whole, where it might otherwise look up a
  // few of their rows.
  bool Pays() const {
    const planner::BlockOutline& outline = compiled_.outline;
    const double spared =
        outline.walk.empty()
            ? outline.rows_spared - hosted_rows_
            : outline.node.estimate->cost / planner::cost::kReturnRow;
    return connection_.block_rows() == 0 ||
           spared >= std::max(static_cast<double>(connection_.block_rows()),
                              hosted_rows_);
  }

 private:
  std::optional<btree::Value> Literal(const std::string& text) {
    int64_t integer = 0;
    double real = 0;
    if (text == "NULL") return btree::Value();
    if (absl::SimpleAtoi(text, &integer)) return btree::Value::Integer(integer);
    if (absl::SimpleAtod(text, &real)) return btree::Value::Real(real);
    if (text.empty()) return std::nullopt;
    return strings_.Copy(btree::Value::Text(sql::TokenAt(text, 0).Unquoted()));
  }

  void AddOperand(const sql::BlockOperand& operand, bool is_list) {
    std::vector<btree::Value>& values = lists_.emplace_back();
    for (const sql::Expr* expr : operand.values) {
      // A word in double quotes that names no column is a string.
      const bool quoted = expr->kind == sql::Expr::Kind::kColumn &&
                          !sql::IsColumn(*expr) &&
                          absl::StartsWith(expr->text, "\"");
      if (const std::optional<btree::Value> value = Literal(
              quoted ? std::string(expr->text) : sql::LiteralText({expr})))
        values.push_back(*value);
    }
    if (!operand.constant.empty()) values.push_back(*Literal(operand.constant));
    const bool known =
        !values.empty() && values.size() >= operand.values.size();
    operands_.push_back(
        {known, known && !is_list ? values[0] : btree::Value(), values});
  }

  absl::Status AddInput(const sql::CompiledInput& compiled) {
    const sql::Relation& relation = *compiled.source->relation;
    const TableName name = {relation.database, relation.name};
    planner::BlockInput& input = inputs_.emplace_back();
    std::tie(input.table, input.alias) = ShownNames(*compiled.source);
    if (!relation.is_ours()) {
      return Execute(connection_.db(),
                     absl::Substitute("SELECT 1.0 + (SELECT max($0) FROM $1 AS "
                                      "t) - (SELECT min($0) FROM $1 AS t)",
                                      sql::ColumnText(*compiled.source, "t",
                                                      btree::kRowidColumn),
                                      name.Quoted()),
                     {}, [&](const Statement& row) {
                       input.row_count =
                           row.Column(0).is_null() ? 0 : row.Column(0).real();
                       hosted_rows_ += input.row_count;
                       return absl::OkStatus();
                     });
    }
    if (connection_.pins().by_table.contains(name.key()))
      return absl::FailedPreconditionError("a pin is for a stream of SQLite's");
    SharedTable& table = *tables_.emplace_back(catalog_.TableOf(relation));
    if (relation.mirrored_columns > 0)
      input.index_prefix = table.follower()->mirror().IndexPrefix();
    input.statistics = &table.statistics();
    input.counters = &table.reads();
    for (const int column : compiled.columns)
      input.columns.push_back(
          column == relation.rowid_alias ? btree::kRowidColumn : column);
    // The catalog lists two hidden columns too.
    widths_.push_back(relation.mirrored_columns > 0
                          ? relation.mirrored_columns
                          : relation.columns.size() - 2);
    return absl::OkStatus();
  }

  // Inside a read of each table from `first` on.
  absl::Status DescribeWithin(size_t first) {
    if (first == tables_.size()) {
      FC_ASSIGN_OR_RETURN(
          compiled_.outline,
          planner::DescribeBlock({compiled_.block, inputs_, operands_, host_,
                                  connection_.workspace()}));
      return absl::OkStatus();
    }
    SharedTable& table = *tables_[first];
    return table.Read([&]() -> absl::Status {
      if (table.table().schema().columns.size() != widths_[first])
        return absl::AbortedError("its columns have changed");
      if (table.table().has_pending())
        FC_RETURN_IF_ERROR(table.KeepingChangeCount(
            [&] { return table.table().ApplyPending(); }));
      return DescribeWithin(first + 1);
    });
  }

  Connection& connection_;
  ConnectionCatalog& catalog_;
  sql::CompiledBlock& compiled_;
  ExpressionHost host_;
  std::vector<std::shared_ptr<SharedTable>> tables_;
  std::vector<size_t> widths_;
  std::vector<planner::BlockInput> inputs_;
  double hosted_rows_ = 0;
  std::vector<planner::Operand> operands_;
  std::deque<std::vector<btree::Value>> lists_;
  planner::StringPool strings_;
};

// SQLite asks the first loop for an order only if that has all of its terms.
bool CanWalk(const sql::Block& block, const sql::CompiledBlock& compiled) {
  const std::vector<int>& walk = compiled.outline.walk;
  return !walk.empty() &&
         absl::c_all_of(block.query->order_by, [&](const sql::Expr* term) {
           return sql::Core(sql::TermOf(*term, block)).source ==
                  compiled.inputs[walk[0]].source;
         });
}

}  // namespace

void Candidate::Apply(bool chosen) {
  const planner::BlockOutline& outline = compiled.outline;
  block->compiled = chosen && outline.walk.empty() ? &compiled : nullptr;
  if (outline.walk.empty()) return;
  std::vector<sql::Shape> loops;
  loops.reserve(outline.walk.size());
  for (const int input : outline.walk)
    loops.push_back(
        {.source = const_cast<sql::Source*>(compiled.inputs[input].source)});
  block->forced =
      chosen ? std::optional(sql::Combined(sql::Plan::Kind::kJoin, loops))
             : std::nullopt;
  loops[0].source->access =
      chosen && !outline.walked_index.empty()
          ? std::optional(planner::Access{planner::Access::Kind::kOrder,
                                          outline.walked_index})
          : std::nullopt;
}

std::pair<std::string, std::string> ShownNames(const sql::Source& stream) {
  const std::string alias = absl::StrJoin(
      sql::PathOf(stream), " ", [](std::string* out, const std::string& name) {
        out->append(planner::Shown(name));
      });
  const std::string table =
      stream.name.empty() ? alias : planner::Shown(stream.name);
  return {table, alias != table ? alias : ""};
}

// A view must mean the same whatever its tables hold, and a change sees its own
// rows by rules that only SQLite keeps.
absl::StatusOr<std::deque<Candidate>> FindCandidates(
    sql::Statement& statement, Connection& connection,
    ConnectionCatalog& catalog) {
  std::deque<Candidate> candidates;
  if (statement.creates_view ||
      (statement.kind != sql::Statement::Kind::kSelect &&
       statement.kind != sql::Statement::Kind::kInsert))
    return candidates;
  for (const sql::Query* query : statement.resolved) {
    for (sql::Block* block : query->arms) {
      std::optional<sql::CompiledBlock> compiled =
          sql::CompileBlock(*block, statement);
      if (!compiled) continue;
      compiled->block.number = static_cast<int>(candidates.size());
      BlockJudge judge(connection, catalog, *compiled);
      FC_ASSIGN_OR_RETURN(const bool runs, judge.Describe());
      if (!CanWalk(*block, *compiled)) compiled->outline.walk.clear();
      const bool pays = runs && judge.Pays();
      if (runs) candidates.push_back({block, *std::move(compiled), pays});
    }
  }
  if (candidates.empty()) return candidates;
  // Texts are compared, measured and cast in UTF-8.
  FC_ASSIGN_OR_RETURN(const btree::Collation binary,
                      BinaryCollation(connection.db()));
  if (binary != btree::Collation::kBinary) candidates.clear();
  return candidates;
}

}  // namespace firecrest::ext
