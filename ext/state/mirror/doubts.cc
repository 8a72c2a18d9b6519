#include "ext/state/mirror/doubts.h"

#include <map>
#include <optional>
#include <utility>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "btree/rows/row_cursor.h"
#include "btree/status.h"
#include "ext/host/statement.h"
#include "ext/state/catalog.h"
#include "ext/state/mirror/formulas.h"
#include "ext/state/mirror/source_rows.h"
#include "ext/state/mirror/unique_keys.h"
#include "planner/operands.h"
#include "sql/ddl/expressions.h"
#include "sql/text/token.h"

namespace firecrest::ext {
namespace {

// SQLite lists each object after those that are older. VACUUM and a dump put
// the tables first, and keep the order of the triggers.
struct SchemaObject {
  int64_t place =
      0;            // Among all objects, from 1; 0 if there is no such object.
  int64_t age = 0;  // Likewise among those of its kind.
  std::string table;
  std::string sql;
};

bool FiresAfterInsert(const SchemaObject& trigger) {
  const std::vector<sql::Token> tokens = sql::Tokenize(trigger.sql);
  return absl::c_adjacent_find(
             tokens, [](const sql::Token& first, const sql::Token& second) {
               return first.Is("AFTER") && second.Is("INSERT");
             }) != tokens.end();
}

class SchemaObjects {
 public:
  absl::Status Read(sqlite3* db, absl::string_view database) {
    return Execute(
        db,
        absl::StrCat("SELECT type, name, tbl_name, sql FROM ",
                     sql::QuoteName(database), ".sqlite_master ORDER BY rowid"),
        {}, [this](const Statement& row) {
          created_ += row.Text(3).empty() ? 0 : 1;
          ByName* kind = row.Text(0) == "table"     ? &tables_
                         : row.Text(0) == "trigger" ? &triggers_
                                                    : nullptr;
          if (kind != nullptr)
            kind->emplace(absl::AsciiStrToLower(row.Text(1)),
                          SchemaObject{created_, std::ssize(*kind) + 1,
                                       std::string(row.Text(2)),
                                       std::string(row.Text(3))});
          return absl::OkStatus();
        });
  }

  // How many of the objects took a CREATE statement.
  int64_t created() const { return created_; }

  const SchemaObject& Table(const TableName& name) const {
    return Find(tables_, name);
  }
  const SchemaObject& Trigger(const TableName& name) const {
    return Find(triggers_, name);
  }

  bool HasYoungerAfterInsert(const SchemaObject& older,
                             absl::string_view table) const {
    return absl::c_any_of(triggers_, [&](const auto& named) {
      const SchemaObject& trigger = named.second;
      return trigger.age > older.age &&
             absl::EqualsIgnoreCase(trigger.table, table) &&
             FiresAfterInsert(trigger);
    });
  }

 private:
  using ByName = std::map<std::string, SchemaObject>;  // In lower case.

  const SchemaObject& Find(const ByName& kind, const TableName& name) const {
    const auto found = kind.find(name.key().second);
    return found != kind.end() ? found->second : missing_;
  }

