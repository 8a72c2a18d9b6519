#include "tests/differential/scenario.h"

#include <algorithm>
#include <array>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/substitute.h"
#include "tests/differential/grammar.h"
#include "tests/differential/reducible.h"
#include "tests/differential/tables.h"
#include "tests/differential/writes.h"
#include "tests/support/connection.h"
#include "tests/support/random.h"

namespace firecrest::test {
namespace {

constexpr int kLargeTable = 20'000;
constexpr size_t kMostColumns = 8;
constexpr size_t kMostIndices = 8;
constexpr size_t kMostKept = 12;
constexpr int kThreadCounts[] = {1, 2, 8};  // Successive seeds take turns.

// Ends a statement that may fail, as long as it does on both twins.
constexpr char kMayFail[] = ";  --?";
// Ends one whose plan may not suit it.
constexpr char kMayBeRefused[] = ";  --? firecrest:";

constexpr char kBindSlot[] = "{bind}";

// A statement that can be run again, with other parameters.
struct Runnable {
  std::string steps;  // With a kBindSlot.
  std::vector<Domain> parameters;
};

class Scenario {
 public:
  Scenario(uint64_t seed, Focus focus)
      : random_(seed),
        threads_(kThreadCounts[seed % std::size(kThreadCounts)]),
        groups_(focus != Focus::kAll),
        mirrors_(focus == Focus::kMirrors) {}

  Parts Generate() && {
    const bool utf16 = random_.Percent(groups_ ? 2 : 12);
    if (utf16) {
      Add(random_.OneOf(
          {"PRAGMA encoding = 'UTF-16le'", "PRAGMA encoding = 'UTF-16be'"}));
    }
    if (random_.Percent(40)) Add("PRAGMA journal_mode = WAL");
    SizeTables();
    Configure();
    CreateTables();
    for (int i = random_.Below(4); i > 0; --i) CreateView();
    // These are planned for empty tables.
    for (int i = random_.Below(5); i > 0; --i) Ask(/*keep=*/true);
    for (const Table& table : tables_) Try(Fill(random_, table, table.rows));
    if (mirrors_) Add("SELECT firecrest_refresh()");
    for (int i = tables_[0].rows > 500 ? 120 : 500; i > 0; --i) Act();
    for (const Table& table : tables_)
      Add("SELECT rowid, * FROM " + table.name);
    if (utf16) MendBlobs();
    return std::move(parts_);
  }

 private:
  void Add(const std::string& sql) { parts_.push_back({sql + ";"}); }
  void Try(const std::string& sql) { parts_.push_back({sql + kMayFail}); }

  // Recent hosts take a blob of over 4,000 bytes from an ordinary table for
  // UTF-8 when they cast it, and a shorter one for UTF-16. And U+FFFF does not
  // survive SQLite's conversions.
  void MendBlobs() {
    for (Part& part : parts_)
      absl::StrReplaceAll(
          {{"zeroblob(9000)", "zeroblob(3000)"}, {"x'ffff'", "x'fdff'"}},
          &part.text);
  }

  void SizeTables() {
    const int rows = random_.Percent(12)
                         ? random_.OneOf({600, 600, 3000, 3000, kLargeTable})
                         : random_.OneOf({8, 20, 20, 30, 30, 40, 60, 150});
    tables_ = {{{"t", rows},
                {"u", random_.OneOf({18, 25, 40, std::min(rows, 200)})},
                {"v", random_.OneOf({3, 6, 18})},
                {"o", random_.OneOf({4, 10}), /*ordinary=*/true}}};
  }

  void CreateTables() {
    for (Table& table : tables_) {
      const bool is_mirrored = mirrors_ && !std::exchange(table.ordinary, true);
      Define(random_, &table == tables_.data() ? nullptr : tables_.data(),
             table);
      for (const std::string& sql : table.create) Add(sql);
      if (is_mirrored)
        Add("SELECT firecrest_mirror(" + Quote(table.name) + ")");
    }
  }

