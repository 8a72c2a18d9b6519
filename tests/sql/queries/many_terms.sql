-- SQLite passes an IN list whole only among its first 32 constraints and arguments.
.twin on
CREATE VIRTUAL TABLE m USING firecrest(a INTEGER, s TEXT);
INSERT INTO m VALUES (50, '05'), (60, '6'), (70, '7');
CREATE TABLE o(n INTEGER);
INSERT INTO o VALUES (5), (7);

.test a_list_in_the_last_place
SELECT a FROM m('NATURAL') WHERE a > 1 AND a > 2 AND a > 3 AND a > 4 AND a > 5 AND a > 6 AND a > 7
  AND a > 8 AND a > 9 AND a > 10 AND a > 11 AND a > 12 AND a > 13 AND a > 14 AND a > 15 AND a > 16
  AND a > 17 AND a > 18 AND a > 19 AND a > 20 AND a > 21 AND a > 22 AND a > 23 AND a > 24 AND a > 25
  AND a > 26 AND a > 27 AND a > 28 AND a > 29 AND a > 30 AND a > 31 AND a IN (50, 70, 90);

.test a_list_beyond_the_last_place
SELECT a FROM m WHERE a > 1 AND a > 2 AND a > 3 AND a > 4 AND a > 5 AND a > 6 AND a > 7
  AND a > 8 AND a > 9 AND a > 10 AND a > 11 AND a > 12 AND a > 13 AND a > 14 AND a > 15 AND a > 16
  AND a > 17 AND a > 18 AND a > 19 AND a > 20 AND a > 21 AND a > 22 AND a > 23 AND a > 24 AND a > 25
  AND a > 26 AND a > 27 AND a > 28 AND a > 29 AND a > 30 AND a > 31 AND a > 32 AND a > 33
  AND s IN (SELECT n FROM o);
