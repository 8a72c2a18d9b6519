-- The front door reads a mirror in place of its source.

CREATE TABLE shop(code TEXT PRIMARY KEY, land TEXT) WITHOUT ROWID;
CREATE TABLE sale(id INTEGER PRIMARY KEY, shop TEXT REFERENCES shop, day INT, cents INT) STRICT;
CREATE INDEX sale_shop ON sale(shop);
CREATE INDEX sale_day ON sale(day);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000)
INSERT INTO sale SELECT i, 's' || (i % 10), i % 7, i FROM n;
INSERT INTO shop SELECT DISTINCT shop, iif(shop < 's5', 'no', 'se') FROM sale;
SELECT firecrest_mirror('sale'), firecrest_mirror('shop');  --> 5000|10

.test adds_only_ordinary_objects
SELECT count(*) FROM sqlite_master WHERE sql LIKE '%VIRTUAL%';  --> 0
SELECT table_name, name, state, pending, bytes > 0 FROM firecrest_mirrors;
--> sale|NULL|current|0|1
--> shop|NULL|current|0|1
SELECT firecrest_unmirror('sale'), firecrest_unmirror('main.shop');
SELECT count(*) FROM sqlite_master;  --> 4

.test only_where_it_is_cheaper
SELECT firecrest_rewrite('SELECT * FROM sale WHERE id = 7');  --> NULL
SELECT firecrest_rewrite('SELECT * FROM sale');  --> NULL
SELECT firecrest_rewrite('SELECT * FROM sale ORDER BY day LIMIT 3');  --> NULL
.plan_sql on
SELECT * FROM sale WHERE id BETWEEN 7 AND 10 AND day > 2;  --> 10|s0|3|10
SELECT max(id) FROM sale;  --> 5000
SELECT firecrest_config('engine_runs');  --> 0
SELECT cents % 2, sum(cents) FROM sale GROUP BY 1 LIMIT 1;  --> 0|6252500
SELECT firecrest_config('engine_runs');  --> 1

.test follows_a_plan_by_the_names_of_the_source
SELECT count(*) FROM sale WHERE shop = 's7' AND day > 4 PLAN (sale INDEX (sale_shop, sale_day));  --> 143
SELECT plan_of('SELECT id FROM sale WHERE shop = ''s7'' AND day > 4 PLAN (sale INDEX (sale_shop, sale_day))');
--> PLAN (SALE INDEX (SALE_SHOP, SALE_DAY))
SELECT count(*) FROM sale WHERE day > 4 PLAN (sale INDEX (nothing));  --! NOTHING

.test sees_pending_rows_without_writing
UPDATE sale SET cents = 0 WHERE id > 10 AND id < 4000 AND id % 10 = 0;
UPDATE shop SET land = 'fi' WHERE code = 's0';
SELECT pending FROM firecrest_mirrors;
--> 398
--> 1
.reopen readonly
.plan_sql on
SELECT land, sum(cents) FROM sale JOIN shop ON code = shop GROUP BY land;
--> fi|454510
--> no|4995000
--> se|6255000
.plan_sql off
SELECT indexed_reads + natural_reads >= 5000 FROM firecrest_stats WHERE table_name LIKE '%sale';  --> 1
SELECT firecrest_refresh();  --! readonly

.test a_writer_folds_a_long_log
BEGIN;
UPDATE sale SET cents = 1 WHERE id <= 2000;
SELECT changes(), pending FROM firecrest_mirrors WHERE table_name = 'sale';  --> 2000|0
ROLLBACK;
UPDATE sale SET cents = 2 WHERE id <= 2000;
SELECT changes(), pending FROM firecrest_mirrors WHERE table_name = 'sale';  --> 2000|0

.test a_mirror_in_doubt_is_not_read
DROP TRIGGER firecrest_sale_fcdelete;
DELETE FROM sale WHERE id = 2500;
SELECT state FROM firecrest_mirrors WHERE table_name = 'sale';
--> a trigger is gone or has been replaced
.plan_sql on
SELECT count(*) FROM sale WHERE cents % 100 = 0;  --> 49
.plan_sql off
SELECT firecrest_config('engine_runs');  --> 0
SELECT firecrest_refresh('sale');  --> 4999
SELECT DISTINCT state FROM firecrest_mirrors;  --> current

.test an_unrelated_change_costs_no_rebuild
CREATE TABLE other(x);
ALTER TABLE other RENAME TO another;
ANALYZE;
VACUUM;
SELECT firecrest_refresh();  --> 0

.test walks_an_index_to_the_limit
CREATE INDEX sale_cents ON sale(cents);
SELECT firecrest_refresh();  --> 5000
SELECT id FROM sale WHERE shop = 's7' AND day > 4 PLAN (sale ORDER sale_cents INDEX (sale_shop))
ORDER BY cents DESC LIMIT 2;
--> 4997
--> 4947
SELECT indexed_reads < 50 FROM firecrest_stats WHERE table_name LIKE '%sale';  --> 1
SELECT id FROM sale WHERE cents % 7 < 2 PLAN (sale ORDER sale_day INDEX (sale_shop)) ORDER BY day;  --! cannot
SELECT id FROM sale WHERE shop > 's8' PLAN (sale ORDER sale_day INDEX (sale_shop))
ORDER BY day, id DESC LIMIT 2;
--> 4949
--> 4879
