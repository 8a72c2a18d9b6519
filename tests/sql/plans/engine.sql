-- Statements that the engine runs: their plans, and SQLite's rules in them.
.twin on
SELECT firecrest_exec('
  CREATE TABLE sale(id INTEGER PRIMARY KEY, shop INTEGER, item INTEGER, cents INTEGER, note TEXT);
  CREATE INDEX ix_shop ON sale(shop);
  CREATE TABLE shop(id INTEGER PRIMARY KEY, land TEXT COLLATE NOCASE, size REAL)');
CREATE TABLE item(id INTEGER PRIMARY KEY, kind TEXT);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 20000)
INSERT INTO sale SELECT i, i % 500, i % 7, i * 7919 % 1000, 'note ' || (i * 31 % 5003) FROM n;
INSERT INTO shop SELECT DISTINCT shop, char(65 + shop % 3 * 32 % 64 + shop % 5), shop FROM sale WHERE shop > 0;
INSERT INTO item VALUES (1, 'tea'), (2, 'tea'), (3, 'jam');
.plan_sql on

.test counts_read_no_row
.engine on
SELECT count(*) FROM sale;
SELECT shop, count(*) FROM sale WHERE shop < 400 GROUP BY shop;
.engine off
.plan_sql off
.twin off
SELECT plan_of('SELECT shop, count(*) FROM sale GROUP BY shop');
--> PLAN SORT (SALE ORDER IX_SHOP)
SELECT plan_explain('SELECT count(*) FROM sale', 'analyze') LIKE '%Row Count%rows=20000%';
--> 1

.test an_index_settles_an_extreme_or_a_page
INSERT INTO sale(id, shop) VALUES (20001, NULL);
.engine on
SELECT min(shop) FROM sale;
SELECT min(shop) FROM sale WHERE cents > 500;
SELECT min(id) FROM sale WHERE shop IS NOT NULL;
SELECT s.id, land FROM sale s JOIN shop ON shop.id = s.item + 1 ORDER BY s.shop DESC, s.id DESC LIMIT 3;
.engine off
.plan_sql off
.twin off
CREATE TEMP TABLE before AS SELECT natural_reads + indexed_reads AS n FROM firecrest_stats WHERE table_name = 'sale';
.engine on
SELECT min(shop) FROM sale;
SELECT s.id, land FROM sale s JOIN shop ON shop.id = s.item + 1 ORDER BY s.shop DESC, s.id DESC LIMIT 3;
.engine off
SELECT natural_reads + indexed_reads - n < 200 FROM firecrest_stats, before WHERE table_name = 'sale';
--> 1
SELECT plan_of('SELECT min(shop) FROM sale');
--> PLAN (SALE ORDER IX_SHOP)

.test a_sort_keeps_the_first_of_rows_that_tie
SELECT firecrest_config('block_rows', 0);
.engine on
SELECT item, cents, id FROM sale ORDER BY item, cents DESC, id LIMIT 30;
SELECT id FROM sale ORDER BY item, printf('%70s', note) DESC, id LIMIT 30 OFFSET 5;

.test a_small_table_hands_its_keys_to_an_index
SELECT firecrest_config('block_rows', 0);
SELECT sum(cents) FROM sale JOIN shop s ON s.id = sale.shop WHERE s.id IN (7, 9);
SELECT sum(cents) FROM sale JOIN shop s ON s.id = sale.shop WHERE size < 400 PLAN HASH (sale INDEX (ix_shop), s NATURAL);
SELECT plan_of('SELECT sum(cents) FROM sale JOIN shop s ON s.id = sale.shop WHERE s.id IN (7, 9)');
--> PLAN HASH (SALE INDEX (IX_SHOP), S INDEX (PK_SHOP))

.test such_a_plan_holds_for_empty_tables_too
DELETE FROM sale;
SELECT plan_of('SELECT sum(cents) FROM sale JOIN shop s ON s.id = sale.shop', 'PLAN HASH (SALE INDEX (IX_SHOP), S NATURAL)');
--> PLAN HASH (SALE INDEX (IX_SHOP), S NATURAL)
SELECT count(*) FROM sale JOIN shop s ON s.id = sale.item PLAN HASH (sale INDEX (ix_shop), s NATURAL);
--! firecrest: the plan for SALE cannot be followed

