.twin on
CREATE VIRTUAL TABLE t USING firecrest(a INTEGER, b TEXT, c BLOB, UNIQUE INDEX ix_b (b));
CREATE VIEW counter AS
  WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i FROM n;

.test values_of_megabytes
INSERT INTO t VALUES (1, printf('%.*c', 3000000, 'x'), zeroblob(5000000)), (2, 'small', x'01');
UPDATE t SET a = 3 WHERE a = 1;
.reopen
SELECT * FROM t;
SELECT a FROM t('INDEX (ix_b)') WHERE b = printf('%.*c', 3000000, 'x');  --> 3
UPDATE t SET b = 'short', c = NULL WHERE a = 3;
SELECT * FROM t;

.test a_scan_passes_over_a_deleted_long_value
INSERT INTO t(a, c) SELECT i, iif(i = 7, zeroblob(70000), x'01') FROM counter LIMIT 20;
BEGIN;
DELETE FROM t WHERE a = 7;
SELECT count(*) FROM t WHERE c = x'01';  --> 19

.test keys_longer_than_a_page
INSERT INTO t(a, b) SELECT i, hex(zeroblob(40000)) || (i * 37 % 101) FROM counter LIMIT 100;
SELECT a FROM t('ORDER ix_b') ORDER BY b DESC;
SELECT a FROM t('INDEX (ix_b)') WHERE b > hex(zeroblob(40000)) || '9';
INSERT INTO t(b) VALUES (hex(zeroblob(40000)) || '37');  --! UNIQUE constraint failed: t.b
DELETE FROM t WHERE a % 3 <> 0;
SELECT a FROM t('ORDER ix_b') ORDER BY b;

.test freed_pages_are_reused
.twin off
CREATE VIEW batch AS SELECT i, printf('%.*c', i % 500, 'x') || i, zeroblob(i % 7 / 6 * 9000)
  FROM counter LIMIT 3000;
INSERT INTO t SELECT * FROM batch;
CREATE TEMP TABLE first AS SELECT page_count FROM pragma_page_count;
DELETE FROM t;
INSERT INTO t SELECT * FROM batch;
DELETE FROM t;
INSERT INTO t SELECT * FROM batch;
DELETE FROM t;
INSERT INTO t SELECT * FROM batch;
SELECT now.page_count < 1.2 * first.page_count FROM pragma_page_count now, first;  --> 1

.test columns_past_the_sixty_fourth
CREATE VIRTUAL TABLE wide USING firecrest(
  c1, c2, c3, c4, c5, c6, c7, c8, c9, c10, c11, c12, c13, c14, c15, c16, c17, c18, c19, c20, c21,
  c22, c23, c24, c25, c26, c27, c28, c29, c30, c31, c32, c33, c34, c35, c36, c37, c38, c39, c40,
  c41, c42, c43, c44, c45, c46, c47, c48, c49, c50, c51, c52, c53, c54, c55, c56, c57, c58, c59,
  c60, c61, c62, c63, c64, c65, c66, c67, c68, c69, c70, INDEX ix_70 (c70));
INSERT INTO wide(c1, c63, c64, c65, c70) VALUES (1, 63, 64, 65, 70), (2, 3, 4, 5, 6);
SELECT c65, c70 FROM wide('INDEX (ix_70)') WHERE c70 = 70;  --> 65|70
UPDATE wide SET c66 = c64 WHERE c65 = 5;
SELECT * FROM wide;
