-- Named mirrors. Writes are covered by tests/ext/mirror. The closing firecrest_check()
-- compares each mirror with its source.

CREATE TABLE t(id INTEGER PRIMARY KEY, email TEXT UNIQUE, city TEXT DEFAULT 'Oslo', n INT);
CREATE INDEX by_city ON t(city COLLATE NOCASE, n DESC);
CREATE INDEX busy ON t(n, abs(n)) WHERE n > 5;
CREATE INDEX folded ON t(lower(city));
INSERT INTO t(email) VALUES ('a'), ('b');
SELECT firecrest_mirror('t', 'm');  --> 2

.test has_the_indices_it_can
SELECT index_name, entries FROM firecrest_indices ORDER BY 1;
--> m_busy|2
--> m_by_city|2
--> m_email|2
--> m_folded|2
--> pk_m|2
SELECT count(*) FROM m('INDEX (m_by_city)') WHERE city = 'OSLO' COLLATE NOCASE;  --> 2

.test writes_do_not_scan_and_ignore_pins
WITH RECURSIVE s(i) AS (SELECT 100 UNION ALL SELECT i + 1 FROM s WHERE i < 199)
INSERT INTO t(id) SELECT -i FROM s;
SELECT plan('PLAN (m INDEX (m_busy))');
CREATE TEMP TABLE before AS SELECT natural_reads + indexed_reads AS reads FROM firecrest_stats;
REPLACE INTO t(email) VALUES ('a');
UPDATE t SET n = 1 WHERE id > 0;
DELETE FROM t WHERE email = 'b';
SELECT natural_reads + indexed_reads - reads < 20 FROM firecrest_stats, before;  --> 1
SELECT firecrest_check();  --> ok
SELECT plan(NULL);
SELECT * FROM m WHERE id > 0;  --> 3|a|Oslo|1

.test removal_leaves_nothing
SELECT firecrest_export('m');  --! it is a mirror
SELECT firecrest_import('t');  --! it has a mirror; call firecrest_unmirror('m') first
SELECT firecrest_mirror('t', 'second');  --> 2
SELECT firecrest_unmirror('M');
INSERT INTO t(email) VALUES ('c');
SELECT count(*) FROM second;  --> 3
DROP TABLE second;
SELECT firecrest_unmirror('second');
SELECT group_concat(DISTINCT tbl_name), count(*) FROM sqlite_master;  --> t|5

.test follows_renames_and_vacuum
ALTER TABLE t RENAME TO people;
ALTER TABLE people RENAME email TO address;
ALTER TABLE people ADD extra;
ALTER TABLE m RENAME TO fast;
CREATE UNIQUE INDEX later ON people(extra);
VACUUM;
.reopen
PRAGMA trusted_schema = OFF;
REPLACE INTO people(address, extra) VALUES ('a', 1), ('c', 1);
SELECT group_concat(email) FROM (SELECT email FROM fast ORDER BY id);  --> b,c
SELECT state FROM firecrest_mirrors;  --> current
SELECT firecrest_exec('CREATE INDEX own ON fast(city, id)');
SELECT firecrest_refresh('people');  --> 2
SELECT address FROM fast('INDEX (own)') WHERE city = 'Oslo' AND extra = 1;  --> c
SELECT firecrest_check('fast');  --> ok
SELECT firecrest_unmirror('fast');
SELECT DISTINCT tbl_name FROM sqlite_master;  --> people

.test check_finds_a_mirror_out_of_step
UPDATE m SET n = 1 WHERE id = 2;  --! it is a mirror; write to its source
UPDATE t SET n = 1 WHERE id = 2;
DELETE FROM m_fclog;
SELECT firecrest_check();
--> mirror m: it differs from t in row 2, counting in the order of its key; call firecrest_unmirror('m') and make it again
DROP TABLE t;
SELECT firecrest_check();
--> mirror m: its source is gone; call firecrest_refresh()
SELECT firecrest_unmirror('m');
SELECT count(*) FROM sqlite_master;  --> 0

.test odd_sources
ATTACH '$DIR/other.db' AS other;
CREATE TABLE other.new("the id" INTEGER PRIMARY KEY, rowid ANY UNIQUE, "a""$1" TEXT AS (rowid || 'x')) STRICT;
CREATE TEMP TABLE t(id INTEGER PRIMARY KEY, k "text, (odd" UNIQUE);
SELECT firecrest_mirror('other.new', '"it''s.here"');  --> 0
SELECT firecrest_mirror('t', 'passing');  --> 0
REPLACE INTO other.new(rowid) VALUES ('01'), (1), ('01');
REPLACE INTO t(k) VALUES (1), ('1');
SELECT * FROM "it's.here" ORDER BY 1;
--> 2|1|1x
--> 3|01|01x
SELECT id, typeof(k) FROM passing;  --> 2|text
