-- Join order and method, shown by what each table reads.
SELECT firecrest_exec('
  CREATE TABLE dept (id INTEGER PRIMARY KEY, name TEXT COLLATE NOCASE, floor INTEGER);
  CREATE TABLE emp (id INTEGER PRIMARY KEY, dept INTEGER, code TEXT, pay REAL);
  CREATE TABLE desk (emp INTEGER, floor INTEGER);
  CREATE INDEX ix_dept ON emp (dept);
  CREATE INDEX ix_pay ON emp (pay);
  CREATE INDEX ix_desk ON desk (emp)');
WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 10)
INSERT INTO dept SELECT i, 'D' || i, i % 3 FROM n;
WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 100)
INSERT INTO emp SELECT i, nullif(i % 10, 0), 'd' || (i % 10), i * 10 FROM n;
INSERT INTO desk SELECT id, id % 3 FROM emp WHERE id <= 20;
.reopen
CREATE TEMP VIEW reads AS
SELECT table_name, natural_reads, indexed_reads FROM firecrest_stats
WHERE natural_reads + indexed_reads > 0 ORDER BY 1;

.test loop_from_the_small_table
SELECT count(*), sum(pay) FROM emp e JOIN dept d ON d.id = e.dept
PLAN JOIN (d NATURAL, e INDEX (ix_dept));
--> 90|45000.0
SELECT * FROM reads;
--> dept|10|0
--> emp|0|90

.test loop_from_the_large_table
SELECT count(name) FROM dept d JOIN emp e ON d.id = e.dept
PLAN JOIN (e NATURAL, d INDEX (pk_dept));
--> 90
SELECT * FROM reads;
--> dept|0|90
--> emp|100|0

.test loop_without_an_index_does_not_hash
SELECT count(*) FROM emp e JOIN dept d ON d.name = e.code PLAN JOIN (d NATURAL, e NATURAL);
--> 90
SELECT * FROM reads;
--> dept|10|0
--> emp|1000|0

.test hash_reads_each_input_once
SELECT count(*), sum(pay) FROM emp e JOIN dept d ON d.name = e.code JOIN desk k ON k.emp + 0 = e.id
PLAN HASH (d NATURAL, e NATURAL, k NATURAL);
--> 18|1800.0
SELECT * FROM reads;
--> dept|10|0
--> desk|20|0
--> emp|100|0

.test merge_reads_each_input_once_and_comes_in_key_order
SELECT group_concat(d.id, '') FROM emp e JOIN dept d ON -d.id = -e.dept WHERE e.id + 0 <= 13
PLAN MERGE (SORT (e NATURAL), SORT (d NATURAL));
--> 987654332211
SELECT * FROM reads;
--> dept|10|0
--> emp|100|0

.test hash_over_a_nested_join
SELECT count(e.pay) FROM emp e, dept d, desk k WHERE e.dept = d.id AND k.floor = d.floor AND k.emp = e.id
PLAN HASH (k NATURAL, JOIN (d NATURAL, e INDEX (ix_dept)));
--> 9
SELECT * FROM reads;
--> dept|10|0
--> desk|20|0
--> emp|0|90

.test hash_in_a_subquery_is_built_once
SELECT count(*) FROM desk k WHERE EXISTS (
  SELECT 1 FROM emp e JOIN dept d ON d.id = e.dept WHERE e.id = k.emp
  PLAN HASH (e INDEX (pk_emp), d NATURAL));
--> 18
SELECT natural_reads FROM reads WHERE table_name = 'dept';
--> 10

.test a_forced_scan_is_not_repeated_for_each_row_of_a_list
SELECT count(*) FROM emp e WHERE (e.dept, e.pay) IN (SELECT emp, emp * 10 FROM desk) PLAN (e NATURAL);
--> 9
SELECT natural_reads FROM reads WHERE table_name = 'emp';
--> 100
SELECT count(*) FROM emp e WHERE (e.dept, e.pay) IN (SELECT emp, emp * 10 FROM desk) PLAN (e INDEX (ix_dept));
--> 9

.test outer_joins_by_every_method
SELECT count(*), count(d.id) FROM emp e LEFT JOIN dept d ON d.id = e.dept AND e.id < 50
PLAN HASH (e NATURAL, d NATURAL);
--> 100|45
SELECT count(*), count(e.id) FROM emp e RIGHT JOIN dept d ON d.id = e.dept
PLAN MERGE (d NATURAL, e NATURAL);
--> 91|90
.require >= 3.39
SELECT count(*), count(e.id), count(d.id) FROM emp e FULL JOIN dept d ON d.id = e.dept
PLAN HASH (e NATURAL, d NATURAL);
--> 101|100|91
SELECT * FROM reads;
--> dept|30|0
--> emp|300|0
SELECT count(*), count(e.id), count(d.id) FROM emp e FULL JOIN dept d ON d.id = e.dept
PLAN JOIN (d NATURAL, e INDEX (ix_dept));
--> 101|100|91

