#include "sql/lowering/lowering.h"

#include <map>
#include <set>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "btree/schema.h"
#include "btree/status.h"
#include "sql/lowering/flatten.h"
#include "sql/lowering/from_writer.h"
#include "sql/lowering/indexed_expressions.h"
#include "sql/lowering/key_collation.h"
#include "sql/lowering/misread.h"
#include "sql/lowering/null_order.h"
#include "sql/lowering/plan_binder.h"
#include "sql/statement/analysis.h"
#include "sql/statement/oddities.h"
#include "sql/statement/resolver.h"
#include "sql/text/names.h"

namespace firecrest::sql {
namespace {

using Kind = Expr::Kind;
using planner::Access;

// In ORDER BY or GROUP BY it would be taken for a position.
bool IsNumberLiteral(const Expr& written) {
  const Expr& expr = Core(written);
  if (expr.kind == Kind::kUnary) return IsNumberLiteral(*expr.operands[0]);
  return expr.kind == Kind::kLiteral &&
         TokenAt(expr.text, 0).kind == Token::Kind::kNumber;
}

// Whether a second row from the scalar subquery is an error, as in Firebird.
bool NeedsSingularityCheck(const Query& query) {
  const Block& first = *query.arms[0];
  const bool one_row =
      query.arms.size() == 1 && first.aggregate && first.group_by.empty();
  return CarriesPlan(query) && !one_row;
}

bool CanWalkInOrder(const Source& source, int column) {
  return absl::c_any_of(source.relation->indices, [&](const IndexInfo& index) {
    if (!source.access) return index.active && index.columns[0] == column;
    return absl::EqualsIgnoreCase(index.name, source.access->order_index) &&
           absl::c_linear_search(index.columns, column);
  });
}

// The x of a block that computes nothing but min(x) from one table, if an index
// has it in order. SQLite asks a virtual table for that order only if x is NOT
// NULL.
const Expr* NavigableMinimum(const Block& block) {
  const std::vector<Source*> streams = StreamsOf(block);
  if (!block.aggregate || !block.group_by.empty() || block.having != nullptr ||
      block.outputs.size() != 1 || !block.query->order_by.empty() ||
      streams.size() != 1 || !streams[0]->is(Relation::Kind::kFirecrest)) {
    return nullptr;
  }
  std::vector<const Expr*> reads;
  Walk(*block.outputs[0].expr, [&reads](const Expr& node) {
    const bool read =
        IsColumn(node) || node.function.aggregate || node.query != nullptr;
    if (read) reads.push_back(&node);
    return !read;
  });
  if (reads.size() != 1 || reads[0]->op != "MIN" ||
      reads[0]->window != nullptr || !reads[0]->function.built_in ||
      reads[0]->operands.size() != 1) {
    return nullptr;
  }
  const Expr& column = Core(*reads[0]->operands[0]);
  const bool navigable = column.source == streams[0] &&
                         !IsRowid(*streams[0], column.column) &&
                         CanWalkInOrder(*streams[0], column.column);
  return navigable ? &column : nullptr;
}

std::string Clauses(const Tables& tables) {
  return absl::StrCat(tables.from.empty() ? "" : "FROM ", tables.from,
                      tables.from.empty() || tables.where.empty() ? "" : " ",
                      tables.where.empty() ? "" : "WHERE ", tables.where);
}

class Lowering : public Printer {
 public:
  Lowering(const Statement& statement, Handles handles, Form form)
      : Printer(statement), bench_{statement, *this, std::move(handles), form} {
    if (!PicksRowids(statement)) return;
    // Until the search is written, columns are those of the row being changed.
    const Source& target = *statement.target;
    for (int i = btree::kRowidColumn; std::cmp_less(i, target.columns.size());
         ++i) {
      bench_.moved[&target][i] = ColumnText(target, target.exposed_name(), i);
    }
  }

  absl::StatusOr<Lowered> Run() && {
    FC_ASSIGN_OR_RETURN(bench_.result.body, Print());
    return std::move(bench_.result);
  }

 private:
  using Printer::Text;

