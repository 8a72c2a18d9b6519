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
