.twin on
CREATE VIRTUAL TABLE t USING firecrest(
  i INTEGER, r REAL, n NUMERIC, s TEXT, b BLOB, u,
  INDEX ix_i (i), INDEX ix_r (r), INDEX ix_n (n), INDEX ix_s (s), INDEX ix_u (u));
CREATE TABLE o(i INTEGER, s TEXT, u);
INSERT INTO o VALUES (1, '1', 1);

.test applied_on_write
CREATE TABLE v(x);
INSERT INTO v VALUES (5), ('5'), (5.0), ('5.0'), (' 5 '), ('5e0'), (5.5), ('5x'), (''), (x'35'),
  ('0x10'), (1e18), (1e19), ('9223372036854775807'), ('9223372036854775808'), (0.1), (1e100),
  ('-0'), ('+7'), ('.5'), ('1e999'), (9007199254740993), (-9223372036854775808.0), (NULL);
INSERT INTO t SELECT x, x, x, x, x, x FROM v;
SELECT rowid, * FROM t;
UPDATE t SET i = s, r = s, n = r, s = i;
SELECT rowid, * FROM t;
SELECT typeof(i), typeof(r), typeof(s) FROM t WHERE rowid = 2;  --> integer|real|text

.test follows_the_declared_type
CREATE VIRTUAL TABLE d USING firecrest(
  a VARCHAR(10), b DOUBLE PRECISION, c DECIMAL(10, 2), d FLOATING POINT, e DATETIME, f CLOB);
INSERT INTO d VALUES (1, 1, '1.0', '1', '2020', 1.5);
SELECT * FROM d;
SELECT name, type FROM pragma_table_info('d');

.test applied_to_the_operand
INSERT INTO t VALUES (5, 5, 5, 5, 5, 5), ('x', 'x', 'x', 'x', '5', '5');
SELECT rowid FROM t('INDEX (ix_i)') WHERE i = '5';  --> 1
SELECT rowid FROM t('NATURAL') WHERE i = '5.0';  --> 1
SELECT rowid FROM t('INDEX (ix_r)') WHERE r BETWEEN '4' AND '6';  --> 1
SELECT rowid FROM t('INDEX (ix_s)') WHERE s = 5;  --> 1
SELECT rowid FROM t('INDEX (ix_s)') WHERE s < 6;  --> 1
SELECT rowid FROM t('INDEX (ix_u)') WHERE u = '5';  --> 2
SELECT rowid FROM t WHERE b = 5;  --> 1
SELECT rowid FROM t WHERE rowid = '2';  --> 2
SELECT rowid FROM t WHERE i IN ('5', 'y');  --> 1
SELECT rowid FROM t WHERE s IN (5, 6);  --> 1

.test of_the_other_column_decides
INSERT INTO t(s, u) VALUES ('1', '1'), ('01', '01'), ('1.0', 1), ('x', 1.0), ('+1', 'x');
SELECT count(*) FROM t WHERE s = 1;  --> 1
SELECT count(*) FROM o CROSS JOIN t ON t.s = o.i;  --> 4
SELECT count(*) FROM o CROSS JOIN t ON t.s = o.u;  --> 0
SELECT t.rowid FROM o CROSS JOIN t('INDEX (ix_s)') ON t.s = o.i;
SELECT t.rowid FROM o CROSS JOIN t('NATURAL') ON t.s = o.i;
SELECT t.rowid FROM o CROSS JOIN t('INDEX (ix_u)') ON t.u = o.i;
SELECT t.rowid FROM o CROSS JOIN t('INDEX (ix_u)') ON t.u = o.s;
SELECT t.rowid FROM o CROSS JOIN t('INDEX (ix_s)') ON t.s >= o.i;
SELECT t.rowid FROM o CROSS JOIN t('INDEX (ix_s)') ON t.s <= o.u;
SELECT rowid FROM t WHERE s = CAST('1' AS INTEGER);
SELECT rowid FROM t WHERE u = CAST(1 AS INTEGER);

.test of_a_subquery_reaches_in
INSERT INTO t(s) VALUES ('1'), ('01'), ('2');
SELECT count(*) FROM t WHERE s IN (SELECT i FROM o);  --> 2
SELECT count(*) FROM t('INDEX (ix_s)') WHERE s IN (SELECT i FROM o);  --> 2
SELECT count(*) FROM t('INDEX (ix_s)') WHERE s IN (SELECT u FROM o);  --> 0