  Context NewContext() {
    Context context{
        .random = random_,
        .relations = views_,
        .budget = std::max<double>(random_.OneOf({1500, 1500, 3000, 10'000}),
                                   tables_[0].rows * random_.OneOf({1, 1, 6})),
        .subqueries = random_.OneOf({0, 0, 1, 1, 2, 4}),
        .stray_percent = random_.OneOf({0, 5, 12, 25}),
        .parameter_percent = random_.OneOf({0, 0, 0, 50}),
        .groups = groups_};
    for (const int i : {0, 0, 0, 1, 1, 2, 3})
      context.relations.push_back(RelationOf(tables_[i]));
    return context;
  }

  void CreateView() {
    Context context = NewContext();
    context.parameter_percent = 0;
    context.budget /= 10;
    // Nested groups would overflow the parser of older hosts.
    context.groups &= context.subqueries == 0;
    const Scope nothing;
    const Query query = Select(context, &nothing, {Use::kTable});
    views_.push_back(RelationOf(query, absl::StrCat("view", views_.size())));
    Add(absl::StrCat("CREATE VIEW ", views_.back().name, " AS ", query.sql));
  }

  void Act() {
    Table& table = tables_[random_.OneOf({0, 0, 0, 0, 1, 1, 2, 3})];
    const int dice = random_.Below(groups_ && random_.Percent(80) ? 74 : 100);
    if (dice < 68) {
      Ask(/*keep=*/random_.Percent(3));
    } else if (dice < 74) {
      if (!kept_.empty()) Run(random_.Pick(kept_), /*is_query=*/true);
    } else if (dice < 91) {
      Change(table);
    } else if (dice < 97) {
      Try(absl::Substitute(
          random_.OneOf({"BEGIN", "BEGIN", "COMMIT", "ROLLBACK", "SAVEPOINT $0",
                         "SAVEPOINT $0", "SAVEPOINT $0", "RELEASE $0",
                         "ROLLBACK TO $0", "ROLLBACK TO $0"}),
          random_.OneOf({"p", "q"})));
    } else if (dice < 98) {
      if (!table.ordinary) ChangeSchema(table);
    } else {
      Interrupt();
    }
  }

  // `sql` in plain SQL or through plan_sql, under the context's plans.
  Runnable Steps(const Context& context, const std::string& sql, bool loose,
                 bool needs_plan_sql) {
    std::string steps = absl::StrCat(
        kBindSlot, sql,
        context.forcing == Forcing::kNone ? kMayFail : kMayBeRefused,
        loose ? "\n--~" : "");
    if (needs_plan_sql || groups_) {
      steps = absl::StrCat(".plan_sql on\n", steps, "\n.plan_sql off");
    } else if (random_.Percent(35)) {
      steps = OrPart({".plan_sql on\n", steps, "\n.plan_sql off"});
    }
    if (!context.pin.empty()) {
      steps = OrPart({absl::StrCat("SELECT plan('", context.pin, "')",
                                   kMayBeRefused, "\n"),
                      steps, "\nSELECT plan(NULL);"});
    }
    return {steps, context.parameters};
  }

  void Run(const Runnable& runnable, bool is_query) {
    Texts values;
    for (const Domain& domain : runnable.parameters)
      values.push_back(RandomValue(random_, domain));
    const std::string bind =
        values.empty() ? "" : Optional(".bind " + List(values) + "\n");
    parts_.push_back(
        {absl::StrReplaceAll(runnable.steps, {{kBindSlot, bind}}), is_query});
  }

  // A write that is undone again while a query is open.
  std::string Meanwhile() {
    // After a change of schema SQLite ends all queries at a ROLLBACK TO.
    if (std::exchange(schema_changed_, false)) Try("COMMIT");
    const Table& table = tables_[random_.OneOf({0, 0, 1})];
    const std::string write =
        random_.Percent(50)
            ? Fill(random_, table, table.rows / 4)
            : absl::StrCat("DELETE FROM ", table.name, " WHERE rowid % 2");
    return Optional(absl::StrCat(".meanwhile SAVEPOINT m; ", write,
                                 "; ROLLBACK TO m; RELEASE m\n"));
  }

  void Ask(bool keep) {
    Context context = NewContext();
    if (keep) context.parameter_percent = 70;
    context.may_overflow = context.subqueries == 0;
    if (!mirrors_ && random_.Percent(groups_ ? 8 : 25)) {
      context.forcing =
          random_.OneOf({Forcing::kHints, Forcing::kHints, Forcing::kClauses,
                         Forcing::kClauses, Forcing::kClauses, Forcing::kPin});
    }
    const Query query = Select(context, nullptr, {});
    const bool disturbed = !keep && context.pin.empty() && random_.Percent(4);
    Runnable runnable =
        Steps(context, (disturbed ? Meanwhile() : "") + query.sql, query.loose,
              /*needs_plan_sql=*/false);
    if (keep)
      runnable.steps = OrPart({".reuse on\n", runnable.steps, "\n.reuse off"});
    Run(runnable, /*is_query=*/true);
    if (keep && kept_.size() < kMostKept) kept_.push_back(runnable);
  }

  void Change(const Table& table) {
    Context context = NewContext();
    const Write write = RandomWrite(context, table);
    Run(Steps(context, write.sql, /*loose=*/false, write.needs_plan_sql),
        /*is_query=*/false);
    if (write.searches) ReadBack(table);
    // Updates make the rows alike, and deletes make them few.
    if (random_.Percent(2)) {
      Add("DELETE FROM " + table.name);
      Try(Fill(random_, table, table.rows));
    }
  }

  // Shows a wrong write where it happens.
  void ReadBack(const Table& table) {
    std::string results = "rowid, *";
    if (table.rows > 100) {
      results = "sum(rowid % 1009)";
      for (const Column& column : table.columns) {
        results += absl::Substitute(
            ", total(rowid % 1009 * ($0 % 1013 + length($0)))", column.name);
      }
    }
    parts_.push_back(
        {absl::StrCat("SELECT ", results, " FROM ", table.name, kMayFail),
         true});
  }

  // Morsels are so tiny that even the smallest tables are shared out.
  void ConfigureThreads() {
    const int rows = tables_[0].rows;
    Add(absl::Substitute(
        "SELECT firecrest_config('threads', $0), "
        "firecrest_config('morsel_rows', $1)",
        threads_, std::min(1 + rows / random_.OneOf({3, 10, 40}), 1000)));
  }

  void Configure() {
    ConfigureThreads();
    if (groups_) Add("SELECT firecrest_config('block_rows', 0)");
    // On older hosts the Bloom filter of SQLite's own automatic index loses
    // rows under RTRIM, whichever twin it is on.
    if (random_.Percent(30) || sqlite3_libversion_number() < 3'053'000)
      Add("PRAGMA automatic_index = OFF");
    if (random_.Percent(8)) Add("PRAGMA case_sensitive_like = ON");
    for (const absl::string_view key : {"cache_mib", "work_mib"}) {
      if (random_.Percent(key == "work_mib" ? 60 : 25)) {
        Add(absl::Substitute("SELECT firecrest_config('$0', $1)", key,
                             random_.OneOf({0, 0, 1})));
      }
    }
  }

  void ChangeSchema(Table& table) {
    schema_changed_ = true;
    std::string script;
    if (table.columns.size() < kMostColumns && random_.Percent(20)) {
      Try("COMMIT");  // Later statements count on the column.
      script = absl::StrCat("ALTER TABLE ", table.name, " ADD COLUMN ",
                            AddColumn(random_, nullptr, table).definition);
    } else if (table.indices.empty() ||
               (table.indices.size() < kMostIndices && random_.Percent(60))) {
      script = CreateIndex(table, AddIndex(random_, table));
    } else if (const Index& index = random_.Pick(table.indices);
               index.unique || random_.Percent(30)) {
      script = "DROP INDEX IF EXISTS " + index.name;
    } else {
      parts_.push_back({absl::StrCat(
          "SELECT firecrest_exec('ALTER INDEX ", index.name,
          random_.OneOf({" ACTIVE')", " INACTIVE')"}), kMayBeRefused)});
      return;
    }
    Try("SELECT firecrest_exec(" + Quote(script) + ")");
  }

  void Interrupt() {
    switch (random_.Below(4)) {
      case 0:
        parts_.push_back({".reopen"});
        Configure();
        break;
      case 1:
        parts_.push_back({absl::StrCat("COMMIT", kMayFail, "\n.connection ",
                                       random_.OneOf({"main", "other"}))});
        Configure();
        break;
      case 2:
        schema_changed_ = true;
        Add("SELECT firecrest_exec('SET STATISTICS')");
        break;
      default:
        parts_.push_back({"SELECT firecrest_check();  --> ok", true});
    }
  }

  Random random_;
  int threads_;
  bool groups_;
  bool mirrors_;
  std::array<Table, 4> tables_;
  std::vector<Relation> views_;
  std::vector<Runnable> kept_;
  bool schema_changed_ = false;
  Parts parts_;
};

}  // namespace

Parts RandomScenario(uint64_t seed, Focus focus) {
  return Scenario(seed, focus).Generate();
}

}  // namespace firecrest::test