  ByName tables_;
  ByName triggers_;
  SchemaObject missing_;
  int64_t created_ = 0;
};

bool AreInOrder(const SchemaObjects& objects, const Mirror& mirror) {
  const int64_t first = objects.Trigger(mirror.Part(Mirror::kTriggers[0])).age;
  int64_t expected = first;
  return first > 0 &&
         absl::c_all_of(Mirror::kTriggers, [&](absl::string_view suffix) {
           const SchemaObject& trigger = objects.Trigger(mirror.Part(suffix));
           return trigger.age == expected++ &&
                  (suffix == "fcseal" ||
                   absl::EqualsIgnoreCase(trigger.table, mirror.source));
         });
}

// The state is made after the triggers, so triggers that are still older have
// never been replaced. Where that order is lost, the schema's version has to
// have moved far enough: each trigger takes a step to drop and one to create.
// A file that was restored from a dump has taken only one for each object.
bool MayHaveBeenOff(const SchemaObjects& objects, const Mirror& mirror,
                    int64_t version) {
  // If the first trigger stays, the others can still be put back in order.
  constexpr int64_t kFewestSteps = 2 * (std::ssize(Mirror::kTriggers) - 1);
  if (objects.Trigger(mirror.Part("fcseal")).place <
      objects.Table(mirror.State()).place)
    return false;
  const int64_t steps = version - mirror.version;
  return (steps < 0 || steps >= kFewestSteps) &&
         version - objects.created() >= kFewestSteps;
}

bool MayMissInserts(const SchemaObjects& objects, const Mirror& mirror) {
  return !absl::StrContains(objects.Trigger(mirror.Part("fcevicts")).sql,
                            kSignalStep) &&
         objects.HasYoungerAfterInsert(objects.Trigger(mirror.Part("fcseal")),
                                       mirror.source);
}

// ALTER TABLE renames the columns after UPDATE OF, and leaves one that it
// drops.
bool HasColumns(const SchemaObject& listing, const btree::Schema& source,
                const btree::Schema& copy) {
  const std::vector<sql::Token> tokens = sql::Tokenize(listing.sql);
  size_t at =
      absl::c_find_if(tokens,
                      [](const sql::Token& token) { return token.Is("OF"); }) -
      tokens.begin() + 1;
  const size_t copied = copy.LeadingVisible();
  if (copied > source.columns.size() || source.rowid_alias != copy.rowid_alias)
    return false;
  for (size_t i = 0; i < copied; ++i, at += 2) {
    const btree::Column& column = source.columns[i];
    if (at >= tokens.size() ||
        !absl::EqualsIgnoreCase(tokens[at].Unquoted(), column.name) ||
        column.affinity != copy.columns[i].affinity ||
        column.collation != copy.columns[i].collation ||
        (copy.columns[i].not_null && !column.not_null))
      return false;
  }
  return true;
}

// The copy's further columns are computed by the text in its header. No SQL is
// ever run on a page's word, so the source's indices must have each of them.
bool HasExpressions(const SourceTable& source, const btree::Schema& copy) {
  const auto further =
      absl::MakeSpan(copy.columns).subspan(copy.LeadingVisible());
  if (further.empty()) return true;
  const btree::Schema offered = source.Extended();
  const auto reads_the_same = [&](absl::string_view text) {
    return sql::ColumnsReadBy(text, copy) == sql::ColumnsReadBy(text, offered);
  };
  return absl::c_all_of(further, [&](const btree::Column& column) {
    return absl::c_linear_search(offered.columns, column) &&
           column.is_hidden() && reads_the_same(column.expression) &&
           reads_the_same(column.condition);
  });
}

bool HasAllLines(absl::string_view text, absl::string_view wanted) {
  const std::vector<absl::string_view> lines = absl::StrSplit(text, '\n');
  return absl::c_all_of(absl::StrSplit(wanted, '\n'),
                        [&](absl::string_view line) {
                          return absl::c_linear_search(lines, line);
                        });
}

// VACUUM renumbers a table that has no index, and the state has one just if the
// source had.
bool MayBeRenumbered(const Mirror& mirror, const SourceTable& source,
                     const SchemaObject& state, const SchemaObject& logging) {
  if (source.without_rowid || source.schema.rowid_alias) return false;
  // A new column may have taken the name by which the triggers know the rowid.
  return mirror.renumbered || source.Key().empty() ||
         !absl::StrContains(logging.sql, "NEW." + source.Key()[0].name) ||
         (source.indices.empty() && absl::StrContains(state.sql, "UNIQUE"));
}

absl::string_view DoubtObjects(const SchemaObjects& objects,
                               const Mirror& mirror, const SourceTable& source,
                               const btree::Schema& copy) {
  const int64_t log = objects.Table(mirror.Log()).age;
  if (log == 0 || (!LoggedUniqueKeys(mirror).empty() &&
                   objects.Table(mirror.UniqueLog()).age == 0))
    return "its log is gone";
  if (!AreInOrder(objects, mirror))
    return objects.Table(source.name).age > log
               ? "its source has been rebuilt"
               : "a trigger is gone or has been replaced";
  if (!HasColumns(objects.Trigger(mirror.Part("fccolumns")), source.schema,
                  copy))
    return "its source no longer has all its columns as they were";
  if (!HasAllLines(FormulasOf(source), mirror.formulas))
    return "its source computes a column in a new way";
  if (!HasExpressions(source, copy))
    return "an index of its source on an expression is gone or has changed";
  return MayBeRenumbered(mirror, source, objects.Table(mirror.State()),
                         objects.Trigger(mirror.Part("fcinsert")))
             ? "its source may have new rowids"
             : "";
}

// Compares single rows of a copy with the source's.
class Witnesses {
 public:
  enum class Verdict : uint8_t { kConstant, kKept, kLost };

  Witnesses(sqlite3* db, const Mirror& mirror, const SourceTable& source,
            btree::Table& copy)
      : key_(source.Key()),
        copy_(copy),
        rows_(source, copy),
        unlogged_(db, rows_.SelectUnlogged(mirror.Log())) {}

