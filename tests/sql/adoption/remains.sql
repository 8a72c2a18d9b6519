-- firecrest_refresh() repairs or removes whatever other tools leave of a mirror.
CREATE TABLE t(id INTEGER PRIMARY KEY, a UNIQUE, g NOT NULL);
WITH RECURSIVE s(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM s WHERE i < 300)
INSERT INTO t SELECT i, i, i % 2 FROM s;
SELECT firecrest_mirror('t');  --> 300

.test all_tables_are_dropped
DROP TABLE firecrest_t_fcpages; DROP TABLE firecrest_t_fclog; DROP TABLE firecrest_t_fcstate;
SELECT table_name, state FROM firecrest_mirrors;  --> t|its state is gone
SELECT firecrest_check();  --> mirror of t: its state is gone; call firecrest_refresh()
SELECT firecrest_refresh();  --> 0
INSERT INTO t VALUES (NULL, 0, 0);
SELECT DISTINCT tbl_name FROM sqlite_master;  --> t

.test the_remains_go_by_the_name_of_the_table
DROP TABLE firecrest_t_fclog; DROP TABLE firecrest_t_fcstate;
SELECT firecrest_unmirror('t');
SELECT DISTINCT tbl_name FROM sqlite_master;  --> t

.test the_remains_go_by_their_own_name
DROP TABLE firecrest_t_fclog;
SELECT firecrest_unmirror('firecrest_t');
SELECT DISTINCT tbl_name FROM sqlite_master;  --> t

.test a_log_is_dropped
DROP TABLE firecrest_t_fclog;
SELECT state FROM firecrest_mirrors;  --> its log is gone
SELECT firecrest_refresh();  --> 300
INSERT INTO t VALUES (NULL, 0, 0);

.test the_pages_are_dropped
DROP TABLE firecrest_t_fcpages;
SELECT firecrest_check();  --> mirror of t: its copy is gone; call firecrest_refresh()
SELECT firecrest_refresh();  --> 300

.test the_state_is_emptied
DELETE FROM firecrest_t_fcstate;
SELECT firecrest_mirror('t');  --> 300
SELECT count(*) FROM firecrest_mirrors;  --> 1

.test a_named_mirror_loses_its_state
SELECT firecrest_mirror('t', 'm');
DROP TABLE m_fcstate;
DELETE FROM t WHERE id = 150;
.reopen
SELECT count(*) FROM m;  --! may be stale
SELECT firecrest_refresh('m');  --> 299
SELECT count(*) FROM m;  --> 299

.test a_table_cannot_take_the_name_of_remains
SELECT firecrest_mirror('t', 'm');
DROP TABLE m; DROP TABLE m_fcstate;
CREATE VIRTUAL TABLE m USING firecrest(x);  --! call firecrest_unmirror('m')
CREATE VIRTUAL TABLE mine USING firecrest(x);
ALTER TABLE mine RENAME TO m;  --! call firecrest_unmirror('m')
SELECT firecrest_unmirror('m');
ALTER TABLE mine RENAME TO m;

.test a_table_takes_the_name_that_a_mirror_had
SELECT firecrest_mirror('t', 'm');
ALTER TABLE m RENAME TO fast;
CREATE VIRTUAL TABLE m USING firecrest(x);
.reopen
INSERT INTO m VALUES (7);
SELECT firecrest_refresh();
SELECT x, (SELECT count(*) FROM fast) FROM m;  --> 7|300
SELECT firecrest_unmirror('fast');
SELECT x FROM m;  --> 7

.test the_table_is_dropped
DROP TABLE t;
SELECT firecrest_refresh();
SELECT count(*) FROM sqlite_master;  --> 0

.test a_new_table_of_that_name_is_mirrored
DROP TABLE t;
CREATE TABLE t(other);
SELECT firecrest_mirror('t');  --> 0
SELECT table_name, state FROM firecrest_mirrors;  --> t|current

.test tables_of_the_user_with_our_endings_stay
CREATE TABLE mine_fclog(x); CREATE TABLE firecrest_mine_fcpages(y); CREATE TABLE mine_fcstate(z);
SELECT firecrest_refresh();
SELECT count(*) FROM sqlite_master WHERE name LIKE '%mine%';  --> 3
SELECT count(*) FROM firecrest_mirrors;  --> 1

.test not_null_is_dropped
PRAGMA writable_schema = ON;
UPDATE sqlite_master SET sql = replace(sql, 'g NOT NULL', 'g') WHERE name = 't';
PRAGMA writable_schema = RESET;
CREATE TABLE new_version(x);
UPDATE t SET g = NULL WHERE id = 150;
SELECT firecrest_refresh();
SELECT firecrest_check();  --> ok

.test a_renamed_key_can_be_dropped_after_a_refresh
ALTER TABLE t ADD b;
CREATE UNIQUE INDEX u ON t(b);
SELECT firecrest_refresh();  --> 300
ALTER TABLE t RENAME b TO c;
SELECT firecrest_refresh();  --> 0
DROP INDEX u;
ALTER TABLE t DROP c;
SELECT firecrest_refresh();  --> 300
