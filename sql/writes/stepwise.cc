#include "sql/writes/stepwise.h"

#include <functional>
#include <utility>
#include <vector>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "btree/status.h"
#include "sql/lowering/calls.h"
#include "sql/lowering/parameters.h"
#include "sql/lowering/printer.h"
#include "sql/statement/analysis.h"
#include "sql/text/names.h"
#include "sql/text/token.h"

namespace firecrest::sql {
namespace {

using Texts = std::vector<std::string>;

// The releases that changed what RETURNING gives on an ordinary table.
constexpr int kReturningKeepsReals = 3'042'000;
constexpr int kSubqueriesRerun = 3'046'000;

std::string List(const Texts& texts) { return absl::StrJoin(texts, ", "); }

// stem1, stem2 and so on.
Texts Numbered(absl::string_view stem, size_t count) {
  Texts texts;
  for (size_t i = 1; i <= count; ++i) texts.push_back(absl::StrCat(stem, i));
  return texts;
}

std::string Field(absl::string_view values, size_t position) {
  return absl::StrCat("firecrest_field(", values, ", ", position, ")");
}

Span Between(const char* begin, const char* end) {
  return {begin, static_cast<size_t>(end - begin)};
}

// The rows are found first, and then written one by one.
class StepwiseWriter {
 public:
  StepwiseWriter(const Write& write, const WrittenTable& table,
                 const Host& host)
      : write_(write),
        statement_(*write.statement),
        schema_(*table.schema),
        limits_(host.limits),
        version_(host.version),
        name_(QuoteName(table.name)),
        table_(absl::StrCat(QuoteName(table.database), ".", name_)),
        alias_(QuoteName(statement_.target->exposed_name())),
        rowid_(RowidName(schema_)),
        key_(FreeName(schema_, "rdb$key")) {}

  absl::Status Return(const Returned& returned) {
    FC_ASSIGN_OR_RETURN(const auto written,
                        ParseReturned(returned.written, name_));
    FC_ASSIGN_OR_RETURN(const auto numbered,
                        ParseReturned(returned.numbered, name_));
    const std::vector<ResultColumn>& results = written->query->arms[0]->results;
    for (size_t i = 0; i < results.size(); ++i) {
      const Expr* expr = numbered->query->arms[0]->results[i].expr;
      if (expr == nullptr) {
        for (const btree::Column& column : schema_.columns) {
          if (!column.is_hidden())
            ReturnValue(QuoteName(column.name), column.name, /*early=*/false);
        }
        continue;
      }
      if (version_ >= kSubqueriesRerun) Correlate(*expr, *numbered);
      if (MaySeeWrites(*expr)) QualifyRowids(*expr, *numbered);
      ReturnValue(Printer(*numbered).Copy(expr->text), NameOf(results[i]),
                  MaySeeWrites(*expr));
    }
    return absl::OkStatus();
  }

  std::string Text() && {
    if (statement_.kind == Statement::Kind::kInsert) {
      PlanInsert();
    } else if (statement_.kind == Statement::Kind::kUpdate) {
      PlanUpdate();
    } else {
      PlanDelete();
    }
    Texts columns = {"rdb$operands"};
    Texts values = {"rdb$write.rdb$receipt"};
    if (!early_.empty()) {
      columns.emplace_back("rdb$plan");
      values.push_back(OperandsCall(early_, limits_));
    }
    for (const std::string& name : read_) {
      columns.push_back(name);
      values.push_back(absl::StrCat(name_, ".", name));
    }
    return absl::StrCat("INSERT OR ", write_.conflict, " INTO ", table_, "(",
                        List(columns), ") SELECT ", List(values), " FROM ",
                        Tables(), results_.empty() ? "" : " RETURNING ",
                        List(results_));
  }

 private:
  void Read(absl::string_view name) {
    std::string quoted = QuoteName(absl::AsciiStrToLower(name));
    if (!absl::c_linear_search(read_, quoted))
      read_.push_back(std::move(quoted));
  }

