.twin on
SELECT firecrest_exec('
  CREATE TABLE t(id INTEGER PRIMARY KEY, a INT, s TEXT);
  CREATE INDEX ia ON t(a);
  CREATE INDEX ix ON t(s);
  INSERT INTO t VALUES (1, 7, ''s5''), (2, 7, ''a_b''), (3, 7, ''axb''), (4, 1, NULL)');
CREATE TABLE o(x, y);
INSERT INTO o VALUES (1, 'o');

.test a_row_value_in_a_branch
SELECT id FROM t WHERE (a = 7 AND (id, a) >= (3, 1)) OR s = 's5' PLAN (t INDEX (pk_t, ix)) ORDER BY +id;
--> 1
--> 3

.test an_escape_in_a_branch
SELECT id FROM t WHERE s LIKE 'a\_%' ESCAPE '\' OR a = 1 PLAN (t INDEX (ia, ix)) ORDER BY +id;
--> 2
--> 4

.test a_subquery_in_two_parentheses_is_still_a_list
SELECT count(*) FROM t WHERE a IN ((SELECT 1 UNION SELECT 7)) OR s = 'z' PLAN (t INDEX (ia, ix));

.test a_constant_passes_through_an_ordinary_table
SELECT id, y FROM t JOIN o ON o.x = 1 WHERE t.a = o.x PLAN JOIN (t INDEX (ia), o NATURAL);  --> 4|o

.test a_condition_may_need_any_one_table_of_an_optional_side
SELECT count(*) FROM o LEFT JOIN (t p JOIN t q ON p.id = q.id) ON p.a = o.x
WHERE p.id = 4 OR q.id = 9 PLAN JOIN (p NATURAL, q NATURAL, o NATURAL);  --> 1

.test rows_are_join_keys
SELECT count(*) FROM t p JOIN t q ON (p.a, p.s) IS (q.a, q.s) PLAN HASH (p, q);  --> 4

.test a_pattern_and_a_blob_keep_an_outer_join
SELECT count(*) FROM o LEFT JOIN t ON t.a = 99 WHERE x'61' NOT LIKE t.s PLAN JOIN (o NATURAL, t NATURAL);

.test a_constant_passes_through_a_buffer
SELECT count(*) FROM t p JOIN t q ON p.a = q.a WHERE q.a = '7' PLAN HASH (p INDEX (ia), q NATURAL);  --> 9
SELECT count(*) FROM t p JOIN t q ON p.a = q.a WHERE p.a = 1 PLAN MERGE (p NATURAL, q INDEX (ia));  --> 1

.test an_exact_comparison_finds_its_rows_in_a_nocase_index
SELECT firecrest_exec('CREATE TABLE c(n TEXT COLLATE NOCASE, k INT); CREATE INDEX cn ON c(n); CREATE INDEX ck ON c(k)');
INSERT INTO c VALUES ('o', 1), ('O', 2), ('p', 3);
SELECT sum(k) FROM o JOIN c ON o.y = c.n OR k = 3 PLAN JOIN (o NATURAL, c INDEX (cn, ck));  --> 4

.test a_row_value_of_ordinary_columns_casts_no_doubt
INSERT INTO o VALUES (2, 'a_b');
SELECT x, id FROM o LEFT JOIN t ON t.s >= nullif(o.y, 'o')
WHERE (x, y COLLATE NOCASE) > (0, '') PLAN JOIN (o NATURAL, t INDEX (ix));

.test a_constant_passes_from_an_untyped_column
SELECT id FROM t JOIN o ON t.a > o.x WHERE o.x = 1 AND id < 2 PLAN JOIN (t INDEX (ia), o NATURAL);  --> 1
SELECT id FROM t JOIN o ON t.a = o.x WHERE o.x = 1 PLAN HASH (t INDEX (ia), o NATURAL);  --> 4

.test an_outer_join_made_inner_is_printed_as_it_runs
SELECT plan_of('SELECT * FROM o LEFT JOIN (t p JOIN t q ON p.id = q.id) ON p.a = o.x WHERE q.s > o.y') LIKE '%JOIN%JOIN%';  --> 0

.test an_or_before_a_full_join_invents_no_rows
.twin off
CREATE TABLE p(i, j);
CREATE INDEX pi ON p(i);
CREATE INDEX pj ON p(j);
INSERT INTO p VALUES (1, 2);
.plan_sql on
SELECT count(*) FROM o JOIN (p a RIGHT JOIN p b ON a.i = b.i OR a.j = b.j) ON 1
FULL JOIN p c ON c.i = a.i WHERE +b.j IS o.y;  --> 0
