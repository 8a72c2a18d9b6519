-- SQLite describes the fields of a row value wrongly to a virtual table.
.twin on
CREATE VIRTUAL TABLE parts USING firecrest(
  id INTEGER PRIMARY KEY, bin INTEGER, label TEXT COLLATE NOCASE, serial TEXT, loose,
  INDEX by_serial (serial), INDEX by_bin_label (bin, label));
INSERT INTO parts VALUES
  (1, 4, 'bolt', '08', '8'), (2, 4, 'BOLT', '8', 8), (3, 5, 'nut', '8.0', 'x'),
  (4, 'top', 'Nut', 'a', 'X'), (5, 'TOP', 'nut', 'A', NULL);
CREATE TABLE picks(bin INTEGER, n INTEGER, word TEXT, plain);
INSERT INTO picks VALUES (4, 8, 'Bolt', 8), ('top', 9, 'a', 'x');

.test each_field_keeps_its_own_collation
SELECT id FROM parts WHERE (bin, label) IN (SELECT bin, word FROM picks);
SELECT id FROM parts WHERE (label, bin) IN (SELECT 'NUT', bin FROM picks);
SELECT id FROM parts WHERE (label, serial) IN (SELECT 'NUT', word FROM picks);
SELECT id FROM parts WHERE (0, label) IN (SELECT 0, word FROM picks);

.test each_field_takes_the_affinity_of_the_subquery
SELECT id FROM parts WHERE (bin, serial) IN (SELECT bin, n FROM picks);
SELECT id FROM parts WHERE (serial, 1) IN (SELECT n, 1 FROM picks);
SELECT id FROM parts WHERE (bin, serial) IN (SELECT bin, plain FROM picks);
SELECT id FROM parts WHERE ((loose, bin)) IN (SELECT n, bin FROM picks);
SELECT (SELECT count(*) FROM parts WHERE (serial, bin) IN (VALUES (p.n, p.bin))) FROM picks p;

.test a_collate_in_the_subquery_applies
SELECT id FROM parts WHERE (1, loose) IN (SELECT 1, plain COLLATE NOCASE FROM picks);
SELECT id FROM parts WHERE (bin, label) IN (SELECT 4, 'bolt' COLLATE BINARY);
-- With an index, an ordinary table gets this wrong.
.twin off
SELECT group_concat(id) FROM parts WHERE (bin, 1) IN (SELECT 'Top' COLLATE NOCASE, 1);  --> 4,5

.test a_range_keeps_the_collation_of_its_first_field
SELECT id FROM parts WHERE (loose, 1) >= (SELECT 'x' COLLATE NOCASE, 1);
SELECT id FROM parts WHERE (label, id) > ('nut', '0' COLLATE RTRIM);
SELECT id FROM parts WHERE (loose, 1) BETWEEN (SELECT 'x' COLLATE NOCASE, 0) AND ('z', 0);
SELECT id FROM parts WHERE (SELECT label, 9 FROM parts WHERE id = 3) > (loose, id);
SELECT id FROM parts WHERE (SELECT p.label || '', 0 FROM parts p WHERE id = 4) <= (loose, id);

.test a_subquery_on_the_left_lends_the_collation_of_its_column
CREATE TABLE marks(mark TEXT COLLATE NOCASE);
INSERT INTO marks VALUES ('X');
SELECT id FROM parts WHERE (SELECT mark, 9 FROM marks) >= (loose, id);

.test in_views_and_writes
CREATE VIEW picked AS SELECT id FROM parts WHERE (bin, serial) IN (SELECT bin, n FROM picks);
CREATE TEMP VIEW again AS SELECT * FROM picked;
SELECT * FROM again;
BEGIN;
UPDATE parts SET loose = id + 1 WHERE (serial, bin) IN (SELECT n, bin FROM picks);
COMMIT;
DELETE FROM parts WHERE (serial, 0) IN (SELECT n, 0 FROM picks WHERE bin = 4) AND id > 1;
SELECT * FROM parts;

.test fields_of_one_type_still_use_an_index
.twin off
SELECT count(*) FROM parts WHERE (bin, label) IN (SELECT bin, word FROM picks);  --> 2
SELECT natural_reads FROM firecrest_stats;  --> 0

.test too_late_to_start_over
.twin off
SELECT 0 UNION ALL SELECT id FROM parts WHERE (bin, serial) IN (SELECT bin, n FROM picks);
--! run the statement through plan_sql
SELECT 0 UNION ALL SELECT id FROM parts WHERE +((bin, serial) IN (SELECT bin, n FROM picks));
--> 0
--> 1
--> 2

.test a_later_run_starts_over_too
.require >= 3.53
.reuse on
DELETE FROM picks;
SELECT id FROM parts WHERE (bin, serial) IN (SELECT bin, n FROM picks);
INSERT INTO picks VALUES (4, 8, 'Bolt', 8);
SELECT id FROM parts WHERE (bin, serial) IN (SELECT bin, n FROM picks);

.test innocent_comparisons_raise_no_doubt
CREATE TABLE log(n);
CREATE TRIGGER logged AFTER INSERT ON log BEGIN
  DELETE FROM parts WHERE (bin, serial) IN (SELECT bin, n FROM picks); END;
SELECT 0 UNION ALL SELECT id FROM parts WHERE (loose, bin) IN (VALUES (8, 4), (NULL, 'top'));
SELECT 0 UNION ALL SELECT id FROM parts
  WHERE (bin, label) IN (SELECT bin, word FROM picks WHERE word = 'bolt' COLLATE NOCASE);
BEGIN;
INSERT INTO picks(n) SELECT id FROM picks CROSS JOIN parts ON serial = n;
