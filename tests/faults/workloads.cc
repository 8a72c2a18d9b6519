#include "tests/faults/workloads.h"

#include "absl/strings/str_cat.h"
#include "tests/support/connection.h"

namespace firecrest::test {
namespace {

// Several leaves, and values on overflow pages.
constexpr char kPaged[] = R"(
  CREATE VIRTUAL TABLE t USING firecrest(
    id INTEGER PRIMARY KEY, a INTEGER NOT NULL DEFAULT 3 CHECK (a >= 0),
    b TEXT UNIQUE, c, INDEX ia (a));
  WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 60)
  INSERT INTO t SELECT i, i % 7, printf('%d%.300c', i * 37 % 61, 'b'),
                       iif(i % 30 = 0, zeroblob(1500), i % 9) FROM n;
  CREATE VIRTUAL TABLE u USING firecrest(x INTEGER, y TEXT, INDEX ux (x));
  INSERT INTO u (rowid, x, y) SELECT id << 16, id % 5, id FROM t WHERE id <= 30;
  CREATE TABLE o (n);
  INSERT INTO o VALUES (1), (2), (4))";

constexpr char kWideIndex[] =
    "; SELECT firecrest_exec('CREATE INDEX iab ON t (a, b)')";

// A collation and affinities that change the result of a join if they are lost.
constexpr char kJoinable[] = R"(
  CREATE VIRTUAL TABLE u USING firecrest(x INTEGER, y TEXT, INDEX ux (x));
  INSERT INTO u VALUES (1, 'a'), (2, 'b'), (2, '1'), (NULL, 'c');
  CREATE TABLE o (n TEXT COLLATE NOCASE);
  INSERT INTO o VALUES ('A'), ('1'), ('2'), (NULL);
  CREATE VIEW v AS SELECT x, lower(y) AS y FROM u)";

constexpr char kOrdinaryTable[] = R"(
  CREATE TABLE s (id INTEGER PRIMARY KEY AUTOINCREMENT, k TEXT UNIQUE,
                  n CHECK (n > 0));
  CREATE INDEX sn ON s (n);
  CREATE VIEW sv AS SELECT k FROM s;
  INSERT INTO s (k, n) VALUES ('a', 1), ('b', 2.5);)";

constexpr char kNoMemory[] =
    "PRAGMA cache_size = 2; SELECT firecrest_config('cache_mib', 0),"
    " firecrest_config('work_mib', 0)";

std::vector<Workload> Writes() {
  const std::vector<std::string> transaction = {
      "BEGIN",
      "INSERT INTO t (b, c) VALUES ('one', zeroblob(1100))",
      "SAVEPOINT p",
      "UPDATE t SET a = '5', c = printf('%.990c', 'c') || id WHERE a = 1",
      "SAVEPOINT q",
      "DELETE FROM t WHERE id BETWEEN 28 AND 32",
      "RELEASE q",
      "INSERT INTO u SELECT n, n FROM o",
      "ROLLBACK TO p",
      "INSERT INTO t (b) VALUES ('two'), ('one')",  // Fails at its second row.
      "REPLACE INTO t (id, b) VALUES (60, 'one')",
      "INSERT INTO o SELECT count(*) FROM t WHERE a = 3",
      "COMMIT",
      "BEGIN",
      "DELETE FROM u WHERE x = 1",
      "ROLLBACK",
      "UPDATE u SET x = 9 WHERE x = 2"};
  return {
      {.name = "TwoRows",
       .database = kPaged,
       .settings = "SELECT * FROM u",
       .statements = {"INSERT INTO u (rowid, x) VALUES (5, 1)",
                      "INSERT INTO u (rowid, x) VALUES (6, 2)"},
       .quick_runs = 200},
      // The second statement's savepoint files the first's index entry.
      {.name = "PendingEntries",
       .database = kJoinable,
       .statements = {"BEGIN", "INSERT INTO u VALUES (3, 'd')",
                      "DELETE FROM u WHERE x = 2", "COMMIT"},
       .quick_runs = 200},
      // So does a query, here to several leaves of an index.
      {.name = "QueryAmidWrites",
       .database = kPaged + std::string(kWideIndex),
       .statements = {"BEGIN", "INSERT INTO t (a, b) VALUES (0, '1'), (6, '9')",
                      "SELECT count(*) FROM t('INDEX (ia)') WHERE a = 6",
                      "DELETE FROM t WHERE b = '1'", "COMMIT"},
       .quick_runs = 60},
      {.name = "ExactWrites",
       .database = kPaged,
       .statements =
           {"BEGIN", "INSERT INTO u (x) VALUES (7) RETURNING x",
            // Fails at its second row.
            "UPDATE t SET b = n / 4 FROM o WHERE n = t.id",
            "UPDATE OR REPLACE t SET id = id + 1, a = a + 1 WHERE id < 3",
            "UPDATE u SET y = n FROM o WHERE n = x AND u.rowid < 200000 "
            "PLAN JOIN (o NATURAL, u INDEX (ux)) RETURNING y",
            "COMMIT"},
       .quick_runs = 60},
      {"Transaction", kPaged, "", transaction},
      {"SpillingTransaction", kPaged, kNoMemory, transaction},
      {"WalTransaction", kPaged, "PRAGMA journal_mode = WAL", transaction}};
}

