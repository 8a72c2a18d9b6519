-- Through plan_sql no comparison is in doubt, and no index is lost to that.
.twin on
CREATE VIRTUAL TABLE parts USING firecrest(
  id INTEGER PRIMARY KEY, bin INTEGER, serial TEXT, loose, INDEX by_serial_bin (serial, bin),
  INDEX by_bin_serial (bin, serial));
INSERT INTO parts VALUES (1, 4, '08', '8'), (2, 4, '8', 8), (3, 5, '8.0', 'x'), (4, 6, 'a', 'X');
CREATE TABLE picks(bin INTEGER UNIQUE, n INTEGER, word TEXT);
INSERT INTO picks VALUES (4, 8, '8'), (6, 9, 'a');
CREATE TABLE pairs(x, y);
INSERT INTO pairs VALUES ('08', 4), (8, 4);
CREATE VIEW picked(part) AS SELECT id FROM parts WHERE (bin, serial) IN (SELECT bin, n FROM picks);
CREATE VIEW innocent AS SELECT n FROM picks WHERE (bin, n) IN (SELECT y, x FROM pairs);
-- In a transaction an INSERT cannot start over.
BEGIN;
.plan_sql on

.test in_views_and_writes
SELECT 0 UNION ALL SELECT id FROM innocent CROSS JOIN parts ON serial = n;
INSERT INTO pairs SELECT id, 0 FROM innocent CROSS JOIN parts ON serial = n;
INSERT INTO pairs SELECT part, 1 FROM picked;
UPDATE parts SET loose = n FROM innocent WHERE serial = n RETURNING id;
SELECT * FROM pairs;

.test in_firecrest_exec
.plan_sql off
SELECT firecrest_exec('INSERT INTO pairs SELECT id, 0 FROM parts
  WHERE (bin, serial) IN (SELECT bin, n FROM picks)');
SELECT * FROM pairs;

.test in_a_statement_that_is_not_lowered
SELECT 0 UNION ALL SELECT j.id FROM (parts JOIN pairs) AS j
  WHERE (j.bin, j.serial) IN (SELECT bin, n FROM picks);
SELECT 0 UNION ALL SELECT part FROM picked JOIN (picks a FULL JOIN picks b USING (n));
CREATE TEMP TABLE picks(bin, n);
SELECT 0 UNION ALL SELECT part FROM picked, pairs a FULL JOIN pairs b USING (x);

.test in_clauses_that_are_not_lowered
SELECT 0 UNION ALL SELECT id FROM parts WHERE id IN picked;
INSERT INTO picks(bin) VALUES (4) ON CONFLICT DO UPDATE SET word = (SELECT sum(part) FROM picked)
  RETURNING word, 1 IN main.picked;
DELETE FROM parts WHERE id = 4
  RETURNING (SELECT sum(id) FROM parts p WHERE (p.bin, p.serial) IN (SELECT bin, n FROM picks));

.test the_last_row_lends_its_affinity_to_all
UPDATE parts SET loose = 0 WHERE id = 4 OR (serial, bin) IN (('008', 4), (id, 0));
UPDATE parts SET loose = 1 WHERE id = 4 OR (serial, bin) IN (SELECT '008', 5 UNION SELECT n, 0 FROM picks);
SELECT id FROM parts WHERE serial IN (SELECT '008' UNION SELECT bin FROM picks) OR id = 4
  PLAN (parts INDEX (by_serial_bin, pk_parts));
SELECT * FROM parts;

.test a_forced_index_is_followed
SELECT id FROM parts WHERE (serial, bin) IN (SELECT n, bin FROM picks) PLAN (parts INDEX (by_serial_bin));
SELECT id FROM parts WHERE (serial, bin) IN (VALUES ('8', 4), ('a', 6))
  PLAN (parts INDEX (by_serial_bin));
SELECT id FROM parts WHERE (serial, bin) IN (SELECT word, bin + random() % 1 FROM picks)
  PLAN (parts INDEX (by_serial_bin));
SELECT id FROM parts WHERE (serial, bin) IN pairs PLAN (parts INDEX (by_serial_bin));
SELECT id FROM parts('INDEX (by_serial_bin)') WHERE (serial, bin) IN (SELECT x, y FROM pairs);
SELECT id FROM parts WHERE (serial, bin) IN (SELECT n, bin FROM picks)
  AND rdb$plan = 'INDEX (by_serial_bin)';

.test a_join_on_fields_of_one_type_probes_an_index
SELECT id FROM picks p CROSS JOIN parts ON (parts.bin, serial) IN (SELECT p.bin, p.word);
.twin off
SELECT natural_reads FROM firecrest_stats;  --> 0
