.twin on
CREATE VIRTUAL TABLE t USING firecrest(a INTEGER, b TEXT, INDEX ix_a (a), INDEX ix_b (b));
INSERT INTO t VALUES (1, 'x'), (2, 'y'), (1, 'z'), (3, 'x'), (NULL, 'w'), (2, 'a'), (1, 'a');
CREATE TABLE o(i INTEGER, s TEXT);
INSERT INTO o VALUES (1, 'x'), (2, 'y'), (9, 'z'), (NULL, NULL), (1, 'a');

.test a_cursor_restarts_for_each_outer_row
SELECT * FROM o CROSS JOIN t ON t.a = o.i;
SELECT * FROM t CROSS JOIN o ON t.a = o.i;
SELECT i, (SELECT b FROM t WHERE a >= i ORDER BY b DESC LIMIT 1) FROM o;

.test limit_and_offset_belong_to_the_whole_statement
SELECT count(*) FROM (SELECT a FROM t UNION ALL SELECT a FROM t LIMIT 3 OFFSET 9);  --> 3
SELECT 1 FROM t UNION ALL SELECT 2 FROM t LIMIT 1 OFFSET 8;  --> 2
SELECT b FROM t WHERE (a, b) > (1, 'y') ORDER BY a LIMIT 1;  --> z
SELECT b FROM t WHERE a + 0 = 3 ORDER BY b LIMIT 1;  --> x
SELECT DISTINCT a FROM t WHERE a > 0 ORDER BY a LIMIT 1 OFFSET 1;  --> 2
SELECT b FROM t('NATURAL') WHERE (a, b) > (1, 'y') AND a < 2 ORDER BY b LIMIT 1;  --> z
SELECT b FROM t('NATURAL') WHERE length(a) ORDER BY b LIMIT 2 OFFSET 2;
SELECT b FROM t ORDER BY b LIMIT -1 OFFSET 5;

.test in_lists_keep_the_order
SELECT a FROM t WHERE a IN (1, 3, 2, 1) ORDER BY a DESC;
SELECT b FROM t('ORDER ix_b') WHERE a IN (2, 1) ORDER BY b;
SELECT * FROM t WHERE (a, b) IN (SELECT i, s FROM o) ORDER BY a, b;
SELECT * FROM t WHERE a IN (SELECT i FROM o WHERE 0);  --> (no rows)

.test or_returns_each_row_once
SELECT rowid FROM t WHERE a = 1 OR b = 'x';
SELECT rowid FROM t WHERE a > 1 OR b < 'x' OR rowid = 2;
SELECT rowid FROM t('INDEX (ix_a, ix_b)') WHERE a = 1 OR b = 'x';
DELETE FROM t WHERE a = 1 OR b = 'x';

.test grouping_in_either_direction
SELECT firecrest_exec('CREATE INDEX ix_ab ON t(a, b)');
SELECT a, b, count(*) FROM t GROUP BY a, b ORDER BY a DESC, b;
SELECT a, count(*) FROM t('ORDER ix_ab') GROUP BY a ORDER BY a DESC;
SELECT b, a FROM t('ORDER ix_ab') GROUP BY b, a ORDER BY b, a;
SELECT DISTINCT a FROM t('ORDER ix_ab') ORDER BY a DESC;
SELECT DISTINCT b FROM t('ORDER ix_ab');

.test many_constraints
SELECT count(*) FROM t('INDEX (ix_a)') WHERE a > -1 AND a > -2 AND a > -3 AND a > -4 AND a > -5
  AND a > -6 AND a > -7 AND a > -8 AND a > -9 AND a < 11 AND a < 12 AND a < 13 AND a < 14
  AND a < 15 AND a < 16 AND a < 17 AND a < 18 AND a < 3 AND b <> 'a';  --> 3

.test join_keys_compare_as_in_where
CREATE VIRTUAL TABLE u USING firecrest(v, n TEXT COLLATE NOCASE, b TEXT);
INSERT INTO u VALUES (1, 'a', 'A'), (1.0, 'A', 'b'), (NULL, NULL, NULL), ('1', 'B', 'a'), (2.5, '', '');
SELECT x.rowid, y.rowid FROM u x JOIN u y ON x.v = y.v;
SELECT x.rowid, y.rowid FROM u x JOIN u y ON x.v IS y.v;
SELECT x.rowid, y.rowid FROM u x CROSS JOIN u y ON x.n = y.b;
SELECT x.rowid, y.rowid FROM u x CROSS JOIN u y ON y.b = x.n;
SELECT t.rowid, u.rowid FROM t CROSS JOIN u ON u.v = t.a;

