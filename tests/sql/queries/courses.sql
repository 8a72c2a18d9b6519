-- An unforced ordered scan may change course while it runs. The columns are correlated, so that
-- walks which look promising find few rows, and each query has to agree with an ordinary table.
.default_cache
.twin on
CREATE VIRTUAL TABLE t USING firecrest(id INTEGER PRIMARY KEY, k INTEGER, g INTEGER, h TEXT, x INTEGER,
  INDEX ix_k (k), INDEX ix_g (g), INDEX ix_h (h DESC, k));
INSERT INTO t WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n),
  r(i, k) AS (SELECT i, i * 7919 % 9001 FROM n LIMIT 40000)
  SELECT i * 3, k, CASE WHEN i % 701 = 0 THEN 5 ELSE k / 900 END, 'h' || (k / 300), k % 100 + k / 90
  FROM r;

.test every_row_comes_once_and_in_order
SELECT id, x FROM t WHERE g BETWEEN 5 AND 5 ORDER BY k, id;
SELECT id, x FROM t WHERE g BETWEEN 4 AND 5 ORDER BY k DESC, id DESC;
SELECT id, x FROM t WHERE g = 5 AND x < 100 ORDER BY k, id LIMIT 90;
SELECT id, x FROM t WHERE g = 5 ORDER BY k DESC, id DESC LIMIT 40 OFFSET 5;
SELECT id FROM t WHERE x > 180 ORDER BY k, id LIMIT 10;
SELECT id FROM t WHERE g = 5 AND k IN (1, 700, 4500, 4501, 5000, 8999) ORDER BY k DESC, id DESC;
SELECT id, h FROM t WHERE g = 5 AND h IN ('h1', 'h15', 'h28', 'h9') ORDER BY h DESC, k, id LIMIT 30;
SELECT id, h FROM t WHERE g BETWEEN 5 AND 6 AND h > 'h1' ORDER BY h, k DESC, id DESC;
SELECT id FROM t WHERE g BETWEEN 2 AND 2 ORDER BY x DESC, id;
SELECT max(k), (SELECT max(k) FROM t WHERE g = 0) FROM t WHERE g = 3;

.test a_hidden_limit_stops_the_work
.twin off
.reopen
SELECT count(*) FROM (SELECT id FROM t WHERE g BETWEEN 0 AND 2 ORDER BY k LIMIT 10);  --> 10
SELECT natural_reads + indexed_reads < 200 FROM firecrest_stats;                      --> 1

.test a_fruitless_walk_gives_way
.twin off
.reopen
SELECT k FROM t WHERE g >= 8 ORDER BY k LIMIT 1;          --> 7200
SELECT indexed_reads < 20000 FROM firecrest_stats;  --> 1

.test exists_builds_no_bitmap
.twin off
.reopen
SELECT EXISTS (SELECT x FROM t WHERE k > 8950 AND x > 0);  --> 1
SELECT natural_reads + index_entries < 50 FROM firecrest_stats;  --> 1
