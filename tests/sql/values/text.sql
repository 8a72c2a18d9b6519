.twin on

.test keys_order_by_type_then_bytes
CREATE VIRTUAL TABLE t USING firecrest(b, a INTEGER, INDEX up (b, a), INDEX down (b DESC, a));
INSERT INTO t VALUES (NULL, 1), ('', 2), (x'', 3), ('a', 4), ('ab', 5), ('a' || char(10), 6),
  ('a' || char(0), 7), ('a' || char(0) || 'b', 8), ('a' || char(1), 9), (x'00', 10),
  (x'0000', 11), (x'ff', 12), (x'ffff', 13), (7, 14), ('a', 0);
SELECT * FROM t('ORDER up') ORDER BY b, a;
SELECT * FROM t('ORDER down') ORDER BY b DESC, a;
SELECT * FROM t('ORDER down') ORDER BY b, a DESC;
SELECT a FROM t('INDEX (down)') WHERE b > 'a';
SELECT a FROM t('INDEX (down)') WHERE b <= 'a' || char(0);
SELECT a FROM t('INDEX (up)') WHERE b >= x'ff';
SELECT a FROM t('INDEX (down)') WHERE b = 'a' AND a > 0;  --> 4

.test nocase_folds_ascii_only
CREATE VIRTUAL TABLE t USING firecrest(n TEXT COLLATE NOCASE, INDEX ix_n (n));
INSERT INTO t VALUES ('a'), ('A'), ('_'), ('B'), ('é'), ('É'), ('a' || char(0) || 'x'),
  ('A' || char(0) || 'y'), ('a' || char(0) || 'long'), ('a' || char(1));
SELECT n FROM t('ORDER ix_n') ORDER BY n, rowid;
SELECT n FROM t('INDEX (ix_n)') WHERE n = 'a';
SELECT n FROM t('INDEX (ix_n)') WHERE n = 'é';  --> é
SELECT n FROM t('INDEX (ix_n)') WHERE n < 'A';  --> _
SELECT count(*) FROM t('INDEX (ix_n)') WHERE n = 'a' || char(0) || 'z';  --> 2
SELECT count(*) FROM t('NATURAL') WHERE n = 'a' || char(0) || 'z';  --> 2
SELECT rowid FROM t WHERE n <> 'a';
SELECT rowid FROM t WHERE n IS NOT 'a';

.test rtrim_ignores_trailing_spaces_only
CREATE VIRTUAL TABLE t USING firecrest(r TEXT COLLATE RTRIM, INDEX ix_r (r));
INSERT INTO t VALUES ('a  '), ('a'), (' a'), ('a' || char(9)), (''), ('  '), ('a b');
SELECT r FROM t('ORDER ix_r') ORDER BY r, rowid;
SELECT r FROM t('INDEX (ix_r)') WHERE r = 'a ';
SELECT count(*) FROM t('NATURAL') WHERE r = '';  --> 2

.test the_comparison_chooses_the_collation
CREATE VIRTUAL TABLE t USING firecrest(
  b TEXT, n TEXT COLLATE NOCASE, INDEX ix_b (b), INDEX ix_n (n));
INSERT INTO t VALUES ('x', 'x'), ('X', 'X'), ('xy', 'xy'), ('Y', 'Y');
SELECT count(*) FROM t WHERE b = 'x' COLLATE NOCASE;  --> 2
SELECT count(*) FROM t WHERE n = 'x' COLLATE BINARY;  --> 1
SELECT count(*) FROM t WHERE 'x' COLLATE NOCASE = b;  --> 2
SELECT count(*) FROM t WHERE b <> 'x' COLLATE NOCASE;  --> 2
SELECT count(*) FROM t WHERE b COLLATE NOCASE IN ('x', 'y');  --> 3
SELECT count(*) FROM t WHERE b LIKE 'x%';  --> 3
SELECT count(*) FROM t('INDEX (ix_n)') WHERE n LIKE 'x%';  --> 3
SELECT count(*) FROM t('INDEX (ix_b)') WHERE b GLOB 'x*';  --> 2
SELECT count(*) FROM t WHERE n GLOB 'x*';  --> 2
SELECT b FROM t ORDER BY b COLLATE NOCASE, rowid;
PRAGMA case_sensitive_like = ON;
SELECT count(*) FROM t WHERE n LIKE 'x%';  --> 2

.test the_subquery_of_an_in_chooses_the_collation
CREATE VIRTUAL TABLE t USING firecrest(b TEXT);
-- With an index on b, an ordinary table misses the row.
INSERT INTO t VALUES ('x'), ('y');
SELECT b FROM t WHERE b IN (SELECT 'X' COLLATE NOCASE);  --> x

.test utf16le_orders_by_its_own_bytes
PRAGMA encoding = 'UTF-16le';
CREATE VIRTUAL TABLE t USING firecrest(
  b TEXT, n TEXT COLLATE NOCASE, i INTEGER, INDEX ix_b (b), INDEX ix_n (n));
INSERT INTO t SELECT column1, column1, '12'
  FROM (VALUES ('b'), (char(256)), ('B'), ('😀'), ('ｚ'), (''), ('ba'), (3));
.reopen
SELECT * FROM t('ORDER ix_b') ORDER BY b;
SELECT * FROM t('ORDER ix_n') ORDER BY n, rowid;
SELECT b FROM t('INDEX (ix_b)') WHERE b < 'b';
SELECT b FROM t('NATURAL') WHERE b < 'b';
SELECT b FROM t WHERE b GLOB 'b*';

.test utf16be_orders_by_its_own_bytes
PRAGMA encoding = 'UTF-16be';
CREATE VIRTUAL TABLE t USING firecrest(b TEXT, INDEX ix_b (b));
INSERT INTO t VALUES ('b'), (char(256)), ('😀'), ('ｚ');
SELECT b FROM t('ORDER ix_b') ORDER BY b;
SELECT b FROM t('NATURAL') WHERE b > '😀';  --> ｚ

.test malformed_utf8_is_kept
CREATE VIRTUAL TABLE t USING firecrest(b TEXT, INDEX ix_b (b));
INSERT INTO t VALUES (CAST(x'ff80' AS TEXT)), (CAST(x'c3' AS TEXT)), ('z');
SELECT hex(b) FROM t('ORDER ix_b') ORDER BY b;
