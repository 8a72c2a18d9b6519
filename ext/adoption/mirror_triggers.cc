#include "ext/adoption/mirror_triggers.h"

#include <algorithm>
#include <numeric>
#include <set>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "btree/status.h"
#include "ext/state/mirror/formulas.h"
#include "ext/state/mirror/unique_keys.h"

namespace firecrest::ext {
namespace {

// No statement updates a column of this name, and SQLite compiles no trigger
// that cannot fire.
constexpr char kNeverFires[] = "AFTER UPDATE OF rdb$none";
constexpr char kNoSteps[] = "  SELECT 0;\n";

// "v0, v1, v2"
std::string NumberedNames(absl::string_view prefix, size_t count) {
  std::vector<std::string> names(count);
  for (size_t i = 0; i < count; ++i) names[i] = absl::StrCat(prefix, i);
  return absl::StrJoin(names, ", ");
}

// Unlike coalesce(), this is no call that an authorizer could refuse.
std::string UnlessNull(absl::string_view value, int64_t otherwise) {
  return absl::Substitute("CASE WHEN $0 ISNULL THEN $1 ELSE $0 END", value,
                          otherwise);
}

std::string InsertStep(const TableName& log, absl::string_view rows) {
  return absl::Substitute(
      "  INSERT INTO $0 $1 ON CONFLICT DO NOTHING;\n  $2;\n",
      sql::QuoteName(log.table), rows, kSignalStep);
}

class LogWriter {
 public:
  LogWriter(const SourceTable& source, const Mirror& mirror,
            bool fires_before_insert)
      : source_(source),
        mirror_(mirror),
        key_(source.Key()),
        formula_inputs_(InputsOfFormulas(source)),
        fires_before_insert_(fires_before_insert) {
    if (source.schema.rowid_alias)
      formula_inputs_.erase(*source.schema.rowid_alias);
    if (fires_before_insert_) unique_keys_ = UniqueKeysOf(source);
    for (const UniqueKey& key : unique_keys_)
      widest_key_ = std::max(widest_key_, key.parts.size());
  }

  LogDefinition Define(size_t copied) const {
    std::vector<int> columns(copied);
    std::iota(columns.begin(), columns.end(), 0);
    const std::string& table = source_.name.table;
    return {Tables(),
            {Trigger("fcinsert", "AFTER INSERT", table, LogRow("NEW")),
             Trigger("fcupdate", "BEFORE UPDATE", table,
                     LogRow("OLD") + LoadFormulaInputs()),
             Trigger("fcdelete", "BEFORE DELETE", table, LogRow("OLD")),
             BeforeInsert(),
             Trigger("fcrekeys", "BEFORE UPDATE OF " + KeyInputs(), table,
                     LogRow("NEW") + LogUniqueKeys()),
             Trigger("fccolumns", "AFTER UPDATE OF " + Names(columns), table,
                     kNoSteps, " WHEN 0"),
             Trigger("fcseal", kNeverFires, mirror_.Log().table)},
            DescribeUniqueKeys(unique_keys_)};
  }

 private:
  LogDefinition::Trigger Trigger(absl::string_view suffix,
                                 absl::string_view event,
                                 absl::string_view table,
                                 absl::string_view steps = kNoSteps,
                                 absl::string_view when = "") const {
    return {mirror_.Part(suffix),
            absl::Substitute("$0 ON $1$2 BEGIN\n$3END", event,
                             sql::QuoteName(table), when, steps)};
  }

  std::string Name(int column) const {
    return sql::QuoteName(source_.schema.columns[column].name);
  }

  // `format` for each column, with $0 for its name.
  std::string Names(const auto& columns,
                    absl::string_view format = "$0") const {
    return absl::StrJoin(columns, ", ", [&](std::string* out, int column) {
      absl::SubstituteAndAppend(out, format, Name(column));
    });
  }

  std::vector<std::string> Tables() const {
    const auto keyed_by_all = [](const TableName& log,
                                 absl::string_view columns) {
      return absl::Substitute(
          "CREATE TABLE $0($1, PRIMARY KEY ($1)) WITHOUT ROWID", log.Quoted(),
          columns);
    };
    std::vector<std::string> tables = {
        source_.without_rowid
            ? keyed_by_all(mirror_.Log(), NumberedNames("k", key_.size()))
            : absl::StrCat("CREATE TABLE ", mirror_.Log().Quoted(),
                           "(k0 INTEGER PRIMARY KEY)")};
    if (!unique_keys_.empty())
      tables.push_back(
          keyed_by_all(mirror_.UniqueLog(),
                       "key_number, " + NumberedNames("v", widest_key_)));
    return tables;
  }

  std::string LogRow(absl::string_view row,
                     int64_t for_null = kUnknownValue) const {
    std::vector<std::string> values;
    values.reserve(key_.size());
    for (const SourceTable::KeyPart& part : key_)
      values.push_back(UnlessNull(absl::StrCat(row, ".", part.name), for_null));
    return InsertStep(
        mirror_.Log(),
        absl::StrCat("VALUES (", absl::StrJoin(values, ", "), ")"));
  }