  std::string Text(const Query& query) override {
    if (ChooseNullOrder(query, statement()) != NullOrder::kTwoRuns)
      return Printer::Text(query);
    const Block& block = *query.arms[0];
    run_ = {&query,
            NotNullText(Core(TermOf(*query.order_by[0], block)), block)};
    std::string first = Printer::Text(query);
    run_.test = "IS NULL";
    std::string second = Printer::Text(query);
    run_ = {};
    if (query.order_by[0]->descending) std::swap(first, second);
    return absl::Substitute(
        "SELECT * FROM ($0) UNION ALL SELECT * FROM ($1) $2", first, second,
        LimitText(query));
  }

  void EditOrder(const Query& query, std::vector<Edit>& edits) override {
    Printer::EditOrder(query, edits);
    if (ChooseNullOrder(query, statement()) == NullOrder::kAsWritten) return;
    bench_.result.needed = true;
    edits.push_back({query.order_by[0]->moved_nulls, ""});
  }

  // Older hosts show a table a bound, and with it the LIMIT, where they keep IS
  // NOT NULL from narrowing any scan that is not forced.
  absl::string_view NotNullText(const Expr& column, const Block& block) {
    const ColumnType type = TypeOf(column);
    if (block.forced ||
        !statement().catalog->IsBuiltInCollation(type.collation))
      return "IS NOT NULL";
    return type.affinity == btree::Affinity::kText ? ">= ''" : ">= -9e999";
  }

  // Either run may have to give every row up to the last that is wanted.
  std::string RunLimitText(const Limit& limit) {
    if (limit.offset == nullptr) return "LIMIT " + Text(*limit.count);
    return absl::Substitute(
        "LIMIT CASE WHEN $0 + 0 BETWEEN 0 AND 1e9 AND $1 + 0 BETWEEN 0 AND 1e9 "
        "THEN $0 + $1 ELSE -1 END",
        Text(*limit.count), Text(*limit.offset));
  }

  std::optional<std::string> Rewrite(const Expr& expr) override {
    if (expr.position > 0) return absl::StrCat(expr.position);
    if (const Expr* meaning = StandsFor(expr)) {
      // A view's TRUE is only a number, even after IS.
      if (expr.source != nullptr && IsTruthValue(Core(*meaning)))
        return absl::StrCat("(", Text(Core(*meaning)), " + 0)");
      if (Core(*meaning).kind == Kind::kColumn) return Text(Core(*meaning));
      return absl::StrCat("(", Text(*meaning),
                          IsNumberLiteral(*meaning) ? " + 0)" : ")");
    }
    if (expr.kind == Kind::kColumn) return NameText(expr);
    if (expr.text.empty()) return ImpliedText(expr);
    if (expr.kind == Kind::kScalar && NeedsSingularityCheck(*expr.query)) {
      return SingularText(*expr.query);
    }
    if (IsMembership(expr) && expr.query->arms[0]->correlation != nullptr) {
      return CorrelatedText(expr);
    }
    std::optional<std::string> text = Printer::Rewrite(expr);
    if (bench_.form == Form::kEarlier ||
        !MayBeMisread(expr, *statement().catalog))
      return text;
    bench_.result.needed = true;
    return absl::StrCat("+(", text ? *text : AsWritten(expr), ")");
  }

  std::string NameText(const Expr& expr) {
    if (expr.source == nullptr) {
      // A merged view's hidden columns must not capture a "string".
      return expr.name.size() == 1 && expr.text[0] == '"'
                 ? QuoteString(expr.name[0])
                 : Splice(expr.text);
    }
    if (const auto moved = bench_.moved.find(expr.source);
        moved != bench_.moved.end()) {
      const auto column = moved->second.find(expr.column);
      if (column != moved->second.end()) return column->second;
    }
    if (expr.computed_as != nullptr) {
      // Of an ordinary table, only the mirror has that column.
      if (!expr.source->is(Relation::Kind::kFirecrest))
        return absl::StrCat("(", Text(*expr.computed_as), ")");
      bench_.result.needed = true;
    }
    const bool as_rowid = keys_as_rowids_.contains(&expr);
    bench_.result.needed |= as_rowid;
    return ColumnText(*expr.source, expr.source->handle,
                      as_rowid ? btree::kRowidColumn : expr.column);
  }

  // What USING and a correlated IN imply.
  std::string ImpliedText(const Expr& expr) {
    const auto append = [this](std::string* out, const Expr* operand) {
      const bool bare = operand->kind == Kind::kColumn;
      absl::StrAppend(out, bare ? "" : "(", Text(*operand), bare ? "" : ")");
    };
    if (expr.kind == Kind::kCall) {
      RequireBuiltIn(expr.op, 2, "FULL JOIN with USING");
      return TypedAs(
          *expr.operands[0],
          absl::StrCat(expr.op, "(", absl::StrJoin(expr.operands, ", ", append),
                       ")"));
    }
    return absl::StrJoin(expr.operands, absl::StrCat(" ", expr.op, " "),
                         append);
  }

