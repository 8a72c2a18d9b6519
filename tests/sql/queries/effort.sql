-- Statements that must not read a whole table, by the counters.
.twin on
.default_cache
CREATE VIRTUAL TABLE t USING firecrest(
  id INTEGER PRIMARY KEY, g INTEGER, z INTEGER, k INTEGER, d TEXT, rare INTEGER, name TEXT COLLATE NOCASE,
  INDEX ix_g_z (g, z), INDEX ix_k (k, g), INDEX ix_d (d), INDEX ix_rare (rare), INDEX ix_name (name));
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 20000)
INSERT INTO t SELECT i, i % 5, i * 7919 % 20000, i % 400, date('2000-01-01', i || ' days'),
  iif(i % 1000 = 0, i / 1000, NULL), substr('aAbB', 1 + i % 4, 1) FROM n;
CREATE VIEW effort AS
  SELECT natural_reads + indexed_reads + index_entries AS reads FROM firecrest_stats WHERE table_name = 't';
.reopen

.test a_bound_text_range_after_a_number_came_and_went
INSERT INTO t(id, d) VALUES (0, '2020');
DELETE FROM t WHERE id = 0;
.reopen
.bind '2020-01', '2020-03'
SELECT count(*) FROM t WHERE d >= ?1 AND d < ?2;  --> 60
SELECT count(*) FROM t WHERE d >= '2020-01' AND d < '2020-03' AND d LIKE '%-15';  --> 2
.twin off
SELECT reads < 500 FROM effort;  --> 1

.test distinct_leaps_over_equal_keys
SELECT group_concat(g) FROM (SELECT DISTINCT g FROM t);  --> 0,1,2,3,4
SELECT DISTINCT g FROM t WHERE g > 2;
.twin off
SELECT reads < 500 FROM effort;  --> 1

.test distinct_misses_nothing_that_tells_rows_apart
SELECT DISTINCT g FROM t WHERE z % 4999 = 7 ORDER BY 1;
SELECT DISTINCT g FROM t WHERE id % 4999 = 7 ORDER BY 1;
SELECT DISTINCT g FROM t WHERE rowid % 4999 = 7 ORDER BY 1;
SELECT count(*) FROM (SELECT DISTINCT g, rowid FROM t);  --> 20000
SELECT count(*) FROM (SELECT DISTINCT name COLLATE BINARY FROM t);  --> 4
SELECT DISTINCT name FROM t WHERE name GLOB 'B';  --> B
SELECT DISTINCT g, count(*) FROM t GROUP BY g;
SELECT DISTINCT g, count(*) OVER () FROM t;
SELECT count(DISTINCT g), count(*) FROM t;  --> 5|20000

.test an_index_gives_the_start_of_an_order
SELECT id FROM t ORDER BY k, z LIMIT 5;
SELECT id FROM t ORDER BY k DESC, z LIMIT 60 OFFSET 3;
.twin off
SELECT reads < 1500 FROM effort;  --> 1

.test it_does_so_for_any_number_of_rows
SELECT id FROM t WHERE id % 3 = 0 ORDER BY g, id LIMIT 2000;
.twin off
SELECT natural_reads + indexed_reads < 30000 FROM firecrest_stats WHERE table_name = 't';  --> 1
.twin on
SELECT id, z FROM t WHERE z % 97 = 0 ORDER BY k DESC, id LIMIT 1000;

.test a_test_that_the_key_settles_needs_no_row
SELECT g, z FROM t('ORDER ix_g_z') WHERE g > 1 AND z < 500 ORDER BY g, z;
SELECT DISTINCT k FROM t('INDEX (ix_k)') WHERE k < 50 AND id > 19970;
SELECT d, id FROM t WHERE id > 500 ORDER BY d, id;
.twin off
SELECT natural_reads + indexed_reads FROM firecrest_stats WHERE table_name = 't';  --> 0

.test a_limit_ends_a_wide_range
SELECT count(*) FROM (SELECT rare FROM t WHERE d > '2000' LIMIT 300);  --> 300
.twin off
SELECT reads < 1000 FROM effort;  --> 1

