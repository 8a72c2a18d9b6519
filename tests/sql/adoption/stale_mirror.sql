CREATE TABLE t(id INTEGER PRIMARY KEY, a TEXT, n INT);
WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < 300)
INSERT INTO t SELECT i, 'a', i FROM s;
SELECT firecrest_mirror('t', 'm');  --> 300
SELECT count(*) FROM m;  --> 300

.test the_source_is_rebuilt
CREATE TABLE new_t(id INTEGER PRIMARY KEY, a TEXT, n INT);
INSERT INTO new_t SELECT * FROM t WHERE id <> 150;
SELECT count(*) FROM m;  --> 300
DROP TABLE t;
SELECT count(*) FROM m;  --! call firecrest_refresh()
ALTER TABLE new_t RENAME TO t;
SELECT * FROM m WHERE id = 150;  --! may be stale, because its source has been rebuilt
SELECT * FROM m('INDEX ()') WHERE id = 150;  --! may be stale
INSERT INTO t(a) SELECT a FROM m WHERE id = 150;  --! may be stale
SELECT firecrest_refresh();  --> 299
SELECT count(*) FROM m;  --> 299

.test a_column_is_dropped
ALTER TABLE t DROP COLUMN n;
SELECT count(*) FROM m;  --! its source no longer has all its columns
INSERT INTO t(a) VALUES ('b');
UPDATE t SET a = 'c' WHERE id = 150;
DELETE FROM t WHERE id = 151;
ALTER TABLE t ADD COLUMN n INT;
SELECT count(*) FROM m;  --! may be stale
SELECT firecrest_refresh();  --> 300
SELECT count(n) FROM m;  --> 0

.test a_column_is_dropped_and_added_again
UPDATE t SET n = CASE id WHEN 150 THEN 1 END;
SELECT firecrest_refresh();  --> 300
ALTER TABLE t DROP COLUMN n;
ALTER TABLE t ADD COLUMN n INT;
UPDATE t SET n = 2 WHERE id = 100;
.reopen
SELECT count(n) FROM m;  --! a column of its source has lost its values
SELECT firecrest_refresh();  --> 300
SELECT sum(n) FROM m;  --> 2

.test a_formula_is_replaced
ALTER TABLE t ADD COLUMN odd AS (n = 150);
SELECT firecrest_refresh();  --> 300
ALTER TABLE t RENAME n TO number;
SELECT id FROM m WHERE odd;  --> 150
ALTER TABLE t DROP COLUMN odd;
ALTER TABLE t ADD COLUMN odd AS (number = 151);
SELECT id FROM m WHERE odd;  --! its source computes a column in a new way
SELECT firecrest_refresh();  --> 300
SELECT id FROM m WHERE odd;  --> 151

.test any_part_is_dropped
BEGIN;
DROP TRIGGER m_fcupdate;
SELECT count(*) FROM m;  --! may be stale
ROLLBACK;
SELECT count(*) FROM m;  --> 300
DROP TABLE m_fclog;
SELECT count(*) FROM m;  --! may be stale
SELECT firecrest_unmirror('m');
SELECT name FROM sqlite_master;  --> t

.test a_trigger_is_replaced
DROP TRIGGER m_fcdelete;
CREATE TRIGGER m_fcdelete AFTER DELETE ON t BEGIN SELECT 1; END;
SELECT count(*) FROM m;  --! a trigger is gone or has been replaced
SELECT firecrest_unmirror('m');

.test another_connection_changes_the_schema
.connection other
SELECT count(*) FROM m;  --> 300
DROP TRIGGER m_fcinsert;
.connection main
SELECT count(*) FROM m;  --! may be stale
.reopen readonly
SELECT count(*) FROM m;  --! may be stale
.reopen
SELECT firecrest_unmirror('m');

.test other_changes_leave_it_alone
CREATE TABLE u(x);
CREATE TRIGGER mine BEFORE INSERT ON t BEGIN INSERT INTO u VALUES (1); END;
CREATE INDEX by_a ON t(a);
ALTER TABLE t ADD COLUMN extra;
SELECT count(*) FROM m;  --> 300
ALTER TABLE t DROP COLUMN extra;
ALTER TABLE t RENAME COLUMN n TO "the n";
ALTER TABLE u RENAME TO w;
VACUUM;
INSERT INTO t(a) SELECT a FROM m WHERE id = 1;
SELECT count(*) FROM m;  --> 301
