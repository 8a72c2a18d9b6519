-- A mirror's triggers miss no row and fail no write. The twin has no mirror.
.twin on
CREATE VIEW n AS WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < 400) SELECT i FROM s;
SELECT firecrest_config('block_rows', 0);

.test a_generated_key_evicts_a_row
CREATE TABLE t(id INTEGER PRIMARY KEY, a, b, k AS (a || '/' || b) UNIQUE);
INSERT INTO t SELECT i, i, 'x' FROM n;
SELECT firecrest_mirror('t');
UPDATE OR REPLACE t SET a = 200 WHERE id = 210;
.engine on
SELECT b, count(*), sum(id) FROM t GROUP BY b;  --> x|399|80000

.test a_formula_gets_no_null_for_a_column_that_an_update_leaves
CREATE TABLE t(id INTEGER PRIMARY KEY, label TEXT NOT NULL, v, doc AS (json_object(label, v)));
INSERT INTO t SELECT i, 'l', i FROM n;
SELECT firecrest_mirror('t');
UPDATE t SET v = 0 WHERE id = 200;
ALTER TABLE t DROP doc;
ALTER TABLE t DROP label;
UPDATE t SET v = 1 WHERE id = 200;
SELECT firecrest_refresh();

.test a_chain_of_evictions_leaves_no_trace_in_the_table
CREATE TABLE t(id INTEGER PRIMARY KEY, a UNIQUE, b TEXT COLLATE NOCASE UNIQUE);
INSERT INTO t SELECT i, i, 'b' || i FROM n;
SELECT firecrest_mirror('t');
REPLACE INTO t(a, b) VALUES (200, 'B210');
UPDATE OR REPLACE t SET a = 220 WHERE id = 401;
DELETE FROM t WHERE id = 401;
.engine on
SELECT count(*), sum(a) FROM t WHERE id > 0;  --> 397|79570

.test a_rollback_brings_an_evicted_row_back
CREATE TABLE t(id INTEGER PRIMARY KEY, a);
CREATE UNIQUE INDEX u ON t(-a);
INSERT INTO t SELECT i, i FROM n;
SELECT firecrest_mirror('t');
BEGIN;
REPLACE INTO t VALUES (100, 200);
.engine on
SELECT count(*), sum(id) FROM t WHERE a > 0;  --> 399|80000
ROLLBACK;
SELECT count(*), sum(id) FROM t WHERE a > 0;  --> 400|80200

.test replace_puts_a_default_into_a_key
CREATE TABLE t(id INTEGER PRIMARY KEY, code TEXT NOT NULL DEFAULT c200 UNIQUE);
INSERT INTO t SELECT i, 'c' || i FROM n;
SELECT firecrest_mirror('t');
REPLACE INTO t VALUES (100, NULL);
.engine on
SELECT count(*), sum(id) FROM t WHERE code > '';  --> 399|80000

.test replace_puts_a_default_into_a_primary_key
CREATE TABLE t(id INTEGER PRIMARY KEY DEFAULT 200, v) WITHOUT ROWID;
INSERT INTO t SELECT i, 1 FROM n;
.twin off
SELECT firecrest_mirror('t', 'm');
UPDATE OR REPLACE t SET id = NULL, v = 7 WHERE id = 100;
SELECT count(*), sum(v) FROM m;  --> 399|405

.test another_trigger_cuts_ours_off
CREATE TABLE t(id INTEGER PRIMARY KEY, g, v);
INSERT INTO t SELECT 2 * i, i % 2, 1 FROM n;
SELECT firecrest_mirror('t');
CREATE TEMP TRIGGER cut AFTER INSERT ON t BEGIN SELECT RAISE(IGNORE); END;
INSERT INTO t VALUES (NULL, 7, 1), (401, 7, 10), (-1, 7, 100);
REPLACE INTO t VALUES (400, 7, 1000);
DELETE FROM t WHERE id > 790;
INSERT INTO t VALUES (NULL, 7, 10000);
.engine on
SELECT sum(v) FROM t WHERE g = 7;  --> 11110

.test a_constraint_of_another_trigger_cuts_ours_off
CREATE TABLE t(g, v);
INSERT INTO t SELECT i % 2, 1 FROM n;
SELECT firecrest_mirror('t');
CREATE TABLE audit(v NOT NULL);
CREATE TRIGGER audits AFTER INSERT ON t BEGIN INSERT INTO audit VALUES (NEW.v); END;
SELECT firecrest_refresh();
INSERT OR FAIL INTO t VALUES (7, NULL);  --! NOT NULL constraint failed
.engine on
SELECT count(*) FROM t WHERE g = 7;  --> 1

.test a_partial_index_guards_its_expression
CREATE TABLE t(id INTEGER PRIMARY KEY, kind, body);
CREATE UNIQUE INDEX u ON t(json_extract(body, '$.key')) WHERE kind = 'json';
INSERT INTO t SELECT i, 'json', json_object('key', i) FROM n;
SELECT firecrest_mirror('t');
INSERT INTO t VALUES (NULL, 'text', 'hello');
UPDATE t SET kind = 'text', body = 'hello' WHERE id = 100;
UPDATE OR REPLACE t SET kind = 'json', body = '{"key":200}' WHERE id = 100;
.engine on
SELECT count(*), sum(id) FROM t WHERE kind = 'json';  --> 399|80000

.test a_column_has_the_name_of_a_keyword
CREATE TABLE t(a, start, end);
CREATE UNIQUE INDEX u ON t(a, CASE WHEN start > 0 THEN 1 ELSE 0 END);
SELECT firecrest_mirror('t');
REPLACE INTO t VALUES (1, 2, 3), (1, 4, 5);
.engine on
SELECT sum(end) FROM t;  --> 5

.test a_legacy_rename_leaves_the_bodies_of_triggers_alone
CREATE TABLE t(id INTEGER PRIMARY KEY, a UNIQUE);
INSERT INTO t SELECT i, i FROM n;
SELECT firecrest_mirror('t');
PRAGMA legacy_alter_table = ON;
ALTER TABLE t RENAME TO u;
REPLACE INTO u VALUES (100, 200);
.engine on
SELECT count(*), sum(id) FROM u WHERE a > 0;  --> 399|80000

.test a_key_without_rowids_has_a_collation
CREATE TABLE t(k TEXT COLLATE NOCASE PRIMARY KEY, v) WITHOUT ROWID;
INSERT INTO t SELECT 'k' || i, i FROM n;
SELECT firecrest_mirror('t');
REPLACE INTO t VALUES ('K200', 0);
CREATE UNIQUE INDEX later ON t(v);
REPLACE INTO t VALUES ('new', 100);
.engine on
SELECT count(*), sum(v) FROM t WHERE v >= 0;  --> 400|80000