  // Makes each subquery of `expr` on the table run for every row, by having it
  // name something of that row.
  void Correlate(const Expr& expr, Statement& select) const {
    for (const Expr* operand : expr.operands) Correlate(*operand, select);
    if (expr.query == nullptr) return;
    const Block& block = *expr.query->arms.back();
    if (absl::c_none_of(block.sources, [this](const Source* source) {
          return absl::EqualsIgnoreCase(QuoteName(source->name), name_);
        })) {
      return;
    }
    constexpr absl::string_view kAlways = "rdb$write.rdb$inserted NOT NULL";
    const Span tables = block.tables_text;
    const Span at = block.where != nullptr ? block.where->text.substr(0, 0)
                                           : tables.substr(tables.size());
    select.token_edits[at.data()] = {
        at, block.where != nullptr ? absl::StrCat(kAlways, " AND ")
                                   : absl::StrCat(" WHERE ", kAlways, " ")};
  }

  // Among the source's tables, older hosts cannot tell whose rowid is meant.
  void QualifyRowids(const Expr& expr, Statement& select) const {
    for (const Expr* operand : expr.operands) QualifyRowids(*operand, select);
    if (expr.kind == Expr::Kind::kColumn && expr.name.size() == 1 &&
        ColumnNamed(schema_, expr.name[0]) == btree::kRowidColumn) {
      select.token_edits[expr.text.data()] = {
          expr.text, absl::StrCat(name_, ".", expr.text)};
    }
  }

  // Whether the RETURNING of an INSERT takes a whole real in that column for an
  // integer, where that of this statement would not. Newer releases turn it
  // back if it is returned `bare`, but not for a CAST or a plus sign.
  bool LosesReal(absl::string_view name, bool bare) const {
    const std::optional<int> column = schema_.FindColumn(name);
    return (version_ < kReturningKeepsReals || !bare) && column &&
           statement_.kind == Statement::Kind::kDelete &&
           schema_.columns[*column].affinity == btree::Affinity::kReal;
  }

  // The name that an ordinary table gives it.
  std::string NameOf(const ResultColumn& result) const {
    if (result.alias) return *result.alias;
    const Expr& expr = Core(*result.expr);
    const std::optional<int> column =
        expr.kind == Expr::Kind::kColumn
            ? ColumnNamed(schema_, expr.name.back())
            : std::nullopt;
    return std::string(column ? schema_.ColumnName(*column) : result.spelling);
  }

  // If `early`, the source computes it, before the next row is written.
  void ReturnValue(std::string value, absl::string_view name, bool early) {
    const bool bare = value.find_first_of("(+") == std::string::npos;
    for (const Token& token : Tokenize(value)) {
      if (!token.is_name()) continue;
      const std::string column = token.Unquoted();
      if (ColumnNamed(schema_, column) ||
          absl::EqualsIgnoreCase(column, kDbKeyName)) {
        Read(column);
        early |= LosesReal(column, bare);
      }
    }
    if (early) {
      early_.push_back(std::exchange(value, Field("rdb$plan", early_.size())));
    }
    results_.push_back(absl::StrCat(value, " AS ", QuoteName(name)));
  }

  std::string Tables() const {
    // A deleted row can only be returned from the copy among the rows.
    const bool copied = stored_rowid_.empty();
    std::string text = absl::Substitute(
        "firecrest_write($0, $1) AS rdb$$write, (WITH $2 SELECT * FROM "
        "rdb$$rows) AS $3",
        QuoteString(step_), values_, rows_, copied ? name_ : "rdb$rows");
    if (copied || read_.empty()) return text;
    return absl::Substitute(
        "$0 LEFT JOIN $1('INDEX ()', 0) AS $2 ON $2.$3 = $4", text, table_,
        name_, rowid_, stored_rowid_);
  }

  // FAIL and ROLLBACK are left to the statement as a whole.
  absl::string_view StepConflict() const {
    const bool resolves =
        write_.conflict == "IGNORE" || write_.conflict == "REPLACE";
    return resolves ? absl::string_view(write_.conflict) : "ABORT";
  }

  // The hint keeps a pin away.
  std::string StepFilter() const {
    return absl::StrCat(" WHERE ", rowid_,
                        " = ?1 AND rdb$plan = 'INDEX ()' AND rdb$operands = 0");
  }

  void PlanInsert() {
    Texts columns;
    for (const std::string& name : write_.columns)
      columns.push_back(QuoteName(name));
    const size_t count =
        columns.empty()
            ? schema_.columns.size() -
                  absl::c_count_if(schema_.columns,
                                   std::mem_fn(&btree::Column::is_hidden))
            : columns.size();
    step_ = absl::StrCat("INSERT OR ", StepConflict(), " INTO ", table_);
    if (!columns.empty()) absl::StrAppend(&step_, "(", List(columns), ")");
    if (statement_.query == nullptr) {
      step_ += " DEFAULT VALUES";
      rows_ = "rdb$rows(rdb$row) AS (VALUES (x''))";
    } else {
      absl::StrAppend(&step_, " VALUES (", List(Numbered("?", count)), ")");
      rows_ = InsertedRows(*statement_.query, count);
    }
    stored_rowid_ = "rdb$write.rdb$inserted";
  }

