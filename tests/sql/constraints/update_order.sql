-- An UPDATE changes each row once, in rowid order, whatever finds the rows.
.twin on
CREATE VIRTUAL TABLE seats USING firecrest(
  id INTEGER PRIMARY KEY, place INTEGER, fare INTEGER, UNIQUE INDEX by_place (place));
INSERT INTO seats VALUES (1, 14, 0), (2, 13, 0), (3, 12, 0), (4, 11, 0);

.test rowid_order_under_every_plan
UPDATE seats SET place = place + 1 WHERE place > 11;
UPDATE seats SET place = place + 1 WHERE place IN (13, 14, 15);
UPDATE seats SET place = place + 1 WHERE place > 11 AND rdb$plan = 'ORDER by_place';
UPDATE seats SET place = place - 1 WHERE place > 11;  --! UNIQUE constraint failed
UPDATE OR IGNORE seats SET place = place - 1 WHERE place > 11;
SELECT * FROM seats;

.test update_from_counts_each_row_once
CREATE TABLE rises(place INTEGER, amount INTEGER);
INSERT INTO rises VALUES (12, 5), (14, 7), (12, 5), (12, 5), (99, 1);
UPDATE seats SET fare = fare + amount FROM rises WHERE rises.place = seats.place;
UPDATE seats SET fare = fare + amount FROM rises WHERE seats.fare = rises.amount AND id > 1;
UPDATE seats SET fare = 1 FROM (SELECT 0) CROSS JOIN rises
  WHERE seats.place IS rises.place AND (fare = 7 OR seats.id > 8);
SELECT * FROM seats;

.test a_view_sorts_the_rows_after_they_are_listed
INSERT INTO seats VALUES (70, 1, 0), (200, 3, 0), (201, 2, 0);
CREATE VIEW by_fare AS SELECT id FROM seats ORDER BY fare, place DESC;
UPDATE seats SET fare = 0 FROM by_fare v WHERE seats.id = v.id;
UPDATE OR REPLACE seats SET place = 99 FROM by_fare v WHERE seats.id = v.id;  --?
SELECT * FROM seats;

.test the_search_of_a_stepwise_update_lists_no_rows
CREATE VIRTUAL TABLE t USING firecrest(id INTEGER PRIMARY KEY, a BLOB, b TEXT, INDEX ix_b (b), UNIQUE INDEX ix_a (a));
CREATE VIRTUAL TABLE one USING firecrest(x);
INSERT INTO one VALUES (1);
INSERT INTO t(a, b) VALUES (NULL, '0'), ('2a', '00'), (200, '001'), (300, '1'), (400, '02'), (500, '0'), (600, '00'), (700, '001'), (NULL, '00');
.plan_sql on
UPDATE OR REPLACE t SET a = 500 FROM one WHERE ((SELECT '0') = b OR a GLOB '2?') AND (b LIKE '%0%' OR a IN (1500));
SELECT * FROM t;