  // A scalar subquery has its first row's value and its last arm's affinity.
  std::string TypedAs(const Expr& first, std::string merged) {
    if (bench_.form == Form::kEarlier ||
        !statement().catalog->TypesMergedColumns()) {
      return merged;
    }
    const std::string collation = TypeOf(first).collation;
    return absl::StrCat(
        "(SELECT ", merged, " UNION ALL SELECT ", Text(first), ")",
        collation.empty() ? "" : " COLLATE " + QuoteName(collation));
  }

  // Fails at a second row. The values stay columns, to keep their affinity.
  std::string SingularText(const Query& query) {
    bench_.result.needed = true;
    RequireBuiltIn("COUNT", 0, "a scalar subquery with a PLAN clause");
    std::vector<std::string> names(query.arms[0]->outputs.size());
    for (size_t i = 0; i < names.size(); ++i)
      names[i] = absl::StrCat("rdb$v", i);
    return absl::Substitute(
        "(WITH rdb$$one($0) AS ($1) SELECT $0 FROM (SELECT *, count(*) AS "
        "rdb$$rows "
        "FROM (SELECT * FROM rdb$$one LIMIT 2)) WHERE "
        "firecrest_singular(rdb$$rows))",
        absl::StrJoin(names, ", "), Text(query));
  }

  // Whether a miss is false or unknown can only be told from the whole
  // subquery.
  std::string CorrelatedText(const Expr& in) {
    const Block& block = *in.query->arms[0];
    const bool negated = in.negated || in.all;
    const std::string found = absl::StrCat("EXISTS (", Text(*in.query), ")");
    if (in.filters && !negated) return found;
    const std::string value = absl::StrCat("(", Text(*in.operands[0]), ")");
    const Expr& column = Core(*block.outputs[0].expr);
    const bool never_null = StreamsOf(block).size() == 1 &&
                            (IsRowid(*column.source, column.column) ||
                             column.source->columns[column.column].not_null);
    const Block* outer = std::exchange(unplanned_, &block);
    const std::string whole = Text(*in.query);
    unplanned_ = outer;
    return absl::Substitute(
        "($0CASE WHEN $1 THEN 1$2 ELSE $3 IN ($4) END)", negated ? "NOT " : "",
        found, never_null ? " WHEN " + value + " IS NOT NULL THEN 0" : "",
        value, whole);
  }

  std::string WithText(const With& with) override {
    std::vector<std::string> tables;
    for (const CommonTable* table : with.tables) {
      if (!table->shared) continue;
      tables.push_back(
          Splice(table->text, {{table->query->text, Text(*table->query)}}));
    }
    if (tables.empty()) return "";
    return absl::StrCat(with.recursive ? "WITH RECURSIVE " : "WITH ",
                        absl::StrJoin(tables, ", "));
  }

  std::string ResultsText(const Block& block) override {
    const Query& query = *block.query;
    const bool named = &block == query.arms[0] &&
                       (query.reader != nullptr || &query == statement().query);
    return absl::StrJoin(
        block.outputs, ", ", [&](std::string* out, const Output& output) {
          const std::string text = Text(*output.expr);
          const std::string name = QuoteName(output.name);
          const bool same =
              IsColumn(Core(*output.expr)) && absl::EndsWith(text, "." + name);
          absl::StrAppend(out, text);
          if ((named || !output.alias.empty()) && !same)
            absl::StrAppend(out, " AS ", name);
        });
  }

  Tables WriteTables(const Block& block) {
    if (&block == unplanned_) return WriteFreeTables(bench_, block, false);
    return block.forced ? WritePlannedTables(bench_, block, *block.forced)
                        : WriteFreeTables(bench_, block, true);
  }