  std::string InsertedRows(const Query& query, size_t count) const {
    const Block& first = *query.arms[0];
    const Texts columns = Numbered("rdb$v", count);
    if (query.text != first.text || first.values_width == 0) {
      return absl::Substitute(
          "rdb$$found($0) AS ($1), rdb$$rows(rdb$$row) AS MATERIALIZED (SELECT "
          "$2 FROM rdb$$found)",
          List(columns), WithoutAffinity(query, count),
          OperandsCall(columns, limits_));
    }
    Texts rows;
    Texts row;
    for (const Expr* value : first.others) {
      row.emplace_back(value->text);
      if (row.size() < count) continue;
      rows.push_back(absl::StrCat(
          "(", OperandsCall(std::exchange(row, {}), limits_), ")"));
    }
    return absl::StrCat("rdb$rows(rdb$row) AS MATERIALIZED (VALUES ",
                        List(rows), ")");
  }

  // Read as a table, a compound gives all its rows the affinity of the first
  // arm. An INSERT does not.
  static std::string WithoutAffinity(const Query& query, size_t count) {
    if (query.arms.size() == 1) return std::string(query.text);
    const char* first = query.arms[0]->text.data();
    return absl::StrCat(Between(query.text.data(), first), "SELECT ",
                        List(Texts(count, "CAST(NULL AS BLOB)")),
                        " WHERE 0 UNION ALL ",
                        Between(first, query.text.end()));
  }

  // Several values in one blob, or NULL if the subquery has no row.
  std::string AssignedText(const Assignment& assignment) const {
    if (assignment.fields == 1) return std::string(assignment.value->text);
    const Texts columns = Numbered("rdb$v", assignment.fields);
    return absl::Substitute("(WITH rdb$$set($0) AS $1 SELECT $2 FROM rdb$$set)",
                            List(columns), assignment.value->text,
                            OperandsCall(columns, limits_));
  }

  // Returns the step's values: the rowid, then those of SET.
  std::string PlanAssignments() {
    Texts values = {absl::StrCat(alias_, ".", rowid_)};
    Texts assigned;
    std::string new_key;  // As in SQLite, the last one counts.
    stored_rowid_ = "rdb$rows." + key_;
    for (const Assignment& assignment : write_.assignments) {
      if (assignment.field == 0) values.push_back(AssignedText(assignment));
      const auto part = [&assignment](const std::string& value) {
        return assignment.fields == 1 ? value : Field(value, assignment.field);
      };
      std::string text = absl::StrCat(QuoteName(assignment.column), " = ",
                                      part(absl::StrCat("?", values.size())));
      if (ColumnNamed(schema_, assignment.column) == btree::kRowidColumn) {
        new_key = std::move(text);
        stored_rowid_ = part(Field("rdb$write.rdb$values", values.size() - 1));
      } else {
        assigned.push_back(std::move(text));
      }
    }
    if (!new_key.empty()) assigned.push_back(new_key);
    step_ = absl::StrCat("UPDATE OR ", StepConflict(), " ", table_, " SET ",
                         List(assigned), StepFilter());
    return OperandsCall(values, limits_);
  }

  // As on an ordinary table, SET sees each row when its turn comes, unless
  // there is a join. Then it is computed first, and a row's last match counts.
  void PlanUpdate() {
    const std::string values = PlanAssignments();
    if (write_.joins()) {
      rows_ = FoundRows({"rdb$row"}, {values},
                        key_ + ", firecrest_last(rdb$row) AS rdb$row",
                        " GROUP BY 1");
      return;
    }
    rows_ = FoundRows({}, {}, "*", "");
    values_ = absl::Substitute(
        "(SELECT $0 FROM $1('INDEX ()', 0) AS $2 WHERE $2.$3 = "
        "rdb$$rows.$4)",
        values, table_, alias_, rowid_, key_);
  }

