// firecrest_stats, firecrest_indices, firecrest_mirrors and firecrest_plans.

#include "absl/strings/str_join.h"
#include "btree/table/survey.h"
#include "ext/adoption/mirror.h"
#include "ext/functions/functions.h"
#include "ext/host/errors.h"
#include "ext/legacy/format1/mirror_parts.h"
#include "ext/state/catalog.h"
#include "ext/statements/compiler.h"
#include "sql/statement/parser.h"

namespace firecrest::ext {
namespace {

using btree::OwnedValue;
using btree::Value;

struct ReportRow {
  std::vector<OwnedValue> values;
  // Appends the remaining columns, which are dear, once one of them is read.
  std::function<absl::Status(std::vector<OwnedValue>&)> complete;
};

// The rows are listed afresh for each scan.
template <absl::StatusOr<std::vector<ReportRow>> (*kList)(Connection&)>
class Report final : public Rows {
 public:
  absl::Status Start(Connection& connection, Arguments /*arguments*/) override {
    position_ = 0;
    FC_ASSIGN_OR_RETURN(rows_, kList(connection));
    return absl::OkStatus();
  }

  absl::Status Next() override {
    ++position_;
    return absl::OkStatus();
  }
  bool at_end() const override { return position_ >= std::ssize(rows_); }
  int64_t rowid() const override { return position_ + 1; }

  absl::Status Column(sqlite3_context* context, int column) override {
    ReportRow& row = rows_[position_];
    if (column >= std::ssize(row.values))
      FC_RETURN_IF_ERROR(row.complete(row.values));
    SetResult(context, row.values.at(column).get());
    return absl::OkStatus();
  }