.test a_plan_of_loops_stays_one
SELECT plan_of('SELECT sum(cents) FROM sale JOIN shop s ON s.id = sale.shop', 'JOIN (s NATURAL, sale INDEX (ix_shop))');
--> PLAN JOIN (S NATURAL, SALE INDEX (IX_SHOP))

.test a_limit_favours_an_index
SELECT plan_of('SELECT cents, land FROM shop s JOIN sale ON s.id = sale.shop WHERE size > 9 ORDER BY sale.shop LIMIT 5');
--> PLAN JOIN (SALE ORDER IX_SHOP, S INDEX (PK_SHOP))

.test joins_of_every_kind
SELECT kind, upper(land), count(*), sum(cents) FROM sale JOIN item i ON i.id = item JOIN shop s ON s.id = shop GROUP BY kind, land;
SELECT s.id, count(sale.id) FROM shop s LEFT JOIN sale ON shop = s.id AND cents > size * 2 GROUP BY s.id;
SELECT count(*) FROM sale LEFT JOIN shop s ON s.id = shop WHERE s.id IS NULL;
SELECT count(*) FROM sale a WHERE EXISTS (SELECT 1 FROM sale b WHERE b.shop = a.cents AND b.item > a.item);
SELECT count(*) FROM sale a WHERE id % 16 = 0 AND NOT EXISTS (SELECT 1 FROM sale b WHERE b.note = a.note AND b.id > a.id);
SELECT item, count(*) FROM sale WHERE shop IN (SELECT id FROM shop WHERE land = 'a') GROUP BY item;
SELECT count(*) FROM sale WHERE shop NOT IN (SELECT nullif(id, 3) FROM shop);
SELECT sale.id, s.id FROM sale JOIN shop s ON cents * 20 + item = s.id + 19000;

.test past_the_budget
SELECT firecrest_config('work_mib', 0);
SELECT note, count(DISTINCT item), min(note || id), max(cents), avg(cents * 0.5), sum(DISTINCT shop) FROM sale GROUP BY note;
SELECT cents, max(note), id FROM sale WHERE id <= 5000 GROUP BY cents;
SELECT count(*), sum(b.cents) FROM sale a LEFT JOIN sale b ON a.note = b.note AND b.item = 1;
SELECT plan_explain('SELECT count(*) FROM sale a JOIN sale b USING (note) GROUP BY a.note', 'analyze') LIKE '%Aggregate (spilled)%Hash Join (inner, spilled)%';
--> 1

.test sums_overflow_and_arithmetic_does_not
SELECT sum(cents << 52) FROM sale;  --! integer overflow
SELECT total(cents << 52) > 0, max(cents * 9223372036854775807), min(cents / (item - 3)), count(cents % item) FROM sale;

.test a_remainder_of_reals
SELECT item, sum((cents + 0.5) % 7), sum(cents % (item - 2.9)), count(nullif(item, 2) % 3), max(cents * 1e18 % 5),
  min((-9223372036854775807 - 1 + item) % -1.0) FROM sale GROUP BY item;

.test patterns_over_numbers
UPDATE sale SET cents = CASE id WHEN 1 THEN -15 WHEN 2 THEN 1.5e-7 ELSE '2020-01-02' END WHERE id < 4;
SELECT id FROM sale WHERE cents GLOB '*-1?' OR id LIKE '%1999_';
SELECT id FROM sale WHERE cents GLOB '????-??*' LIMIT 5;
SELECT count(*) FROM sale WHERE id GLOB '?-*';
SELECT count(*) FILTER (WHERE cents LIKE '%1_'), count(*) FILTER (WHERE cents - 500 GLOB '-?3*'),
  count(*) FILTER (WHERE id LIKE '%!9' ESCAPE '!'), count(*) FILTER (WHERE cents / 4.0 LIKE '%.0') FROM sale;