  void PlanDelete() {
    step_ = absl::StrCat("DELETE FROM ", table_, StepFilter());
    Texts values;
    for (const std::string& name : read_)
      values.push_back(absl::StrCat(alias_, ".", name));
    rows_ = FoundRows(read_, values, "*", "");
    values_ = OperandsCall({key_}, limits_);
  }

  // The rows to be changed, in rowid order. A LIMIT keeps SQLite from merging a
  // query into its reader, and from dropping its ORDER BY.
  std::string FoundRows(Texts columns, Texts values, absl::string_view results,
                        absl::string_view grouping) const {
    columns.insert(columns.begin(), key_);
    values.insert(values.begin(), absl::StrCat(alias_, ".", rowid_));
    const Query& query = *statement_.query;
    const std::string limit =
        query.limit.present() ? absl::StrCat(grouping, " ", query.order_text,
                                             " ", query.limit.text)
                              : " LIMIT -1";
    return absl::Substitute(
        "rdb$$found($0) AS (SELECT $1 FROM $2 AS $3$4$5), rdb$$rows AS "
        "MATERIALIZED (SELECT $6 FROM rdb$$found$7 ORDER BY 1 LIMIT -1)",
        List(columns), List(values), table_, alias_, Search(*query.arms[0]),
        limit, results, grouping);
  }

  // FROM and WHERE, to follow the target. As in SQLite, a join after FROM does
  // not see the target.
  static std::string Search(const Block& block) {
    const Span text = block.tables_text;
    if (block.sources.size() == 1) return absl::StrCat(" ", text);
    const std::vector<Token> tokens = Tokenize(text);
    size_t where = text.size();
    if (block.where != nullptr) {
      const auto first = absl::c_find_if(tokens, [&](const Token& token) {
        return token.text.data() == block.where->text.data();
      });
      where = std::prev(first)->offset;
    }
    const Span tables = text.substr(0, where).substr(tokens[0].end());
    const bool nested = block.sources.size() > 2;
    return absl::StrCat(nested ? ", (" : ",", tables, nested ? ") " : " ",
                        text.substr(where));
  }

  const Write& write_;
  const Statement& statement_;
  const btree::Schema& schema_;
  const Limits& limits_;
  const int version_;
  const std::string name_;
  const std::string table_;  // With its database.
  const std::string alias_;
  const std::string rowid_;
  const std::string key_;  // The rowid, among the rows to be changed.

  Texts results_;  // Of RETURNING.
  Texts read_;     // The columns that they may name.
  Texts early_;    // The results that the source computes.

  std::string step_;  // The statement that writes one row.
  std::string values_ = "rdb$rows.rdb$row";  // Its parameters.
  std::string rows_;          // The common tables up to rdb$rows.
  std::string stored_rowid_;  // Where the step has left the row.
};

}  // namespace

Returned ReturnedBy(const Write& write) {
  if (write.returning.empty()) return {};
  Printer printer(*write.statement);
  Returned returned = {std::string(write.returned()),
                       printer.Copy(write.returned())};
  if (absl::c_none_of(Tokenize(returned.written), [](const Token& token) {
        return token.IsAny({"SELECT", "IN"});
      })) {
    return returned;
  }
  for (const CommonTable* table : write.statement->with.tables) {
    const Query& query = *table->query;
    returned.common_tables[table->name] =
        absl::StrCat(Between(table->text.data(), query.text.data()),
                     printer.Text(query), ")");
  }
  return returned;
}

// Whoever numbers the parameters anew adds the table for them anew.
std::string WithClause(const Statement& statement, const Returned& returned) {
  Texts tables;
  std::map<std::string, std::string> dropped = returned.common_tables;
  for (const CommonTable* table : statement.with.tables) {
    dropped.erase(table->name);
    if (table->name != kParametersTable) tables.emplace_back(table->text);
  }
  for (const auto& [name, text] : dropped) tables.push_back(text);
  if (tables.empty()) return "";
  return absl::StrCat(statement.with.recursive ? "WITH RECURSIVE " : "WITH ",
                      List(tables), " ");
}

absl::StatusOr<std::string> WriteStepwise(const Write& write,
                                          const Returned& returned,
                                          const WrittenTable& table,
                                          const Host& host) {
  StepwiseWriter writer(write, table, host);
  if (!returned.written.empty()) FC_RETURN_IF_ERROR(writer.Return(returned));
  return WithClause(*write.statement, returned) + std::move(writer).Text();
}

}  // namespace firecrest::sql
