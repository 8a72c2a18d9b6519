-- A query goes on after another statement has folded its mirror's log, and that was rolled back.

.test in_the_engine
.twin on
CREATE TABLE t(id INTEGER PRIMARY KEY, b INTEGER, c INTEGER);
SELECT firecrest_mirror('t');
SELECT firecrest_config('block_rows', 0);
--> 0
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 8091)
INSERT INTO t SELECT i, i % 3, i * 7919 % 5 FROM n;
.engine on
.meanwhile SAVEPOINT m; DELETE FROM t WHERE id % 2; ROLLBACK TO m; RELEASE m
SELECT id, b FROM t WHERE c <= 1;
.meanwhile BEGIN; DELETE FROM t WHERE id > 4000; ROLLBACK
SELECT id, b FROM t WHERE c <> 1;
.meanwhile BEGIN; UPDATE t SET b = 7; ROLLBACK
SELECT id, b FROM t WHERE c <> 2;

.test under_a_cursor_that_was_opened_after_the_fold
ATTACH '$DIR/other.db' AS other;
CREATE TABLE t(id INTEGER PRIMARY KEY, b INTEGER);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 8091)
INSERT INTO t SELECT i, i % 3 FROM n;
CREATE TABLE other.u AS SELECT * FROM t;
SELECT firecrest_mirror('t', 'fast_t'), firecrest_mirror('other.u', 'fast_u');
BEGIN;
DELETE FROM t WHERE id % 2 = 0;
.meanwhile ROLLBACK
SELECT id FROM fast_t WHERE id * 3 + b IN (4, 12005, 24273);
--> 1
--> 4001
--> 8091
SAVEPOINT m;
DELETE FROM t WHERE id % 2 = 0;
.meanwhile ROLLBACK TO m
SELECT id FROM fast_t WHERE id * 3 + b IN (4, 12005, 24273);
--> 1
--> 4001
--> 8091
RELEASE m;
-- In an attached database, only a refresh folds.
BEGIN;
DELETE FROM u WHERE id % 2 = 0;
SELECT firecrest_refresh('other.u');
.meanwhile ROLLBACK
SELECT id FROM fast_u WHERE id * 3 + b IN (4, 12005, 24273);
--> 1
--> 4001
--> 8091
