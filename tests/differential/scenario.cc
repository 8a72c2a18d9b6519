#include "tests/differential/scenario.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "tests/differential/queries.h"
#include "tests/differential/tables.h"
#include "tests/support/connection.h"
#include "tests/support/random.h"

namespace firecrest::test {
namespace {

using Parts = std::vector<std::string>;

constexpr int kLargeTable = 20'000;
constexpr size_t kMostColumns = 8;
constexpr size_t kMostIndices = 8;

class Scenario {
 public:
  explicit Scenario(uint64_t seed) : random_(seed) {}

  Parts Generate() {
    if (random_.Percent(12)) {
      Add(random_.OneOf(
          {"PRAGMA encoding = 'UTF-16le'", "PRAGMA encoding = 'UTF-16be'"}));
    }
    if (random_.Percent(40)) Add("PRAGMA journal_mode = WAL");
    Configure();
    const int rows = random_.Percent(5) ? kLargeTable
                                        : random_.OneOf({8, 30, 60, 600, 3000});
    for (const char* name : {"t", "u"}) {
      tables_.push_back(RandomTable(
          random_, name, tables_.empty() ? rows : std::min(rows, 200)));
      Add(tables_.back().create);
      InsertMany(tables_.back(), tables_.back().rows);
    }
    for (int i = rows > 1000 ? 60 : 250; i > 0; --i)
      Act(tables_[random_.Percent(75) ? 0 : 1]);
    for (const Table& table : tables_)
      Add("SELECT rowid, * FROM " + table.name);
    return std::move(parts_);
  }

 private:
  void Add(const std::string& sql) { parts_.push_back(sql + ";"); }
  // For a statement that may fail, as long as it does on both twins.
  void Try(const std::string& sql) { parts_.push_back(sql + ";  --?"); }
  void Add(const Parts& parts) {
    parts_.insert(parts_.end(), parts.begin(), parts.end());
  }

  void Act(Table& table) {
    const int dice = random_.Below(100);
    if (dice < 25) {
      Add(RandomQuery(random_, table));
    } else if (dice < 32) {
      if (tables_[0].rows < kLargeTable) Add(RandomJoin(random_, tables_));
    } else if (dice < 55) {
      InsertRows(table);
    } else if (dice < 59) {
      InsertMany(table, random_.Between(1, table.rows));
    } else if (dice < 72) {
      Update(table);
    } else if (dice < 78) {
      Delete(table);
    } else if (dice < 93) {
      Try(absl::Substitute(
          random_.OneOf({"BEGIN", "BEGIN", "COMMIT", "ROLLBACK", "SAVEPOINT $0",
                         "SAVEPOINT $0", "SAVEPOINT $0", "RELEASE $0",
                         "ROLLBACK TO $0", "ROLLBACK TO $0"}),
          random_.OneOf({"p", "q"})));
    } else if (dice < 96) {
      ChangeSchema(table);
    } else {
      Interrupt();
    }
  }

  void Configure() {
    // The Bloom filter of SQLite's own automatic index loses rows under RTRIM.
    Add("PRAGMA automatic_index = OFF");
    for (const char* key : {"cache_mib", "work_mib"}) {
      if (random_.Percent(40)) {
        Add(absl::Substitute("SELECT firecrest_config('$0', $1)", key,
                             random_.Below(2)));
      }
    }
  }

  const char* ConflictMode(const Table& table) {
    // docs/differences.md says how OR FAIL differs there.
    const char* fail = table.autoincrement ? "" : " OR FAIL";
    return random_.OneOf({"", "", "", " OR IGNORE", " OR IGNORE", " OR REPLACE",
                          " OR REPLACE", fail, " OR ROLLBACK"});
  }

  // Starts an INSERT and returns the columns that it names.
  std::vector<Column> InsertInto(const Table& table, const char* mode,
                                 std::string& sql) {
    std::vector<Column> columns = table.columns;
    if (random_.Percent(10)) columns.pop_back();
    if (random_.Percent(60)) columns.push_back(table.rowid);
    Parts names;
    for (const Column& column : columns) names.push_back(column.name);
    sql = absl::StrCat("INSERT", mode, " INTO ", table.name, "(",
                       absl::StrJoin(names, ", "), ") ");
    return columns;
  }

  void InsertRows(const Table& table) {
    std::string sql;
    const std::vector<Column> columns =
        InsertInto(table, ConflictMode(table), sql);
    Parts rows(random_.OneOf({1, 1, 1, 2, 5}));
    for (std::string& row : rows) {
      Parts values;
      for (const Column& column : columns)
        values.push_back(RandomValue(random_, column));
      row = "(" + absl::StrJoin(values, ", ") + ")";
    }
    Try(sql + "VALUES " + absl::StrJoin(rows, ", "));
  }

