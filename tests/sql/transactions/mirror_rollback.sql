-- A query goes on after another statement has folded its mirror's log, and that was rolled back.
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
