-- RENAME COLUMN and DROP COLUMN.
.twin on
CREATE VIRTUAL TABLE t USING firecrest(
  note TEXT CHECK (note <> ''), id INTEGER PRIMARY KEY, a INTEGER UNIQUE, b TEXT, c AS (a + 1), CONSTRAINT ordered CHECK (a < id * 10),
  INDEX ix_b (lower(b)) WHERE a > 0);
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000)
INSERT INTO t(note, a, b) SELECT printf('%.*c', iif(i % 500 = 0, 3000, 5), 'n'), i, 'B' || i FROM n;

.test a_rename_reaches_expressions_views_and_triggers
CREATE VIEW v AS SELECT a AS first, b FROM t WHERE a < 3;
CREATE TABLE log(a);
CREATE TRIGGER copy AFTER INSERT ON log BEGIN INSERT INTO t(a) VALUES (NEW.a); END;
SELECT firecrest_exec('ALTER TABLE t RENAME COLUMN a TO "the a"; ALTER TABLE t RENAME b TO a');
INSERT INTO log VALUES (-5);
SELECT first, a FROM v ORDER BY 1;
--> -5|NULL
--> 1|B1
--> 2|B2
SELECT c FROM t WHERE "the a" > 0 AND lower(a) = 'b7' PLAN (t INDEX (ix_b));
--> 8
UPDATE t SET "the a" = 1;  --! UNIQUE constraint failed: t.the a
UPDATE t SET "the a" = 99999 WHERE id = 1;  --! CHECK constraint failed: ordered
.twin off
SELECT group_concat(index_name, ' ') FROM firecrest_indices;
--> pk_t uq_t_a ix_b
SELECT firecrest_export('t');
SELECT group_concat(name) FROM pragma_table_xinfo('t');
--> note,id,the a,a,c
INSERT INTO t("the a") VALUES (1);  --! UNIQUE constraint failed

.test a_drop_keeps_the_other_columns_and_the_indices
.connection other
SELECT count(*) FROM t;
.connection main
SELECT firecrest_exec('ALTER TABLE t DROP COLUMN note; ALTER TABLE t ADD COLUMN note');
.connection other
SELECT * FROM t WHERE a > 0 AND lower(b) = 'b500' PLAN (t INDEX (ix_b));
--> 500|500|B500|501|NULL
INSERT INTO t(a, note) VALUES (0, '');

.test both_roll_back
BEGIN;
INSERT INTO t(a) VALUES (0);
SAVEPOINT p;
CREATE VIEW v AS SELECT b FROM t;
SELECT firecrest_exec('ALTER TABLE t DROP note; ALTER TABLE t RENAME b TO z');
INSERT INTO t(a, z) VALUES (-1, 'z');
ROLLBACK TO p;
SELECT * FROM t WHERE a < 2 ORDER BY a;
--> NULL|5001|0|NULL|1
--> nnnnn|1|1|B1|2
COMMIT;
SELECT count(*), count(note) FROM t;
--> 5001|5000

.test refusals_change_nothing
.twin off
CREATE VIEW v AS SELECT note FROM t;
SELECT firecrest_exec('ALTER TABLE t DROP note');  --! error in view v after drop column: no such column: note; drop that first
SELECT firecrest_exec('ALTER TABLE t DROP b');  --! cannot drop column b: index ix_b needs it; drop that first
SELECT firecrest_exec('ALTER TABLE t DROP a');  --! constraint uq_t_a needs it
SELECT firecrest_exec('DROP INDEX ix_b; ALTER TABLE t DROP CONSTRAINT uq_t_a; ALTER TABLE t DROP a');  --! column c needs it
SELECT firecrest_exec('ALTER TABLE t DROP id');  --! it is the rowid
SELECT firecrest_exec('ALTER TABLE t DROP noet');  --! no such column: noet; did you mean note?
SELECT firecrest_exec('ALTER TABLE t RENAME a TO B');  --! duplicate column name: B
SELECT firecrest_exec('ALTER TABLE t RENAME a TO rdb$plan');  --! reserved for a hidden column
CREATE VIEW hinted AS SELECT a FROM t('NATURAL');
SELECT firecrest_exec('ALTER TABLE t RENAME a TO z');  --! (it has a plan or a hint); drop that first
SELECT *, (SELECT count(*) FROM firecrest_indices) FROM t WHERE id = 1;
--> nnnnn|1|1|B1|2|3
CREATE VIRTUAL TABLE one USING firecrest(a);
SELECT firecrest_exec('ALTER TABLE one DROP a');  --! no other columns exist

.test the_front_door_takes_them
.plan_sql on
ALTER TABLE t RENAME COLUMN b TO z;
ALTER TABLE t DROP COLUMN note;
SELECT * FROM t WHERE z = 'B2';
--> 2|2|B2|3

.test a_change_of_definition_leaves_the_count_of_changes
.twin off
SELECT firecrest_exec('CREATE TABLE counted (a INTEGER, b TEXT)');
INSERT INTO counted WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 17) SELECT i, i FROM n;
SELECT firecrest_exec('CREATE INDEX ix_counted_a ON counted (a); CREATE INDEX ix_twice ON counted (a * 2)');
SELECT changes();  --> 17
SELECT firecrest_exec('ALTER TABLE counted ADD CONSTRAINT positive CHECK (a > 0)');
SELECT changes();  --> 17
SELECT firecrest_exec('ALTER TABLE counted ADD COLUMN c AS (a + 1); ALTER TABLE counted RENAME b TO d');
SELECT changes();  --> 17
SELECT firecrest_exec('DROP INDEX ix_twice; ALTER TABLE counted DROP COLUMN c');
SELECT changes();  --> 17
DELETE FROM counted WHERE a > 17;
SELECT firecrest_exec('ALTER TABLE counted DROP CONSTRAINT positive');
SELECT changes();  --> 0