.test an_unindexed_join_reads_the_inner_table_a_few_times
CREATE VIRTUAL TABLE u USING firecrest(k INTEGER);
INSERT INTO u WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)
  SELECT i * 7919 % 3001 FROM n LIMIT 3000;
SELECT count(*) FROM u x JOIN u y ON x.k = y.k;  --> 3000
SELECT natural_reads + indexed_reads < 100 * 3000 FROM firecrest_stats WHERE table_name = 'u';
--> 1

.test a_chain_of_tiny_tables_is_no_cross_product
.default_cache
CREATE VIRTUAL TABLE u USING firecrest(id INTEGER PRIMARY KEY, next INTEGER);
INSERT INTO u VALUES (1, 2), (2, 3), (3, 4), (4, 1);
SELECT count(*) FROM u g, u c, u k, u a, u i, u e, u b, u j, u f, u d, u h, u l
 WHERE a.id = 1 AND b.id = a.next AND c.id = b.next AND d.id = c.next AND e.id = d.next
   AND f.id = e.next AND g.id = f.next AND h.id = g.next AND i.id = h.next AND j.id = i.next
   AND k.id = j.next AND l.id = k.next;  --> 1
SELECT natural_reads + indexed_reads < 50 FROM firecrest_stats WHERE table_name = 'u';  --> 1

.test a_join_sees_writes_between_its_probes
CREATE VIRTUAL TABLE u USING firecrest(k INTEGER);
CREATE TABLE seen(k);
CREATE TRIGGER note AFTER INSERT ON seen BEGIN
  INSERT INTO u SELECT new.k + count(*) FROM u WHERE k = new.k;
END;
INSERT INTO seen WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)
  SELECT i % 5 FROM n LIMIT 200;
SELECT * FROM u;

.test outer_joins
SELECT i FROM o LEFT JOIN t ON t.a = o.i WHERE t.b IS NULL ORDER BY o.i;
SELECT i, t.a FROM o LEFT JOIN t('INDEX (ix_a)') ON t.a = o.i ORDER BY t.a, i;
SELECT * FROM o LEFT JOIN t ON t.a = o.i AND t.b = 'x';
.require >= 3.39
SELECT * FROM o RIGHT JOIN t ON t.a = o.i;
SELECT * FROM t FULL JOIN t u ON t.a = u.a + 1;

.test a_hint_that_sqlite_tests_itself_loses_no_row_quietly
SELECT * FROM o LEFT JOIN t ON t.a = o.i WHERE t.rdb$plan = 'NATURAL' AND t.a > 0;  --? firecrest:
.require >= 3.39
SELECT * FROM o RIGHT JOIN t('NATURAL') ON t.a = o.i;  --? firecrest:

.test a_hint_stays_with_its_view
CREATE VIEW by_b AS SELECT b FROM t('ORDER ix_b');
.twin off
.reopen
SELECT group_concat(b, '') FROM by_b;  --> aawxxyz
SELECT group_concat(b, '') FROM t('NATURAL');  --> xyzxwaa

.test a_hint_must_be_known_and_valid
SELECT * FROM t('INDEX (ix_missing)') WHERE a = 1;  --! firecrest:
SELECT * FROM t('INDEX (ix_b)') WHERE a = 1;  --! firecrest:
SELECT * FROM o, t(o.s);  --! firecrest:
SELECT count(*) FROM t('index (IX_A)') WHERE a = 1;  --> 3
DELETE FROM t;
SELECT count(*) FROM t('INDEX (ix_a, ix_b)') WHERE a = 1 AND b = 'x';  --> 0

.test a_first_page_is_cheap_for_common_and_rare_values
DELETE FROM t;
INSERT INTO t WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)
  SELECT i % 2000 = 0, i * 7919 % 20011 FROM n LIMIT 20000;
.reopen
SELECT b FROM t WHERE a = 0 ORDER BY b LIMIT 10;
SELECT b FROM t WHERE a = 1 ORDER BY b LIMIT 10;
SELECT natural_reads + indexed_reads < 2000 FROM firecrest_stats WHERE table_name = 't';  --> 1

.test a_name_that_sqlite_fails_to_find_is_no_hint
.twin on
CREATE VIRTUAL TABLE early USING firecrest(began INTEGER, note TEXT);
CREATE VIRTUAL TABLE late USING firecrest(ended INTEGER, remark TEXT);
INSERT INTO early VALUES (3, 'c'), (1, 'a');
INSERT INTO late VALUES (2, 'b');
SELECT began, note FROM early UNION SELECT ended, remark FROM late ORDER BY remark DESC;
SELECT note FROM early WHERE began > 0 EXCEPT SELECT late.remark FROM late ORDER BY late.remark;