.test patterns_without_a_prefix_skip_no_match
UPDATE sale SET note = CASE id WHEN 1 THEN 'NOTE 12' WHEN 2 THEN x'6e6f7465203132' WHEN 3 THEN 'te 1' || char(0) || '2'
  WHEN 4 THEN CAST(x'6e6f7465a931' AS TEXT) WHEN 5 THEN printf('%.3000c', 'x') || 'te 12' WHEN 6 THEN 'te_12' END WHERE id < 8;
SELECT sum(id) FROM sale WHERE note LIKE '%Te 12%';
SELECT sum(id) FROM sale WHERE note LIKE '%te©1' OR cents LIKE '%77';
SELECT sum(id) FROM sale WHERE note GLOB '*[tT]? 12*' AND note GLOB 'n*1?3';
.bind '%te 12_', '%e\_12'
SELECT sum(id) FROM sale WHERE note LIKE ? ESCAPE '\' OR note LIKE ? ESCAPE '\';
.bind '%te 12_'
SELECT id FROM sale WHERE note LIKE ? ESCAPE '\';

.test distinct_values_of_a_unique_column
CREATE VIRTUAL TABLE tag USING firecrest(word TEXT UNIQUE, n INTEGER UNIQUE);
INSERT INTO tag SELECT iif(id % 2, 'w', 'W') || (id / 2), nullif(id, id % 9 * 1000) FROM sale;
SELECT count(DISTINCT word), count(DISTINCT word COLLATE NOCASE), sum(DISTINCT n), count(DISTINCT rowid) FROM tag;
SELECT count(DISTINCT n), count(*) FROM sale JOIN tag ON n = item;

.test the_first_groups_by_their_key
SELECT nullif(item, 0) AS k, count(*), id FROM sale GROUP BY k ORDER BY k LIMIT 3;
SELECT cents, count(*) FROM sale GROUP BY cents ORDER BY 1 DESC LIMIT 5 OFFSET 2;
SELECT cents, max(id), note FROM sale GROUP BY cents ORDER BY 1 LIMIT 5;
SELECT note, count(*), sum(cents) FROM sale GROUP BY note LIMIT 7 OFFSET 1;
SELECT cents, count(*) FROM sale GROUP BY cents HAVING sum(item) > 61 LIMIT 3;
SELECT shop, item, count(*) FROM sale WHERE cents > 100 GROUP BY shop, item ORDER BY shop DESC, item LIMIT 9;
.plan_sql off
.twin off
SELECT plan_explain('SELECT cents, count(*) FROM sale GROUP BY cents LIMIT 5') LIKE '%Hash Aggregate%Top N Filter%';  --> 1

.test the_type_of_each_value
UPDATE sale SET cents = CASE id WHEN 9 THEN 1.5 WHEN 99 THEN '[1]' WHEN 999 THEN -9223372036854775807 - 1 END WHERE id IN (9, 99, 999, 9999);
SELECT json_type(cents), typeof(cents), count(*) FROM sale GROUP BY 1, 2;

.test a_call_sees_only_the_rows_that_reach_it
SELECT count(*) FROM sale WHERE CASE WHEN json_valid(note) THEN note ->> 'a' END IS NULL;

.test an_or_keeps_the_terms_that_its_indices_leave
SELECT count(*) FROM sale WHERE shop = 2 AND cents < 500 OR shop BETWEEN 15 AND 95;

.test the_order_of_a_compound_makes_no_arm_an_aggregate
SELECT item FROM sale UNION ALL SELECT count(*) FROM sale ORDER BY count(*) DESC;

.test a_full_join_in_a_compound_table_costs_no_other_arm_its_condition
.twin on
SELECT firecrest_config('block_rows', 0);
CREATE VIRTUAL TABLE one USING firecrest(b TEXT, c INTEGER);
INSERT INTO one VALUES (NULL, NULL);
CREATE VIEW none AS SELECT z.c1, b AS c2
  FROM one JOIN (SELECT c3 AS c1 FROM (SELECT 0 AS c1, 0 AS c2, 0 AS c3 FROM one ORDER BY 1)) z ON z.c1 = b;
