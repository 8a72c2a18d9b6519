.twin on
CREATE VIRTUAL TABLE t USING firecrest(a INTEGER, b TEXT, INDEX ix_a (a), INDEX ix_b (b));
CREATE VIEW counter AS
  WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n;

.test rollback_past_a_later_savepoint
BEGIN;
INSERT INTO t(a) VALUES (1);
SAVEPOINT p;
SAVEPOINT q;
INSERT INTO t(a) VALUES (2);
ROLLBACK TO p;
INSERT INTO t(a) VALUES (3);
COMMIT;
SELECT sum(a) FROM t;  --> 4

.test savepoints_older_than_the_first_write
BEGIN;
SAVEPOINT p;
SAVEPOINT q;
INSERT INTO t(a) VALUES (1);
ROLLBACK TO p;
COMMIT;
SELECT * FROM t;  --> (no rows)

.test a_savepoint_that_opens_the_transaction
SAVEPOINT p;
INSERT INTO t(a) VALUES (1);
ROLLBACK TO p;
INSERT INTO t(a) VALUES (2);
ROLLBACK TO p;
INSERT INTO t(a) VALUES (3);
RELEASE p;
.reopen
SELECT a FROM t;  --> 3

.test a_released_savepoint_falls_with_its_parent
BEGIN;
SAVEPOINT p;
INSERT INTO t(a) VALUES (1);
SAVEPOINT q;
INSERT INTO t(a) VALUES (2);
RELEASE q;
SELECT count(*) FROM t WHERE a > 0;  --> 2
ROLLBACK TO p;
COMMIT;
SELECT * FROM t WHERE a > 0;  --> (no rows)

.test changes_evicted_after_a_savepoint_survive_its_rollback
SELECT firecrest_config('cache_mib', 1);
INSERT INTO t SELECT i, 'old' FROM counter LIMIT 3000;
BEGIN;
UPDATE t SET b = 'new' WHERE a % 2 = 0;
SAVEPOINT p;
INSERT INTO t SELECT -i, printf('%d%.*c', i, 1000, 'x') FROM counter LIMIT 4000;
ROLLBACK TO p;
COMMIT;
.reopen
SELECT count(*), sum(b = 'new') FROM t;  --> 3000|1500

.test a_failed_statement_larger_than_the_cache
SELECT firecrest_config('cache_mib', 1);
BEGIN;
INSERT INTO t VALUES (0, 'kept');
INSERT INTO t SELECT iif(i < 4000, i, abs(-9223372036854775807 - i / 4000)),
  printf('%d%.*c', i, 1000, 'x') FROM counter LIMIT 4000;  --! integer overflow
SELECT count(*) FROM t;

.test rollback_and_close_discard
INSERT INTO t(a) VALUES (1);
BEGIN;
INSERT INTO t SELECT i, i FROM counter LIMIT 5000;
ROLLBACK;
BEGIN;
DELETE FROM t;
.reopen
SELECT a FROM t;  --> 1

.test a_commit_stopped_by_a_deferred_foreign_key_can_be_repeated
PRAGMA foreign_keys = ON;
CREATE TABLE node(id INTEGER PRIMARY KEY, parent REFERENCES node DEFERRABLE INITIALLY DEFERRED);
BEGIN;
INSERT INTO t(a) VALUES (1);
INSERT INTO node VALUES (1, 2);
COMMIT;  --! FOREIGN KEY
INSERT INTO node VALUES (2, NULL);
INSERT INTO t(a) VALUES (2);
COMMIT;
SELECT sum(a) FROM t;  --> 3

.test a_statement_reads_the_table_it_writes
INSERT INTO t SELECT i, i FROM counter LIMIT 2000;
INSERT INTO t SELECT a + 1, b FROM t WHERE a > 1000 ORDER BY rowid;
UPDATE t SET a = a + 500 WHERE a > 100;
UPDATE t SET rowid = rowid + 10000 WHERE rowid > 10;
DELETE FROM t WHERE a > (SELECT avg(a) FROM t);
SELECT rowid, * FROM t;

.test a_reloaded_schema_shares_the_open_transaction
BEGIN;
INSERT INTO t(a) VALUES (1);
SAVEPOINT p;
CREATE TABLE z(x);
ROLLBACK TO p;
INSERT INTO t(a) VALUES (2);
SAVEPOINT q;
INSERT INTO t(a) VALUES (4);
ROLLBACK TO q;
COMMIT;
.reopen
SELECT sum(a) FROM t;  --> 3

.test savepoint_that_another_table_refuses_keeps_a_new_tables_rows
.twin off
.damaged
CREATE VIRTUAL TABLE broken USING firecrest(a);
INSERT INTO broken VALUES (1);
SELECT firecrest_exec('CREATE INDEX ix_broken ON broken (a)');
UPDATE broken_fcpages SET data = x'00' WHERE id = (SELECT max(id) FROM broken_fcpages);
.reopen
BEGIN;
DELETE FROM broken WHERE 0;
CREATE VIRTUAL TABLE fresh USING firecrest(a);
INSERT INTO fresh VALUES (1), (2);
INSERT INTO broken VALUES (2);
UPDATE fresh SET a = 3;  --! malformed
SELECT sum(a) FROM fresh;
--> 3
ROLLBACK;
