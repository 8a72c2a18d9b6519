.twin on
CREATE VIRTUAL TABLE t USING firecrest(a INTEGER, b TEXT, INDEX ix_a (a), INDEX ix_b (b));
INSERT INTO t VALUES (1, 'one'), (2, 'two');

.test drop_leaves_nothing
DROP TABLE t;
SELECT name FROM sqlite_schema;  --> (no rows)

.test the_usual_migration
BEGIN;
CREATE VIRTUAL TABLE t2 USING firecrest(a INTEGER UNIQUE, b TEXT, c);
INSERT INTO t2 SELECT *, 0 FROM t;
DROP TABLE t;
ALTER TABLE t2 RENAME TO t;
INSERT INTO t VALUES (3, 'three', 0);
COMMIT;
INSERT INTO t(a) VALUES (1);  --! UNIQUE constraint failed: t.a
.reopen
SELECT * FROM t WHERE a > 1;
SELECT name FROM sqlite_schema WHERE name LIKE 't2%';  --> (no rows)

.test a_rename_is_rolled_back
BEGIN;
INSERT INTO t(a) VALUES (3);
SAVEPOINT p;
ALTER TABLE t RENAME TO u;
INSERT INTO u(a) VALUES (4);
ROLLBACK TO p;
INSERT INTO t(a) VALUES (5);
COMMIT;
SELECT sum(a) FROM t;  --> 11

.test two_tables_swap_names
CREATE VIRTUAL TABLE u USING firecrest(x);
BEGIN;
INSERT INTO u VALUES ('u');
INSERT INTO t(a) VALUES (3);
ALTER TABLE t RENAME TO spare;
ALTER TABLE u RENAME TO t;
ALTER TABLE spare RENAME TO u;
INSERT INTO t VALUES ('t');
COMMIT;
SELECT * FROM t;
SELECT * FROM u;

.test a_create_is_rolled_back
BEGIN;
SAVEPOINT p;
CREATE VIRTUAL TABLE u USING firecrest(x UNIQUE);
INSERT INTO u VALUES (1);
ROLLBACK TO p;
COMMIT;
SELECT * FROM u;  --! no such table
CREATE VIRTUAL TABLE u USING firecrest(y);
SELECT * FROM u;  --> (no rows)

.test a_create_is_rolled_back_and_repeated
BEGIN;
SAVEPOINT p;
CREATE VIRTUAL TABLE u USING firecrest(x UNIQUE);
INSERT INTO u VALUES (1);
ROLLBACK TO p;
CREATE VIRTUAL TABLE u USING firecrest(y, z);
INSERT INTO u VALUES (2, 3);
COMMIT;
.reopen
SELECT * FROM u;  --> 2|3

.test writes_to_a_new_table_are_rolled_back
BEGIN;
SAVEPOINT p;
CREATE VIRTUAL TABLE u USING firecrest(x UNIQUE);
INSERT INTO u VALUES (1);
SAVEPOINT q;
INSERT INTO u VALUES (2);
ROLLBACK TO q;
INSERT INTO u VALUES (3), (1);  --! UNIQUE
COMMIT;
SELECT * FROM u;  --> 1

.test a_drop_is_rolled_back
BEGIN;
INSERT INTO t(a) VALUES (3);
SAVEPOINT p;
DROP TABLE t;
ROLLBACK TO p;
COMMIT;
.reopen
SELECT sum(a) FROM t;  --> 6

.test add_column
SELECT firecrest_exec('ALTER TABLE t ADD COLUMN c TEXT COLLATE NOCASE');
SELECT firecrest_exec('ALTER TABLE t ADD COLUMN d INTEGER NOT NULL DEFAULT 5 CHECK (d > 0)');
INSERT INTO t(a, c) VALUES (3, 'X');
INSERT INTO t(d) VALUES (0);  --! CHECK
SELECT firecrest_exec('CREATE INDEX ix_d ON t(d, c)');
SELECT * FROM t WHERE d = 5;
.connection other
SELECT a FROM t WHERE c = 'x';  --> 3
SELECT firecrest_exec('ALTER TABLE t ADD COLUMN e NOT NULL');  --! NOT NULL
SELECT firecrest_exec('ALTER TABLE t ADD COLUMN a');  --! duplicate column
.connection main
SELECT * FROM t;

.test an_added_column_is_rolled_back
BEGIN;
SELECT firecrest_exec('ALTER TABLE t ADD COLUMN c');
INSERT INTO t VALUES (3, 'three', 3);
ROLLBACK;
INSERT INTO t VALUES (4, 'four');
SELECT * FROM t;

.test odd_names
CREATE VIRTUAL TABLE "a ""b"".c'; --" USING firecrest(
  "select" UNIQUE, [x y], "é""", INDEX "i'x" ([x y]));
INSERT INTO "a ""b"".c'; --" VALUES (1, 2, 3);
ALTER TABLE "a ""b"".c'; --" RENAME TO "%s'";
.reopen
SELECT * FROM "%S'" WHERE [x y] = 2;  --> 1|2|3
DROP TABLE "%s'";