  void InsertMany(const Table& table, int count) {
    std::string sql;
    Parts values;
    for (const Column& column : InsertInto(
             table, random_.Percent(75) ? " OR IGNORE" : ConflictMode(table),
             sql)) {
      values.push_back(SeriesExpression(random_, column));
    }
    const int first = random_.Below(table.rows);
    Try(absl::Substitute(
        "$0WITH RECURSIVE n(i) AS (SELECT $1 UNION ALL SELECT i + 1 FROM n "
        "WHERE i < $2) "
        "SELECT $3 FROM n",
        sql, first, first + count, absl::StrJoin(values, ", ")));
  }

  std::string Assignment(const Column& column) {
    return absl::Substitute(random_.Percent(75) ? "$0 = $1" : "$0 = $0 + 1",
                            column.name, RandomValue(random_, column));
  }

  // The rowid of an existing row, if there is one.
  std::string SomeRowid(const Table& table) {
    return absl::Substitute(
        "(SELECT rowid FROM $0 ORDER BY rowid $1 LIMIT 1 OFFSET $2)",
        table.name, random_.OneOf({"ASC", "DESC"}),
        random_.Below(table.rows / 2));
  }

  void Update(const Table& table) {
    const Column& column = random_.Pick(table.columns);
    if (!column.may_be_unique && random_.Percent(50)) {
      Parts used;
      Try(absl::Substitute("UPDATE$0 $1 SET $2 WHERE $3",
                           random_.OneOf({"", " OR IGNORE"}), table.name,
                           Assignment(column),
                           RandomCondition(random_, table, "", used)));
      return;
    }
    // Conflicts depend on the order of the rows, which here is that of the
    // rowids.
    Parts assignments;
    for (const Column& each : random_.Several(table.columns, 3))
      assignments.push_back(Assignment(each));
    const bool one_row = random_.Percent(70);
    if (one_row && random_.Percent(30))
      assignments.push_back(Assignment(table.rowid));
    Try(absl::Substitute("UPDATE$0 $1 SET $2 WHERE rowid $3 $4",
                         ConflictMode(table), table.name,
                         absl::StrJoin(assignments, ", "),
                         one_row ? "=" : "BETWEEN " + SomeRowid(table) + " AND",
                         SomeRowid(table)));
  }

  void Delete(const Table& table) {
    Parts used;
    Try(absl::Substitute(
        random_.OneOf({"DELETE FROM $0 WHERE rowid = $2",
                       "DELETE FROM $0 WHERE rowid = $2",
                       "DELETE FROM $0 WHERE $1 AND rowid % 3 = 0",
                       "DELETE FROM $0 WHERE $1",
                       "DELETE FROM $0 WHERE rowid BETWEEN $2 AND $3"}),
        table.name, RandomCondition(random_, table, "", used), SomeRowid(table),
        SomeRowid(table)));
  }

  void ChangeSchema(Table& table) {
    std::string script;
    if (table.columns.size() < kMostColumns && random_.Percent(20)) {
      Try("COMMIT");  // Later statements count on the column.
      script = absl::StrCat("ALTER TABLE ", table.name, " ADD COLUMN ",
                            AddColumn(random_, table).definition);
    } else if (table.indices.size() < kMostIndices && random_.Percent(60)) {
      const Index& index = AddIndex(random_, table);
      script = absl::StrCat("CREATE ", index.unique ? "UNIQUE " : "", "INDEX ",
                            index.name, " ON ", table.name, index.key);
    } else if (const Index& index = random_.Pick(table.indices);
               index.unique || random_.Percent(30)) {
      script = "DROP INDEX IF EXISTS " + index.name;
    } else {
      parts_.push_back(absl::Substitute(
          "SELECT firecrest_exec('ALTER INDEX $0 $1');  --? firecrest:",
          index.name, random_.OneOf({"ACTIVE", "INACTIVE"})));
      return;
    }
    Try("SELECT firecrest_exec(" + Quote(script) + ")");
  }

  void Interrupt() {
    switch (random_.Below(4)) {
      case 0:
        parts_.emplace_back(".reopen");
        Configure();
        break;
      case 1:
        parts_.push_back(absl::StrCat("COMMIT;  --?\n.connection ",
                                      random_.OneOf({"main", "other"})));
        Configure();
        break;
      case 2:
        Add("SELECT firecrest_exec('SET STATISTICS')");
        break;
      default:
        parts_.emplace_back("SELECT firecrest_check();  --> ok");
    }
  }

  Random random_;
  std::vector<Table> tables_;
  Parts parts_;
};

}  // namespace

std::vector<std::string> RandomScenario(uint64_t seed) {
  return Scenario(seed).Generate();
}

}  // namespace firecrest::test
