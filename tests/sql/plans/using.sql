-- What USING and NATURAL mean survives lowering. The OR is a reason to lower.
.twin on
CREATE VIRTUAL TABLE t USING firecrest(a INTEGER, k TEXT COLLATE NOCASE, INDEX t_a (a), INDEX t_k (k));
CREATE VIRTUAL TABLE u USING firecrest(b INTEGER, k TEXT);
CREATE VIRTUAL TABLE v USING firecrest(c INTEGER, k TEXT);
INSERT INTO t VALUES (1, '1'), (2, 'x'), (3, 'y');
INSERT INTO u VALUES (10, '1'), (20, 'X'), (30, 'z');
INSERT INTO v VALUES (100, 'X'), (200, 'w');
.plan_sql on

.test a_name_twice_in_parentheses_is_joined_once
SELECT a, b, c FROM t NATURAL JOIN (u JOIN v) WHERE a < 3 OR t.k = 'y';
SELECT * FROM t NATURAL JOIN (u JOIN v) WHERE a < 3 OR t.k = 'y';
SELECT a, b, c FROM t NATURAL JOIN (u JOIN v) PLAN JOIN (t NATURAL, u NATURAL, v NATURAL);

.test a_name_twice_on_the_right_of_a_right_join
.require < 3.41
SELECT * FROM t RIGHT JOIN (u JOIN v) USING (k) PLAN JOIN (u NATURAL, v NATURAL, t NATURAL);

.test using_in_parentheses_puts_its_columns_first
SELECT * FROM t JOIN (u JOIN v USING (k)) WHERE a = 1 OR t.k = 'y';
SELECT * FROM t JOIN (u JOIN v USING (k)) PLAN JOIN (t NATURAL, u NATURAL, v NATURAL);

.test a_star_before_a_right_join_takes_the_merged_column
SELECT t.* FROM t RIGHT JOIN u USING (k);
SELECT t.*, u.* FROM t RIGHT JOIN u USING (k) PLAN JOIN (u NATURAL, t NATURAL);
SELECT t.* FROM t NATURAL FULL JOIN u PLAN JOIN (t NATURAL, u NATURAL);
SELECT t.* FROM t LEFT JOIN u USING (k) PLAN JOIN (t NATURAL, u NATURAL);

.test a_merged_column_compares_as_the_host_has_it
SELECT a, b FROM t FULL JOIN u USING (k) WHERE k = 1 OR k = 'Z';
SELECT a, b FROM t FULL JOIN u USING (k) WHERE k = 1 OR k = 'Z' PLAN JOIN (t NATURAL, u NATURAL);
SELECT a, b, c FROM t RIGHT JOIN u USING (k) JOIN v USING (k);

.test a_compound_is_not_ordered_by_an_ambiguous_name
SELECT u.k, b FROM u JOIN v UNION SELECT a, k FROM t WHERE a = 1 OR k = 'y' ORDER BY k, 1;
SELECT v.rowid, b FROM u JOIN v UNION SELECT a, rowid FROM t WHERE a = 1 OR k = 'y' ORDER BY rowid, 1;

.test a_column_that_is_listed_twice_takes_no_plan
CREATE VIRTUAL TABLE twice USING firecrest(a);
SELECT 1 FROM twice x JOIN (twice y, twice z) USING (a, A) PLAN JOIN (x NATURAL, y NATURAL, z NATURAL);
--! firecrest: a plan cannot follow a USING that lists a column twice

.test a_missing_row_matches_no_null
.twin on
CREATE VIRTUAL TABLE few USING firecrest(d);
CREATE VIRTUAL TABLE sure USING firecrest(x INTEGER NOT NULL, d);
CREATE TABLE plain(x INTEGER);
CREATE INDEX plain_x ON plain(x);
INSERT INTO few VALUES (1);
INSERT INTO plain VALUES (NULL);
.plan_sql on
SELECT count(*) FROM few LEFT JOIN sure ON sure.d = few.d JOIN plain USING (x);  --> 0
.plan_sql off
.twin off
SELECT plan_sql('SELECT 1 FROM few LEFT JOIN sure ON sure.d = few.d JOIN plain USING (x)') NOT LIKE '%USING%';  --> 1
