-- SQLite takes "" for a name like any other.
.twin on
CREATE TABLE t(id INTEGER PRIMARY KEY, k, "");
INSERT INTO t VALUES (1, 1, 5), (2, 1, 6), (3, 2, 7);
SELECT firecrest_mirror('t'), firecrest_config('block_rows', 0);
.plan_sql on

.test in_a_statement
WITH "" AS (SELECT * FROM t) SELECT k, sum(id) FROM "" GROUP BY k;
WITH '' AS (SELECT * FROM t) SELECT count(*) FROM t WHERE id IN (SELECT k FROM []);
WITH "" AS (SELECT k FROM t) SELECT count(*) FROM t WHERE id IN "";
SELECT "".k, sum(t.id) FROM t AS "" JOIN t ON t.k = "".id GROUP BY 1;
SELECT k, -sum(id) AS "" FROM t GROUP BY k ORDER BY "";
SELECT k, sum("") FROM t GROUP BY k;

.test in_the_schema
CREATE TABLE ""(k, v);
INSERT INTO "" SELECT k, id FROM t;
CREATE VIEW over AS SELECT * FROM "";
SELECT firecrest_mirror('""');
SELECT k, sum(v) FROM "" GROUP BY k;
SELECT t.k, sum(v) FROM over JOIN t ON t.id = v GROUP BY 1;
UPDATE "" SET v = (SELECT sum(id) FROM t) RETURNING v;

.test as_a_database
ATTACH ':memory:' AS "";
CREATE TABLE "".u(k, v);
INSERT INTO u SELECT k, id FROM t;
SELECT t.k, sum(v) FROM "".u JOIN t ON t.id = v GROUP BY 1;
SELECT t.k, sum(v) FROM u JOIN t ON t.id = v GROUP BY 1;

.test beside_a_plan
.twin off
SELECT * FROM t AS "" PLAN (t NATURAL);  --! Firecrest plans no statement with an empty name
