-- The branches of an OR share a cursor, and may share a plan but for its literals.
.twin on
CREATE VIRTUAL TABLE events USING firecrest(host INTEGER, level TEXT, size INTEGER);
CREATE VIRTUAL TABLE hosts USING firecrest(host INTEGER);
INSERT INTO events WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 299)
  SELECT i % 25, substr('ewi', 1 + i % 3, 1), i % 7 FROM n;
INSERT INTO hosts SELECT DISTINCT host FROM events WHERE host < 9;

.test each_branch_hashes_its_own_rows
SELECT h.host, level, count(*) FROM hosts h JOIN events e
  ON e.host = h.host AND (level = 'e' OR level = 'w') GROUP BY 1, 2;
SELECT count(*), sum(size) FROM hosts h JOIN events e
  ON (e.host = h.host AND size = 1) OR (e.host = h.host + 1 AND size = 2);
SELECT (SELECT count(*) FROM events e WHERE (e.host = h.host AND size = 3) OR (e.host = h.host AND size = 4))
  FROM hosts h;

.test a_merged_view_keeps_the_collation_of_each_branch
.twin off
CREATE VIRTUAL TABLE words USING firecrest(x TEXT, y TEXT);
INSERT INTO words VALUES ('b', 'a');
CREATE TABLE padded(p TEXT COLLATE RTRIM);
CREATE INDEX padded_p ON padded(p);
INSERT INTO padded VALUES ('a ');
.plan_sql on
SELECT count(*) FROM (SELECT p FROM words RIGHT JOIN padded) JOIN words ON p = x OR y = p;  --> 0

.test an_or_takes_no_value_from_a_nested_join_further_on
.twin on
CREATE VIRTUAL TABLE near USING firecrest(id INTEGER PRIMARY KEY, a INTEGER, b TEXT, INDEX near_a (a));
CREATE VIRTUAL TABLE far USING firecrest(n INTEGER);
CREATE VIEW ranked AS SELECT rank() OVER (ORDER BY n) AS r FROM far;
INSERT INTO near(a) VALUES (6), (7);
.plan_sql on
SELECT id, y.r FROM near LEFT JOIN (ranked x LEFT JOIN ranked y) WHERE a = 7 OR b = 'k' AND x.r >= id;
--> 2|NULL

.test the_or_of_an_unused_left_join_does_not_drive_its_left_table
CREATE VIRTUAL TABLE loose USING firecrest(a TEXT COLLATE NOCASE);
SELECT firecrest_exec('CREATE INDEX ix_a ON loose (a)');
CREATE VIRTUAL TABLE exact USING firecrest(b TEXT);
INSERT INTO loose SELECT printf('%.150c', 'p') || iif(rowid % 2, 'k', 'K') || (rowid / 2) FROM events WHERE rowid <= 14;
INSERT INTO exact SELECT a FROM loose UNION ALL SELECT upper(a) FROM loose UNION ALL SELECT rowid FROM loose;
SELECT DISTINCT loose.rowid, b FROM exact CROSS JOIN loose
  LEFT JOIN loose AS unused ON loose.rowid = unused.rowid OR unused.rowid = loose.rowid WHERE +b = loose.a;
