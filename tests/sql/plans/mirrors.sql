CREATE TABLE sale(id INTEGER PRIMARY KEY, shop INT, cents INT, receipt INT);
CREATE INDEX by_shop ON sale(shop);
CREATE TABLE shop(id INTEGER PRIMARY KEY, name TEXT);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 20000)
INSERT INTO sale SELECT i, i % 100, i % 7, i * 3 FROM n;
INSERT INTO shop SELECT DISTINCT shop, 'shop ' || shop FROM sale;

.test a_plan_says_who_runs_it_and_why
SELECT plan_explain('SELECT cents, count(*) FROM sale GROUP BY 1') LIKE '%Run by SQLite: "sale" has no mirror%';  --> 1
SELECT firecrest_mirror('sale');
SELECT plan_of('SELECT cents, count(*) FROM sale GROUP BY 1') LIKE '%SALE NATURAL VIA MIRROR%';  --> 1
SELECT plan_explain('SELECT cents, count(*) FROM sale GROUP BY 1') LIKE '%"SALE" Full Scan (mirror%';  --> 1
SELECT plan_explain('SELECT cents, count(*) FROM sale GROUP BY 1') LIKE '%Run by SQLite%';  --> 0
SELECT plan_of('SELECT cents FROM sale WHERE id = 5');  --> PLAN (SALE INDEX () VIA TABLE)
SELECT plan_explain('SELECT cents FROM sale WHERE id = 5', 'json') ->> '$[0].why_sqlite' NOT NULL;  --> 1

.test values_steer_the_plan_and_the_run
SELECT firecrest_mirror('sale');
SELECT plan_of('SELECT sum(cents) FROM sale WHERE shop BETWEEN ? AND ?', NULL, 0, 99);
--> PLAN (SALE NATURAL VIA MIRROR)
SELECT plan_of('SELECT sum(cents) FROM sale WHERE shop BETWEEN ? AND ?', NULL, 500, 600) LIKE '%INDEX (BY_SHOP)%';  --> 1
SELECT plan_explain('SELECT DISTINCT cents FROM sale WHERE cents < :c', 'analyze', 3) LIKE 'Select Expression%[rows=3,%';  --> 1
SELECT plan_explain('SELECT * FROM shop WHERE id < ?', 'analyze', 4) LIKE 'Select Expression%[rows=4,%';  --> 1
SELECT plan_of('SELECT ?', NULL, 1, 2);  --! there are more values (2) than the statement has parameters (1)

.test via_chooses_between_a_table_and_its_mirror
SELECT sum(cents) FROM sale PLAN (sale NATURAL VIA MIRROR);  --! mirror
SELECT firecrest_mirror('sale');
SELECT sum(cents) FROM sale PLAN (sale NATURAL VIA TABLE);  --> 59998
SELECT firecrest_config('engine_runs');  --> 0
SELECT cents FROM sale WHERE id = 9 PLAN (sale INDEX () VIA MIRROR);  --> 2
SELECT firecrest_config('engine_runs');  --> 1

.test via_is_still_a_name
CREATE TABLE via(mirror);
CREATE VIEW mirror AS SELECT * FROM via;
SELECT count(*) FROM via PLAN (via NATURAL);  --> 0
SELECT count(*) FROM mirror PLAN (mirror via NATURAL);  --> 0
SELECT count(*) FROM mirror PLAN (mirror via);  --> 0

.test a_pin_holds_for_a_mirrored_table
SELECT plan('(sale INDEX (by_shop))');  --! a pin names Firecrest tables and mirrored ones
SELECT firecrest_mirror('sale');
SELECT index_name FROM firecrest_indices WHERE table_name = 'sale';
--> pk_sale
--> by_shop
SELECT plan('(sale INDEX (by_shop) VIA MIRROR)');  --> PLAN (SALE INDEX (BY_SHOP) VIA MIRROR)
SELECT plan_of('SELECT sum(cents) FROM sale WHERE shop >= 0') LIKE '%INDEX (BY_SHOP)%';  --> 1
SELECT plan_explain('SELECT sum(cents) FROM sale WHERE shop >= 0') LIKE '%pinned by plan()%';  --> 1
.plan_sql on
SELECT sum(cents) FROM sale WHERE shop >= 0;  --> 59998
SELECT index_entries FROM firecrest_stats WHERE table_name = 'sale';  --> 20000
SELECT plan(NULL);
SELECT plan_of('SELECT sum(cents) FROM sale WHERE shop >= 0');  --> PLAN (SALE NATURAL VIA MIRROR)

