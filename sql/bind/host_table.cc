#include "sql/bind/host_table.h"

#include <string>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "sql/bind/host_sql.h"
#include "sql/bind/run_apart.h"
#include "sql/bind/types.h"
#include "sql/lowering/runtime.h"
#include "sql/lowering/stream_writer.h"
#include "sql/statement/analysis.h"
#include "sql/text/names.h"

namespace firecrest::sql {
namespace {

namespace logical = planner::logical;

// Whether SQLite can find the rows of an ordinary table by that column.
bool IsSearchable(const Source& source, int column) {
  const auto leads = [column](const IndexInfo& index) {
    return index.columns[0] == column;
  };
  return IsRowid(source, column) ||
         (TypeOf(source, column).collation.empty() &&
          absl::c_any_of(source.relation->indices, leads));
}

// Whether SQLite can compute it as it reads that table, to no other effect.
bool IsComputableWith(const Expr& expr, const Source& source) {
  return !Contains(expr, [&source](const Expr& node) {
    const bool is_call =
        node.kind == Expr::Kind::kCall || IsOperatorFunction(node);
    const bool is_harmless =
        (node.function.built_in && planner::IsTotalFunction(node.op)) ||
        (source.is(Relation::Kind::kVirtual) &&
         (node.op == "MATCH" || node.function.deterministic));
    return (IsColumn(node) ? node.source != &source : node.text.empty()) ||
           node.query != nullptr || node.kind == Expr::Kind::kInTable ||
           (is_call && !is_harmless);
  });
}

class HostTableBinder {
 public:
  HostTableBinder(const Source& source, const Block& block, Binding& binding)
      : source_(source),
        binding_(binding),
        writer_(block, binding, [](const Expr& column) {
          return ColumnText(*column.source, "t", column.column);
        }) {}

  logical::HostQuery Bind(std::vector<const Expr*>& conditions) && {
    std::erase_if(conditions, [this](const Expr* condition) {
      if (!Contains(*condition, IsColumn) ||
          !IsComputableWith(*condition, source_))
        return false;
      tests_.push_back(condition);
      return true;
    });
    const bool is_virtual = source_.is(Relation::Kind::kVirtual);
    if (is_virtual) CheckVirtual();
    if (!binding_.ok()) return {};
    WriteQuery();
    if (is_virtual) {
      query_.rows = kGuessedHostRows;
    } else {
      DescribeOrdinary();
    }
    return std::move(query_);
  }

 private:
  // The engine reads all rows that the table gives for these arguments and
  // tests. Unless they are a search, SQLite might have asked for far fewer.
  void CheckVirtual() {
    const auto is_constant = [this](const Expr* argument) {
      return !Contains(*argument, IsColumn) &&
             IsComputableWith(*argument, source_);
    };
    const auto is_match = [](const Expr* test) { return test->op == "MATCH"; };
    const bool searches = absl::c_any_of(tests_, is_match) ||
                          (!source_.arguments.empty() &&
                           IsReadToItsEnd(source_, binding_.statement()));
    binding_.Require(searches && !source_.block->query->from_view &&
                         absl::c_all_of(source_.arguments, is_constant),
                     "it reads a virtual table other than by one search");
  }

  void WriteQuery() {
    std::vector<std::string> columns;
    for (const auto& [column, id] : binding_.ColumnsOf(source_)) {
      if (!HoldsValue(source_, column)) continue;
      query_.ids.push_back(id);
      columns.push_back(ColumnText(source_, "t", column));
    }
    const Relation& table = *source_.relation;
    const std::vector<const Expr*> arguments(source_.arguments.begin(),
                                             source_.arguments.end());
    query_.sql = absl::StrCat(
        "SELECT ", columns.empty() ? "1" : absl::StrJoin(columns, ", "),
        " FROM ", table.database.empty() ? "" : QuoteName(table.database) + ".",
        QuoteName(table.name),
        arguments.empty() ? "" : "(" + writer_.List(arguments, ", ") + ")",
        " AS t", tests_.empty() ? "" : " WHERE ",
        writer_.List(tests_, " AND "));
  }

  void DescribeOrdinary() {
    constexpr double kGuessedShare = 0.1;
    query_.table = binding_.AddTable(source_);
    query_.share = tests_.empty() ? 1 : kGuessedShare;
    for (const auto& [column, id] : binding_.ColumnsOf(source_)) {
      if (IsSearchable(source_, column))
        query_.searches[id] = absl::StrCat(
            query_.sql, tests_.empty() ? " WHERE " : " AND ",
            ColumnText(source_, "t", column), " IN (SELECT +",
            SlotName(0, btree::Affinity::kBlob, btree::Collation::kBinary),
            " FROM firecrest_rows(?", binding_.parameter_count() + 1, "))");
    }
  }

  const Source& source_;
  Binding& binding_;
  HostSqlWriter writer_;
  std::vector<const Expr*> tests_;
  logical::HostQuery query_;
};

}  // namespace

logical::Operator BindHostTable(const Source& source, const Block& block,
                                std::vector<const Expr*>& conditions,
                                Binding& binding) {
  return {HostTableBinder(source, block, binding).Bind(conditions)};
}

}  // namespace firecrest::sql
