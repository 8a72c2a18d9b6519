-- A mirror has its source's indices on expressions.
CREATE TABLE doc(id INTEGER PRIMARY KEY, body TEXT, n INTEGER);
CREATE INDEX ix_kind ON doc(body ->> 'kind');
CREATE INDEX ix_size ON doc(body ->> 'size') WHERE n > 0;
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 6000)
INSERT INTO doc SELECT i, json_object('kind', i % 10, 'size', i % 13), i % 3 FROM n;
SELECT firecrest_mirror('doc');  --> 6000

.test they_combine_and_follow_changes
SELECT count(*) FROM doc WHERE body ->> 'kind' = 3 AND body ->> 'size' = 5 AND n > 0 PLAN (doc INDEX (ix_kind, ix_size));
--> 31
UPDATE doc SET body = '{"kind":3,"size":5}' WHERE id < 4;
.reopen readonly
SELECT count(*) FROM doc WHERE body ->> 'kind' = 3 AND body ->> 'size' = 5 AND n > 0 PLAN (doc INDEX (ix_kind, ix_size));
--> 33
SELECT natural_reads FROM firecrest_stats;  --> 0

.test a_changed_one_is_not_trusted
DROP INDEX ix_kind;
CREATE INDEX ix_kind ON doc(body ->> 'size');
SELECT state FROM firecrest_mirrors;  --> an index of its source on an expression is gone or has changed
.plan_sql on
SELECT count(*) FROM doc WHERE body ->> 'kind' = 3;  --> 600
SELECT firecrest_refresh();  --> 6000
SELECT state FROM firecrest_mirrors;  --> current

.test a_new_column_is_not_taken_for_one
ALTER TABLE doc ADD COLUMN more DEFAULT 7;
.plan_sql on
SELECT more, count(*) FROM doc WHERE body ->> 'kind' = 3 GROUP BY more;  --> 7|600
SELECT firecrest_refresh();  --> 6000
SELECT more, count(*) FROM doc WHERE body ->> 'kind' = 3 GROUP BY more;  --> 7|600

.test a_statement_outlives_a_long_log
.plan_sql on
.reuse on
SELECT n, count(*) FROM doc WHERE body ->> 'kind' = 3 GROUP BY n ORDER BY n LIMIT 1;  --> 0|200
BEGIN;
UPDATE doc SET body = '{"kind":3}' WHERE id <= 5000;
SELECT n, count(*) FROM doc WHERE body ->> 'kind' = 3 GROUP BY n ORDER BY n LIMIT 1;  --> 0|1699
COMMIT;
SELECT n, count(*) FROM doc WHERE body ->> 'kind' = 3 GROUP BY n ORDER BY n LIMIT 1;  --> 0|1699