.test advice_names_a_mirror_and_then_nothing
SELECT advice FROM firecrest_advise('SELECT name, sum(cents) FROM sale JOIN shop ON shop.id = shop GROUP BY 1');
--> SELECT firecrest_mirror('sale')
SELECT count(*) FROM firecrest_mirrors;  --> 0
SELECT firecrest_mirror();  --> 20000
SELECT firecrest_mirror();  --> 0
SELECT advice FROM firecrest_advise('SELECT name, sum(cents) FROM sale JOIN shop ON shop.id = shop GROUP BY 1');
--> (no rows)

.test advice_goes_by_the_values
SELECT advice FROM firecrest_advise('SELECT * FROM sale WHERE id = ?', 7);  --> (no rows)
SELECT advice FROM firecrest_advise('SELECT sum(cents) FROM sale WHERE shop < ?', 1);  --> (no rows)
SELECT advice FROM firecrest_advise('SELECT sum(cents) FROM sale WHERE shop < ?', 90);
--> SELECT firecrest_mirror('sale')
SELECT * FROM firecrest_advise('SELECT * FROM sail');  --! no such table: sail

.test advice_names_an_index
SELECT advice FROM firecrest_advise('DELETE FROM sale WHERE receipt = ?', 30) LIMIT 1;
--> CREATE INDEX "ix_sale_receipt" ON "sale" ("receipt")
CREATE INDEX "ix_sale_receipt" ON "sale" ("receipt");
SELECT advice FROM firecrest_advise('DELETE FROM sale WHERE receipt = ?', 30);  --> (no rows)

.test advice_names_statistics_for_what_sqlite_runs
SELECT advice FROM firecrest_advise('UPDATE shop SET name = cents FROM sale WHERE shop = shop.id AND cents > 1');
--> ANALYZE "main"."sale"

.test advice_names_a_refresh_and_a_useless_mirror
SELECT firecrest_mirror('sale'), firecrest_mirror('shop');
SELECT advice FROM firecrest_advise('SELECT * FROM shop');  --> SELECT firecrest_unmirror('shop')
CREATE INDEX by_cents ON sale(cents);
SELECT advice FROM firecrest_advise('SELECT count(*) FROM sale');  --> SELECT firecrest_refresh('sale')

.test all_big_tables_are_mirrored_with_their_generated_columns
ALTER TABLE sale ADD COLUMN euros AS (cents / 100.0);
SELECT firecrest_mirror();  --> 20000
SELECT state FROM firecrest_mirrors;  --> current

.test a_mirror_without_pages_lists_no_indices
SELECT firecrest_mirror('sale');
.reopen
DROP TABLE firecrest_sale_fcpages;
SELECT count(*) FROM firecrest_indices;  --> 0
SELECT firecrest_refresh();
SELECT count(*) FROM firecrest_indices;  --> 2

.test a_script_is_cut_only_where_the_front_door_may_act
SELECT part FROM firecrest_parts('BEGIN; INSERT INTO t VALUES ('';''); DROP TABLE t; SELECT 1; END;;');
--> BEGIN; INSERT INTO t VALUES (';')
--> DROP TABLE t
--> SELECT 1
--> END
SELECT parameters, may_have_rows FROM firecrest_parts('PRAGMA foreign_keys = OFF; DROP TABLE t;
  INSERT INTO t VALUES (?, ?3, ''?''); INSERT INTO t VALUES (:a, :a); DROP TABLE t;
  DELETE FROM t RETURNING ?; DROP TABLE t; PRAGMA foreign_keys; DROP TABLE t; PRAGMA');
--> 0|0
--> 0|0
--> 4|0
--> 0|0
--> 1|1
--> 0|0
--> 0|1
--> 0|0
--> 0|1

.test a_bare_count_is_not_taken_for_another_stream_of_its_table
SELECT plan_of('SELECT 1 FROM sale LEFT JOIN shop ON name < cents LIMIT (SELECT count(*) FROM shop)');
--> PLAN (SHOP NATURAL)
--> PLAN JOIN (SALE NATURAL, SHOP NATURAL)
SELECT plan_of('SELECT n FROM (SELECT count(*) AS n FROM sale s) c CROSS JOIN sale WHERE shop = n');
--> PLAN JOIN (C S NATURAL, SALE INDEX (BY_SHOP))
SELECT count(*) FROM sale LEFT JOIN shop ON name < cents PLAN JOIN (sale NATURAL, shop NATURAL)
LIMIT (SELECT count(*) FROM shop);  --> 20000
