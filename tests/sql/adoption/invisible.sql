-- What SQLite keeps or loses on the way through a statement, the engine does too.
.twin on
CREATE TABLE t(id INTEGER PRIMARY KEY, k INT NOT NULL, doc TEXT, tags AS (iif(k, doc -> 'tags', NULL)), half REAL AS (k * 2));
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 3000)
INSERT INTO t SELECT i, i % 2, iif(i % 2, '{"tags":["a"]}', 'plain') FROM n;
SELECT firecrest_mirror('t'), firecrest_config('block_rows', 0);
.plan_sql on

.test subtypes
CREATE VIEW v AS SELECT id, k, json_array(k) AS j FROM t;
SELECT json_array(j), count(*) FROM v WHERE k = 1 GROUP BY k;
SELECT json_array((SELECT max(json_array(k)) FROM t));
SELECT max(json_array_length(json_array(tags), '$[0]')) FROM t WHERE k;
SELECT json_object('tags', tags, 'n', count(*)) FROM t GROUP BY tags;

.test a_generated_real_stays_one
SELECT half, typeof(half), count(*) FROM t GROUP BY half;

.test a_subquery_that_no_row_reaches
.engine on
SELECT sum(CASE WHEN k > 5 THEN (SELECT json(doc) FROM t WHERE id = 2) ELSE 1 END) FROM t;

.test true_in_a_view_is_a_number
CREATE VIEW v AS SELECT k, TRUE AS yes FROM t;
SELECT count(*) FROM v WHERE 9 IS yes;

.test now_is_the_same_for_all_rows
SELECT count(*) FROM t WHERE strftime('%f', 'now', id || ' days') = strftime('%f', 'now');  --> 3000
