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
SELECT count(*) FROM m;  --! call firecrest_unmirror('m') and make it again
ALTER TABLE new_t RENAME TO t;
SELECT * FROM m WHERE id = 150;  --! may be stale, because its source or a trigger is gone
SELECT * FROM m('INDEX ()') WHERE id = 150;  --! may be stale
INSERT INTO t(a) SELECT a FROM m WHERE id = 150;  --! may be stale
SELECT firecrest_unmirror('m');
SELECT firecrest_mirror('t', 'm');  --> 299
SELECT count(*) FROM m;  --> 299

.test a_column_is_dropped
ALTER TABLE t DROP COLUMN n;
SELECT count(*) FROM m;  --! t no longer has all its columns
INSERT INTO t(a) VALUES ('b');
UPDATE t SET a = 'c' WHERE id = 150;
DELETE FROM t WHERE id = 151;
ALTER TABLE t ADD COLUMN n INT;
SELECT count(*) FROM m;  --! may be stale
SELECT firecrest_unmirror('m');
SELECT firecrest_mirror('t', 'm');  --> 300
SELECT count(n) FROM m;  --> 0

.test any_part_is_dropped
BEGIN;
DROP TRIGGER m_fcupdate;
SELECT count(*) FROM m;  --! may be stale
ROLLBACK;
SELECT count(*) FROM m;  --> 300
DROP TABLE m_fckeys;
SELECT count(*) FROM m;  --! may be stale
SELECT firecrest_unmirror('m');
SELECT name FROM sqlite_master;  --> t

.test a_trigger_is_replaced
DROP TRIGGER m_fcdelete;
CREATE TRIGGER m_fcdelete AFTER DELETE ON t BEGIN SELECT 1; END;
SELECT count(*) FROM m;  --! a trigger has been replaced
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
