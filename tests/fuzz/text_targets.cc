// An input is text. It goes to a parser directly, which is fast, and whatever
// that accepts goes on through the extension to a real database.

#include <variant>

#include "absl/algorithm/container.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "sql/ddl/command.h"
#include "sql/ddl/table_definition.h"
#include "sql/lowering/printer.h"
#include "sql/plan/hint.h"
#include "sql/plan/plan.h"
#include "sql/statement/parser.h"
#include "sql/text/token.h"
#include "tests/fuzz/sandbox.h"
#include "tests/fuzz/targets.h"

namespace firecrest::test {
namespace {

constexpr absl::string_view kColumns = "a INTEGER, b TEXT COLLATE NOCASE, c";

Connection SmallDatabase() {
  Connection db;
  db.Query(absl::StrCat("CREATE VIRTUAL TABLE t USING firecrest(", kColumns,
                        R"(, INDEX ia (a), INDEX ib (b DESC, a), INDEX ic (c));
    CREATE VIRTUAL TABLE u USING firecrest(
      id INTEGER CONSTRAINT pk PRIMARY KEY, a INTEGER NOT NULL, INDEX ua (a));
    CREATE TABLE o (a, b);
    CREATE INDEX oa ON o (a);
    CREATE VIEW v AS SELECT t.a, b, id FROM t JOIN u USING (a);
    INSERT INTO t VALUES (1, 'x', 1.5), (2, 'X', x'00'), (2, 'y', 'z'),
                         (NULL, NULL, NULL), (3, '1', 1);
    INSERT INTO u VALUES (1, 1), (2, 2), (5, 2), (9, 7);
    INSERT INTO o SELECT a, b FROM t)"));
  return db;
}

// For targets that leave it as they found it.
Sandbox& SharedSandbox() {
  static Sandbox sandbox(SmallDatabase());
  return sandbox;
}

bool RunPlans(absl::string_view input) {
  const auto plans = sql::ParsePlans(input);
  if (!plans.ok()) return false;
  const std::string printed = sql::ToString(*plans);
  const auto again = sql::ParsePlans(printed);
  Require(again.ok() && sql::ToString(*again) == printed,
          "a printed plan is accepted back");

  constexpr absl::string_view kQuery =
      "SELECT t.rowid, id FROM t JOIN u ON u.a = t.a "
      "WHERE t.a > 0 AND b >= 'x' AND id < 9 ORDER BY 1, 2";
  Sandbox& sandbox = SharedSandbox();
  static const Rows unpinned = sandbox.Try(kQuery).rows;
  if (!sandbox.Try("SELECT plan(?1)", input).ok()) return true;
  const Result pinned = sandbox.Try(kQuery);
  sandbox.Try("SELECT plan(NULL)");
  Require(!pinned.ok() || pinned.rows == unpinned, "a plan changes no result");
  return true;
}

bool RunHint(absl::string_view input) {
  static const btree::Schema schema =
      sql::ParseTableDefinition("t", kColumns).value();
  if (!sql::ParseHint(input, schema).ok()) return false;
  // A hint can come from a view in an untrusted file, with any operands.
  for (const char* operands :
       {"", ", firecrest_operands(NULL, 2, 'x%', NULL)", ", x'0301ff'"}) {
    SharedSandbox().Try(absl::StrCat("SELECT * FROM t(", Quote(input), operands,
                                     ") WHERE a < 3 ORDER BY b"));
  }
  return true;
}

bool RunPlan(absl::string_view input) {
  return RunPlans(input) || RunHint(input);
}

bool RunDdl(absl::string_view input) {
  std::vector<std::string> commands;
  if (sql::ParseTableDefinition("n", input).ok()) {
    commands.push_back(absl::StrCat("CREATE TABLE n (", input, "\n)"));
  }
  for (const absl::string_view statement : sql::SplitScript(input)) {
    const auto command = sql::ParseCommand(statement);
    if (command.ok() &&
        !std::holds_alternative<sql::OtherStatement>(*command)) {
      commands.emplace_back(statement);
    }
  }
  if (commands.empty()) return false;
  Sandbox sandbox(SmallDatabase());
  for (const std::string& command : commands) {
    sandbox.Try("SELECT firecrest_exec(?1)", command);
  }
  for (const char* sql :
       {"INSERT INTO n DEFAULT VALUES", "REPLACE INTO n SELECT * FROM n",
        "INSERT INTO t (a) VALUES (2)", "ALTER TABLE n RENAME TO m"}) {
    sandbox.Try(sql);
  }
  const std::string verdict = sandbox.Check();
  Require(verdict == "ok", absl::StrCat("DDL leaves no fault, but ", verdict));
  return true;
}

// Whether SQL leaves open which rows a part of it picks, and so how many the
// whole gives.
bool PicksRows(const sql::Statement& statement) {
  const auto picks = [](const sql::Expr& expr) {
    return expr.kind == sql::Expr::Kind::kScalar || expr.op == "RANDOM" ||
           (expr.window != nullptr && expr.op != "SUM");
  };
  const auto limited = [&](const sql::Block& block) {
    return block.query != statement.query &&
           (block.first_skip.present() || block.query->limit.present());
  };
  return absl::c_any_of(statement.exprs, picks) ||
         absl::c_any_of(statement.blocks, limited);
}

void Explain(Sandbox& sandbox, absl::string_view statement) {
  for (const char* format : {"tree", "dot", "rel"}) {
    sandbox.Try(absl::StrCat("SELECT plan_explain(?1, '", format, "')"),
                statement);
  }
  const Result json =
      sandbox.Try("SELECT json_valid(plan_explain(?1, 'json'))", statement);
  Require(!json.ok() || json.rows == Rows{"1"}, "JSON is well-formed");

  const Result plans = sandbox.Try("SELECT plan_of(?1)", statement);
  if (!plans.ok()) return;
  const Result again = sandbox.Try(
      absl::StrCat("SELECT plan_of(?1, ", Quote(plans.rows.front()), ")"),
      statement);
  Require(again.ok(), absl::StrCat(plans.rows.front(),
                                   " is accepted back, but ", again.error));
}

bool RunStatement(absl::string_view input) {
  sql::MayBeFirebird(input);
  const auto statement = sql::ParseStatement(input);
  if (!statement.ok()) return false;
  const auto unplanned = sql::Printer(**statement).Print();
  // Preparing a PRAGMA can already carry it out.
  if (absl::StrContains(absl::AsciiStrToUpper(input), "PRAGMA")) return true;
  Sandbox& sandbox = SharedSandbox();
  const Result lowered = sandbox.Try("SELECT plan_sql(?1)", input);
  if (!lowered.ok()) return true;
  Explain(sandbox, input);
  if ((*statement)->kind != sql::Statement::Kind::kSelect ||
      !(*statement)->prefix.empty()) {
    return true;
  }
  const Result planned = sandbox.Try(lowered.rows.front());
  if (!planned.ok() || !unplanned.ok() || PicksRows(**statement)) return true;
  // Not the rows themselves: any row of a group may stand for it.
  const Result plain = sandbox.Try(*unplanned);
  Require(!plain.ok() || plain.rows.size() == planned.rows.size(),
          "a plan changes no count of rows");
  return true;
}

}  // namespace

FuzzTarget PlanTarget() {
  return {
      "plan",
      {"PLAN JOIN (t INDEX (ia, ib), u ORDER pk INDEX (ua))",
       "PLAN SORT (HASH (u NATURAL, \"t\" ORDER ib))",
       "PLAN MERGE (SORT (t NATURAL), SORT (u INDEX ()))",
       "PLAN (v t INDEX (ia)) PLAN SORT MERGE (JOIN (a, b), [c] /* d */)",
       "ORDER ib INDEX (ia, ic)", "NATURAL STREAM 3",
       "NATURAL WHERE \"c\" IS NOT NULL AND ROWID IS NULL",
       "INDEX (ia, ib) WHERE \"a\" = ?0 AS 2 OR (\"b\" LIKE ?1 AS 'x%' AND "
       "ROWID >= ?0) LIMIT ?0 AS 2 OFFSET ?1",
       "AUTO WHERE \"c\" IS NOT NULL AND \"b\" COLLATE NOCASE STARTING WITH ?1 "
       "OR \"c\" GLOB ?1 OR \"c\" IS ?2 AS NULL OR \"c\" < ?0 AS -1.5e3"},
      RunPlan};
}

FuzzTarget DdlTarget() {
  return {
      "ddl",
      {"id INTEGER PRIMARY KEY AUTOINCREMENT, b VARCHAR(9) NOT NULL DEFAULT "
       "'x' COLLATE RTRIM UNIQUE, c REAL CHECK (n.c > 0), INDEX i (b DESC, c)",
       "\"a\"\"\" INT NOT NULL ON CONFLICT ABORT DEFAULT (1 + 2), [b], "
       "CONSTRAINT k PRIMARY KEY (b COLLATE NOCASE), UNIQUE INDEX j (b), "
       "CONSTRAINT c CHECK (rowid <> 7)",
       "a REFERENCES o (a), b AS (a) STORED, FOREIGN KEY (a) REFERENCES o",
       "CREATE TEMP TABLE IF NOT EXISTS n (a PRIMARY KEY) WITHOUT ROWID",
       "CREATE TABLE main.n AS SELECT a, b AS \"x y\" FROM t",
       "CREATE UNIQUE DESCENDING INDEX IF NOT EXISTS i ON t (a, c ASC); "
       "DROP INDEX IF EXISTS main.ib",
       "CREATE INDEX i ON t (lower(b)) WHERE a > 1",
       "ALTER INDEX ia INACTIVE; ALTER INDEX ia ACTIVE; "
       "SET STATISTICS INDEX ic",
       "ALTER TABLE t ADD COLUMN d NUMERIC NOT NULL DEFAULT -1 CHECK (d < 0)"},
      RunDdl};
}

FuzzTarget StatementTarget() {
  return {
      "statement",
      {"SELECT FIRST 2 SKIP (?) a FROM t WHERE b STARTING WITH 'x' OR a IN (1, "
       "2) PLAN (t INDEX (ia, ib)) ORDER BY a DESC NULLS LAST",
       "SELECT x.*, count(*) FROM t x LEFT JOIN u ON u.a = x.a + 1 GROUP BY "
       "x.a HAVING max(id) > :n PLAN SORT (HASH (x NATURAL, u NATURAL))",
       "SELECT * FROM t, u, o WHERE t.a = u.a AND o.a = id PLAN JOIN (MERGE "
       "(SORT (t NATURAL), SORT (u NATURAL)), o INDEX (oa)) ROWS 1 TO 3",
       "SELECT min(a) FROM v WHERE EXISTS (SELECT 1 FROM u w WHERE w.a = v.a "
       "PLAN (w INDEX (ua))) PLAN JOIN (v t ORDER ia, v u INDEX (ua))",
       "WITH RECURSIVE c(n) AS (VALUES (1) UNION SELECT n FROM c) SELECT "
       "sum(n) FILTER (WHERE n > ALL (SELECT a FROM t)) OVER (w ROWS 1 "
       "PRECEDING) FROM c WINDOW w AS (PARTITION BY n) LIMIT 1, 2",
       "SELECT DISTINCT CASE WHEN a BETWEEN 1 AND 2 THEN CAST(b AS TEXT) END "
       "FROM (t NATURAL FULL JOIN (SELECT a FROM u) d) UNION ALL SELECT b "
       "COLLATE BINARY FROM t WHERE b CONTAINING 'x' PLAN (t ORDER ib)",
       "INSERT OR IGNORE INTO o AS x (a) SELECT a FROM t WHERE c IS NULL PLAN "
       "(t INDEX (ic)) ON CONFLICT DO UPDATE SET b = excluded.b RETURNING *",
       "UPDATE t SET (a, b) = (1, @x) WHERE a = 2 PLAN (t INDEX (ia)) ORDER BY "
       "b ROWS 1",
       "SELECT t.b, o.b FROM o RIGHT JOIN t ON t.b = o.b AND t.c IS NOT NULL "
       "LEFT JOIN u ON id IS o.a WHERE t.a NOT IN (SELECT a FROM u PLAN (u "
       "ORDER ua)) PLAN MERGE (HASH (t NATURAL, o NATURAL), u NATURAL)",
       "WITH c AS (SELECT a, c FROM t WHERE b LIKE 'x%' OR c < 2) SELECT * "
       "FROM u FULL JOIN c USING (a) WHERE (id, 1) <> (2, 1) ORDER BY 1",
       "SELECT id, (SELECT max(a) FROM t WHERE a < id PLAN (t ORDER ia)) FROM "
       "u, json_each('[1, 2]') j WHERE id = value OR a = key",
       "DELETE FROM u WHERE RDB$DB_KEY = 1 PLAN (u INDEX ())",
       "CREATE VIEW w (x) AS SELECT a FROM t WHERE a > 1 PLAN (t INDEX (ia))"},
      RunStatement};
}

}  // namespace firecrest::test