.plan_sql on
SELECT * FROM (SELECT c2, c1 FROM none UNION ALL SELECT c2, c1 FROM none FULL JOIN (SELECT total(c) FROM one));
--> NULL|NULL

.test a_compound_is_ordered_by_the_first_column_that_differs_only_in_collation
SELECT 'z', -1 UNION ALL SELECT count(*) COLLATE BINARY, count(*) FROM shop PLAN (shop NATURAL) ORDER BY count(*) DESC;

.test exists_counts_its_offset_as_sqlite_does
.twin on
SELECT firecrest_config('block_rows', 0);
CREATE VIRTUAL TABLE same USING firecrest(a);
INSERT INTO same VALUES (1), (1), (1);
.plan_sql on
SELECT EXISTS (SELECT DISTINCT a FROM same ORDER BY 1 LIMIT 1 OFFSET 2),
  (SELECT DISTINCT a FROM same LIMIT 1 OFFSET 2);

.test a_compound_is_not_ordered_by_an_aggregate_that_only_looks_alike
.twin on
SELECT firecrest_config('block_rows', 0);
CREATE VIRTUAL TABLE pairs USING firecrest(k, a);
INSERT INTO pairs VALUES (1, 7), (1, 7), (1, 7), (2, 8), (2, 9);
.plan_sql on
SELECT count(DISTINCT a), count(a) FROM pairs GROUP BY k UNION SELECT 0, 0 ORDER BY count(a) DESC;

.test an_aggregate_with_a_collation_in_a_row_value
SELECT firecrest_config('block_rows', 0);
SELECT lower(max(note) FILTER (WHERE (item, note) > (1, 'a' COLLATE NOCASE))), (SELECT max(id) FROM item WHERE id < sale.item)
FROM sale GROUP BY item;

.test a_compound_that_is_left_to_sqlite_keeps_its_types
SELECT size FROM shop WHERE id % 2 AND id < 3 UNION ALL SELECT count(*) FROM item;

.test an_alias_of_an_aggregate_is_read_only_in_its_own_place
SELECT firecrest_config('block_rows', 0);
SELECT (SELECT count(*) FROM item) AS n FROM shop WHERE (n, id) IN (VALUES (n, 7));
SELECT (SELECT count(*) FROM item) AS n, id FROM shop WHERE id = (SELECT "n");
SELECT land, count(*) AS n FROM shop GROUP BY land HAVING 100 < (SELECT "n" + 1);

.test a_sum_overflows_in_a_group_that_a_subquery_rejects
SELECT firecrest_config('block_rows', 0);
SELECT sum(item << 58) FROM sale GROUP BY shop HAVING shop < (SELECT 0);
--! integer overflow
SELECT sum(item << 58) FROM sale GROUP BY shop HAVING shop < 0;

.test each_arm_of_a_union_brings_its_own_constant
SELECT firecrest_config('block_rows', 0);
.engine on
SELECT tag, count(*), sum(kind = tag)
FROM (SELECT 'tea' AS tag, item FROM sale UNION ALL SELECT 'jam', item FROM sale) s JOIN item ON item.id = s.item GROUP BY tag;

.test a_chain_of_unions_groups_once
.engine on
SELECT shop FROM sale WHERE id < 9 UNION SELECT item FROM sale UNION SELECT 3 FROM shop UNION ALL SELECT 3 FROM shop WHERE id < 3;
SELECT item FROM sale UNION SELECT item + 3 FROM sale UNION SELECT NULL FROM shop EXCEPT SELECT 4 FROM shop UNION SELECT item FROM sale WHERE item < 2 UNION SELECT 1 FROM shop ORDER BY 1;
.engine off
.plan_sql off
.twin off
SELECT count(*) FROM json_tree(plan_explain('SELECT cents FROM sale UNION SELECT item FROM sale UNION SELECT id FROM shop', 'json'))
WHERE atom = 'Union';
--> 1
