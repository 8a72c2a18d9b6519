.twin on
CREATE VIRTUAL TABLE t USING firecrest(a INTEGER, b TEXT, INDEX ix_a (a), INDEX ix_b (b DESC));
INSERT INTO t VALUES (NULL, NULL), (0, ''), (1, 'x'), (NULL, 'y'), (2, NULL);

.test a_null_operand_matches_nothing
SELECT * FROM t('INDEX (ix_a)') WHERE a = (SELECT NULL);  --> (no rows)
SELECT * FROM t('INDEX (ix_a)') WHERE a > (SELECT NULL);  --> (no rows)
SELECT * FROM t('NATURAL') WHERE a <= (SELECT NULL);  --> (no rows)
SELECT * FROM t WHERE a <> (SELECT NULL);  --> (no rows)
SELECT * FROM t WHERE rowid > (SELECT NULL);  --> (no rows)
SELECT rowid FROM t WHERE a IN (NULL, 1);  --> 3

.test is_matches_nulls
SELECT count(*) FROM t('INDEX (ix_a)') WHERE a IS (SELECT NULL);  --> 2
SELECT count(*) FROM t('INDEX (ix_b)') WHERE b IS NULL;  --> 2
SELECT count(*) FROM t('INDEX (ix_a)') WHERE a IS NOT NULL;  --> 3
SELECT count(*) FROM t WHERE a IS NOT 1;  --> 4
SELECT count(*) FROM t WHERE a IS NOT (SELECT NULL);  --> 3
SELECT count(*) FROM t WHERE a <> 1;  --> 2

.test an_open_range_seeks_past_nulls
INSERT INTO t(a) WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)
  SELECT NULL FROM n LIMIT 5000;
.reopen
SELECT a FROM t('ORDER ix_a') WHERE a < 3 ORDER BY a;
SELECT b FROM t('ORDER ix_b') WHERE b < 'z' ORDER BY b DESC;
SELECT index_entries < 100 FROM firecrest_stats WHERE table_name = 't';  --> 1

.test nulls_first_and_last
SELECT a FROM t ORDER BY a;
SELECT a FROM t ORDER BY a NULLS LAST;
SELECT a FROM t('ORDER ix_a') ORDER BY a DESC NULLS FIRST;
SELECT min(a) FROM t;  --> 0
SELECT max(b) FROM t;  --> y
