-- Correlated subqueries and FULL JOIN in the engine.
.twin on
SELECT firecrest_exec('
  CREATE TABLE visit(id INTEGER PRIMARY KEY, host, code TEXT, port INTEGER);
  CREATE TABLE host(id INTEGER PRIMARY KEY, name TEXT UNIQUE, zone INTEGER, port INTEGER, UNIQUE (zone, port))');
CREATE TABLE owner(id INTEGER PRIMARY KEY, code TEXT UNIQUE, name TEXT, retired INTEGER);
CREATE UNIQUE INDEX ix_name ON owner(name) WHERE NOT retired;
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 6000)
INSERT INTO visit SELECT i, CASE i % 50 WHEN 0 THEN 'raw' WHEN 1 THEN NULL ELSE i % 70 END, '0' || (i % 9), i % 5 FROM n;
INSERT INTO host SELECT id + 20, 'host ' || id, id / 5, id % 5 FROM visit WHERE id <= 60;
INSERT INTO owner SELECT id, iif(id % 2, '0', '') || (id / 2), 'owner ' || (id / 2), id % 2 FROM visit;
SELECT firecrest_config('block_rows', 0);
.plan_sql on

.test a_lookup_by_a_unique_key_is_a_join
CREATE VIEW named AS SELECT id, port,
  CASE WHEN typeof(host) = 'integer' THEN (SELECT name FROM host h WHERE h.id = v.host) ELSE host END AS host,
  (SELECT name FROM owner o WHERE o.code = v.code LIMIT 1) AS owner FROM visit v;
.engine on
SELECT host, count(*) FROM named GROUP BY host ORDER BY 1;
SELECT owner, count(host) FROM named WHERE host > 'host 3' GROUP BY owner ORDER BY 1;
SELECT port, total((SELECT coalesce(zone, 0) + v.id FROM host WHERE zone = v.host AND port = v.port)) FROM visit v GROUP BY 1;
SELECT count((SELECT v.id FROM host WHERE id = v.host AND zone > v.port)) FROM visit v;
.engine off
.plan_sql off
.twin off
SELECT plan_explain('SELECT owner, count(host) FROM named GROUP BY owner', 'analyze') LIKE '%Finished By SQLite%';
--> 0
SELECT plan_explain('SELECT port, count(*) FROM named GROUP BY port', 'analyze') LIKE '%Join%';
--> 0

.test a_key_that_may_match_twice_gives_its_first_row
-- As numbers, '1' and '01' are equal, and the index on the names is partial.
SELECT count(*), sum((SELECT id FROM owner WHERE code = v.port)) FROM visit v WHERE id < 30;
SELECT count(*), sum((SELECT id FROM owner WHERE name = 'owner ' || v.port)) FROM visit v WHERE id < 30;
SELECT count(*), sum((SELECT id FROM host WHERE zone = v.port)) FROM visit v WHERE id < 30;

.test exists_may_stand_anywhere
.engine on
SELECT port, sum(EXISTS (SELECT 1 FROM host WHERE id = v.host)) FROM visit v GROUP BY port;
SELECT count(*) FROM visit v WHERE port = 2 OR NOT EXISTS (SELECT 1 FROM host WHERE zone > v.host AND port <> v.port);
.engine off
SELECT count(*), EXISTS (SELECT 1 FROM host WHERE v.host IS NULL) FROM visit v WHERE id < 0;

.test a_lookup_keeps_the_order_of_a_derived_table
SELECT id, (SELECT name FROM host WHERE id = v.host) FROM (SELECT id, host FROM visit ORDER BY id % 69 DESC, id LIMIT 500) v
LIMIT 2 OFFSET 86;

.test an_ordinary_table_is_searched_for_few_keys
.engine on
SELECT o.name, count(*) FROM host h JOIN owner o ON o.id = h.id WHERE h.zone < 3 GROUP BY 1;
SELECT o.name, count(*) FROM visit v LEFT JOIN owner o ON o.code = v.code AND o.id > 3 WHERE v.id < 12 GROUP BY 1;
.engine off
.plan_sql off
.twin off
SELECT plan_explain('SELECT o.name, count(*) FROM host h JOIN owner o ON o.id = h.id WHERE h.zone < 3 GROUP BY 1', 'analyze')
  LIKE '%Read By SQLite [%] [rows=14,%';
--> 1

.test a_full_join_keeps_both_sides
.require >= 3.39
.engine on
SELECT count(*), count(v.id), count(h.id) FROM visit v FULL JOIN host h ON h.id = v.host AND v.port < 3;
SELECT h.name, count(*) FROM visit v FULL JOIN host h ON h.id = v.host WHERE v.id IS NULL OR h.id IS NULL GROUP BY 1;
SELECT count(*), sum(a.n), count(o.id) FROM (SELECT host, count(*) AS n FROM visit GROUP BY 1) a
FULL JOIN host h ON h.id = a.host FULL JOIN owner o ON o.id = h.id;
.engine off
.plan_sql off
.twin off
SELECT plan_of('SELECT v.id, h.id FROM visit v FULL JOIN host h ON h.name = v.code');
--> PLAN HASH (V NATURAL, H NATURAL)