  std::string TablesText(const Block& block) override {
    Tables tables = WriteTables(block);
    // INSERT .. SELECT .. ON CONFLICT parses only with its WHERE.
    if (tables.where.empty() && block.where != nullptr) tables.where = "1";
    if (block.query == run_.query) {
      absl::StrAppend(&tables.where, tables.where.empty() ? "" : " AND ",
                      Text(Core(TermOf(*run_.query->order_by[0], block))), " ",
                      run_.test);
    }
    const Expr* minimum = NavigableMinimum(block);
    if (minimum == nullptr || (statement().creates_view && !block.forced)) {
      return Clauses(tables);
    }
    bench_.result.needed = true;
    bench_.result.minimums.insert(&block);
    const std::string column = Text(*minimum);
    const std::string handle = QuoteName(bench_.handles.Take("rdb$least"));
    bench_.moved[minimum->source][minimum->column] = handle + ".rdb$v";
    absl::StrAppend(&tables.where, tables.where.empty() ? "" : " AND ", column,
                    " ", NotNullText(*minimum, block));
    return absl::Substitute(
        "FROM (SELECT $0 AS rdb$$v $1 ORDER BY 1 LIMIT 1) AS $2", column,
        Clauses(tables), handle);
  }

  std::string LimitText(const Query& query) override {
    return &query == run_.query ? RunLimitText(query.limit)
                                : Printer::LimitText(query);
  }

  // LIMIT is computed once, before any row is read.
  std::string CountText(const Query& query, std::string count) override {
    if (!query.lock) return count;
    bench_.result.needed = true;
    for (const Source* leaf : LeavesOf(query)) {
      if (!leaf->is(Relation::Kind::kFirecrest) &&
          !leaf->is(Relation::Kind::kOrdinary)) {
        continue;
      }
      count = absl::Substitute("firecrest_lock($0, $1, $2)", count,
                               QuoteString(leaf->relation->database),
                               QuoteString(leaf->relation->name));
    }
    return count;
  }

  std::string TargetText() override {
    const Source& target = *statement().target;
    return absl::StrCat(
        TableName(target), " AS ", QuoteName(target.exposed_name()),
        PicksRowids(statement()) ? "" : IndexedByText(target, true));
  }

  std::string RowidFilterText(const Block& block) override {
    const Source& target = *statement().target;
    const std::string& name = target.exposed_name();
    const std::string tables = TablesText(block);
    std::string text =
        absl::Substitute("WHERE $0 IN (SELECT $1 $2 $3)",
                         ColumnText(target, name, btree::kRowidColumn),
                         ColumnText(target, target.handle, btree::kRowidColumn),
                         tables, OrderAndLimitText(*block.query));
    if (target.is(Relation::Kind::kFirecrest)) {
      absl::StrAppend(&text, " AND ",
                      HintConditions(name, {"'INDEX ()'", "0"}));
    }
    return text;
  }

  Workbench bench_;
  const std::set<const Expr*> keys_as_rowids_ =
      KeysBeforeCollations(statement());

  const Block* unplanned_ = nullptr;  // Being printed without its plan.
  // Being printed as one of its two runs; see null_order.h.
  struct {
    const Query* query = nullptr;
    absl::string_view test;
  } run_;
};

}  // namespace

absl::StatusOr<Handles> Analyze(Statement& statement, Catalog& catalog,
                                absl::Span<const Plan> lines,
                                const std::function<absl::Status()>& steer) {
  FC_RETURN_IF_ERROR(Resolve(statement, catalog, lines));
  if (absl::c_any_of(statement.resolved, HasAliasedJoin)) {
    return absl::UnimplementedError(
        "a plan cannot name the tables of a join that has an alias; write "
        "it as (SELECT * FROM ...) AS alias");
  }
  if (absl::c_any_of(statement.resolved, RepeatsUsingColumn)) {
    return absl::UnimplementedError(
        "a plan cannot follow a USING that lists a column twice; list it once");
  }
  FC_RETURN_IF_ERROR(BindPlans(statement, lines));
  FC_RETURN_IF_ERROR(steer());
  Handles handles;
  FC_RETURN_IF_ERROR(Arrange(statement, handles));
  MatchIndexedExpressions(statement);
  return handles;
}

absl::StatusOr<Lowered> Lower(const Statement& statement, Handles handles,
                              Form form) {
  FC_ASSIGN_OR_RETURN(Lowered lowered,
                      Lowering(statement, std::move(handles), form).Run());
  if (form == Form::kFlat) {
    FC_ASSIGN_OR_RETURN(lowered.body,
                        Flatten(lowered.body, *statement.catalog));
  }
  return lowered;
}

}  // namespace firecrest::sql