std::vector<Workload> Queries() {
  const std::vector<std::string> queries = {
      "SELECT sum(length(c)) FROM t WHERE b LIKE '1%' AND a IN (1, '2', 5)",
      "SELECT id FROM t('ORDER ia INDEX (uq_t_b)') WHERE b > '55' ORDER BY a",
      "SELECT y FROM u('INDEX (ux)') WHERE x > 0",
      "SELECT id FROM t WHERE id < 14 ORDER BY c DESC, a, id",
      "SELECT plan('PLAN HASH (u NATURAL, t NATURAL)') IS NULL",
      "SELECT sum(id) FROM u JOIN t ON t.c = u.x WHERE t.id < 20",
      "SELECT plan('PLAN MERGE (SORT (u NATURAL), SORT (t NATURAL))') IS NULL",
      "SELECT count(*) FROM u JOIN t ON t.c = u.x WHERE t.id < 20",
      "SELECT plan(NULL)",
      "SELECT sum(entries) FROM firecrest_indices",
      "SELECT firecrest_check('u')"};
  return {{"Queries", kPaged, "", queries, /*writes=*/false},
          {"SpillingQueries", kPaged, kNoMemory, queries}};
}

std::vector<Workload> SchemaChanges() {
  return {
      {"Indices",
       kPaged,
       kNoMemory,
       {"SELECT firecrest_exec('CREATE INDEX uy ON u (y DESC)')", "BEGIN",
        "INSERT INTO u VALUES (1, 'new')",
        "SELECT firecrest_exec('ALTER INDEX ux ACTIVE; DROP INDEX ia')",
        "INSERT INTO u VALUES (2, 'newer')", "COMMIT"}},
      {"Tables",
       kPaged,
       "",
       {"BEGIN", "INSERT INTO u VALUES (1, 'new')",
        "CREATE VIRTUAL TABLE v USING firecrest(k UNIQUE CHECK (k > 0))",
        "INSERT INTO v SELECT n FROM o",
        "SELECT firecrest_exec('ALTER TABLE v ADD z NOT NULL DEFAULT 1')",
        "ALTER TABLE u RENAME TO w", "DROP TABLE t", "COMMIT"}},
      // Firecrest's modules and functions fail inside a function of its own.
      {"Script",
       kJoinable,
       "",
       {"SELECT firecrest_exec('DELETE FROM o WHERE n IS NULL; "
        "CREATE TABLE w AS SELECT count(*) FROM firecrest_stats; "
        "INSERT INTO w SELECT x FROM u JOIN o ON n = y "
        "PLAN HASH (u NATURAL, o NATURAL)')"}}};
}

Workload Compiling(const char* name, const char* function, const char* sql,
                   const char* more = "") {
  return {name,
          kJoinable,
          "",
          {absl::StrCat("SELECT ", function, "(", Quote(sql), more, ")")},
          /*writes=*/false};
}