  // The key of a new row, unless SQLite is yet to choose its rowid. A NULL in a
  // primary key is refused, and so of no concern, unless it has a default.
  std::string LogGivenKey() const {
    if (source_.without_rowid) {
      const bool has_default =
          std::ranges::any_of(key_, [this](const SourceTable::KeyPart& part) {
            return source_.has_default[part.column];
          });
      return LogRow("NEW", /*for_null=*/has_default ? kUnknownValue : 0);
    }
    return InsertStep(
        mirror_.Log(),
        absl::Substitute("SELECT NEW.$0 WHERE NEW.$0 <> -1", key_[0].name));
  }

  LogDefinition::Trigger BeforeInsert() const {
    const std::string& table = source_.name.table;
    if (!fires_before_insert_) return Trigger("fcevicts", kNeverFires, table);
    // Most inserts then run none of its steps.
    const bool only_given = !source_.without_rowid && unique_keys_.empty();
    return Trigger(
        "fcevicts", "BEFORE INSERT", table, LogGivenKey() + LogUniqueKeys(),
        only_given ? absl::StrCat(" WHEN NEW.", key_[0].name, " <> -1") : "");
  }

  // A trigger that names a column would keep ALTER TABLE from dropping it. In a
  // subquery, NEW.x falls back on this table once there is no such column.
  std::string FromStandIn(const std::set<int>& columns) const {
    return absl::StrCat(" FROM (SELECT ", Names(columns, "NULL AS $0"),
                        ") AS new");
  }

  std::string LogUniqueKey(size_t number) const {
    const UniqueKey& key = unique_keys_[number];
    std::vector<std::string> values;
    std::set<int> droppable;
    for (const btree::KeyPart& part : key.parts) {
      if (!key.is_constraint) droppable.insert(part.column);
      values.push_back(
          UnlessNull(Names(std::set{part.column},
                           key.is_constraint ? "NEW.$0" : "(SELECT NEW.$0)"),
                     kUnknownValue));
    }
    values.resize(widest_key_, "0");
    const std::string row =
        absl::StrCat(number, ", ", absl::StrJoin(values, ", "));
    return InsertStep(
        mirror_.UniqueLog(),
        droppable.empty()
            ? absl::StrCat("VALUES (", row, ")")
            : absl::StrCat("SELECT ", row, FromStandIn(droppable), " WHERE 1"));
  }

  std::string LogUniqueKeys() const {
    std::string steps;
    for (size_t number = 0; number < unique_keys_.size(); ++number)
      steps += LogUniqueKey(number);
    return steps;
  }

  // SQLite computes the generated columns for any trigger before an UPDATE, and
  // from NULL for each column that neither the statement nor a trigger names.
  std::string LoadFormulaInputs() const {
    if (formula_inputs_.empty()) return "";
    return absl::StrCat("  SELECT ", Names(formula_inputs_, "(SELECT NEW.$0)"),
                        FromStandIn(formula_inputs_), " WHERE 0;\n");
  }

  // The names by which an UPDATE can change a row's own key or a unique one.
  std::string KeyInputs() const {
    std::set<int> columns;
    for (const UniqueKey& key : unique_keys_)
      columns.insert(key.inputs.begin(), key.inputs.end());
    for (const SourceTable::KeyPart& part : key_) {
      if (source_.without_rowid) columns.insert(part.column);
    }
    if (source_.without_rowid) return Names(columns);
    if (source_.schema.rowid_alias) columns.insert(*source_.schema.rowid_alias);
    return absl::StrCat("rowid, oid, _rowid_", columns.empty() ? "" : ", ",
                        Names(columns));
  }

  const SourceTable& source_;
  const Mirror& mirror_;
  const std::vector<SourceTable::KeyPart> key_;
  std::set<int> formula_inputs_;
  const bool fires_before_insert_;
  std::vector<UniqueKey> unique_keys_;  // Those that are logged.
  size_t widest_key_ = 1;
};

}  // namespace

absl::StatusOr<LogDefinition> DefineLog(sqlite3* db, const SourceTable& source,
                                        const Mirror& mirror, size_t copied) {
  // For a trigger before an insert, SQLite computes the generated columns with
  // a rowid of -1, which such a function may refuse.
  FC_ASSIGN_OR_RETURN(const bool unsafe, PassesRowidToApplication(db, source));
  return LogWriter(source, mirror, /*fires_before_insert=*/!unsafe)
      .Define(copied);
}

bool IsStepOfMirrorTrigger(absl::string_view step) {
  constexpr absl::string_view kSignalOfFormat2 = "SELECT char(102, 105, 114,";
  if (!absl::StartsWith(step, "INSERT INTO "))
    return step == kSignalStep || absl::StartsWith(step, kSignalOfFormat2) ||
           absl::EndsWith(step, ") AS new WHERE 0");
  const sql::Token table = sql::TokenAt(step, sizeof("INSERT INTO"));
  return table.kind == sql::Token::Kind::kQuotedName &&
         StemOfTable(table.text.substr(0, table.text.size() - 1));
}

}  // namespace firecrest::ext