 private:
  std::vector<ReportRow> rows_;
  int64_t position_ = 0;
};

void Append(std::vector<OwnedValue>& row, std::initializer_list<Value> values) {
  for (const Value value : values) row.emplace_back(value);
}

// The Firecrest tables and the mirrors: each as it is shown, and as it is kept.
absl::StatusOr<std::vector<std::pair<TableName, TableName>>> ShownTables(
    sqlite3* db) {
  FC_ASSIGN_OR_RETURN(const auto names, FirecrestTables(db));
  FC_ASSIGN_OR_RETURN(const auto mirrors, ReadMirrors(db, ""));
  std::vector<std::pair<TableName, TableName>> tables;
  tables.reserve(names.size() + mirrors.size());
  for (const TableName& name : names) tables.emplace_back(name, name);
  for (const Mirror& mirror : mirrors) {
    if (!mirror.named)
      tables.push_back({{mirror.copy.database, mirror.source}, mirror.copy});
  }
  return tables;
}

absl::StatusOr<std::vector<ReportRow>> ListStats(Connection& connection) {
  FC_ASSIGN_OR_RETURN(const auto tables, ShownTables(connection.db()));
  std::vector<ReportRow> rows;
  for (const auto& [name, kept] : tables) {
    const TableCounters counters = connection.Table(kept)->counters();
    Append(rows.emplace_back().values,
           {Value::Text(name.table), Value::Text(name.database),
            Value::Integer(counters.reads.natural_reads),
            Value::Integer(counters.reads.indexed_reads),
            Value::Integer(counters.reads.index_entries),
            Value::Integer(counters.pages_read),
            Value::Integer(counters.pages_written)});
  }
  return rows;
}

std::string DescribeColumns(const btree::Schema& schema,
                            const btree::Index& index) {
  const absl::string_view condition = schema.ConditionOf(index);
  const std::string key = absl::StrJoin(
      schema.DeclaredParts(index), ", ",
      [&](std::string* out, const btree::KeyPart& part) {
        const bool hidden =
            !index.is_rowid() && schema.columns[part.column].is_hidden();
        absl::StrAppend(out, hidden ? schema.columns[part.column].expression
                                    : schema.ColumnName(part.column));
        const btree::Collation collation = btree::IsBinary(part.collation)
                                               ? btree::Collation::kBinary
                                               : part.collation;
        if (part.column != btree::kRowidColumn &&
            collation != schema.columns[part.column].collation) {
          absl::StrAppend(out, " COLLATE ", btree::NameOf(collation));
        }
        if (part.descending) *out += " DESC";
      });
  return absl::StrCat(key, condition.empty() ? "" : " WHERE ", condition);
}

// Selectivity is Firebird's: one over the number of distinct keys.
absl::Status AppendSurvey(SharedTable& shared, const std::string& index,
                          std::vector<OwnedValue>& row) {
  btree::IndexSurvey survey;
  const auto measure = [&]() -> absl::Status {
    if (const auto position = shared.table().schema().FindIndex(index)) {
      FC_ASSIGN_OR_RETURN(survey,
                          btree::SurveyIndex(shared.table(), *position));
    }
    return absl::OkStatus();
  };
  FC_RETURN_IF_ERROR(InTable(shared.name().table, shared.Read([&] {
    return shared.KeepingChangeCount(measure);
  })));
  const auto distinct = static_cast<double>(survey.distinct_keys);
  Append(row, {Value::Integer(survey.entries),
               Value::Real(distinct > 0 ? 1 / distinct : 0),
               Value::Integer(survey.depth), Value::Integer(survey.bytes)});
  return absl::OkStatus();
}

absl::StatusOr<std::vector<ReportRow>> ListIndices(Connection& connection) {
  FC_ASSIGN_OR_RETURN(const auto tables, ShownTables(connection.db()));
  std::vector<ReportRow> rows;
  for (const auto& [name, kept] : tables) {
    const std::shared_ptr<SharedTable> shared = connection.Table(kept);
    const auto found = SchemaOf(*shared);
    // A mirror that another tool has broken has no indices to speak of.
    if (!found.ok() && !IsFatal(found.status()) && name.key() != kept.key())
      continue;
    FC_ASSIGN_OR_RETURN(const auto schema, found);
    for (const btree::Index& index : schema->indices) {
      ReportRow& row = rows.emplace_back();
      Append(row.values,
             {Value::Text(name.table), Value::Text(name.database),
              Value::Text(index.name),
              Value::Text(DescribeColumns(*schema, index)),
              Value::Integer(index.unique), Value::Integer(index.active)});
      row.complete = [shared, name = index.name](std::vector<OwnedValue>& out) {
        return AppendSurvey(*shared, name, out);
      };
    }
  }
  return rows;
}

// A part that is missing counts as empty.
absl::Status AppendMirror(sqlite3* db, const Mirror& mirror,
                          absl::string_view doubt,
                          std::vector<ReportRow>& rows) {
  const absl::StatusOr<int64_t> pending = CountPending(db, mirror);
  if (IsFatal(pending.status())) return pending.status();
  ReportRow& row = rows.emplace_back();
  Append(row.values,
         {Value::Text(mirror.source), Value::Text(mirror.copy.database),
          mirror.named ? Value::Text(mirror.copy.table) : Value(),
          Value::Text(doubt.empty() ? "current" : doubt),
          Value::Integer(pending.value_or(0))});
  row.complete = [db, pages = mirror.Pages()](std::vector<OwnedValue>& out) {
    out.emplace_back(Value::Integer(0));
    if (!HasTable(db, pages)) return absl::OkStatus();
    return LazyStatement(db, "SELECT sum(length(data)) FROM " + pages.Quoted())
        .Run({}, [&out](const Statement& sum) {
          out.back().Assign(sum.Column(0));
          return absl::OkStatus();
        });
  };
  return absl::OkStatus();
}

absl::StatusOr<std::vector<ReportRow>> ListAllMirrors(Connection& connection) {
  sqlite3* db = connection.db();
  std::vector<ReportRow> rows;
  FC_ASSIGN_OR_RETURN(const auto mirrors, ReadMirrors(db, ""));
  for (const Mirror& mirror : mirrors) {
    FC_ASSIGN_OR_RETURN(const std::string doubt, DoubtOf(connection, mirror));
    FC_RETURN_IF_ERROR(AppendMirror(db, mirror, doubt, rows));
  }
  FC_ASSIGN_OR_RETURN(const auto earlier, ListMirrors(db, ""));
  for (const MirrorParts& parts : earlier)
    FC_RETURN_IF_ERROR(AppendMirror(
        db, {parts.mirror, parts.stem, /*named=*/true, parts.source},
        "it is of format 1, which is read only by its name", rows));
  return rows;
}

// The statements come from the file, so they are planned and never run.
absl::StatusOr<std::string> StateOfPlan(Connection& connection,
                                        const SavedPlan& saved) {
  if (!sql::StartsQueryOrWrite(saved.statement))
    return "its statement is no query or write";
  const absl::Status followed =
      Compiler(connection).ToSql(saved.statement, saved.plan).status();
  if (IsFatal(followed)) return followed;
  return followed.ok() ? "current" : std::string(followed.message());
}

absl::StatusOr<std::vector<ReportRow>> ListPlans(Connection& connection) {
  FC_ASSIGN_OR_RETURN(const std::vector<SavedPlan> plans,
                      connection.saved_plans().List());
  std::vector<ReportRow> rows;
  for (const SavedPlan& saved : plans) {
    ReportRow& row = rows.emplace_back();
    Append(row.values, {Value::Text(saved.statement), Value::Text(saved.plan)});
    row.complete = [&connection, saved](std::vector<OwnedValue>& out) {
      FC_ASSIGN_OR_RETURN(const std::string state,
                          StateOfPlan(connection, saved));
      Append(out, {Value::Text(state)});
      return absl::OkStatus();
    };
  }
  return rows;
}

std::string PlansColumns() { return "(statement TEXT, plan TEXT, state TEXT)"; }

std::string MirrorsColumns() {
  return "(table_name TEXT, database_name TEXT HIDDEN, name TEXT, state TEXT, "
         "pending INTEGER, bytes INTEGER)";
}

std::string StatsColumns() {
  return "(table_name TEXT, database_name TEXT HIDDEN, natural_reads INTEGER, "
         "indexed_reads INTEGER, index_entries INTEGER, pages_read INTEGER, "
         "pages_written INTEGER)";
}

std::string IndicesColumns() {
  return "(table_name TEXT, database_name TEXT HIDDEN, index_name TEXT, "
         "columns TEXT, is_unique INTEGER, is_active INTEGER, entries INTEGER, "
         "selectivity REAL, depth INTEGER, bytes INTEGER)";
}

}  // namespace

constexpr TableFunction kMirrors = {MirrorsColumns,
                                    Open<Report<ListAllMirrors>>};
constexpr TableFunction kPlans = {.definition = PlansColumns,
                                  .open = Open<Report<ListPlans>>,
                                  .flag = SQLITE_VTAB_DIRECTONLY};
constexpr TableFunction kStats = {StatsColumns, Open<Report<ListStats>>};
constexpr TableFunction kIndices = {IndicesColumns, Open<Report<ListIndices>>};

}  // namespace firecrest::ext