std::vector<Workload> Plans() {
  const std::vector<std::string> joins = {
      "SELECT x, n FROM u JOIN o ON n = y PLAN HASH (u NATURAL, o NATURAL)",
      "SELECT y, n FROM u FULL JOIN o ON n = x "
      "PLAN MERGE (SORT (u NATURAL), SORT (o NATURAL))",
      "SELECT y FROM u WHERE x IN (SELECT n FROM o) OR x IS NULL "
      "PLAN (u INDEX (ux))"};
  return {
      Compiling("PlanSql", "plan_sql",
                "SELECT FIRST 3 x FROM o JOIN v ON n = y WHERE x = 1 OR x > ? "
                "PLAN HASH (o NATURAL, v u INDEX (ux))"),
      Compiling("PlanOf", "plan_of", "SELECT max(x) FROM u JOIN o ON n = y",
                ", 'PLAN MERGE (SORT (u ORDER ux), SORT (o NATURAL))'"),
      Compiling("ExplainJson", "plan_explain",
                "SELECT y FROM u WHERE x > 1 ORDER BY y", ", 'json'"),
      Compiling("ExplainRel", "plan_explain",
                "SELECT count(*) FROM o WHERE n IN (SELECT y FROM u)",
                ", 'rel'"),
      {"Analyze",
       kJoinable,
       "",
       {"SELECT instr(plan_explain('SELECT y FROM u WHERE x = 2', 'analyze'), "
        "'[rows=2,') > 0"},
       /*writes=*/false},
      {"Joins", kJoinable, "", joins, /*writes=*/false},
      {"SpillingJoins", kJoinable, kNoMemory, joins}};
}

std::vector<Workload> Adoption() {
  const std::string import = "SELECT firecrest_import('s')";
  const std::string mirror = "SELECT firecrest_mirror('s', 'm')";
  const std::string insert = "INSERT INTO s (k, n) VALUES ('c', 3)";
  return {{"Import", kOrdinaryTable, "", {import, insert}},
          {"Export",
           kOrdinaryTable + import,
           "",
           {"BEGIN", insert, "SELECT firecrest_export('s')", "COMMIT"}},
          {"Mirror", kOrdinaryTable, "", {mirror}},
          {"MirroredWrites",
           kOrdinaryTable + mirror,
           "",
           {"BEGIN", "REPLACE INTO s (k, n) VALUES ('a', 3)",
            "DELETE FROM s WHERE k = 'b'", "COMMIT"}},
          {"Unmirror",
           kOrdinaryTable + mirror,
           "",
           {"SELECT firecrest_unmirror('m')"}}};
}

// Each statement reaches another kind of work that threads share.
std::vector<Workload> Threads() {
  const std::string threads =
      "SELECT firecrest_config('threads', 3), firecrest_config('block_rows', "
      "0), firecrest_config('morsel_rows', 4);";
  std::vector<std::string> queries;
  for (const char* sql :
       {"SELECT id, length(c) FROM t WHERE b > '5' ORDER BY a, b",
        "SELECT a, max(b), count(*) FROM t GROUP BY a ORDER BY a",
        "SELECT a, count(DISTINCT c) FROM t GROUP BY a ORDER BY a",
        "SELECT y, sum(id) FROM t JOIN u ON x = a + 0 GROUP BY y ORDER BY y",
        "SELECT sum(id) OVER (PARTITION BY a ORDER BY b) FROM t ORDER BY id"})
    queries.push_back(absl::StrCat(kLowered, sql));
  const std::vector<std::string> builds = {
      "SELECT firecrest_exec('CREATE INDEX ic ON t (c, a)')",
      "SELECT firecrest_mirror('s', 'm')"};
  const std::string both = absl::StrCat(
      kPaged, ";", kOrdinaryTable, "INSERT INTO s (k, n) SELECT b, id FROM t");
  return {{"Threads", kPaged, threads, queries, /*writes=*/false, 40},
          {"ThreadsSpilling", kPaged, threads + kNoMemory, queries, true, 20},
          {"ThreadsBuilding", both, threads + kNoMemory, builds, true, 20}};
}

}  // namespace

std::vector<Workload> Workloads() {
  std::vector<Workload> all;
  for (const auto group :
       {Writes, Queries, SchemaChanges, Plans, Adoption, Threads}) {
    for (Workload& workload : group()) all.push_back(std::move(workload));
  }
  return all;
}

}  // namespace firecrest::test