.test several_streams_on_the_optional_side
SELECT count(*), count(k.emp) FROM dept d LEFT JOIN (emp e JOIN desk k ON k.emp = e.id) ON e.dept = d.id
PLAN JOIN (d NATURAL, JOIN (e INDEX (ix_dept), k INDEX (ix_desk)));
--> 19|18
SELECT table_name, natural_reads FROM reads WHERE natural_reads > 0;
--> dept|10

.test keys_compare_as_sqlite_compares
SELECT count(*) FROM emp e JOIN dept d ON e.code = d.name PLAN HASH (e NATURAL, d NATURAL);
--> 0
SELECT count(*) FROM emp e JOIN dept d ON e.pay = d.id PLAN MERGE (e NATURAL, d NATURAL);
--> 1
SELECT count(*) FROM emp e JOIN dept d ON substr(e.code, 2) = d.id PLAN HASH (d NATURAL, e NATURAL);
--> 90
SELECT count(*) FROM emp a JOIN emp b ON a.dept IS b.dept PLAN HASH (a NATURAL, b NATURAL);
--> 1000
SELECT count(*) FROM emp a JOIN emp b ON a.dept = b.dept PLAN MERGE (a NATURAL, b NATURAL);
--> 900

.test an_equality_follows_from_two_others
SELECT count(*) FROM dept d, emp e, desk k WHERE d.id = e.id AND k.emp = e.id
PLAN HASH (d NATURAL, k NATURAL, e NATURAL);
--> 10

.test inputs_larger_than_work_mib
SELECT firecrest_config('work_mib', 1);
SELECT firecrest_exec('CREATE TABLE big (k INTEGER, pad TEXT)');
WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 30000)
INSERT INTO big SELECT i * 7919 % 15000, printf('%100d', i) FROM n;
SELECT count(*), sum(a.pad = b.pad) FROM big a JOIN big b USING (k) PLAN HASH (a NATURAL, b NATURAL);
--> 60000|30000
SELECT count(*), sum(a.pad = b.pad) FROM big a JOIN big b USING (k) PLAN MERGE (a NATURAL, b NATURAL);
--> 60000|30000

.test other_kinds_of_stream
CREATE TABLE bonus (emp INTEGER, amount INTEGER);
CREATE INDEX ix_bonus ON bonus (emp);
INSERT INTO bonus VALUES (1, 5), (2, 6), (200, 7);
SELECT sum(amount) FROM emp e JOIN bonus b ON b.emp = e.id PLAN JOIN (e NATURAL, b INDEX (ix_bonus));
--> 11
SELECT plan_of('SELECT * FROM emp e JOIN bonus b ON b.rowid = e.id plan join (e natural, b natural)');
--> PLAN JOIN (E NATURAL, B NATURAL)
SELECT count(*) FROM json_each(json_array(d.id, d.floor)) j, dept d PLAN JOIN (d NATURAL, j NATURAL);
--> 20
SELECT 1 FROM dept d, json_each(d.id) j PLAN JOIN (j NATURAL, d NATURAL);  --! the arguments of J need D
SELECT sum(n) FROM dept d JOIN (SELECT dept, count(*) AS n FROM emp GROUP BY dept) g ON g.dept = d.id
PLAN HASH (d NATURAL, g emp ORDER ix_dept);
--> 90

.test refusals
SELECT 1 FROM emp e LEFT JOIN dept d ON d.id = e.dept PLAN JOIN (d NATURAL, e NATURAL);
--! an outer join forbids reading D
SELECT 1 FROM emp e JOIN dept d ON d.id < e.dept PLAN MERGE (d NATURAL, e NATURAL);
--! MERGE needs an equality between D and E
SELECT 1 FROM emp e JOIN dept d ON d.id = e.dept PLAN HASH (d NATURAL, e INDEX (ix_dept));
--! index IX_DEPT cannot be used
SELECT * FROM firecrest_rows(1);  --! did not reach firecrest_rows
SELECT firecrest_key('zz=', 1);  --! wrong arguments

.test a_right_join_keeps_the_matches_of_a_list_of_values
.twin on
CREATE VIRTUAL TABLE wanted USING firecrest(b);
INSERT INTO wanted VALUES (2), (3), (1);
PRAGMA automatic_index = OFF;
.plan_sql on
SELECT b, c1 FROM (SELECT 0 AS c1, column1 AS c2 FROM (VALUES (3), (7), (1))) RIGHT JOIN wanted ON c2 = +b;