  // A column that was added has one value in all rows but the logged ones. So
  // it is the old one if two rows that differ in it agree with the source.
  absl::StatusOr<Verdict> Judge(int column, const btree::Workspace& workspace) {
    btree::RowCursor cursor(copy_.rows());
    Verdict verdict = Verdict::kConstant;
    std::string first;
    std::string bytes;
    const absl::Status scanned =
        cursor.ForEachRow(workspace, [&](size_t row) -> absl::Status {
          FC_ASSIGN_OR_RETURN(const btree::Value value,
                              cursor.Read(column, row));
          bytes.clear();
          planner::PutOperand(bytes, value);
          if (bytes == first) return absl::OkStatus();
          FC_ASSIGN_OR_RETURN(const std::optional<bool> agrees,
                              Agrees(cursor.leaf().RowidAt(row)));
          if (!agrees) return absl::OkStatus();
          if (*agrees && std::exchange(first, bytes).empty())
            return absl::OkStatus();
          verdict = *agrees ? Verdict::kKept : Verdict::kLost;
          return absl::CancelledError();
        });
    if (verdict == Verdict::kConstant) FC_RETURN_IF_ERROR(scanned);
    return verdict;
  }

 private:
  // Nothing for a logged row.
  absl::StatusOr<std::optional<bool>> Agrees(int64_t rowid) {
    btree::StoredRow stored;
    FC_RETURN_IF_ERROR(stored.Load(copy_, rowid).status());
    std::vector<btree::Value> key;
    key.reserve(key_.size());
    for (const SourceTable::KeyPart& part : key_)
      key.push_back(part.column == btree::kRowidColumn
                        ? btree::Value::Integer(rowid)
                        : stored.view().values[part.column]);
    std::optional<bool> agrees;
    FC_RETURN_IF_ERROR(
        unlogged_.Run(key, [&](const Statement& row) -> absl::Status {
          FC_ASSIGN_OR_RETURN(agrees, rows_.Agrees(row));
          return absl::OkStatus();
        }));
    return agrees;
  }

  const std::vector<SourceTable::KeyPart> key_;
  btree::Table& copy_;
  SourceRows rows_;
  LazyStatement unlogged_;
};

}  // namespace

absl::StatusOr<SchemaFindings> ExamineSchema(sqlite3* db, const Mirror& mirror,
                                             const btree::Schema& copy,
                                             int64_t version) {
  FC_ASSIGN_OR_RETURN(const auto entry,
                      FindTable(db, mirror.copy.database, mirror.source));
  if (!entry || entry->kind != CatalogEntry::Kind::kOtherTable)
    return SchemaFindings{"its source is gone"};
  FC_ASSIGN_OR_RETURN(SourceTable source, DescribeSource(db, *entry));
  SchemaObjects objects;
  FC_RETURN_IF_ERROR(objects.Read(db, mirror.copy.database));
  std::string doubt(DoubtObjects(objects, mirror, source, copy));
  return SchemaFindings{std::move(doubt), std::move(source),
                        MayMissInserts(objects, mirror),
                        MayHaveBeenOff(objects, mirror, version)};
}

// A new column comes last, so one that is old vouches for all before it.
absl::StatusOr<std::string> DoubtColumns(sqlite3* db, const Mirror& mirror,
                                         const SourceTable& source,
                                         btree::Table& copy,
                                         const btree::Workspace& workspace) {
  Witnesses witnesses(db, mirror, source, copy);
  for (auto column = static_cast<int>(copy.schema().LeadingVisible());
       column-- > 0 && column != source.schema.rowid_alias;) {
    if (source.generated[column]) continue;
    FC_ASSIGN_OR_RETURN(const auto verdict, witnesses.Judge(column, workspace));
    if (verdict == Witnesses::Verdict::kKept) break;
    if (verdict == Witnesses::Verdict::kLost)
      return "a column of its source has lost its values";
  }
  return "";
}

absl::StatusOr<std::string> DoubtRows(sqlite3* db, const SourceTable& source,
                                      btree::Table& copy, Compared compared) {
  constexpr int kRowsAtEachEnd = 64;
  SourceRows rows(source, copy);
  FC_ASSIGN_OR_RETURN(const bool same_count, rows.HaveSameCount(db));
  if (!same_count)
    return absl::StrCat("it has not as many rows as ", source.name.table);
  for (const bool backward : {false, true}) {
    int64_t number = 0;
    bool same = true;
    const absl::Status read =
        Execute(db,
                rows.SelectAll(
                    backward, compared == Compared::kAll ? -1 : kRowsAtEachEnd),
                {}, [&](const Statement& row) -> absl::Status {
                  ++number;
                  FC_ASSIGN_OR_RETURN(same, rows.Agrees(row));
                  return same ? absl::OkStatus() : absl::CancelledError();
                });
    if (!same)
      return absl::StrCat("it differs from ", source.name.table, " in row ",
                          number, backward ? " from the end" : "",
                          ", counting in the order of its key");
    FC_RETURN_IF_ERROR(read);
    if (compared == Compared::kAll) break;
  }
  return "";
}

}  // namespace firecrest::ext
