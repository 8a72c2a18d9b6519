.twin on
CREATE VIRTUAL TABLE t USING firecrest(a INTEGER, b TEXT, INDEX ix_a (a), INDEX ix_b (b));
INSERT INTO t VALUES (1, 'one');

.test a_reader_sees_each_commit
SELECT count(*) FROM t WHERE a > 0;  --> 1
.connection writer
INSERT INTO t VALUES (2, 'two');
.connection main
SELECT count(*) FROM t WHERE a > 0;  --> 2
.connection writer
UPDATE t SET b = 'uno' WHERE a = 1;
.connection main
SELECT b FROM t WHERE rowid = 1;  --> uno

.test writers_take_turns
.connection other
INSERT INTO t(a) VALUES (2);
.connection main
INSERT INTO t(a) VALUES (3);
.connection other
BEGIN;
INSERT INTO t(a) VALUES (4);
.connection main
INSERT INTO t(a) VALUES (5);  --! locked
SELECT sum(a) FROM t;  --> 6
.connection other
COMMIT;
.connection main
SELECT sum(a) FROM t;  --> 10

.test a_wal_reader_keeps_its_snapshot
PRAGMA journal_mode = WAL;
BEGIN;
SELECT count(*) FROM t;  --> 1
.connection writer
INSERT INTO t VALUES (2, 'two');
.connection main
SELECT count(*) FROM t('INDEX (ix_b)') WHERE b > '';  --> 1
INSERT INTO t(a) VALUES (3);  --! locked
COMMIT;
SELECT count(*) FROM t('INDEX (ix_b)') WHERE b > '';  --> 2

.test a_busy_commit_can_be_repeated
.connection reader
BEGIN;
SELECT count(*) FROM t;  --> 1
.connection main
BEGIN;
INSERT INTO t(a) VALUES (2);
COMMIT;  --! locked
INSERT INTO t(a) VALUES (3);
.connection reader
COMMIT;
.connection main
COMMIT;
.connection reader
SELECT sum(a) FROM t;  --> 6

.test a_busy_statement_is_undone
.connection reader
BEGIN;
SELECT count(*) FROM t;  --> 1
.connection main
INSERT INTO t(a) VALUES (2);  --! locked
SELECT count(*) FROM t;  --> 1

.test a_rolled_back_write_is_not_taken_for_anothers_commit
BEGIN;
UPDATE t SET b = 'mine';
SAVEPOINT p;
ROLLBACK;
.connection other
UPDATE t SET b = 'theirs';
.connection main
SELECT b FROM t;  --> theirs

.test finished_statements_hold_no_lock
SELECT * FROM t WHERE a > 0 LIMIT 1;
.connection other
BEGIN EXCLUSIVE;
COMMIT;
.connection main
INSERT INTO t VALUES (2, 'two');
VACUUM;
SELECT count(*) FROM t;  --> 2

.test a_table_made_again_under_its_old_name
SELECT * FROM t;
.connection other
DROP TABLE t;
CREATE VIRTUAL TABLE t USING firecrest(a INTEGER, b TEXT, INDEX ix_a (a), INDEX ix_b (b));
INSERT INTO t VALUES (7, 'seven');
.connection main
SELECT * FROM t;  --> 7|seven

.test a_writer_maintains_an_index_made_elsewhere
.connection other
SELECT firecrest_exec('CREATE UNIQUE INDEX ix_new ON t(b, a)');
.connection main
INSERT INTO t VALUES (1, 'one');  --! UNIQUE
INSERT INTO t VALUES (2, 'two');
.connection other
SELECT a FROM t('INDEX (ix_new)') WHERE b = 'two';  --> 2