.test a_page_starts_in_the_middle_of_a_key
.plan_sql on
.bind 3, 15000
SELECT g, z FROM t WHERE (g, z) > (?1, ?2) ORDER BY g, z LIMIT 10;
SELECT g, z FROM t WHERE (g, z) <= (2, 10) ORDER BY g DESC, z DESC LIMIT 10;
.twin off
SELECT reads < 500 FROM effort;  --> 1

.test a_page_that_starts_in_a_key_knows_its_limit
.plan_sql on
.bind 7, 3000, 10
SELECT id, d FROM t WHERE (k, id) > (?1, ?2) ORDER BY k, id LIMIT ?3;
SELECT id FROM t WHERE rare IS NOT NULL;
SELECT id FROM t WHERE d GLOB '2001-02-0*';
.twin off
SELECT reads < 1000 FROM effort;  --> 1

.test a_join_on_a_key_that_is_mostly_null
CREATE VIRTUAL TABLE few USING firecrest(id INTEGER PRIMARY KEY);
INSERT INTO few VALUES (1), (2), (3);
SELECT sum(z) FROM few JOIN t ON rare = few.id;
.twin off
SELECT reads < 50 FROM effort;  --> 1

.test a_join_prepared_while_its_tables_were_empty
CREATE VIRTUAL TABLE a USING firecrest(id INTEGER PRIMARY KEY, x INTEGER, INDEX a_x (x));
CREATE VIRTUAL TABLE b USING firecrest(id INTEGER PRIMARY KEY, x INTEGER, INDEX b_x (x));
.reuse on
SELECT count(*) FROM a JOIN b ON a.x = b.x;  --> 0
INSERT INTO a SELECT id, z FROM t WHERE id <= 500;
INSERT INTO b SELECT id, z FROM t WHERE id <= 5000;
SELECT count(*) FROM a JOIN b ON a.x = b.x;  --> 500
.twin off
SELECT sum(natural_reads + indexed_reads) < 20000 FROM firecrest_stats WHERE table_name <> 't';  --> 1

.test a_truth_test_takes_an_index
UPDATE t SET rare = CASE id WHEN 1 THEN 0 WHEN 2 THEN '1x' WHEN 3 THEN 'x' WHEN 4 THEN x'31' ELSE -0.5 END WHERE id < 6;
SELECT count(*) FROM t WHERE rare IS TRUE PLAN (t INDEX (ix_rare));  --> 23
SELECT count(*) FROM t WHERE rare IS FALSE PLAN (t INDEX (ix_rare));  --> 2

.test nulls_at_the_other_end_take_two_runs_of_an_index
.plan_sql on
SELECT id, rare FROM t ORDER BY rare NULLS LAST, id LIMIT 15;
SELECT id, d FROM t ORDER BY 2 DESC NULLS FIRST, id DESC LIMIT 3 OFFSET 2;
SELECT id FROM t ORDER BY id NULLS LAST LIMIT 3;
.bind 5, '18'
SELECT id, d AS r FROM t ORDER BY r NULLS LAST, id LIMIT ? OFFSET ?;
SELECT min(rare) FROM t;  --> 1
.twin off
SELECT reads < 2000 FROM effort;  --> 1

.test nulls_at_the_other_end_under_any_limit
.plan_sql on
SELECT id FROM t WHERE id > 18990 OR id < 3 ORDER BY rare DESC NULLS FIRST, id LIMIT 9 OFFSET 1005;
.bind '-1', 1005
SELECT id FROM t WHERE id > 18990 ORDER BY rare NULLS LAST, id LIMIT ?1 OFFSET ?2;
.bind 4, -3
SELECT id FROM t WHERE id > 18990 ORDER BY rare NULLS LAST, id LIMIT ?1 OFFSET ?2;
.bind 9223372036854775807, 1007
SELECT id FROM t WHERE id > 18990 ORDER BY rare NULLS LAST, id LIMIT ?1 OFFSET ?2;
SELECT id, id, rare FROM t ORDER BY rare NULLS LAST, id LIMIT 22;
SELECT count(*) FROM (SELECT k FROM t ORDER BY rare NULLS LAST LIMIT 22);  --> 22
SELECT id FROM t PLAN (t ORDER ix_rare) ORDER BY rare NULLS LAST, id LIMIT 22;
.twin off
SELECT plan_of('SELECT id FROM t ORDER BY rare NULLS LAST LIMIT 3');  --> PLAN (T ORDER IX_RARE)
WITH q(text) AS (VALUES ('SELECT id FROM t ORDER BY rare DESC NULLS FIRST LIMIT 3'))
SELECT plan_of(text, plan_of(text)) IS NOT NULL FROM q;  --> 1

