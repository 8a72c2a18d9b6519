#include "tests/faults/workloads.h"

namespace firecrest::test {

const char* const kStartingDatabase = R"(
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

std::vector<Workload> Workloads() {
  const std::string no_memory =
      "PRAGMA cache_size = 2; SELECT firecrest_config('cache_mib', 0),"
      " firecrest_config('work_mib', 0)";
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
  return {{"TwoRows",
           "SELECT * FROM u",
           {"INSERT INTO u (rowid, x) VALUES (5, 1)",
            "INSERT INTO u (rowid, x) VALUES (6, 2)"},
           200},
          {"Transaction", "", transaction},
          {"SpillingTransaction", no_memory, transaction},
          {"WalTransaction", "PRAGMA journal_mode = WAL", transaction},
          {"Queries", "", queries},
          {"SpillingQueries", no_memory, queries},
          {"Indices",
           no_memory,
           {"SELECT firecrest_exec('CREATE INDEX uy ON u (y DESC)')", "BEGIN",
            "INSERT INTO u VALUES (1, 'new')",
            "SELECT firecrest_exec('ALTER INDEX ux ACTIVE; DROP INDEX ia')",
            "INSERT INTO u VALUES (2, 'newer')", "COMMIT"}},
          {"Tables",
           "",
           {"BEGIN", "INSERT INTO u VALUES (1, 'new')",
            "CREATE VIRTUAL TABLE v USING firecrest(k UNIQUE CHECK (k > 0))",
            "INSERT INTO v SELECT n FROM o",
            "SELECT firecrest_exec('ALTER TABLE v ADD z NOT NULL DEFAULT 1')",
            "ALTER TABLE u RENAME TO w", "DROP TABLE t", "COMMIT"}}};
}

}  // namespace firecrest::test
