.twin on
CREATE VIRTUAL TABLE t USING firecrest(
  id INTEGER PRIMARY KEY, a UNIQUE, b UNIQUE, c CHECK (c > 0), INDEX ix_c (c));
INSERT INTO t VALUES (1, 1, 1, 1), (2, 2, 2, 2), (3, 3, 3, 3);

.test abort_undoes_the_statement
BEGIN;
INSERT INTO t(a) VALUES (4);
INSERT INTO t(a) VALUES (5), (6), (1);  --! UNIQUE
UPDATE t SET c = 3 - id;  --! CHECK
COMMIT;
SELECT * FROM t;

.test a_failed_single_row_write_leaves_no_trace
BEGIN;
INSERT INTO t VALUES (4, 4, 1, 4);  --! UNIQUE constraint failed: t.b
INSERT INTO t VALUES (4, 1, 4, 4);  --! UNIQUE constraint failed: t.a
INSERT OR REPLACE INTO t VALUES (1, 2, 3, 0);  --! CHECK
UPDATE t SET a = 9, b = 2 WHERE id = 1;  --! UNIQUE constraint failed: t.b
COMMIT;
SELECT sum(entries) FROM firecrest_indices WHERE columns <> 'id';  --> 9
SELECT * FROM t;

.test fail_keeps_earlier_rows
INSERT OR FAIL INTO t(a) VALUES (4), (1), (5);  --! UNIQUE
SELECT max(a) FROM t;  --> 4

.test ignore_skips_rows
INSERT OR IGNORE INTO t(a, c) VALUES (4, 1), (1, 1), (5, 0), (6, 1);
UPDATE OR IGNORE t SET a = a + 1;
SELECT * FROM t;

.test rollback_ends_the_transaction
BEGIN;
DELETE FROM t WHERE id = 3;
INSERT OR ROLLBACK INTO t(a) VALUES (1);  --! UNIQUE
SELECT count(*) FROM t;  --> 3

.test replace_evicts_a_row_for_each_key
REPLACE INTO t VALUES (1, 2, 3, 9);
SELECT * FROM t;  --> 1|2|3|9

.test replace_does_not_revive_an_evicted_row
UPDATE OR REPLACE t SET a = 3 - a WHERE id < 3;
SELECT id, a FROM t WHERE id < 3;  --> 1|2

.test replace_moves_a_row_onto_another
UPDATE OR REPLACE t SET id = 3 WHERE id = 1;
SELECT * FROM t;

.test a_trigger_takes_the_mode_of_its_statement
CREATE TABLE log(x);
CREATE TRIGGER copy AFTER INSERT ON log BEGIN INSERT INTO t(a) VALUES (new.x); END;
INSERT INTO log VALUES (7), (1);  --! UNIQUE
INSERT OR IGNORE INTO log VALUES (8), (1);
SELECT * FROM t;

.test last_insert_rowid_outlasts_the_commit
BEGIN;
INSERT INTO t(id) VALUES (4242);
SAVEPOINT p;
UPDATE t SET c = 5;
SELECT changes();  --> 4
COMMIT;
SELECT last_insert_rowid(), changes();  --> 4242|4
DELETE FROM t WHERE id < 3;
SELECT last_insert_rowid(), changes();  --> 4242|2
SELECT firecrest_exec('CREATE INDEX ix_ab ON t(a, b)');
SELECT last_insert_rowid();  --> 4242