.test the_least_value_of_each_type_is_not_null
.plan_sql on
UPDATE t SET rare = CASE id WHEN 1 THEN -9e999 WHEN 2 THEN '' ELSE x'' END, d = iif(id = 1, '', NULL) WHERE id < 4;
SELECT min(rare) FROM t;
SELECT min(d) FROM t;
SELECT id FROM t ORDER BY rare NULLS LAST, id LIMIT 30;
SELECT id FROM t ORDER BY d DESC NULLS FIRST, id LIMIT 4;

.test a_forced_index_gives_the_start_of_an_order_under_a_hidden_limit
.plan_sql on
SELECT a.id FROM t a JOIN t b ON b.id = a.z + 1 PLAN JOIN (a ORDER ix_k, b INDEX ()) ORDER BY a.k, a.z LIMIT 300;
.twin off
SELECT reads < 6000 FROM effort;  --> 1
.twin on
SELECT id FROM t PLAN (t ORDER ix_k) ORDER BY k DESC, z;

.test an_outer_join_that_where_makes_inner_starts_on_either_side
.plan_sql on
SELECT a.id FROM t a LEFT JOIN t b ON b.id = a.k WHERE b.d = '2000-01-05';
.twin off
SELECT reads < 500 FROM effort;  --> 1

.test counting_distinct_values_leaps_too
.plan_sql on
SELECT count(DISTINCT g), max(g) FROM t;  --> 5|4
SELECT k, count(*) FROM t WHERE k < 3 GROUP BY k;
.twin off
SELECT reads < 1000 FROM effort;  --> 1

.test distinct_under_a_filter_stops_at_one_row_of_each_key
SELECT firecrest_config('block_rows', 0);
.plan_sql on
SELECT DISTINCT g FROM t WHERE d > '2001' AND name = 'a';
SELECT DISTINCT g FROM t WHERE z BETWEEN 12000 AND 13000 AND rare NOT NULL PLAN (t ORDER ix_g_z);
SELECT DISTINCT g FROM t WHERE z > 19996 PLAN (t ORDER ix_g_z);
.twin off
SELECT indexed_reads + natural_reads < 5000 FROM firecrest_stats WHERE table_name = 't';  --> 1
.twin on
SELECT DISTINCT g FROM t WHERE rare = 7 PLAN (t ORDER ix_g_z);  --> 0
SELECT DISTINCT k FROM t WHERE k < 9 AND z % 2 = 1 AND id > 19000 PLAN (t ORDER ix_k);

.test it_gives_up_on_a_key_whose_rows_all_fail
.plan_sql on
UPDATE t SET name = 'c' WHERE g > 0 AND id > 1;
SELECT DISTINCT g FROM t WHERE name = 'c' AND d > '2000';
.twin off
SELECT plan_explain('SELECT DISTINCT g FROM t WHERE name = ''c''', 'analyze') LIKE '%Key Search%[rows=15999%';  --> 1

.test few_groups_without_an_index_are_gathered_in_the_table
CREATE VIRTUAL TABLE bare USING firecrest(k COLLATE NOCASE, n INTEGER);
INSERT INTO bare SELECT CASE id % 7 WHEN 0 THEN NULL WHEN 1 THEN 1 WHEN 2 THEN 1.0 WHEN 3 THEN x'61' ELSE name END, z FROM t;
SELECT k, count(*), sum(n), substr(group_concat(rowid), -40) FROM bare GROUP BY k;
SELECT k, max(n), rowid FROM bare WHERE n > 9 GROUP BY k ORDER BY k DESC;
SELECT firecrest_config('work_mib', 1);
SELECT k, count(*), sum(n) FROM bare GROUP BY k LIMIT 3;
