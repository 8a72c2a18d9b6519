-- Queries that SQLite ends early must end early here too, by the counters.
.default_cache
CREATE VIRTUAL TABLE sale USING firecrest(
  id INTEGER PRIMARY KEY, shop INT, day INT, cents INT, INDEX by_day (day), INDEX by_shop (shop, day));
CREATE VIRTUAL TABLE shop USING firecrest(id INTEGER PRIMARY KEY, name TEXT);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 20000)
INSERT INTO sale SELECT i, i % 5, i * 7919 % 20000, i % 7 FROM n;
INSERT INTO shop VALUES (0, 'a'), (1, 'b'), (2, 'c'), (4, 'e');
CREATE VIEW effort AS
  SELECT natural_reads + indexed_reads + index_entries AS reads FROM firecrest_stats WHERE table_name = 'sale';
.reopen
.plan_sql on

.test a_left_join_and_a_limit_that_is_no_integer
.bind 3.0
SELECT day, name FROM sale LEFT JOIN shop ON shop.id = shop ORDER BY day LIMIT ?;
--> 0|a
--> 1|e
--> 2|NULL
SELECT reads < 500 FROM effort;  --> 1

.test a_join_with_a_derived_table
SELECT day, n FROM sale LEFT JOIN (SELECT id % 2 AS odd, count(*) AS n FROM shop GROUP BY 1) ON odd = shop
ORDER BY day LIMIT 2;
--> 0|3
--> 1|NULL
SELECT reads < 500 FROM effort;  --> 1

.test the_extremes_for_each_row_of_a_small_table
SELECT name, (SELECT min(day) FROM sale WHERE shop = shop.id), (SELECT max(day) FROM sale WHERE shop = shop.id)
FROM shop WHERE id < 2 ORDER BY id;
--> a|0|19995
--> b|4|19999
SELECT reads < 500 FROM effort;  --> 1

.test a_running_total
SELECT id, sum(cents) OVER (ORDER BY id) FROM sale ORDER BY id LIMIT 2;
--> 1|1
--> 2|3
SELECT reads < 5000 FROM effort;  --> 1

.test a_few_rows_among_those_of_a_subquery
SELECT name FROM shop WHERE id < 2 AND id IN (SELECT shop FROM sale) ORDER BY 1;
--> a
--> b
SELECT name FROM shop WHERE id < 2 AND id NOT IN (SELECT day FROM sale);  --> (no rows)
SELECT reads < 5000 FROM effort;  --> 1

.test a_count_that_stops_at_a_limit
SELECT (SELECT count(*) FROM (SELECT 1 FROM sale WHERE shop = shop.id LIMIT 10)) FROM shop WHERE id < 2;
--> 10
--> 10
SELECT reads < 5000 FROM effort;  --> 1
