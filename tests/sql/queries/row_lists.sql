-- IN with a list of rows, where recent hosts describe or run it in another way for a virtual table.
.twin on
CREATE VIRTUAL TABLE t USING firecrest(id INTEGER PRIMARY KEY, b TEXT, c TEXT, n INTEGER);
INSERT INTO t VALUES (1, 'k4', 'p0', 1), (2, 'k2', 'p1', 2), (3, '4', NULL, 4);

.test a_field_that_is_also_equal_to_a_constant
SELECT count(*) FROM t x CROSS JOIN t y ON y.b = 'k4' AND (y.b, x.c) IN (('k4', 'x'), ('k4', 'p1'));  --> 1
SELECT count(*) FROM t x CROSS JOIN t y ON 'k4' = y.b AND (x.c, y.b) IN (('x', 'k4'), ('p1', 'k4'));  --> 1
.bind 'k4'
SELECT count(*) FROM t x CROSS JOIN t y ON y.b = ? AND (y.b, x.c) IN (SELECT 'k4', c FROM t);  --> 2
.plan_sql on
.bind 'k4'
SELECT count(*) FROM t x CROSS JOIN t y ON ? = y.b AND (y.b, x.c) IN (SELECT 'k4', c FROM t);  --> 2

.test the_second_pass_of_a_full_join
.plan_sql on
SELECT count(*) FROM t x FULL JOIN t y ON y.c = x.b WHERE (y.b, y.c || '') IN (('k4', 'x'), ('k4', 'p0'));  --> 1
SELECT count(*) FROM t x FULL JOIN t y ON y.c = x.b WHERE (y.b, y.b) IN (('k4', 'x'), ('k4', 'k4'));  --> 1

.test values_of_a_field_with_and_without_an_affinity
.plan_sql on
SELECT x.id, y.id FROM t x JOIN t y ON (y.b, y.n) IN (VALUES (4, x.n), (x.b, x.n));
SELECT x.id, y.id FROM t x JOIN t y ON (y.b, y.n) IN (VALUES (4, x.n), (x.c, x.n));
SELECT x.id, y.id FROM t x JOIN t y ON (y.b, y.n) IN (VALUES (x.c, x.n), (4, x.n));

.test a_subquery_among_the_values_in_a_common_table_that_is_never_read
.plan_sql on
WITH w AS (SELECT 1 FROM t WHERE (length(t.b), 1) IN (VALUES (0, 2), ((SELECT 1), 1))) SELECT count(*) FROM t;

.test a_lone_subquery_in_a_list_may_be_empty
.plan_sql on
SELECT x.id FROM t x LEFT JOIN t y ON y.id = x.n + 9
WHERE NOT (y.b IN ((SELECT b FROM t WHERE n > 9))) PLAN JOIN (x NATURAL, y NATURAL);
SELECT count(*) FROM t x LEFT JOIN t y ON y.id = x.n + 9 WHERE NOT (y.b IN ((SELECT b FROM t WHERE n > 9)));

.test no_with_is_put_before_values_whose_meaning_it_would_change
SELECT firecrest_exec('CREATE INDEX ix_b ON t (b); CREATE INDEX ix_n ON t (n)');
.plan_sql on
SELECT id FROM t WHERE (b, n) IN (VALUES ('0', 1), (CAST(4 AS REAL), 4));
SELECT id FROM t WHERE n = 1 OR b IN (VALUES (17), (CAST(4 AS REAL)));
.require >= 3.46
SELECT id FROM t WHERE n = 4 OR b IN (VALUES ('x'), ('K2' COLLATE NOCASE));

.test a_view_with_a_row_value_in_a_common_table_that_is_never_read
CREATE VIRTUAL TABLE u USING firecrest(id INTEGER PRIMARY KEY, b);
INSERT INTO u VALUES (1, 'a'), (2, 0.1), (3, ' 2');
CREATE VIEW paired AS SELECT id FROM t WHERE (n, b) IN (SELECT n, b FROM t);
.plan_sql on
WITH w AS (SELECT * FROM paired) SELECT x.id FROM u x JOIN u y USING (b, id);

.test a_write_whose_hint_has_a_subquery_beside_an_or
CREATE VIRTUAL TABLE u USING firecrest(a INTEGER, b INTEGER, e TEXT, INDEX ix_b (b));
INSERT INTO u WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 40)
SELECT i / 2 % 8, i / 4 % 5, NULL FROM n;
.plan_sql on
UPDATE u SET e = 'x' WHERE ((e, b, b) IN (VALUES ((SELECT '02'), 1, 2)) OR b >= 3) AND (a = 5 OR a = 1) RETURNING a;
UPDATE u SET e = 'y' WHERE ((e, b, b) IN (VALUES ((SELECT '02'), 1, 2)) OR b >= 3) AND (a = 5 OR a = 1);
DELETE FROM u WHERE ((e, b, b) IN (VALUES ((SELECT '02'), 1, 2)) OR b >= 3) AND (a = 5 OR a = 1);
SELECT a FROM u WHERE (b IN (SELECT n FROM t) OR b >= 3) AND (a = 5 OR a = 1) PLAN (u INDEX (ix_b));
SELECT * FROM u;

.test a_later_field_lends_no_collation_to_a_group_key
INSERT INTO t VALUES (4, 'K4', NULL, 5), (5, 'K2', NULL, 6);
SELECT firecrest_config('block_rows', 0);
.plan_sql on
SELECT count(*) FROM t GROUP BY CASE WHEN (0, 1) = (n, id COLLATE NOCASE) THEN c ELSE b END;
